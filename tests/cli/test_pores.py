"""Electroporation."""

import re

import numpy as np
import pytest
import voxemi
from conftest import ROOT, assert_same_results, datasets, last_frame, set_flags, traces
from scipy.integrate import solve_ivp

SPHERE = ROOT / "cases/pores.toml"
COARSE = ["grid.spacing=10", "grid.far=200", "time.step=2e-5", "solver.tolerance=1e-10"]
# One small cell whose membrane has the same v everywhere.
PATCH = """\
grid = { spacing = 1, lower = [-3, -3], upper = [3, 3] }
geometry = { kind = "shapes", cell = [{ shape = "box", lower = [-1, -1], upper = [1, 1] }] }
conductivity = { intracellular = 5, extracellular = 20 }
membrane = { resistance = 5, rest = -80, pores = {} }
boundary.all.potential = 0
stimulus = [{ amplitude = 1e5, duration = 0.02 }]
probe = [
  { name = "v", quantity = "v", at = [1, 0] },
  { name = "N", quantity = "pores", at = [1, 0] },
]
time = { end = 0.03, step = 5e-5 }
"""
PAPER = {
    "creation_rate": 100,
    "density": 1.5e5,
    "voltage": 258,
    "q": 2.46,
    "radius": 0.76e-3,
    "conductivity": 13,
    "thickness": 5e-3,
    "barrier": 2.65,
    "entrance": 0.15,
    "temperature": 295,
}


def patch_by_scipy(times, p=PAPER, synapse=0):
    """v and N from the equations as the paper has them. A synapse reverses at 300 mV."""

    def rates(t, y, stimulus):
        v, density = y
        x, w, n = v * 96485 / (8314 * p["temperature"]), p["barrier"], p["entrance"]
        below = np.exp(x) * (w * np.exp(w - n * x) - n * x) / (w - n * x)
        below -= (w * np.exp(w + n * x) + n * x) / (w + n * x)
        g = (
            1e-4
            * np.pi
            * p["radius"] ** 2
            * p["conductivity"]
            / p["thickness"]
            * np.expm1(x)
            / below
        )
        s = (v / p["voltage"]) ** 2
        return [
            stimulus - (v + 80) / 5 - density * g * v - synapse * (v - 300),
            p["creation_rate"] * np.exp(s) * (1 - density / p["density"] * np.exp(-p["q"] * s)),
        ]

    options = {"method": "LSODA", "rtol": 1e-10, "dense_output": True, "max_step": 1e-4}
    on = solve_ivp(rates, (0, 0.02), [-80, p["density"]], args=(1e5,), **options)
    off = solve_ivp(rates, (0.02, 0.03), on.y[:, -1], args=(0,), **options)
    return np.where(times <= 0.02, on.sol(times.clip(0, 0.02)), off.sol(times.clip(0.02)))


def patch_error(here, *settings, **reference):
    out = here.run(here.write(PATCH), *settings, flags=["--overwrite"])
    times, *got = traces(out)
    wanted = patch_by_scipy(times, **reference)
    assert wanted[1, -1] > 1000 * wanted[1, 0]
    return (np.abs(got - wanted).max(axis=1) / np.abs(wanted).max(axis=1)).max()


def test_a_patch_converges_to_the_papers_equations_at_second_order(here):
    coarse, fine = (patch_error(here, f"time.step={step}") for step in (5e-5, 2.5e-5))
    assert fine < 2e-3
    assert np.log2(coarse / fine) > 1.7


@pytest.mark.parametrize("seed", range(3))
def test_every_constant_can_be_changed_and_a_synapse_adds_to_the_pores(here, seed):
    factors = np.random.default_rng(seed).uniform(0.8, 1.2, len(PAPER))
    changed = {
        key: float(f * value) for f, (key, value) in zip(factors, PAPER.items(), strict=True)
    }
    settings = [f"membrane.pores.{key}={value}" for key, value in changed.items()]
    both = "stimulus=[{amplitude=1e5, duration=0.02}, {conductance=20, reversal=300, duration=1}]"
    assert patch_error(here, *settings, both, "time.step=2.3e-5", p=changed, synapse=20) < 3e-3


def test_the_sphere_agrees_with_a_solution_by_legendre_modes(here):
    _, v, density, other_v, other_density = traces(here.run(SPHERE, "time.end=0.002"))[:, -1]
    assert [v, other_v] == pytest.approx([1099, -1067], rel=0.02)
    assert [density, other_density] == pytest.approx([7.67e9, 8.17e9], rel=0.1)


def test_the_density_is_a_probe_a_field_and_part_of_a_checkpoint(here):
    tilted = [*COARSE, "boundary.all.potential='-30 * x - 20 * y + 15 * z'", "output.every=4e-4"]
    unbroken = here.run(SPHERE, *tilted, "time.end=12e-4", out="unbroken")
    density = last_frame(unbroken)["membrane/pores"]
    assert density.max() > 1e9
    assert np.abs(density / traces(unbroken)[2, -1] - 1).min() < 1e-9
    assert np.array_equal(datasets(unbroken / "checkpoint.h5")["membrane/pores"], density)
    assert 'Name="pores"' in (unbroken / "membrane.xdmf").read_text()

    first = here.run(SPHERE, *tilted, "time.end=8e-4", ranks=2)
    again = here.run(first / "case.toml", "time.end=12e-4", flags=["--resume"], ranks=3)
    assert_same_results(unbroken, again, 1e-4)


def test_regions_have_pores_on_an_active_membrane(here):
    regions = [
        {"where": "x > 0", "pores": {"density": "1e5 * (2 + y)"}},
        {"where": "nx > 0.5", "pores": {"enabled": False}},
    ]
    membrane = {"model": "hodgkin-huxley-1952", "region": regions}
    settings = {"membrane": membrane, "probe": [], "stimulus": []}
    with voxemi.Simulation(here.folder / here.write(PATCH), settings) as simulation:
        simulation.step(3)
        x, y, _ = simulation["membrane/center"].T
        wanted = np.where((x > 0) & (x < 1), 1e5 * (2 + y), np.nan)
        np.testing.assert_allclose(simulation["pores"], wanted, rtol=1e-5)
        assert simulation.field("membrane/pores").units == "1/cm^2"


@pytest.mark.parametrize(("field", "step"), [(40, 1e-4), (40, 2e-3), (100, 1e-5), (-100, 7e-4)])
def test_a_step_too_long_for_the_pores_is_divided(here, field, step):
    settings = [*COARSE, f"boundary.all.potential='{field} * x'", "time.end=0.002"]
    fine = traces(here.run(SPHERE, *settings, "time.step=2e-6", out="fine"))[:, -1]
    assert traces(here.run(SPHERE, *settings, f"time.step={step}"))[:, -1] == pytest.approx(
        fine, rel=0.04
    )


@pytest.mark.parametrize("step", [1e-3, 1e-2])
def test_a_pulse_that_outruns_its_first_step_stops_the_run(here, step):
    pulse = "boundary.all.potential='-40 * x * (t > 0.02)'"
    settings = set_flags([*COARSE, pulse, f"time.step={step}", "time.end=0.05"])
    message = here.call("run", SPHERE, "--out", "out", *settings, status=3).stderr
    assert re.search(r"time.step: pores form faster .* at t = .* in cell 1 at \(", message)


@pytest.mark.parametrize(
    ("case", "setting", "words"),
    [
        ("pores", "membrane.pores.raduis=1", "did you mean `radius`"),
        ("pores", "membrane.pores.radius=-1", "membrane.pores.radius"),
        (
            "pores",
            "membrane.region=[{where='x > 0', pores={enabled=false}}]",
            "no variable `pores`",
        ),
        ("axon-ions", "membrane.pores={}", "no ion carries the current of pores"),
        ("cell-in-field", "membrane.pores={}", "[exact] needs passive membranes"),
    ],
)
def test_what_cannot_work_is_refused(here, case, setting, words):
    assert words in here.refusal(ROOT / f"cases/{case}.toml", setting)


def test_a_resume_cannot_drop_the_pores(here):
    settings = ["probe=[]", "output.fields=[]"]
    here.run(here.write(PATCH), *settings, "time.end=0.001")
    flags = set_flags([*settings, "membrane={resistance=5, rest=-80}"])
    result = here.call("run", "small.toml", "--out", "out", "--resume", *flags, status=2)
    assert "membrane.pores.enabled" in result.stderr
