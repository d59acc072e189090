"""Meshes, stores and SWC files as other programs write them, and faults that are not the file's."""

import json
import os
import resource
import sys

import image_writers as writers
import numpy as np
import pytest
import voxemi
from conftest import datasets, set_flags, summary
from test_meshes import blocks, meshio, save, save_carp

CASE = """
conductivity = { intracellular = 4, extracellular = 20 }
membrane.resistance = 1
gap.resistance = 1
time = { end = 1, steps = 1 }
"""


def mesh(file, more=""):
    return f"geometry={{kind='mesh', file='{file}', unit='um'{more}}}"


def measures(here, *settings):
    """The volume of each cell, and the summary."""
    out = here.run(here.write(CASE), *settings, flags=["--overwrite"])
    cells = voxemi.open(out).cells
    return dict(zip(cells["cell"], cells["volume"], strict=True)), summary(out)


def said(here, *settings, **options):
    result = here.call("check", here.write(CASE), *set_flags(settings), **options)
    return result.stdout + result.stderr


def rows(table, start=""):
    return "".join(start + " ".join(map(str, row)) + "\n" for row in table)


def numbered(table, first=1):
    return [[first + n, *row] for n, row in enumerate(table)]


# Three squares in a row, each of two triangles.
STRIP = [[x, y, 0] for y in (0, 10) for x in (0, 10, 20, 30)]
SQUARES = [[[n, n + 1, n + 5], [n, n + 5, n + 4]] for n in (1, 2, 3)]


def gmsh2(groups):
    elements = [[2, 2, g, n + 1, *t] for n in range(3) for t in SQUARES[n] for g in groups[n]]
    return (
        f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n8\n{rows(numbered(STRIP))}$EndNodes\n"
        f"$Elements\n{len(elements)}\n{rows(numbered(elements))}$EndElements\n"
    )


def gmsh4(groups):
    entities = numbered([[0] * 6 + [len(g), *g, 0] for g in groups])
    parts = "".join(f"2 {n + 1} 2 2\n{rows(numbered(SQUARES[n], 2 * n + 1))}" for n in range(3))
    return (
        f"$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Entities\n0 0 3 0\n{rows(entities)}$EndEntities\n"
        f"$Nodes\n1 8 1 8\n2 1 0 8\n{rows(numbered([[]] * 8))}{rows(STRIP)}$EndNodes\n"
        f"$Elements\n3 6 1 6\n{parts}$EndElements\n"
    )


@pytest.mark.parametrize("text", [gmsh2([[0]] * 3), gmsh4([[]] * 3)], ids=["2.2", "4.1"])
def test_a_gmsh_file_without_groups_is_refused_with_the_tags_that_it_has(here, text):
    here.write(text, "m.msh")
    for spacing in ("grid.spacing=1", "grid.spacing=0.7", "grid.spacing=3"):
        message = here.refusal(here.write(CASE), mesh("m.msh", ", margin=4"), spacing)
        assert "no physical groups" in message
        assert "gmsh:geometrical (with 1, 2, 3)" in message
    volumes, _ = measures(here, mesh("m.msh", ", margin=4, tags='gmsh:geometrical'"), spacing)
    assert volumes == pytest.approx({1: 100, 2: 100, 3: 100})


def test_a_mesh_with_no_cell_runs_only_on_request(here):
    points, elements, tags = blocks()
    save(here.folder / "m.vtu", points, elements, 0 * tags)
    settings = [mesh("m.vtu"), "grid.spacing=1", "boundary.x_min={potential=1}"]
    assert "has only the tag 0" in here.refusal(here.write(CASE), *settings)
    said(here, *settings, "geometry.background=0")


@pytest.mark.parametrize("write", [gmsh2, gmsh4])
def test_an_element_in_several_groups_takes_the_smallest(here, write):
    here.write(write([[1], [2, 11], [2, 12]]), "m.msh")
    geometry = mesh("m.msh", ", margin=4, background=1")
    for spacing in ("grid.spacing=1", "grid.spacing=0.7", "grid.spacing=3"):
        volumes, result = measures(here, geometry, spacing)
        assert volumes == pytest.approx({11: 100, 12: 100})
        assert result["gap_area"] == pytest.approx(10)
    assert "the groups 2, 11, 12 share elements" in said(here, geometry, spacing)
    here.write(write([[1], [1, 5], [5]]), "m.msh")
    assert "groups 1 and 5 share 2 element(s)" in here.refusal(here.write(CASE), geometry, spacing)


@pytest.mark.parametrize("bath", [0, 3])
def test_split_makes_a_cell_of_each_piece_of_a_tag(here, bath):
    planes = ([0, 10, 30, 60, 100, 150], [0, 10, 20, 30], [0, 10, 20, 30])
    points, elements, tags = blocks(lambda c: 1 + c[0] % 2 if c[1:] == (1, 1) else 9, planes)
    save_carp(here.folder / "m.elem", points, elements, np.where(tags == 9, bath, tags))
    geometry = mesh("m.elem", f", background={bath}")
    note = said(here, geometry, "grid.spacing=5")
    assert "geometry.split = true makes a cell of each piece, 5 in all" in note
    for spacing in ("grid.spacing=5", "grid.spacing=3.3", "grid.spacing=8"):
        volumes, result = measures(here, geometry, spacing, "geometry.split=true")
        assert volumes == pytest.approx({n: 1000 * n for n in range(1, 6)})
        assert result["gap_area"] == pytest.approx(400)


def medit(points, elements, tags):
    return (
        f"MeshVersionFormatted 2\n# A comment\nDimension\n3\nVertices {len(points)}\n"
        f"{rows(np.c_[points, np.zeros(len(points), int)])}RequiredTriangles\n1\n1\n"
        f"Tetrahedra\n{len(tags)}\n{rows(np.c_[elements + 1, tags])}End\n"
    )


def abaqus(points, elements, tags):
    """Its nodes and elements are each in two blocks, and its sets lie within each other."""
    nodes, solids = numbered(points, 101), numbered(elements + 101)
    sets = "".join(
        f"*Elset, elset=Cell{tag}\n{rows([1 + np.flatnonzero(tags == tag)])}" for tag in (7, 4, 1)
    )
    data = (
        f"*Node\n{rows(nodes[9:])}*NODE\n{rows(nodes[:9])}*Element,type=C3D4\n{rows(solids[:99])}"
        f"*Element,type=S3\n999 101 102 105\n*ELEMENT,TYPE=DC3D4\n{rows(solids[99:])}"
    )
    every = f"*Elset, elset=All, generate\n1, {len(tags)}\n"
    return "** A comment\n*Part, name=P\n" + (data + every + sets).replace(" ", ",") + "*End Part\n"


@pytest.mark.parametrize("name", ["m.mesh", "m.meshb", "m.node", "m.inp"])
def test_further_formats_keep_their_tags(here, name):
    points, elements, tags = blocks()
    here.write(medit(points, elements, tags), "m.mesh")
    here.write(abaqus(points, elements, tags), "m.inp")
    save(here.folder / "m.meshb", points, elements, tags)
    here.write(f"{len(points)}\t3 0 0 # nodes\n{rows(numbered(points, 0))}", "m.node")
    solids = numbered(np.c_[elements, tags], 0)
    here.write(f"{len(tags)} 4 1\n{rows(solids)}# Generated by tetgen\n", "m.ele")
    volumes, result = measures(here, mesh(name, ", background=1"), "grid.spacing=0.7")
    assert volumes == pytest.approx({4: 2.5 * 7.5, 7: 3.25 * 7.5})
    assert result["gap_area"] == pytest.approx(7.5)


def test_hexahedra_wedges_and_pyramids_fit_together(here):
    # Three cubes in a row, with their points in a random order: whole, halved, and cut in six.
    random = np.random.default_rng(1)
    square = np.array([[0, 0], [4, 0], [4, 4], [0, 4]])
    points = np.array([[x, *yz] for x in (0, 4, 8, 12) for yz in square] + [[10, 2, 2]], float)
    sides = [[8 + n, 8 + (n + 1) % 4, 12 + (n + 1) % 4, 12 + n] for n in range(4)]
    kinds = {
        "hexahedron": [range(8)],
        "wedge": [[4, 5, 9, 7, 6, 10], [4, 9, 8, 7, 10, 11]],
        "pyramid": [[*base, 16] for base in [*sides, range(8, 12), range(12, 16)]],
    }
    order = random.permutation(len(points))
    points += random.uniform(-0.3, 0.3, points.shape) * np.isin(points[:, :1], (4, 8)) * [1, 0, 0]
    cells = [(kind, np.argsort(order)[np.array(table)]) for kind, table in kinds.items()]
    tags = {"tag": [[1], [2] * 2, [3] * 6]}
    meshio.Mesh(points[order], cells, cell_data=tags).write(here.folder / "m.vtu")
    volumes, result = measures(here, mesh("m.vtu", ", margin=1, background=[]"), "grid.spacing=0.7")
    assert volumes == pytest.approx({1: 64, 2: 64, 3: 64}, rel=0.1)
    assert sum(volumes.values()) == pytest.approx(192)
    assert result["membrane_area"] == pytest.approx(224, rel=0.02)
    assert result["gap_area"] == pytest.approx(32, rel=0.02)


def test_an_unknown_format_gets_the_known_ones(here):
    message = here.refusal(here.write(CASE), mesh(here.write("", "m.exo")), "grid.spacing=1")
    assert all(ending in message for ending in (".msh", ".meshb", ".ele", ".inp", ".off"))


AXES = [{"name": name, "type": "space", "unit": "micrometer"} for name in "zyx"]
SCALE = {"type": "scale", "scale": [2, 0.5, 0.5]}
SHIFT = {"type": "translation", "translation": [0, 0, 0]}
SYSTEMS = {
    "coordinateSystems": [{"name": "atlas", "axes": AXES[:2]}, {"name": "own", "axes": AXES}],
    "coordinateTransformations": [{"type": "scale", "scale": [9, 9, 9], "output": "atlas"}],
}
STORES = {
    "nested": (3, "scale0/image", {"axes": AXES}, [SCALE, SHIFT]),
    "0.6": (3, "0", SYSTEMS, [SCALE | {"output": {"name": "own"}}]),
    "0.6 sequence": (
        3,
        "0",
        SYSTEMS,
        [{"type": "sequence", "transformations": [SCALE, SHIFT], "output": "own"}],
    ),
    "a number as path": (2, 0, {"axes": AXES}, [SCALE]),
}
LABELS = np.pad(np.arange(1, 3, dtype="u2").repeat(8) * np.ones((4, 8, 1), "u2"), 2)
IMAGE = "geometry={kind='image', file='s.zarr'}"


@pytest.mark.parametrize("name", STORES)
def test_ome_zarr_keeps_its_voxel_size(here, name):
    version, path, image, changes = STORES[name]
    level = {"path": path, "coordinateTransformations": changes}
    store = here.folder / "s.zarr"
    writers.zarr_group(store, version, multiscales=[image | {"datasets": [level]}])
    writers.zarr_array(store / str(path), LABELS, version)
    for more in (["grid.spacing=0.4"], ["grid.spacing=1"], [f"geometry.file=s.zarr/{path}"], []):
        assert measures(here, IMAGE, *more)[0] == pytest.approx({1: 128, 2: 128}, rel=0.15)
    planes = datasets(here.folder / "out/geometry.h5")
    assert [np.diff(planes[f"planes/{axis}"])[0] for axis in "xyz"] == [0.5, 0.5, 2]


def files_up_to(size):
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))}


def empty_store(here, shape):
    (here.folder / "s.zarr").mkdir()
    array = {"zarr_format": 2, "shape": shape, "chunks": [128] * 3, "dtype": "<u8", "order": "C"}
    here.write(
        json.dumps(array | {"compressor": None, "fill_value": 0, "filters": None}), "s.zarr/.zarray"
    )
    return [IMAGE, "geometry.voxel_size=1"]


def test_a_store_is_refused_for_its_size_before_it_is_copied(here):
    settings = empty_store(here, [30000] * 3)
    for spacing in ([], ["grid.spacing=0.5"], ["grid.spacing=2"]):
        assert "needs about" in said(here, *settings, *spacing, status=2, **files_up_to(1 << 24))


def test_a_large_store_is_copied_when_it_is_read(here):
    settings = empty_store(here, [128, 128, 640])
    here.write(np.full(128**3, 7, "<u8").tobytes(), "s.zarr/0.0.2")
    volumes, _ = measures(here, *settings, "grid.spacing=16", "geometry.surface=voxel")
    assert volumes == pytest.approx({7: 128**3}, rel=0.01)


@pytest.mark.parametrize("kind", ["image", "mesh"])
def test_a_full_cache_is_named(here, kind):
    if kind == "image":
        settings = empty_store(here, [128] * 3)
    else:
        save(here.folder / "m.vtu", *blocks(lambda c: 1 + sum(c) % 2, [range(9)] * 3))
        settings = [mesh("m.vtu", ", background=1"), "grid.spacing=1"]
    cache = here.folder / "cache"
    own = {**os.environ, "VOXEMI_CACHE": str(cache)}
    # Only Python is limited, since MPI keeps files of its own.
    python = os.environ.get("VOXEMI_PYTHON", sys.executable)
    own["VOXEMI_PYTHON"] = str(
        here.folder / here.write(f'#!/bin/sh\nulimit -f 64\nexec "{python}" "$@"\n', "limited")
    )
    os.chmod(own["VOXEMI_PYTHON"], 0o700)
    message = said(here, *settings, env=own, status=4)
    assert f"{cache}: the cache cannot take" in message
    assert "VOXEMI_CACHE" in message
    assert not list(cache.iterdir())


def test_a_readers_fault_is_not_called_damage(here):
    # The format allows parametric nodes, and meshio does not read them.
    here.write(gmsh4([[1]] * 3).replace("2 1 0 8", "2 1 1 8"), "m.msh")
    writers.nifti(here.folder / "labels.nii", LABELS)
    here.write("class Nifti1Image: pass", "nibabel.py")
    broken = {**os.environ, "PYTHONPATH": str(here.folder)}
    for message in (
        said(here, mesh("m.msh"), "grid.spacing=1", status=2),
        said(here, IMAGE, "geometry.file=labels.nii", env=broken, status=2),
    ):
        assert "reader failed" in message
        assert "damaged" not in message
    here.write(gmsh4([[1]] * 3)[:-30], "m.msh")
    assert "truncated" in said(here, mesh("m.msh"), "grid.spacing=1", status=2)


def neuron(here, radii, more=""):
    table = zip((1, 3, 3, 3), (0, 10, 130, 210), radii, (-1, 1, 2, 3), strict=True)
    here.write(rows(numbered([[part, x, 0, 0, r, up] for part, x, r, up in table])), "cell.swc")
    return [
        "grid={spacing=10, lower=[-20,-20,-20], upper=[220,20,20]}",
        f"geometry={{kind='shapes', cell=[{{shape='swc', file='cell.swc'{more}}}]}}",
    ]


@pytest.mark.parametrize(
    ("given", "more", "meant", "note"),
    [
        ([10, 1, 0, 2], "", [10, 1, 2, 2], "on line 3, have a radius of zero"),
        ([10, 0, 1, 0], "", [10, 1, 1, 1], "2 point(s), the first on line 2"),
        ([10, 1, 0, 0.2], ", least_radius='500 nm'", [10, 1, 0.5, 0.5], "are widened"),
    ],
)
def test_a_radius_of_zero_is_mended_with_a_note(here, given, more, meant, note):
    for spacing in ("grid.spacing=10", "grid.spacing=7", "grid.spacing=20"):
        _, result = measures(here, *neuron(here, given, more), spacing)
        sides = np.add(meant[1:3], meant[2:]) @ np.hypot([120, 80], np.diff(meant[1:]))
        assert result["membrane_area"] == pytest.approx(np.pi * (400 + sides), rel=1e-4)
    assert note in said(here, *neuron(here, given, more))


def test_a_neuron_with_no_radii_asks_for_the_least(here):
    assert "set `least_radius`" in here.refusal(here.write(CASE), *neuron(here, [10, 0, 0, 0]))
