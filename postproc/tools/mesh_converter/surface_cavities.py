"""Tells the shells that bound cavities from those that overlap others."""

from collections.abc import Iterator
from enum import Enum

import numpy as np
from mesh_faces import Array
from polygons import area_vectors
from surface_shells import Shell

# Weights of a triangle's corners, for a point that is on no line of a regular mesh.
SOMEWHERE = np.array([1 / np.pi, 1 / np.e, 1 - 1 / np.pi - 1 / np.e])

Relation = Enum("Relation", ["NOT_INSIDE", "INSIDE", "INSIDE_AND_TOUCHING"])


class Solid:
    """A shell that faces outwards. Lengths below `slack` are rounding errors."""

    def __init__(self, corners: Array, slack: float) -> None:
        self.corners, self.slack = corners, slack
        self.lower, self.upper = corners.min(axis=1), corners.max(axis=1)
        areas = area_vectors(corners)
        self.areas = np.linalg.norm(areas, axis=1)
        self.normals = areas / np.maximum(self.areas, 1e-300)[:, None]
        self.volume = (areas * (corners[:, 0] - corners[0, 0])).sum() / 3

    def point_below(self, triangle: int) -> Array:
        point = SOMEWHERE @ self.corners[triangle] - 3 * self.slack * self.normals[triangle]
        return np.asarray(point)

    def holds(self, point: Array) -> bool:
        """Whether the winding number is positive, by the crossings of a ray along z."""
        rows = ((self.lower[:, :2] <= point[:2]) & (self.upper[:, :2] >= point[:2])).all(axis=1)
        rays = self.corners[rows] - point
        turns = np.cross(rays, np.roll(rays, -1, axis=1))[..., 2]
        signs = (turns > 0).all(axis=1).astype(int) - (turns < 0).all(axis=1)
        return bool(signs[signs * np.linalg.det(rays) > 0].sum() > 0)

    def rows_near(self, other: "Solid") -> Array:
        lower, upper = other.lower.min(axis=0) - self.slack, other.upper.max(axis=0) + self.slack
        return np.flatnonzero(((self.upper >= lower) & (self.lower <= upper)).all(axis=1))

    def pierced(self, rows: Array, triangles: Array) -> tuple[Array, Array]:
        """Whether an edge of each triangle touches the one of these rows, and whether it passes
        right through."""
        own, normals = self.corners[rows], self.normals[rows]
        start = ((triangles - own[:, :1]) * normals[:, None]).sum(axis=2)
        end = np.roll(start, -1, axis=1)
        low, high = np.minimum(start, end), np.maximum(start, end)
        share = (start / np.where(start == end, 1, start - end)).clip(0, 1)[..., None]
        hits = triangles + share * (np.roll(triangles, -1, axis=1) - triangles)
        meets = (low <= self.slack) & (high >= -self.slack) & (self.areas[rows, None] > 0)
        crosses = meets & (low < -self.slack) & (high > self.slack)
        for k in range(3):
            inwards = np.cross(normals, own[:, (k + 1) % 3] - own[:, k])
            margin = self.slack * np.linalg.norm(inwards, axis=1, keepdims=True)
            depth = ((hits - own[:, k, None]) * inwards[:, None]).sum(axis=2)
            meets &= depth >= -margin
            crosses &= depth > margin
        return meets.any(axis=1), crosses.any(axis=1)


def pairs_in_reach(large: Solid, small: Solid) -> Iterator[tuple[Array, Array]]:
    """Batches of pairs of triangles whose boxes meet. They include all such pairs in which the
    first box is the larger."""
    from scipy.spatial import cKDTree

    rows, others = large.rows_near(small), small.rows_near(large)
    if not (rows.size and others.size):
        return
    tree = cKDTree((small.lower + small.upper)[others] / 2)
    for some in np.array_split(rows, 1 + len(rows) // 256):
        lower, upper = large.lower[some] - large.slack, large.upper[some] + large.slack
        found = tree.query_ball_point((lower + upper) / 2, (upper - lower).max(axis=1), p=np.inf)
        one = np.repeat(np.arange(len(some)), [len(near) for near in found])
        other = others[np.concatenate(found).astype(np.int64)]
        meet = ((small.upper[other] >= lower[one]) & (small.lower[other] <= upper[one])).all(axis=1)
        yield some[one[meet]], other[meet]


def relation_of(inner: Solid, outer: Solid) -> Relation:
    if not outer.holds(inner.point_below(int(inner.areas.argmax()))):
        return Relation.NOT_INSIDE
    touching = np.zeros(len(inner.corners), bool)
    for one, other in ((inner, outer), (outer, inner)):
        for rows, others in pairs_in_reach(one, other):
            for touches, crosses in (
                one.pierced(rows, other.corners[others]),
                other.pierced(others, one.corners[rows]),
            ):
                if crosses.any():
                    return Relation.NOT_INSIDE
                touching[(rows if one is inner else others)[touches]] = True
    if not touching.any():
        return Relation.INSIDE
    # A shell may also leave another just along its own edges.
    rows = np.flatnonzero(touching & (inner.areas > 0))
    stays = all(outer.holds(inner.point_below(row)) for row in rows[:: 1 + len(rows) // 1000])
    return Relation.INSIDE_AND_TOUCHING if stays else Relation.NOT_INSIDE


def find_cavities(points: Array, shells: list[Shell]) -> Array:
    """Whether each shell bounds a cavity: it does if it lies wholly in what the shells around it
    make solid. One that touches the shell around it must also face the other way in the file."""
    solids = [Solid(points[shell.triangles], 4e-7 * abs(points).max()) for shell in shells]
    lower = np.array([solid.lower.min(axis=0) - solid.slack for solid in solids])
    upper = np.array([solid.upper.max(axis=0) + solid.slack for solid in solids])
    volumes = np.array([solid.volume for solid in solids])
    is_cavity = np.zeros(len(shells), bool)
    for n in np.argsort(-volumes):
        slack, depth = solids[n].slack, 0
        is_around = ((lower <= lower[n] + slack) & (upper >= upper[n] - slack)).all(axis=1)
        for m in np.flatnonzero(is_around & (volumes > (1 + 1e-6) * volumes[n])):
            relation = relation_of(solids[n], solids[m])
            is_opposed = shells[n].was_inward != shells[m].was_inward
            if relation is Relation.INSIDE or (
                relation is Relation.INSIDE_AND_TOUCHING and is_opposed
            ):
                depth += -1 if is_cavity[m] else 1
        is_cavity[n] = depth > 0
    return is_cavity
