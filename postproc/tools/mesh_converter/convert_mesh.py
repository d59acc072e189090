"""Turns a tagged mesh or a closed surface into the faces that part its regions.

The output has three 64-bit integers (the dimension, and the numbers of points and faces), the
points as doubles, seven integers for each face (see Triangles), and then notes as lines of text.
"""

import argparse
import sys
from pathlib import Path

from missing_package import name_missing


def convert(kind: str, file: Path, tags: str, output: Path) -> str | None:
    """Returns the cause if the file is refused."""
    # These are imported here so that a missing one is named.
    import numpy as np
    from mesh_faces import Refusal, faces_of_mesh
    from mesh_formats import read_mesh, read_surface
    from surface_faces import faces_of_surface

    try:
        if kind == "surface":
            found = faces_of_surface(*read_surface(file))
        else:
            found = faces_of_mesh(read_mesh(file, tags))
    except Refusal as refusal:
        return str(refusal)

    used, corners = np.unique(found.corners, return_inverse=True)
    faces = np.zeros((len(found.corners), 7), np.int64)
    faces[:, : found.dimension] = corners.reshape(-1, found.dimension)
    faces[:, 3:] = np.c_[found.behind, found.ahead, found.piece_behind, found.piece_ahead]
    points = np.zeros((len(used), 3))
    points[:, : found.dimension] = found.points[used]
    with output.open("wb") as stream:
        stream.write(np.array([found.dimension, len(points), len(faces)], np.int64).tobytes())
        stream.write(points.tobytes() + faces.tobytes() + "\n".join(found.notes).encode())
    return None


def main() -> None:
    parser = argparse.ArgumentParser()
    for option in ("--packages", "--tags", "kind"):
        parser.add_argument(option)
    for path in ("file", "output", "refusal"):
        parser.add_argument(path, type=Path)
    arguments = parser.parse_args()
    sys.path.insert(1, arguments.packages)
    try:
        cause = convert(arguments.kind, arguments.file, arguments.tags, arguments.output)
    except ImportError as error:
        cause = name_missing(error, arguments.packages, "--image-files")
    if cause is not None:
        arguments.refusal.write_text(" ".join(cause.split()), "utf-8")
        sys.exit(1)


if __name__ == "__main__":
    main()
