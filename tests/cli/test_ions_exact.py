"""Electrodiffusion against closed forms, a manufactured solution and independent codes."""

import numpy as np
import pytest
from conftest import ROOT, datasets, last_frame, summary, traces

FARADAY, PSI = 9648.5, 8314 * 300 / 96485
VALENCE = {"Na": 1, "K": 1, "Cl": -1, "Ca": 2}
DIFFUSIVITY = {"Na": 1.33, "K": 1.96, "Cl": 2.03, "Ca": 0.79}
SALT = """
grid = { spacing = [0.5, 1], lower = [0, 0], upper = [10, 1] }
geometry.kind = "shapes"
time = { end = 5, step = 0.1 }
[ions]
Na.extracellular = "100 + 60 * cos(pi * x / 10)"
Cl.extracellular = "100 + 60 * cos(pi * x / 10)"
"""


def orders(errors):
    errors = np.array(errors)
    return np.log2(errors[:-1] / errors[1:])


def salt_errors(here, voxels, steps):
    settings = f"grid.spacing=[{10 / voxels}, 1]", f"time.step={5 / steps}"
    frame = last_frame(here.run(here.write(SALT), *settings, flags=["--overwrite"]))
    x = (np.arange(voxels) + 0.5) / voxels
    exact = 100 + 60 * np.cos(np.pi * x) * np.exp(-2 * 1.33 * 2.03 / 3.36 * np.pi**2 * 5 / 100)
    np.testing.assert_allclose(frame["Na"], frame["Cl"], 1e-13)
    u = frame["u"].ravel() - PSI * 0.7 / 3.36 * np.log(exact)
    return np.abs(frame["Na"].ravel() - exact).max(), np.abs(u - u.mean()).max()


@pytest.mark.parametrize(
    "runs", [[(10, 500), (20, 500), (40, 500)], [(2000, 20), (2000, 40), (2000, 80)]]
)
def test_one_salt_converges_in_space_and_in_time(here, runs):
    errors = [salt_errors(here, *run) for run in runs]
    print(errors, orders(errors))
    assert orders(errors).min() > 1.9
    assert np.all(errors[-1] < np.array([0.012, 0.001]))


class Manufactured:
    """A ball of radius 1, with c = p + q(t) φ(r²) and u = p(t) + q(t) φ(r²) on each side.

    φ is 0 on the membrane with a slope of 1, so the fluxes there give each q. Functions of time are
    pairs of coefficients, of 1 − cos 3t and of sin 3t.
    """

    START = {"Na": (15, 100), "K": (120, 20), "Cl": (40, 125), "Ca": (5, 8)}
    CURRENTS = {"Na": -3e4, "K": 4e4, "Cl": 1e4, "Ca": -1e4}
    CAPACITANCE, LEAK, SWING, REST = 500, 300, 20, -60
    # φ and its first two derivatives by s = r², inside and outside.
    S, W = "(x^2 + y^2 + z^2)", "(max(5 - (x^2 + y^2 + z^2), 0) / 4)"
    PROFILES = (
        (f"(sin({S} - 1) / 2)", f"(cos({S} - 1) / 2)", f"(-sin({S} - 1) / 2)"),
        (f"(0.4 * (1 - {W}^5))", f"({W}^4 / 2)", f"(-{W}^3 / 2)"),
    )

    def slopes(self, side):
        p = {k: values[side] for k, values in self.START.items()}
        shares = {k: DIFFUSIVITY[k] * VALENCE[k] ** 2 * p[k] for k in p}
        capacitive = 3 * self.CAPACITANCE * self.SWING / sum(shares.values())
        flux = {
            k: np.array([self.CURRENTS[k], shares[k] * capacitive]) / (FARADAY * VALENCE[k])
            for k in p
        }
        u = -PSI * sum(VALENCE[k] * flux[k] / DIFFUSIVITY[k] for k in p)
        u /= sum(VALENCE[k] ** 2 * p[k] for k in p)
        return {k: -flux[k] / DIFFUSIVITY[k] - VALENCE[k] * p[k] * u / PSI for k in p} | {"u": u}

    @staticmethod
    def in_time(pair):
        return f"({pair[0]:.17g} * (1 - cos(3 * t)) + ({pair[1]:.17g}) * sin(3 * t))"

    def source(self, name, side, dimension):
        q, (phi, first, second) = self.slopes(side), self.PROFILES[side]
        own, pull = self.in_time(q[name]), self.in_time(VALENCE[name] * q["u"] / PSI)
        rate = f"(3 * ({q[name][0]:.17g}) * sin(3 * t) + 3 * ({q[name][1]:.17g}) * cos(3 * t))"
        c = f"({self.START[name][side]} + {own} * {phi})"
        laplacian = f"({2 * dimension} * {first} + 4 * {self.S} * {second})"
        outflow = (
            f"{laplacian} * ({own} + {c} * {pull}) + 4 * {self.S} * {first}^2 * {own} * {pull}"
        )
        return f"({rate} * {phi} - {DIFFUSIVITY[name]} * ({outflow}))"

    def case(self, dimension, spacing):
        text = f"""
grid = {{ spacing = {spacing}, lower = {[-2.37] * dimension}, upper = {[2.43] * dimension} }}
geometry.kind = "shapes"
geometry.cell = [{{ shape = "sphere", center = {[0] * dimension}, radius = 1 }}]
time = {{ end = 0.7, steps = {round(4 / spacing)} }}
[membrane]
capacitance = {self.CAPACITANCE}
initial = {self.REST}
ions.K.conductance = {self.LEAK}
"""
        for name, (inside, outside) in self.START.items():
            leak = self.LEAK if name == "K" else 0
            steady = leak * (self.REST - PSI * np.log(outside / inside))
            rising = self.in_time([leak * self.SWING - self.CURRENTS[name], 0])
            text += f"""
[ions.{name}]
intracellular = {inside}
extracellular = {outside}
source = "k > 0 ? {self.source(name, 0, dimension)} : {self.source(name, 1, dimension)}"
[[stimulus]]
ion = "{name}"
amplitude = "{steady:.17g} + {rising}"
duration = 1
"""
        return text

    def errors(self, out):
        geometry, frame = datasets(out / "geometry.h5"), last_frame(out)
        middles = [(p[1:] + p[:-1]) / 2 for p in (geometry[f"planes/{a}"] for a in "zyx")]
        s = sum(x**2 for x in np.meshgrid(*middles, indexing="ij"))
        inside, time = geometry["region"] > 0, np.array([1 - np.cos(2.1), np.sin(2.1)])
        phi = np.where(inside, np.sin(s - 1) / 2, 0.4 * (1 - (np.maximum(5 - s, 0) / 4) ** 5))
        v = self.REST + self.SWING * time[0]
        found = {}
        for name, (p_in, p_out) in (self.START | {"u": (v, 0)}).items():
            q_in, q_out = (self.slopes(side)[name] @ time for side in (0, 1))
            error = frame[name] - np.where(inside, p_in + q_in * phi, p_out + q_out * phi)
            found[name] = np.sqrt(np.mean((error - (error[~inside].mean() * (name == "u"))) ** 2))
        found["v"] = np.sqrt(
            np.average((frame["membrane/v"] - v) ** 2, weights=geometry["membrane/area"])
        )
        return found


@pytest.mark.parametrize(("dimension", "spacings"), [(2, (0.15, 0.075))])
def test_a_manufactured_solution_converges(here, dimension, spacings):
    solution = Manufactured()
    errors = [
        solution.errors(here.run(here.write(solution.case(dimension, h)), flags=["--overwrite"]))
        for h in spacings
    ]
    table = [list(row.values()) for row in errors]
    print(errors, orders(table))
    assert orders(table).min() > 1.8
    assert max(table[-1]) < 0.1


SQUARE = """
grid = { spacing = 0.03125, lower = [0, 0], upper = [1, 1] }
geometry.kind = "shapes"
geometry.cell = [{ shape = "box", lower = [0.25, 0.25], upper = [0.75, 0.75] }]
stimulus = [{ ion = "Na", conductance = "4 * exp(-t / 2)", duration = 1 }]
probe = [{ name = "v", quantity = "v", at = [0.5, 0.25] }]
time = { end = 1, step = 0.005 }
[ions]
Na = { intracellular = 12, extracellular = 100 }
K = { intracellular = 125, extracellular = 4 }
Cl = { intracellular = 137, extracellular = 104 }
[membrane]
model = "hodgkin-huxley-ions"
capacitance = 2
parameters.pump = 0
initial = -67.74
states = { n = 0.276229, m = 0.037918, h = 0.688489 }
"""


def test_a_square_cell_agrees_with_an_independent_code(here):
    result = summary(here.run(here.write(SQUARE)))
    inside = [result["ions"][name]["intracellular"] for name in ("Na", "K", "Cl")]
    print(result["probes"]["v"]["final"], inside)
    assert result["probes"]["v"]["final"] == pytest.approx(37.357, abs=0.05)
    assert inside == pytest.approx([12.368, 124.722, 137.090], abs=0.002)


def test_an_axon_agrees_with_an_independent_code(here):
    out = here.run(ROOT / "cases/axon-ions.toml")
    t, v, potassium, sodium = traces(out)
    times = [2, 4, 6, 10]
    assert summary(out)["probes"]["v"]["activation"] == pytest.approx(2.571, abs=0.002)
    assert np.interp(times, t, v) == pytest.approx([-51.284, -2.780, -90.219, -85.523], abs=0.05)
    expected = [[3.3254, 3.4219, 3.5136, 3.5107], [12.8538, 12.9522, 13.0377, 13.0421]]
    found = [np.interp(times, t, trace) for trace in (potassium, sodium)]
    np.testing.assert_allclose(found, expected, 0, 3e-4)
