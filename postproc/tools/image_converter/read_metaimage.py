"""ITK's MetaImage, in one file (.mha) or as a header and a file of data (.mhd)."""

import re
from pathlib import Path

import numpy as np
from metaimageio import reader
from reader_faults import Refusal
from stored import Contents, Stored, described, only

# The reader lacks ITK's 64-bit types, and gives 64 bits to the two that have 32.
reader.TYPES.update(
    MET_LONG=np.int32, MET_ULONG=np.uint32, MET_LONG_LONG=np.int64, MET_ULONG_LONG=np.uint64
)
# The reader fails on a rotation that is not of three axes. With these tags in lower case, it keeps
# a rotation as text.
ROTATIONS = ("Orientation", "Rotation", "TransformMatrix")
reader.TAGS = tuple(tag.lower() if tag in ROTATIONS else tag for tag in reader.TAGS)


def read(path: Path) -> Contents:
    with path.open("rb") as file:
        start = file.read(1 << 14)
    if re.search(rb"(?im)^ElementDataFile\s*=\s*(LIST(\s|$)|.*%)|^HeaderSize\s*=\s*-", start):
        raise Refusal("its data are in several files, or at no stated place; save it as one .mha")
    if re.search(rb"(?im)^BinaryData\s*=\s*F", start):
        raise Refusal("its data are text; save it as a binary .mha")
    try:
        data, header = reader.read(path)
    except FileNotFoundError as error:
        raise Refusal(f"its data, {error.filename}, are missing; copy them along") from error
    rank = len(header["DimSize"])
    if rank > 4:
        raise Refusal("it has more than four axes; save the labels alone")
    axes = "xyzt"[:rank][::-1] + "c" * (data.ndim - rank)
    spacing = header.get("ElementSpacing", header.get("ElementSize", []))
    steps = dict(zip("xyz", spacing, strict=False))
    return only(Stored("MetaImage", data, described(axes, steps, header.get("DistanceUnits", ""))))
