"""Runs the manual's examples, and rewrites their pictures and the velocities in clefts.md."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from pages import CASES, DOCS, ROOT, fill, summary_of, table

# The picture that each study's own code saves.
STUDIES = {"monolayer": "along.png", "restitution": "restitution.png", "neuron": "spike.png"}
WIDTHS_NM = (5, 10, 20, 40, 80, 160)
PROBES_APART_UM = 400


def draw(code: str, picture: str, name: str) -> None:
    environment = dict(os.environ, VOXEMI=sys.argv[1], PYTHONPATH=str(ROOT / "postproc/src"))
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-B", "-c", code], cwd=folder, env=environment, check=True)
        shutil.copyfile(Path(folder, picture), DOCS / f"images/{name}.png")


def cleft_velocity(width: int) -> str:
    """In cm/s."""
    probes = summary_of("cleft-strand", f"cleft.width={width} nm")["probes"]
    delay = probes["cell7"]["activation"] - probes["cell3"]["activation"]
    return f"{0.1 * PROBES_APART_UM / delay:.1f}"


def main() -> None:
    for study, picture in STUDIES.items():
        page = (DOCS / f"study-{study}.md").read_text()
        draw("".join(re.findall(r"(?s)```python\n(.*?)```", page)), picture, f"study-{study}")
    code = (
        f"import voxemi, voxemi.plots; run = voxemi.run({str(CASES / 'myocardium.toml')!r})\n"
        "voxemi.plots.activation(run).savefig('map.png', dpi=120)"
    )
    draw(code, "map.png", "myocardium")
    rows = [
        ["Width (nm)", *map(str, WIDTHS_NM)],
        ["Velocity (cm/s)", *map(cleft_velocity, WIDTHS_NM)],
    ]
    fill("clefts.md", {"velocities": table(rows)})


if __name__ == "__main__":
    main()
