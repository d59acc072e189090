"""PLY, in text or binary, with any further properties and elements."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from mesh_faces import Array
from reader_faults import Damaged, Refusal
from text_formats import numbers_in, text_of, without_mark

TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
TYPES |= {"float": "f4", "double": "f8"}


@dataclass
class Property:
    name: str
    kind: Any
    # The type of a list's length, or None for a single value.
    length_kind: Any = None


class Body:
    """The data after the header."""

    def __init__(self, content: bytes) -> None:
        self.content, self.at = content, 0

    def take(self, kind: Any, size: int) -> Array:
        start, self.at = self.at, self.at + kind.itemsize * size
        if size < 0 or self.at > len(self.content):
            raise Damaged("it has fewer data than its header announces")
        return np.frombuffer(self.content, kind, size, start)

    def row(self, properties: list[Property]) -> list[Array]:
        return [
            self.take(p.kind, 1 if p.length_kind is None else int(self.take(p.length_kind, 1)[0]))
            for p in properties
        ]

    def rows(self, properties: list[Property], size: int) -> dict[str, Any]:
        """Each property's values. All rows are taken at once if their lists are equally long."""
        start = self.at
        first, layout, lengths = self.row(properties), [], {}
        for n, (p, values) in enumerate(zip(properties, first, strict=True)):
            if p.length_kind is not None:
                layout.append((f"length {n}", p.length_kind, (1,)))
                lengths[f"length {n}"] = len(values)
            layout.append((str(n), p.kind, (len(values),)))
        self.at = start
        if start + np.dtype(layout).itemsize * size <= len(self.content):
            table = self.take(np.dtype(layout), size)
            if all((table[key] == length).all() for key, length in lengths.items()):
                return {p.name: table[str(n)] for n, p in enumerate(properties)}
        self.at = start
        rows = [self.row(properties) for _ in range(size)]
        return {p.name: [row[n] for row in rows] for n, p in enumerate(properties)}


def read_ply(file: Path) -> tuple[Array, Any]:
    """The points and the polygons."""
    content = without_mark(file).read_bytes()
    if not content.lstrip().lower().startswith(b"ply"):
        raise Refusal('it does not start with "ply"; give it the ending of its format')
    if not (end := re.search(rb"(?<=[\r\n])[ \t]*end_header[ \t]*(\r\n|\r|\n)", content)):
        raise Damaged("its header does not end")
    header = [line.split() for line in text_of(content[: end.start()]).split("\n") if line.strip()]
    encoding = next(words[1] for words in header if words[0] == "format")
    data = content[end.end() :]
    if encoding == "ascii":
        data = numbers_in(re.sub("#.*", "", text_of(data)).split()).tobytes()

    def kind_of(name: str) -> Any:
        order: Any = ">" if encoding == "binary_big_endian" else "<"
        stored = np.dtype(TYPES.get(name, name)).newbyteorder(order)
        return np.dtype(float) if encoding == "ascii" else stored

    elements: list[tuple[str, int, list[Property]]] = []
    for key, *words in header:
        if key == "element":
            elements.append((words[0], int(words[1]), []))
        elif key == "property" and words[0] == "list":
            elements[-1][2].append(Property(words[3], kind_of(words[2]), kind_of(words[1])))
        elif key == "property":
            elements[-1][2].append(Property(words[1], kind_of(words[0])))
    body = Body(data)
    found: dict[str, dict[str, Any]] = {}
    for name, size, properties in elements:
        if size and properties and not {"vertex", "face"} <= found.keys():
            found[name] = body.rows(properties, size)
    faces = found.get("face", {})
    polygons = faces.get("vertex_indices", faces.get("vertex_index"))
    if polygons is None or not {"x", "y", "z"} <= found.get("vertex", {}).keys():
        raise Refusal(
            "it has no faces with vertex_indices, or no vertices with x, y and z; export it as "
            "triangles, and not as points or strips"
        )
    return np.hstack([found["vertex"][axis] for axis in "xyz"]), polygons
