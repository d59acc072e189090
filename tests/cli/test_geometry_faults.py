"""Features that are finer than the grid or out of line with it, each at three spacings."""

import re
import shutil

import numpy as np
import pytest
from conftest import ROOT, SHARED, assert_same_results, datasets, needs_shared, summary
from random_geometry import box_triangles, surface, toml

FAULTS = ROOT / "tests/data/geometry"
BATH = """
grid = { spacing = 1, lower = [-10, -10], upper = [10, 10] }
geometry.kind = "shapes"
conductivity = { intracellular = 10, extracellular = 10 }
membrane = { resistance = 1, rest = -70 }
gap.resistance = 0.01
time = { end = 1, steps = 1 }
"""
SPACE = "grid={spacing=1, lower=[-10,-10,-10], upper=[10,10,10]}"


def run(here, name, spacing, *settings):
    return summary(here.run(FAULTS / f"{name}.toml", f"grid.spacing={spacing}", *settings))


def finals(result):
    return [probe["final"] for probe in result["probes"].values()]


def notes(result):
    return "\n".join(result["setup_notes"])


def activations(out):
    return np.genfromtxt(out / "cells.csv", delimiter=",", names=True)["activation"]


def close_to(*values):
    return pytest.approx(list(values), rel=0.02, abs=0.05)


@pytest.mark.parametrize("factor", [None, 0.7, 2.3])
@pytest.mark.parametrize("name", ["binary", "lines"])
def test_a_watershed_keeps_its_cells_apart(here, name, factor):
    shutil.copy(FAULTS / f"{name}.png", here.folder)
    here.call("init", "case", "--image", f"{name}.png", "--voxel-size", "0.25")
    spacing = ["--set", f"grid.spacing=[{factor},{factor},5]"] if factor else []
    assert "64, with 0 touching pairs" in here.call("check", "case.toml", *spacing).stdout


@pytest.mark.parametrize("spacing", [1, 0.43, 4])
def test_a_thin_wall_does_not_leak(here, spacing):
    assert finals(run(here, "thin-wall", spacing)) == pytest.approx([100, 0], abs=1e-3)


@pytest.mark.parametrize("spacing", [[5, 0.35, 0.35], [4, 0.5, 0.7], [3, 1.3, 1.3]])
def test_the_limbs_of_a_hairpin_stay_apart(here, spacing):
    result = run(here, "hairpin", spacing)
    assert finals(result) == close_to(10.61, 0.29)
    assert re.search("warning: .* faces bath that is too thin for the grid", notes(result))


@pytest.mark.parametrize("spacing", [1, 0.7, 2])
def test_an_insulator_far_away_leaves_a_surface_its_thin_parts(here, spacing):
    result = run(here, "thin-surface", spacing)
    assert [result["membrane_area"], *finals(result)] == close_to(611.4, 8.80, 6.92)


@pytest.mark.parametrize("spacing", [1, 0.77, 3.1])
def test_surfaces_that_share_a_face_have_a_junction(here, spacing):
    out = here.run(FAULTS / "touching-surfaces.toml", f"grid.spacing={spacing}")
    assert summary(out)["gap_area"] == pytest.approx(100)
    assert np.isfinite(activations(out)).all()


@pytest.mark.parametrize("spacing", [1, 0.77, 3.1])
@pytest.mark.parametrize("name", ["overlapping-shells", "overlapping-shells-alone"])
def test_shells_that_overlap_are_their_union(here, name, spacing):
    out = here.run(FAULTS / f"{name}.toml", f"grid.spacing={spacing}")
    first = np.genfromtxt(out / "cells.csv", delimiter=",", skip_header=1, max_rows=1)
    assert first[1:3] == pytest.approx([2370.8, 1247.2], rel=1e-5)


@pytest.mark.parametrize("spacing", [3, 1.1, 7])
def test_faces_that_rounding_has_parted_touch(here, spacing):
    result = run(here, "tilted-strand", spacing)
    assert result["gap_area"] == pytest.approx(60, rel=1e-4)
    assert "2 pair(s) of shapes had faces up to 0.0004 µm apart" in notes(result)
    apart = here.run(FAULTS / "tilted-strand.toml", "geometry.snap='0.1 nm'", out="apart")
    assert summary(apart)["gap_area"] == pytest.approx(20, rel=1e-3)


@pytest.mark.parametrize("spacing", [1, 0.6, 1.5])
def test_an_electrode_needs_no_voxel_of_its_own(here, spacing):
    assert finals(run(here, "flush-electrode", spacing)) == [pytest.approx(51.5, rel=0.05)]


@pytest.mark.parametrize("spacing", [10, 4, 7])
def test_a_probe_on_an_insulator_reads_the_bath(here, spacing):
    result = run(here, "probe-on-face", spacing, "boundary.all.potential=7")
    assert finals(result) == [pytest.approx(7, rel=1e-3)]


@pytest.mark.parametrize("spacing", [[4, 2], [5, 3], [9, 7]])
def test_sealed_pockets_are_named(here, spacing):
    said = notes(run(here, "sealed-pockets", spacing, "time.end=0.02"))
    assert "warning: the bath is in 106 pieces, 105 of them enclosed pockets, as at (" in said
    assert "[cleft]" in said


def source(here, kind):
    """The settings for two cells beside the line x = 0, in a 2D box of 20 by 20 µm."""
    labels = np.zeros((20, 20), "u1")
    labels[2:6, 1:4], labels[2:6, 4:7] = 1, 2
    if kind in ("fitted", "smooth"):
        np.save(here.folder / "labels.npy", labels)
        image = f"kind='image', file='labels.npy', voxel_size=1, surface='{kind}'"
        return [f"geometry={{{image}}}", "grid={spacing=0.8}"]
    points = [f"{x} {y} 0" for y in range(21) for x in range(21)]
    rows = [
        f"Tr {21 * y + x} {21 * y + x + turn} {21 * y + x + 22} {labels[y, x]}"
        for y, x in np.ndindex(20, 20)
        for turn in (1, 21)
    ]
    (here.folder / "m.pts").write_text("\n".join(["441", *points]))
    (here.folder / "m.elem").write_text("\n".join(["800", *rows]))
    return ["geometry={kind='mesh', file='m.elem', unit='um'}", "grid={spacing=0.8}"]


@pytest.mark.parametrize("kind", ["fitted", "smooth", "mesh"])
def test_insulators_cut_images_and_meshes(here, kind):
    wall = "shape='box', lower=[-0.05,-30], upper=[0.05,30], rotate={degrees=20}, translate=[13,10]"
    cover = "shape='box', lower=[0,0], upper=[2.3,20]"
    probes = [{"name": str(x), "quantity": "u", "at": [x, 10]} for x in (12.9, 13.1)]
    settings = [f"insulator=[{{{wall}}}, {{{cover}}}]", f"probe={toml(probes)}"]
    settings += ["boundary={y_min={potential='x < 16.65 ? 3 : 9'}}"]
    case = here.write(BATH)
    covered = summary(here.run(case, *source(here, kind), *settings))
    assert finals(covered) == pytest.approx([3, 9], abs=0.7)
    if kind != "smooth":
        assert covered["membrane_area"] == pytest.approx(20 - 4 - 2 * 1.3, rel=1e-3)
        assert covered["audit"]["source"] == pytest.approx(covered["audit"]["grid"], rel=1e-4)


def test_a_current_needs_a_way_out_of_its_side_of_a_wall(here):
    case, sides = FAULTS / "thin-wall.toml", "boundary.x_max={current=100}"
    assert "is sealed off from every held potential" in here.refusal(case, sides)
    drain = "electrode=[{shape='sphere', center=[15,0], radius=1, current=-0.016}]"
    assert finals(summary(here.run(case, sides, drain)))[0] == pytest.approx(100)


def test_a_thin_insulator_seals_the_far_bath_too(here):
    wall = "shape='box', lower=[-0.01,-1e4], upper=[0.01,1e4], rotate={degrees=31}"
    probes = [{"name": str(x), "quantity": "u", "at": [x, 0]} for x in (-0.1, 0.1)]
    sides = "boundary={x_min={potential=5}, x_max={potential=1}}"
    settings = [f"insulator=[{{{wall}}}]", f"probe={toml(probes)}", "grid.far=500", sides]
    assert finals(summary(here.run(here.write(BATH), *settings))) == pytest.approx([5, 1], abs=1e-3)


@pytest.mark.parametrize("degrees", [0, 17, 45])
def test_a_thin_tilted_electrode_holds_both_its_sides(here, degrees):
    plate = {"shape": "box", "lower": [0.2, -30], "upper": [0.25, 30], "potential": 0}
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    u = f"max(max({c} * x + {s} * y - 0.25, 0.2 - {c} * x - {s} * y), 0)"
    probes = [{"name": str(d), "quantity": "u", "at": [d * c, d * s]} for d in (-3, 3)]
    settings = [f"electrode=[{toml(plate | {'rotate': {'degrees': degrees}})}]"]
    settings += [f"boundary.all.potential='{u}'", f"probe={toml(probes)}"]
    assert finals(summary(here.run(here.write(BATH), *settings))) == pytest.approx(
        [3.2, 2.75], 2e-3
    )


def test_an_electrode_against_a_membrane_does_not_pierce_it(here):
    settings = ["geometry.cell=[{shape='box', lower=[-3,-3.3], upper=[3,3]}]"]
    settings += ["electrode=[{shape='box', lower=[-8,-9], upper=[8,-3.3], potential=0}]"]
    settings += ["probe=[{name='v', quantity='v', at=[0,3]}]"]
    assert finals(summary(here.run(here.write(BATH), *settings))) == [pytest.approx(-70, abs=0.01)]


def test_a_probe_says_when_it_does_not_read_the_bath(here):
    places = {"in": [0, 0], "on": [3.3, 0], "out": [3.4, 0]}
    probes = [{"name": name, "quantity": "u", "at": at} for name, at in places.items()]
    settings = ["geometry.cell=[{shape='box', lower=[-3,-3], upper=[3.3,3]}]"]
    result = summary(here.run(here.write(BATH), *settings, f"probe={toml(probes)}"))
    assert finals(result) == pytest.approx([-70, -70, 0], abs=0.01)
    assert '"in" reads the cytoplasm of cell 1, and not the bath' in notes(result)
    assert '"on" lies on a membrane, and reads the cytoplasm of cell 1' in notes(result)
    assert '"out"' not in notes(result)


def test_a_contact_that_the_grid_misses_keeps_its_area(here):
    balls = [{"shape": "sphere", "center": [x, 0.5, 0.5], "radius": 3} for x in (-2.5, 3.49)]
    case, cells = here.write(BATH), f"geometry.cell={toml(balls)}"
    one, three = (here.run(case, SPACE, cells, out=str(n), ranks=n) for n in (1, 3))
    assert datasets(one / "geometry.h5")["gap/area"] == pytest.approx([2 * np.pi * 0.015], 0.03)
    assert_same_results(one, three, 1e-4)


def test_a_joint_that_the_grid_breaks_is_refused_with_a_spacing_that_holds_it(here):
    parts = [{"shape": "sphere", "center": [x, 0.5, 0.5], "radius": 3} for x in (-2.5, 3.47)]
    settings = [SPACE, f"geometry.cell=[{{shape='union', parts={toml(parts)}}}]"]
    message = here.refusal(here.write(BATH), *settings)
    assert "is in 1 piece(s), and the grid would make it 2" in message
    finer = summary(here.run("small.toml", *settings, f"grid.spacing={message.split()[-2]}"))
    assert finer["audit"]["grid"]["pieces"] == 1


def test_an_error_over_two_per_cent_is_warned_of_with_a_spacing_that_mends_it(here):
    settings = [SPACE, "geometry.cell=[{shape='sphere', center=[2.5,0.5,0.5], radius=1.05}]"]
    said = notes(summary(here.run(here.write(BATH), *settings)))
    assert "warning: the membrane area of cell 1, near (" in said
    spacing = min(float(value) for value in re.findall(r"spacing of ([\d.]+)", said))
    finer = here.run("small.toml", *settings, f"grid.spacing={spacing}", out="finer")
    assert "warning" not in notes(summary(finer))


def test_a_surface_meets_other_shapes_exactly(here):
    cube = surface(here.folder, box_triangles([-4.25, -3, -3], [1.75, 3, 3]))
    cube["clip"] = {"point": [0, 0, 2.4], "normal": [0, 0, -1]}
    ball = {"shape": "sphere", "center": [1.75, 0.1, -0.3], "radius": 2.5}
    floor = {"shape": "box", "lower": [-10, -10, -10], "upper": [10, 10, -3]}
    settings = [SPACE, f"geometry.cell={toml([cube, ball])}", f"insulator=[{toml(floor)}]"]
    audit = summary(here.run(here.write(BATH), *settings, "grid.spacing=0.45"))["audit"]
    disc = np.pi * 2.5**2
    true = [36 * 5.4 + disc * 5 / 3, 36 + 24 * 5.4 + disc, disc]
    for side in audit.values():
        found = [side[key] for key in ("volume", "membrane_area", "junction_area")]
        assert found == pytest.approx(true, rel=3e-3)


def test_keep_leaves_cells_out_and_the_rest_their_numbers(here):
    lattice = "kind='lattice', cells=[4,3], body=[4,2], connector_length=0.5, connector_width=1"
    settings = ["grid={spacing=0.4}", f"geometry={{{lattice}, margin=2, stagger=0.5}}"]
    out = here.run(here.write(BATH), *settings, "geometry.keep='k != 6 and x < 16'", ranks=2)
    cells = np.genfromtxt(out / "cells.csv", delimiter=",", names=True)["cell"]
    assert list(cells) == [1, 2, 3, 4, 5, 7, 9, 10, 11, 12]
    assert summary(out)["audit"]["source"] == pytest.approx(summary(out)["audit"]["grid"])
    assert "0 for every cell" in here.refusal("small.toml", *settings, "geometry.keep='k > 12'")


@needs_shared
@pytest.mark.parametrize("factor", [2, 4])
@pytest.mark.parametrize(
    ("name", "size", "counts"),
    [
        ("em_neuropil_gala_3d.h5", [1, 1, 1], [132, 132, 0]),
        ("ovule_plantseg_3d.h5", [0.15, 0.15, 0.235], [50, 56, 202]),
        ("nuclei_plantseg_imagej_3d.tiff", [1, 1, 1], [11, 11, 8]),
        ("muscle_fibres_cellpose_2d.png", [0.277, 0.277], [66, 68, 65]),
        ("epithelium_epitools_ome_2d.tif", [1, 1], [94, 94, 244]),
        ("nuclei_neubias_imagej_2d.tif", [0.35, 0.35], [10, 10, 0]),
    ],
)
def test_public_images_keep_their_cells_on_coarser_grids(here, name, size, counts, factor):
    image = {"kind": "image", "file": str(SHARED / "data/labels" / name), "voxel_size": size}
    settings = [f"geometry={toml(image)}", f"grid={{spacing={[factor * h for h in size]}}}"]
    audit = summary(here.run(here.write(BATH), *settings, "output.fields=[]"))["audit"]
    assert [audit["grid"][key] for key in ("cells", "pieces", "touching_pairs")] == counts
    assert audit["grid"] == pytest.approx(audit["source"], rel=1e-3)
