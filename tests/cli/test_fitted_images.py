"""The accuracy of the surfaces that are fitted to label images."""

import numpy as np
import pytest
from conftest import ROOT, summary
from random_geometry import toml

STRAND = """
conductivity = { intracellular = 4, extracellular = 2000 }
membrane.model = "gray-pathmanathan-2016"
gap.resistance = 0.0045
boundary.all.potential = 0
stimulus = [{ cells = [1, 2], conductance = 15, reversal = 0, duration = 1 }]
time = { end = 4, step = 0.01 }
output.fields = []
"""


def image(here, labels, voxel):
    np.save(here.folder / "labels.npy", labels.astype("u1"))
    file = str(here.folder / "labels.npy")
    return [f"geometry={toml({'kind': 'image', 'file': file, 'voxel_size': voxel})}", "grid={}"]


def sphere_error(here, across, *settings):
    """Of the steady v of cases/cell-in-field.toml, relative in L2."""
    h = 20 / across
    z, y, x = np.meshgrid(*[np.arange(h / 2 - 20, 20, h)] * 3, indexing="ij")
    ball = image(here, (x - 0.26) ** 2 + (y + 0.54) ** 2 + (z - 0.82) ** 2 < 100, h)
    case, steady = ROOT / "cases/cell-in-field.toml", "time={end=0.02, steps=8}"
    out = here.run(case, *ball, steady, *settings, flags=["--overwrite"])
    return summary(out)["errors"]["v"]["1"] / (15 * np.sqrt(400 * np.pi / 3))


def test_a_sphere_in_a_field_converges_at_nearly_second_order(here):
    coarse, middle, fine = (sphere_error(here, across) for across in (6, 12, 24))
    assert middle < 0.01
    assert np.log2(coarse / fine) / 2 > 1.4
    assert sphere_error(here, 12, "geometry.surface=smooth") > 0.06


def strand(degrees, width=18):
    """Sixteen cells of 100 µm, on pixels of 3 µm."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    y, x = np.meshgrid(*(np.arange(-28.5, 1600 * t + 30, 3) for t in (s, c)), indexing="ij")
    along, across = x * c + y * s - 1e-3, y * c - x * s - 1e-3
    return np.where((abs(across) < width / 2) & (along > 0) & (along < 1600), 1 + along // 100, 0)


def velocity(here, *settings):
    out = here.run(here.write(STRAND), *settings, flags=["--overwrite"])
    times = np.genfromtxt(out / "cells.csv", delimiter=",", names=True)["activation"]
    return 600 / (times[10] - times[4])


@pytest.mark.parametrize("degrees", [0, 30, 45])
def test_a_tilted_strand_conducts_as_a_straight_one(here, degrees):
    """At 45° a width of 6 is drawn as 5.66 or 6.36, so the straight one gets the width drawn."""
    labels = strand(degrees)
    half = 9 * np.count_nonzero(labels) / 1600 / 2
    boxes = [
        {"shape": "box", "lower": [100 * n, -half], "upper": [100 * n + 100, half]}
        for n in range(16)
    ]
    grid = "grid={spacing=3, lower=[-30,-30], upper=[1632,30]}"
    straight = velocity(here, grid, f"geometry={{kind='shapes', cell={toml(boxes)}}}")
    assert velocity(here, *image(here, labels, 3)) == pytest.approx(straight, rel=0.01)


@pytest.mark.parametrize("voxel", [[1, 1, 1], [0.5, 1, 2]])
def test_blocks_keep_their_sharp_edges(here, voxel):
    labels = np.zeros((12, 13, 22))
    labels[3:9, 3:10, 3:11], labels[3:9, 3:10, 11:19] = 1, 2
    out = here.run(here.write(STRAND), *image(here, labels, voxel), "time.end=0.01")
    x, y, z = np.multiply([16, 7, 6], voxel)
    assert summary(out)["membrane_area"] == pytest.approx(2 * (x * y + y * z + z * x))
    assert summary(out)["gap_area"] == pytest.approx(y * z)
    assert summary(out)["unknowns"] == labels.size


def test_a_diagonal_line_of_bath_is_a_film_with_smooth_sides(here):
    y, x = np.indices((40, 40))
    labels = np.sign(x - y) % 3
    result = summary(here.run(here.write(STRAND), *image(here, labels, 1), "time.end=0.01"))
    assert result["membrane_area"] == pytest.approx(2 * 39.5 * np.sqrt(2), rel=0.02)
    assert result["gap_area"] == 0
    assert not any("pieces" in note for note in result["setup_notes"])


@pytest.mark.parametrize("width", [1, 2, 3])
def test_a_thin_process_keeps_its_cross_section(here, width):
    """Between two large bodies, whose volume could make up for any loss of its own."""
    z, y, x = np.indices((21, 21, 60)) - np.reshape([10, 10, 29.5], (3, 1, 1, 1))
    neck = (np.maximum(y, z) < width) & (np.minimum(y, z) >= 0) & (abs(x) < 20)
    labels = neck | ((abs(x) - 20) ** 2 + y**2 + z**2 < 80)
    ends = [{"shape": "sphere", "center": [x, 10.5, 10.5], "radius": 2} for x in (10, 50)]
    probes = [
        {"name": str(x), "quantity": "u", "at": [x, 10 + width / 2, 10 + width / 2]}
        for x in (24, 36)
    ]
    settings = [f"electrode={toml([ends[0] | {'current': 1}, ends[1] | {'potential': 0}])}"]
    settings += [
        f"probe={toml(probes)}",
        "stimulus=[]",
        "membrane={resistance=1e3, capacitance=1e-3}",
    ]
    settings += ["time={end=1, steps=2}", "conductivity={intracellular=10, extracellular=10}"]
    found = summary(here.run(here.write(STRAND), *image(here, labels, 1), *settings))["probes"]
    # 1 nA through 12 µm of 1 S/m, in mV.
    assert found["24"]["final"] - found["36"]["final"] == pytest.approx(12 / width**2, rel=0.2)
