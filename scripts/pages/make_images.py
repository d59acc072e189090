"""Times fitted images against the staircase of this program, or of that after `--against`."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from pages import ROOT, fill, processor, step_time, summary_in, table

LABELS = ROOT.parent / "shared/data/labels"
# Each image's file, its voxel size, and any further keys.
IMAGES: dict[str, tuple[str, float | list[float], str]] = {
    "Neuropil, 3D": ("em_neuropil_gala_3d.h5", 0.02, "margin = 0.04"),
    "Ovule, 3D": ("ovule_plantseg_3d.h5", [0.15, 0.15, 0.235], "margin = 0.4"),
    "Nuclei, 3D": ("nuclei_plantseg_imagej_3d.tiff", 1, ""),
    "Muscle fibres, 2D": ("muscle_fibres_cellpose_2d.png", 0.277, ""),
    "Epithelium, 2D": ("epithelium_epitools_ome_2d.tif", 0.5, "margin = 2"),
    "Nuclei, 2D": ("nuclei_neubias_imagej_2d.tif", 0.35, ""),
}
CASE = """
conductivity = {{ intracellular = 4, extracellular = 20 }}
membrane.model = "gray-pathmanathan-2016"
gap.resistance = 0.0045
boundary.all.potential = 0
stimulus = [{{ where = "x < {edge}", amplitude = 100, duration = 1 }}]
time = {{ end = {end}, step = 0.02 }}
output.fields = []
[geometry]
kind = "image"
file = "{file}"
voxel_size = {voxel}
{more}
"""


def costs(
    program: str, file: Path, voxel: float | list[float], more: str, end: float = 0.6
) -> list[float]:
    """The seconds of the set-up and of a step, and the peak memory."""
    with tempfile.TemporaryDirectory() as name:
        case, out = Path(name, "case.toml"), Path(name, "out")
        edge = 100 * np.ravel(voxel)[0]
        case.write_text(CASE.format(file=file, voxel=voxel, more=more, edge=edge, end=end))
        subprocess.run([program, "run", case, "--out", out], check=True, capture_output=True)
        summary = summary_in(out)
    return [summary["seconds"]["setup"], step_time(summary), summary["peak_memory_bytes"]]


def describe_growth() -> str:
    """Packed cubes of 12 pixels, tilted to the grid, in a block and in one ten times as long."""
    seconds = []
    with tempfile.TemporaryDirectory() as name:
        for length in (64, 640):
            z, y, x = np.indices((64, 64, length))
            turned = [x + 0.3 * y, y - 0.3 * x + 0.2 * z + 240, z - 0.2 * y + 24]
            labels = 1 + sum(100**n * (along // 12).astype("i4") for n, along in enumerate(turned))
            np.save(Path(name, "labels.npy"), labels)
            runs = [
                costs(sys.argv[1], Path(name, "labels.npy"), 1, "margin = 2", 0.02) for _ in "123"
            ]
            seconds.append(min(runs)[0])
    return (
        f"Packed cells in 64³ pixels are set up in {seconds[0]:.2f} s, and ten times as many take "
        f"{seconds[1] / seconds[0]:.1f} times as long. The processor was: {processor()}.\n"
    )


def main() -> None:
    rival = sys.argv[sys.argv.index("--against") + 1] if "--against" in sys.argv else sys.argv[1]
    rows = [["Image", "Set-up (s)", "Ratio", "Step (ms)", "Ratio", "Memory (MiB)", "Ratio"]]
    for name, (file, voxel, more) in IMAGES.items():
        if not (LABELS / file).exists():
            continue
        sides = [(sys.argv[1], more), (rival, f'{more}\nsurface = "smooth"')]
        runs = [[costs(p, LABELS / file, voxel, keys) for p, keys in sides] for _ in range(5)]
        rows.append([name])
        for fitted, stairs, unit in zip(*np.min(runs, axis=0), [1, 1e-3, 2**20], strict=True):
            rows[-1] += [f"{fitted / unit:.3g}", f"{fitted / stairs:.2f}"]
    block = f"{table(rows)}\n{describe_growth()}"
    fill("performance.md", {"images": block})
    print(block)


if __name__ == "__main__":
    main()
