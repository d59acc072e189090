"""Maps of a beat: filled cells, with isochrones for its activation."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from .figures import Figure, label, plane_figure
from .results import Results, ResultsError
from .tissue import TissueView

IDLE = "#d5d8dc"
TITLES = {"activation": "Activation", "apd90": "APD90", "peak": "Peak of v"}


def draw_cells(axes: Any, view: TissueView, image: NDArray[Any], **colours: Any) -> Any:
    """Cells with no value are grey. Returns the coloured layer."""
    cells = np.where(view.labels > 0, 1, np.nan)
    axes.pcolormesh(*view.planes, cells, cmap=ListedColormap([IDLE]), rasterized=True)
    layer = axes.pcolormesh(*view.planes, image, rasterized=True, **colours)
    if (width := view.cell_width) > 0.008:
        borders = view.borders()
        axes.add_collection(
            LineCollection(borders, colors="white", linewidths=min(0.6, 25 * width))
        )
    return layer


def gaussian(size: int, fine: int, width: float) -> NDArray[Any]:
    """The matrix that takes `size` pixels to `fine` times as many, blurred by `width` pixels."""
    offsets = (np.arange(size * fine)[:, None] + 0.5) / fine - 0.5 - np.arange(size)
    return np.asarray(np.exp(-0.5 * (offsets / max(width, 0.6)) ** 2))


def draw_isochrones(axes: Any, view: TissueView, times: NDArray[Any]) -> Any:
    """Draws isochrones, which stop at the bath, and returns them, or None if there are none.

    A wave jumps from cell to cell, so the times are first blurred over about half a cell's width.
    """
    known = np.isfinite(times)
    first, last = np.nanmin(times), np.nanmax(times)
    if last - first < 1e-3 or min(times.shape) < 2:
        return None
    blur = np.clip(0.6 * view.cell_width, 0.006, 0.02) * max(view.size)
    fine = [max(1, 600 // size) for size in times.shape]
    rows, columns = (
        gaussian(size, factor, blur * size / length)
        for size, factor, length in zip(times.shape, fine, view.size[::-1], strict=True)
    )
    smooth = rows @ np.where(known, times, 0) @ columns.T / (rows @ known @ columns.T + 1e-300)
    smooth = np.where(np.kron(known, np.ones(fine, bool)), smooth, np.nan)
    levels = MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(first, last)
    levels = levels[(levels > np.nanmin(smooth)) & (levels < np.nanmax(smooth))]
    if len(levels) == 0:
        return None
    x, y = (
        np.interp((np.arange(factor * (len(p) - 1)) + 0.5) / factor, np.arange(len(p)), p)
        for p, factor in zip(view.planes, fine[::-1], strict=True)
    )
    return axes.contour(x, y, smooth, levels, colors="black", linewidths=0.8, linestyles="solid")


def draw_map(results: Results, view: TissueView, name: str, beat: int | None) -> Figure:
    data = results.map_of(name, beat)
    image = view.paint(data.values)
    if not np.isfinite(image).any():
        where = "in view " if np.isfinite(data.values).any() else ""
        raise ResultsError(f"no membrane {where}has an {name}, so there is no map")
    figure, axes = plane_figure(results, view.names, view.planes)
    low, high = np.nanmin(image), np.nanmax(image)
    # Differences that are only rounding must not look like a pattern.
    margin = max(0, (1e-3 if name == "activation" else 1e-3 * abs(high)) - (high - low)) / 2
    colours = "RdYlBu" if name == "activation" else "viridis"
    layer = draw_cells(axes, view, image, cmap=colours, vmin=low - margin, vmax=high + margin)
    bar = figure.colorbar(layer, label=label(name, data.units))
    bar.formatter.set_useOffset(False)
    title = TITLES.get(name, name) + (
        "" if beat is None else ", last beat" if beat == -1 else f", beat {beat}"
    )
    if name == "activation" and (lines := draw_isochrones(axes, view, image)):
        bar.add_lines(lines)
        if len(lines.levels) > 1:
            title += f", with isochrones every {lines.levels[1] - lines.levels[0]:.3g} {data.units}"
    axes.set_title(title.removesuffix(" 1") if data.units == "1" else title, fontsize="medium")
    return figure


def activation(
    results: Results,
    name: str = "activation",
    beat: int | None = None,
    axis: str = "z",
    at: float | None = None,
) -> Figure:
    """A map of `activation`, `apd90` or `peak`, seen along an axis or in the plane `at` across it.

    Beats count from 1, and -1 is the last.
    """
    return draw_map(results, TissueView(results, axis, at), name, beat)
