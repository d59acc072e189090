"""Frames as images of one size, whichever geometry each belongs to."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .results import Frame
from .tissue import TissueView

# Few sweeps smooth an image enough for a film.
SWEEPS = 8


def paint_frames(view: TissueView, frames: Sequence[Frame], name: str) -> Iterator[NDArray[Any]]:
    """A field of the membranes in each frame, on the pixels of a view from far.

    A frame of an earlier geometry is painted on that geometry's cells, and then resampled.
    """
    views = {view.results.geometry.path: view}
    x, y = np.meshgrid(*((planes[1:] + planes[:-1]) / 2 for planes in view.planes))
    centers = np.stack([x.ravel(), y.ravel()], 1)
    for frame in frames:
        path = frame.geometry.path
        if path not in views:
            views[path] = TissueView(view.results.as_of(frame), "xyz"[view.normal])
        own = views[path]
        image = own.paint(frame[name].values, SWEEPS)
        yield image if own is view else image.ravel()[own.pixels_at(centers)].reshape(x.shape)
