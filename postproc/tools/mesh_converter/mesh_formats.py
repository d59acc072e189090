"""The file formats. meshio reads all but openCARP's, and XDMF with several grids."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from mesh_faces import Array, Refusal, TaggedMesh

T = TypeVar("T")
NO_VOLUME = ("vertex", "line", "polyvertex", "polyline", "Ln")
SURFACES = ("triangle", "quad", "polygon", "Tr", "Qd")


@dataclass
class Block:
    """Elements of one kind, with the arrays that have a value for each."""

    kind: str
    elements: Array
    arrays: dict[str, Array]


def guarded(read: Callable[[], T], what: str) -> T:
    try:
        return read()
    except (Refusal, ImportError):
        raise
    except (Exception, SystemExit) as error:
        cause = str(error)[:200] or type(error).__name__
        if "Incompatible cell data 'gmsh:physical'" in cause:
            raise Refusal(
                "some of its elements are in no physical group; save it with Mesh.SaveAll = 0"
            ) from error
        raise Refusal(f"it is damaged, or not {what} ({cause}); export it again") from error


def through_meshio(file: Path, module: str) -> tuple[Array, list[Block]]:
    import meshio

    mesh = getattr(meshio, module).read(str(file))
    return mesh.points, [
        Block(cells.type, cells.data, {name: data[n] for name, data in mesh.cell_data.items()})
        for n, cells in enumerate(mesh.cells)
    ]


def read_carp(file: Path) -> tuple[Array, list[Block]]:
    def rows(ending: str) -> list[list[str]]:
        text = file.with_suffix(ending).read_text("utf-8-sig")
        head, *rest = (line.split() for line in text.splitlines() if line.strip())
        if int(head[0]) != len(rest):
            raise ValueError(f"the {ending} file announces {head[0]} rows, and has {len(rest)}")
        return rest

    kinds: dict[str, list[list[str]]] = {}
    for kind, *numbers in rows(".elem"):
        kinds.setdefault(kind, []).append(numbers)
    blocks = []
    for kind, lines in kinds.items():
        table, corners = np.array(lines, np.int64), {"Tt": 4, "Tr": 3}.get(kind, 1)
        tags = {"region": table[:, corners]} if table.shape[1] > corners else {}
        blocks.append(
            Block({"Tt": "tetra", "Tr": "triangle"}.get(kind, kind), table[:, :corners], tags)
        )
    return np.array(rows(".pts"), float), blocks


def read_xdmf_grids(file: Path, wanted: str) -> tuple[Array, list[Block]]:
    """Reads XDMF with several grids. FEniCS and dolfinx give each array of tags a grid, which may
    list the elements again."""
    import h5py
    from lxml import etree

    def values(node: Any) -> Array:
        item = node.find("DataItem")
        shape = [int(size) for size in item.get("Dimensions").split()]
        if item.get("Format", "XML") != "HDF":
            return np.array(item.text.split(), float).reshape(shape)
        name, path = item.text.strip().rsplit(":", 1)
        with h5py.File(file.parent / name, locking=False) as heavy:
            return np.reshape(heavy[path][()], shape)

    root = etree.parse(str(file), etree.XMLParser(resolve_entities=False, huge_tree=True))
    blocks: list[Block] = []
    for grid in root.iter("Grid"):
        if (topology := grid.find("Topology")) is not None:
            kind = (topology.get("TopologyType") or topology.get("Type")).lower()
            blocks.append(Block(kind, values(topology).astype(np.int64), {}))
        for array in grid.iterfind("Attribute[@Center='Cell']"):
            block = blocks[0] if topology is None else blocks[-1]
            block.arrays[array.get("Name")] = values(array)
    blocks = of_highest_dimension(blocks)
    name = choose_tags(sorted({name for block in blocks for name in tag_arrays(block)}), wanted)
    chosen = next(block for block in blocks if name in block.arrays)
    if (untagged := max(len(block.elements) for block in blocks) - len(chosen.elements)) > 0:
        raise Refusal(f"{untagged} of its elements have no tag in {name}; tag the bath too")
    return values(next(root.iter("Geometry"))), [chosen]


def read_xdmf(file: Path, wanted: str) -> tuple[Array, list[Block]]:
    if file.read_bytes().count(b"<Grid") == 1:
        return through_meshio(file, "xdmf")
    return read_xdmf_grids(file, wanted)


def of_highest_dimension(blocks: list[Block]) -> list[Block]:
    blocks = [block for block in blocks if not block.kind.startswith(NO_VOLUME)]
    blocks = [block for block in blocks if not block.kind.startswith(SURFACES)] or blocks
    others = {block.kind for block in blocks if not block.kind.startswith(("tetra", "triangle"))}
    if others or not blocks:
        has = f"elements of the kind {', '.join(sorted(others))}" if others else "no elements"
        raise Refusal(f"it has {has}; mesh it with tetrahedra, or in 2D with triangles")
    return blocks


def tag_arrays(block: Block) -> list[str]:
    return [
        name
        for name, values in block.arrays.items()
        if values.size == len(block.elements) and np.array_equal(values, np.round(values))
    ]


def choose_tags(names: list[str], wanted: str) -> str:
    # gmsh numbers its geometry's parts too, which are tags only on request.
    fitting = [name for name in names if (name == wanted if wanted else name != "gmsh:geometrical")]
    if len(fitting) == 1:
        return fitting[0]
    if not names:
        raise Refusal(
            "it has no array of tags; save a whole number for each element that says which cell "
            "it is in (in gmsh, define physical groups)"
        )
    missing = f"it has no array of tags called {wanted}; " if wanted else ""
    raise Refusal(f"{missing}set `tags` to the array that has them, out of: {', '.join(names)}")


def read_mesh(file: Path, wanted: str) -> TaggedMesh:
    readers: dict[str, Callable[[], tuple[Array, list[Block]]]] = {
        ".msh": lambda: through_meshio(file, "gmsh"),
        ".vtu": lambda: through_meshio(file, "vtu"),
        ".vtk": lambda: through_meshio(file, "vtk"),
        ".xdmf": lambda: read_xdmf(file, wanted),
        ".xmf": lambda: read_xdmf(file, wanted),
        ".pts": lambda: read_carp(file),
        ".elem": lambda: read_carp(file),
    }
    ending = file.suffix.lower()
    if ending not in readers:
        raise Refusal(
            f"a mesh's name must end in one of {', '.join(readers)}; for STL, OBJ or PLY use "
            'kind = "shapes" with shape = "surface"'
        )
    points, blocks = guarded(readers[ending], f"a {ending} mesh")
    blocks = of_highest_dimension(blocks)
    name = choose_tags(sorted(set.intersection(*(set(tag_arrays(b)) for b in blocks))), wanted)
    # An element of higher order lists its corners first.
    corners = 4 if blocks[0].kind.startswith("tetra") else 3
    return TaggedMesh(
        points,
        np.concatenate([block.elements[:, :corners] for block in blocks]).astype(np.int64),
        np.concatenate([block.arrays[name].ravel() for block in blocks]).astype(np.int64),
    )


def read_obj(file: Path) -> tuple[Array, list[Block]]:
    """Reads only points and faces, since meshio refuses normals or textures not given per point."""
    import io

    import meshio

    lines = file.read_text("utf-8-sig", "replace").splitlines()
    shape = "\n".join(line for line in lines if line.split()[:1] in (["v"], ["f"]))
    mesh = meshio.obj.read(io.StringIO(shape))
    return mesh.points, [Block(cells.type, cells.data, {}) for cells in mesh.cells]


def read_surface(file: Path) -> tuple[Array, Array]:
    ending = file.suffix.lower()[1:]
    if ending not in ("stl", "obj", "ply"):
        raise Refusal("a surface's name must end in .stl, .obj or .ply")
    points, blocks = guarded(
        lambda: read_obj(file) if ending == "obj" else through_meshio(file, ending),
        f"a surface in {ending.upper()}",
    )
    fans = [
        block.elements[:, [0, n - 1, n]]
        for block in blocks
        for n in range(2, block.elements.shape[1])
        if len(block.elements)
    ]
    if not fans:
        raise Refusal("it has no triangles; export it again")
    return points[:, :3], np.concatenate(fans).astype(np.int64)
