"""One case of each kind of input that the manual promises for the wheel.

scripts/test-wheel runs these. VOXEMI names the installed command, and this Python only writes the
inputs, so its packages cannot stand in for one that the wheel lacks.
"""

import math
import os
import re
import subprocess
import sys
from pathlib import Path

import image_writers as writers
import images
import numpy as np
import pytest
from conftest import LEAK_CELLML, PROGRAM, ROOT, SHARED, datasets, needs_shared, summary

# These are not in PYTHONPATH, which the wheel's Python would inherit.
sys.path += [str(ROOT / "postproc/src"), str(ROOT / "build/readers")]
import test_meshes as meshes  # noqa: E402
from test_image_files import LABELS, SIZE, assert_reads, refusal  # noqa: E402

PYTHON = Path(PROGRAM).with_name("python")
NO_PROGRAMS = {**os.environ, "PATH": "/nowhere"}
LEAK = """\
[[model]]
cell.V = -70
[cell]
time = 0 bind time
dot(V) = -(V + 80) / 2
"""
IMAGES = {
    "tiff": (images.imagej, []),
    "compressed tiff": (lambda p, labels: images.tiff(p, labels, compression="zlib"), [SIZE]),
    "hdf5": (lambda p, labels: images.hdf5(p, labels, compression="gzip"), ["dataset=my/labels"]),
    "hdf5 lzf": (
        lambda p, labels: images.hdf5(p, labels, compression="lzf"),
        ["dataset=my/labels"],
    ),
    "npy": (images.npy, [SIZE]),
    "npz": (lambda p, labels: writers.npz(p, a=labels), [SIZE]),
    "nrrd": (images.nrrd, []),
    "nifti": (writers.nifti, []),
    "mrc": (writers.mrc, []),
    "matlab": (lambda p, labels: writers.matlab(p, L=labels.transpose(1, 2, 0)), [SIZE]),
}
FORMATS = {
    "vtk": writers.legacy_vtk,
    "metaimageio": lambda p, labels: writers.metaimage(p, labels, "USHORT"),
    "tensorstore": lambda p, labels: writers.zarr_array(p, labels, 2),
}


def install_extra(name):
    wheel = f"{os.environ['VOXEMI_WHEEL']}[{name}]"
    subprocess.run([PYTHON, "-m", "pip", "install", "--quiet", wheel], check=True)


def shipped(name):
    code = f"import voxemi; print(voxemi.shipped_case('{name}'))"
    path = Path(subprocess.check_output([PYTHON, "-c", code], text=True).strip())
    assert path.is_relative_to(PYTHON.parents[1].resolve())
    return path


def assert_leaks(here, name, text, **options):
    model = f"membrane.model={here.folder / here.write(text, name)}"
    out = here.run(shipped("myocyte"), model, "time.end=10", **options)
    assert summary(out)["probes"]["v"]["final"] == pytest.approx(-80 + 10 / math.e**5, abs=0.001)


@pytest.mark.parametrize("vectors", ["", "plain"])
def test_the_manufactured_case(here, vectors):
    environment = {**NO_PROGRAMS, "VOXEMI_VECTORS": vectors}
    out = here.run(shipped("manufactured-4-cell"), "time.end=0.1", "time.steps=4", env=environment)
    assert 0 < summary(out)["errors"]["u_e"] < 0.1


@pytest.mark.parametrize("name", IMAGES)
def test_an_image(here, name):
    write, settings = IMAGES[name]
    write(here.folder / "labels", LABELS)
    assert_reads(here, LABELS, *settings)


def test_a_png(here):
    images.png(here.folder / "labels", LABELS[2])
    assert_reads(here, LABELS[2], "voxel_size=[0.5, 0.25]")


@pytest.mark.parametrize("name", ["blocks.vtu", "blocks.xdmf", "blocks.msh", "blocks.elem"])
def test_a_mesh(here, name):
    write = {
        ".xdmf": meshes.save_dolfinx,
        ".msh": lambda *mesh: meshes.save_gmsh4(*mesh, binary=True),
        ".elem": meshes.save_carp,
    }.get(Path(name).suffix, meshes.save)
    write(here.folder / name, *meshes.blocks())
    out = here.run(here.write(meshes.CASE), f"geometry.file={name}")
    assert summary(out)["gap_area"] == pytest.approx(7.5)


@pytest.mark.parametrize("ending", ["stl", "obj", "ply"])
def test_a_surface(here, ending):
    found, _ = meshes.measures(here, f"{{{meshes.hollow_box(here, ending)}}}")
    np.testing.assert_allclose(found, [116, 164], rtol=1e-6)


@needs_shared
def test_a_thin_surface(here):
    out = here.run(SHARED / "faults/geometry/thin-surface/case.toml")
    assert summary(out)["status"] == "finished"


def test_a_neuron(here):
    out = here.run(shipped("neuron-and-probe"), "time.end=0.05")
    assert len(set(datasets(out / "geometry.h5")["membrane/part"])) > 1


def test_a_myokit_model(here):
    assert_leaks(here, "leak.mmt", LEAK)


def test_python_runs_a_case_and_reports_it(here):
    code = (
        "import voxemi; voxemi.run(voxemi.shipped_case('myocyte'), out='out', set={'time.end': 5})"
    )
    alone = {name: value for name, value in NO_PROGRAMS.items() if name != "VOXEMI"}
    subprocess.run([PYTHON, "-c", code], cwd=here.folder, env=alone, check=True)
    subprocess.run([PYTHON.with_name("voxemi-post"), "report", "out"], cwd=here.folder, check=True)
    assert list(here.folder.glob("out/*.html"))


def test_each_library_has_its_licence():
    names = {path.name for path in (shipped("myocyte").parents[1] / "licences").iterdir()}
    for library in ("kokkos", "hdf5", "muparser", "tiff", "png", "pugixml", "lzf"):
        assert any(library in name for name in names), library


# The tests below install the extras, so they come last.


def test_a_reader_of_an_extra_is_named_and_then_works(here):
    for package, write in FORMATS.items():
        write(here.folder / package, LABELS)
        message = refusal(here, f"file={package}")
        assert re.search(f"`{re.escape(str(PYTHON))}[0-9.]* -m pip install {package}`", message)
        assert "scripts/build" not in message
    install_extra("formats")
    for package in FORMATS:
        assert_reads(here, LABELS, SIZE, f"file={package}")


def test_a_cellml_model_with_the_extras_compiler(here, tmp_path):
    install_extra("compiler")
    (tmp_path / "mv").symlink_to("/bin/mv")
    alone = {**os.environ, "PATH": str(tmp_path)}
    assert_leaks(here, "leak.cellml", LEAK_CELLML, env=alone)
