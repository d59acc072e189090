"""A wave as a series of small pictures, for the report's player."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from .figures import MOST_ASPECT, points_down
from .frame_images import paint_frames
from .results import Results
from .tissue import TissueView

MOST_PICTURES = 100
# The most pixels along a picture's longer side.
SIZE = 840
COLOURS = (255 * matplotlib.colormaps["inferno"](np.linspace(0.12, 0.97, 64))[:, :3]).astype(
    np.uint8
)
BATH, NO_VALUE = len(COLOURS), len(COLOURS) + 1
PALETTE = [*COLOURS.ravel().tolist(), 255, 255, 255, 213, 216, 220]


@dataclass
class Film:
    caption: str
    times: list[float]
    pictures: list[bytes]
    # What the ends of the colour scale stand for.
    scale: tuple[str, str]


class Camera:
    """Enlarges a view's pixels to the size of the page, with a white line between cells."""

    def __init__(self, view: TissueView) -> None:
        width, height = view.size
        height = float(np.clip(height, width / MOST_ASPECT, MOST_ASPECT * width))
        scale = min(SIZE / width, 0.6 * SIZE / height)
        self.shape = max(1, round(height * scale)), max(1, round(width * scale))
        rows, columns = (
            ((np.arange(pixels) + 0.5) * size / pixels).astype(int)
            for pixels, size in zip(self.shape, view.labels.shape, strict=True)
        )
        self.picks = np.ix_(
            rows if points_down(view.results, view.names[1]) else rows[::-1], columns
        )
        labels = view.labels[self.picks]
        self.is_white = labels <= 0
        if view.cell_width > 0.008:
            self.is_white[:, 1:] |= (labels[:, 1:] != labels[:, :-1]) & (labels[:, :-1] > 0)
            self.is_white[1:] |= (labels[1:] != labels[:-1]) & (labels[:-1] > 0)

    def picture(self, shares: NDArray[Any]) -> bytes:
        """A PNG file, from each pixel's place on the colour scale, between 0 and 1."""
        shades = np.where(np.isfinite(shares), np.clip(shares, 0, 1) * (len(COLOURS) - 1), NO_VALUE)
        pixels = np.where(self.is_white, BATH, np.rint(shades)[self.picks]).astype(np.uint8)
        image = Image.fromarray(pixels)
        image.putpalette(PALETTE)
        file = io.BytesIO()
        image.save(file, "png")
        return file.getvalue()


def evenly(items: Sequence[Any], most: int) -> list[Any]:
    """At most `most` of the items, evenly spaced, with the first and the last."""
    places = np.linspace(0, len(items) - 1, min(len(items), most)).round().astype(int)
    return [items[n] for n in places]


def shoot(
    view: TissueView, times: Sequence[float], shares: Callable[[int], NDArray[Any]], budget: int
) -> tuple[list[float], list[bytes]]:
    """Takes a picture at each time, then thins them evenly until they fit in `budget` bytes."""
    camera = Camera(view)
    taken = [(time, camera.picture(shares(n))) for n, time in enumerate(times)]
    while len(taken) > 2 and (size := sum(len(picture) for _, picture in taken)) > budget:
        taken = evenly(taken, max(2, min(len(taken) - 1, len(taken) * budget // size)))
    return [time for time, _ in taken], [picture for _, picture in taken]


def film_of_voltage(results: Results, view: TissueView, budget: int) -> Film | None:
    frames = evenly(results.frames, MOST_PICTURES)
    if not frames or "membrane/v" not in frames[0] or not view.is_seen.any():
        return None
    images = [image.astype(np.float32) for image in paint_frames(view, frames, "v")]
    if not np.isfinite(images[0]).any():
        return None
    low, high = float(np.nanmin(images)), float(np.nanmax(images))
    high = max(high, low + 1e-6)
    times = [frame.time for frame in frames]
    units = results.unit("mV").removesuffix("1")
    return Film(
        "The membrane potential in the saved frames.",
        *shoot(view, times, lambda n: (images[n] - low) / (high - low), budget),
        (f"{low:.4g} {units}", f"{high:.4g} {units}"),
    )


def film_of_front(results: Results, view: TissueView, budget: int) -> Film | None:
    """A film of the first beat's front. It comes from the activation map, and needs no frames."""
    arrivals = view.paint(results.maps["activation"].values)
    if not np.isfinite(arrivals).any():
        return None
    first, last = float(np.nanmin(arrivals)), float(np.nanmax(arrivals))
    if last - first < 0.02:
        return None
    span = last - first
    times = np.linspace(first - 0.03 * span, last + 0.1 * span, 60).tolist()

    def shares(n: int) -> NDArray[Any]:
        age = (times[n] - arrivals) / span
        return np.where(age >= 0, 0.55 + 0.45 * np.exp(-8 * np.abs(age)), 0)

    return Film(
        "The front of the first beat, drawn from the activation times.",
        *shoot(view, times, shares, budget),
        ("not yet activated", "just activated"),
    )
