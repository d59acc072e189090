"""MATLAB's files up to version 7. Those of version 7.3 are HDF5, which voxemi reads itself."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat
from stored import Contents, Stored


def images_in(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The numeric matrices in a variable, with those in the fields of a structure."""
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.names and value.size == 1:
        for part in value.dtype.names:
            yield from images_in(f"{name}/{part}", value[part].item())
    elif value.dtype.kind in "buif" and sum(extent > 1 for extent in value.shape) >= 2:
        yield name, value


def load(matrix: Any) -> Stored:
    """The matrix, transposed so that its axes are in the order of version 7.3."""
    return Stored("MATLAB", matrix.T, {"MATLAB_class": matrix.dtype.name})


def read(path: Path) -> Contents:
    with path.open("rb") as file:
        variables = loadmat(file, mat_dtype=True)
    images = (image for item in variables.items() for image in images_in(*item))
    return Contents({name: partial(load, matrix) for name, matrix in images})
