"""The far bath, conductivity regions and insulators, against closed forms."""

import numpy as np
import pytest
from conftest import ROOT, assert_same_results, datasets, last_frame, summary, traces

POINT = """
grid = { spacing = 1, lower = [-12.5, -12.5, -12.5], upper = [12.5, 12.5, 12.5], far = 1e5 }
geometry.kind = "shapes"
conductivity = { intracellular = 4, extracellular = 10 }
boundary.all = { potential = 0 }
electrode = [{ shape = "sphere", center = [0, 0, 0], radius = 0.3, current = 1 }]
time = { end = 1, steps = 1 }
output.fields = []
"""
PLACES = np.array([[10, 0, 0], [0, 12, 16], [25, -20, 15], [0, 0, -60], [58, 58, 58], [100, 0, 0]])


def potentials(here, *settings, places=PLACES, **options):
    probes = [f"{{name='{n}', quantity='u', at={at.tolist()}}}" for n, at in enumerate(places)]
    settings = [f"probe=[{','.join(probes)}]", *settings]
    out = here.run(here.write(POINT), *settings, flags=["--overwrite"], **options)
    return traces(out)[1:, -1]


def test_a_point_current_has_the_potential_of_an_endless_bath(here):
    # nA over mS/cm and µm is 10 mV.
    wanted = 10 / (4 * np.pi * 10 * np.linalg.norm(PLACES, axis=1))
    found = potentials(here)
    np.testing.assert_allclose(found, wanted, rtol=0.02)
    assert summary(here.folder / "out")["iterations"]["max"] <= 20
    planes = datasets(here.folder / "out/geometry.h5")["planes/x"]
    assert planes[-1] == pytest.approx(1e5 + 12.5)
    assert 1.25 < np.diff(planes)[-1] / np.diff(planes)[-2] <= 1.3


def test_a_point_current_in_an_anisotropic_bath(here):
    sigma = np.array([16, 9, 4])
    wanted = 10 / (4 * np.pi * np.sqrt(sigma.prod() * (PLACES**2 / sigma).sum(axis=1)))
    found = potentials(here, "grid.far=1e4", "conductivity.region=[{value=[16, '0.9 S/m', 4]}]")
    np.testing.assert_allclose(found, wanted, rtol=0.04)


def test_an_insulating_floor_reaches_into_the_far_bath(here):
    places, image = PLACES[[0, 1, 2, 5]], np.array([0, 0, -6.6])
    wanted = sum(10 / (4 * np.pi * 10 * np.linalg.norm(places - s, axis=1)) for s in (0, image))
    floor = "insulator=[{shape='box', lower=[-1e6,-1e6,-1e6], upper=[1e6,1e6,-3.3]}]"
    np.testing.assert_allclose(
        potentials(here, "grid.far=1e4", floor, places=places), wanted, rtol=0.03
    )


FIELD = """
grid = { lower = [-14, -14, -14], upper = [14, 14, 14] }
geometry.kind = "shapes"
conductivity = { intracellular = 5, extracellular = 20 }
membrane = { resistance = 1e-4, capacitance = 1e-3 }
boundary.all = { potential = "exact" }
exact = { solution = "cell-in-field", field = [0.6, 0.3, 0.2] }
time = { end = 1, steps = 2 }
"""
BALL = "[{shape='sphere', center=[0.26,-0.54,0.82], radius=8}]"


@pytest.mark.parametrize(
    "settings",
    [
        [f"insulator={BALL}"],
        [f"geometry.cell={BALL}", "conductivity.region=[{cells=[1], value=60}]"],
    ],
    ids=["insulator", "cell"],
)
def test_a_sphere_in_a_field_converges_at_second_order(here, settings):
    coarse, fine = (
        summary(here.run(here.write(FIELD), *settings, f"grid.spacing={h}", out=str(h)))["errors"]
        for h in (2, 0.5)
    )
    assert np.log2(coarse["u_e"] / fine["u_e"]) / 2 > 1.8


def test_a_sphere_of_other_bath_converges(here):
    def error(h):
        # σ falls from 20 to 5, so β = (5 − 20) / (5 + 2 × 20).
        r2 = "((x - 0.26)^2 + y^2 + z^2)"
        settings = [
            f"conductivity.region=[{{cells=[0], where='{r2} < 64', value=5}}]",
            f"grid.spacing={h}",
        ]
        settings += [f"boundary.all={{potential='(x - 0.26) * (1 + 512 / 3 / {r2}^1.5)'}}"]
        case = here.write(FIELD.replace("exact = ", "# "))
        u = last_frame(here.run(case, *settings, out=str(h)))["u"]
        z, y, x = (np.indices(u.shape) + 0.5) * h - 14
        r = np.sqrt((x - 0.26) ** 2 + y**2 + z**2)
        return np.sqrt(np.mean((u - (x - 0.26) * (1 + (8 / np.maximum(r, 8)) ** 3 / 3)) ** 2))

    assert error(1) < min(0.4 * error(2), 0.005)


def test_a_graded_conductivity_has_its_closed_form(here):
    settings = ["conductivity.region=[{value='10 * exp(x / 10)'}]", "grid.spacing=[0.5,14,14]"]
    settings += ["boundary={x_min={potential='exp(1.4)'}, x_max={potential='exp(-1.4)'}}"]
    u = last_frame(here.run(here.write(FIELD.replace("exact = ", "# ")), *settings))["u"][0, 0]
    np.testing.assert_allclose(u, np.exp(-np.arange(-13.75, 14, 0.5) / 10), rtol=1e-3)


@pytest.mark.parametrize("geometry", ["lattice", "image"])
def test_far_bath_regions_and_insulators_are_alike_on_any_ranks(here, geometry):
    settings = ["grid.far=[40,30,0]", "grid.growth=1.6", "solver.tolerance=1e-10"]
    settings += ["conductivity.region=[{cells=[0,2], where='x > 3', value=[3,'9 + y / 9',5]}]"]
    settings += ["insulator=[{shape='cylinder', start=[-9,-30,0], end=[-4,40,1], radius=2.2}]"]
    if geometry == "image":
        np.save(here.folder / "cell.npy", np.pad(np.ones((5, 6, 5), int), 3))
        np.save(
            here.folder / "cells.npy",
            np.hstack([n * np.load(here.folder / "cell.npy") for n in (1, 2)]),
        )
        settings += ["geometry={kind='image', file='cells.npy', voxel_size=1, margin=[8,0,0]}"]
    alone = here.run(here.write(), *settings)
    assert_same_results(alone, here.run(here.write(), *settings, out="ranks", ranks=4))
    assert 5 in datasets(alone / "geometry.h5")["tag"]


def test_an_insulator_blocks_the_bath_of_an_image(here):
    np.save(here.folder / "cell.npy", np.pad(np.ones((1, 1), int), ((0, 19), (0, 39))))
    settings = ["geometry={kind='image', file='cell.npy', voxel_size=1}", "grid={}"]
    settings += [
        "insulator=[{shape='box', lower=[-1,7.25], upper=[41,21]}]",
        "membrane={resistance=1}",
    ]
    settings += ["boundary={x_max={current=100}, x_min={potential=0}}"]
    settings += ["electrode=[{shape='sphere', center=[35,3], radius=1, current=1}]"]
    u = last_frame(here.run(here.write(FIELD.replace("exact = ", "# ")), *settings))["u"][0]
    # 100 µA/cm² over the open 7.25 µm, and 1 nA for each µm of depth, through 20 mS/cm.
    assert (u[3, 25] - u[3, 15]) / 10 == pytest.approx(100e-4 / 20 + 10 / 7.25 / 20, rel=1e-3)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("grid.growth=0.9", "give from 1 to 3"),
        ("conductivity.region=[{cells=[3], value=1}]", "names cell 3"),
        ("conductivity.region=[{value=[1,2]}]", "one for each of the 3 axes"),
        ("conductivity.region=[{value='x'}]", "conductivity.region[1].value"),
        ("conductivity.region=[{where='x > 1e9', value=1}]", "picks no voxel"),
        (
            "insulator=[{shape='sphere', center=[1,1,1], radius=0.1}]",
            "insulator 1 is too small or thin",
        ),
    ],
)
def test_bad_input_is_refused(here, setting, words):
    assert words in here.refusal(here.write(POINT), "grid.far=10", setting)


def test_myelin_speeds_up_the_shipped_axon(here):
    def delay(*settings):
        out = here.run(
            ROOT / "cases/myelinated-axon.toml",
            *settings,
            "output.fields=[]",
            flags=["--overwrite"],
        )
        near, far = (probe["activation"] for probe in summary(out)["probes"].values())
        return far - near

    assert 0 < delay() < 0.5 * delay("insulator=[]", "membrane.capacitance=1", "time.end=3")
