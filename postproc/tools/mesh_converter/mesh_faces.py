"""Checks that a mesh's elements fit together, and finds the faces between its tags."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
UNFILLED = np.iinfo(np.int64).min
# By dimension, the corners of each face of an element of positive volume, facing outwards.
OUTWARD_FACES = {2: [[0, 1], [1, 2], [2, 0]], 3: [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]]}


class Refusal(Exception):
    """What is wrong with the file, and the remedy."""


@dataclass
class TaggedMesh:
    points: Array
    elements: Array
    tags: Array


@dataclass
class Faces:
    points: Array
    corners: Array
    behind: Array
    ahead: Array
    piece_behind: Array
    piece_ahead: Array
    notes: list[str] = field(default_factory=list)

    @property
    def dimension(self) -> int:
        return int(self.corners.shape[1])


def place_of(corners: Array) -> str:
    return "(" + ", ".join(f"{x:.6g}" for x in corners.mean(axis=0)) + ") in the file's units"


def merge_points(points: Array, elements: Array) -> tuple[Array, Array]:
    """Merges coincident points, since many writers repeat them for each part."""
    if elements.min() < 0 or elements.max() >= len(points):
        bad = np.flatnonzero(((elements < 0) | (elements >= len(points))).any(axis=1))[0]
        raise Refusal(f"element {bad + 1} names a point that does not exist; export it again")
    points = np.asarray(points, float)
    if not np.isfinite(points).all():
        bad = np.flatnonzero(~np.isfinite(points).all(axis=1))[0]
        raise Refusal(f"point {bad + 1} is not a number; export it again")
    steps = np.round((points - points.min(axis=0)) / (1e-9 * np.ptp(points, axis=0).max() or 1))
    order, starts = group_rows(steps)
    numbers = np.empty(len(points), np.int64)
    numbers[order] = np.cumsum(starts) - 1
    return points[order[starts]], numbers[elements]


def group_rows(rows: Array) -> tuple[Array, Array]:
    """An order that brings equal rows together, and where in it each group starts."""
    order = np.lexsort(rows.T)
    return order, np.r_[True, (rows[order[1:]] != rows[order[:-1]]).any(axis=1)]


def is_odd(corners: Array) -> Array:
    """Whether sorting each row takes an odd number of swaps."""
    size = corners.shape[1]
    swaps = np.sum([corners[:, i] > corners[:, j] for j in range(size) for i in range(j)], axis=0)
    return np.asarray(swaps % 2 == 1)


def turn_outwards(points: Array, elements: Array, notes: list[str]) -> Array:
    """Orders each element's corners so that its volume is positive. Some writers sort the corners
    by number, so a negative volume alone is no fault."""
    edges = points[elements[:, 1:]] - points[elements[:, :1]]
    volumes = np.linalg.det(edges)
    flat = np.flatnonzero(abs(volumes) <= 1e-13 * abs(edges).max(axis=(1, 2)) ** edges.shape[1])
    if len(flat):
        raise Refusal(
            f"element {flat[0] + 1}, at {place_of(points[elements[flat[0]]])}, is flat; "
            "mesh it again"
        )
    fewer = min(np.flatnonzero(volumes < 0), np.flatnonzero(volumes > 0), key=len)
    if 0 < len(fewer) < 0.1 * len(elements):
        notes.append(
            f"{len(fewer)} element(s) are inverted in the order of their corners alone, and are "
            f"turned round; the first is element {fewer[0] + 1}, at "
            + place_of(points[elements[fewer[0]]])
        )
    swapped = elements[:, [1, 0, *range(2, elements.shape[1])]]
    return np.where((volumes < 0)[:, None], swapped, elements)


def pieces_of(size: int, one: Array, other: Array) -> Array:
    """Numbers the connected components of a graph that has an edge from each `one` to `other`."""
    from scipy.sparse import coo_matrix, csgraph

    graph = coo_matrix((np.ones(len(one), bool), (one, other)), shape=(size, size))
    return np.asarray(csgraph.connected_components(graph, directed=False)[1])


def faces_of_mesh(mesh: TaggedMesh) -> Faces:
    points, elements = merge_points(mesh.points, mesh.elements)
    dimension = elements.shape[1] - 1
    if points.shape[1] > dimension:
        extent = np.ptp(points[np.unique(elements)], axis=0)
        if extent[2] > 1e-9 * extent.max():
            raise Refusal(
                "it has triangles that are not in one plane of z, and no tetrahedra; for a closed "
                'surface use kind = "shapes" with shape = "surface"'
            )
        points = points[:, :2]
    notes: list[str] = []
    faces = turn_outwards(points, elements, notes)[:, OUTWARD_FACES[dimension]].reshape(
        -1, dimension
    )
    order, starts = group_rows(np.sort(faces, axis=1))
    faces, owners = faces[order], order // (dimension + 1)

    # Two elements that share a face must lie on its two sides.
    second = np.flatnonzero(~starts)
    odd = is_odd(faces)
    clashes = second[(odd[second] == odd[second - 1]) | ~starts[second - 1]]
    if len(clashes):
        one, other = sorted(owners[clashes[0] - 1 : clashes[0] + 1] + 1)
        raise Refusal(
            f"elements {one} and {other} overlap at {place_of(points[faces[clashes[0]]])}: one is "
            "inverted, or they are listed twice; mend the mesh there"
        )
    behind, ahead = mesh.tags[owners], np.full(len(faces), UNFILLED)
    ahead[second - 1] = behind[second]
    kept = starts & (behind != ahead)
    inner = second[behind[second] == behind[second - 1]]
    piece_behind = pieces_of(len(elements), owners[inner - 1], owners[inner])[owners]
    piece_ahead = np.full(len(faces), -1)
    piece_ahead[second - 1] = piece_behind[second]
    return Faces(
        points, faces[kept], behind[kept], ahead[kept], piece_behind[kept], piece_ahead[kept], notes
    )
