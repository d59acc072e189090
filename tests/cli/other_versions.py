"""Results folders as other versions of voxemi leave them."""

import shutil
import subprocess

import h5py
import numpy as np
from conftest import ROOT

RELEASED = ROOT / "tests/data/released"
KINDS = sorted(path.parent.name for path in RELEASED.glob("*/case.toml"))


def unpack(here, kind):
    """Puts a released case in the workspace, with the release's results in `out`."""
    shutil.copytree(RELEASED / kind, here.folder, dirs_exist_ok=True)
    subprocess.run(["tar", "-xf", "out.tar.xz"], cwd=here.folder, check=True)
    return here.folder / "out"


def store(checkpoint, name, values):
    """Replaces a dataset of an open checkpoint, with a checksum that fits."""
    bits = values.view(f"u{values.itemsize}").astype(np.uint64)
    x = bits + np.arange(1, len(bits) + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        x = (x ^ (x >> np.uint64(shift))) * np.uint64(factor)
    del checkpoint[name]
    checkpoint[name] = values
    checkpoint.attrs[f"checksum of {name}"] = float(int(x.sum()) % 2**40)


def pass_off(folder, other):
    """Makes a run seem to be one of another run's case. Where their cells differ a little, it is
    then like a run of a version that cut the same cells otherwise."""
    with (
        h5py.File(folder / "checkpoint.h5", "r+") as ours,
        h5py.File(other / "checkpoint.h5") as theirs,
    ):
        store(ours, "case", theirs["case"][:])


def forget_extras(folder):
    """The release did not record which of the bulk's rows are extra unknowns."""
    with h5py.File(folder / "checkpoint.h5", "r+") as checkpoint:
        del checkpoint["extras"]


def scale_areas(folder, factor=1.01):
    """The folder's elements are then not quite those of any version."""
    with h5py.File(folder / "geometry.h5", "r+") as geometry:
        geometry["membrane/area"][:] *= factor


def reverse_elements(folder):
    """Puts the elements of the checkpoint, and those that it is compared with, in reverse order."""
    for name in ("geometry.h5", "checkpoint.h5"):
        with h5py.File(folder / name, "r+") as file:
            for group in ("membrane", "gap"):
                for key in set(file[group]) - {"points", "polygons"}:
                    values = file[group][key][:][::-1].copy()
                    if name == "checkpoint.h5":
                        store(file, f"{group}/{key}", values)
                    else:
                        file[group][key][...] = values
