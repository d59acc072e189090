"""Each folder of tests/data was written by a release, and must open in every later one."""

import shutil

import pytest
import voxemi
import voxemi.plots
import voxemi.report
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


def test_the_released_python_helpers_remain():
    run = voxemi.open(FOLDERS[0])
    rows = dict(voxemi.report.flatten(run.summary))
    assert rows["status"] == "finished"
    assert rows["probes / v / final"] == f"{run.summary['probes']['v']['final']:.6g}"
    assert voxemi.plots.label("x", "um") == "x (µm)"
    assert voxemi.plots.outlines(run, "membrane", 2, 0.1).shape[1:] == (2, 2)
    assert voxemi.plots.plane_axes(run, 2)[1].get_xlabel() == "x (µm)"
