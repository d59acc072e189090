"""The cells as a flat image, and values from their membranes painted onto it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .results import Results, ResultsError

MOST_PIXELS = 1000
# For each of the four directions, two slices that pair an image's pixels with their neighbours.
NEIGHBOURS: tuple[tuple[Any, Any], ...] = (
    (np.s_[:, :-1], np.s_[:, 1:]),
    (np.s_[:, 1:], np.s_[:, :-1]),
    (np.s_[:-1], np.s_[1:]),
    (np.s_[1:], np.s_[:-1]),
)


def box_voxels(results: Results, axis: int) -> tuple[int, int]:
    """The range of voxels in the case's own box along an axis, without the far bath."""
    geometry = results.geometry
    widths = np.diff(geometry[f"planes/{'xyz'[axis]}"].values)
    if not geometry.has_attribute("far_layers"):
        return 0, len(widths)
    usual = np.flatnonzero(widths < 1.001 * widths.min())
    return int(geometry.attribute("far_layers")[axis]), int(usual[-1]) + 1


def planes_around(results: Results, axis: str, at: float | None) -> NDArray[Any]:
    """The grid's planes along an axis. Refuses a coordinate `at` that lies outside them."""
    cuts = results.geometry[f"planes/{axis}"].values
    if at is not None and not cuts[0] <= at <= cuts[-1]:
        raise ResultsError(f"{axis} = {at:g} is outside the box, {cuts[0]:g} to {cuts[-1]:g}")
    return cuts


class TissueView:
    """The cells as seen from far along an axis, or with `at` those in one plane across it.

    A pixel is a voxel; on a large grid only every few voxels get one. The view is cropped to the
    cells, unless `whole_box` keeps the bath around them.
    """

    def __init__(
        self, results: Results, axis: str = "z", at: float | None = None, whole_box: bool = False
    ) -> None:
        geometry = results.geometry
        self.results, self.normal = results, "xyz".index(axis)
        if self.normal != 2 and geometry.attribute("dimension") == 2:
            raise ResultsError("a 2D case can only be seen along z")
        self.axes = [n for n in range(3) if n != self.normal]
        self.names = ["xyz"[n] for n in self.axes]
        planes = [geometry[f"planes/{name}"].values for name in "xyz"]
        centers = geometry["membrane/center"].values
        ranges = [box_voxels(results, n) for n in range(3)]
        for n in range(3) if len(centers) and not whole_box else ():
            first, last = np.searchsorted(planes[n], [centers[:, n].min(), centers[:, n].max()])
            ranges[n] = max(ranges[n][0], int(first) - 3), min(ranges[n][1], int(last) + 3)
        near = np.ones(len(centers), bool)
        if at is not None:
            cuts = planes_around(results, axis, at)
            layer = int(np.clip(np.searchsorted(cuts, at) - 1, 0, len(cuts) - 2))
            ranges[self.normal] = layer, layer + 1
            middle, width = cuts[layer : layer + 2].mean(), cuts[layer + 1] - cuts[layer]
            near = np.abs(centers[:, self.normal] - middle) <= 1.01 * width
        self.parts = [
            slice(first, last, 1 if n == self.normal else -(-(last - first) // MOST_PIXELS))
            for n, (first, last) in enumerate(ranges)
        ]
        self.planes = [
            np.append(planes[n][self.parts[n]], planes[n][ranges[n][1]]) for n in self.axes
        ]
        self.labels = np.zeros([len(p) - 1 for p in self.planes[::-1]], np.int64)
        for layer_labels in self.layers("region"):
            self.labels = np.where(layer_labels > 0, layer_labels, self.labels)

        self.cells = np.where(near, geometry["membrane/cell"].values, -1)
        self.points = centers[:, self.axes]
        # A cable is thinner than a voxel, and shows where its membrane is.
        if "membrane/part" in geometry:
            pixels = self.pixels_at(self.points)
            is_free = near & (self.labels.flat[pixels] == 0)
            self.labels.flat[pixels[is_free]] = self.cells[is_free]
        self.pixels = self._own_pixels()
        self.is_seen = self.pixels >= 0
        self.counts = self._sums(np.ones(len(centers)))
        self.same = [
            (self.labels[a] == self.labels[b]) & (self.labels[a] > 0) for a, b in NEIGHBOURS
        ]
        self.nearest, self.depth = self._nearest_with_membrane()

    def layers(self, name: str) -> Iterator[NDArray[Any]]:
        """The layers of a voxel array of the geometry, from the farthest to the nearest."""
        depth = self.parts[self.normal]
        for first in range(depth.start, depth.stop, 16):
            parts = list(self.parts)
            parts[self.normal] = slice(first, min(first + 16, depth.stop))
            block = self.results.geometry.read(name, tuple(parts[::-1])).values
            yield from np.moveaxis(block, 2 - self.normal, 0)

    def pixels_at(self, points: NDArray[Any]) -> NDArray[Any]:
        column, row = (
            np.clip(np.searchsorted(p, x) - 1, 0, len(p) - 2)
            for p, x in zip(self.planes, points.T, strict=True)
        )
        return np.asarray(row * self.labels.shape[1] + column)

    def _own_pixels(self) -> NDArray[Any]:
        """For each element, a pixel of its own cell, or -1. An element on a voxel's face lies
        between two pixels, so the neighbouring pixels are tried too."""
        size = np.array([p[1] - p[0] for p in self.planes])
        pixels = np.full(len(self.points), -1)
        for shift in ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)):
            left = np.flatnonzero((pixels < 0) & (self.cells > 0))
            tried = self.pixels_at(self.points[left] + 0.7 * size * shift)
            pixels[left] = np.where(self.labels.flat[tried] == self.cells[left], tried, -1)
        return pixels

    def _sums(self, values: NDArray[Any]) -> NDArray[Any]:
        sums = np.bincount(self.pixels[self.is_seen], values[self.is_seen], self.labels.size)
        return sums.reshape(self.labels.shape)

    def _nearest_with_membrane(self) -> tuple[NDArray[Any], int]:
        """For each pixel, the nearest pixel of the same cell that has membrane, or -1. Also the
        largest distance to such a pixel, in pixels."""
        nearest = np.where(
            self.counts > 0, np.arange(self.labels.size).reshape(self.labels.shape), -1
        )
        for depth in range(MOST_PIXELS):
            before = nearest.copy()
            for (a, b), same in zip(NEIGHBOURS, self.same, strict=True):
                nearest[a] = np.where(same & (nearest[a] < 0), before[b], nearest[a])
            if np.array_equal(before, nearest):
                return nearest, depth
        return nearest, MOST_PIXELS

    def paint(self, values: NDArray[Any], sweeps: int = 100) -> NDArray[Any]:
        """An image, from a value on each element. It is NaN in the bath, and in a pixel where most
        of the membrane has no value.

        Pixels with no membrane take the nearest value in their cell, smoothed by a few sweeps.
        """
        is_finite = np.isfinite(values)
        counts = self._sums(is_finite.astype(float))
        means = self._sums(np.where(is_finite, values, 0)) / np.maximum(counts, 1)
        known = (counts > 0) & (2 * counts >= self.counts)
        known = known.flat[self.nearest] & (self.nearest >= 0)
        image = np.where(known, means.flat[self.nearest], 0)
        links = [same & known[b] for (_, b), same in zip(NEIGHBOURS, self.same, strict=True)]
        weights = np.ones(image.shape)
        for (a, _), link in zip(NEIGHBOURS, links, strict=True):
            weights[a] += link
        is_free = known & (self.counts == 0)
        for _ in range(min(sweeps, self.depth**2)):
            sums = image.copy()
            for (a, b), link in zip(NEIGHBOURS, links, strict=True):
                sums[a] += link * image[b]
            image = np.where(is_free, sums / weights, image)
        return np.where(known, image, np.nan)

    def borders(self) -> NDArray[Any]:
        """The segments between pixels of different cells, or of a cell and the bath."""
        x, y = self.planes
        j, i = np.nonzero(self.labels[:, 1:] != self.labels[:, :-1])
        upright = np.stack([x[i + 1], y[j], x[i + 1], y[j + 1]], 1)
        j, i = np.nonzero(self.labels[1:] != self.labels[:-1])
        level = np.stack([x[i], y[j + 1], x[i + 1], y[j + 1]], 1)
        return np.asarray(np.concatenate([upright, level]).reshape(-1, 2, 2))

    @property
    def size(self) -> tuple[float, float]:
        return float(np.ptp(self.planes[0])), float(np.ptp(self.planes[1]))

    @property
    def cell_width(self) -> float:
        """A typical cell's width in the picture, as a share of the picture's longer side."""
        border = np.linalg.norm(np.diff(self.borders(), axis=1), axis=2).sum()
        area = (self.labels > 0).mean() * self.size[0] * self.size[1]
        return float(2 * area / max(border, 1e-300) / max(self.size))
