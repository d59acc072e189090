import images
import numpy as np
import pytest
from conftest import ROOT, assert_same_results, datasets, summary
from images import CASE


def run_labels(here, labels, *settings, **options):
    images.npy(here.folder / "labels", labels)
    settings = ["geometry.voxel_size=1", *settings]
    return here.run(here.write(CASE), *settings, flags=["--overwrite"], **options)


def ball(voxel, half=14):
    """Of radius 10, off centre."""
    z, y, x = np.meshgrid(*(np.arange(h / 2 - half, half, h) for h in voxel[::-1]), indexing="ij")
    return ((x - 0.3) ** 2 + (y + 0.2) ** 2 + (z - 0.4) ** 2 < 100).astype("u1")


@pytest.mark.parametrize(
    ("voxel", "resampling"),
    [([1, 1, 1], []), ([1, 1, 3], []), ([1 / 3, 1, 1], []), ([1, 1, 1], ["grid.spacing=0.5"])],
)
@pytest.mark.parametrize("surface", ["fitted", "smooth"])
def test_a_digitised_sphere_has_its_area(here, voxel, resampling, surface):
    settings = [f"geometry.voxel_size={voxel}", *resampling, f"geometry.surface={surface}"]
    smooth = summary(run_labels(here, ball(voxel), *settings))["membrane_area"]
    assert smooth == pytest.approx(400 * np.pi, rel=0.03)
    stairs = summary(run_labels(here, ball(voxel), *settings, "geometry.surface=voxel"))
    assert stairs["membrane_area"] > 1.4 * smooth


def test_a_smoothed_staircase_in_a_field_converges(here):
    errors = []
    for h in (2, 1, 0.5):
        images.npy(file := here.folder / "labels", ball([h] * 3))
        geometry = f"geometry={{kind='image', file='{file}', voxel_size={h}, surface='smooth'}}"
        case = ROOT / "cases/cell-in-field.toml"
        errors.append(summary(here.run(case, geometry, "grid={}", out=str(h)))["errors"]["v"]["1"])
    assert errors[1] < 0.65 * errors[0]
    assert errors[2] < 0.65 * errors[1]


def awkward():
    labels = np.zeros((7, 12, 16), np.int64)
    labels[1:6, 1:6, 1:6] = 5
    labels[3, 3, 3] = 0
    labels[1:6, 1:6, 6:9] = 4_000_000_000_123
    labels[1:3, 8:11, 1:4] = labels[1:3, 8:11, 10:13] = 9
    labels[5, 9, 14] = 70
    return labels


def test_awkward_labels_run_keep_their_numbers_and_are_reported(here):
    out = run_labels(here, awkward())
    rows = [line.split(",") for line in (out / "cells.csv").read_text().splitlines()[1:]]
    assert [(row[0], row[3]) for row in rows] == [
        ("5", "1"),
        ("9", "0"),
        ("70", "0"),
        ("4000000000123", "1"),
    ]
    assert [float(row[1]) for row in rows] == pytest.approx([124, 36, 1, 75], abs=0.02)
    text = here.call("check", out / "case.toml", ranks=3).stdout
    for words in ("cell 9 is in several", "cell 70 is a speck", "2 pieces, 1 of them enclosed"):
        assert words in text
    coarse = ["check", out / "case.toml", "--set", "grid.spacing=4"]
    assert "4, with 1 touching pairs" in here.call(*coarse).stdout
    sampled = here.call(*coarse, "--set", "geometry.surface=smooth").stdout
    assert "70" in next(line for line in sampled.split("\n") if "left out" in line)
    assert "cells for the image's 4" in sampled


def test_smoothing_keeps_every_face(here):
    smooth = datasets(run_labels(here, awkward(), "geometry.surface=smooth") / "geometry.h5")
    stairs = datasets(run_labels(here, awkward(), "geometry.surface=voxel") / "geometry.h5")
    for name in ("region", "gap/cells", "membrane/center"):
        np.testing.assert_array_equal(smooth[name], stairs[name])
    assert np.all((smooth["membrane/area"] > 0) & (smooth["membrane/area"] <= 1))


def test_a_mask_is_split_on_request_alike_on_any_ranks(here):
    mask = 255 * (awkward() > 0)
    assert summary(run_labels(here, mask))["cells"] == 1
    out = run_labels(here, mask, "geometry.split=true")
    assert summary(out)["cells"] == 4
    split = run_labels(here, mask, "geometry.split=true", out="split", ranks=4)
    assert_same_results(out, split, 1e-5)


def test_a_margin_gives_a_bath_to_an_image_without_one(here):
    labels = np.repeat([[1, 1, 1, 2, 2]], 4, axis=0)
    assert summary(run_labels(here, labels))["membrane_area"] == 0
    out = run_labels(here, labels, "geometry.margin=1.5", "geometry.surface=voxel")
    assert (summary(out)["membrane_area"], summary(out)["gap_area"]) == (18, 4)
    np.testing.assert_array_equal(datasets(out / "geometry.h5")["region"][0], np.pad(labels, 2))


def test_a_run_resumes_after_it_has_moved_with_its_image(here):
    common = ["output.every=0.04", "solver.tolerance=1e-9"]
    unbroken = run_labels(here, awkward(), "time.end=0.08", *common, out="unbroken")
    out = run_labels(here, awkward(), *common)
    moved = (here.folder / "labels").rename(here.folder / "moved")
    settings = [f"geometry.file={moved}", "time.end=0.08"]
    assert_same_results(unbroken, here.run(out / "case.toml", *settings, flags=["--resume"]), 1e-5)
    images.npy(moved, awkward()[::-1])
    flags = ["--out", out, "--resume", "--set", "time.end=1"]
    assert "has changed" in here.call("run", out / "case.toml", *flags, status=2).stderr


def test_the_synthetic_myocardium_conducts(here):
    probes = summary(here.run(ROOT / "cases/myocardium.toml", "output.fields=[]"))["probes"]
    assert 0.2 < 0.3 / (probes["far"]["activation"] - probes["near"]["activation"]) < 1
