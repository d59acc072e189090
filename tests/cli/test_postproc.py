import html.parser
import json
import re
import shutil
import subprocess
import sys
import time
import xml.etree.ElementTree as ET

import numpy as np
import pytest
import voxemi
from conftest import ROOT, summary
from voxemi import plots
from voxemi.tissue import TissueView

STRAND = ROOT / "cases/strand-2d.toml"
SHORT = (
    "geometry.cells=[8,1]",
    "membrane.model=gray-pathmanathan-2016",
    "stimulus=[{cells=[1], conductance=15, reversal=0, duration=0.5}]",
    "probe=[{name='v', quantity='v', at=[300, 0]}]",
)


def post(here, *arguments, status=0):
    command = [sys.executable, "-m", "voxemi.cli", *map(str, arguments)]
    result = subprocess.run(command, cwd=here.folder, capture_output=True, text=True, check=False)
    assert result.returncode == status, result.stderr
    return result.stdout + result.stderr


def test_a_run_can_be_read_while_it_goes(here):
    command = here.command("run", here.write(), "--out", "out", "--set", "time.end=1000")
    with subprocess.Popen(command, cwd=here.folder) as process:
        try:
            while not (here.folder / "out/frames/000001.h5").exists():
                assert process.poll() is None
                time.sleep(0.01)
            run = voxemi.open(here.folder / "out")
            seen = len(run.frames)
            assert run.summary is None
            assert (run.frames[1].time, run.frames[-1]["v"].units) == (0.02, "mV")
            assert run.probes["v"].values[0] == pytest.approx(-4)
            with pytest.raises(voxemi.ResultsError, match="has not been written"):
                run.maps["activation"]
            while len(run.frames) == seen:
                time.sleep(0.01)
        finally:
            process.kill()


def test_velocities_and_pictures_of_a_wave(here):
    out = here.run(STRAND)
    assert post(here, "velocity", out, "--probes", "far", "near").startswith("1.04 m/s along (1.00")
    assert voxemi.from_map(voxemi.open(out)).speed == pytest.approx(1.04, rel=0.02)
    for kind in ("slice", "traces", "activation"):
        post(here, "plot", out, kind)
        assert (out / f"{kind}.png").read_bytes().startswith(b"\x89PNG")
    axes = plots.activation(voxemi.open(out)).axes
    assert (axes[0].get_xlabel(), axes[1].get_ylabel()) == ("x (µm)", "activation (ms)")
    assert axes[0].get_ylim() == (-25, 45)
    assert "no membrane has an apd90" in post(here, "plot", out, "apd90", status=2)
    assert "not a results folder" in post(here, "report", "nowhere", status=2)


def test_a_slice_outlines_the_true_surface(here):
    run = voxemi.open(here.run(ROOT / "cases/cell-in-field.toml"))
    segments = plots.outlines(run, "membrane", 1, 5.46)
    np.testing.assert_allclose(np.linalg.norm(segments - [0.26, 0.82], axis=2), 8, atol=0.06)
    length = np.linalg.norm(segments[:, 0] - segments[:, 1], axis=1).sum()
    assert length == pytest.approx(16 * np.pi, rel=0.01)


def test_studies_are_drawn(here):
    case = ROOT / "cases/manufactured-n-cell.toml"
    here.call("converge", case, "--levels", 2, "--out", "c", "--set", "geometry.cells=[1,1,1]")
    here.call("scale", case, "--cells", "1,4", "--out", "s")
    assert "convergence.png" in post(here, "plot", "c")
    assert "scaling.png" in post(here, "plot", "s")


def test_users_text_stays_text_everywhere(here):
    text = '=<script>$\\x$ "a", </pre>&'
    out = here.run(here.write(), f"title={text}", f"probe[1].name={text}")
    assert (summary(out)["title"], list(summary(out)["probes"])) == (text, [text])
    assert list(voxemi.open(out).probes) == ["time", text]
    assert (out / "probes.csv").read_text().startswith("time,\"'=")
    for path in out.glob("*.xdmf"):
        ET.parse(path)

    post(here, "report", out)
    tags, words = set(), []
    parser = html.parser.HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.add(
        (tag, dict(attributes).get("src", "")[:5])
    )
    parser.handle_data = words.append
    parser.feed((out / "report.html").read_text())
    assert text in words
    assert {tag for tag in tags if tag[1]} == {("img", "data:")}
    assert (out / "report.html").read_text().count("<script") == 1


def test_a_map_fills_the_cells_and_keeps_its_isochrones_out_of_the_bath(here):
    settings = (
        "stimulus[1].times=[0, 300]",
        "time.end=303",
        "time.adaptive=true",
        "output.every=303",
    )
    run = voxemi.open(here.run(STRAND, *SHORT, *settings))
    view = TissueView(run)
    second = view.paint(run.map_of("activation", -1).values)
    np.testing.assert_array_equal(np.isfinite(second), view.labels > 0)
    for cell, arrival in zip(
        *(run.beats[k][run.beats["beat"] == 2] for k in ("cell", "activation")), strict=True
    ):
        assert second[view.labels == cell].mean() == pytest.approx(arrival, abs=0.02)

    axes = plots.activation(run, beat=2).axes[0]
    lines = [c for c in axes.collections if c.get_linewidth()[0] == 0.8]
    points = np.concatenate([path.vertices for c in lines for path in c.get_paths()])
    assert len(points) > 100 and not axes.texts
    assert (view.labels.flat[view.pixels_at(points)] > 0).all()
    assert "there is no beat 3" in post(here, "plot", run.folder, "peak", "--beat", 3, status=2)


def test_a_preview_shows_what_the_case_sets_up(here):
    electrode = {"shape": "sphere", "center": [30, 12, 0], "radius": 1.5, "current": 1}
    settings = {"cleft.width": 0.02, "stimulus": [{"cells": [2], "amplitude": 1, "duration": 1}]}
    figure = voxemi.preview(here.folder / here.write(), settings | {"electrode": [electrode]})
    names = {text.get_text() for text in figure.axes[0].get_legend().get_texts()}
    assert names == {"cell", "junction", "cleft", "stimulus 1", "electrode", "1: v"}
    assert "wrote small.png" in post(here, "preview", "small.toml")
    assert "gap.rest" in post(here, "preview", "small.toml", "--set", "gap.rest=x+", status=2)
    assert sorted(path.name for path in here.folder.iterdir()) == ["small.png", "small.toml"]


DRIVER = """<script>
const shown = () => [...document.querySelectorAll(".player img")].filter((p) => p.offsetWidth > 0);
const slider = document.querySelector("input"), seen = [];
for (const place of [0, slider.max]) {
  slider.value = place;
  slider.dispatchEvent(new Event("input"));
  seen.push(shown().map((p) => p.alt), document.querySelector(".cursor").style.left);
}
document.querySelector("button").click();
setTimeout(() => (document.title = JSON.stringify([...seen, slider.value])), 1500);
</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_the_report_plays_the_wave_in_a_browser(here):
    out = here.run(STRAND, *SHORT, "output.every=0.05", "time.end=1.5", "grid.spacing=2.1")
    post(here, "report", out)
    page = (out / "report.html").read_text()
    assert all(word in page for word in ("Velocity (m/s)", "Peak (mV)", "does not divide the box"))
    here.write(page.replace("</html>", DRIVER), "driven.html")
    # Chromium's sandbox does not run as root, and the page is the test's own.
    flags = ["--headless", "--no-sandbox", "--virtual-time-budget=3000", "--dump-dom"]
    flags += ["--disable-background-networking", f"--user-data-dir={here.folder}/profile"]
    dom = subprocess.run(
        ["chromium", *flags, (here.folder / "driven.html").as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    ).stdout
    first, left, last, right, played = json.loads(re.search("<title>(.*)</title>", dom)[1])
    assert (first, last) == (["t = 0 ms"], ["t = 1.5 ms"])
    assert float(left[:-1]) < 20 and float(right[:-1]) > 90
    assert 0 < int(played) < 30
