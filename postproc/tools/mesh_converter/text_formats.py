"""Meshes in plain tables of text. meshio lacks openCARP's. It refuses Medit's with sections that it
does not know, and TetGen's with comments, ten nodes to an element, or two dimensions."""

import codecs
import re
import tempfile
from pathlib import Path

import numpy as np
from mesh_elements import Block, Elements, positions_of
from mesh_faces import Array
from reader_faults import Damaged, Refusal, write_copy

UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
CARP_KINDS = {
    "Ln": ("line", 2),
    "Tr": ("triangle", 3),
    "Qd": ("quad", 4),
    "Tt": ("tetra", 4),
    "Hx": ("hexahedron", 8),
}
MEDIT_KINDS = {
    "triangles": ("triangle", 3),
    "trianglesp2": ("triangle", 6),
    "quadrilaterals": ("quad", 4),
    "quadrilateralsq2": ("quad", 9),
    "tetrahedra": ("tetra", 4),
    "tetrahedrap2": ("tetra", 10),
    "pyramids": ("pyramid", 5),
    "prisms": ("wedge", 6),
    "hexahedra": ("hexahedron", 8),
    "hexaedra": ("hexahedron", 8),
    "hexahedraq2": ("hexahedron", 27),
}


def text_of(content: bytes) -> str:
    text = content.decode("utf-16" if content.startswith(UTF16_MARKS) else "utf-8-sig", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def without_mark(file: Path) -> Path:
    """The file, or a copy in plain UTF-8 if an editor has given it a byte-order mark, or lines
    that end in CR alone."""
    with file.open("rb") as stream:
        start = stream.read(256)
    if not (
        start.startswith((codecs.BOM_UTF8, *UTF16_MARKS)) or re.match(rb"[^\n]*\r[^\n]", start)
    ):
        return file
    copy = Path(tempfile.mkdtemp()) / file.name
    write_copy(copy, [text_of(file.read_bytes()).encode()])
    return copy


def rows_of(file: Path) -> list[list[str]]:
    """The words of each line that has any, without comments."""
    text = re.sub("#.*", "", text_of(file.read_bytes()))
    return [words for line in text.split("\n") if (words := line.split())]


def numbers_in(words: list[str], kind: type = float) -> Array:
    try:
        return np.array(words, kind)
    except ValueError as error:
        word = str(error).rpartition(": ")[2][:40]
        raise Refusal(
            f"it has {word} in place of a {'whole ' * (kind is int)}number; correct that (a "
            "decimal mark must be a point)"
        ) from error


def table_of(rows: list[list[str]], columns: int, kind: type = float) -> Array:
    """The first columns of the rows."""
    if short := next((row for row in rows if len(row) < columns), None):
        raise Damaged(f'the row "{" ".join(short)[:80]}" has fewer than {columns} numbers')
    return numbers_in([word for row in rows for word in row[:columns]], kind).reshape(-1, columns)


def counted_rows(file: Path, columns: int) -> tuple[Array, list[list[str]]]:
    """The numbers of a first row that starts with the count of the other rows, and those rows."""
    head, *rows = rows_of(file) or [["0"]]
    sizes = numbers_in((head + ["0"] * columns)[:columns], int)
    if sizes[0] != len(rows):
        raise Damaged(f"the {file.suffix} file announces {head[0]} rows, and has {len(rows)}")
    if not rows:
        raise Refusal(f"the {file.suffix} file is empty; export it again")
    return sizes, rows


def beside(file: Path, ending: str) -> Path:
    return file if file.suffix.lower() == ending else file.with_suffix(ending)


def read_carp(file: Path) -> Elements:
    kinds: dict[str, list[list[str]]] = {}
    for name, *numbers in counted_rows(beside(file, ".elem"), 1)[1]:
        kinds.setdefault(name, []).append(numbers)
    blocks = []
    for name, rows in kinds.items():
        kind, corners = CARP_KINDS.get(name, (name, 1))
        is_tagged = len(rows[0]) > corners
        table = table_of(rows, corners + is_tagged, int)
        blocks.append(
            Block(kind, table[:, :corners], {"region": table[:, -1]} if is_tagged else {})
        )
    return Elements(table_of(counted_rows(beside(file, ".pts"), 1)[1], 3), blocks)


def read_tetgen(file: Path) -> Elements:
    """Reads Triangle's files too, which are TetGen's in 2D."""
    (_, dimension), rows = counted_rows(beside(file, ".node"), 2)
    dimension = dimension or 3
    nodes = table_of(rows, 1 + dimension)
    (_, size, attributes), rows = counted_rows(beside(file, ".ele"), 3)
    size = size or dimension + 1
    table = table_of(rows, 1 + size + attributes)
    arrays = {f"tetgen:ref{n + 1 if n else ''}": table[:, 1 + size + n] for n in range(attributes)}
    elements = positions_of(table[:, 1 : 1 + size], nodes[:, 0])
    return Elements(
        nodes[:, 1:], [Block("triangle" if size in (3, 6) else "tetra", elements, arrays)]
    )


def read_medit(file: Path) -> Elements:
    text = re.sub('#.*|".*"', "", text_of(file.read_bytes()))
    _, *parts = re.split(r"(?i)(?<!\S)(?!nan|inf)([a-z]\S*)", text)
    sections = [(key.lower(), body) for key, body in zip(parts[::2], parts[1::2], strict=True)]
    named = dict(sections)
    if "dimension" not in named or "vertices" not in named:
        raise Refusal(
            "it lacks the Dimension or the Vertices of a Medit mesh; if it is another program's "
            ".mesh, save it as .vtu or .msh"
        )

    def table(key: str, body: str, columns: int, kind: type) -> Array:
        values = numbers_in(body.split() or ["0"], kind)
        if len(values) - 1 != values[0] * columns:
            raise Damaged(f"it announces {values[0]:.0f} {key}, and has {len(values) - 1} numbers")
        return values[1:].reshape(-1, columns)

    blocks = []
    for key, body in sections:
        if key in MEDIT_KINDS:
            kind, size = MEDIT_KINDS[key]
            rows = table(key, body, size + 1, int)
            blocks.append(Block(kind, rows[:, :-1] - 1, {"medit:ref": rows[:, -1]}))
    dimension = int(named["dimension"])
    return Elements(table("vertices", named["vertices"], dimension + 1, float)[:, :-1], blocks)
