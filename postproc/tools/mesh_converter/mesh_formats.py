"""The formats of meshes. meshio reads those that it reads in full."""

import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from abaqus_format import read_abaqus
from mesh_elements import Block, Elements, join_blocks, of_highest_dimension
from mesh_faces import Array, TaggedMesh, group_rows
from mesh_tags import choose_tags, innermost_groups, tag_arrays
from reader_faults import Damaged, Refusal
from text_formats import read_carp, read_medit, read_tetgen, without_mark

SURFACE_ONLY = (".stl", ".obj", ".ply", ".off", ".vtp")


def require_ending(file: Path, pattern: bytes) -> None:
    with without_mark(file).open("rb") as stream:
        stream.seek(max(0, stream.seek(0, 2) - 4096))
        if not re.search(pattern, stream.read()):
            raise Damaged("its last section does not end")


def through_meshio(file: Path, module: str) -> Elements:
    import meshio

    mesh = getattr(meshio, module).read(str(file))
    blocks = [
        Block(cells.type, cells.data, {name: data[n] for name, data in mesh.cell_data.items()})
        for n, cells in enumerate(mesh.cells)
    ]
    return Elements(mesh.points, blocks)


def groups_of_entities(file: Path) -> Any:
    """By dimension, the physical groups of each entity of a gmsh 4 file, of which meshio hands on
    only the first. None for gmsh 2."""
    with file.open("rb") as stream:
        lines = map(bytes.strip, iter(stream.readline, b""))
        next(line for line in lines if line == b"$MeshFormat")
        version, is_binary, size = next(lines).split()
        if not version.startswith(b"4") or b"$Entities" not in lines:
            return None
        if version == b"4.0":
            return import_module("meshio.gmsh._gmsh40")._read_entities(stream, is_binary == b"0")
        reader = import_module("meshio.gmsh._gmsh41")
        return reader._read_entities(stream, is_binary == b"0", int(size))[0]


def read_gmsh(file: Path, wanted: str) -> Elements:
    """An element may be in several physical groups. Version 2 then lists it once for each."""
    file = without_mark(file)
    if b"$MeshFormat" not in file.read_bytes():
        raise Refusal("it is not in version 2 or 4 of gmsh's format; save it as one of those")
    require_ending(file, rb"(?m)^\$End\w+\s*(#.*\s*)*\Z")
    try:
        mesh = through_meshio(file, "gmsh")
    except ValueError as error:
        if "Incompatible cell data 'gmsh:physical'" not in str(error):
            raise
        raise Refusal(
            "some of its elements are in no physical group; save it with Mesh.SaveAll = 0"
        ) from error
    mesh.blocks = join_blocks(of_highest_dimension(mesh.blocks))
    if any("gmsh:physical" not in block.arrays for block in mesh.blocks):
        return mesh

    entities = groups_of_entities(file)
    members, groups, size = [], [], 0
    for block in mesh.blocks:
        if entities:
            parts = block.arrays["gmsh:geometrical"]
            for part in np.unique(parts):
                for group in entities[block.dimension][part]:
                    members.append(size + np.flatnonzero(parts == part))
                    groups.append(np.full(len(members[-1]), group))
        else:
            order, starts = group_rows(block.elements)
            firsts, numbers = np.unique(order[starts][np.cumsum(starts) - 1], return_inverse=True)
            members.append(size + numbers)
            groups.append(block.arrays["gmsh:physical"][order])
            block.elements = block.elements[firsts]
            block.arrays = {name: values[firsts] for name, values in block.arrays.items()}
        size += len(block.elements)
    if wanted in ("", "gmsh:physical"):
        tags = innermost_groups(size, np.concatenate(members), np.concatenate(groups), mesh.notes)
        mesh.add_array("gmsh:physical", tags)
    return mesh


def read_xdmf_grids(file: Path, wanted: str) -> Elements:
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
            blocks.append(Block(kind, values(topology).astype(np.int64)))
        for array in grid.iterfind("Attribute[@Center='Cell']"):
            block = blocks[0] if topology is None else blocks[-1]
            block.arrays[array.get("Name")] = values(array)
    blocks = of_highest_dimension(blocks)
    name = choose_tags({n: b.arrays[n] for b in blocks for n in tag_arrays(b)}, wanted)
    chosen = next(block for block in blocks if name in block.arrays)
    if (untagged := max(len(block.elements) for block in blocks) - len(chosen.elements)) > 0:
        raise Refusal(f"{untagged} of its elements have no tag in {name}; tag the bath too")
    return Elements(values(next(root.iter("Geometry"))), [chosen])


def read_xdmf(file: Path, wanted: str) -> Elements:
    require_ending(file, rb"</Xdmf>")
    if file.read_bytes().count(b"<Grid") == 1:
        return through_meshio(file, "xdmf")
    return read_xdmf_grids(file, wanted)


def read_vtu(file: Path) -> Elements:
    require_ending(file, rb"</VTKFile>")
    return through_meshio(file, "vtu")


def read_polydata(file: Path) -> Elements:
    """VTK's surfaces, which meshio does not read."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
    from vtkmodules.vtkFiltersCore import vtkTriangleFilter
    from vtkmodules.vtkIOLegacy import vtkPolyDataReader
    from vtkmodules.vtkIOXML import vtkXMLPolyDataReader

    # VTK goes on after an error, and only prints it.
    messages = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(messages)
    reader = vtkXMLPolyDataReader() if file.suffix.lower() == ".vtp" else vtkPolyDataReader()
    reader.SetFileName(str(file))
    triangles = vtkTriangleFilter()
    triangles.SetInputConnection(reader.GetOutputPort())
    triangles.Update()
    if lines := messages.GetOutput().strip().splitlines():
        raise ValueError(lines[:2][-1].rpartition("): ")[2])
    surface = triangles.GetOutput()
    if not surface.GetNumberOfPolys():
        return Elements(np.zeros((0, 3)), [])
    corners = vtk_to_numpy(surface.GetPolys().GetConnectivityArray()).reshape(-1, 3)
    return Elements(vtk_to_numpy(surface.GetPoints().GetData()), [Block("triangle", corners)])


def read_vtk(file: Path) -> Elements:
    file = without_mark(file)
    with file.open("rb") as stream:
        is_polydata = re.search(rb"(?im)^DATASET\s+POLYDATA", stream.read(1024))
    return read_polydata(file) if is_polydata else through_meshio(file, "vtk")


def mesh_readers(wanted: str) -> dict[str, Callable[[Path], Elements]]:
    return {
        ".msh": lambda file: read_gmsh(file, wanted),
        ".vtu": read_vtu,
        ".vtk": read_vtk,
        ".xdmf": lambda file: read_xdmf(file, wanted),
        ".xmf": lambda file: read_xdmf(file, wanted),
        ".mesh": read_medit,
        ".meshb": lambda file: through_meshio(file, "medit"),
        ".node": read_tetgen,
        ".ele": read_tetgen,
        ".inp": lambda file: read_abaqus(file, wanted),
        ".pts": read_carp,
        ".elem": read_carp,
    }


def read_mesh(file: Path, wanted: str) -> TaggedMesh:
    readers, ending = mesh_readers(wanted), file.suffix.lower()
    if ending not in readers:
        raise Refusal(
            f"a mesh's name must end in one of {', '.join(readers)}; for a surface "
            f'({", ".join(SURFACE_ONLY)}) use kind = "shapes" with shape = "surface"'
        )
    mesh = readers[ending](file)
    blocks = of_highest_dimension(mesh.blocks)
    arrays = {
        name: np.concatenate([block.arrays[name].ravel() for block in blocks])
        for name in set.intersection(*(set(tag_arrays(block)) for block in blocks))
    }
    return TaggedMesh(
        blocks[0].dimension,
        mesh.points,
        [block.corners for block in blocks],
        arrays[choose_tags(arrays, wanted)].astype(np.int64),
        mesh.notes,
    )
