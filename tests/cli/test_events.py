"""The stream of JSON that the program writes for other programs."""

import json
import os
import signal
import subprocess
from pathlib import Path

import pytest
import voxemi
from conftest import HAS_MPI, SMALL, summary
from voxemi import engine, jobs, sweeps
from voxemi.cases import PreparedCase


def events(text):
    return [json.loads(line) for line in text.splitlines() if line.startswith('{"event":')]


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_run_tells_its_course_once(here, ranks):
    case = here.write(SMALL.encode("cp1252"))
    (here.folder / "results/small").mkdir(parents=True)
    result = here.call("run", case, "--events", "--quiet", ranks=ranks)
    started, note, *progress, finished = events(result.stderr)
    assert started == {"event": "started", "folder": "results/small-2"}
    assert note["event"] == "note" and "Windows-1252" in note["message"]
    assert progress[0] == {"event": "progress", "done": 0, "time": 0}
    assert {event["event"] for event in progress} == {"progress"}
    assert finished == {"event": "finished", "folder": "results/small-2"}
    assert result.stdout == ""


def test_a_check_tells_its_notes_and_prints_as_before(here):
    case = here.write(SMALL.encode("cp1252"))
    result = here.call("check", case, "--events")
    assert [event["event"] for event in events(result.stderr)] == ["note", "finished"]
    assert result.stdout == here.call("check", case).stdout


def test_progress_lines_stay_plain(here):
    result = here.call("run", here.write(), "--progress-lines", "--quiet")
    assert result.stderr.splitlines()[0] == "progress 0 0"


def test_a_stopped_run_tells_its_time_and_folder(here):
    command = here.command("run", here.write(), "--events", "--quiet", "--set=time.end=1e4")
    with subprocess.Popen(command, cwd=here.folder, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if json.loads(line)["event"] == "progress")
        process.send_signal(signal.SIGUSR1)
        last = events(process.stderr.read())[-1]
    time = summary(here.folder / "results/small")["time"]
    assert last == {"event": "stopped", "time": time, "folder": "results/small"}


@pytest.mark.parametrize(
    ("command", "flag", "ranks", "status", "kind"),
    [
        ("run", "--set=gap.resistence=1", 1, 2, "other"),
        ("run", "--set=solver.max_iterations=1", 2, 3, "other"),
        ("run", "--set=grid.spacing=0.001", 2, 2, "memory"),
        ("check", "--set=grid.spacing=0.001", 1, 2, "memory"),
        ("serve", "--no-such-flag", 1, 2, "other"),
    ],
)
def test_an_error_is_one_event(here, command, flag, ranks, status, kind):
    text = here.call(command, here.write(), "--events", flag, status=status, ranks=ranks).stderr
    (error,) = (event for event in events(text) if event["event"] == "error")
    assert (error["status"], error["kind"]) == (status, kind)
    if ranks == 1:
        plain = here.call(command, "small.toml", flag, status=status).stderr
        assert plain.startswith(f"voxemi: {error['message'][:40]}")


def test_an_error_on_another_rank_than_the_root_is_told(here):
    first = here.command("run", here.write(), "--events", ranks=2)
    first[first.index("-n") + 1] = "1"
    second = ["-n", "1", *here.command("run", "missing.toml", "--events")]
    result = subprocess.run(
        [*first, ":", *second], cwd=here.folder, capture_output=True, text=True, check=False
    )
    (error,) = events(result.stderr)
    assert "missing.toml" in error["message"] and error["status"] == result.returncode


def test_a_sweep_knows_a_shortage_of_memory_by_its_kind(here):
    def is_short(settings):
        job = jobs.Job("check", PreparedCase(here.folder / here.write(), settings), [])
        while job.status is None:
            job.read()
        assert job.status == 2
        return sweeps.is_short_of_memory(job)

    assert is_short({"grid.spacing": 0.001})
    assert not is_short({"membrane.model": "out of memory"})


def test_a_name_that_is_not_utf8_keeps_the_stream_valid_and_its_folder(here, monkeypatch):
    monkeypatch.chdir(here.folder)
    name = os.fsdecode(b"caf\xe9")
    (error,) = events(here.call("run", f"{name}.toml", "--events", status=2).stderr)
    assert "caf\ufffd.toml" in error["message"]
    try:
        case = here.write(name=f"{name}.toml")
    except OSError:
        pytest.skip("this file system takes only UTF-8 names")
    assert voxemi.run(case).folder == Path("results", name).resolve()


def test_a_launchers_text_is_told_from_events():
    heard = engine.Events(b'-----\n\xff {\n[1,0]<stderr>:{"event":"note","message":"a"}\n{"event":')
    assert heard.notes == ["a"]
    assert heard.failure() == '-----\n\ufffd {\n{"event":'


def test_a_folder_can_be_reserved(here):
    def reserve(*flags):
        return here.call("reserve", "a/b.toml", *flags).stdout

    assert [reserve("--resume"), reserve(), reserve()] == ["results/b\n"] * 2 + ["results/b-2\n"]
    assert reserve("--resume") == "results/b-2\n"


def test_a_folder_that_cannot_be_reserved_is_a_file_error(here, monkeypatch):
    monkeypatch.chdir(here.folder)
    here.write(name="results")
    with pytest.raises(voxemi.FileError, match="^results"):
        voxemi.run(here.write())


def test_the_build_says_whether_it_has_mpi(here):
    assert json.loads(here.call("--build-info").stdout)["mpi"] is HAS_MPI
