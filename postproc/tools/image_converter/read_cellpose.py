"""Cellpose's _seg.npy, a pickled dictionary.

Loading a pickle calls whatever it names. Here every name gets a stand-in that only keeps its
arguments, and the masks are built afterwards from their shape, type and bytes.
"""

import pickle
import re
from pathlib import Path
from typing import Any

import numpy as np
from read_npz import read_header
from reader_faults import Refusal
from stored import Contents, Stored, only


class StandIn:
    arguments: tuple[Any, ...] = ()
    state: Any = None

    def __init__(self, *arguments: Any, **_: Any) -> None:
        self.arguments = arguments

    def __setstate__(self, state: Any) -> None:
        self.state = state

    def __call__(self, *_: Any) -> "StandIn":
        return StandIn()

    # A pickle fills containers through these.
    __setitem__ = append = extend = add = __call__


class InertUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> type:
        return type("StandIn", (StandIn,), {})


def array_state(item: Any) -> tuple[Any, ...] | None:
    """A pickled array's shape, type, whether it is in Fortran's order, and content."""
    is_array = isinstance(item, StandIn) and isinstance(item.state, tuple) and len(item.state) == 5
    return tuple(item.state[1:]) if is_array else None


def build_array(shape: Any, kind: Any, is_fortran: Any, content: Any) -> Any:
    code = f"{kind.state[1]}{kind.arguments[0]}"
    if not re.fullmatch(r"[<>|=][buif][1248]", code):
        raise Refusal("its masks are not plain numbers; export them from Cellpose as TIFF")
    if isinstance(content, StandIn):  # Pickle's protocol 2 holds bytes as text.
        content = content.arguments[0]
    if isinstance(content, str):
        content = content.encode("latin-1")
    return np.frombuffer(content, code).reshape(shape, order="F" if is_fortran else "C")


def read(path: Path) -> Contents:
    with path.open("rb") as file:
        read_header(file)
        whole = array_state(InertUnpickler(file, encoding="latin-1").load())
    items = whole[-1] if whole else []
    is_dictionary = len(items) == 1 and isinstance(items[0], dict)
    masks = array_state(items[0].get("masks")) if is_dictionary else None
    if masks is None:
        raise Refusal(
            'it holds Python objects, and is not a Cellpose _seg.npy with an array of "masks"; '
            "save the labels alone with numpy.save"
        )
    labels = build_array(*masks)
    axes = {"axes": "zyx"} if labels.ndim == 3 and labels.shape[-1] > 1 else {}
    return only(Stored("Cellpose masks", labels, axes))
