"""Cuts polygons in space into triangles."""

import numpy as np
from mesh_faces import Array


def area_vectors(corners: Array) -> Array:
    """Each triangle's normal, with its area as the length."""
    edges = corners[..., 1:, :] - corners[..., :1, :]
    return np.asarray(np.cross(edges[..., 0, :], edges[..., 1, :]) / 2)


def clip_ears(points: Array, loop: Array) -> Array:
    """Triangles that span a loop, and that do not overlap as seen along its mean normal."""
    middle = points[loop].mean(axis=0)
    rays = points[loop] - middle
    normal = np.cross(rays, np.roll(rays, -1, axis=0)).sum(axis=0)
    x, y = np.linalg.svd(normal[None])[2][1:]
    # The corners as complex numbers, which run anticlockwise.
    z = rays @ x + 1j * np.copysign(1, np.cross(x, y) @ normal) * (rays @ y)
    tiny = 1e-12 * abs(z).max() ** 2

    def left_of(start: Array, end: Array, point: Array) -> Array:
        return np.asarray((np.conj(end - start) * (point - start)).imag)

    def is_ear(a: Array, b: Array, c: Array) -> bool:
        inside = np.minimum(np.minimum(left_of(a, b, z), left_of(b, c, z)), left_of(c, a, z))
        return not ((inside > -tiny) & (z != a) & (z != b) & (z != c)).any()

    triangles = []
    while len(loop) > 3:
        before, after = np.roll(z, 1), np.roll(z, -1)
        order = np.argsort(abs(after - before))
        convex = order[left_of(before, z, after)[order] > tiny]
        # A loop that crosses itself in this view may have no ear.
        n = next((n for n in convex if is_ear(before[n], z[n], after[n])), order[0])
        triangles.append(loop[[n - 1, n, (n + 1) % len(loop)]])
        loop, z = np.delete(loop, n), np.delete(z, n)
    return np.array([*triangles, loop])


def triangles_of(points: Array, polygons: Array) -> Array:
    """Cuts polygons with equally many corners. Most are cut as fans."""
    fans: Array = np.stack(
        [polygons[:, [0, n - 1, n]] for n in range(2, polygons.shape[1])], axis=1
    )
    if polygons.shape[1] > 3:
        areas = area_vectors(points[fans])
        for n in np.flatnonzero(((areas * areas.sum(1, keepdims=True)).sum(2) < 0).any(axis=1)):
            fans[n] = clip_ears(points, polygons[n])
    return np.reshape(fans, (-1, 3))
