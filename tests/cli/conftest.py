import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("VOXEMI", str(ROOT / "build/bin/voxemi"))

SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared/data is not here")
VERSION = subprocess.check_output([PROGRAM, "--version"], text=True)
HAS_MPI = "MPI none" not in VERSION
# Open MPI leaks from plug-ins that it has unloaded by then, so no suppression can name them.
MPIRUN = ["env", "ASAN_OPTIONS=detect_leaks=0", os.environ.get("VOXEMI_MPIRUN", "mpirun")]
MPIRUN += ["--oversubscribe"] if "Open MPI" in VERSION else []
# All ranks are on this machine, which may have no network for Open MPI 5 to complain of.
os.environ.update(OMPI_MCA_btl="self,vader")
os.environ.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")
# Tests run side by side, so a rank that waits must not keep its core.
os.environ.update(OMPI_MCA_mpi_yield_when_idle="1")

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
# V falls from -70 to -80 mV, with a time constant of 2 ms.
LEAK_CELLML = """\
<model name="leak" xmlns="http://www.cellml.org/cellml/1.0#"
       xmlns:cellml="http://www.cellml.org/cellml/1.0#">
  <component name="cell">
    <variable name="time" units="dimensionless"/>
    <variable name="V" units="dimensionless" initial_value="-70"/>
    <math xmlns="http://www.w3.org/1998/Math/MathML">
      <apply><eq/>
        <apply><diff/><bvar><ci>time</ci></bvar><ci>V</ci></apply>
        <apply><divide/>
          <apply><plus/><ci>V</ci><cn cellml:units="dimensionless">80</cn></apply>
          <cn cellml:units="dimensionless">-2</cn>
        </apply>
      </apply>
    </math>
  </component>
</model>
"""


def without_launcher(text):
    """Open MPI adds its own account of a failure, between two rules."""
    return re.sub(r"(?ms)^-{74}\n.*?^-{74}\n", "", text)


class Workspace:
    """An empty folder in which to run the program."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, text=SMALL, name="small.toml"):
        (self.folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return name

    def command(self, *arguments, ranks=1):
        if ranks > 1 and not HAS_MPI:
            pytest.skip("built without MPI")
        launcher = [*MPIRUN, "-n", str(ranks)] if ranks > 1 else []
        return [*launcher, PROGRAM, *map(str, arguments)]

    def call(self, *arguments, status=0, ranks=1, **options):
        result = subprocess.run(
            self.command(*arguments, ranks=ranks),
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=600,
            check=False,
            **options,
        )
        assert result.returncode == status, result.stderr
        result.stderr = without_launcher(result.stderr)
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


def datasets(path):
    found = {}
    with h5py.File(path) as file:
        file.visititems(
            lambda name, item: found.update({name: item[()]} if hasattr(item, "shape") else {})
        )
    return found


def assert_same_results(one, other, tolerance=1e-6):
    """The same geometry, and frames and probes that agree relative to each field's size."""
    names = [p.relative_to(one) for p in sorted(one.glob("**/*.h5")) if p.stem != "checkpoint"]
    assert [p.name for p in sorted((other / "frames").iterdir())] == [
        name.name for name in names if name.parent.name == "frames"
    ]
    for name in names:
        ours, theirs = datasets(one / name), datasets(other / name)
        assert ours.keys() == theirs.keys()
        for key, values in ours.items():
            size = np.abs(np.nan_to_num(ours[key.removesuffix("_error")])).max(initial=1)
            # A current is a small difference of potentials.
            allowed = 0 if name.stem == "geometry" else tolerance * (100 if "current" in key else 1)
            np.testing.assert_allclose(theirs[key], values, 0, allowed * size, err_msg=key)
    for name in one.glob("*.xdmf"):
        assert (other / name.name).read_text() == name.read_text()
    ours, theirs = (np.loadtxt(f / "probes.csv", delimiter=",", skiprows=1) for f in (one, other))
    np.testing.assert_allclose(theirs, ours, 0, tolerance * np.abs(ours).max(initial=0))


def traces(folder):
    """The columns of probes.csv, time first."""
    return np.loadtxt(folder / "probes.csv", delimiter=",", skiprows=1).T


def last_frame(folder):
    return datasets(max(folder.glob("frames/*.h5")))


@pytest.fixture(autouse=True, scope="session")
def model_cache(tmp_path_factory):
    os.environ["VOXEMI_CACHE"] = str(tmp_path_factory.mktemp("model cache"))


@pytest.fixture
def here(tmp_path):
    return Workspace(tmp_path)


@pytest.fixture(scope="session")
def german(tmp_path_factory):
    """An environment whose locale has a decimal comma, and is not in UTF-8."""
    folder = tmp_path_factory.mktemp("locales")
    name = "de_DE.ISO-8859-1"
    if not (shutil.which("localedef") and Path("/usr/share/i18n/locales/de_DE").exists()):
        pytest.skip("the sources of the C library's locales are not installed")
    subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", folder / name], check=True)
    return {**os.environ, "LOCPATH": str(folder), "LC_ALL": name}
