"""NumPy's archives. Members that hold Python objects are never loaded."""

from functools import partial
from importlib import import_module
from pathlib import Path
from typing import IO, Any
from zipfile import ZipFile

from stored import Contents, Stored

# The module has no type annotations.
npy: Any = import_module("numpy.lib.format")


def read_header(file: IO[bytes]) -> Any:
    """An array's shape, whether it is in Fortran's order, and its type."""
    is_first_version = npy.read_magic(file) == (1, 0)
    return (npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0)(file)


def may_be_image(archive: ZipFile, member: str) -> bool:
    with archive.open(member) as file:
        shape, _, kind = read_header(file)
    return len(shape) >= 2 and not kind.hasobject


def load(archive: ZipFile, member: str) -> Stored:
    with archive.open(member) as file:
        return Stored("NumPy archive", npy.read_array(file, allow_pickle=False))


def read(path: Path) -> Contents:
    archive = ZipFile(path)
    members = [m for m in archive.namelist() if m.endswith(".npy") and may_be_image(archive, m)]
    return Contents({m.removesuffix(".npy"): partial(load, archive, m) for m in members})
