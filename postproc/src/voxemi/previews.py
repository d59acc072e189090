"""A picture of what a case has set up."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from .figures import Figure, fit_axes, height_for, plain
from .results import Results
from .surfaces import cut_surface
from .tissue import TissueView

CELLS = ["#cfe3d4", "#dbe8c9", "#c9e0e0", "#e3e6c8", "#c4dccb", "#d7e6dd"]
STIMULI = ["#f28e2b", "#9467bd", "#e377c2", "#8c564b"]
SURFACES = {"membrane": ("#55625a", 0.5), "cleft": ("#1f6fd0", 3.0), "gap": ("#d62728", 1.4)}
# The names and colours of solid voxels, by their values in the geometry's `tag` array.
SOLIDS = {5: ("insulator", "#9a9a9a"), 4: ("electrode", "#d4a800")}
MOST_PROBES = 12


def middle_plane(results: Results, axis: str) -> float:
    """The middle of a layer of voxels with many junctions, or else with much membrane."""
    geometry = results.geometry
    planes = geometry[f"planes/{axis}"].values
    middles = (planes[1:] + planes[:-1]) / 2
    for surface in ("gap", "cleft", "membrane"):
        if f"{surface}/center" in geometry:
            heights = geometry[f"{surface}/center"].values[:, "xyz".index(axis)]
            if len(heights):
                counts = np.histogram(heights, planes)[0]
                busy = middles[counts >= 0.5 * counts.max()]
                return float(busy[np.abs(busy - np.median(heights)).argmin()])
    return float(np.median(middles))


def fill(axes: Any, view: TissueView, mask: NDArray[Any], colour: str, alpha: float = 1) -> None:
    image = np.where(mask, 1, np.nan)
    axes.pcolormesh(
        *view.planes, image, cmap=ListedColormap([colour]), alpha=alpha, rasterized=True
    )


def draw_view(axes: Any, view: TissueView, level: float, legend: dict[str, Any]) -> None:
    results, geometry = view.results, view.results.geometry
    fit_axes(axes, results, view.names, view.planes)
    shades = np.where(view.labels > 0, view.labels % len(CELLS), np.nan)
    axes.pcolormesh(
        *view.planes, shades, cmap=ListedColormap(CELLS), vmin=0, vmax=len(CELLS), rasterized=True
    )
    if (view.labels > 0).any():
        legend["cell"] = Patch(facecolor=CELLS[0], edgecolor=SURFACES["membrane"][0])
    for tag, (name, colour) in SOLIDS.items():
        mask = np.logical_or.reduce([layer == tag for layer in view.layers("tag")])
        if mask.any():
            fill(axes, view, mask & ((view.labels <= 0) | (tag == 4)), colour)
            legend[name] = Patch(facecolor=colour)

    numbers = geometry["membrane/stimulus"].values if "membrane/stimulus" in geometry else None
    thinner = float(np.clip(40 * view.cell_width, 0.3, 1))
    for surface, (colour, width) in SURFACES.items():
        if f"{surface}/center" not in geometry or not len(geometry[f"{surface}/area"].values):
            continue
        segments, owners = cut_surface(results, surface, view.normal, level)
        axes.add_collection(
            LineCollection(segments, colors=colour, linewidths=width * thinner, zorder=3)
        )
        if surface != "membrane":
            legend[{"gap": "junction"}.get(surface, surface)] = Line2D(
                [], [], color=colour, lw=width
            )
        elif numbers is not None:
            for number in np.unique(numbers[numbers > 0])[: 2 * len(STIMULI)]:
                shade = STIMULI[(number - 1) % len(STIMULI)]
                own = segments[numbers[owners] == number]
                axes.add_collection(
                    LineCollection(own, colors=shade, linewidths=2.5 * thinner, zorder=2)
                )
                if geometry.attribute("dimension") == 3:
                    mask = np.zeros(view.labels.shape, bool)
                    mask.flat[view.pixels[view.is_seen & (numbers == number)]] = True
                    fill(axes, view, mask, shade, 0.5)
                legend[f"stimulus {number}"] = Line2D([], [], color=shade, lw=2.5)

    for number, point in enumerate(geometry["probes/at"].values[:, view.axes], 1):
        axes.plot(*point, "o", color="black", markersize=11, clip_on=False, zorder=5)
        axes.annotate(
            str(number),
            point,
            color="white",
            ha="center",
            va="center",
            fontsize=7,
            zorder=6,
            annotation_clip=False,
        )


def draw_preview(results: Results, at: float | None = None) -> Figure:
    """Draws a case from above and, in 3D, from the side. Surfaces show where a plane cuts them."""
    is_3d = results.geometry.attribute("dimension") == 3
    levels = {"z": middle_plane(results, "z") if at is None else at}
    if is_3d:
        levels["y"] = middle_plane(results, "y")
    views = []
    for axis, level in levels.items():
        view = TissueView(results, axis, at if axis == "z" else None, whole_box=True)
        # In a thick block the nearest cells would hide what the plane cuts.
        in_plane = TissueView(results, axis, level, whole_box=True) if is_3d else view
        cut = in_plane.labels > 0
        hides = (view.labels[cut] != in_plane.labels[cut]).sum() > 0.3 * cut.sum()
        views.append(in_plane if hides else view)
    heights = [min(height_for(view.planes), 5.5) - 0.5 for view in views]
    figure = Figure(figsize=(9.5, sum(heights) + 0.5), layout="constrained")
    grid = figure.add_gridspec(len(views), height_ratios=[height - 0.9 for height in heights])
    legend: dict[str, Any] = {}
    for place, view, (axis, level) in zip(grid, views, levels.items(), strict=True):
        axes = figure.add_subplot(place)
        draw_view(axes, view, level, legend)
        if is_3d:
            axes.set_title(
                f"Seen along {axis}, with surfaces cut at {axis} = {level:.4g}", fontsize="medium"
            )
    for number, name in enumerate(list(results.probes)[1 : 1 + MOST_PROBES], 1):
        legend[f"{number}: {plain(name[:24])}"] = Line2D([], [], color="black", marker="o", ls="")
    figure.axes[0].legend(
        legend.values(),
        legend,
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        fontsize="small",
        frameon=False,
    )
    return figure
