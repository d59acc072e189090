"""The formats of surfaces. meshio refuses many sound files of each of the four read here: PLY with
colours on faces, OBJ with relative indices, OFF with polygons, and STL with blank lines."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from abaqus_format import read_abaqus
from mesh_elements import Block, Elements, of_highest_dimension
from mesh_faces import Array, check_corners
from mesh_formats import mesh_readers, read_polydata
from ply_format import read_ply
from polygons import triangles_of
from reader_faults import Damaged, Refusal
from text_formats import numbers_in, rows_of, table_of, text_of


def of_polygons(points: Array, polygons: Sequence[Sequence[int]] | Array) -> Elements:
    if isinstance(polygons, np.ndarray):
        return Elements(points, [Block("polygon", polygons)] if polygons.shape[1] > 2 else [])
    by_size: dict[int, list[Sequence[int]]] = {}
    for polygon in polygons:
        by_size.setdefault(len(polygon), []).append(polygon)
    return Elements(points, [Block("polygon", np.array(p)) for n, p in by_size.items() if n > 2])


def read_stl(file: Path) -> Elements:
    content = file.read_bytes()
    size = int.from_bytes(content[80:84], "little")
    # Binary files may start with "solid" too, and may have bytes to spare at their end.
    if 84 < 84 + 50 * size <= len(content) and (
        84 + 50 * size == len(content) or "facet" not in text_of(content[:1000]).lower()
    ):
        facet = np.dtype([("normal", "<f4", 3), ("corners", "<f4", 9), ("spare", "<u2")])
        points = np.frombuffer(content, facet, size, 84)["corners"].reshape(-1, 3)
    else:
        text = text_of(content).lower()
        if "\0" in text[:200] and size:
            raise Damaged(f"it announces {size} triangles, and has {len(content)} bytes")
        rows = re.findall(r"(?m)^\s*vertex\s+(.*)", text)
        points = table_of([row.split() for row in rows], 3)
        if len(points) != 3 * text.count("endloop"):
            raise Damaged("one of its facets lacks corners, or an end")
    return of_polygons(points, np.arange(len(points)).reshape(-1, 3))


def read_obj(file: Path) -> Elements:
    text = re.sub(r"#.*|\\\n", " ", text_of(file.read_bytes()))
    points, words, sizes, points_so_far = [], [], [], []
    for key, *rest in filter(None, map(str.split, text.split("\n"))):
        if key == "v":
            points.append(rest)
        elif key == "f":
            words += [word.partition("/")[0] for word in rest]
            sizes.append(len(rest))
            points_so_far.append(len(points))
    numbers = numbers_in(words, int)
    # A negative number counts back from the latest point.
    corners = (numbers + np.where(numbers < 0, np.repeat(points_so_far, sizes), -1)).tolist()
    ends = np.cumsum(sizes)
    polygons = [corners[end - size : end] for end, size in zip(ends, sizes, strict=True)]
    return of_polygons(table_of(points, 3), polygons)


def read_off(file: Path) -> Elements:
    head, *rows = rows_of(file) or [[""]]
    if mark := re.fullmatch(r"(?:ST)?C?N?OFF(\d*)", head[0]):
        head = mark[1].split() + head[1:] or (rows.pop(0) if rows else [])
    if len(head) < 2 or not (head[0] + head[1]).isdigit():
        raise Refusal("it does not start as OFF in text and in 3D does; save it so, or as STL")
    points, faces = int(head[0]), int(head[1])
    if len(rows) < points + faces:
        raise Damaged(f"it announces {points + faces} rows, and has {len(rows)}")
    by_size: dict[str, list[list[str]]] = {}
    for row in rows[points : points + faces]:
        by_size.setdefault(row[0], []).append(row)
    # A row may end in a colour.
    sizes = numbers_in(list(by_size), int)
    tables = [
        table_of(r, n + 1, int) for n, r in zip(sizes, by_size.values(), strict=True) if n > 2
    ]
    return Elements(table_of(rows[:points], 3), [Block("polygon", t[:, 1:]) for t in tables])


def read_surface(file: Path) -> tuple[Array, Array]:
    readers: dict[str, Callable[[Path], Elements]] = {
        ".stl": read_stl,
        ".obj": read_obj,
        ".ply": lambda file: of_polygons(*read_ply(file)),
        ".off": read_off,
        ".vtp": read_polydata,
        ".inp": lambda file: read_abaqus(file, None),
    }
    # Tags do not matter here, and gmsh's geometrical ones raise no questions.
    meshes = mesh_readers("gmsh:geometrical")
    readers |= {ending: meshes[ending] for ending in (".vtk", ".vtu", ".msh", ".mesh", ".meshb")}
    if file.suffix.lower() not in readers:
        raise Refusal(f"a surface's name must end in one of {', '.join(readers)}")
    surface = readers[file.suffix.lower()](file)
    if not any(len(block.elements) for block in surface.blocks):
        raise Refusal("it has no triangles; export it again")
    blocks = of_highest_dimension(surface.blocks)
    if blocks[0].dimension == 3:
        raise Refusal('it has solid elements; use it with kind = "mesh", or export its surface')
    if surface.points.shape[1] < 3:
        raise Refusal('it is in 2D, and encloses nothing; use it with kind = "mesh"')
    points, tables = np.asarray(surface.points, float), [block.corners for block in blocks]
    check_corners(points, tables)
    return points, np.concatenate([triangles_of(points, table) for table in tables])
