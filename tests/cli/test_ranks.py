import csv
import os

import pytest
from conftest import ROOT, assert_same_results, summary

PROBES = "probe=[{name='u', quantity='u', at=[0.1,4.9,0]}, {name='v', quantity='v', at=[0,0,5]}]"
CASES = {
    # Two ranks meet at the junctions of the middle.
    "lattice": ["manufactured-4-cell", "grid.spacing=0.0625", "time.steps=3"],
    "floating": [
        "manufactured-4-cell",
        "grid.spacing=0.09",
        "time.steps=3",
        "boundary.all.current=exact",
    ],
    # The junction lies on a rank boundary, which also cuts both electrodes.
    "hemispheres": [
        "two-cells",
        "grid.spacing=0.4",
        "time={start=0.25, end=1, steps=3}",
        "geometry.cell[1].clip.normal=[0,-1,0]",
        "geometry.cell[2].clip.normal=[0,1,0]",
        PROBES,
    ],
    # Only the first rank holds any of the cell, and the steps are short.
    "far cell": ["cell-in-field", "grid.upper=[20,140,20]", "time={end=1e-6, steps=3}", PROBES],
    "flat": ["single-cell", "time={start=0.25, end=1, steps=3}"],
}
THREADED = {
    **CASES,
    "active lattice": ["strand-3d", "time.end=1"],
    "active shape": ["field-stimulation", "time.end=1.5", "time.step=0.05"],
    "active image": ["myocardium", "time.end=0.2"],
}


@pytest.fixture(autouse=True)
def default_threads(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)


@pytest.mark.parametrize("name", THREADED)
def test_any_number_of_threads_gives_the_same_files(here, monkeypatch, name):
    case, *settings = THREADED[name]
    monkeypatch.setenv("OMP_WAIT_POLICY", "passive")
    runs = []
    for threads in (1, 3):
        monkeypatch.setenv("OMP_NUM_THREADS", str(threads))
        runs.append(here.run(ROOT / f"cases/{case}.toml", *settings, out=f"on {threads}"))
    if summary(runs[1])["threads"] == 1:
        pytest.skip("built without threads")
    assert_same_results(*runs)


@pytest.mark.parametrize("name", CASES)
def test_any_number_of_ranks_gives_the_same_files(here, name):
    case, *settings = CASES[name]
    case = ROOT / f"cases/{case}.toml"
    alone = here.run(case, *settings)
    for ranks in (2, 3, 4):
        split = here.run(case, *settings, out=f"on {ranks}", ranks=ranks)
        assert_same_results(alone, split)
        ours, theirs = summary(alone), summary(split)
        assert theirs["ranks"] == ranks
        assert ranks * theirs["threads"] <= max(ranks, os.cpu_count())
        assert theirs["unknowns"] == ours["unknowns"]
        assert theirs["errors"]["v"] == pytest.approx(ours["errors"]["v"], rel=1e-3)
        for key in ("mean", "max"):
            assert abs(theirs["iterations"][key] - ours["iterations"][key]) <= 2


def test_halos_staged_through_the_host_give_the_same(here):
    case = here.write()
    direct = here.run(case, ranks=2)
    staged = here.run(case, out="staged", ranks=2, env={**os.environ, "VOXEMI_GPU_AWARE_MPI": "0"})
    assert_same_results(direct, staged, tolerance=0)
    assert summary(staged)["per_step"]["halo_bytes"] > 0


@pytest.mark.parametrize(
    ("setting", "status", "words"),
    [
        ("time.stpe=1", 2, "unknown key"),
        # These two go wrong on the last rank alone.
        ("membrane.initial=y > 11 ? ln(-y) : 0", 2, "NaN at y ="),
        ("boundary.y_max.potential=t > 0.01 ? ln(-t) : 0", 3, "NaN or infinite at t ="),
    ],
)
def test_an_error_on_any_rank_ends_all_with_one_message(here, setting, status, words):
    result = here.call("run", here.write(), "--set", setting, ranks=3, status=status)
    assert result.stderr.count("voxemi:") == 1
    assert words in result.stderr


def test_scale_keeps_the_error_per_cell_level(here):
    case = ROOT / "cases/manufactured-n-cell.toml"
    text = here.call("scale", case, "--cells", "4,16,64", "--out", "study").stdout
    with (here.folder / "study/scaling.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["cells"] for row in rows] == ["4", "16", "64"]
    assert "bytes_per_voxel" in text
    for row in rows:
        assert int(row["iterations_max"]) <= 15
        for key in ("u_i_error_per_cell", "v_error_per_cell"):
            assert float(row[key]) == pytest.approx(float(rows[0][key]), rel=0.1)
