"""Writes the fuzzer's starting inputs into the folders `images` and `text` of a folder."""

import shutil
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests/cli"))
import images  # noqa: E402

pictures, text = Path(sys.argv[1], "images"), Path(sys.argv[1], "text")
for folder in (pictures, text):
    folder.mkdir(parents=True, exist_ok=True)
labels = images.labelling()[1:3, 3:7, 17:23].astype("u2")
for write in (images.tiff, images.imagej, images.ome, images.npy, images.nrrd):
    write(pictures / write.__name__, labels)
images.tiff(pictures / "tiled", labels, tile=(16, 16), compression="zlib")
images.tiff(pictures / "bits", labels > 0)
images.npy(pictures / "fortran", labels.T)
images.interlaced_png(pictures / "png", labels[0])
for encoding in ("gzip", "ascii"):
    images.nrrd(pictures / encoding, labels, encoding)

for case in ROOT.glob("cases/*.toml"):
    shutil.copy(case, text)
for n, sample in enumerate(["4.5 Ohm cm^2", "2 kΩ·cm²", "x < 2 && k != 1 ? sin(t)^2 : -max(y, z)"]):
    (text / str(n)).write_text(sample)
