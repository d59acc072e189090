"""Turns an array of an image file into an entry of the cache: a line of JSON, then the samples."""

import argparse
import errno
import importlib
import json
import math
import sys
import warnings
from pathlib import Path
from typing import Any, BinaryIO

from missing_package import name_missing
from stored import Contents, Refusal, Stored


def plain(value: Any) -> Any:
    """The value with 0 for each NaN or infinity, which JSON cannot hold."""
    return json.loads(json.dumps(value), parse_constant=lambda _: 0)


def write_samples(data: Any, entry: BinaryIO) -> None:
    """Writes 64 planes at a time, so that an array that is read lazily need not fit in memory."""
    import numpy as np

    while data.ndim > 3 and data.shape[0] == 1:
        data = data[0]
    for first in range(0, data.shape[0], 64):
        entry.write(np.ascontiguousarray(data[first : min(first + 64, data.shape[0])]).tobytes())


def write_array(array: Stored, dataset: str, entry: BinaryIO) -> None:
    data = array.data
    kind = getattr(data.dtype, "numpy_dtype", data.dtype)
    if kind.kind not in "buif":
        raise Refusal("its values are not plain numbers; save the labels as integers")
    if data.ndim < 2:
        raise Refusal("its array has fewer than two axes; save the labels as (y, x) or (z, y, x)")
    head = {
        "format": array.format,
        "dataset": dataset,
        "shape": [int(extent) for extent in data.shape],
        "type": kind.str,
        "bytes": math.prod(map(int, data.shape)) * kind.itemsize,
        "attributes": plain(array.attributes),
        "notes": array.notes,
    }
    entry.write(json.dumps(head).encode() + b"\n")
    write_samples(data, entry)


def write_entry(contents: Contents, wanted: str, entry: BinaryIO) -> None:
    """Writes the wanted array. If it is unclear which that is, lists them for voxemi to choose."""
    listed = [name for name in contents.arrays if name not in contents.unlisted]
    name = wanted.strip("/")
    if listed == [""] or (not name and len(listed) == 1):
        name = listed[0]
    if name in contents.arrays:
        write_array(contents.arrays[name](), name, entry)
    else:
        entry.write(json.dumps({"datasets": listed, "bytes": 0}).encode() + b"\n")


def explain(error: Exception, packages: str | None) -> str:
    if isinstance(error, Refusal):
        return str(error)
    if isinstance(error, ImportError):
        return name_missing(error, packages, "--image-files")
    if isinstance(error, MemoryError):
        return "it does not fit in memory; check the file, or crop it"
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "its converted copy cannot be written; free some space, or set VOXEMI_CACHE"
    cause = str(error).partition(" [")[0][:300] or type(error).__name__
    return f"it is truncated or damaged ({cause}); copy or export it again"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reader", help="the format, as in the name of its module")
    parser.add_argument("image", type=Path)
    parser.add_argument("entry", type=Path)
    parser.add_argument("refusal", type=Path, help="gets the one line that says why it failed")
    parser.add_argument("--dataset", default="")
    parser.add_argument("--packages", help="a folder to look in last for the readers")
    arguments = parser.parse_args()
    if arguments.packages:
        sys.path.append(arguments.packages)
    warnings.simplefilter("ignore")
    try:
        contents = importlib.import_module(f"read_{arguments.reader}").read(arguments.image)
        with arguments.entry.open("wb") as entry:
            write_entry(contents, arguments.dataset, entry)
    except Exception as error:  # Readers raise all kinds for a damaged file.
        cause = explain(error, arguments.packages)
        arguments.refusal.write_text(" ".join(cause.split()), "utf-8", "replace")
        sys.exit(1)


if __name__ == "__main__":
    main()
