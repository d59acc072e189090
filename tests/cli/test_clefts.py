"""Films of bath between touching cells, against closed forms and an independent code."""

import numpy as np
import pytest
import voxemi
from conftest import ROOT, assert_same_results, datasets, last_frame, summary, traces

# Two cells that their own bulk and batteries hold at U = 50 mV, in a grounded bath. The film has
# σ w / 2g = 10 mS/cm × 20 nm / (2 × 40 mS/cm²), so λ = 5 µm.
PAIR = """
conductivity = { intracellular = 1e5, extracellular = 1e5 }
cleft = { width = "20 nm", conductivity = 10 }
boundary.all = { potential = 0 }
time = { end = 100, steps = 2 }
solver.tolerance = 1e-9
[membrane]
capacitance = 1e-6
resistance = 1e-5
rest = 50
[[membrane.region]]
where = "contact"
resistance = 0.025
rest = 0
"""


def disc(here, spacing, axis=(1, 0, 0), shift=0.0, **options):
    """Two cylinders of radius 10 that meet end to end."""
    dimension = len(axis)
    axis = np.array(axis) / np.linalg.norm(axis)
    middle = shift * np.array([1, 0.7, 0.4])[:dimension]
    reach = np.ceil(3 * abs(axis) + 10 * np.sqrt(1 - axis**2) + 2)
    ends = [(middle + side * axis).tolist() for side in (-3, 3)]
    cells = [f"{{shape='cylinder', start={middle.tolist()}, end={e}, radius=10}}" for e in ends]
    out = here.run(
        here.write(PAIR),
        f"grid={{spacing={spacing}, lower={(-reach).tolist()}, upper={reach.tolist()}}}",
        f"geometry={{kind='shapes', cell=[{','.join(cells)}]}}",
        flags=["--overwrite"],
        **options,
    )
    geometry = datasets(out / "geometry.h5")
    r = np.linalg.norm(geometry["cleft/center"][:, :dimension] - middle, axis=1)
    return r, geometry["cleft/area"], last_frame(out)["cleft/u"]


def closed_form_error(r, area, u, dimension):
    """The error of the mean and of the highest potential, over their values."""
    shape = np.i0 if dimension == 3 else np.cosh
    x = (np.arange(1000) + 0.5) / 100
    mean = np.average(50 * (1 - shape(x / 5) / shape(2.0)), weights=x ** (dimension - 2))
    highest = 50 * (1 - shape(r.min() / 5) / shape(2.0))
    return max(abs(np.average(u, weights=area) / mean - 1), abs(u[r.argmin()] / highest - 1))


@pytest.mark.parametrize(
    ("axis", "shift"),
    [
        ((1, 0), 0),
        ((1, 0), 0.3),
        ((1, 0.6), 0.3),
        ((1, 0, 0), 0),
        ((0, 0, 1), 0.3),
        ((1, 0.5, 0.3), 0.3),
    ],
)
def test_a_passive_strip_and_disc_have_their_closed_forms(here, axis, shift):
    coarse, fine = (closed_form_error(*disc(here, h, axis, shift), len(axis)) for h in (2, 1))
    assert fine < 0.005
    assert fine < max(0.3 * coarse, 5e-4)


@pytest.mark.parametrize(
    ("width", "junction", "delay", "least"),
    [
        (20, None, 1.309 - 0.733, -86.9),
        (40, None, None, -37.9),
        (80, 0.15205, 2.672 - 1.086, -24.9),
    ],
)
def test_one_cell_excites_the_next_across_a_cleft(here, width, junction, delay, least):
    settings = [f"cleft.width={width} nm", "grid.spacing=[20,1,1]", "time={end=3, step=0.01}"]
    settings += ["grid.lower=[-120,-13,-13]", "grid.upper=[120,13,13]", "output.fields=[]"]
    out = here.run(
        ROOT / "cases/cleft-pair.toml", *settings, *[f"gap.resistance={junction}"][: bool(junction)]
    )
    one, two = (summary(out)["probes"][name]["activation"] for name in ("one", "two"))
    assert two is None if delay is None else two - one == pytest.approx(delay, rel=0.03)
    assert traces(out)[3].min() == pytest.approx(least, abs=2)


def test_narrow_clefts_speed_up_a_strand_with_weak_junctions(here):
    def delay(width):
        settings = [f"cleft.width={width} nm", "grid.spacing=[50,4,4]", "time.step=0.02"]
        settings += ["geometry.margin=[50,4,4]", "output.fields=[]"]
        probes = summary(here.run(ROOT / "cases/cleft-strand.toml", *settings, out=str(width)))[
            "probes"
        ]
        return probes["cell7"]["activation"] - probes["cell3"]["activation"]

    assert delay(10) < 0.7 * delay(160)


def test_the_neighbours_of_a_spike_feel_it_and_do_not_fire(here):
    settings = ["grid.spacing=[20,1,1]", "geometry.margin=[20,1,1]", "time.step=0.05"]
    out = here.run(ROOT / "cases/packed-neurites.toml", *settings)
    _, spiking, neighbour, cleft = traces(out)
    assert spiking.max() > 20
    assert cleft.min() < -0.01
    assert neighbour.max() - neighbour[0] > 0.5 * -cleft.min()
    assert np.isfinite(voxemi.open(out).cells["activation"]).sum() == 1
    assert summary(out)["gap_area"] == 0
    assert not (out / "gap.xdmf").exists()


BLOCK = """
grid.spacing = 1
geometry = { kind = "lattice", cells = [2, 2, 2], body = [6, 5, 4], margin = 2 }
conductivity = { intracellular = 4, extracellular = 20 }
membrane = { model = "gray-pathmanathan-2016" }
cleft.width = "20 nm"
gap.resistance = 0.1
stimulus = [{ cells = [1], where = "contact", amplitude = 200, duration = 0.5 }]
probe = [{ name = "c", quantity = "cleft", at = [3, 0.4, 0.4] }]
time = { end = 0.1, step = 0.02 }
solver.tolerance = 1e-10
"""
SPHERES = (
    "geometry={kind='shapes', cell=[{shape='sphere', center=[0.3,-1.2,-1.4], radius=3},"
    "{shape='sphere', center=[0.1,1.9,-0.3], radius=3},"
    "{shape='sphere', center=[1,-0.4,2], radius=3}]}"
)


@pytest.mark.parametrize(
    "settings",
    [
        ["geometry.margin=[0,2,2]", "boundary.all={potential='x'}"],
        [SPHERES, "grid={spacing=1, lower=[-4,-6,-6], upper=[5,6,6]}"],
        ["geometry={kind='image', file='grains.npy', voxel_size=1}"],
    ],
    ids=["lattice", "shapes", "image"],
)
def test_clefts_are_alike_on_any_ranks_and_resume(here, settings):
    # Four ranks meet along an edge, where films join voxels that share no face.
    random = np.random.default_rng(1)
    sites, points = random.uniform(0, 12, (14, 3)), np.indices((12, 12, 8)).T
    grains = np.linalg.norm(points[..., None, :] - sites, axis=-1).argmin(-1).T
    np.save(here.folder / "grains.npy", grains)
    case = here.write(BLOCK)
    whole = here.run(case, *settings, "output.every=0.04", out="whole")
    here.run(case, *settings, "output.every=0.04", "time.end=0.04", ranks=4)
    parts = here.run(case, *settings, "output.every=0.04", flags=["--resume"], ranks=2)
    assert_same_results(whole, parts)

    frame, geometry = last_frame(whole), datasets(whole / "geometry.h5")
    assert np.ptp(frame["cleft/u"]) > 1e-3
    currents = frame["membrane/current"] * geometry["membrane/area"]
    assert abs(currents.sum()) < 1e-6 * abs(currents).sum()
    facing = geometry["membrane/area"][geometry["membrane/contact"] == 1].sum()
    assert facing == pytest.approx(2 * summary(whole)["cleft_area"])
    assert summary(whole)["gap_area"] == pytest.approx(summary(whole)["cleft_area"])


def test_widths_and_junctions_follow_their_regions(here):
    settings = [
        "cleft={width='abs(nx) > 0.5 ? 0.015 : 0.03', region=[{cells=[8], width=0}]}",
        "gap={region=[{where='abs(nx) > 0.5', resistance=0.01}]}",
    ]
    out = here.run(here.write(BLOCK), *settings)
    geometry, frame = datasets(out / "geometry.h5"), last_frame(out)
    assert summary(out)["cleft_area"] == 3 * (20 + 24 + 30)
    at_ends = geometry["cleft/center"][:, 0] == 3
    np.testing.assert_array_equal(geometry["cleft/width"], np.where(at_ends, 0.015, 0.03))
    np.testing.assert_array_equal(frame["gap/current"] != 0, geometry["gap/center"][:, 0] == 3)


def test_clefts_of_no_width_change_nothing(here):
    case = here.write()
    plain, empty = here.run(case), here.run(case, "cleft.width=0", out="empty")
    np.testing.assert_array_equal(last_frame(plain)["u"], last_frame(empty)["u"])
    assert "cleft/u" not in last_frame(plain)


@pytest.mark.parametrize("held_by", ["boundary.all={potential=7}", "electrode"])
def test_a_film_takes_the_potential_of_a_side_or_an_electrode(here, held_by):
    # There is no bath but the films.
    if held_by == "electrode":
        held_by = "electrode=[{shape='box', lower=[-9,-9,-9], upper=[-2,9,9], potential=7}]"
    settings = ["geometry.margin=0", "stimulus=[]", "membrane={resistance=1}", "gap.resistance=inf"]
    out = here.run(here.write(BLOCK), *settings, held_by)
    np.testing.assert_allclose(last_frame(out)["cleft/u"], 7, atol=1e-6)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("cleft.width=x - 3", "cleft.width"),
        ("cleft={conductivity=3}", "cleft.width: this key is missing"),
        ("cleft.width=20 mV", "cleft.width"),
        ("cleft={width=0.02, region=[{where='x > 99', width=0}]}", "picks no"),
        ("gap={capacitance=1}", "gap.resistance: this key is missing"),
    ],
)
def test_a_bad_cleft_is_refused(here, setting, words):
    assert words in here.refusal(here.write(BLOCK), setting)


def test_a_width_in_the_wrong_unit_gets_a_note(here):
    result = here.call("check", here.write(BLOCK), "--set", "cleft.width=20")
    assert 'width = "20 nm"' in result.stdout + result.stderr
