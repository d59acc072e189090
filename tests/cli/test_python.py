"""Running, sweeping and stepping from Python."""

import io
import os
import shlex
import signal
import subprocess
import sys
import time
import types

import numpy as np
import pytest
import voxemi
from conftest import HAS_MPI, MPIRUN, ROOT, SMALL, last_frame, summary, traces

tomllib = pytest.importorskip("tomllib")
MYOCYTE = ROOT / "cases/myocyte.toml"


@pytest.fixture(autouse=True)
def inside(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_dict_runs_as_its_file_does(here):
    case = tomllib.loads(SMALL) | {"title": 'a "b" \\ \n µ'}
    case["grid"]["spacing"] = np.array([2, 1, 0.5])
    shares = []
    run = voxemi.run(case, set={"gap.resistance": np.float32(0.25)}, progress=shares.append)
    assert (run.folder, run.summary["title"]) == (here.folder / "results/case", case["title"])
    assert shares == sorted(shares) and len(shares) > 1 and shares[-1] == 1
    by_file = here.run(here.write(), "gap.resistance=0.25")
    np.testing.assert_array_equal(run.probes["v"], traces(by_file)[1])


def test_labels_may_be_an_array_and_the_run_resumes(here):
    labels = np.zeros((2, 4, 8), np.uint16)
    labels[:, 1:3, 1:4], labels[:, 1:3, 4:6] = 7, 300
    case = tomllib.loads(SMALL) | {"grid": None, "probe": None}
    case["geometry"] = {"labels": labels[:, :, ::-1], "voxel_size": 2}
    first = voxemi.run(case, "out")
    np.testing.assert_array_equal(first.geometry["region"], labels[:, :, ::-1])
    assert voxemi.run(case, "out", {"time.end": 0.08}, resume=True).summary["time"] == 0.08
    with pytest.raises(voxemi.InputError, match="add overwrite=True or resume=True"):
        voxemi.run(case, "out", {"geometry.labels": labels})
    assert len(list(first.folder.glob("labels-*.npy"))) == 1


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        (
            {"gap": {"resistence": 1}},
            voxemi.InputError,
            "^the case: gap.resistence: .*`resistance`",
        ),
        ({"gap": {"resistance": print}}, voxemi.InputError, "^gap.resistance: a case cannot hold"),
        ({"solver": {"max_iterations": 1}}, voxemi.NumericalError, "did not converge .* at t = "),
    ],
)
def test_the_programs_messages_are_raised(here, change, error, words):
    with pytest.raises(error, match=words):
        voxemi.run(tomllib.loads(SMALL) | change)
    assert error is voxemi.NumericalError or not list(here.folder.glob("results/*"))


def test_progress_shows_in_a_terminal_and_a_notebook(here, monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    voxemi.run(here.write())
    assert "\r\033[K[" + "=" * 20 + "] 100%  results are in" in terminal.getvalue()
    assert "%  t = " in terminal.getvalue()

    shown = []
    handle = types.SimpleNamespace(
        display=lambda data, raw: shown.append(("new", data["text/html"])),
        update=lambda data, raw: shown.append(("update", data["text/html"])),
    )
    kernel = types.SimpleNamespace(kernel=True)
    monkeypatch.setitem(sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: kernel))
    monkeypatch.setitem(
        sys.modules, "IPython.display", types.SimpleNamespace(DisplayHandle=lambda: handle)
    )
    voxemi.run(here.write())
    assert [kind for kind, _ in shown].count("new") == 1
    assert shown[-1][1].startswith("<progress value='1.000'>")


def interrupt(here, code, pattern, signal_number=signal.SIGINT):
    """Signals a script as a terminal does, once files with this pattern exist."""
    code = f"import signal, voxemi; signal.signal(2, signal.default_int_handler); {code}"
    options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen([sys.executable, "-c", code], **options) as process:
        while not list(here.folder.glob(pattern)):
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.01)
        os.killpg(process.pid, signal_number)
        return process.stderr.read()


@pytest.mark.parametrize("signal_number", [signal.SIGINT, signal.SIGKILL])
def test_a_run_whose_python_is_stopped_leaves_a_checkpoint(here, signal_number):
    call = f"voxemi.run('{here.write()}', 'out', {{'time.end': 1e4}})"
    message = interrupt(here, call, "out/frames/000002.h5", signal_number)
    assert signal_number == signal.SIGKILL or "go on with out='out', resume=True" in message
    deadline = time.monotonic() + 120
    while (here.folder / "out/.lock").exists() and time.monotonic() < deadline:
        time.sleep(0.01)
    stopped = summary(here.folder / "out")
    assert stopped["status"] == "stopped"
    end = stopped["time"] + 0.02
    assert voxemi.run("small.toml", "out", {"time.end": end}, resume=True).summary["time"] == end


def test_a_sweep_goes_past_a_failure_and_keeps_its_finished_runs(here):
    values = {"gap.resistance": [0.01, -1, 1], "title": ["=a"]}
    table = voxemi.sweep(here.write(), values, measure=lambda run: {"frames": len(run.frames)})
    assert list(table["status"]) == ["finished", "failed", "finished"]
    assert "gap.resistance" in table["message"][1]
    np.testing.assert_array_equal(table["frames"], [3, np.nan, 3])
    alone = here.run("small.toml", "gap.resistance=1")
    assert table["v.final"][2] == pytest.approx(traces(alone)[1][-1])
    assert (
        (here.folder / "study/sweep.csv")
        .read_text()
        .splitlines()[1]
        .startswith("0.01,'=a,finished")
    )

    def written():
        return os.stat(f"{table['folder'][0]}/probes.csv").st_mtime_ns

    before = written()
    assert len(voxemi.sweep("small.toml", values | {"gap.resistance": [5, 0.01]}).rows) == 2
    assert written() == before
    with pytest.raises(voxemi.InputError, match="a sweep of another case"):
        voxemi.sweep("small.toml", values, set={"time.step": 0.005})
    voxemi.sweep("small.toml", values, set={"time.step": 0.005}, overwrite=True)
    assert summary(here.folder / table["folder"][0])["steps"] == 8


def test_an_interrupted_sweep_goes_on(here):
    arguments = (
        here.write(),
        {"membrane.rest": [-80, -70, -60]},
        "study",
        {"time.end": 10, "output.every": 1},
    )
    message = interrupt(here, f"voxemi.sweep(*{arguments})", "study/*/frames/000001.h5")
    assert "the same call goes on" in message
    assert "stopped" in [
        summary(p.parent)["status"] for p in here.folder.glob("study/*/summary.json")
    ]
    table = voxemi.sweep(*arguments)
    whole = here.run("small.toml", "time.end=10", "output.every=1")
    assert list(table["status"]) == ["finished"] * 3
    assert table["v.final"][0] == pytest.approx(traces(whole)[1][-1], abs=1e-4)


def test_a_simulation_has_the_fields_of_a_run(here):
    out = here.run(here.write())
    with voxemi.Simulation("small.toml") as sim:
        sim.step()
        assert (sim.time, sim.finished) == (0.01, False)
        sim.run_until(np.inf)
        for name, values in last_frame(out).items():
            np.testing.assert_allclose(sim[name], values, 1e-6, 1e-6)
        for name in ("region", "planes/y", "membrane/cell", "gap/center", "membrane/area"):
            np.testing.assert_array_equal(sim[name], voxemi.open(out).geometry[name])
        assert sim.probes == {"v": pytest.approx(traces(out)[1][-1])}
        with pytest.raises(voxemi.InputError, match="neither a field"):
            sim["vv"]
        with pytest.raises(voxemi.InputError, match="only the stimuli"):
            sim.set({"gap.resistance": 1})
        assert (sim.field("v").units, sim.v.ndim, sim.u.ndim) == ("mV", 1, 3)
    with pytest.raises(voxemi.Error, match="closed"):
        sim.step()


@pytest.mark.parametrize(
    ("case", "stimulus"),
    [
        (MYOCYTE, {"amplitude": 40}),
        (MYOCYTE, {"conductance": 2, "reversal": 0}),
        (ROOT / "cases/axon-ions.toml", {"conductance": 1, "ion": "Na"}),
    ],
)
def test_pulses_added_between_steps_act_as_if_the_case_had_them(case, stimulus):
    stimulus = stimulus | {"duration": 1}
    planned = voxemi.Simulation(case, {"stimulus": [stimulus | {"times": [0.5, 3]}], "time.end": 5})
    planned.run_until(5)
    sim = voxemi.Simulation(case, {"stimulus": [], "time.end": 4})
    sim.run_until(0.2)
    sim.set({"stimulus": [stimulus | {"start": 100}], "time.end": 5})
    with pytest.raises(voxemi.InputError, match="positive"):
        sim.set({"stimulus[1].start": 0, "stimulus[1].duration": -1})
    sim.set({"stimulus[1].start": 0.5})
    sim.run_until(3)
    sim.stimulate()
    with pytest.raises(voxemi.InputError, match="cannot start"):
        sim.stimulate(start=2)
    sim.run_until(5)
    np.testing.assert_allclose(sim.v, planned.v, 0, 0.01)
    assert sim.beats["v"][0]["activation"] == pytest.approx(
        planned.beats["v"][0]["activation"], 1e-4
    )


def test_a_synapse_can_be_switched_off_in_mid_pulse():
    synapse = {"conductance": 2, "reversal": 0, "start": 0, "duration": 0.5}
    planned = voxemi.Simulation(MYOCYTE, {"stimulus": [synapse]})
    sim = voxemi.Simulation(MYOCYTE, {"stimulus": [synapse | {"duration": 50}]})
    sim.run_until(0.5)
    sim.set({"stimulus": []})
    for one in (sim, planned):
        one.run_until(3)
    np.testing.assert_allclose(sim.v, planned.v, 0, 0.01)


def test_a_blocked_wave_has_no_velocity_in_a_sweep(here):
    here.call("init", "strand")
    weak = {"gap.region": [{"where": "k == 2", "resistance": 1}], "time.end": 4}
    weak["geometry.cells"] = [8, 1, 1]
    table = voxemi.sweep("strand.toml", {"gap.region[1].resistance": [0.0045, 100]}, set=weak)
    assert list(table["activated"]) == [8, 2]
    assert table["velocity"][0] == voxemi.from_map(voxemi.open(table["folder"][0])).speed
    # The two cells that fire do fit a plane.
    assert voxemi.from_map(voxemi.open(table["folder"][1])).speed > 0
    assert np.isnan(table["velocity"][1])


@pytest.mark.skipif(not HAS_MPI, reason="this build has no MPI")
def test_two_ranks_stop_with_a_checkpoint_and_resume(here, monkeypatch):
    monkeypatch.setenv("VOXEMI_MPIRUN", shlex.join(MPIRUN))
    call = f"voxemi.run('{here.write()}', 'out', {{'time.end': 1e4}}, ranks=2)"
    assert "go on with out='out', resume=True" in interrupt(here, call, "out/frames/000002.h5")
    end = summary(here.folder / "out")["time"] + 0.02
    resumed = voxemi.run("small.toml", "out", {"time.end": end}, ranks=2, resume=True).summary
    assert (resumed["time"], resumed["ranks"]) == (end, 2)
    with pytest.raises(voxemi.InputError, match="^small.toml.*did you mean `resistance`.$"):
        voxemi.run("small.toml", set={"gap.resistence": 1}, ranks=2)
