"""Surfaces as other programs write them, and the shells that the converter makes of them."""

import itertools
import struct
import sys

import numpy as np
import pytest
from conftest import ROOT
from scipy.spatial.transform import Rotation
from test_file_faults import CASE, measures, rows, said
from test_meshes import meshio

sys.path += [str(ROOT / "postproc/tools"), str(ROOT / "postproc/tools/mesh_converter")]
sys.dont_write_bytecode = True
faces_of_surface = pytest.importorskip("surface_faces").faces_of_surface

POINTS = 10 * np.array(list(itertools.product((0, 1), repeat=3)))
QUADS = np.array(
    [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
)
TRIANGLES = QUADS[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)
MIXED = [*TRIANGLES[:4], *QUADS[2:]]


def ply(encoding, name, more, size):
    return (
        f"ply\nformat {encoding} 1.0\nelement vertex 8\n{rows('xyz', 'property short ')}"
        f"element face {size}\nproperty list uchar int {name}\n{more}element edge 0\nend_header\n"
    ).encode()


def coloured_ply(encoding, order, faces):
    data = POINTS.astype(f"{order}i2").tobytes()
    data += b"".join(struct.pack(f"{order}B{len(f)}iB", len(f), *f, 200) for f in faces)
    return ply(encoding, "vertex_indices", "property uchar red\n", len(faces)) + data


COUNTED = rows([len(face), *face] for face in MIXED)
FACETS = (
    f"facet\n\nouter loop\n{rows(POINTS[t], 'vertex ')}endloop\nendfacet\n" for t in TRIANGLES
)
CUBES = {
    "index.ply": ply("ascii", "vertex_index", "", 8) + (rows(POINTS) + COUNTED).encode(),
    "colours.ply": coloured_ply("binary_little_endian", "<", TRIANGLES),
    "mixed.ply": coloured_ply("binary_big_endian", ">", MIXED),
    "relative.obj": rows(POINTS, "v ") + rows(TRIANGLES - 8, "f ") + "v 3 3 3\n",
    "twice.obj": rows(POINTS, "v ") + rows(TRIANGLES[[*range(12), 0]] + 1, "f "),
    "polygons.off": "COFF\n# A cube\n8 8 0\n"
    + (rows(POINTS) + COUNTED).replace("\n", " 1 0 0 1\n"),
    "edited.stl": f"solid\n{''.join(FACETS)}endsolid".upper().encode("utf-16"),
}


def surface(file, more=""):
    return [
        "grid={spacing=1, lower=[-4,-4,-4], upper=[14,14,14]}",
        f"geometry={{kind='shapes', cell=[{{shape='surface', file='{file}', unit='um'{more}}}]}}",
    ]


def assert_cube(here, settings, spacings):
    for spacing in spacings:
        volumes, result = measures(here, *settings, f"grid.spacing={spacing}")
        assert (volumes[1], result["membrane_area"]) == pytest.approx((1000, 600))


@pytest.mark.parametrize("name", CUBES)
def test_each_spelling_of_a_cube_is_read(here, name):
    assert_cube(here, surface(here.write(CUBES[name], name)), (1, 0.7, 2.3))


def test_a_surface_may_be_in_a_format_of_meshes(here):
    meshio.Mesh(1.0 * POINTS, [("quad", QUADS)]).write(here.folder / "cube.vtu")
    assert_cube(here, surface("cube.vtu"), [2.3])


def test_close_fills_holes(here):
    here.write(rows(POINTS, "v ") + rows(TRIANGLES[3:] + 1, "f "), "open.obj")
    assert "set close = true" in here.refusal(here.write(CASE), *surface("open.obj"))
    closed = surface("open.obj", ", close=true")
    assert "filled 2 hole(s) with an area of 150" in said(here, *closed)
    assert_cube(here, closed, (1, 0.7, 2.3))


def box(lower, upper, other_diagonals=False):
    """The corners of its triangles."""
    quads = np.roll(QUADS, other_diagonals, axis=1)
    points = np.where(POINTS, np.broadcast_to(upper, 3), np.broadcast_to(lower, 3))
    return points[quads[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)].astype(float)


def cubes(*places):
    return [box(place, np.add(place, 1)) for place in places]


def winding_numbers(corners, points):
    rays = corners[None] - points[:, None, None]
    a, b, c = np.moveaxis(rays / np.linalg.norm(rays, axis=3, keepdims=True), 2, 0)
    angles = np.arctan2((a * np.cross(b, c)).sum(2), 1 + (a * b + b * c + c * a).sum(2))
    return angles.sum(axis=1) / (2 * np.pi)


ELL = cubes([0, 0, 0], [1, 0, 0], [0, 1, 0])
HOLLOW = cubes(*(place for place in np.ndindex(3, 3, 3) if place != (1, 1, 1)))
# The boxes that are solid, and those that are cavities.
SCENES = {
    "overlapping": ([box(0, 2), box(1, 3)], []),
    "within the other's bounds": ([*ELL, box([0.3, 0.3, 0.2], [1.6, 1.6, 0.8])], []),
    "leaving at a face's plane": ([*ELL, box([0.3, 0.3, 0], [1.6, 1.6, 1])], []),
    "a shared face": (cubes([0, 0, 0], [1, 0, 0]), []),
    "a face cut in two ways": ([box(0, 1), box([1, 0, 0], [2, 1, 1], True)], []),
    "a part of a face": ([box(0, 2), box([2, 0.5, 0.5], [3, 1.5, 1.5])], []),
    "a shared edge and corner": (cubes([0, 0, 0], [1, 1, 0], [2, 2, 1]), []),
    "twice": ([box(0, 2), box(0, 2)], []),
    "twice, cut in two ways": ([box(0, 2), box(0, 2, True)], []),
    "a cavity": ([box(0, 3)], [box(1, 2)]),
    "two cavities that touch": ([box(-1, 4)], cubes([0, 0, 0], [1, 0, 0])),
}
# These need the file's own orientation.
ORIENTED = {
    "a void between solids": (HOLLOW, []),
    "a cavity at the surface": ([box(0, 3)], [box([0, 1, 1], 2)]),
    "a solid at the surface": ([box(0, 3), box([0, 1, 1], 2)], []),
}


@pytest.mark.parametrize("name", SCENES | ORIENTED)
def test_the_winding_number_is_positive_just_inside(name):
    solids, cavities = (SCENES | ORIENTED)[name]
    random = np.random.default_rng(7)
    samples = random.uniform(-0.3, 3.3, (400, 3))
    wanted = np.zeros(len(samples), bool)
    for corners, value in [(s, True) for s in solids] + [(c, False) for c in cavities]:
        wanted[winding_numbers(corners, samples) > 0.5] = value
    for trial in range(8):
        parts = solids + [c[:, ::-1] for c in cavities]
        if name in SCENES and trial >= 2:
            # Whole shells are turned, or single triangles, and some triangles are repeated.
            turned = [random.random((len(p) if trial % 2 else 1, 1, 1)) < 0.5 for p in parts]
            parts = [np.where(t, p[:, ::-1], p) for t, p in zip(turned, parts, strict=True)]
            parts.append(parts[0][: trial // 4])
        turn = Rotation.random(random_state=trial).as_matrix() if trial else np.eye(3)
        shift = random.uniform(-9, 9, 3)
        points = (random.permutation(np.concatenate(parts)).reshape(-1, 3) @ turn + shift).astype(
            "f4"
        )
        found = faces_of_surface(points, np.arange(len(points)).reshape(-1, 3), False)
        windings = winding_numbers(found.points[found.corners], samples @ turn + shift)
        np.testing.assert_allclose(windings, windings.round().clip(0), atol=1e-6)
        np.testing.assert_array_equal(windings > 0.5, wanted)
        for shell in np.unique(found.piece_behind):
            edges = found.corners[found.piece_behind == shell][:, [[0, 1], [1, 2], [2, 0]]]
            edges = edges.reshape(-1, 2)
            assert sorted(edges.tolist()) == sorted(edges[:, ::-1].tolist())


def area_of(parts, close=False):
    points = np.concatenate(parts).reshape(-1, 3)
    found = faces_of_surface(points, np.arange(len(points)).reshape(-1, 3), close)
    a, b, c = found.points[found.corners].transpose(1, 0, 2)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def test_walls_and_fins_are_no_part_of_the_surface():
    assert area_of(SCENES["a face cut in two ways"][0]) == pytest.approx(10)
    assert area_of([box(0, 1), np.delete(box([1, 0, 0], [2, 1, 1]), [0, 1], 0)]) == pytest.approx(
        10
    )
    fin = np.array([[[0, 0, 0], [1, 0, 0], [0, -1, -1]]])
    assert area_of([box(0, 1), fin, fin[:, ::-1]]) == pytest.approx(6)
    assert area_of([box(0, 1), fin], close=True) == pytest.approx(6)


def test_a_hole_that_is_not_convex_is_filled_once():
    parts = np.concatenate(cubes([0, 0, 0], [1, 0, 0], [2, 0, 0], [0, 1, 0], [2, 1, 0]))
    outer = faces_of_surface(parts.reshape(-1, 3), np.arange(3 * len(parts)).reshape(-1, 3), False)
    corners = outer.points[outer.corners]
    assert area_of([corners[corners[:, :, 2].min(axis=1) < 1]], close=True) == pytest.approx(22)
