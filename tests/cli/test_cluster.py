"""What a first job on a cluster meets: other runs, odd file systems, limits and signals."""

import fcntl
import os
import resource
import signal
import subprocess
import time
import xml.etree.ElementTree as ET

import pytest
import voxemi
from conftest import MPIRUN, PROGRAM, ROOT, SMALL, assert_same_results, set_flags, summary
from test_resume import LONG, assert_readable

RESUME = ["--out", "out", "--resume", *set_flags(LONG)]
NO_LOCKS = """\
#include <errno.h>
extern "C" int flock(int, int) { errno = ENOLCK; return -1; }
"""


@pytest.fixture(params=["locks", "no locks"])
def file_system(request, monkeypatch, tmp_path_factory):
    if request.param == "locks":
        return
    library = tmp_path_factory.mktemp("preload") / "no_locks.so"
    command = ["c++", "-x", "c++", "-shared", "-fPIC", "-o", library, "-"]
    subprocess.run(command, input=NO_LOCKS, text=True, check=True)
    monkeypatch.setenv("LD_PRELOAD", str(library))
    monkeypatch.setenv("ASAN_OPTIONS", "verify_asan_link_order=0")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_of_two_runs_started_together_one_is_refused(here, file_system):
    case = here.write()
    command = here.command("run", case, *RESUME, "--set", "time.end=1000")
    pair = [
        subprocess.Popen(command, cwd=here.folder, stderr=subprocess.PIPE, text=True) for _ in "ab"
    ]
    deadline = time.time() + 60
    while all(process.poll() is None for process in pair) and time.time() < deadline:
        time.sleep(0.01)
    refused, going = sorted(pair, key=lambda process: process.poll() is None)
    try:
        assert refused.poll() == 2
        (message,) = refused.stderr.read().splitlines()
        assert f"out is in use by another run (process {going.pid} on " in message
        assert "in use" in here.call("run", case, "--out", "out", "--overwrite", status=2).stderr
        while not (here.folder / "out/checkpoint.h5").exists():
            time.sleep(0.01)
    finally:
        going.kill()
        going.wait()

    # The killed run has left its lock behind.
    assert (here.folder / "out/.lock").exists()
    reached = voxemi.open(here.folder / "out").probes["time"].values[-1]
    end = f"time.end={round(reached + 0.5, 1)}"
    resumed = here.run(case, *LONG, end, flags=["--resume"])
    assert_same_results(here.run(case, *LONG, end, out="unbroken"), resumed)
    assert not (resumed / ".lock").exists()


def test_a_holder_that_has_locked_but_not_yet_signed_is_named(here):
    case = here.write()
    (here.folder / "out").mkdir()
    with (here.folder / "out/.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        command = here.command("run", case, "--out", "out")
        late = subprocess.Popen(command, cwd=here.folder, stderr=subprocess.PIPE, text=True)
        time.sleep(1)
        lock.write("process 7 on elsewhere, since 0\n0")
        lock.flush()
        assert "in use by another run (process 7 on elsewhere)" in late.communicate()[1]


def test_a_lock_of_another_node_holds_only_while_it_shows_life(here):
    case = here.write()
    lock = here.run(case) / ".lock"
    lock.write_text("process 1 on elsewhere, since 0\n0\n")
    process = subprocess.Popen(
        here.command("run", case, *RESUME), cwd=here.folder, stderr=subprocess.PIPE, text=True
    )
    while process.poll() is None:
        # As a run does it, so that the file is never empty.
        with lock.open("r+") as file:
            file.write(f"process 1 on elsewhere, since 0\n{time.time()}\n")
        time.sleep(0.05)
    assert "in use by another run" in process.stderr.read()
    assert "resuming" in here.call("run", case, *RESUME).stderr


def test_tasks_that_mpi_has_not_joined_are_refused(here):
    case = here.write()
    job = {**os.environ, "SLURM_JOB_ID": "7", "SLURM_NTASKS": "2", "SLURM_PROCID": "0"}
    step = {**job, "SLURM_STEP_ID": "0", "SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "1"}
    (message,) = here.call("run", case, *RESUME, env=step, status=2).stderr.splitlines()
    assert "srun started 2 tasks, but MPI has not joined them" in message
    assert not (here.folder / "out").exists()

    # A batch script's own command, and a farm of separate runs.
    assert here.call("run", case, "--quiet", env=job).stderr == ""
    here.run(case, out="run-1", env=step)
    here.run(case, env={**step, "VOXEMI_SEPARATE_RUNS": "1"})


def test_a_locked_checkpoint_resumes(here):
    case = here.write()
    out = here.run(case, *LONG, "time.end=0.5")
    with (out / "checkpoint.h5").open() as checkpoint, (out / "geometry.h5").open() as geometry:
        for file in (checkpoint, geometry):
            fcntl.flock(file, fcntl.LOCK_EX)
        assert voxemi.open(out).geometry.attribute("dimension") == 3
        assert "resuming at t = 0.5" in here.call("run", case, *RESUME).stderr

    # A lock that the user asks for is honoured, and is not taken for damage.
    with (out / "checkpoint.h5").open() as checkpoint:
        fcntl.flock(checkpoint, fcntl.LOCK_EX)
        locking = {**os.environ, "HDF5_USE_FILE_LOCKING": "TRUE"}
        message = here.call("run", case, *RESUME, env=locking, status=4).stderr
    assert "no sign of damage" in message
    assert "--overwrite" not in message
    assert_same_results(here.run(case, *LONG, out="unbroken"), out)


@pytest.mark.parametrize(
    ("flag", "other_case", "words"),
    [
        ("--overwrite", SMALL, "out is not the same folder for rank 1 as for rank 0"),
        ("--resume", SMALL, "out is not the same folder for rank 1 as for rank 0"),
        ("--resume", SMALL.replace("rest = -80", "rest = -70"), "small.toml: this is not the same"),
    ],
    ids=["overwrite", "resume", "case"],
)
def test_ranks_in_different_folders_are_refused(here, flag, other_case, words):
    here.command(ranks=3)
    for name, text in (("n0", SMALL), ("n1", other_case)):
        (here.folder / name).mkdir()
        here.write(text, f"{name}/small.toml")
    here.run("n0/small.toml", out="n0/out")
    before = contents(here.folder)
    run = [PROGRAM, "run", "small.toml", "--out", "out", flag, "--set", "time.end=0.1"]
    # Open MPI 5.0.7 crashes on a command line with a part for each folder.
    enter = 'cd "$0/n$((${OMPI_COMM_WORLD_RANK:-$PMI_RANK} > 0))" && exec "$@"'
    command = [*MPIRUN, "-n", "3", "sh", "-c", enter, here.folder, *run]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    assert result.returncode == 2
    assert result.stderr.count("voxemi:") == 1
    assert words in result.stderr
    assert contents(here.folder) == before


def test_many_frames_are_listed_in_few_rewrites(here):
    case = here.write()
    settings = set_flags(["time={end=10, step=0.01}", "output.every=0.01"])
    process = subprocess.Popen(
        here.command("run", case, "--out", "out", *settings), cwd=here.folder
    )
    listing, lengths = here.folder / "out/membrane.xdmf", set()
    while process.poll() is None:
        if listing.exists():
            lengths.add(listing.stat().st_size)
        time.sleep(0.001)
    assert 2 < len(lengths) < 300
    assert len(list(ET.parse(listing).iter("Time"))) == 1001
    assert_readable(here.folder / "out")


@pytest.mark.skipif("sanitize" in PROGRAM, reason="a sanitizer maps terabytes")
def test_a_limit_on_each_process_is_not_divided_among_the_ranks(here):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (1200 << 20, 1200 << 20))

    # This needs 1.4 GiB, and takes far less to check.
    check = ["check", here.write(), "--set", "grid.spacing=0.075"]
    assert "(ulimit -v)" in here.call(*check, preexec_fn=limit, status=2).stderr
    here.call(*check, preexec_fn=limit, ranks=3)


def test_the_memory_of_a_slurm_job_is_shared_by_its_ranks(here):
    check = ["check", here.write(), "--set", "grid.spacing=0.075"]
    job = {**os.environ, "SLURM_MEM_PER_NODE": "600"}
    message = here.call(*check, env=job, ranks=3, status=2).stderr
    assert "600 MiB is available (Slurm's --mem)" in message


def test_threads_come_from_the_jobs_cores_unless_they_are_set(here):
    case, cores = here.write(), os.sched_getaffinity(0)
    plain = {name: value for name, value in os.environ.items() if name != "OMP_NUM_THREADS"}

    def threads(settings, **options):
        out = here.run(case, flags=["--overwrite"], env=plain | settings, **options)
        return summary(out)["threads"]

    assert threads({}, preexec_fn=lambda: os.sched_setaffinity(0, [min(cores)])) == 1
    assert threads({"SLURM_CPUS_ON_NODE": "1"}) == 1
    assert threads({"SLURM_CPUS_ON_NODE": "1", "OMP_NUM_THREADS": "3"}) == 3
    assert threads({"OMP_PROC_BIND": "true"}) == threads({})


def test_results_do_not_depend_on_how_many_threads_find_a_core(here):
    settings = [ROOT / "cases/strand-2d.toml", "time.end=1"]
    three = {**os.environ, "OMP_NUM_THREADS": "3"}
    all_at_work = here.run(*settings, env={**three, "OMP_WAIT_POLICY": "passive"})
    one_core = [min(os.sched_getaffinity(0))]
    crowded = here.run(
        *settings, out="crowded", env=three, preexec_fn=lambda: os.sched_setaffinity(0, one_core)
    )
    assert_same_results(all_at_work, crowded, tolerance=0)


def test_the_job_script_checkpoints_and_requeues_until_the_run_ends(here):
    here.command(ranks=2)
    case, tools = here.write(), here.folder / "tools"
    tools.mkdir()
    (tools / "scontrol").write_text('#!/bin/sh\necho "$@" >>requeued\n')
    (tools / "scontrol").chmod(0o755)
    job = {**os.environ, "SLURM_JOB_ID": "7", "VOXEMI": PROGRAM}
    job |= {"VOXEMI_LAUNCHER": " ".join([*MPIRUN, "-n", "2"]), "PATH": f"{tools}:{job['PATH']}"}
    script = ROOT / "examples/slurm/voxemi.sbatch"
    assert "\n#SBATCH --signal=B:USR1@" in script.read_text()
    settings = [*LONG, "time.end=3", "output.checkpoint_every=100", "output.every=1"]
    command = [script, case, "out", *set_flags(settings)]

    # Slurm signals the script alone.
    process = subprocess.Popen(command, cwd=here.folder, env=job)
    probes = here.folder / "out/probes.csv"
    while not probes.exists() or probes.read_text().count("\n") < 10:
        assert process.poll() is None
        time.sleep(0.001)
    process.send_signal(signal.SIGUSR1)
    assert process.wait(timeout=60) == 0
    assert summary(here.folder / "out")["status"] == "stopped"

    subprocess.run(command, cwd=here.folder, env=job, check=True)
    assert (here.folder / "requeued").read_text() == "requeue 7\n"
    assert_same_results(here.run(case, *settings, out="unbroken"), here.folder / "out")
    refused = subprocess.run(
        [*command, "--set", "gap.rest=1"], cwd=here.folder, env=job, check=False
    )
    assert refused.returncode == 2
