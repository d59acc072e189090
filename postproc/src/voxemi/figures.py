"""What the pictures share: figures, axes and labels."""

import io
import re
from typing import Any

import matplotlib.figure
import numpy as np
from numpy.typing import NDArray

from .results import Results

# A picture that is longer than this many times its width is stretched in its width.
MOST_ASPECT = 10


class Figure(matplotlib.figure.Figure):  # type: ignore[misc, unused-ignore]
    """A figure that a notebook shows even where pyplot has not been imported."""

    def _repr_png_(self) -> bytes:
        return self.png()

    def png(self, dpi: int = 110) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=dpi)
        return picture.getvalue()


def plain(name: str) -> str:
    """Escapes dollar signs in a name that the user gave, which matplotlib would take for maths."""
    return name.replace("$", r"\$")


def pretty(units: str) -> str:
    return units.replace("um", "µm").replace("uA", "µA").replace("uM", "µM").replace("^2", "²")


def label(name: str, units: str) -> str:
    return plain(f"{name} ({'no units' if units in ('1', '') else pretty(units)})")


def height_for(planes: list[NDArray[Any]]) -> float:
    """The height in inches of a figure 8 inches wide that spans these grid planes."""
    width, height = (float(np.ptp(p)) for p in planes)
    return float(np.clip(1.2 + 6.1 * height / width, 2.4, 7))


def is_stretched(width: float, height: float) -> bool:
    return max(width / height, height / width) > MOST_ASPECT


def points_down(results: Results, axis: str) -> bool:
    """Whether an upright axis runs down the page. An image's y does, as in ImageJ and napari."""
    # The resolved case has one key on a line, and a blank line before each table.
    is_image = r"""(?m)^\[geometry\]\n(.+\n)*?kind = ["']image["']$"""
    return axis == "y" and re.search(is_image, results.case) is not None


def fit_axes(axes: Any, results: Results, names: list[str], planes: list[NDArray[Any]]) -> None:
    width, height = (float(np.ptp(p)) for p in planes)
    units = results.unit("um")
    axes.set(xlabel=label(names[0], units), ylabel=label(names[1], units))
    ends = [-1, 0] if points_down(results, names[1]) else [0, -1]
    axes.set(xlim=planes[0][[0, -1]], ylim=planes[1][ends])
    axes.set_aspect("auto" if is_stretched(width, height) else "equal")


def plane_figure(
    results: Results, names: list[str], planes: list[NDArray[Any]]
) -> tuple[Figure, Any]:
    figure = Figure(figsize=(8, height_for(planes)), layout="compressed")
    axes = figure.add_subplot()
    fit_axes(axes, results, names, planes)
    return figure, axes
