"""What a reader hands to convert.py."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Stored:
    """An array, slowest axis first, with attributes as image/attributes.cpp knows them."""

    format: str
    data: Any
    attributes: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    # Whether the samples stay in the file until `data` is sliced.
    is_lazy: bool = False


@dataclass
class Contents:
    """A function that reads each of a file's arrays, by name. A format's only array is ""."""

    arrays: dict[str, Callable[[], Stored]]
    # Arrays that a case may name, but that are not offered, such as a pyramid's coarser levels.
    unlisted: set[str] = field(default_factory=set)


def only(array: Stored) -> Contents:
    return Contents({"": lambda: array})


def described(axes: str, steps: dict[str, float], unit: str = "") -> dict[str, Any]:
    """The attributes of an array with these axes, and these steps along some of them."""
    sizes = [float(steps.get(axis, 0)) for axis in axes]
    return {"axis_names": list(axes), "voxel_size": sizes, "units": unit}
