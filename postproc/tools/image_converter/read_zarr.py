"""Zarr 2 and 3 in a folder: OME-Zarr images with their labels, and plain arrays.

TensorStore reads both versions, and unlike the package zarr it has no codec that runs code.
"""

import json
from functools import partial
from pathlib import Path
from typing import Any

import tensorstore
from stored import Contents, Refusal, Stored

Json = dict[str, Any]


def json_in(path: Path) -> Json:
    return dict(json.loads(path.read_bytes())) if path.is_file() else {}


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


def levels_of(group: Path) -> dict[Path, Json]:
    """The levels of an OME-Zarr image from the finest, each with its axes and voxel size."""
    levels = {}
    for image in attributes_of(group).get("multiscales", [])[:1]:
        # The first versions have five fixed axes, and the next has only names.
        axes = [a if isinstance(a, dict) else {"name": a} for a in image.get("axes", "tczyx")]
        letters = {"time": "t", "channel": "c"}
        names = [letters.get(axis.get("type", ""), axis["name"]) for axis in axes]
        for level in image["datasets"]:
            steps = [1.0] * len(axes)
            is_scaled = False
            for owner in (level, image):
                for change in owner.get("coordinateTransformations", []):
                    if "scale" in change:
                        steps = [a * b for a, b in zip(steps, change["scale"], strict=True)]
                        is_scaled = True
            units = [axis.get("unit") or "" if is_scaled else "" for axis in axes]
            levels[group / level["path"]] = {
                "axis_names": names,
                "voxel_size": steps,
                "units": units,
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
    return Stored("OME-Zarr" if level else "Zarr", data, level or attributes_of(folder))


def collect(root: Path, group: Path, contents: Contents) -> None:
    """Adds the arrays below `group`. An OME-Zarr image takes its group's name, except the root."""
    levels = levels_of(group)
    for folder in sorted(filter(Path.is_dir, group.iterdir())):
        name = folder.relative_to(root).as_posix()
        if folder.name.startswith("."):
            continue
        if not is_array(folder):
            collect(root, folder, contents)
        elif rank_of(folder) >= 2:
            contents.arrays[name] = partial(load, folder, levels.get(folder))
            if folder in levels:
                contents.unlisted.add(name)
    for finest in list(levels)[:1]:
        name = finest.relative_to(root).as_posix()
        if group == root:
            contents.unlisted.discard(name)
        elif name in contents.arrays:
            contents.arrays[group.relative_to(root).as_posix()] = contents.arrays[name]


def read(path: Path) -> Contents:
    root = path.resolve()
    if is_array(root):
        return Contents({"": partial(load, root, levels_of(root.parent).get(root))})
    contents = Contents({})
    collect(root, root, contents)
    return contents
