"""MRC and CCP4 maps."""

import warnings
from pathlib import Path
from typing import Any

import mrcfile
import numpy as np
from reader_faults import Damaged
from stored import Contents, Stored, described, only

IMOD_STAMP = 1146047817


def has_unsigned_bytes(header: Any) -> bool:
    """Whether the file's bytes are unsigned. The standard's are signed. IMOD's are unsigned unless
    it flags them, and so are older ones."""
    stamp, flags = np.frombuffer(header.tobytes()[152:160], header.mode.dtype)
    return bool(flags % 2 == 0 if stamp == IMOD_STAMP else header.dmax > 127)


def read(path: Path) -> Contents:
    # Many programs leave out marks that the standard asks for.
    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        with mrcfile.open(path, permissive=True) as file:
            header, data = file.header, file.data
            if data is None:
                cause = str(complaints[-1].message)
                raise Damaged(cause) if "bytes in data block" in cause else ValueError(cause)
            steps = {axis: float(file.voxel_size[axis]) for axis in "xyz"}
    if header.mode == 0 and has_unsigned_bytes(header):
        data = data.view(np.uint8)

    order = [int(header[key]) for key in ("maps", "mapr", "mapc")]
    space = "".join("xyz"[n - 1] for n in order) if sorted(order) == [1, 2, 3] else "zyx"
    if data.ndim == 2:
        data = data[None]
    notes = []
    if header.ispg == 0 and data.shape[0] > 1:
        notes.append("the image is marked as a stack of separate pictures, and is read as slices")
    # Programs write 1 Å where they know no size.
    unit = "" if set(steps.values()) <= {0, 1} else "angstrom"
    return only(Stored("MRC", data, described(("t" + space)[-data.ndim :], steps, unit), notes))
