import html.parser
import subprocess
import sys
import time
import xml.etree.ElementTree as ET

import numpy as np
import pytest
import voxemi
from conftest import ROOT, summary
from voxemi import plots

STRAND = ROOT / "cases/strand-2d.toml"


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
    assert {tag for tag in tags if tag[1] or tag[0] == "script"} == {("img", "data:")}
