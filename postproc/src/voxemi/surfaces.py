"""Cuts the membranes, junctions and clefts with a plane."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .results import Results


def cut_surface(
    results: Results, surface: str, normal: int, level: float
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The segments in which a plane cuts a surface's polygons, and the element of each.

    In 2D the segments are the elements themselves.
    """
    points = results.geometry[f"{surface}/points"].values
    flat = np.delete(points, normal, axis=1)
    if results.geometry.attribute("dimension") == 2 or len(points) == 0:
        return flat.reshape(-1, 2, 2), np.arange(len(points) // 2)
    # The points are stored polygon by polygon, so only each polygon's number of corners is needed.
    topology, sizes, at = results.geometry[f"{surface}/polygons"].values.tolist(), [], 1
    while at < len(topology):
        sizes.append(topology[at])
        at += topology[at] + 2
    ends = np.cumsum(sizes)
    following = np.arange(1, len(points) + 1)
    following[ends - 1] = ends - sizes
    height = points[:, normal] - level
    edges = np.flatnonzero((height < 0) != (height[following] < 0))
    share = height[edges] / (height[edges] - height[following[edges]])
    crossings = flat[edges] + share[:, None] * (flat[following[edges]] - flat[edges])
    return crossings.reshape(-1, 2, 2), np.searchsorted(ends, edges[::2], "right")


def outlines(results: Results, surface: str, normal: int, level: float) -> NDArray[Any]:
    """The segments of `cut_surface`, without their elements."""
    return cut_surface(results, surface, normal, level)[0]
