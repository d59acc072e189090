"""NIfTI-1 and NIfTI-2 in one file, plain or packed with gzip."""

import gzip
import math
from pathlib import Path

import nibabel
import numpy as np
from reader_faults import Damaged, Refusal
from stored import Contents, Stored, described, only


def read(path: Path) -> Contents:
    content = path.read_bytes()
    if content.startswith(b"\x1f\x8b"):
        content = gzip.decompress(content)
    version = nibabel.Nifti2Image if content[4:7] == b"n+2" else nibabel.Nifti1Image
    image = version.from_bytes(content)
    size = image.dataobj.offset + math.prod(image.shape) * image.dataobj.dtype.itemsize
    if len(content) < size:
        raise Damaged(f"it announces {size} bytes, and has {len(content)}")
    data = np.asanyarray(image.dataobj)
    # Whole numbers that were scaled to fill an integer type come back a little off.
    slope = abs(float(image.dataobj.slope))
    if 0 < slope < 0.05 and np.abs(data - np.round(data)).max() <= slope:
        data = np.round(data)
    if data.ndim > 5:
        raise Refusal("it has more than five axes; save the labels alone")

    axes = "xyztc"[: data.ndim][::-1]
    data = data.T
    if data.dtype.names:
        data, axes = np.stack([data[colour] for colour in data.dtype.names], -1), axes + "s"
    steps = dict(zip("xyz", image.header.get_zooms(), strict=False))
    unit = {1: "m", 2: "mm", 3: "um"}.get(int(image.header["xyzt_units"]) % 8, "")
    # Programs write 1 mm where they know no size.
    if unit == "mm" and set(steps.values()) == {1}:
        unit = ""
    return only(Stored("NIfTI", data, described(axes, steps, unit)))
