"""Turns a tagged mesh or a closed surface into the faces that part its regions.

The output has three 64-bit integers (the dimension, and the numbers of points and faces), the
points as doubles, seven integers for each face (see Triangles), and then notes as lines of text.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from reader_faults import run, write_copy


def convert(arguments: argparse.Namespace) -> None:
    # These are imported here so that a missing one is named.
    import numpy as np
    from mesh_faces import faces_of_mesh
    from mesh_formats import read_mesh
    from surface_faces import faces_of_surface
    from surface_formats import read_surface

    if arguments.kind == "surface":
        found = faces_of_surface(*read_surface(arguments.file), arguments.close)
    else:
        found = faces_of_mesh(read_mesh(arguments.file, arguments.tags))

    used, corners = np.unique(found.corners, return_inverse=True)
    faces = np.zeros((len(found.corners), 7), np.int64)
    faces[:, : found.dimension] = corners.reshape(-1, found.dimension)
    faces[:, 3:] = np.c_[found.behind, found.ahead, found.piece_behind, found.piece_ahead]
    points = np.zeros((len(used), 3))
    points[:, : found.dimension] = found.points[used]
    sizes = np.array([found.dimension, len(points), len(faces)], np.int64)
    notes = "\n".join(found.notes).encode()
    write_copy(
        arguments.work / "entry", [sizes.tobytes(), points.tobytes(), faces.tobytes(), notes]
    )


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--packages")
    parser.add_argument("--work", type=Path)
    parser.add_argument("--tags", default="")
    parser.add_argument("--close", action="store_true")
    parser.add_argument("kind")
    parser.add_argument("file", type=Path)
    arguments = parser.parse_args()
    sys.path.insert(1, arguments.packages)
    tempfile.tempdir = str(arguments.work)
    others = "binary STL" if arguments.kind == "surface" else ".vtu or gmsh's .msh 2.2"
    run(lambda: convert(arguments), arguments.work, arguments.packages, others)


if __name__ == "__main__":
    main()
