"""Groups a surface's triangles into patches, and fills or refuses its holes.

A patch is a largest set of triangles that are joined across edges with just two of them. A simple
closed surface is one patch. Two that share a face are three.
"""

import numpy as np
from mesh_faces import Array, group_rows, is_odd, pieces_of, place_of
from polygons import area_vectors, clip_ears
from reader_faults import Refusal


class Patches:
    """Distinct triangles, each turned like the others of its patch. Edge 3 n + k runs from corner k
    of triangle n to its next corner."""

    def __init__(self, points: Array, given: Array) -> None:
        order, starts = group_rows(np.sort(given, axis=1))
        # For each given triangle, the distinct one that it is.
        self.of_given = np.empty(len(given), np.int64)
        self.of_given[order] = np.cumsum(starts) - 1
        self.points, self.triangles = points, given[order[starts]]
        self.copies = np.bincount(self.of_given)
        self._find_edges()
        self._turn_alike()
        self._find_edges()
        agrees = is_odd(given) == is_odd(self.triangles)[self.of_given]
        # How many more copies of each triangle face its way than the other way.
        self.net_copies = np.bincount(self.of_given, 2 * agrees - 1).astype(np.int64)

    def _find_edges(self) -> None:
        self.edges = self.triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)
        keys = self.edges.min(axis=1) * len(self.points) + self.edges.max(axis=1)
        # Edges between the same two points are on one line.
        _, self.line, sharers = np.unique(keys, return_inverse=True, return_counts=True)
        self.sharers = sharers[self.line]

    def _turn_alike(self) -> None:
        # The graph has two nodes for each triangle, one for each orientation. An edge joins the
        # orientations of two neighbours that agree.
        paired = np.flatnonzero(self.sharers == 2)
        one, other = paired[np.argsort(self.line[paired])].reshape(-1, 2).T
        clash = (self.edges[one, 0] == self.edges[other, 0]).astype(int)
        rows = np.r_[2 * (one // 3), 2 * (one // 3) + 1]
        columns = np.r_[2 * (other // 3) + clash, 2 * (other // 3) + 1 - clash]
        as_is, turned = pieces_of(2 * len(self.triangles), rows, columns).reshape(-1, 2).T
        self.twisted = np.flatnonzero(as_is == turned)
        self.patch = np.unique(np.minimum(as_is, turned), return_inverse=True)[1]
        self.triangles[turned < as_is] = self.triangles[turned < as_is, ::-1]

    @property
    def free_edges(self) -> Array:
        return np.flatnonzero(self.sharers == 1)

    def fins(self) -> Array:
        """For each triangle, whether it is in an open patch of triangles that lie back to back, as
        decimation leaves them."""
        is_open = np.isin(self.patch, self.patch[self.free_edges // 3])
        return is_open & ~np.isin(self.patch, self.patch[self.copies % 2 == 1])


def loops_of(edges: Array) -> list[list[int]]:
    """The simple loops that the edges form."""
    neighbours: dict[int, list[int]] = {}
    for one, other in edges.tolist():
        neighbours.setdefault(one, []).append(other)
        neighbours.setdefault(other, []).append(one)
    loops = []
    for start in neighbours:
        path = {start: None}
        while path:
            last = next(reversed(path))
            if not neighbours[last]:
                path.popitem()
                continue
            point = neighbours[last].pop()
            neighbours[point].remove(last)
            if point in path:
                loops.append([point])
                while next(reversed(path)) != point:
                    loops[-1].append(path.popitem()[0])
            path[point] = None
    return loops


def fill_holes(patches: Patches, triangles: Array, notes: list[str]) -> Array:
    """Adds a lid to each hole. Edges with an odd number of triangles always form loops, and those
    that are connected to a free edge are rims. A lid cancels a loose flap that it lies on."""
    points, odd = patches.points, np.flatnonzero(patches.sharers % 2 == 1)
    edges = patches.edges[odd[np.unique(patches.line[odd], return_index=True)[1]]]
    network = pieces_of(len(points), *edges.T)
    rims = edges[np.isin(network[edges[:, 0]], network[patches.edges[patches.free_edges, 0]])]
    lids = [clip_ears(points, np.array(loop)) for loop in loops_of(rims)]
    both = np.concatenate([patches.triangles, *lids])
    order, starts = group_rows(np.sort(both, axis=1))
    firsts = np.flatnonzero(starts)
    stays = np.zeros(len(both), bool)
    stays[order[firsts]] = np.diff(firsts, append=len(both)) % 2 == 1

    size = len(patches.triangles)
    areas = np.linalg.norm(area_vectors(points[both]), axis=1) * stays
    if not stays.any():
        raise Refusal("it has only loose triangles, and encloses nothing; export a solid's surface")
    notes.append(
        f"`close` filled {len(lids)} hole(s) with an area of {areas[size:].sum():.4g} in the "
        f"file's units, which is {100 * areas[size:].sum() / areas.sum():.2g}% of the surface"
        + f", and removed {(~stays[:size]).sum()} loose triangle(s)"
        * (not stays[:size].all())
    )
    return np.concatenate([triangles[stays[patches.of_given]], both[size:][stays[size:]]])


def closed_patches(points: Array, triangles: Array, close: bool, notes: list[str]) -> Patches:
    """The patches of a surface with no free edge. `close` allows holes to be filled."""
    may_fill, dropped = close, 0
    while (patches := Patches(points, triangles)).free_edges.size:
        if (is_fin := patches.fins()).any() and not is_fin.all():
            dropped += is_fin.sum()
            triangles = triangles[~is_fin[patches.of_given]]
        elif may_fill:
            may_fill, triangles = False, fill_holes(patches, triangles, notes)
        else:
            free = patches.edges[patches.free_edges]
            remedy = "mend it there" if close else "set close = true to fill its holes"
            raise Refusal(
                f"the surface is open: {len(free)} edge(s) lack a triangle on one side, as at "
                f"{place_of(points[free[0]])}; {remedy}"
            )
    if dropped:
        notes.append(f"{dropped} pair(s) of triangles lie back to back, and are left out")
    if patches.twisted.size:
        raise Refusal(
            f"the surface through {place_of(points[patches.triangles[patches.twisted[0]]])} has "
            "no inside and outside; mend it where it passes through itself"
        )
    return patches
