"""Each folder of tests/data was written by a release, and must open in every later one."""

import shutil

import pytest
import voxemi
from conftest import ROOT, assert_same_results

FOLDERS = sorted(ROOT.glob("tests/data/format-*"))


def test_the_present_format_has_a_folder(here):
    version = voxemi.open(here.run(here.write())).summary["format_version"]
    assert f"format-{version}" in [folder.name for folder in FOLDERS]


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda path: path.name)
def test_released_results_open_and_their_checkpoint_resumes(here, folder):
    run = voxemi.open(folder)
    assert [frame.time for frame in run.frames] == [0, 0.2]
    assert run.frames[-1]["v"].values.max() > -70
    assert run.probes["v"].values[-1] == pytest.approx(run.summary["probes"]["v"]["final"])

    shutil.copytree(folder, here.folder / "out")
    resumed = here.run(folder / "case.toml", "time.end=0.6", flags=["--resume"])
    unbroken = here.run(folder / "case.toml", "time.end=0.6", out="unbroken")
    assert_same_results(unbroken, resumed, tolerance=1e-4)
    assert voxemi.open(resumed).cells["activation"][0] < 0.6
