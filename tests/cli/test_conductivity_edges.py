"""The edges of conductivity regions, off the grid, against closed forms."""

import re

import numpy as np
import pytest
from conftest import assert_same_results, last_frame, set_flags

BATH = """
geometry.kind = "shapes"
conductivity = { intracellular = 1, extracellular = 1 }
solver.tolerance = 1e-9
time = { end = 1, steps = 1 }
"""
HALF = 12


def settings_of(dimension, spacing, regions):
    box = f"lower={[-HALF] * dimension}, upper={[HALF] * dimension}"
    tables = ", ".join(f"{{where='{where}', value={value}}}" for where, value in regions)
    return [f"grid={{spacing={spacing}, {box}}}", f"conductivity.region=[{tables}]"]


def solve(here, dimension, spacing, regions, *settings):
    """The potential and the voxels' centres, with x along the last axis of both."""
    settings = [*settings_of(dimension, spacing, regions), *settings]
    u = last_frame(here.run(here.write(BATH), *settings, flags=["--overwrite"]))["u"]
    u = u.reshape(u.shape[-dimension:]).astype(float)
    return u, (np.stack(np.indices(u.shape)[::-1], -1) + 0.5) * spacing - HALF


def resistance(here, dimension, spacing, regions):
    """Along x, for a unit of area. The first layer of voxels must be plain bath."""
    held = "boundary={x_min={potential=0}, x_max={potential=1}}"
    u, at = solve(here, dimension, spacing, regions, held)
    return (at[..., 0].min() + HALF) / u[..., 0].mean()


def notes(here, dimension, spacing, regions):
    settings = set_flags(settings_of(dimension, spacing, regions))
    result = here.call("check", here.write(BATH), *settings)
    return [line for line in (result.stdout + result.stderr).splitlines() if "`where`" in line]


def linear(normal, offset=0):
    return (
        "("
        + " + ".join(f"({n}) * {x}" for n, x in zip(normal, "xyz", strict=False))
        + f" - ({offset}))"
    )


def radius(center):
    return (
        "sqrt(" + " + ".join(f"({x} - ({c}))^2" for c, x in zip(center, "xyz", strict=False)) + ")"
    )


def direction(*entries):
    return np.array(entries) / np.linalg.norm(entries)


@pytest.mark.parametrize("seed", range(4))
def test_layers_across_the_current_are_in_series(here, seed):
    random = np.random.default_rng(seed)
    widths = 10 ** random.uniform([-5, -2, -1], [-3, -1, 0.5])
    centers = np.array([-5, 0, 5]) + random.uniform(-1, 1, 3)
    values = widths / random.uniform(0.01, 20, 3)
    regions = [
        (f"abs(x - ({c})) < {w / 2}", v) for c, w, v in zip(centers, widths, values, strict=True)
    ]
    found = resistance(here, *[(2, 2), (3, [1.5, 6, 8])][seed % 2], regions)
    assert found == pytest.approx(24 + (widths / values - widths).sum(), rel=1e-5)


@pytest.mark.parametrize(
    ("where", "width"),
    [
        ("x > 1.3 && x < 1.301", 1e-3),
        ("x >= 1 && x <= 1.001", 1e-3),
        ("(x - 1.3)^2 < 1e-6", 2e-3),
        ("exp(-abs(x - 0.7)) > exp(-0.001)", 2e-3),
        ("mod(x, 7) < 0.001", 3e-3),
        ("floor(1000 * x) == 1234", 1e-3),
        ("cos(x - 0.3) > cos(0.001)", 6e-3),
        ("sqrt(x - 1.3) < 0.1", 1e-2),
        ("1 / (x - 1.3) > 100", 1e-2),
        ("x < 1.3 ? 0 : max(x, 0) < 1.31", 1e-2),
    ],
)
def test_a_thin_layer_is_found_however_it_is_written(here, where, width):
    found = resistance(here, 2, [2, 12], [(where, 1e-4)])
    assert found == pytest.approx(24 + width * (1e4 - 1), rel=1e-5)


@pytest.mark.parametrize(
    ("lower", "upper", "value"),
    [(0.3, 0.301, 1e4), (-1, 4.4, 0.02), (0.99, 1.01, 1e-3), (11.5, 11.6, 50), (2, 4.4, [30, 2])],
)
def test_layers_along_the_current_are_in_parallel(here, lower, upper, value):
    # A current enters at one point, and far from the ends it has spread over all layers.
    settings = ["grid.lower=[-600, -12]", "grid.upper=[600, 12]", "boundary.x_max={potential=0}"]
    settings += ["electrode=[{shape='sphere', center=[-590, -7], radius=1, current=1}]"]
    u, _ = solve(here, 2, 2, [(f"y > {lower} && y < {upper}", value)], *settings)
    conductance = 24 + (upper - lower) * (np.ravel(value)[0] - 1)
    # nA over mS/cm and µm is 10 mV. Column 400 is 399 µm from the held side.
    np.testing.assert_allclose(u[:, 400], 10 * 399 / conductance, rtol=1e-4)


def test_edges_on_the_grid_give_the_voxels_their_own_values(here):
    box, value = "abs(x - 2) < 6 && y > -4 && y < 8", "3 + x / 20"
    held = "boundary.all={potential='x + y / 2'}"
    cut, _ = solve(here, 2, 2, [(box, f"'{value}'")], held)
    plain, _ = solve(here, 2, 2, [], held, f"conductivity.region=[{{value='{box} ? {value} : 1'}}]")
    np.testing.assert_allclose(cut, plain, atol=1e-6)


def ball_error(here, dimension, spacing, value):
    """The L2 error over that of no ball at all."""
    center, field = [0.26, -0.37, 0.11][:dimension], np.array([0.8, 0.6, 0][:dimension])
    dipole = (value - 1) / (value + dimension - 1) * 6**dimension
    r = radius(center)
    held = f"{linear(field, field @ center)} * (1 - ({dipole}) / {r}^{dimension})"
    u, at = solve(
        here, dimension, spacing, [(f"{r} < 6", value)], f"boundary.all={{potential='{held}'}}"
    )
    plain = (at - center) @ field
    change = -plain * dipole / np.maximum(np.linalg.norm(at - center, axis=-1), 6) ** dimension
    return np.linalg.norm(u - plain - change) / np.linalg.norm(change)


@pytest.mark.parametrize("value", [1e-3, 0.1, 10, 1e3])
def test_a_disc_converges_at_second_order(here, value):
    coarse, fine = (ball_error(here, 2, spacing, value) for spacing in (2, 0.125))
    assert fine < 1.5e-4
    assert np.log2(coarse / fine) / 4 > 1.8


def test_a_ball_is_right_at_six_voxels_across(here):
    assert ball_error(here, 3, 2, 1e3) < 0.02


@pytest.mark.parametrize("value", [1e-3, 0.1, 10, 1e3])
@pytest.mark.parametrize("normal", [direction(0.8, 0.5), direction(1, -1)], ids=["32", "45"])
def test_a_tilted_slab_carries_currents_across_and_along(here, normal, value):
    # At 45° the slab's lower edge runs through voxel centres.
    s, tangent = linear(normal), np.array([-normal[1], normal[0]])
    current = 1 / (1 + 0.4 / value)
    held = f"{current} * ({s} + ({1 / value - 1}) * max(0, min(5, {s}))) + {linear(tangent)}"
    regions = [(f"{s} > 0 && {s} < 5", value)]
    u, at = solve(here, 2, 0.5, regions, f"boundary.all={{potential='{held}'}}")
    across = at @ normal
    wanted = current * (across + (1 / value - 1) * np.clip(across, 0, 5)) + at @ tangent
    assert np.linalg.norm(u - wanted) < 2e-3 * np.linalg.norm(wanted)


@pytest.mark.parametrize("seed", range(6))
def test_a_thin_tilted_wall_has_its_resistance(here, seed):
    random = np.random.default_rng(seed)
    dimension, spacing = [(2, 2), (2, [1.5, 0.5]), (3, 3)][seed % 3]
    normal = direction(1, *random.uniform(-0.6, 0.6, dimension - 1) / (dimension - 1))
    width = 10 ** random.uniform(-3, -0.5)
    wall = f"abs({linear(normal, random.uniform(-1, 1))}) < {width / 2}"
    found = resistance(here, dimension, spacing, [(wall, width / 1e4)])
    assert found - 24 == pytest.approx(1e4 * normal[0], rel=0.02)


def test_a_thin_ring_shields_its_inside(here):
    r, effective = radius([0.2, 0.2]), 1 / (1 + 100 / 6)
    dipole = (1 - effective) / (1 + effective)
    held = f"boundary.all={{potential='(x - 0.2) * (1 + {36 * dipole} / {r}^2)'}}"
    u, at = solve(here, 2, 1, [(f"abs({r} - 6) < 0.005", 1e-4)], held)
    inside = np.linalg.norm(at - 0.2, axis=-1) < 4.5
    assert np.polyfit(at[inside][:, 0], u[inside], 1)[0] == pytest.approx(1 - dipole, rel=0.01)


def test_a_thin_tilted_conductor_carries_its_current(here):
    # The sheet joins the two held sides, and the bath takes on its potential.
    normal = direction(-0.4, 1)
    held = "boundary={x_min={potential=0}, x_max={potential=24}}"
    u, at = solve(here, 2, 1, [(f"abs({linear(normal, 0.3)}) < 0.05", 1e5)], held)
    near = abs(at @ normal - 0.3) < 0.5
    np.testing.assert_allclose(u[near], at[near][:, 0] + HALF, atol=0.5)


@pytest.mark.parametrize(
    ("dimension", "where", "value", "words"),
    [
        (2, f"{radius([0.3, 4.2])} < 0.5", 9, "only 1 across at (0.3, 4.2)"),
        (2, f"{radius([0.3, 4.2])} > 2", 9, "only 4 across at (0.3, 4.2)"),
        (3, f"{radius([0.3, 4.2, -7])} < 0.01", 0.1, "only 0.02 across at (0.3, 4.2, -7)"),
        (2, "abs(0.6 * x + 0.8 * y) < 0.25", 100, "a tilted layer only 0.5 thick"),
    ],
)
def test_a_part_too_fine_for_the_grid_is_noted(here, dimension, where, value, words):
    (note,) = notes(here, dimension, 2, [(where, value)])
    assert "conductivity.region[1]" in note
    assert words in note
    if dimension == 2:
        spacing = float(re.search(r"spacing of (\S+) would do", note)[1])
        assert not notes(here, dimension, spacing, [(where, value)])


@pytest.mark.parametrize(
    ("where", "value"),
    [
        (f"{radius([0.3, 0.4, 0.1])} < 6", 100),
        ("abs(x - 0.3) < 0.001", 1e5),
        ("abs(x + y / 2 + z / 3) < 0.01", 1e-3),
        ("abs(x + y) < 9 && abs(x - y) < 9 && abs(z) < 6.3", 100),
    ],
)
def test_what_the_grid_holds_is_not_noted(here, where, value):
    assert not notes(here, 3, 2, [(where, value)])


def test_a_bad_value_in_a_thin_layer_is_refused(here):
    settings = settings_of(2, 2, [("abs(x - 0.3) < 0.001", "'y'")])
    assert "conductivity.region[1].value" in here.refusal(here.write(BATH), *settings)


def test_tilted_edges_among_cells_are_alike_on_any_ranks(here):
    regions = "{where='x + 2 * y - 3 * z > 20', value=90}, {where='abs(x - 3*y) < 0.1', value=0.01}"
    settings = [f"conductivity.region=[{regions}]", "solver.tolerance=1e-10", "grid.spacing=1"]
    settings += ["geometry.cells=[2,1,1]", "geometry.margin=[4,3.3,2.5]"]
    alone = here.run(here.write(), *settings)
    assert_same_results(alone, here.run(here.write(), *settings, out="ranks", ranks=4))
