"""Writes myocardium.tif: synthetic labels that look like a slab of ventricle. It is not a scan.

Wavy fibres of uneven width run along x, and are cut into cells at stepped ends. Clefts part the
fibres, but for bridges at random places.
"""

from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from numpy.typing import NDArray

VOXEL = 2.5  # µm
SHAPE = (8, 80, 280)
FIBRES = 9


def make_labels(seed: int) -> NDArray[Any]:
    random = np.random.default_rng(seed)
    z, y, x = (np.indices(SHAPE) + 0.5) * VOXEL
    length, pitch = SHAPE[2] * VOXEL, SHAPE[1] * VOXEL / FIBRES

    def wave(size: float) -> NDArray[Any]:
        phases, periods = random.uniform(0, 2 * np.pi, 3), random.uniform(90, 400, 3)
        return np.asarray(
            size / 2 * np.sin(2 * np.pi * x[..., None] / periods + phases).sum(axis=-1)
        )

    labels, count = np.zeros(SHAPE, np.uint16), 0
    for fibre in range(FIBRES):
        across = y - (fibre + 0.5) * pitch - wave(2)
        bridges = sum(np.exp(-(((x - at) / 9) ** 2)) for at in random.uniform(0, length, 5))
        width = 0.4 * pitch + wave(1) + 7 * bridges
        inside = (across / width) ** 4 + ((z - z.mean()) / (z.mean() + wave(1) - 1)) ** 4 < 1
        ends = np.cumsum(random.uniform(80, 130, 9)) - random.uniform(20, 60)
        ends = ends[ends < length - 30]
        cell = np.searchsorted(ends, x + 5 * np.sign(across))
        labels = np.where(inside & (labels == 0), count + 1 + cell, labels).astype(np.uint16)
        count += len(ends) + 1
    return labels


if __name__ == "__main__":
    tifffile.imwrite(
        Path(__file__).with_name("myocardium.tif"),
        make_labels(seed=3),
        imagej=True,
        compression="zlib",
        resolution=(1 / VOXEL, 1 / VOXEL),
        metadata={"axes": "ZYX", "spacing": VOXEL, "unit": "um"},
    )
