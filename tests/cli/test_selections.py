"""A selection gets its share of each element, however the grid falls."""

import numpy as np
import pytest
from conftest import ROOT, assert_same_results, datasets, last_frame, set_flags, traces
from scipy.spatial.transform import Rotation

# With no leak, the integral of v over the membrane starts as the area that has v = 1, and rises by
# the area that is stimulated.
PHYSICS = """
conductivity = { intracellular = 5, extracellular = 20 }
membrane = { capacitance = 1, resistance = inf }
boundary.all.potential = 0
time = { end = 0.1, step = 0.1 }
output.every = 0.1
solver.tolerance = 1e-10
"""
SHAPES = """
grid = { spacing = 1, lower = [-9, -9, -9], upper = [9, 9, 9] }
geometry.kind = "shapes"
"""
BOX = "{shape='box', lower=[-6,-3,-3], upper=[6,3,3]}"
PAIR = """
grid = { spacing = 1, lower = [-6, -4, -4], upper = [6, 4, 4] }
geometry.kind = "shapes"
geometry.cell = [
  { shape = "box", lower = [-4, -2, -2], upper = [0, 2, 2] },
  { shape = "box", lower = [0, -2, -2], upper = [4, 2, 2] },
]
probe = [{ name = "v", quantity = "v", at = [4, 0.4, 0.4] }]
"""


def stimulus(where, value="amplitude=10"):
    return f"stimulus=[{{where='{where}', {value}, duration=1}}]"


def region(where):
    return f"membrane.region=[{{where='{where}', initial=1}}]"


def measure(here, text, *settings):
    """The area that starts at v = 1, the area that is stimulated, and the geometry."""
    out = here.run(
        here.write(text + PHYSICS), *settings, out=f"out{len(list(here.folder.iterdir()))}"
    )
    geometry = datasets(out / "geometry.h5")
    first, last = (
        geometry["membrane/area"] @ datasets(frame)["membrane/v"]
        for frame in sorted(out.glob("frames/*.h5"))
    )
    return first, last - first, geometry


def cells(*shapes):
    return f"geometry.cell=[{','.join(shapes)}]"


@pytest.mark.parametrize("spacing", [40, 25, 64])
def test_a_stimulus_reaches_a_node_that_is_shorter_than_a_voxel(here, spacing):
    settings = [f"grid.spacing=[{spacing}, 0.5, 0.5]", "time.end=0.2"]
    time, node3, _ = traces(here.run(ROOT / "cases/myelinated-axon.toml", *settings))
    rise = slice(0, node3.argmax() + 1)
    assert np.interp(-20, node3[rise], time[rise]) == pytest.approx(0.089, rel=0.05)


def random_body(here, kind, random):
    """A body along u, placed at random: its case, its settings, and formulas for u, v and w."""
    spacing = random.uniform(0.7, 1.1, 3).round(2)
    if kind == "image":
        np.save(here.folder / "cell.npy", np.pad(np.ones((6, 6, 12), int), 2))
        text = 'geometry = { kind = "image", file = "cell.npy", voxel_size = 1, surface = "voxel" }'
        return text, [], ["(x - 8)", "(y - 5)", "(z - 5)"]
    turn, shift = Rotation.from_quat(random.normal(size=4)), random.uniform(-0.5, 0.5, 3)
    axis = turn.as_rotvec(degrees=True)
    shape = {
        "box": "shape='box', lower=[-6,-3,-3], upper=[6,3,3]",
        "cylinder": "shape='cylinder', start=[-6,0,0], end=[6,0,0], radius=4",
    }[kind]
    shape += f", rotate={{axis={axis.tolist()}, degrees={np.linalg.norm(axis)}}}"
    shape += f", translate={shift.tolist()}"
    frame = [
        "("
        + " + ".join(f"({c}) * ({x} - ({s}))" for c, x, s in zip(row, "xyz", shift, strict=True))
        + ")"
        for row in turn.as_matrix().T
    ]
    return SHAPES, [f"grid.spacing={spacing.tolist()}", cells(f"{{{shape}}}")], frame


def random_selections(kind, frame, random):
    """A narrow band, a band with a curved level, a half-space and a ball, each with its area."""
    u, v, w = frame
    around, end, top = (8 * np.pi, 16 * np.pi, 4) if kind == "cylinder" else (24, 36, 3)
    at, a, b = random.uniform(-2, 2), *random.uniform(-0.3, 0.3, 2)
    level = f"({u} + ({a}) * {v} + ({b}) * {w} - ({at}))"
    width, radius = 10 ** random.uniform(-3, -1), random.uniform(0.2, 2)
    selections = [
        (f"abs({level}) < {width / 2}", around * width),
        (f"{level}^2 < {(10 * width) ** 2}", around * 20 * width),
        (f"{level} < 0", end + around * (6 + at)),
    ]
    if kind == "cylinder":
        radius = 1.5 + radius / 2
    turns = np.linspace(-np.pi, np.pi, 100001)
    chords = 2 * np.sqrt(np.maximum(radius**2 - (8 * np.sin(turns / 2)) ** 2, 0))
    disc = 8 * np.pi * chords.mean() if kind == "cylinder" else np.pi * radius**2
    return [*selections, (f"({u} - ({at}))^2 + {v}^2 + ({w} - {top})^2 < {radius**2}", disc)]


@pytest.mark.parametrize(
    ("kind", "seed"), [("box", 0), ("cylinder", 0), ("image", 0), ("image", 1)]
)
def test_bands_half_spaces_and_balls_get_their_area(here, kind, seed):
    random = np.random.default_rng([seed, len(kind)])
    text, settings, frame = random_body(here, kind, random)
    selections = random_selections(kind, frame, random)
    # A stimulus meets whole elements, or those that another selection has split.
    for n, (first, area) in enumerate(selections):
        second, stimulated = selections[n - 1]
        found = measure(here, text, *settings, region(first), stimulus(second))[:2]
        assert found == pytest.approx((area, stimulated), rel=0.02)


@pytest.mark.parametrize(
    ("where", "area"),
    [
        ("(x - 0.4)^2 + (y - 0.6)^2 + (z - 3)^2 < 0.04", 0.04 * np.pi),  # a hole in one element
        ("abs(x) < 4 and mod(x, 0.25) < 0.05", 24 * 8 / 5),
        ("floor(x / 0.3) == 2", 24 * 0.3),
        ("exp(-((x - 0.3) / 0.01)^2) > 0.5", 24 * 0.02 * np.sqrt(np.log(2))),
        ("abs(x) < 1 and atan2(z, y) > 3", 2 * 3 * np.tan(np.pi - 3)),
        ("x == 6 and y < 0.25", 6 * 3.25),
        ("abs(z - 3) < 1e-9 and sign(x - 0.1) > 0", 6 * 5.9),
    ],
)
def test_a_region_and_a_stimulus_agree_on_any_formula(here, where, area):
    found = measure(here, SHAPES, cells(BOX), region(where), stimulus(where))
    assert found[:2] == pytest.approx((area, area), rel=0.005)
    assert found[2]["membrane/area"].sum() == pytest.approx(360, rel=1e-12)
    assert measure(here, SHAPES, cells(BOX), stimulus(where))[1] == pytest.approx(area, rel=0.005)


def test_an_edge_along_the_voxels_splits_nothing(here):
    *found, geometry = measure(here, SHAPES, cells(BOX), region("x <= 2"), stimulus("y > -1"))
    assert found == pytest.approx([36 + 24 * 8, 72 + 36 * 4], rel=1e-7)
    assert len(geometry["membrane/area"]) == 360


@pytest.mark.parametrize("surface", ["y^2 + z^2 > 15.99", "abs(sqrt(y^2 + z^2) - 4) < 1e-6"])
def test_a_comparison_along_a_curved_surface_holds_on_all_of_it(here, surface):
    cylinder = cells("{shape='cylinder', start=[-6,0,0], end=[6,0,0], radius=4}")
    settings = [region(f"{surface} and abs(x) < 2.3"), stimulus(f"{surface} and abs(x) < 4.6")]
    found = measure(here, SHAPES, cylinder, *settings)[:2]
    assert found == pytest.approx(8 * np.pi * np.array([4.6, 9.2]), rel=0.01)


def test_values_that_jump_count_on_each_side(here):
    settings = [
        "membrane.initial=x < 0.2 ? 3 : (y > 0.7 and x > 5.5)",
        "stimulus=[{amplitude='abs(x - 0.3) < 0.01 ? 90 : 0', duration=1}]",
    ]
    found = measure(here, SHAPES, cells(BOX), *settings)[:2]
    assert found == pytest.approx((3 * (36 + 24 * 6.2) + 6 * 2.3 + 0.5 * 10.6, 9 * 24 * 0.02))


def test_a_conductance_is_scaled_by_its_share(here):
    pulse = stimulus("abs(x - 0.3) < 0.01", "conductance='y < 0.5 ? 0.01 : 0.03', reversal=1000")
    charge = measure(here, SHAPES, cells(BOX), pulse)[1]
    assert charge == pytest.approx(0.02 * (13 + 3 * 11), rel=1e-3)


def test_an_ion_is_carried_in_by_the_share_of_its_stimulus(here):
    def risen(name, pulse):
        text = SHAPES.replace("9", "4") + PHYSICS.replace("conductivity =", "# ")
        text += "ions.K = { intracellular = 100, extracellular = 4 }\n"
        text += "ions.Cl = { intracellular = 100, extracellular = 4 }\n"
        cube = cells("{shape='box', lower=[-2,-2,-2], upper=[2,2,2]}")
        out = here.run(here.write(text), cube, pulse, out=name)
        return last_frame(out)["membrane/v"].mean()

    for key in ("amplitude", "conductance"):
        band = risen(f"band {key}", stimulus("abs(x - 0.3) < 0.03", f"ion='K', {key}=1"))
        assert band == pytest.approx(risen(key, stimulus("1", f"ion='K', {key}=0.01")), rel=0.01)
        assert abs(band) > 5e-4


def test_a_disc_in_2d(here):
    text = SHAPES.replace(", -9]", "]").replace(", 9]", "]")
    disc = cells("{shape='sphere', center=[0.2,0.1], radius=6}")
    found = measure(here, text, disc, region("abs(x - 0.2) < 0.01"), stimulus("y > 3.1"))[:2]
    assert found == pytest.approx((0.04, 4 * np.pi), rel=0.01)


def test_a_band_on_a_cable(here):
    here.write("1 3 -8 0.2 0.3 0.1 -1\n2 3 8 0.2 0.3 0.1 1\n", "cable.swc")
    settings = [region("abs(x - 0.3) < 0.05"), stimulus("abs(x + 2.2) < 0.1")]
    found = measure(here, SHAPES, cells("{shape='swc', file='cable.swc'}"), *settings)[:2]
    assert found == pytest.approx(0.2 * np.pi * np.array([0.1, 0.2]), rel=1e-4)


def test_a_junction_conducts_by_the_area_of_its_region(here):
    case = here.write(PAIR + PHYSICS)
    common = ["stimulus=[{cells=[1], amplitude=100, duration=1}]", "gap.capacitance=0"]
    open_band = ["gap.resistance=inf", "gap.region=[{where='abs(y - 0.3) < 0.02', resistance=0.1}]"]
    ways = open_band, ["gap.resistance=abs(y - 0.3) < 0.02 ? 0.1 : inf"], ["gap.resistance=10"]
    v = [traces(here.run(case, *common, *way, out=f"out{n}"))[1, -1] for n, way in enumerate(ways)]
    assert v[2] > 0.005
    assert v[:2] == pytest.approx([v[2]] * 2, rel=1e-3)


def test_pores_cover_their_region(here):
    out = here.run(
        here.write(PAIR + PHYSICS),
        "gap.resistance=1",
        "output.fields=['pores']",
        "membrane.region=[{where='abs(x - 1.3) < 0.1', pores={}}]",
    )
    has_pores = np.isfinite(last_frame(out)["membrane/pores"])
    assert datasets(out / "geometry.h5")["membrane/area"] @ has_pores == pytest.approx(16 * 0.2)


def test_ranks_split_the_elements_that_they_share_alike(here):
    settings = ["gap.resistance=0.01", "cleft.width=0.02", stimulus("y < 0.7 and x < 0.1")]
    settings += [
        region("y^2 + z^2 < 2.3 or z > 1.6"),
        "gap.region=[{where='y > z / 3', resistance=1}]",
    ]
    case = here.write(PAIR + PHYSICS)
    assert_same_results(here.run(case, *settings), here.run(case, *settings, out="four", ranks=4))


@pytest.mark.parametrize(("edge", "is_noted"), [(0.3, True), (1, False)])
def test_a_cleft_region_says_how_whole_elements_change_its_area(here, edge, is_noted):
    cleft = f"cleft={{width=0.02, region=[{{where='y < {edge}', width=0.04}}]}}"
    said = here.call("check", here.write(PAIR + PHYSICS), *set_flags([cleft]))
    assert ("87% of the area" in " ".join((said.stdout + said.stderr).split())) == is_noted
