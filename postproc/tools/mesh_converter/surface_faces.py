"""Turns a surface's triangles into closed shells, whose winding number is positive just inside."""

import numpy as np
from mesh_faces import UNFILLED, Array, Faces, has_distinct_corners, merge_points
from reader_faults import Refusal
from surface_cavities import find_cavities
from surface_patches import closed_patches
from surface_shells import shells_of


def faces_of_surface(points: Array, triangles: Array, close: bool) -> Faces:
    points, numbers = merge_points(points)
    triangles = numbers[triangles]
    triangles = triangles[has_distinct_corners(triangles)]
    if len(triangles) < 4 - close:
        raise Refusal("it has too few triangles to enclose anything; export it again")
    notes: list[str] = []
    patches = closed_patches(points, triangles, close, notes)
    if not (shells := shells_of(patches)):
        raise Refusal("it is flat, and encloses nothing; export the surface of a solid")

    is_cavity = find_cavities(points, shells)
    turned = [s.triangles[:, :: -1 if c else 1] for s, c in zip(shells, is_cavity, strict=True)]
    numbers = np.repeat(np.arange(len(shells)), [len(rows) for rows in turned])
    size = len(numbers)
    if (spare := patches.copies.sum() - size) > 0:
        notes.append(
            f"{spare} triangle(s) are repeated, or have the same region on both sides, and are "
            "left out"
        )
    if is_cavity.any():
        notes.append(f"{is_cavity.sum()} shell(s) lie wholly inside another, and bound cavities")
    behind, ahead = np.full(size, 1), np.full(size, UNFILLED)
    return Faces(points, np.concatenate(turned), behind, ahead, numbers, np.full(size, -1), notes)
