import csv
import os
import subprocess

import h5py
import numpy as np
import pytest
from conftest import ROOT, SHARED, assert_same_results, needs_shared, set_flags, summary

MYOCYTE, STRAND = ROOT / "cases/myocyte.toml", ROOT / "cases/strand-2d.toml"
SHORT = ["geometry.margin=[100,50]", "output.every=1"]

# A leak and one gate, in volts and seconds, with a 0/0 point at -50 mV.
MMT = """\
[[model]]
cell.potential = -0.07
cell.n = 0

[engine]
time = 0 in [s] bind time
pace = 0 bind pace

[cell]
g = 500 [1/s]
    in [1/s]
i_stim = engine.pace * 3
dot(potential) = -g * (potential + 0.08) - i_stim
    in [V]
dot(n) = (1 - n) * 1e5 * (potential + 0.05) / (1 - exp(-100 * (potential + 0.05)))
"""


def test_maps_cells_and_states_describe_the_wave(here):
    out = here.run(STRAND, *SHORT, "output.fields=['v', 'h', 'Na_i']", "time.end=4")
    with h5py.File(out / "maps.h5") as maps, h5py.File(out / "geometry.h5") as geometry:
        activation, center = maps["membrane/activation"][:], geometry["membrane/center"][:]
    at_probe = np.linalg.norm(center - [1002.5, -10, 0], axis=1).argmin()
    assert activation[at_probe] == pytest.approx(summary(out)["probes"]["near"]["activation"])
    with (out / "cells.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [rows[1][key] for key in ("cell", "volume", "neighbours")] == ["2", "2000", "3"]
    assert np.all(np.diff([float(row["activation"]) for row in rows[:30]]) > 0)
    assert rows[1]["apd90"] == ""
    with h5py.File(out / "frames/000002.h5") as frame:
        h = frame["membrane/h"][:]
        assert frame["membrane/Na_i"].attrs["units"] == "mM"
    assert h[activation < 1.2].max() < 0.1
    assert h[activation > 3].min() > 0.9


def test_unstimulated_tissue_rests_and_its_currents_sum_to_zero(here):
    mixed = "membrane.region=[{where='x > 1500', model='grandi-2010'}]"
    out = here.run(STRAND, *SHORT, "stimulus=[]", "time={end=20, step=0.05}", mixed)
    with h5py.File(out / "frames/000020.h5") as frame, h5py.File(out / "geometry.h5") as geometry:
        v, current = frame["membrane/v"][:], frame["membrane/current"][:]
        area = geometry["membrane/area"][:]
    assert np.abs(v + 81.3).max() < 0.2
    assert abs(current @ area) < 1e-3 * (np.abs(current) @ area)


def test_active_tissue_resumes_on_other_ranks(here):
    settings = [*SHORT, "membrane.region=[{cells=[12, 13], model='ten-tusscher-2006'}]"]
    settings += ["output.fields=['u', 'v', 'm']", "solver.tolerance=1e-9"]
    unbroken = here.run(STRAND, *settings, out="unbroken")
    here.run(STRAND, *settings, "time.end=2", ranks=2)
    resumed = here.run(STRAND, *settings, flags=["--resume"], ranks=3)
    assert_same_results(unbroken, resumed, tolerance=2e-5)


def test_a_stimulus_that_excites_nothing_is_reported(here):
    weak = ["--set", "stimulus[1].amplitude=2", "--set", "time.end=20"]
    assert "stimulus[1]: this stimulus excited nothing" in here.call("run", MYOCYTE, *weak).stderr
    assert "excited nothing" not in here.call("run", MYOCYTE, *weak[2:]).stderr


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("membrane.model=tentusscher", "did you mean `ten-tusscher-2006`"),
        ("membrane.parameters.gna=1", "did you mean `g_Na`"),
        ("output.fields=['Cai']", "did you mean `Ca_i`"),
        ("stimulus[1].where=x > 500", "picks no membrane"),
        ("membrane.model=missing.cellml", "no such file"),
    ],
)
def test_a_wrong_name_gets_the_nearest(here, setting, words):
    assert words in here.refusal(MYOCYTE, setting)


def test_a_blow_up_is_named_and_keeps_the_earlier_frames(here):
    flags = ["--out", "out", "--set", "stimulus[1].amplitude=1e7", "--set", "output.every=4"]
    message = here.call("run", MYOCYTE, *flags, status=3).stderr
    assert "ten-tusscher-2006 blew up at t = 10.01 ms, in cell 1" in message
    assert len(list((here.folder / "out/frames").iterdir())) == 3
    assert summary(here.folder / "out")["status"] == "failed"


def test_models_lists_states_and_parameters_with_units(here):
    assert "grandi-2010" in here.call("models").stdout
    lines = [line.split() for line in here.call("models", "hodgkin-huxley-1952").stdout.split("\n")]
    assert ["g_Na", "120", "mS/cm^2", "sodium_channel.g_Na"] in lines


def test_a_myokit_file_is_converted_compiled_once_and_checked_on_resume(here):
    name = here.write(MMT, "leak $(touch x); 'a'.mmt")
    case = here.write(MYOCYTE.read_text().replace("ten-tusscher-2006", name))
    settings = ["membrane.initial=-50", "membrane.parameters.g=250", "output.fields=['n']"]
    out = here.run(case, *settings, "time.end=11", ranks=2)
    exact = -80 + 30 * np.exp(-11 / 4) - 160 * np.expm1(-1 / 4)
    assert summary(out)["probes"]["v"]["final"] == pytest.approx(exact, abs=0.005)
    with h5py.File(out / "frames/000001.h5") as frame:
        assert 0.9 < frame["membrane/n"][0] < 1
    assert not (here.folder / "x").exists()

    no_tools = {**os.environ, "VOXEMI_PYTHON": "false"}
    here.run(case, *settings, "time.end=12", flags=["--resume"], env=no_tools)
    here.write(MMT.replace("0.08", "0.09"), name)
    flags = set_flags(settings)
    message = here.call("run", case, "--out", "out", "--resume", *flags, status=2).stderr
    assert "this file has changed" in message


def test_an_ambiguous_voltage_is_asked_for(here):
    name = here.write(MMT + "    in [mV]\n", "two.mmt")
    case = here.write(MYOCYTE.read_text().replace("ten-tusscher-2006", name))
    assert "set `voltage` to one of cell.potential, cell.n" in here.refusal(case)
    here.call("check", case, "--set", "membrane.voltage=potential")


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ('<import xlink:href="other.cellml"/>', "mport"),
        ('<component name="a"><reaction/></component>', "eaction"),
        ('<component name="a&quot;;int x;"/>', "name"),
        ("<component", "not a model"),
    ],
)
def test_unsupported_cellml_is_named(here, body, words):
    spaces = 'xmlns="http://www.cellml.org/cellml/1.1#" xmlns:xlink="http://www.w3.org/1999/xlink"'
    name = here.write(f'<model name="m" {spaces}>{body}</model>', "bad.cellml")
    message = here.refusal(here.write(MYOCYTE.read_text().replace("ten-tusscher-2006", name)))
    assert "bad.cellml" in message
    assert words in message.partition("; a model must")[0]


@needs_shared
def test_luo_rudy_comes_in_through_its_cellml_file(here):
    out = here.run(MYOCYTE, f"membrane.model={SHARED}/data/models/luo_rudy_1991.cellml")
    beat = summary(out)["probes"]["v"]
    assert beat["activation"] == pytest.approx(11.100, abs=0.01)
    assert beat["peak"] == pytest.approx(41.80, abs=0.5)
    assert beat["apd90"] == pytest.approx(330.49, rel=0.005)


@needs_shared
def test_the_built_in_models_are_what_the_generator_writes(tmp_path):
    subprocess.run([ROOT / "scripts/generate-models", SHARED / "data/models", tmp_path], check=True)
    for path in ROOT.glob("src/kinetics/models/*.hpp"):
        assert (tmp_path / path.name).read_text() == path.read_text()
