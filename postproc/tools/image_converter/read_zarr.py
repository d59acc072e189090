"""Zarr 2 and 3 in a folder: OME-Zarr images with their labels, and plain arrays.

TensorStore reads both versions, and unlike the package zarr it has no codec that runs code.
"""

import json
import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import tensorstore
from reader_faults import Damaged, Refusal
from stored import Contents, Stored

Json = dict[str, Any]


def json_in(path: Path) -> Json:
    try:
        return dict(json.loads(path.read_bytes())) if path.is_file() else {}
    except json.JSONDecodeError as error:
        raise Damaged(f"{path} is not JSON: {error}") from error


def attributes_of(folder: Path) -> Json:
    node = json_in(folder / "zarr.json")
    attributes = node.get("attributes") or json_in(folder / ".zattrs")
    if node.get("dimension_names"):
        attributes["axis_names"] = [name or "" for name in node["dimension_names"]]
    return dict(attributes.get("ome", attributes))


def is_array(folder: Path) -> bool:
    return (folder / ".zarray").exists() or "shape" in json_in(folder / "zarr.json")


def rank_of(folder: Path) -> int:
    return len((json_in(folder / "zarr.json") or json_in(folder / ".zarray"))["shape"])


def axes_of(image: Json, level: Json) -> list[Json]:
    """The first versions have five fixed axes, and the next has only names. From version 0.6 they
    belong to the coordinate system that a level is mapped to."""
    if systems := image.get("coordinateSystems"):
        outputs = [change.get("output") for change in level.get("coordinateTransformations", [])]
        names = [output.get("name") if isinstance(output, dict) else output for output in outputs]
        return list(next((s for s in systems if s.get("name") in names), systems[0])["axes"])
    return [a if isinstance(a, dict) else {"name": a} for a in image.get("axes", "tczyx")]


def scales_in(changes: list[Json]) -> Iterator[Any]:
    """The factors of each change that scales. None for a change whose factors are not known."""
    for change in changes:
        if change.get("type") == "sequence":
            yield from scales_in(change["transformations"])
        elif change.get("type") not in ("identity", "translation"):
            yield change.get("scale")


def levels_of(group: Path) -> dict[Path, Json]:
    """The levels of an OME-Zarr image from the finest, each with its axes and voxel size."""
    levels = {}
    images = attributes_of(group).get("multiscales", [])
    for image in images[:1] if isinstance(images, list) else [images]:
        for level in image.get("datasets", []):
            axes = axes_of(image, level)
            letters = {"time": "t", "channel": "c"}
            # From version 0.6, the image's own changes lead on to other coordinate systems.
            owners = [level] if "coordinateSystems" in image else [level, image]
            scales = [
                s for o in owners for s in scales_in(o.get("coordinateTransformations") or [])
            ]
            is_scaled = bool(scales) and all(len(scale or []) == len(axes) for scale in scales)
            steps = (
                [math.prod(map(float, s)) for s in zip(*scales, strict=True)] if is_scaled else []
            )
            levels[group / str(level["path"]).strip("/")] = {
                "axis_names": [letters.get(axis.get("type", ""), axis["name"]) for axis in axes],
                "voxel_size": steps,
                "units": [axis.get("unit") or "" for axis in axes],
            }
    return levels


def load(folder: Path, level: Json | None) -> Stored:
    driver = "zarr3" if (folder / "zarr.json").exists() else "zarr"
    store = {"driver": "file", "path": f"{folder}/"}
    try:
        data = tensorstore.open({"driver": driver, "kvstore": store}, read=True).result()
    except ValueError as error:
        cause = str(error).partition(" [")[0].rpartition('": ')[2]
        raise Refusal(
            f"its array is of a kind that cannot be read ({cause}); save it as integers, with "
            "Blosc, Zstandard, gzip or no compression"
        ) from error
    return Stored(
        "OME-Zarr" if level else "Zarr", data, level or attributes_of(folder), is_lazy=True
    )


def collect(root: Path, group: Path, above: dict[Path, Json], contents: Contents) -> None:
    """Adds the arrays below `group`, which may be levels of an image `above`. An OME-Zarr image
    takes its group's name, except the root."""
    own = levels_of(group)
    levels = above | own
    for folder in sorted(filter(Path.is_dir, group.iterdir())):
        name = folder.relative_to(root).as_posix()
        if folder.name.startswith("."):
            continue
        if not is_array(folder):
            collect(root, folder, levels, contents)
        elif rank_of(folder) >= 2:
            contents.arrays[name] = partial(load, folder, levels.get(folder))
            if folder in levels:
                contents.unlisted.add(name)
    for finest in list(own)[:1]:
        name = finest.relative_to(root).as_posix()
        if group == root:
            contents.unlisted.discard(name)
        elif name in contents.arrays:
            contents.arrays[group.relative_to(root).as_posix()] = contents.arrays[name]


def read(path: Path) -> Contents:
    root = path.resolve()
    above = {path: level for up in root.parents[:3] for path, level in levels_of(up).items()}
    if is_array(root):
        return Contents({"": partial(load, root, above.get(root))})
    contents = Contents({})
    collect(root, root, above, contents)
    if contents.unlisted >= contents.arrays.keys():
        contents.unlisted.clear()
    return contents
