"""Turns an array of an image file into an entry of the cache: a line of JSON, then the samples."""

import argparse
import importlib
import json
import math
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from reader_faults import CacheFault, Refusal, run, write_copy
from stored import Contents, Stored

# With --may-defer, an entry leaves out more bytes of samples than this.
MOST_AT_ONCE = 1 << 26


def plain(value: Any) -> Any:
    """The value with 0 for each NaN or infinity, which JSON cannot hold."""
    return json.loads(json.dumps(value), parse_constant=lambda _: 0)


def samples_of(data: Any) -> Iterator[bytes]:
    """64 planes at a time, so that an array that is read lazily need not fit in memory."""
    import numpy as np

    while data.ndim > 3 and data.shape[0] == 1:
        data = data[0]
    for first in range(0, data.shape[0], 64):
        yield np.ascontiguousarray(data[first : min(first + 64, data.shape[0])]).tobytes()


def write_array(array: Stored, dataset: str, entry: Path, may_defer: bool) -> None:
    data = array.data
    kind = getattr(data.dtype, "numpy_dtype", data.dtype)
    if kind.kind not in "buif":
        raise Refusal("its values are not plain numbers; save the labels as integers")
    if data.ndim < 2:
        raise Refusal("its array has fewer than two axes; save the labels as (y, x) or (z, y, x)")
    size = math.prod(map(int, data.shape)) * kind.itemsize
    is_deferred = may_defer and array.is_lazy and size > MOST_AT_ONCE
    head = {
        "format": array.format,
        "dataset": dataset,
        "shape": [int(extent) for extent in data.shape],
        "type": kind.str,
        "bytes": 0 if is_deferred else size,
        "deferred": is_deferred,
        "attributes": plain(array.attributes),
        "notes": array.notes,
    }
    write_copy(entry, [json.dumps(head).encode() + b"\n"])
    if is_deferred:
        return
    if size > (free := shutil.disk_usage(entry).free):
        raise CacheFault(f"it takes {size / 2**30:.3g} GiB, and {free / 2**30:.3g} GiB are free")
    write_copy(entry, samples_of(data))


def write_entry(contents: Contents, wanted: str, entry: Path, may_defer: bool) -> None:
    """Writes the wanted array. If it is unclear which that is, lists them for voxemi to choose."""
    listed = [name for name in contents.arrays if name not in contents.unlisted]
    name = wanted.strip("/")
    if listed == [""] or (not name and len(listed) == 1):
        name = listed[0]
    if name in contents.arrays:
        write_array(contents.arrays[name](), name, entry, may_defer)
    else:
        write_copy(entry, [json.dumps({"datasets": listed, "bytes": 0}).encode() + b"\n"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reader", help="the format, as in the name of its module")
    parser.add_argument("image", type=Path)
    parser.add_argument("--work", type=Path, help="the folder for the entry, or for why it failed")
    parser.add_argument("--may-defer", action="store_true")
    parser.add_argument("--dataset", default="")
    parser.add_argument("--packages", help="a folder to look in last for the readers")
    arguments = parser.parse_args()
    if arguments.packages:
        sys.path.append(arguments.packages)

    def convert() -> None:
        contents = importlib.import_module(f"read_{arguments.reader}").read(arguments.image)
        write_entry(contents, arguments.dataset, arguments.work / "entry", arguments.may_defer)

    run(convert, arguments.work, arguments.packages, "TIFF or .npy")


if __name__ == "__main__":
    main()
