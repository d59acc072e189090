"""Pictures of results. Each function returns a matplotlib figure."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from .figures import Figure, label, plain, plane_figure
from .maps import activation
from .previews import draw_preview as preview
from .results import Results, ResultsError, read_table
from .surfaces import outlines
from .tissue import planes_around

__all__ = [
    "activation",
    "beats",
    "convergence",
    "estimated_errors",
    "label",
    "mark_values",
    "outlines",
    "plane_axes",
    "preview",
    "scaling",
    "slice_of",
    "traces",
]

QUANTITIES = {"mV": "potential", "uA/cm^2": "current", "mM": "concentration"}


def plane_axes(
    results: Results, normal: int, around: NDArray[Any] | None = None
) -> tuple[Figure, Any, list[NDArray[Any]]]:
    """A figure and axes for the plane across `normal`, and the grid's planes along its two axes.

    With `around`, only the planes near those points are kept.
    """
    names = [name for name in "xyz" if name != "xyz"[normal]]
    planes = [results.geometry[f"planes/{name}"].values for name in names]
    if around is not None:
        planes = [
            p[max(0, int(np.searchsorted(p, x.min())) - 3) : np.searchsorted(p, x.max()) + 4]
            for p, x in zip(planes, around.T, strict=True)
        ]
    return *plane_figure(results, names, planes), planes


def slice_of(
    results: Results, frame: int = -1, field: str = "u", axis: str = "z", at: float | None = None
) -> Figure:
    """A field in the layer of voxels at a coordinate, with the membranes and junctions outlined."""
    frames, normal = results.frames, "xyz".index(axis)
    if not -len(frames) <= frame < len(frames):
        raise ResultsError(f"there is no frame {frame}; {results.folder} has {len(frames)}")
    if "/" in frames[frame].find(field):
        raise ResultsError(f"{field} lives on a surface; a slice shows u, u_error or a species")
    if normal != 2 and results.geometry.attribute("dimension") == 2:
        raise ResultsError("a 2D case has only the slice across z")
    results = results.as_of(frames[frame])
    cuts = planes_around(results, axis, at)
    centers = (cuts[1:] + cuts[:-1]) / 2
    layer = len(centers) // 2 if at is None else int(np.abs(centers - at).argmin())
    data = frames[frame].read(field, (slice(None),) * (2 - normal) + (layer,))

    figure, axes, planes = plane_axes(results, normal)
    image = axes.pcolormesh(*planes, data.values, cmap="viridis", rasterized=True)
    for surface, colour in (("membrane", "white"), ("gap", "red")):
        segments = outlines(results, surface, normal, centers[layer])
        axes.add_collection(LineCollection(segments, colors=colour, linewidths=0.7))
    figure.colorbar(image, label=label(field, data.units))
    physical = results.unit("ms") != "1"
    title = f"t = {frames[frame].time:g}" + " ms" * physical
    if results.geometry.attribute("dimension") == 3:
        title += f", {axis} = {centers[layer]:.4g}" + " µm" * physical
    axes.set_title(title)
    return figure


def traces(results: Results, names: list[str] | None = None) -> Figure:
    """Probes against time. Probes of the same units and a similar size share a panel."""
    probes = results.probes
    time = probes.pop("time")
    if not probes or not set(names or []) <= probes.keys():
        raise ResultsError(
            f"name probes among {list(probes)}" if probes else "the case has no probes"
        )
    panels: dict[tuple[str, int], list[str]] = {}
    for name in names or probes:
        size = float(np.abs(probes[name].values).max(initial=0))
        # A concentration changes by a small part of itself, so only those of nearly the same size
        # share a panel.
        kind = round(2 * np.log10(size + 1e-9)) if probes[name].units == "mM" else int(size > 30)
        panels.setdefault((probes[name].units, kind), []).append(name)
    figure = Figure(figsize=(8, 1 + 2.3 * len(panels)), layout="constrained")
    for n, ((units, _), members) in enumerate(panels.items()):
        axes = figure.add_subplot(len(panels), 1, n + 1)
        lines = [axes.plot(time.values, probes[name].values)[0] for name in members]
        # The space keeps a name that starts with an underscore in the legend.
        axes.legend(lines, [" " + plain(name) for name in members])
        axes.set(
            xlabel=label("time", time.units),
            ylabel=label(QUANTITIES.get(units, "value"), units),
        )
        axes.margins(x=0)
        axes.ticklabel_format(useOffset=False)
    return figure


def beats(results: Results) -> Figure:
    """Each beat's APD90, peak and delay: the mean over the cells, and their range."""
    table = results.beats
    numbers = np.unique(table["beat"])
    if len(numbers) == 0:
        raise ResultsError("no cell has had a beat")
    figure = Figure(figsize=(8, 2.6), layout="constrained")
    ms, millivolts = results.unit("ms"), results.unit("mV")
    panels = (
        ("apd90", "APD90", ms),
        ("peak", "peak of v", millivolts),
        ("activation", "delay", ms),
    )
    for axes, (key, name, units) in zip(figure.subplots(1, 3), panels, strict=True):
        rows = []
        for number in numbers:
            values = table[key][(table["beat"] == number) & np.isfinite(table[key])]
            if len(values):
                values = values - values.min() * (key == "activation")
                rows.append((number, values.min(), values.mean(), values.max()))
        number, least, mean, most = np.reshape(rows, (-1, 4)).T
        axes.fill_between(number, least, most, alpha=0.25, linewidth=0)
        axes.plot(number, mean, "o-", markersize=4 if len(numbers) < 30 else 0)
        axes.set(
            xlabel="beat",
            ylabel=label(name + " after the first cell" * (key == "activation"), units),
        )
        axes.yaxis.label.set_fontsize("small")
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.ticklabel_format(useOffset=False)
    return figure


def mark_values(axes: Any, x: NDArray[Any]) -> None:
    """Puts the x ticks at the data, since a short logarithmic axis may hold no power of ten."""
    axes.set_xticks(x, [f"{value:.0f}" if value >= 100 else f"{value:.3g}" for value in x])
    axes.set_xticks([], minor=True)


def estimated_errors(table: dict[str, NDArray[Any]], physical: bool) -> Figure:
    """The errors of a study with no exact solution, against the spacing and against the step."""
    figure = Figure(figsize=(10, 4.5), layout="constrained")
    varied = [key for key in ("spacing", "step") if np.ptp(table[key]) > 0]
    for n, key in enumerate(varied):
        axes = figure.add_subplot(1, len(varied), n + 1)
        other = table["step" if key == "spacing" else "spacing"]
        values, counts = np.unique(other, return_counts=True)
        rows = other == values[counts.argmax()]
        for name, errors in table.items():
            if name.startswith("error of "):
                text = plain(name.removeprefix("error of "))
                axes.loglog(table[key][rows], 100 * errors[rows], "o-", label=text)
        mark_values(axes, table[key][rows])
        axes.set_xlabel(label(key, {"spacing": "um", "step": "ms"}[key] if physical else "1"))
        axes.set_ylabel("estimated error of grid and step together (%)")
    figure.axes[-1].legend(fontsize="small")
    return figure


def convergence(folder: Path) -> Figure:
    """The errors in a folder that `voxemi converge` writes."""
    table = read_table(folder / "convergence.csv")
    physical = 'units = "none"' not in (folder / "case.toml").read_text("utf-8")
    if "u_e" not in table:
        return estimated_errors(table, physical)
    by_spacing = np.ptp(table["spacing"]) > 0
    x = table["spacing"] if by_spacing else table["steps"]
    figure = Figure(figsize=(6, 4.5), layout="constrained")
    axes = figure.add_subplot()
    names = [name for name in ("u_e", "u_i", "v", "w") if name in table]
    for name in names:
        axes.loglog(x, table[name], "o-", label=name)
    lowest = min(table[name][0] for name in names)
    axes.loglog(x, lowest / 2 * (x / x[0]) ** (2 if by_spacing else -2), "k--", label="order 2")
    mark_values(axes, x)
    axes.set_xlabel(label("spacing", "um" if physical else "1") if by_spacing else "steps")
    axes.set_ylabel(label("L2 error", "mV × root of the measure" if physical else "1"))
    axes.legend()
    return figure


def scaling(folder: Path) -> Figure:
    """The cost against the cell count, from a folder that `voxemi scale` writes."""
    table = read_table(folder / "scaling.csv")
    columns = {
        "ns_per_voxel_step": "time per voxel and step (ns)",
        "bytes_per_voxel": "memory per voxel (bytes)",
        "iterations_max": "most iterations",
    }
    figure = Figure(figsize=(9, 3), layout="constrained")
    for n, (key, name) in enumerate(columns.items()):
        axes = figure.add_subplot(1, 3, n + 1)
        axes.semilogx(table["cells"], table[key], "o-")
        mark_values(axes, table["cells"])
        axes.set(xlabel="cells", ylabel=name, ylim=(0, 1.2 * table[key].max()))
    return figure
