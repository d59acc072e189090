import random
import resource
import signal
import subprocess
import time
import xml.etree.ElementTree as ET

import pytest
from conftest import ROOT, VERSION, assert_same_results, datasets, set_flags, summary

# The currents are small differences of potentials, so the solves must be tight to compare them.
LONG = ["time.end=2", "output.every=0.05", "output.checkpoint_every=0.07", "solver.tolerance=1e-10"]


def start_and_wait_for(here, case, rows, ranks=1, out="out"):
    """A running program whose probes.csv has this many rows."""
    command = here.command("run", case, "--out", out, "--resume", *set_flags(LONG), ranks=ranks)
    process = subprocess.Popen(command, cwd=here.folder, stderr=subprocess.PIPE, text=True)
    probes = here.folder / out / "probes.csv"
    while rows and not (probes.exists() and probes.read_text().count("\n") > rows):
        assert process.poll() is None
        time.sleep(0.001)
    return process


def assert_readable(folder):
    for path in folder.glob("frames/*.h5"):
        assert "u" in datasets(path)
    for path in folder.glob("*.xdmf"):
        for item in ET.parse(path).iter("DataItem"):
            assert (folder / item.text.split(":")[0]).exists()


@pytest.mark.parametrize(
    ("stop", "before", "after"),
    [(signal.SIGINT, 1, 1), (signal.SIGTERM, 1, 2), (signal.SIGUSR1, 2, 3)],
)
def test_a_stopped_run_resumes_to_the_same_results(here, stop, before, after):
    case = here.write()
    unbroken = here.run(case, *LONG, out="unbroken")
    process = start_and_wait_for(here, case, 10, ranks=before)
    process.send_signal(stop)
    assert "--resume" in process.communicate(timeout=60)[1]
    # MPICH's launcher may drop the ranks' status once it has passed on a signal.
    assert process.returncode in (
        (0, 128 + stop) if before > 1 and "MPICH" in VERSION else (128 + stop,)
    )
    assert summary(here.folder / "out")["status"] == "stopped"

    resumed = here.run(case, *LONG, flags=["--resume"], ranks=after)
    assert_same_results(unbroken, resumed)
    ours, theirs = summary(unbroken), summary(resumed)
    assert (theirs["status"], theirs["steps"]) == ("finished", 200)
    assert theirs["probes"]["v"].pop("beats") == ours["probes"]["v"].pop("beats")
    assert theirs["probes"]["v"] == pytest.approx(ours["probes"]["v"])


def test_a_finished_run_with_cut_cells_is_extended_on_other_ranks(here):
    case = ROOT / "cases/cell-in-field.toml"
    settings = ["time.step=1e-5", "output.every=5e-5", "grid.spacing=2"]
    unbroken = here.run(case, *settings, out="unbroken")
    here.run(case, *settings, "time.end=1e-4", ranks=2)
    assert_same_results(unbroken, here.run(case, *settings, flags=["--resume"], ranks=3))
    again = here.call("run", case, "--out", "out", "--resume", *set_flags(settings))
    assert "at its end already" in again.stdout


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("gap.resistance=0.005", "gap.resistance: this is 0.005, but was 0.0045"),
        ("geometry.cells=[3,3,1]", "geometry.cells: this is [3, 3, 1], but was [3, 2, 1]"),
        ("boundary={}", "boundary.x_min.potential: this is not set"),
        ("membrane.region=[{cells=[1], rest=0}]", "membrane.region[1]"),
        ("time.end=0.01", "already at t = 0.04"),
    ],
)
def test_a_resume_with_other_physics_is_refused(here, setting, words):
    case = here.write()
    before = (here.run(case) / "case.toml").read_text()
    resume = ["run", case, "--out", "out", "--resume", "--set", "time.end=0.1"]
    assert words in here.call(*resume, "--set", setting, status=2).stderr
    assert (here.folder / "out/case.toml").read_text() == before
    here.call(*resume, "--set", "gap.resistance=4.5 Ohm cm^2")


def test_a_killed_run_stays_readable_and_resumes(here):
    case = here.write()
    unbroken = here.run(case, *LONG, out="unbroken")
    moments = random.Random(1)
    for number in range(20):
        # Frames fall on every fifth row, and checkpoints on every seventh.
        process = start_and_wait_for(here, case, 8 * number)
        time.sleep(moments.uniform(0, 0.01))
        process.kill()
        process.communicate()
        assert process.returncode == -signal.SIGKILL
        assert_readable(here.folder / "out")
    last = here.call("run", case, "--out", "out", "--resume", *set_flags(LONG))
    assert "resuming at t = 1." in last.stderr
    assert_same_results(unbroken, here.folder / "out")


def test_a_failed_write_loses_nothing(here):
    case = here.write()
    unbroken = here.run(case, *LONG, out="unbroken")
    out = here.run(case, *LONG, "time.end=0.5")
    resume = ["run", case, "--out", "out", "--resume", *set_flags(LONG)]

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60000, 60000))

    message = here.call(*resume, status=4, preexec_fn=limit_files).stderr
    assert "000011.h5: cannot be written: File too large" in message
    assert_readable(out)
    assert not list(out.glob("**/*.partial"))

    # A folder in the way of a later frame stops a run on several ranks.
    (out / "frames/000020.h5.partial").mkdir()
    assert here.call(*resume, status=4, ranks=2).stderr.count("voxemi:") == 1
    assert_readable(out)
    assert "resuming at t = 0.98" in here.call(*resume).stderr
    assert_same_results(unbroken, out)


def test_a_damaged_checkpoint_is_reported_and_left_alone(here):
    case = here.write()
    unbroken = here.run(case, "time.end=0.08", out="unbroken")
    out = here.run(case)
    checkpoint = out / "checkpoint.h5"
    good, probes = checkpoint.read_bytes(), (out / "probes.csv").read_text()
    resume = ["run", case, "--out", "out", "--resume", "--set", "time.end=0.08"]
    flipped = [
        good[:at] + bytes([good[at] ^ 0x10]) + good[at + 1 :]
        for at in (20, 70, 300, len(good) // 3, len(good) // 2)
    ]
    for damaged in (b"", b"not HDF5", good[: len(good) // 2], *flipped):
        checkpoint.write_bytes(damaged)
        assert "checkpoint.h5: the checkpoint is damaged" in here.call(*resume, status=4).stderr
        assert checkpoint.read_bytes() == damaged
        assert (out / "probes.csv").read_text() == probes
    checkpoint.write_bytes(good)
    here.call(*resume)
    assert_same_results(unbroken, out)
