"""Tagged meshes, closed surfaces, and unions and placements of shapes."""

import itertools
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import voxemi
from conftest import (
    PROGRAM,
    SHARED,
    assert_same_results,
    datasets,
    last_frame,
    needs_shared,
    summary,
)

sys.path.append(str(Path(PROGRAM).parents[1] / "readers"))
meshio = pytest.importorskip("meshio")

CASE = """
grid.spacing = 0.7
geometry = { kind = "mesh", file = "blocks.vtu", unit = "um", background = 1 }
conductivity = { intracellular = 4, extracellular = 20 }
membrane = { resistance = 1, initial = "x + y" }
gap.resistance = 0.01
boundary.x_min = { potential = "y" }
time = { end = 0.002, steps = 2 }
solver.tolerance = 1e-10
"""


def blocks(tag_at=None, planes=([0, 1.5, 4, 7.25, 9], [0, 2, 5, 6], [0, 1, 3.5, 5])):
    """Tetrahedra on a grid of planes. By default two boxes, tagged 4 and 7, touch in a bath."""
    shape = [len(p) for p in planes]
    points = np.array(list(itertools.product(*planes)), float)
    elements, tags = [], []
    for corner in np.ndindex(*[n - 1 for n in shape]):
        tag = {(1, 1, 1): 4, (2, 1, 1): 7}.get(corner, 1) if tag_at is None else tag_at(corner)
        for order in itertools.permutations(np.eye(len(shape), dtype=int)) if tag else ():
            elements.append(np.ravel_multi_index(np.cumsum([corner, *order], 0).T, shape))
            tags.append(tag)
    return points, np.array(elements), np.array(tags)


def save(path, points, elements, tags, name="cells", **options):
    data = {name: [tags]} | ({"gmsh:geometrical": [tags]} if name == "gmsh:physical" else {})
    kind = "tetra" if elements.shape[1] == 4 else "triangle"
    points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    meshio.Mesh(points, [(kind, elements)], cell_data=data).write(path, **options)


def save_gmsh4(path, points, elements, tags, binary):
    kinds = np.unique(tags)
    data = {
        name: [np.full((tags == k).sum(), k) for k in kinds]
        for name in ("gmsh:physical", "gmsh:geometrical")
    }
    owners = {"gmsh:dim_tags": np.c_[np.full(len(points), 3), np.resize(kinds, len(points))]}
    mesh = meshio.Mesh(points, [("tetra", elements[tags == k]) for k in kinds], owners, data)
    mesh.write(path, "gmsh", binary=binary)


def save_dolfinx(path, points, elements, tags):
    with h5py.File(path.with_suffix(".h5"), "w") as file:
        file["x"], file["t"], file["again"], file["tags"] = (
            points,
            elements,
            elements[::-1],
            tags[::-1, None],
        )
        file["facets"], file["facet_tags"] = elements[:3, :3], tags[:3, None]

        def item(name):
            shape = " ".join(map(str, file[name].shape))
            return f'<DataItem Dimensions="{shape}" Format="HDF">{path.stem}.h5:/{name}</DataItem>'

        def tagged(kind, topology, name):
            return (
                f'<Grid><xi:include xpointer="xpointer(/Xdmf/Domain/Grid/Geometry)"/>'
                f'<Topology TopologyType="{kind}">{item(topology)}</Topology>'
                f'<Attribute Name="{name}" Center="Cell">{item(name)}</Attribute></Grid>'
            )

        path.write_text(
            '<Xdmf xmlns:xi="https://www.w3.org/2001/XInclude"><Domain><Grid>'
            f'<Topology TopologyType="Tetrahedron">{item("t")}</Topology>'
            f'<Geometry>{item("x")}</Geometry></Grid>{tagged("Triangle", "facets", "facet_tags")}'
            f'{tagged("Tetrahedron", "again", "tags")}</Domain></Xdmf>'
        )


def save_carp(path, points, elements, tags):
    np.savetxt(path.with_suffix(".pts"), points, header=str(len(points)), comments="")
    np.savetxt(path, np.c_[elements, tags], "Tt %d %d %d %d %d", header=str(len(tags)), comments="")


def test_every_format_gives_one_result_with_the_meshs_own_measures(here):
    points, elements, tags = blocks()
    save(here.folder / "blocks.vtu", points, elements, tags)
    first = here.run(here.write(CASE))
    cells = voxemi.open(first).cells
    assert list(cells["cell"]) == [4, 7]
    np.testing.assert_allclose(cells["volume"], [2.5 * 7.5, 3.25 * 7.5], rtol=1e-6)
    np.testing.assert_allclose(cells["membrane_area"], [2.5 * 11 + 7.5, 3.25 * 11 + 7.5])
    assert summary(first)["gap_area"] == pytest.approx(7.5)

    gmsh = {"name": "gmsh:physical", "file_format": "gmsh22"}
    writers = {
        "text.msh": lambda *mesh: save(*mesh, binary=False, **gmsh),
        "binary.msh": lambda *mesh: save(*mesh, binary=True, **gmsh),
        "text4.msh": lambda *mesh: save_gmsh4(*mesh, binary=False),
        "binary4.msh": lambda *mesh: save_gmsh4(*mesh, binary=True),
        "meshio.xdmf": save,
        "dolfinx.xdmf": save_dolfinx,
        "carp.elem": save_carp,
    }
    for name, write in writers.items():
        write(here.folder / name, 1000 * points, elements, tags)
        settings = [f"geometry.file={name}", "geometry.unit=nm"]
        other = here.run(here.write(CASE), *settings, out=f"out {name}")
        for key, values in last_frame(first).items():
            np.testing.assert_allclose(
                last_frame(other)[key], values, atol=1e-5 * abs(values).max()
            )


@pytest.mark.parametrize("spacing", [0.25, 0.7], ids=["on the grid", "off the grid"])
@pytest.mark.parametrize("cleft", [[], ["cleft.width=0.02"]], ids=["junction", "cleft"])
def test_a_mesh_acts_as_the_same_shapes_on_any_ranks(here, spacing, cleft):
    save(here.folder / "blocks.vtu", *blocks())
    probes = "probe=[{name='u', quantity='u', at=[5,3,2]}, {name='e', quantity='u', at=[8,1,4]}]"
    settings = [f"grid.spacing={spacing}", probes, *cleft]
    mesh = here.run(here.write(CASE), *settings)
    assert_same_results(mesh, here.run(here.write(CASE), *settings, out="ranks", ranks=4))
    boxes = [
        f"{{shape='box', lower=[{a},2,1], upper=[{b},5,3.5]}}" for a, b in ((1.5, 4), (4, 7.25))
    ]
    settings += [
        f"geometry={{kind='shapes', cell=[{','.join(boxes)}]}}",
        "grid.lower=[0,0,0]",
        "grid.upper=[9,6,5]",
    ]
    shapes = here.run(here.write(CASE), *settings, out="shapes")
    for name, probe in summary(shapes)["probes"].items():
        assert summary(mesh)["probes"][name]["final"] == pytest.approx(probe["final"], rel=0.005)
    if cleft:
        assert last_frame(mesh)["cleft/u"].mean() == pytest.approx(
            last_frame(shapes)["cleft/u"].mean(), rel=0.02
        )


def test_unfilled_space_conducts_only_with_a_margin(here):
    # A bar of bath along x, a cell on it, and nothing beside them.
    planes = ([0, 2, 3, 20], [0, 2.3, 4])
    save(here.folder / "blocks.vtu", *blocks(lambda c: 1 if c[1] == 0 else 5 * (c[0] == 1), planes))
    settings = [
        "boundary={x_min={potential=0}}",
        "time={end=50, steps=5}",
        "membrane={resistance=1}",
    ]
    settings += ["electrode=[{shape='sphere', center=[19,1], radius=0.5, current=1}]"]

    def width(*more):
        out = here.run(here.write(CASE), *settings, *more, flags=["--overwrite"])
        u, h = last_frame(out)["u"][0, 3], np.diff(datasets(out / "geometry.h5")["planes/x"])[0]
        return 10 / 20 * 2 * h / (u[15] - u[13]), summary(out)["membrane_area"]

    assert width() == pytest.approx((2.3, 1), rel=0.005)
    assert width("geometry.margin=[0,0.5]") == pytest.approx((5, 5.4), rel=0.005)


def surface_of(points, elements):
    faces = np.sort(elements[:, list(itertools.combinations(range(4), 3))].reshape(-1, 3))
    faces, counts = np.unique(faces, axis=0, return_counts=True)
    return meshio.Mesh(points, [("triangle", faces[counts == 1].astype(np.int32))])


FIELD = """
grid = { spacing = 2, lower = [-14, -14, -14], upper = [14, 14, 14] }
geometry.kind = "shapes"
geometry.cell = [{ shape = "sphere", center = [0.26, -0.54, 0.82], radius = 10 }]
conductivity = { intracellular = 5, extracellular = 20 }
membrane.resistance = 1
boundary.all = { potential = "exact" }
exact = { solution = "cell-in-field", field = [0.6, 0.3, 0.2] }
time = { end = 0.1, steps = 4 }
"""


def test_a_triangulated_sphere_has_the_error_of_the_analytic_one(here):
    from scipy.spatial import ConvexHull, Delaunay

    n, middle = np.arange(4000) + 0.5, [0.26, -0.54, 0.82]
    z, turn = 1 - n / 2000, n * np.pi * (3 - 5**0.5)
    shell = (
        10 * np.c_[np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z] + middle
    )
    meshio.Mesh(shell, [("triangle", ConvexHull(shell).simplices)]).write(here.folder / "ball.ply")
    points = np.r_[[middle], shell, list(itertools.product((-14, 14), repeat=3))]
    elements = Delaunay(points).simplices
    save(here.folder / "ball.vtu", points, elements, 1 * (elements <= 4000).all(axis=1))

    def errors(*settings):
        found = summary(here.run(here.write(FIELD), *settings, flags=["--overwrite"]))["errors"]
        return np.array([found["u_e"], found["u_i"]["1"], found["v"]["1"]])

    analytic, surface = errors(), "geometry.cell=[{shape='surface', file='ball.ply', unit='um'}]"
    for settings in (
        [surface],
        ["geometry={kind='mesh', file='ball.vtu', unit='um'}", "grid={spacing=2}"],
    ):
        assert (errors(*settings) < 2 * analytic).all()


SHAPES = """
grid = { spacing = 0.5, lower = [-9, -9, -9], upper = [9, 9, 9] }
geometry.kind = "shapes"
conductivity = { intracellular = 4, extracellular = 20 }
membrane.resistance = 1
gap.resistance = 1
time = { end = 1, steps = 1 }
"""


def measures(here, cell, *settings):
    out = here.run(here.write(SHAPES), f"geometry.cell=[{cell}]", *settings, flags=["--overwrite"])
    table, geometry = voxemi.open(out).cells, datasets(out / "geometry.h5")
    first = geometry["membrane/cell"] == 1
    middle = np.average(geometry["membrane/center"][first], 0, geometry["membrane/area"][first])
    return np.r_[table["volume"][0], table["membrane_area"][0]], middle


def hollow_box(here, ending):
    """6 × 5 × 4 with a cavity of 2 × 1 × 2. Its triangles turn either way."""
    planes = ([0, 2, 4, 6], [0, 2, 3, 5], [0, 1, 3, 4])
    surface_of(*blocks(lambda c: c != (1, 1, 1), planes)[:2]).write(here.folder / f"box.{ending}")
    return f"shape='surface', file='box.{ending}', unit='um'"


@pytest.mark.parametrize("ending", ["stl", "obj", "ply"])
def test_a_surface_keeps_its_volume_and_area_wherever_it_is_put(here, ending):
    place = "rotate={axis=[0,0,1], degrees=90}, translate=[1,-2.1,0.3]"
    found, middle = measures(here, f"{{{hollow_box(here, ending)}, {place}}}")
    np.testing.assert_allclose(found, [116, 164], rtol=1e-6)
    np.testing.assert_allclose(middle, [-1.5, 0.9, 2.3], atol=0.05)


def test_a_surface_may_overlap_other_shapes(here):
    surface = f"{{{hollow_box(here, 'stl')}, translate=[-3.1,-2.2,-1.9]}}"
    found, _ = measures(
        here,
        f"{{shape='union', parts=[{surface}, {{shape='box', lower=[2,-1,-1], upper=[6.9,1,1]}}]}}",
        "grid.spacing=0.25",
    )
    # The distance to the surface cuts the voxels here, which rounds its sharp edges.
    np.testing.assert_allclose(found, [116 + 16, 164 + 32], rtol=0.05)


@pytest.mark.parametrize(
    ("shape", "wanted"),
    [
        ("shape='box', lower=[1,-1,-2], upper=[5,1,2]", [32, 64]),
        ("shape='ellipsoid', center=[3,0,0], radii=[4,3,3]", [48 * np.pi, 139.24]),
        (
            "shape='union', parts=[{shape='box', lower=[0,-1,-1], upper=[4,1,1]},"
            "{shape='box', lower=[-2,-1,-1], upper=[2,1,1], translate=[4,0,0]}]",
            [24, 56],
        ),
    ],
    ids=["box", "ellipsoid", "union"],
)
def test_a_shape_is_turned_about_the_origin_and_then_moved(here, shape, wanted):
    found, middle = measures(
        here, f"{{{shape}, rotate={{axis=[0,0,2], degrees=30}}, translate=[0,1,2]}}"
    )
    np.testing.assert_allclose(found, wanted, rtol=0.02)
    np.testing.assert_allclose(middle, [3 * 0.75**0.5, 2.5, 2], atol=0.03)


def test_bad_meshes_and_surfaces_are_refused_with_the_place(here):
    points, elements, tags = blocks()
    case, file = here.write(CASE), here.folder / "blocks.vtu"

    def refusal(*mesh, settings=()):
        save(file, *mesh)
        return here.refusal(case, *settings)

    tangled = points.copy()
    tangled[(points == [1.5, 2, 1]).all(axis=1)] = [5, 4, 3]
    assert "one is inverted" in refusal(tangled, elements, tags)
    assert "elements 3 and 217 overlap at (" in refusal(
        points, np.r_[elements, elements[2:3]], np.r_[tags, 1]
    )
    inside = np.r_[points, [[2, 3, 2], [3, 3, 2], [2, 4, 2], [2, 3, 3]]]
    assert "overlap near (" in refusal(
        inside, np.r_[elements, [len(points) + np.arange(4)]], np.r_[tags, 9]
    )
    assert "it has no array of tags" in refusal(points, elements, tags + 0.5)
    for setting, words in (
        (
            "geometry.tags=label",
            "no array of tags called label; set `tags` to the array that has them, out of: cells",
        ),
        (
            "geometry={kind='mesh', file='blocks.vtu', background=1}",
            "geometry.unit: this key is missing",
        ),
        (
            "geometry={kind='mesh', file='blocks.vtu', unit='um'}",
            "has the tags 1, 4, 7; set this to the bath's",
        ),
        ("geometry.background=[1,2]", "has no tag 2"),
        ("geometry.unit=nm", "check geometry.unit"),
    ):
        assert words in refusal(points, elements, tags, settings=[setting])
    file.write_bytes(file.read_bytes()[:900])
    assert "truncated or damaged" in here.refusal(case)

    surface = surface_of(points, elements[tags == 4])
    meshio.Mesh(points, [("triangle", surface.cells[0].data[1:])]).write(here.folder / "open.stl")
    message = here.refusal(
        here.write(SHAPES), "geometry.cell=[{shape='surface', file='open.stl', unit='um'}]"
    )
    assert "the surface is open: 3 edge(s) lack a triangle on one side, as at (" in message


@needs_shared
def test_public_meshes_and_surfaces_keep_their_measures(here):
    folder = SHARED / "data/geometry"
    settings = [
        f"geometry.file={folder}/cortex/mesh.xdmf",
        "geometry.unit=nm",
        "grid.spacing=0.125",
    ]
    cells = voxemi.open(here.run(here.write(CASE), *settings, "solver.tolerance=1e-5")).cells
    np.testing.assert_allclose(cells["volume"], [2.369, 2.548, 2.936, 9.091, 23.288], rtol=1e-3)
    np.testing.assert_allclose(
        cells["membrane_area"], [21.753, 11.537, 21.159, 90.696, 22.194], rtol=1e-3
    )
