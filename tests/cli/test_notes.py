"""Notes and warnings on their way to the terminal, Python and the report, and guessed sizes."""

import json
import re

import numpy as np
import pytest
import tifffile
import voxemi
from conftest import SMALL, set_flags, summary
from voxemi.report import report

ACTIVE = SMALL.replace("resistance = 2\nrest = -80", 'model = "hodgkin-huxley-1952"').replace(
    '"x + 2 * y - 3 * z"', "-65"
)
IDLE_STIMULUS = "[[stimulus]]\namplitude = 0\nduration = 1\n"
IDLE_REGION = "[[membrane.region]]\nresistance = 1\n"
CELLS = np.pad(np.kron([[1, 2]], np.ones((8, 8), int)), 2)


@pytest.mark.parametrize("ranks", [1, 2])
def test_like_notes_are_one_line_everywhere(here, ranks):
    case = here.write(ACTIVE + 1000 * IDLE_STIMULUS + 5 * IDLE_REGION)
    lines = here.call("run", case, "--out", "out", "--quiet", ranks=ranks).stderr.splitlines()
    facts = summary(here.folder / "out")
    (region,), (stimulus,) = facts["setup_notes"], facts["notes"]
    assert lines == [f"note: {region}", f"note: {stimulus}"]
    assert "membrane.region[1]: " in region and "5 like notes" in region
    assert stimulus.endswith("1000 like notes; next are stimulus[2], stimulus[3], stimulus[4])")


def test_python_gets_the_folded_notes(here, capsys):
    case = here.folder / here.write(ACTIVE + 5 * IDLE_REGION)
    with voxemi.Simulation(case) as simulation:
        (note,) = simulation.notes
    voxemi.run(case, out=here.folder / "out")
    assert "5 like notes" in note
    assert capsys.readouterr().err.splitlines() == 2 * [f"note: {note}"]


def test_warnings_are_printed_as_such_and_all_kept(here, capsys, monkeypatch):
    """A note begins with its file's name, so this name makes a warning of each."""
    case = here.write(ACTIVE + 5 * IDLE_REGION, "warning: a.toml")
    lines = here.call("check", case, "--quiet").stderr.splitlines()
    assert [line.split(":")[0] for line in lines] == 5 * ["warning"]
    assert "note:" not in here.call("check", case).stdout
    monkeypatch.chdir(here.folder)
    voxemi.Simulation(case).close()
    voxemi.run(case)
    assert capsys.readouterr().err.splitlines() == 2 * lines


def test_the_report_shows_every_warning_and_the_audit(here):
    out = here.run(here.write())
    source = {"cells": 1234567, "pieces": 7, "touching_pairs": 7, "volume": 200.0}
    source |= {"membrane_area": 100.0, "junction_area": 0.0}
    facts = summary(out) | {
        "setup_notes": [*(f"remark {n}" for n in range(70)), "warning: a <thin> bath"],
        "audit": {"source": source, "grid": source | {"volume": 190.0, "junction_area": 2.5}},
    }
    (out / "summary.json").write_text(json.dumps(facts))
    page = report(voxemi.open(out))
    assert '<p class="warning"><b>Warning:</b> a &lt;thin&gt; bath</p>' in page
    assert page.count("thin&gt;") == 1 and "summary.json has 10 more" in page
    rows = [re.findall("<td>(.*?)</td>", row) for row in re.findall("<tr>(.*?)</tr>", page)]
    assert ["Cells", "1,234,567", "1,234,567", ""] in rows
    assert ["Volume (µm³)", "200", "190", "−5.0%"] in rows
    assert ["Junction area (µm²)", "0", "2.5", ""] in rows

    del facts["audit"]
    (out / "summary.json").write_text(json.dumps(facts))
    assert "In the source" not in report(voxemi.open(out))


def guesses(here, *settings):
    """The keys that `check` says are guessed."""
    text = here.call("check", "first.toml", *set_flags(settings)).stdout
    return re.findall(r"(?m)^note: .*geometry\.(\w+): .* is a guess", text)


def test_a_guess_is_said_to_be_one_until_it_is_replaced(here):
    np.save(here.folder / "cells.npy", CELLS)
    here.call("init", "first", "--image", "cells.npy")
    assert guesses(here) == ["voxel_size", "thickness"]
    assert guesses(here, "geometry.voxel_size=2") == ["thickness"]
    assert guesses(here, "geometry.thickness=9") == ["voxel_size"]
    assert guesses(here, "geometry.guessed={}") == []

    out = here.run("first.toml", "time.end=0.02")
    assert "is a guess" in summary(out)["setup_notes"][0]
    assert re.search("<li>[^<]*the voxel size, [^<]* is a guess", report(voxemi.open(out)))
    assert "from a guess" in here.call("check", out / "case.toml").stdout
    here.run("first.toml", "time.end=0.04", "geometry.guessed={}", flags=["--resume"])
    assert "guess" not in json.dumps(summary(out)["setup_notes"])

    known = ["time.end=0.02", "geometry.voxel_size=2", "geometry.thickness=9"]
    assert "guessed" not in voxemi.open(here.run("first.toml", *known, out="known")).case


def test_only_the_distance_between_slices_may_be_a_guess(here):
    stack = np.stack([CELLS] * 6).astype(np.uint8)
    sizes = {"axes": "ZYX", "PhysicalSizeX": 2, "PhysicalSizeY": 2}
    tifffile.imwrite(here.folder / "cells.ome.tif", stack, metadata=sizes)
    here.call("init", "first", "--image", "cells.ome.tif")
    assert "the voxel size along z, 2 µm, is a guess" in here.call("check", "first.toml").stdout
    assert guesses(here, "geometry.voxel_size=[2, 2, 3]") == []

    here.call("init", "given", "--image", "cells.ome.tif", "--voxel-size", "2")
    assert "guess" not in (here.folder / "given.toml").read_text().lower()
