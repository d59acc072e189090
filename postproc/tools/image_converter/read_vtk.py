"""VTK's image data, as XML (.vti) or in the legacy format. Each point or cell is a voxel."""

import re
from functools import partial
from pathlib import Path
from typing import Any

from reader_faults import Damaged
from stored import Contents, Stored, described
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkIOLegacy import vtkStructuredPointsReader
from vtkmodules.vtkIOXML import vtkXMLImageDataReader


def read_image(path: Path) -> Any:
    with path.open("rb") as file:
        is_legacy = file.read(1) == b"#"
    reader = vtkStructuredPointsReader() if is_legacy else vtkXMLImageDataReader()
    if is_legacy:
        reader.ReadAllScalarsOn()
        reader.ReadAllColorScalarsOn()
        reader.ReadAllFieldsOn()
    # VTK goes on after an error, and only prints it.
    messages = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(messages)
    reader.SetFileName(str(path))
    reader.Update()
    if lines := messages.GetOutput().strip().splitlines():
        cause = lines[:2][-1].rpartition("): ")[2]
        is_short = re.search("Error reading (binary|ascii) data|no element found", " ".join(lines))
        raise Damaged(cause) if is_short else ValueError(cause)
    return reader.GetOutput()


def load(image: Any, array: Any, place: str) -> Stored:
    size = [max(n - (place == "cell"), 1) for n in image.GetDimensions()]
    data = vtk_to_numpy(array).reshape(*size[::-1], array.GetNumberOfComponents())
    steps = dict(zip("xyz", map(abs, image.GetSpacing()), strict=True))
    return Stored(f"VTK {place} data", data, described("zyxc", steps))


def read(path: Path) -> Contents:
    image = read_image(path)
    contents = Contents({})
    for place, arrays in (("cell", image.GetCellData()), ("point", image.GetPointData())):
        for array in map(arrays.GetArray, range(arrays.GetNumberOfArrays())):
            if array is None or array.GetName() in ("vtkGhostType", "vtkValidPointMask"):
                continue
            name = array.GetName() or "scalars"
            name = f"{place}/{name}" if name in contents.arrays else name
            contents.arrays[name] = partial(load, image, array, place)
    return contents
