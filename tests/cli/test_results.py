import csv

import h5py
import numpy as np
import pytest
from conftest import ROOT, summary


def test_the_summary_and_probes_describe_the_run(here):
    name = '=a,"b"<'
    out = here.run(here.write(), f"probe[1].name={name}")
    s = summary(out)
    assert (s["status"], s["cells"], s["voxels"], s["steps"]) == ("finished", 6, 28 * 22 * 14, 4)
    assert s["gap_area"] == 4 * 4 + 3 * 8
    assert set(s["seconds"]) == {"setup", "solve", "membrane", "output", "total"}
    with (out / "probes.csv").open(newline="") as file:
        rows = list(csv.reader(file))
    assert rows[0] == ["time", "'" + name]
    assert [float(row[0]) for row in rows[1:]] == [0, 0.01, 0.02, 0.03, 0.04]
    assert float(rows[1][1]) == pytest.approx(1 + 2 * 0.5 - 3 * 2)
    assert s["probes"][name]["final"] == pytest.approx(float(rows[-1][1]))
    assert s["probes"][name]["activation"] is None


def test_u_v_and_the_current_agree_in_every_frame(here):
    out = here.run(here.write())
    with h5py.File(out / "geometry.h5") as geometry:
        origin, spacing = geometry.attrs["origin"], geometry.attrs["spacing"]
        center = geometry["membrane/center"][:]
        assert geometry.attrs["format_version"] == 1
        assert geometry["membrane/area"].attrs["units"] == "um^2"
    top = center[:, 2] == 2
    i, j, k = np.floor((center[top] - [0, 0, 0.25] - origin) / spacing).astype(int).T
    times = []
    for path in sorted((out / "frames").iterdir()):
        with h5py.File(path) as frame:
            times.append(frame.attrs["time"])
            u, v, current = frame["u"][:], frame["membrane/v"][top], frame["membrane/current"][top]
        series = 0.25e-4 / 4 + 0.25e-4 / 20
        assert np.abs(current).max() > 1
        np.testing.assert_allclose(u[k, j, i] - u[k + 1, j, i], v + series * current, atol=1e-9)
    assert times == [0, 0.02, 0.04]


def test_the_stored_case_repeats_the_run(here):
    first = here.run(here.write(), "membrane.resistance=0.3", "time.steps=3")
    again = here.run(first / "case.toml", out="again")
    assert (again / "probes.csv").read_text() == (first / "probes.csv").read_text()


def test_results_are_never_replaced_unasked(here):
    case = here.write()
    here.call("run", case)
    here.call("run", case)
    assert sorted(p.name for p in (here.folder / "results").iterdir()) == ["small", "small-2"]

    out = here.run(case)
    assert "--overwrite" in here.call("run", case, "--out", "out", status=2).stderr
    (out / "frames/notes.txt").write_text("mine")
    here.run(case, "time.end=0.02", flags=["--overwrite"])
    names = sorted(p.name for p in (out / "frames").iterdir())
    assert names == ["000000.h5", "000001.h5", "notes.txt"]

    own = here.write(name="case.toml")
    assert "case.toml" in here.call("run", own, "--out", ".", "--overwrite", status=2).stderr


def test_a_folder_that_cannot_be_made_exits_with_4(here):
    case = here.write()
    assert "cannot be created" in here.call("run", case, "--out", f"{case}/out", status=4).stderr


def test_fields_limit_the_frames(here):
    out = here.run(here.write(), "output.fields=['v']")
    with h5py.File(out / "frames/000001.h5") as frame:
        assert list(frame) == ["membrane"]
        assert list(frame["membrane"]) == ["v"]


def test_check_reports_and_writes_nothing(here):
    text = here.call("check", here.write()).stdout
    assert "28 × 22 × 14" in text
    assert "memory" in text
    assert [p.name for p in here.folder.iterdir()] == ["small.toml"]


def test_converge_prints_and_saves_the_orders(here):
    case = ROOT / "cases/manufactured-4-cell.toml"
    coarse = ["--set", "grid.spacing=0.125", "--set", "time.steps=4"]
    text = here.call("converge", case, "--levels", 2, "--out", "study", *coarse).stdout
    with (here.folder / "study/convergence.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(row["spacing"], row["steps"]) for row in rows] == [("0.125", "4"), ("0.0625", "8")]
    assert 1.9 < float(rows[1]["order u_e"]) < 2.3
    assert f"({float(rows[1]['order u_e']):.2f})" in text
