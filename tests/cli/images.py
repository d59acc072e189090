"""Writers of label images, and a case to read them with."""

import gzip
import struct
import zlib

import h5py
import numpy as np
import tifffile
from PIL import Image

CASE = """\
[geometry]
kind = "image"
file = "labels"

[conductivity]
intracellular = 4
extracellular = 20

[membrane]
model = "gray-pathmanathan-2016"
initial = "-80 + x / 10 + mod(k, 7)"

[gap]
resistance = 0.0045

[time]
end = 0.04
step = 0.02
"""
VOXEL = (0.5, 0.25, 2.0)


def labelling():
    """(z, y, x), with no symmetry."""
    labels = np.zeros((5, 19, 37), np.int64)
    labels[1:4, 2:9, 3:20] = 7
    labels[1:3, 4:12, 20:33] = 100
    labels[2:5, 13:18, 1:6] = 3
    return labels


def imagej(path, labels, axes="ZYX", **options):
    metadata = {"axes": axes, "spacing": VOXEL[2], "unit": "\\u00B5m"}
    resolution = (1 / VOXEL[0], 1 / VOXEL[1])
    tifffile.imwrite(path, labels, imagej=True, resolution=resolution, metadata=metadata, **options)


def ome(path, labels, axes="ZYX"):
    sizes = {f"PhysicalSize{axis}": 1000 * size for axis, size in zip("XYZ", VOXEL, strict=True)}
    units = {f"{key}Unit": "nm" for key in sizes}
    metadata = {"axes": axes, **sizes, **units}
    tifffile.imwrite(path, labels, ome=True, photometric="minisblack", metadata=metadata)


def tiff(path, labels, **options):
    tifffile.imwrite(path, labels, photometric="minisblack", **options)


def hdf5(path, labels, **options):
    with h5py.File(path, "w") as file:
        file["raw"] = np.ones((2, 2))
        file.create_dataset("my/labels", data=labels, **options)
        file["my/labels"].attrs["element_size_um"] = VOXEL[::-1]


def npy(path, labels):
    with open(path, "wb") as file:
        np.save(file, labels)


def nrrd(path, labels, encoding="raw"):
    kind = {"f4": "float", "f8": "double"}.get(labels.dtype.str[1:], labels.dtype.name)
    header = (
        f"NRRD0004\n# a comment\ntype: {kind}\ndimension: 3\n"
        f"sizes: {' '.join(map(str, labels.shape[::-1]))}\nencoding: {encoding}\n"
        f"endian: {'big' if labels.dtype.str[0] == '>' else 'little'}\n"
        'space directions: (0.0005,0,0) (0, 0.00025, 0) (0,0,0.002)\n'
        'space units: "mm" "mm" "mm"\n\n'
    )
    data = {
        "raw": labels.tobytes(),
        "gzip": gzip.compress(labels.tobytes()),
        "ascii": " ".join(map(str, labels.flat)).encode(),
    }
    path.write_bytes(header.encode() + data[encoding])


def png(path, labels, palette=False):
    image = Image.fromarray(labels)
    if palette:
        image.putpalette(np.random.default_rng(1).integers(0, 256, 768, np.uint8).tobytes())
    image.save(path, format="PNG")


def interlaced_png(path, labels, claimed_size=None):
    def chunk(name, data):
        return (
            struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        )

    passes = [(0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2)]
    wide = labels.astype(">u2")
    rows = [row for x, y, dx, dy in [*passes, (0, 1, 1, 2)] for row in wide[y::dy, x::dx]]
    header = struct.pack(">IIBBBBB", *(claimed_size or labels.shape[::-1]), 16, 0, 0, 0, 1)
    data = zlib.compress(b"".join(b"\0" + row.tobytes() for row in rows))
    chunks = chunk(b"IHDR", header) + chunk(b"IDAT", data) + chunk(b"IEND", b"")
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + chunks)
