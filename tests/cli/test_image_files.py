"""What files say of their axes, pages, offsets and units, and the formats that Python reads."""

import gzip
import json
import os
import pickle
import shutil
import subprocess
import sys
import zipfile

import h5py
import image_writers as writers
import images
import numpy as np
import pytest
import tifffile
from conftest import ROOT, datasets, set_flags
from images import CASE, labelling

FILES = ROOT / "tests/data/images"
LABELS = labelling().astype("u2")
FLAT = LABELS[2]
SIZE = "voxel_size=[0.5, 0.25, 2]"


def keys(settings):
    return [f"geometry.{setting}" for setting in settings]


def check(here, *settings, **options):
    return here.call("check", here.write(CASE), *set_flags(keys(settings)), **options)


def refusal(here, *settings):
    return here.refusal(here.write(CASE), *keys(["voxel_size=1", *settings]))


def read(here, *settings, **options):
    """The labels as (z, y, x), and the voxel size, that a run has."""
    out = here.run(here.write(CASE), *keys(settings), flags=["--overwrite"], **options)
    geometry = datasets(out / "geometry.h5")
    return geometry["region"], [np.diff(geometry[f"planes/{axis}"])[0] for axis in "xyz"]


def assert_reads(here, expected, *settings, **options):
    labels, voxel = read(here, *settings, **options)
    np.testing.assert_array_equal(labels, expected.reshape(-1, *expected.shape[-2:]))
    assert voxel[: expected.ndim] == pytest.approx(images.VOXEL[: expected.ndim])


@pytest.mark.parametrize(
    ("name", "size", "settings"),
    [
        *(
            (name, "30 × 20", [])
            for name in (
                "ilastik_yxc.h5 ilastik_tzyxc_2d.h5 yx1.npy shaped_yx1.tif coloured_labels.png "
                "grey_as_rgb.png cellpose_seg.npy"
            ).split()
        ),
        *(
            (name, "30 × 20 × 8", [])
            for name in (
                "ilastik_xyzc.h5 shaped_xyz.tif matlab73.mat labels.npz slices ij_one_ifd.tif "
                "ij_int16_offset.tif layers.seg.nrrd"
            ).split()
        ),
        ("ilastik_zyxc2.h5", "30 × 20 × 8", ["channel=1"]),
        ("ome_tiffdata.ome.tif", "30 × 20 × 8", ["channel=2"]),
        ("ome_two_series.ome.tif", "30 × 20 × 8", ["series=2"]),
        ("mask_and_cells.h5", "30 × 20 × 8", ["dataset=cells"]),
        ("cellpose_3_slices.tif", "30 × 20 × 3", []),
        ("rgb_yx3.npy", "30 × 20", ["axes=yxs"]),
        ("ilastik_tyxc.h5", "30 × 20", ["axes=cyx", "channel=3"]),
    ],
)
def test_each_sample_has_its_size_and_cells(here, name, size, settings):
    text = check(here, f"file={FILES / name}", "voxel_size=1", *settings).stdout
    assert f"), {size} voxels" in text
    assert " 3, with 1 touching" in text


@pytest.mark.parametrize(
    ("name", "voxel", "settings"),
    [
        ("ilastik_zyxc_res.h5", "0.5 × 0.5 × 2", []),
        ("ij_micrometers.tif", "0.5 × 0.5 × 2", []),
        ("ij_default_axes.tif", "0.5 × 0.5 × 2", ["axes=zyx"]),
        ("ij_nanometre.tif", "0.0005 × 0.0005 × 0.002", []),
        ("cremi.hdf", "0.004 × 0.004 × 0.04", []),
    ],
)
def test_each_sample_has_its_voxel_size(here, name, voxel, settings):
    text = check(here, f"file={FILES / name}", *settings).stdout
    assert f"30 × 20 × 8 = 4800 voxels of {voxel} µm" in text
    assert " 3, with 1 touching" in text


@pytest.mark.parametrize(
    ("name", "settings", "words"),
    [
        ("ij_default_axes.tif", [], 'axes = "zyx"'),
        ("mask_and_cells.h5", [], "set `dataset`"),
        ("ilastik_tyxc.h5", [], "5 time points"),
        ("rgb_yx3.npy", [], '"yxs" for a colour picture'),
        ("dim_intensity.tif", [], "intensity image"),
        ("ome_two_series.ome.tif", [], "set `series`"),
        ("ome_two_series.ome.tif", ["series=3"], "from 1 to 2"),
        ("yx1.npy", ["series=2"], "remove `series`"),
        ("ilastik_xyzc.h5", ["axes=yx"], "does not fit its shape, (30, 20, 8)"),
        ("ilastik_xyzc.h5", ["axes=zzx"], "must have x and y"),
    ],
)
def test_an_ambiguous_sample_is_refused_with_the_remedy(here, name, settings, words):
    assert words in refusal(here, f"file={FILES / name}", *settings)


def hdf5(path, labels, **attributes):
    with h5py.File(path, "w") as file:
        file.create_dataset("data", data=labels).attrs.update(attributes)


def axistags(axes, steps=(0,) * 5):
    tags = [{"key": key, "resolution": step} for key, step in zip(axes, steps, strict=False)]
    return json.dumps({"axes": tags})


def two_tiff_series(path):
    with tifffile.TiffWriter(path) as file:
        file.write(np.ones((2, 8, 9), "u1"))
        file.write(LABELS)


def appended_slices(path):
    for plane in LABELS:
        tifffile.imwrite(path, plane, append=True)


def signed_imagej(path):
    metadata = {"axes": "ZYX", "cf": 0, "c0": -32768.0, "c1": 1.0}
    values = (LABELS + 32768).astype(">u2")
    tifffile.imwrite(path, values, imagej=True, truncate=True, metadata=metadata)


def slices(path, labels=LABELS, name="slice{}.png", first=8):
    path.mkdir(exist_ok=True)
    (path / "notes.txt").touch()
    for n, plane in enumerate(labels, first):
        images.png(path / name.format(n), plane)


def layered_nrrd(path, layers, kind="list", more=""):
    stacked = np.stack(layers, -1).astype("u1")
    path.write_bytes(
        f"NRRD0004\ntype: uchar\nsizes: {' '.join(map(str, stacked.shape[::-1]))}\n"
        f"kinds: {kind} domain domain domain\nencoding: raw\n{more}\n".encode()
        + stacked.tobytes()
    )


def cellpose(path, **entries):
    images.npy(path, np.array({"outlines": FLAT * 0, "filename": "a.tif", **entries}))


# A writer, and what the case must add.
VOLUMES = {
    "ilastik": (
        lambda p: hdf5(
            p,
            LABELS.transpose(2, 0, 1)[None],
            axistags=axistags("txzy", (0, 500, 2, 0.25)),
            axis_units=json.dumps({"x": "nm", "y": "μm", "z": "microns"}),
        ),
        [],
    ),
    "dimension labels": (
        lambda p: hdf5(
            p,
            LABELS.T,
            DIMENSION_LABELS=np.array([b"X", b"Y", b"Z"]),
            resolution=[500, 250, 2000],
        ),
        [],
    ),
    "renamed axes": (lambda p: hdf5(p, LABELS.T, element_size_um=images.VOXEL), ["axes=xyz"]),
    "channels last": (
        lambda p: images.npy(p, np.stack([LABELS * 0, LABELS], -1)),
        [SIZE, "axes=zyxc", "channel=2"],
    ),
    "shaped tiff": (
        lambda p: images.tiff(
            p, LABELS.transpose(2, 0, 1), metadata={"axes": "XZY"}, tile=(16, 16)
        ),
        [SIZE],
    ),
    "tiff series": (two_tiff_series, [SIZE, "series=2"]),
    "appended tiff": (appended_slices, [SIZE]),
    "imagej frames": (lambda p: images.imagej(p, LABELS, "TYX"), ["axes=zyx"]),
    "signed imagej": (signed_imagej, [SIZE]),
    "layers": (lambda p: layered_nrrd(p, [LABELS * (LABELS == 7), LABELS * (LABELS != 7)]), [SIZE]),
    "slices": (slices, [SIZE]),
    "nifti": (lambda p: writers.nifti(p, LABELS), []),
    "gzip nifti 2": (lambda p: writers.nifti(p, LABELS, "mm", 0.001, version=2), []),
    "scaled nifti": (lambda p: writers.nifti(p, 2 * LABELS + 6, slope=(0.5, -3)), []),
    "mrc": (lambda p: writers.mrc(p, LABELS), []),
    "turned mrc": (lambda p: writers.mrc(p, LABELS.astype("i1"), (2, 1, 3)), []),
    "mha": (lambda p: writers.metaimage(p, LABELS.astype("i8"), "LONG_LONG"), [SIZE]),
    "mhd": (lambda p: writers.metaimage(p, LABELS.astype(">u4"), "ULONG", "a b.raw"), [SIZE]),
    "legacy vtk": (lambda p: writers.legacy_vtk(p, LABELS), [SIZE]),
    "vti": (lambda p: writers.vti(p, LABELS), [SIZE]),
    "ome-zarr 2": (lambda p: writers.ome_zarr(p, LABELS, 2), []),
    "ome-zarr 3": (lambda p: writers.ome_zarr(p, LABELS, 3), []),
    "zarr": (lambda p: writers.zarr_array(p, LABELS.T, 3, dimension_names=list("xyz")), [SIZE]),
    "npz": (lambda p: writers.npz(p, a=FLAT, b=np.asfortranarray(LABELS)), [SIZE, "dataset=b"]),
    "matlab": (
        lambda p: writers.matlab(p, n=3, result={"L": LABELS.transpose(1, 2, 0).astype("f8")}),
        [SIZE],
    ),
    "cellpose": (lambda p: cellpose(p, masks=np.asfortranarray(LABELS.astype(">i4"))), [SIZE]),
}


@pytest.mark.parametrize("name", VOLUMES)
def test_every_voxel_is_where_it_belongs(here, name):
    write, settings = VOLUMES[name]
    write(here.folder / "labels")
    ranks = 4 if name in ("ilastik", "shaped tiff", "slices") else 1
    assert_reads(here, LABELS, *settings, ranks=ranks)


def test_a_flat_metaimage_notes_its_spacing_without_a_unit(here):
    writers.metaimage(here.folder / "labels", FLAT, "USHORT")
    assert "add voxel_size" in check(here, status=2).stderr
    assert "spacing of 0.5 × 0.25 in no known unit" in check(here, "voxel_size=1").stdout


@pytest.mark.parametrize(
    ("unit", "size"),
    [
        ("\\u00C5", 2e-4),
        ("\\u005Cu00B5m", 2),
        ("Angstroms", 2e-4),
        ("Nanometers", 2e-3),
        ("micro metres", 2),
    ],
)
def test_units_are_known_in_any_spelling(here, unit, size):
    # Versions of tifffile escape a unit in different ways, so it goes into the file afterwards.
    file, blank = here.folder / "labels", "Q" * len(unit)
    metadata = {"axes": "ZYX", "spacing": 2, "unit": blank}
    tifffile.imwrite(file, LABELS, imagej=True, metadata=metadata)
    file.write_bytes(file.read_bytes().replace(blank.encode(), unit.encode()))
    assert f"× {size:g} µm, from" in check(here).stdout


def painted(opacity=None):
    palette = np.zeros((101, 3), "u1")
    palette[[3, 7, 100]] = [(0, 0, 255), (0, 9, 0), (9, 0, 0)]
    if opacity is not None:
        palette[0] = 255
    return palette[FLAT] if opacity is None else np.dstack([palette[FLAT], opacity])


@pytest.mark.parametrize(
    "write",
    [
        lambda p: tifffile.imwrite(p, painted()),
        lambda p: images.png(p, painted((FLAT > 0).astype("u1") * 255)),
    ],
)
def test_flat_colours_are_numbered_by_red_then_green_then_blue(here, write):
    write(here.folder / "labels")
    assert_reads(here, np.searchsorted([0, 3, 7, 100], FLAT), "voxel_size=[0.5, 0.25]")


def test_equal_labels_in_two_layers_are_two_cells(here):
    layered_nrrd(here.folder / "labels", [LABELS == 7, LABELS == 100])
    assert_reads(here, (LABELS == 7) + 2 * (LABELS == 100), SIZE)


def smoothed_picture(path):
    images.Image.fromarray(painted()).resize((100, 50), images.Image.BILINEAR).save(path, "PNG")


def unlike_slices(path):
    slices(path)
    images.png(path / "slice10.png", FLAT[1:])


def zipped_rois(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("0001-0002.roi", "Iout")


def cut_short(write):
    def write_part(path):
        write(path, LABELS)
        path.write_bytes(path.read_bytes()[:-300])

    return write_part


Y, X = np.mgrid[:80, :80]
WAVES = (20 + 15 * np.sin(X / 9) * np.cos(Y / 7)).astype("u1")
REFUSED = {
    "smooth intensities": (lambda p: images.npy(p, WAVES), "intensity image"),
    "steep intensities": (
        lambda p: images.npy(p, (WAVES.astype("u2") * 9 + X % 2) * (Y < 30)),
        "photograph",
    ),
    "smoothed colours": (smoothed_picture, "not flat"),
    "matlab colours": (lambda p: writers.matlab(p, picture=painted()), '"sxy" for a colour'),
    "four axes": (lambda p: images.tiff(p, np.stack([LABELS] * 2)), "set `axes`"),
    "time in nifti": (lambda p: writers.nifti(p, LABELS[:, None]), "5 time points"),
    "time in zarr": (lambda p: writers.ome_zarr(p, LABELS, 2, "t"), "5 time points"),
    "time in a folder": (lambda p: slices(p, name="man_seg{:03}.png"), "5 time points"),
    "time in nrrd": (
        lambda p: layered_nrrd(p, [LABELS] * 2, more="axis 0 index type:=numeric\n"),
        "2 time points",
    ),
    "overlapping layers": (lambda p: layered_nrrd(p, [LABELS] * 2), "set `channel`"),
    "unlike slices": (unlike_slices, "slice10.png: its shape is (18, 37)"),
    "missing slice": (
        lambda p: (slices(p), (p / "slice9.png").unlink()),
        "missing between slice8.png and slice10.png",
    ),
    "two sequences": (lambda p: (slices(p), slices(p, name="b{}.png")), "b#.png, slice#.png"),
    "empty folder": (lambda p: p.mkdir(), "a folder with no"),
    "short nifti": (cut_short(writers.nifti), "truncated"),
    "short mrc": (cut_short(writers.mrc), "truncated"),
    "short vtk": (cut_short(writers.legacy_vtk), "truncated"),
    "short imagej": (cut_short(lambda p, _: signed_imagej(p)), "truncated"),
    "edited nrrd": (lambda p: p.write_text("NRRD0004", "utf-8-sig"), "byte-order mark"),
    "czi": (lambda p: p.write_bytes(b"ZISRAWFILE"), "CZI"),
    "lif": (lambda p: p.write_bytes(b"\x70\0\0\0\x10\0\0\0*"), "LIF"),
    "dicom": (lambda p: p.write_bytes(bytes(128) + b"DICM"), "DICOM"),
    "stl": (lambda p: p.write_text("solid cell"), "STL"),
    "rois": (zipped_rois, "ImageJ ROIs"),
    "gzip": (lambda p: p.write_bytes(gzip.compress(b"II*\0")), "unpack it"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_would_be_misread_is_refused(here, name):
    write, words = REFUSED[name]
    write(here.folder / "labels")
    assert words in refusal(here)


def test_narrow_cells_numbered_in_a_row_are_not_intensities(here):
    images.npy(here.folder / "labels", 1 + X // 2 + 40 * (Y // 20))
    assert " 160, with" in check(here, "voxel_size=1").stdout


def test_no_code_in_a_file_is_run(here):
    marker, path = here.folder / "marker", here.folder / "labels"

    class Payload:
        def __reduce__(self):
            return open, (str(marker), "w")

    cellpose(path, masks=LABELS, extra=Payload())
    np.load(path, allow_pickle=True).item()["extra"].close()
    marker.unlink()
    assert_reads(here, LABELS, SIZE)
    cellpose(path, masks=Payload())
    assert "Cellpose" in refusal(here)
    writers.npz(path, labels=np.array([[Payload()]]))
    assert "holds no array" in refusal(here)
    path.unlink()
    writers.zarr_array(path, FLAT, 2, compressor={"id": "pickle"})
    (path / "0.0").write_bytes(pickle.dumps(Payload()))
    assert "cannot be read" in refusal(here)
    assert not marker.exists()


def test_a_file_is_converted_once_by_its_content(here):
    cache, path = here.folder / "cache", here.folder / "labels"
    own = {**os.environ, "VOXEMI_CACHE": str(cache)}
    no_python = {**own, "VOXEMI_PYTHON": "false"}
    writers.metaimage(path, LABELS, "USHORT", "data.raw")
    command = here.command("check", here.write(CASE), "--set", f"geometry.{SIZE}")
    runs = [subprocess.Popen(command, cwd=here.folder, env=own) for _ in range(3)]
    assert [run.wait(60) for run in runs] == [0] * 3
    (entry,) = cache.iterdir()
    shutil.copy(path, here.folder / "copy")
    assert_reads(here, LABELS, SIZE, "file=copy", env=no_python)

    entry.write_bytes(entry.read_bytes()[:-1])
    assert_reads(here, LABELS, SIZE, env=own)
    writers.metaimage(path, LABELS[::-1], "USHORT", "data.raw")
    assert "VOXEMI_PYTHON" in check(here, SIZE, env=no_python, status=2).stderr
    assert_reads(here, LABELS[::-1], SIZE, env=own)


def test_a_missing_reader_is_named_with_its_package(here):
    writers.nifti(here.folder / "labels", LABELS + 1)
    (here.folder / "nibabel.py").write_text("raise ModuleNotFoundError('none', name='nibabel')")
    without = {**os.environ, "PYTHONPATH": str(here.folder)}
    (message,) = check(here, env=without, status=2).stderr.splitlines()
    assert "pip install nibabel" in message
    assert "scripts/build --image-files" in message
    assert ("apt install python3-nibabel" in message) == (sys.prefix == "/usr")


def test_a_run_does_not_resume_after_a_slice_has_changed(here):
    path = here.folder / "labels"
    slices(path)
    out = here.run(here.write(CASE), *keys([SIZE]))
    (path / "more notes.txt").touch()
    resume = ["run", out / "case.toml", "--out", out, "--resume", "--set"]
    here.call(*resume, "time.end=0.08")
    images.png(path / "slice12.png", FLAT)
    assert "has changed" in here.call(*resume, "time.end=0.12", status=2).stderr
