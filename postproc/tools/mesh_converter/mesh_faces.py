"""Checks that a mesh's elements fit together, and finds the faces between its tags."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from reader_faults import Refusal

Array = NDArray[Any]
UNFILLED = np.iinfo(np.int64).min
# By its number of corners, the faces of a solid element. All turn the same way.
SOLID_FACES = {
    4: [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]],
    5: [[0, 3, 2, 1], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]],
    6: [[0, 2, 1], [3, 4, 5], [0, 1, 4, 3], [1, 2, 5, 4], [2, 0, 3, 5]],
    8: [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]],
}


@dataclass
class TaggedMesh:
    dimension: int
    points: Array
    # The corners of the elements, in a table for each kind.
    elements: list[Array]
    tags: Array
    notes: list[str]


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


def check_corners(points: Array, tables: list[Array]) -> None:
    is_bad = np.concatenate([((rows < 0) | (rows >= len(points))).any(axis=1) for rows in tables])
    if is_bad.any():
        raise Refusal(
            f"element {is_bad.argmax() + 1} names a point that does not exist; export it again"
        )


def merge_points(points: Array) -> tuple[Array, Array]:
    """Merges coincident points, since many writers repeat them for each part. Returns the points
    that remain, and the new number of each old one."""
    points = np.asarray(points, float)
    if not np.isfinite(points).all():
        bad = np.flatnonzero(~np.isfinite(points).all(axis=1))[0]
        raise Refusal(f"point {bad + 1} is not a number; export it again")
    steps = np.round((points - points.min(axis=0)) / (1e-9 * np.ptp(points, axis=0).max() or 1))
    order, starts = group_rows(steps)
    numbers = np.empty(len(points), np.int64)
    numbers[order] = np.cumsum(starts) - 1
    return points[order[starts]], numbers


def group_rows(rows: Array) -> tuple[Array, Array]:
    """An order that brings equal rows together, and where in it each group starts."""
    order = np.lexsort(rows.T)
    return order, np.r_[True, (rows[order[1:]] != rows[order[:-1]]).any(axis=1)]


def is_odd(corners: Array) -> Array:
    """Whether sorting each row takes an odd number of swaps."""
    size = corners.shape[1]
    swaps = np.sum([corners[:, i] > corners[:, j] for j in range(size) for i in range(j)], axis=0)
    return np.asarray(swaps % 2 == 1)


def has_distinct_corners(faces: Array) -> Array:
    return np.asarray((faces != np.roll(faces, 1, axis=1)).all(axis=1))


def sides_of(elements: Array, dimension: int) -> Array:
    """Each element's boundary, as segments or triangles. A quadrilateral is halved through its
    corner of the lowest number, so that the elements on its two sides halve it alike."""
    if dimension == 2:
        return np.stack([elements, np.roll(elements, -1, axis=1)], axis=2)
    triangles = []
    for face in SOLID_FACES[elements.shape[1]]:
        corners = elements[:, face]
        if len(face) == 4:
            turn = (corners.argmin(axis=1)[:, None] + np.arange(4)) % 4
            corners = np.take_along_axis(corners, turn, axis=1)
            triangles.append(corners[:, [0, 2, 3]])
        triangles.append(corners[:, :3])
    return np.stack(triangles, axis=1)


def outward_faces(points: Array, tables: list[Array], notes: list[str]) -> tuple[Array, Array]:
    """All faces of all elements, turned outwards, and the element of each. Some writers sort the
    corners by number, so a negative volume alone is no fault."""
    dimension = points.shape[1]
    faces, owners, signs, middles = [], [], [], []
    first = 0
    for elements in tables:
        sides, origin = sides_of(elements, dimension), points[elements[:, :1]]
        volumes = np.zeros(len(elements))
        for side in sides.transpose(1, 0, 2):
            away = (side != elements[:, :1]).all(axis=1)
            volumes[away] += np.linalg.det(points[side[away]] - origin[away])
        size = abs(points[elements] - origin).max(axis=(1, 2))
        signs.append(np.sign(volumes) * (abs(volumes) > 1e-13 * size**dimension))
        middles.append(points[elements].mean(axis=1, keepdims=True))
        sides[volumes < 0] = sides[volumes < 0, :, ::-1]
        faces.append(sides.reshape(-1, dimension))
        owners.append(np.repeat(first + np.arange(len(elements)), sides.shape[1]))
        first += len(elements)

    sign, middle = np.concatenate(signs), np.concatenate(middles)
    if (flat := np.flatnonzero(sign == 0)).size:
        raise Refusal(
            f"element {flat[0] + 1}, at {place_of(middle[flat[0]])}, is flat; mesh it again"
        )
    fewer = min(np.flatnonzero(sign < 0), np.flatnonzero(sign > 0), key=len)
    if 0 < len(fewer) < 0.1 * len(sign):
        notes.append(
            f"{len(fewer)} element(s) are inverted in the order of their corners alone, and are "
            f"turned round; the first is element {fewer[0] + 1}, at {place_of(middle[fewer[0]])}"
        )
    # Some writers give a wedge as a hexahedron with repeated corners.
    kept = has_distinct_corners(np.concatenate(faces))
    return np.concatenate(faces)[kept], np.concatenate(owners)[kept]


def pieces_of(size: int, one: Array, other: Array) -> Array:
    """Numbers the connected components of a graph that has an edge from each `one` to `other`."""
    from scipy.sparse import coo_matrix, csgraph

    graph = coo_matrix((np.ones(len(one), bool), (one, other)), shape=(size, size))
    return np.asarray(csgraph.connected_components(graph, directed=False)[1])


def faces_of_mesh(mesh: TaggedMesh) -> Faces:
    check_corners(mesh.points, mesh.elements)
    points, numbers = merge_points(mesh.points)
    tables, notes = [numbers[elements] for elements in mesh.elements], mesh.notes
    if points.shape[1] > mesh.dimension:
        extent = np.ptp(points[np.concatenate([rows.ravel() for rows in tables])], axis=0)
        if extent[2] > 1e-9 * extent.max():
            raise Refusal(
                "it has faces that are not in one plane of z, and no solid elements; for a closed "
                'surface use kind = "shapes" with shape = "surface"'
            )
        points = points[:, :2]
    faces, owners = outward_faces(points, tables, notes)
    order, starts = group_rows(np.sort(faces, axis=1))
    faces, owners = faces[order], owners[order]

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
    piece_behind = pieces_of(len(mesh.tags), owners[inner - 1], owners[inner])[owners]
    piece_ahead = np.full(len(faces), -1)
    piece_ahead[second - 1] = piece_behind[second]
    return Faces(
        points, faces[kept], behind[kept], ahead[kept], piece_behind[kept], piece_ahead[kept], notes
    )
