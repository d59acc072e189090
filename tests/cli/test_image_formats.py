import os
import struct

import images
import numpy as np
import pytest
from conftest import SHARED, assert_same_results, datasets, needs_shared, set_flags, summary
from images import CASE, VOXEL, labelling

SIZE = f"geometry.voxel_size={list(VOXEL)}"
INTEGERS = ["u1", "i1", "<u2", ">i2", "<u4", ">i4", ">u8", "<i8"]


def with_noise_channel(labels, axis):
    return np.stack([np.full_like(labels, 9), labels], axis)


# A writer, its sample types, and what the case must add.
FORMATS = {
    "tiff": (images.tiff, [*INTEGERS, "f2", ">f4", "f8"], [SIZE]),
    "plain tiff": (lambda p, a: images.tiff(p, a, metadata=None, rowsperstrip=4), ["u2"], [SIZE]),
    "big tiled tiff": (
        lambda p, a: images.tiff(p, a, bigtiff=True, tile=(16, 16), compression="zlib"),
        ["<u2", ">u4"],
        [SIZE],
    ),
    "imagej": (images.imagej, ["u1", ">u2", "f4"], []),
    "imagej channels": (
        lambda p, a: images.imagej(p, with_noise_channel(a, 1), "ZCYX"),
        ["u2"],
        ["geometry.channel=2"],
    ),
    "ome": (images.ome, ["u4"], []),
    "ome channels": (
        lambda p, a: images.ome(p, with_noise_channel(a, 0), "CZYX"),
        ["u2"],
        ["geometry.channel=2"],
    ),
    "hdf5": (images.hdf5, [*INTEGERS, "f4"], []),
    "gzip hdf5": (lambda p, a: images.hdf5(p, a[None], compression="gzip"), ["u2"], []),
    "lzf hdf5": (lambda p, a: images.hdf5(p, a, compression="lzf"), ["i4"], []),
    "npy": (images.npy, [*INTEGERS, ">f4", "f8"], [SIZE]),
    "fortran npy": (lambda p, a: images.npy(p, np.asfortranarray(a)), ["u2"], [SIZE]),
    "nrrd": (images.nrrd, [*INTEGERS, "f4"], []),
    "gzip nrrd": (lambda p, a: images.nrrd(p, a, "gzip"), [">u2"], []),
    "text nrrd": (lambda p, a: images.nrrd(p, a, "ascii"), ["i4"], []),
}


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_and_type_gives_the_same_results(here, name):
    write, types, settings = FORMATS[name]
    case, path = here.write(CASE), here.folder / "labels"
    images.npy(path, labelling())
    reference = here.run(case, SIZE, out="reference")
    geometry = datasets(reference / "geometry.h5")
    np.testing.assert_array_equal(geometry["region"], labelling())
    assert [geometry[f"planes/{axis}"][-1] for axis in "xyz"] == [18.5, 4.75, 10]
    for kind in types:
        write(path, labelling().astype(kind))
        assert_same_results(reference, here.run(case, *settings, flags=["--overwrite"]), 0)
    if name in ("big tiled tiff", "gzip hdf5", "fortran npy", "gzip nrrd"):
        assert_same_results(reference, here.run(case, *settings, out="split", ranks=4), 1e-5)


@pytest.mark.parametrize(
    "write",
    [
        lambda p, a: images.png(p, a.astype("u1")),
        lambda p, a: images.png(p, a.astype("u2")),
        lambda p, a: images.png(p, a.astype("u1"), palette=True),
        images.interlaced_png,
    ],
    ids=["8-bit", "16-bit", "palette", "interlaced"],
)
def test_png_gives_the_same_results(here, write):
    case, path, flat = here.write(CASE), here.folder / "labels", labelling()[2]
    images.npy(path, flat)
    reference = here.run(case, "geometry.voxel_size=[0.5, 0.25]", out="reference")
    np.testing.assert_array_equal(datasets(reference / "geometry.h5")["region"][0], flat)
    write(path, flat)
    assert_same_results(reference, here.run(case, "geometry.voxel_size=[0.5, 0.25]"), 0)


def test_the_voxel_size_is_printed_with_its_source_or_asked_for(here):
    case, path = here.write(CASE), here.folder / "labels"
    images.imagej(path, labelling().astype("u2"))
    assert "0.5 × 0.25 × 2 µm, from the ImageJ TIFF header" in here.call("check", case).stdout
    images.tiff(path, labelling()[2].astype("u2"), resolution=(72, 72))
    assert "add voxel_size = [x, y]" in here.refusal(case)


@pytest.mark.parametrize("name", ["tiff", "big tiled tiff", "hdf5", "npy", "gzip nrrd", "png"])
def test_a_truncated_file_is_named_as_such(here, name):
    path, labels = here.folder / "labels", labelling().astype("u2")
    images.png(path, labels[2]) if name == "png" else FORMATS[name][0](path, labels)
    whole = path.read_bytes()
    for length in (len(whole) // 2, len(whole) * 9 // 10):
        path.write_bytes(whole[:length])
        assert "truncated" in here.refusal(here.write(CASE), "geometry.voxel_size=1")


def miscounted_stack(path):
    images.imagej(path, labelling().astype("u2"))
    path.write_bytes(path.read_bytes().replace(b"images=5\nslices=5", b"images=9\nslices=9"))


def boastful_npy(path):
    header = b"{'descr': '<u2', 'fortran_order': False, 'shape': (90000, 90000, 90000), }\n"
    path.write_bytes(b"\x93NUMPY\x01\x00" + struct.pack("<H", len(header)) + header)


NOISE = np.random.default_rng(2).integers(0, 256, (40, 50, 3), np.uint8)


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda p: images.png(p, NOISE), "RGB"),
        (lambda p: images.tifffile.imwrite(p, NOISE), "RGB"),
        (lambda p: images.png(p, NOISE[..., 0]), "photograph"),
        (lambda p: images.tiff(p, (NOISE[..., 0] / 255).astype("f4")), "probability map"),
        (miscounted_stack, "9 slice(s) of 1 channel(s), but it has 5 page(s)"),
        (lambda p: images.interlaced_png(p, NOISE[..., 0], (10**6, 10**6)), "memory"),
        (boastful_npy, "its header claims 90000 × 90000 × 90000"),
        (lambda p: images.imagej(p, np.ones((2, 8, 8), "u2"), "CYX"), "set `channel`"),
        (lambda p: images.imagej(p, np.ones((2, 8, 8), "u2"), "TYX"), "time points"),
        (lambda p: images.npy(p, np.array({"masks": 1})), "Cellpose"),
        (lambda p: images.npy(p, labelling() - 1), "background = -1"),
        (lambda p: p.write_text("1,2\n3,4"), "unknown format"),
    ],
)
def test_what_is_not_a_label_image_is_refused(here, write, words):
    write(here.folder / "labels")
    assert words in here.refusal(here.write(CASE), "geometry.voxel_size=1")


def test_a_missing_filter_is_named_with_its_package(here):
    images.hdf5(here.folder / "labels", labelling(), compression=32001, allow_unknown_filter=True)
    no_plugins = {**os.environ, "HDF5_PLUGIN_PATH": str(here.folder / "none")}
    (here.folder / "none").mkdir()
    message = here.call("check", here.write(CASE), status=2, env=no_plugins).stderr
    assert "HDF5 filter 32001" in message
    assert "hdf5-filter-plugin-blosc" in message


@needs_shared
@pytest.mark.parametrize(
    ("name", "voxel_size", "cells", "pairs", "printed"),
    [
        ("em_neuropil_gala_3d.h5", 0.01, 132, None, "the bath is in 14658 pieces"),
        ("ovule_plantseg_3d.h5", None, 50, 202, "0.15 × 0.15 × 0.235 µm"),
        ("nuclei_plantseg_imagej_3d.tiff", 1, 11, 8, "75 × 75 × 75"),
        ("muscle_fibres_cellpose_2d.png", 0.277, 66, 65, "1002 × 1002"),
        ("epithelium_epitools_ome_2d.tif", 1, 94, 244, "no background"),
        ("nuclei_neubias_imagej_2d.tif", None, 10, None, "0.35 × 0.35 µm"),
    ],
)
def test_public_images_load_and_run(here, name, voxel_size, cells, pairs, printed):
    settings = [f"geometry.file={SHARED}/data/labels/{name}"]
    settings += [f"geometry.voxel_size={voxel_size}"] if voxel_size else []
    case = here.write(CASE)
    text = here.call("check", case, *set_flags(settings)).stdout
    assert f"{cells}, with {pairs or ''}" in text
    assert printed in text
    result = summary(here.run(case, *settings, "output.fields=[]"))
    assert result["status"] == "finished"
    assert result["iterations"]["max"] <= 30
