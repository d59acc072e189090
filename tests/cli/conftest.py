import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("VOXEMI", str(ROOT / "build/bin/voxemi"))

# Three different sides and spacings, so that no mix-up of axes can go unnoticed.
SMALL = """\
title = "A small case, 2 µm across"

[grid]
spacing = ["2 µm", 1, 0.5]

[geometry]
kind = "lattice"
cells = [3, 2, 1]
body = [12, 6, 4]
connector_length = [2, 1, 0]
connector_width = [4, 2, 2]
margin = [4, 3, 1.5]

[conductivity]
intracellular = 4
extracellular = "2 S/m"

[membrane]
capacitance = 1
resistance = 2
rest = -80
initial = "x + 2 * y - 3 * z"

[gap]
capacitance = 0.5
resistance = 0.0045

[boundary]
x_min = { potential = "y + z + 100 * t" }

[[probe]]
name = "v"
quantity = "v"
at = [1, 0.5, 2]

[time]
end = 0.04
step = 0.01

[output]
every = 0.02
"""


class Workspace:
    """An empty folder in which to run the program."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, text=SMALL, name="small.toml"):
        (self.folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return name

    def call(self, *arguments, status=0, **options):
        result = subprocess.run(
            [PROGRAM, *map(str, arguments)],
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=600,
            check=False,
            **options,
        )
        assert result.returncode == status, result.stderr
        return result

    def run(self, case, *settings, out="out", flags=(), **options):
        """Runs a case, and returns its results folder."""
        self.call("run", case, "--out", out, *flags, *set_flags(settings), **options)
        return self.folder / out

    def refusal(self, case, *settings):
        """The one message of a run that is refused with nothing written."""
        before = set(self.folder.rglob("*"))
        result = self.call("run", case, *set_flags(settings), status=2)
        assert set(self.folder.rglob("*")) == before
        assert len(result.stderr.splitlines()) == 1
        return result.stderr


def set_flags(settings):
    return [word for setting in settings for word in ("--set", setting)]


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.fixture
def here(tmp_path):
    return Workspace(tmp_path)
