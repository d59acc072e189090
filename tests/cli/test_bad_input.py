import pytest
from conftest import SMALL, summary


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("resistance = 2", "resistence = 2", [":20: membrane.resistence", "`resistance`"]),
        ("[membrane]", "[membrain]", [":18: membrain", "`membrane`"]),
        ('"2 S/m"', '"2 mV"', [":16: conductivity.extracellular", "not that of a conductivity"]),
        ("capacitance = 1", "capacitance = -1", [":19: membrane.capacitance", "positive"]),
        ("resistance = 0.0045", "resistance = nan", [":26: gap.resistance", "NaN"]),
        ("resistance = 0.0045", "", ["gap.resistance", "missing"]),
        ("2 * y", "2 * (y", [":22: membrane.initial", "broken formula"]),
        ("x + 2", "sqrt(x) + 2", [":22: membrane.initial", "NaN at x ="]),
        ('potential = "y + z + 100 * t"', "current = 5", [":29: boundary.x_min", "net current"]),
        ('potential = "y + z + 100 * t"', 'current = "t > 0.03"', ["net current", "ground"]),
        ("at = [1, 0.5, 2]", "at = [1, 0.5, 4]", [":34: probe[1].at", "outside the box"]),
        ('["2 µm", 1, 0.5]', "0.001", [":4: grid.spacing", "needs about", "TiB"]),
        ('["2 µm", 1, 0.5]', "1e-300", [":4: grid.spacing", "memory"]),
        ("step = 0.01", "step = 0.01\nsteps = 4", ["time.steps", "not both"]),
    ],
)
def test_bad_input_is_refused_with_its_cause(here, old, new, words):
    assert old in SMALL
    message = here.refusal(here.write(SMALL.replace(old, new)))
    for word in ["small.toml", *words]:
        assert word in message


def test_a_small_real_imbalance_is_refused_and_one_of_quadrature_is_not(here):
    case = here.write()
    real = "boundary={x_min={current=1}, x_max={current=-0.999}}"
    assert "net current" in here.refusal(case, real)
    # The mean of y^2 over [-7, 15] is 169/3.
    here.run(case, "boundary={x_min={current='y^2'}, x_max={current='-169/3'}}")


def test_a_bad_command_line_exits_with_2(here):
    assert "no such file" in here.refusal("missing.toml")
    assert "--fast" in here.call("run", here.write(), "--fast", status=2).stderr
    assert "name a command" in here.call(status=2).stderr


def test_a_nan_stops_the_run_with_time_and_place(here):
    nan = "boundary.x_min.potential=t > 0.025 && y > 14 && z > 3 ? ln(-t) : 0"
    message = here.call("run", here.write(), "--out", "out", "--set", nan, status=3).stderr
    assert "NaN" in message
    assert "t = 0.03 ms, near (-11, 14.5, 3.25) µm" in message
    assert summary(here.folder / "out")["status"] == "failed"
    assert len(list((here.folder / "out/frames").iterdir())) == 2


def test_a_solve_that_does_not_converge_stops_the_run(here):
    message = here.call("run", here.write(), "--set", "solver.max_iterations=1", status=3).stderr
    assert "did not converge in 1 iterations at t = 0 ms, near (" in message
