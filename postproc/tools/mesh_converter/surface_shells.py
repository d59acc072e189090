"""Joins patches into closed shells that face outwards.

The patches part space into chambers. Node 2 p of a graph stands for the back of patch p, and node
2 p + 1 for its front; the nodes of a chamber are connected. Each chamber gets a depth, which is the
number of solids that cover it, and a patch is kept where the depths on its two sides differ. So a
wall between two solids goes, and what remains is closed.
"""

from dataclasses import dataclass

import numpy as np
from mesh_faces import Array, group_rows, pieces_of
from polygons import area_vectors
from surface_patches import Patches

# Triangles that meet at a smaller angle lie on each other, within the rounding of a file's points.
LEAST_ANGLE = 1e-3
# A chamber is empty if its mean thickness is below this share of its width.
LEAST_THICKNESS = 1e-6


@dataclass
class Shell:
    triangles: Array
    # Whether most of it faced inwards in the file.
    was_inward: bool


def sides_that_face(patches: Patches, edges: Array) -> Array:
    """Pairs of nodes that face each other across the wedges around one line."""
    ends, patch = patches.edges[edges], patches.patch[edges // 3]
    runs_up = ends[:, 0] < ends[:, 1]
    start, end = patches.points[np.sort(ends[0])]
    axis = (end - start) / np.linalg.norm(end - start)
    rays = patches.points[patches.triangles[edges // 3, (edges + 2) % 3]] - start
    rays -= np.outer(rays @ axis, axis)
    angles = np.arctan2(rays @ np.cross(axis, rays[0]), rays @ rays[0])
    order = np.argsort(angles)
    is_apart = np.diff(angles[order], prepend=angles.max() - 2 * np.pi) > LEAST_ANGLE
    sheaf = np.cumsum(is_apart) % is_apart.sum()
    # Patches that lie on each other are ordered as if each had moved along its normal by its
    # number, which gives the same order on all lines that they share.
    order = order[np.lexsort((np.where(runs_up, patch + 1, -patch - 1)[order], sheaf))]
    forwards = (2 * patch + runs_up)[order]
    return np.column_stack([forwards, np.roll(forwards, -1) ^ 1])


def chambers_of(patches: Patches) -> Array:
    """The chambers behind and ahead of each patch. One that is closed by itself has its own two,
    whatever it touches, since it may as well pass through that."""
    edges = np.flatnonzero(patches.sharers > 2)
    pairs = [np.zeros((0, 2), np.int64)]
    if edges.size:
        order, starts = group_rows(np.c_[patches.line[edges], patches.patch[edges // 3]])
        edges = edges[order]
        signs = np.sign(patches.edges[edges, 1] - patches.edges[edges, 0])
        rims = edges[starts][np.add.reduceat(signs, np.flatnonzero(starts)) != 0]
        edges = edges[np.isin(patches.patch[edges // 3], patches.patch[rims // 3])]
        edges = edges[np.argsort(patches.line[edges])]
        around = np.split(edges, np.flatnonzero(np.diff(patches.line[edges])) + 1)
        pairs += [sides_that_face(patches, some) for some in around if some.size]
    return pieces_of(2 * (patches.patch.max() + 1), *np.concatenate(pairs).T).reshape(-1, 2)


def windings_of(sides: Array, steps: Array, outside: int) -> Array | None:
    """Each chamber's winding number, which rises by a patch's step from its front to its back.
    None if the steps disagree."""
    windings = np.full(sides.max() + 1, np.nan)
    windings[outside] = 0
    while np.isnan(windings).any():
        for known, sign in ((1, 1), (0, -1)):
            rows = ~np.isnan(windings[sides[:, known]]) & np.isnan(windings[sides[:, 1 - known]])
            windings[sides[rows, 1 - known]] = windings[sides[rows, known]] + sign * steps[rows]
    agree = (windings[sides[:, 0]] - windings[sides[:, 1]] == steps).all()
    return windings.astype(np.int64) if agree and windings.any() else None


def shell_of(patches: Patches, rows: list[Array], chambers: Array) -> Shell | None:
    """The shell of some connected patches, each given by its triangles and its two chambers. None
    if they enclose nothing."""
    sides = np.unique(chambers, return_inverse=True)[1].reshape(-1, 2)
    origin = patches.points[patches.triangles[rows[0][0], 0]]
    cones, areas, steps = np.zeros(len(rows)), np.zeros(len(rows)), np.zeros(len(rows), np.int64)
    for n, some in enumerate(rows):
        corners = patches.points[patches.triangles[some]] - origin
        normals = area_vectors(corners)
        cones[n] = (normals * corners[:, 0]).sum() / 3
        areas[n] = np.linalg.norm(normals, axis=1).sum()
        values, counts = np.unique(patches.net_copies[some], return_counts=True)
        steps[n] = values[counts.argmax()]
    volumes = np.bincount(sides.ravel(), np.c_[cones, -cones].ravel())
    is_empty = abs(volumes) <= LEAST_THICKNESS * np.bincount(sides.ravel(), areas.repeat(2)) ** 1.5
    outside = int(volumes.argmin())
    # A long and thin shell is as slight by that measure, but has a volume beyond rounding.
    is_empty &= abs(volumes) <= 1e-3 * abs(volumes[outside])
    if abs(volumes[outside]) <= 1e-3 * LEAST_THICKNESS * areas.sum() ** 1.5:
        return None

    # The file's orientation tells a void between solids from a solid. Without it, all are solid.
    windings = windings_of(sides, steps, outside)
    if windings is None:
        depths = (np.arange(len(volumes)) != outside).astype(np.int64)
    else:
        depths = abs(windings) // np.gcd.reduce(windings)
    # A wall that two solids cut into triangles differently has an empty chamber within it.
    for chamber in np.flatnonzero(is_empty):
        beside = sides[:, ::-1][sides == chamber]
        depths[chamber] = depths[beside[~is_empty[beside]]].max(initial=0)
    rises = depths[sides[:, 0]] - depths[sides[:, 1]]
    kept = [
        patches.triangles[some, :: np.sign(rise)]
        for some, rise in zip(rows, rises, strict=True)
        for _ in range(abs(rise))
    ]
    return Shell(np.concatenate(kept), bool(steps @ cones < 0)) if kept else None


def members_of(numbers: Array) -> list[Array]:
    """For each number from 0, where it occurs."""
    return np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers))[:-1])


def shells_of(patches: Patches) -> list[Shell]:
    chambers, rows = chambers_of(patches), members_of(patches.patch)
    cluster = pieces_of(chambers.max() + 1, *chambers.T)[chambers[:, 0]]
    shells = (
        shell_of(patches, [rows[p] for p in some], chambers[some]) for some in members_of(cluster)
    )
    return [shell for shell in shells if shell]
