"""Ions that move, on every kind of geometry, boundary and membrane."""

import numpy as np
import pytest
import voxemi
from conftest import (
    ROOT,
    SHARED,
    Workspace,
    assert_same_results,
    datasets,
    last_frame,
    needs_shared,
    set_flags,
    summary,
    traces,
)
from test_ions_exact import FARADAY, PSI

AXON = ROOT / "cases/axon-ions.toml"
SALINE = """
[ions]
Na = { intracellular = 12.838513, extracellular = 100.719259 }
K = { intracellular = 124.153976, extracellular = 3.323697 }
Cl = { intracellular = 136.992489, extracellular = 104.042956 }
"""
SPIKE = """
membrane.model = "hodgkin-huxley-ions"
stimulus = [{ ion = "Na", conductance = 2, duration = 0.5 }]
time = { end = 5, step = 0.05 }
"""
COLUMN = """
grid = { spacing = [0.25, 1], lower = [0, 0], upper = [10, 1] }
geometry.kind = "shapes"
time = { end = 10, step = 0.05 }
ions.Na.extracellular = 100
ions.Cl.extracellular = 100
"""


def imbalance(out):
    """The largest relative change of a species' amount, with what the membranes hold."""
    return max(
        abs((one["final_amount"] + one["on_membranes"]) / one["initial_amount"] - 1)
        for one in summary(out)["ions"].values()
    )


def test_a_second_of_firing_conserves_each_species_and_neutrality(here):
    settings = "grid.spacing=[2, 0.5]", "grid.lower=[-1, 0]", "grid.upper=[63, 4]", "time.end=1000"
    train = "stimulus=[{ion='Na', conductance=1, duration=1, period=100}]"
    out = here.run(AXON, *settings, train, "time.step=0.04", "time.adaptive=true")
    result, frame = summary(out), last_frame(out)
    assert len(result["probes"]["v"]["beats"]) == 10
    assert result["steps"] < 3500
    assert imbalance(out) < 1e-10
    assert np.abs(frame["Na"] + frame["K"] - frame["Cl"]).max() < 1e-9
    # The same from the frame alone: back near rest, the membrane holds next to nothing.
    assert frame["K"].sum() == pytest.approx(result["ions"]["K"]["initial_amount"], rel=1e-5)
    assert result["ions"]["K"]["extracellular"] > 3.8


@pytest.mark.parametrize("model", ["hodgkin-huxley-ions", "glia"])
def test_an_unstimulated_cell_stays_at_rest(here, model):
    settings = ["stimulus=[]", "time.end=300", "time.adaptive=true", f"membrane.model='{model}'"]
    if model == "glia":
        settings += ["ions.Na.intracellular=12.397312", "ions.K.intracellular=102.755638"]
    _, v, potassium, sodium = traces(here.run(AXON, *settings))
    assert np.ptp(v) < 0.005
    assert max(np.ptp(potassium), np.ptp(sodium)) < 2e-4


def test_a_glial_cell_follows_the_potassium_around_it(here):
    settings = ["stimulus=[]", "time.end=10", "time.step=0.1", "membrane={model='glia'}"]
    settings += ["ions.Na.intracellular=12", "ions.K={intracellular=100, extracellular=10}"]
    _, v, outside, inside = traces(here.run(AXON, *settings))[:, -1]
    # The published currents, which must balance there.
    potassium, start = PSI * np.log([outside / 100, 3.325973 / 102.740502])
    rectifier = np.sqrt(outside / 3.325973) * (1 + np.exp(18.4 / 42.4))
    rectifier *= (1 + np.exp(-(118.6 + start) / 44.1)) / (1 + np.exp(-(118.6 + v) / 44.1))
    rectifier *= 1.7 * (v - potassium) / (1 + np.exp((v - potassium + 18.5) / 42.5))
    pump = 50 / (1 + 2 / outside) ** 2 / (1 + 7.7 / inside) ** 3
    assert rectifier + 0.1 * (v - PSI * np.log(100.719 / inside)) + pump == pytest.approx(
        0, abs=0.03
    )
    assert v > -62


def shapes(cells, spacing=0.5, lower=(-3, -3), upper=(3, 3)):
    grid = f"grid={{spacing={spacing}, lower={list(lower)}, upper={list(upper)}}}"
    return [grid, f"geometry={{kind='shapes', cell=[{cells}]}}"]


HALVES = "{shape='box', lower=[-2,-1], upper=[0,1]}, {shape='box', lower=[0,-1], upper=[2,1]}"
GEOMETRIES = {
    "sliver": shapes("{shape='box', lower=[-1.0001, -0.9999], upper=[1.0001, 1.49999]}"),
    "touching": shapes(
        "{shape='sphere', center=[-1,0], radius=1}, {shape='sphere', center=[1.01,0], radius=1}"
    )
    + ["gap.resistance=inf"],
    "cleft": [*shapes(HALVES), "cleft.width='10 nm'", "gap.resistance=0.01"],
    "far": [*shapes("{shape='sphere', center=[0.1,0], radius=1.6}"), "grid.far=100"],
    "cable": shapes("{shape='swc', file='cell.swc'}", 1, (-4, -3, -3), (9, 3, 3)),
    "image": [
        "grid={}",
        "geometry={kind='image', file='cells.npy', voxel_size=0.5, margin=1}",
        "gap.resistance=0.01",
    ],
}


def write_geometries(here):
    here.write("1 1 0 0 0 1.7 -1\n2 3 2 0.2 0.1 0.2 1\n3 3 8 0.3 0.4 0.2 2\n", "cell.swc")
    y, x = np.mgrid[-5:5, -7:7] + 0.5
    np.save(here.folder / "cells.npy", (x**2 / 2 + y**2 < 20) * (1 + (x > y / 2)))
    return here.write(SPIKE + 'probe = [{name="v", quantity="v", at=[0, 1]}]' + SALINE)


def run_geometry(here, name, *settings, **options):
    probe = ["probe[1].at=[5, 0, 0]"] if name == "cable" else []
    return here.run(write_geometries(here), *GEOMETRIES[name], *probe, *settings, **options)


@pytest.fixture(scope="module")
def entry(tmp_path_factory):
    """The sodium that the spike lets into a square cell of whole voxels, per area."""
    here = Workspace(tmp_path_factory.mktemp("square"))
    out = here.run(here.write(SPIKE + SALINE), *shapes("{shape='box', lower=[-1,-1], upper=[1,1]}"))
    return (summary(out)["ions"]["Na"]["intracellular"] - 12.838513) * 4 / 8


@pytest.mark.parametrize("name", GEOMETRIES)
def test_a_spike_moves_the_same_ions_on_any_geometry(here, name, entry):
    out = run_geometry(here, name)
    result, geometry, frame = summary(out), datasets(out / "geometry.h5"), last_frame(out)
    assert imbalance(out) < 1e-10
    assert result["iterations"]["ions"] < 2
    gained = result["ions"]["Na"]["intracellular"] - 12.838513
    volume = voxemi.open(out).cells["volume"].sum()
    assert gained * volume / geometry["membrane/area"].sum() == pytest.approx(entry, rel=0.01)
    assert frame["membrane/K_outside"].min() > 3.3237


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_ions_keep_out_of_an_insulator(here, ranks):
    out = here.run(ROOT / "tests/data/geometry/ions-and-insulator.toml", ranks=ranks)
    assert imbalance(out) < 1e-10


def test_a_film_too_thin_for_its_ions_is_thickened_with_a_note(here):
    apart = shapes(HALVES.replace("upper=[0,1]", "upper=[0.2,1]").replace("[0,-1]", "[0.20001,-1]"))
    case = here.write(SPIKE + SALINE)
    apart = [*apart, "geometry.snap=0"]
    assert imbalance(here.run(case, *apart)) < 1e-10
    assert "under 2 nm thick" in here.call("check", case, *set_flags(apart)).stdout


@needs_shared
def test_a_speck_of_a_real_mesh_does_not_stop_a_run(here):
    mesh = (
        f"{{kind='mesh', file='{SHARED}/data/geometry/cortex/mesh.xdmf', unit='nm', background=1}}"
    )
    settings = f"geometry={mesh}", "grid.spacing=0.15", "gap.resistance=inf", "time.end=0.2"
    assert imbalance(here.run(here.write(SPIKE + SALINE), *settings)) < 1e-10


def test_a_ten_nanometre_cleft_takes_long_steps(here):
    probes = (
        "probe=[{name='a', quantity='K', at=[0, 0.2]}, {name='b', quantity='K_cleft', at=[1, 0.2]}]"
    )
    found = [
        traces(run_geometry(here, "cleft", probes, f"time.step={step}", out=step))
        for step in ("0.01", "0.1")
    ]
    np.testing.assert_array_equal(found[0][1], found[0][2])
    assert found[0][1].max() > 8
    assert found[1][1].max() == pytest.approx(found[0][1].max(), rel=0.03)


@pytest.mark.parametrize("name", ["cleft", "cable"])
def test_ranks_and_a_resumption_change_nothing(here, name):
    settings = "time.end=2", "output.every=1", "solver.tolerance=1e-9", "solver.patch_tolerance=0"
    settings += ("boundary={x_max={potential=0}, concentrations='held'}",)
    whole = run_geometry(here, name, *settings, out="whole")
    run_geometry(here, name, *settings, "time.end=1", ranks=3)
    parts = run_geometry(here, name, *settings, flags=["--resume"])
    assert_same_results(whole, parts, 1e-5)
    for key, value in summary(whole)["ions"]["K"].items():
        assert summary(parts)["ions"]["K"][key] == pytest.approx(value, rel=1e-6)


def test_a_junction_passes_a_dye_as_cytoplasm_of_its_conductance_would(here):
    dye = "ions.dye={valence=0, diffusivity=0.5, intracellular='k == 1', extracellular=0}"
    case = here.write("gap.resistance = 0.001\ntime = {end = 300, step = 2}" + SALINE)
    frame = last_frame(here.run(case, *shapes(HALVES), dye))
    sigma = FARADAY / PSI * (1.33 * 12.838513 + 1.96 * 124.153976 + 2.03 * 136.992489)
    # Each cell is 2 µm long, and a third of that is in series with the pore.
    rate = 2 * 0.5 / (sigma * 0.001 + 2 * 2 / 3) / 2
    assert frame["dye"][0, 4:8, 6:10].mean() == pytest.approx((1 - np.exp(-rate * 300)) / 2, 1e-3)
    assert frame["dye"][0, :4].max() < 1e-6


def test_leaks_by_ion_rest_where_they_balance_and_run_down(here):
    leaks = "membrane.ions={K.conductance=0.4, Na.conductance='0.1 mS/cm^2'}"
    case = here.write("time = {end = 10, step = 0.1}" + SALINE)
    out = here.run(case, *shapes("{shape='box', lower=[-1,-1], upper=[1,1]}"), leaks)
    potassium, sodium = PSI * np.log([3.323697 / 124.153976, 100.719259 / 12.838513])
    rest = 0.8 * potassium + 0.2 * sodium
    assert datasets(out / "frames/000000.h5")["membrane/v"] == pytest.approx(rest)
    gained = summary(out)["ions"]["Na"]["intracellular"] - 12.838513
    assert gained == pytest.approx(0.1 * (sodium - rest) * 10 * 2 / FARADAY, rel=0.005)


def test_reservoirs_hold_a_liquid_junction(here):
    steps = [f"ions.{name}.extracellular='x < 5 ? 100 : 20'" for name in ("Na", "Cl")]
    sides = "boundary={x_min={potential=0, concentrations='held'}, x_max.concentrations='held'}"
    out = here.run(here.write(COLUMN), *steps, sides, "time.end=200", "time.adaptive=true")
    frame, c = last_frame(out), 100 - 80 * (np.arange(40) + 0.5) / 40
    np.testing.assert_allclose(frame["Na"].ravel(), c, 1e-4)
    np.testing.assert_allclose(frame["u"].ravel(), PSI * 0.7 / 3.36 * np.log(c / 100), 0, 0.01)


@pytest.mark.parametrize("drive", ["current=1000", "potential=0.1"])
def test_chloride_electrodes_polarise_a_salt(here, drive):
    sides = f"boundary={{x_min={{{drive}, ion='Cl'}}, x_max={{potential=0, ion='Cl'}}}}"
    frame = last_frame(here.run(here.write(COLUMN), sides, "time.end=100", "time.step=1"))
    # In the end sodium stands still, so ∇u = −ψ ∇c / c, and chloride carries I = 2 F D ∇c.
    slope = 1000 / (2 * FARADAY * 2.03) if "current" in drive else 0.1 / PSI * 100 / 10
    assert np.diff(frame["Na"].ravel()) / 0.25 == pytest.approx(slope, rel=0.02)
    assert frame["Na"].mean() == pytest.approx(100, rel=1e-9)


def test_a_pipette_adds_its_ion(here):
    pipette = "electrode=[{shape='box', lower=[0,0], upper=[1,1], current='2 pA', ion='K'}]"
    settings = "ions.K.extracellular=0", "boundary.x_max={potential=0, ion='Na'}"
    result = summary(here.run(here.write(COLUMN), pipette, *settings))["ions"]
    assert result["K"]["final_amount"] == pytest.approx(200 * 10 / FARADAY, rel=1e-6)
    assert result["Cl"]["final_amount"] == pytest.approx(1000, rel=1e-9)


@pytest.mark.parametrize("diffusivity", [0.05, 9.3])
def test_very_unequal_ions_are_stable_at_long_steps(here, diffusivity):
    bump = "'100 + 50 * cos(pi * x / 10) + 5 * cos(pi * x * 3)'"
    anion = f"{{valence=-1, diffusivity={diffusivity}, extracellular={bump}}}"
    ions = f"ions={{Na.extracellular={bump}, A={anion}}}"
    joint = 2 * 1.33 * diffusivity / (1.33 + diffusivity)
    settings = f"time.end={10 / joint}", f"time.step={0.1 / joint}"
    frame = last_frame(here.run(here.write(COLUMN), ions, *settings))
    exact = 100 + 50 * np.cos(np.pi * (np.arange(40) + 0.5) / 40) * np.exp(-(np.pi**2) / 10)
    np.testing.assert_allclose(frame["Na"].ravel(), exact, 0, 0.02)


def test_a_sharp_puff_stays_positive(here):
    puff = "'abs(x - 5.125) < 0.1 ? 150 : {}'"
    settings = f"ions.K.extracellular={puff.format(0.5)}", "time.step=0.5", "output.every=0.5"
    out = here.run(here.write(COLUMN), *settings, f"ions.Na.extracellular={puff.format(1)}")
    assert min(datasets(path)["K"].min() for path in out.glob("frames/*.h5")) >= 0.499


def test_python_reads_concentrations(here):
    run = voxemi.open(here.run(AXON, "time.end=0.1", "output.fields=['K']"))
    assert run.probes["K outside"].units == run.frames[-1]["K"].units == "mM"
    assert run.frames[-1].keys() == ["K", "membrane/K_inside", "membrane/K_outside"]
    assert 'Name="K"' in (run.folder / "volume.xdmf").read_text()
