"""Models joined to the ions by name, and what a case with ions may not say."""

import numpy as np
import pytest
from conftest import ROOT, last_frame, summary, traces
from test_ions import AXON, COLUMN, SALINE, imbalance
from test_ions_exact import FARADAY, PSI

# Currents in pA of a whole cell, a concentration in µM, a state that follows an ion, and a pump.
MODEL = """[[model]]
m.V = -70
m.K_in = 100
[engine]
time = 0 [ms] bind time
    in [ms]
[m]
C = 20 [pF]
    in [pF]
K_out = 5000 [uM]
    in [uM]
E_Na = 50 [mV]
    in [mV]
dot(K_in) = -1e-4 * I_K
    in [mM]
I_K = 8 [nS] * (V - 25.85065 [mV] * log(K_out / 1000 / K_in))
    in [pA]
I_Na = 2 [nS] * (V - E_Na)
    in [pA]
I_pump = 2 * K_out / 1000
    in [pA]
I_all = I_K + I_Na + I_pump
    in [pA]
dot(V) = -I_all / C
    in [mV]
"""
CASE = """
grid = { spacing = 0.5, lower = [-2, -2], upper = [2, 2] }
geometry = { kind = "shapes", cell = [{ shape = "box", lower = [-1, -1], upper = [1, 1] }] }
time = { end = 50, step = 0.1 }
probe = [{ name = "v", quantity = "v", at = [0, 1] }]
[membrane]
model = "model.mmt"
capacitance = 2
ions.K = { currents = ["I_K", "-2 * I_pump"], inside = "K_in", outside = "K_out" }
ions.Na = { currents = "I_Na + 3 I_pump", reversal = "E_Na" }
"""


def test_a_model_file_follows_the_ions(here):
    here.write(MODEL, "model.mmt")
    out = here.run(here.write(CASE + SALINE))
    # The same as two well-mixed compartments. 1 pA on 20 pF is 0.1 µA/cm² on 2 µF/cm².
    v, inside, outside = -70, np.array([124.153976, 12.838513]), np.array([3.323697, 100.719259])
    for _ in range(50000):
        currents = np.array([0.8, 0.2]) * (v - PSI * np.log(outside / inside))
        currents += np.array([-2, 3]) * 0.2 * outside[0]
        v -= 0.001 * currents.sum() / 2
        shares = [
            [1.96, 1.33] * c / (([1.96, 1.33] * c).sum() + 2.03 * c.sum())
            for c in (inside, outside)
        ]
        inside = inside - 0.001 * (currents - shares[0] * currents.sum()) * 8 / 4 / FARADAY
        outside = outside + 0.001 * (currents - shares[1] * currents.sum()) * 8 / 12 / FARADAY
    ions = summary(out)["ions"]
    assert traces(out)[1][-1] == pytest.approx(v, abs=0.02)
    assert [ions[k]["intracellular"] for k in ("K", "Na")] == pytest.approx(inside, abs=2e-4)
    assert [ions[k]["extracellular"] for k in ("K", "Na")] == pytest.approx(outside, abs=1e-4)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("membrane.ions.Na={}", ["membrane.model", "no ion carries I_Na of"]),
        ("membrane.ions={}", ["no ion carries", "I_K", "I_Na", "I_pump"]),
        ("membrane.ions.Na.currents=['I_Na', 'I_pump']", ["add up to 1", "I_pump to -1"]),
        ("membrane.ions.Na.currents=['I_Nax']", ["no variable `I_Nax`", "`I_Na`"]),
        ("membrane.ions.Na.currents=['E_Na']", ["`E_Na`, in mV, is not a current"]),
        ("membrane.ions.Na.currents=['I_Na / 2']", ["is not a current or a multiple"]),
        ("membrane.ions.K.outside='C'", ["ions.K.outside", "in pF, is not a concentration"]),
        ("membrane.ions.K.outside='K_in'", ["already takes another value"]),
        ("membrane.ions.Mg.outside='K_out'", ['"Mg" is not a species']),
        ("membrane.parameters.K_out=3", ["follows the concentration of K"]),
        ("ions.Na.intracellular=0", ["ions.Na.intracellular", "no Nernst potential"]),
    ],
)
def test_a_wrong_bindings_is_refused_by_name(here, setting, words):
    here.write(MODEL, "model.mmt")
    message = here.refusal(here.write(CASE + SALINE), setting)
    assert all(word in message for word in words), message


def test_a_cardiac_model_keeps_its_own_calcium_and_empties_a_cleft(here):
    case = ROOT / "cases/sodium-disc.toml"
    out = here.run(case, "grid.spacing=[22, 3, 3]", "time.end=10", "time.step=0.02", "boundary={}")
    frame = last_frame(out)
    assert imbalance(out) < 1e-10
    assert 120 < frame["cleft/Na"].min() < 132
    assert frame["membrane/Ca_inside"] == pytest.approx(126e-6, rel=1e-3)
    assert frame["cleft/Ca"].min() < 1.9
    message = here.refusal(case, "membrane.ions.K.currents=['i_K1', 'i_to', 'i_Ks', '-2*i_NaK']")
    assert all(word in message for word in ("no ion carries", "i_Kr", "i_p_K"))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["stimulus=[{amplitude=1, duration=1}]"], ["stimulus[1]", "no ion carries"]),
        (["stimulus[1].ion='Ma'"], ["stimulus[1].ion", '"Ma" is not a species', "`Na`"]),
        (["stimulus[1].reversal=0"], ["the reversal is that ion's"]),
        (["membrane={resistance=2}"], ["membrane.resistance", "no ion carries this leak"]),
        (["membrane.model='hodgkin-huxley-1952'"], ["no ion carries", "i_Na", "i_K"]),
        (["boundary.x_min.potential=5"], ["x_min.potential", "no ion carries"]),
        (["electrode=[{shape='sphere', center=[0,0], radius=0.5, current=1}]"], ["no ion carries"]),
        (["ions.Mg={intracellular=1, extracellular=1}"], ["ions.Mg", "unknown", "`valence`"]),
        (["ions.temprature=300"], ["ions.temprature", "is a species"]),
        (["ions.K.extracellular='3 mV'"], ["ions.K.extracellular", "not that of a concentration"]),
        (["ions.K.extracellular='3 mm'"], ["did you mean `mM`"]),
        (["ions.K.extracellular='x - 1'"], ["ions.K.extracellular", "zero or a positive"]),
        (["ions.K.diffusivity=1.96e-9"], ["ions.K.diffusivity", "m^2/s"]),
        (["ions.K.diffusivity='2 um/ms'"], ["not that of a diffusivity"]),
        (["ions.temperature=37"], ["ions.temperature", "kelvin"]),
        (["ions.K.source=1"], ["ions.K.source", "net current"]),
        (["ions.u={valence=1, diffusivity=1}"], ["another field"]),
        (["conductivity={intracellular=1, extracellular=1}"], ["remove [conductivity]"]),
        (["time.scheme='godunov'"], ["time.scheme", "default scheme"]),
        (["probe[2].quantity='Ca'"], ["probe[2].quantity", '"Ca"']),
    ],
)
def test_bad_ions_are_refused_by_name(here, settings, words):
    message = here.refusal(AXON, *settings)
    assert all(word in message for word in words), message


def test_other_units_mean_the_same(here):
    spelt = "ions.K={intracellular='0.124153976 mol/L', extracellular='3323.697 µM', "
    spelt += "diffusivity='1.96e-5 cm^2/s'}"
    one, other = (
        traces(here.run(AXON, "time.end=0.1", *extra, flags=["--overwrite"]))
        for extra in ([], [spelt, "ions.temperature='300 K'"])
    )
    np.testing.assert_allclose(one, other, 1e-7)


def test_a_ground_that_no_ion_crosses_is_noted(here):
    result = here.call("check", AXON, "--set", "boundary.all.potential=0")
    assert "it grounds nothing" in result.stderr + result.stdout


@pytest.mark.parametrize(("ion", "ranks"), [("K", 1), ("Cl", 2)])
def test_a_concentration_that_would_turn_negative_stops_the_run(here, ion, ranks):
    current = 2e4 if ion == "K" else -1e6
    ground = "{potential=0, concentrations='held'}"
    sides = f"boundary={{x_min={{current={-current}, ion='{ion}'}}, x_max={ground}}}"
    case = here.write(COLUMN + "ions.K.extracellular = 1")
    message = here.call("run", case, "--set", sides, "--out", "out", status=3, ranks=ranks).stderr
    assert f"the concentration of {ion} would turn negative at t = " in message
    assert "in the bath at (0.125, 0.5) µm" in message
    assert summary(here.folder / "out")["status"] == "failed"
