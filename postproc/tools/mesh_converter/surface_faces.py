"""Checks that a surface is closed, and turns its triangles outwards."""

import numpy as np
from mesh_faces import UNFILLED, Array, Faces, Refusal, group_rows, merge_points, place_of


def turn_alike(points: Array, triangles: Array) -> tuple[Array, Array]:
    """The triangles, each oriented like its neighbours, and the shell that each is part of."""
    from scipy.sparse import coo_matrix, csgraph

    edges = triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)
    order, starts = group_rows(np.sort(edges, axis=1))
    first = np.flatnonzero(starts)
    sharers = np.diff(first, append=len(edges))
    if (loose := first[sharers % 2 == 1]).size:
        raise Refusal(
            f"the surface is open: {len(loose)} edge(s) lack a triangle on one side, as at "
            f"{place_of(points[edges[order[loose[0]]]])}; close its holes"
        )
    # The graph has two nodes for each triangle, one for each orientation. An edge joins the
    # orientations of two neighbours that agree.
    one, other = order[first[sharers == 2]], order[first[sharers == 2] + 1]
    clash = (edges[one, 0] == edges[other, 0]).astype(int)
    rows = np.r_[2 * (one // 3), 2 * (one // 3) + 1]
    columns = np.r_[2 * (other // 3) + clash, 2 * (other // 3) + 1 - clash]
    graph = coo_matrix((np.ones(len(rows)), (rows, columns)), shape=(2 * len(triangles),) * 2)
    as_is, turned = csgraph.connected_components(graph, directed=False)[1].reshape(-1, 2).T
    if (twisted := np.flatnonzero(as_is == turned)).size:
        raise Refusal(
            f"the surface through {place_of(points[triangles[twisted[0]]])} has no inside and "
            "outside; mend it where it passes through itself"
        )
    shells = np.unique(np.minimum(as_is, turned), return_inverse=True)[1]
    return np.where((turned < as_is)[:, None], triangles[:, ::-1], triangles), shells


def encloses(corners: Array, point: Array) -> bool:
    """Whether a shell encloses a point, by its solid angle (van Oosterom and Strackee, 1983)."""
    rays = corners - point
    a, b, c = (rays / np.linalg.norm(rays, axis=2, keepdims=True)).transpose(1, 0, 2)
    angles = np.arctan2((a * np.cross(b, c)).sum(1), 1 + (a * b + b * c + c * a).sum(1))
    return bool(abs(angles.sum()) > 1.5 * np.pi)


def faces_of_surface(points: Array, triangles: Array) -> Faces:
    points, triangles = merge_points(points, triangles)
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    if len(triangles) < 4:
        raise Refusal("it has too few triangles to enclose anything; export it again")
    triangles, shells = turn_alike(points, triangles)

    members = np.split(np.argsort(shells, kind="stable"), np.cumsum(np.bincount(shells))[:-1])
    corners = [points[triangles[rows]] for rows in members]
    lower, upper = (
        np.array([f(shell, axis=(0, 1)) for shell in corners]) for f in (np.min, np.max)
    )
    for n, shell in enumerate(corners):
        # A shell inside an odd number of others bounds a cavity.
        around = np.flatnonzero(((lower < lower[n]) & (upper > upper[n])).all(axis=1))
        is_cavity = sum(encloses(corners[m], shell[0].mean(axis=0)) for m in around) % 2 == 1
        if (np.linalg.det(shell - lower[n]).sum() < 0) != is_cavity:
            triangles[members[n]] = triangles[members[n], ::-1]
    size = len(triangles)
    return Faces(points, triangles, np.full(size, 1), np.full(size, UNFILLED), shells, np.full(size, -1))
