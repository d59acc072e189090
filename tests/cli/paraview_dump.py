"""Run by pvpython: saves what a ParaView reader finds in each frame of a results folder."""

import sys
from pathlib import Path

import numpy as np
from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy

folder, target = Path(sys.argv[1]), sys.argv[2]
found = {}
for path in folder.glob("*.xdmf"):
    readers = {
        "xdmf2": simple.XDMFReader(FileNames=[str(path)]),
        "xdmf3": simple.Xdmf3ReaderS(FileName=[str(path)]),
    }
    for kind, reader in readers.items():
        sized = simple.CellSize(Input=reader)
        centers = simple.CellCenters(Input=sized)
        found[f"{kind}/{path.stem}/times"] = np.array(reader.TimestepValues)
        for number, time in enumerate(reader.TimestepValues):
            centers.UpdatePipeline(time)
            data = servermanager.Fetch(centers)
            while data.IsA("vtkMultiBlockDataSet"):
                data = data.GetBlock(0)
            prefix = f"{kind}/{path.stem}/{number}/"
            found[prefix + "centers"] = vtk_to_numpy(data.GetPoints().GetData()).copy()
            arrays = data.GetPointData()
            for n in range(arrays.GetNumberOfArrays()):
                found[prefix + arrays.GetArrayName(n)] = vtk_to_numpy(arrays.GetArray(n)).copy()
np.savez(target, **found)
