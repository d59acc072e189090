"""Seeded geometries of each kind, shifted and tilted at random, with their true measures."""

import itertools
import struct
from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage, spatial
from scipy.spatial.transform import Rotation

PI = np.pi


@dataclass
class Sample:
    """`truth` has the keys of an audit. `across` is the width of the finest feature."""

    geometry: dict
    truth: dict
    across: float
    dimension: int = 3
    grid: dict = field(default_factory=dict)


def facts(cells, volume, membrane, pairs=0, junction=0, pieces=None):
    counts = {"cells": cells, "pieces": pieces or cells, "touching_pairs": pairs}
    return counts | {"volume": volume, "membrane_area": membrane, "junction_area": junction}


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple | np.ndarray):
        return "[" + ", ".join(map(toml, value)) + "]"
    if isinstance(value, str):
        return f"'{value}'"
    return str(value).lower()


class Motion:
    """One in four is along the grid, where faces coincide with its planes."""

    def __init__(self, random, dimension):
        is_aligned = random.random() < 0.25
        self.axis = random.normal(size=3) if dimension == 3 else np.array([0.0, 0, 1])
        self.degrees = 0 if is_aligned else random.uniform(0, 180)
        self.shift = random.integers(-2, 3, dimension) / 2
        self.shift = self.shift if is_aligned else random.uniform(-1, 1, dimension)
        turn = np.radians(self.degrees) * self.axis / np.linalg.norm(self.axis)
        self.matrix = Rotation.from_rotvec(turn).as_matrix()[:dimension, :dimension]

    def __call__(self, points):
        return np.asarray(points) @ self.matrix.T + self.shift

    def place(self, shape, at=None):
        """An offset `at` is turned too, and then typed to four decimals."""
        shift = self.shift if at is None else self(at).round(4)
        return shape | {"rotate": {"axis": self.axis, "degrees": self.degrees}, "translate": shift}


def box(lower, upper):
    return {"shape": "box", "lower": lower, "upper": upper}


def box_facts(size):
    return np.prod(size), 2 * sum(np.prod(size) / size)


def among_shapes(cells, truth, across, dimension=3):
    corner = np.full(dimension, 20)
    geometry = {"kind": "shapes", "cell": cells}
    return Sample(geometry, truth, across, dimension, {"lower": -corner, "upper": corner})


def round_shape(random, move, dimension):
    r, half = random.uniform(3, 6), random.uniform(3, 7)
    ends = {"start": half * np.eye(dimension)[0], "end": -half * np.eye(dimension)[0], "radius": r}
    ball = (4 * PI * r**3 / 3, 4 * PI * r**2) if dimension == 3 else (PI * r**2, 2 * PI * r)
    section, rim = (PI * r**2, 2 * PI * r) if dimension == 3 else (2 * r, 2)
    rod = np.array([2 * half * section, 2 * half * rim])
    e = np.sqrt(1 - 1 / 1.5**2)
    shape, (volume, area) = [
        ({"shape": "sphere", "center": np.zeros(dimension), "radius": r}, ball),
        ({"shape": "cylinder"} | ends, rod + (0, 2 * section)),
        ({"shape": "capsule"} | ends, rod + ball),
        (
            {"shape": "ellipsoid", "center": np.zeros(3), "radii": [1.5 * r, r, r]},
            (1.5 * ball[0], ball[1] / 2 * (1 + 1.5 * np.arcsin(e) / e)),
        ),
    ][random.integers(dimension + 1)]
    return among_shapes([move.place(shape)], facts(1, volume, area), 2 * min(r, half), dimension)


def two_balls(random, move, dimension):
    """They overlap, just touch, or just miss."""
    r = random.uniform(3, 6)
    d = 2 * r * random.choice([random.uniform(0.5, 0.9), random.uniform(0.96, 0.995), 1.002])
    centers = np.outer([-d / 2, d / 2], np.eye(dimension)[0])
    cells = [move.place({"shape": "sphere", "center": c, "radius": r}) for c in centers]
    cap, angle = max(r - d / 2, 0), np.arccos(min(d / 2 / r, 1))
    if dimension == 3:
        whole, lens = (4 * PI * r**3 / 3, 4 * PI * r**2), 2 * PI * cap**2 * (r - cap / 3)
        junction = 2 * PI * r * cap
    else:
        whole, lens = (PI * r**2, 2 * PI * r), r**2 * (2 * angle - np.sin(2 * angle))
        junction = 2 * r * angle
    truth = facts(2, 2 * whole[0] - lens, 2 * (whole[1] - junction), int(cap > 0), junction)
    return among_shapes(cells, truth, 2 * r * np.sin(angle), dimension)


def bricks(random, move, dimension, brick=None):
    """Two by two, so that the diagonal ones share only an edge."""
    size = random.integers(3, 9, dimension)
    cells = []
    for i, j in itertools.product((-1, 0), repeat=2):
        shape = brick(size) if brick and random.random() < 0.7 else box(0 * size, size)
        cells.append(move.place(shape, size * [i, j, -0.5][:dimension]))
    volume, area = box_facts(size * [2, 2, 1][:dimension])
    junction = 2 * np.prod(size) * (1 / size[0] + 1 / size[1])
    return among_shapes(cells, facts(4, volume, area, 4, junction), min(size), dimension)


def hairpin(random, move, dimension):
    """Two limbs of one cell around a narrow gap. Half of the time nothing joins them."""
    gap, size = random.uniform(0.02, 0.5), np.array([12, random.uniform(0.3, 3), 3])[:dimension]
    step = np.eye(dimension)[1] * (size[1] + gap)
    parts = [box(0 * size, size), box(step, size + step)]
    volume, area = (2 * x for x in box_facts(size))
    if is_joined := random.random() < 0.5:
        parts.append(box(10 * np.eye(dimension)[0], size + step))
        depth = np.prod(size[2:])
        volume += 2 * gap * depth
        area += (2 * gap - 4) * depth + 4 * gap * (dimension - 2)
    cell = move.place({"shape": "union", "parts": parts})
    return among_shapes([cell], facts(1, volume, area, pieces=2 - is_joined), gap, dimension)


def shapes(random, _folder):
    dimension = int(random.choice([2, 3, 3]))
    make = random.choice([round_shape, round_shape, two_balls, bricks, hairpin])
    return make(random, Motion(random, dimension), dimension)


def hull_triangles(points):
    hull = spatial.ConvexHull(points)
    return points[hull.simplices], hull.volume, hull.area


def box_triangles(lower, upper):
    return hull_triangles(np.array(list(itertools.product(*zip(lower, upper, strict=True)))))[0]


def surface(folder, triangles):
    """As binary STL, whose single precision moves every corner."""
    path = folder / f"{len(list(folder.glob('*.stl')))}.stl"
    rows = (struct.pack("<12fH", 0, 0, 0, *np.ravel(one), 0) for one in triangles)
    path.write_bytes(bytes(80) + struct.pack("<I", len(triangles)) + b"".join(rows))
    return {"shape": "surface", "file": str(path), "unit": "um"}


def surfaces(random, folder):
    move, kind = Motion(random, 3), random.integers(4)
    if kind == 0:
        return bricks(random, move, 3, lambda size: surface(folder, box_triangles(0 * size, size)))
    if kind == 1:
        radii, directions = np.exp(random.uniform(-1.5, 2.3, 3)), random.normal(size=(300, 3))
        points = radii * directions / np.linalg.norm(directions, axis=1, keepdims=True)
        triangles, volume, area = hull_triangles(points)
        cell = surface(folder, move(triangles))
        return among_shapes([cell], facts(1, volume, area), 2 * min(radii))
    # A bar that runs into a block, as two shells of one file or as two cells.
    size, width = random.uniform(4, 9, 3), random.uniform(0.1, 1.8)
    block = move(box_triangles(-size * [1, 0.5, 0.5], size * [0, 0.5, 0.5]))
    bar = move(box_triangles([-random.choice([0, 2]), -width, -width], [9, width, width]))
    volume, area = np.add(box_facts(size), box_facts(np.array([9, 2 * width, 2 * width])))
    if kind == 2:
        cells, truth = [surface(folder, [*block, *bar])], facts(1, volume, area - 8 * width**2)
    else:
        cells = [surface(folder, block), surface(folder, bar)]
        truth = facts(2, volume, area - 8 * width**2, 1, 4 * width**2)
    return among_shapes(cells, truth, 2 * width)


def label_facts(labels, widths, is_immersed):
    """Of blocks with these widths along each axis, which are joined through their faces."""
    padded = np.pad(labels, 1, constant_values=0 if is_immersed else -1)
    sizes = np.meshgrid(*(np.pad(w, 1, constant_values=1) for w in widths), indexing="ij")
    volumes = np.prod(sizes, axis=0)
    pairs, membrane, junction = set(), 0, 0
    for axis in range(labels.ndim):
        low, high = (np.delete(padded, end, axis) for end in (-1, 0))
        areas = np.delete(volumes / sizes[axis], 0, axis)
        least, most = np.minimum(low, high), np.maximum(low, high)
        membrane += areas[(least == 0) & (most > 0)].sum()
        touching = (least > 0) & (least != most)
        junction += areas[touching].sum()
        pairs |= set(zip(least[touching], most[touching], strict=True))
    cells = np.unique(labels[labels > 0])
    pieces = sum(ndimage.label(labels == cell)[1] for cell in cells)
    return facts(len(cells), volumes[padded > 0].sum(), membrane, len(pairs), junction, pieces)


def meshes(random, folder):
    """Blocks of uneven sizes with random tags, each cut into simplices."""
    dimension = int(random.choice([2, 3, 3]))
    least = random.choice([0.1, 4])
    widths = [random.uniform(least, 5, random.integers(2, 5)) for _ in range(dimension)]
    widths = [np.ceil(2 * w) / 2 for w in widths] if random.random() < 0.5 else widths
    labels = random.integers(0, 4, [len(w) for w in widths])
    labels.flat[0], labels.flat[-1] = 0, 1
    planes = [np.r_[0, np.cumsum(w)] for w in widths]
    points = Motion(random, dimension)(list(itertools.product(*planes)))
    rows = [
        [*np.ravel_multi_index(np.cumsum([at, *order], 0).T, np.add(labels.shape, 1)), labels[at]]
        for at in np.ndindex(labels.shape)
        for order in itertools.permutations(np.eye(dimension, dtype=int))
    ]
    points = np.pad(points, ((0, 0), (0, 3 - dimension)))
    np.savetxt(folder / "m.pts", points, header=str(len(points)), comments="")
    row = ("Tt" if dimension == 3 else "Tr") + " %d" * (dimension + 2)
    np.savetxt(folder / "m.elem", rows, row, header=str(len(rows)), comments="")
    geometry = {"kind": "mesh", "file": str(folder / "m.elem"), "unit": "um", "margin": 5}
    return Sample(geometry, label_facts(labels, widths, True), min(map(min, widths)), dimension)


def images(random, folder):
    """A ball, a ball of tightly packed cells, or noise of a random grain."""
    dimension, kind = int(random.choice([2, 3])), random.integers(3)
    pixel = random.choice([1, 1, 0.7, 1.3], dimension)
    shape = np.ceil((24 if kind < 2 or dimension == 2 else 10) / pixel).astype(int)
    at = (np.moveaxis(np.indices(shape), 0, -1) + 0.5) * pixel - random.uniform(11, 13, dimension)
    r = random.uniform(6, 9)
    labels = (np.linalg.norm(at, axis=-1) < r).astype(int)
    if kind == 1:
        sites = random.uniform(-r, r, (6, dimension))
        labels *= 1 + np.linalg.norm(at[..., None, :] - sites, axis=-1).argmin(axis=-1)
    if kind == 2:
        grain = (0, *[random.uniform(0.5, 1.5)] * dimension)
        labels = ndimage.gaussian_filter(random.normal(size=(2, *shape)), grain).argmax(axis=0)
        labels[labels > 0] = ndimage.zoom(
            random.choice([10, 40, 90], [4] * dimension), shape / 4, order=0
        )[labels > 0]
        labels.flat[0] = 10
    np.save(folder / "labels.npy", labels.T)
    truth = label_facts(labels, [np.full(n, h) for n, h in zip(shape, pixel, strict=True)], True)
    # Only the ball's true area is known.
    del truth["membrane_area"], truth["junction_area"]
    if kind == 0:
        ratio = truth["volume"] / (4 * PI / 3 if dimension == 3 else PI)
        truth["membrane_area"] = (
            4 * PI * ratio ** (2 / 3) if dimension == 3 else 2 * PI * ratio**0.5
        )
    geometry = {"kind": "image", "file": str(folder / "labels.npy"), "voxel_size": pixel}
    return Sample(geometry | {"margin": 2}, truth, 2 * r if kind == 0 else 0, dimension)
