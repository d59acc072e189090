"""A checkpoint resumes in a version that cuts its geometry into other elements."""

import os
import shutil
import xml.etree.ElementTree as ET

import h5py
import numpy as np
import pytest
import tomllib
import voxemi
import voxemi.films
import voxemi.plots
import voxemi.tissue
from conftest import datasets, last_frame, set_flags, summary, traces
from other_versions import (
    KINDS,
    RELEASED,
    forget_extras,
    pass_off,
    reverse_elements,
    scale_areas,
    store,
    unpack,
)
from test_paraview import read_with_paraview

MAPPED = "the state is mapped"


def resume(here, *settings, out="out", **options):
    """Returns the notes."""
    return here.call(
        "run", "case.toml", "--out", out, "--resume", *set_flags(settings), **options
    ).stderr


def begin(here, kind, end, *settings, out="out", **options):
    """Runs one of the released cases with this version."""
    shutil.copytree(RELEASED / kind, here.folder, dirs_exist_ok=True)
    return here.run("case.toml", f"time.end={end}", *settings, out=out, **options)


def deviation(ours, theirs):
    """The largest difference of any probe, as a share of its range. Times are in the first row."""
    assert ours[0, -1] == theirs[0, -1]
    return max(
        np.abs(np.interp(theirs[0], ours[0], one) - other).max() / np.ptp(other)
        for one, other in zip(ours[1:], theirs[1:], strict=True)
    )


def contents(folder, pattern="**/*.*"):
    return {path: path.read_bytes() for path in folder.glob(pattern)}


def assert_frames_fit_their_geometry(folder):
    for frame in voxemi.open(folder).frames:
        for name in frame.keys():  # noqa: SIM118
            like = f"{name.partition('/')[0]}/area" if "/" in name else "region"
            assert frame[name].values.shape == frame.geometry[like].values.shape
    for path in folder.glob("*.xdmf"):
        for item in ET.parse(path).iter("DataItem"):
            name, dataset = item.text.split(":")
            with h5py.File(folder / name) as file:
                assert file[dataset].shape == tuple(map(int, item.get("Dimensions").split()))


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_a_released_checkpoint_resumes_and_its_frames_stay(here, kind, ranks):
    out = unpack(here, kind)
    if ranks > 1:
        # So each kind is mapped, even while this version cuts it as the release did.
        scale_areas(out)
    frames, geometry = contents(out, "frames/*"), (out / "geometry.h5").read_bytes()
    rows = (out / "probes.csv").read_text()
    is_mapped = MAPPED in resume(here, ranks=ranks)
    assert is_mapped or ranks == 1

    # A lost state is wrong by half of the range or more, and other elements by a few per cent.
    unbroken = np.loadtxt(here.folder / "unbroken.csv", delimiter=",", skiprows=1).T
    assert deviation(traces(out), unbroken) < 0.1
    assert (out / "probes.csv").read_text().startswith(rows)
    assert frames.items() < contents(out, "frames/*").items()
    run = voxemi.open(out)
    assert {f.geometry.path.read_bytes() for f in run.frames[: len(frames)]} == {geometry}
    assert run.frames[-1].geometry.path == out / "geometry.h5"
    assert run.summary["format_version"] == (2 if is_mapped else 1)
    assert_frames_fit_their_geometry(out)


@pytest.mark.parametrize(
    ("kind", "key", "earlier"),
    [("image", "surface", "smooth"), ("monolayer", "surface", "smooth"), ("shapes", "snap", 0)],
)
def test_a_released_run_keeps_the_defaults_that_it_began_with(here, kind, key, earlier):
    out = unpack(here, kind)
    here.call("check", "case.toml", "--out", "fresh")
    default = tomllib.loads((here.folder / "fresh/case.toml").read_text())["geometry"].get(
        key, earlier
    )
    if default != earlier:
        refusal = resume(here, f"geometry.{key}={default}", status=2)
        assert f"geometry.{key}: this is" in refusal
    end = tomllib.loads((here.folder / "case.toml").read_text())["time"]["end"]
    for share in (0.75, 1):
        assert ("that the earlier run had" in resume(here, f"time.end={share * end}")) == (
            default != earlier
        )
        assert (
            tomllib.loads((out / "case.toml").read_text())["geometry"].get(key, earlier) == earlier
        )


@pytest.mark.parametrize(("kind", "middle", "end"), [("monolayer", 0.8, 1.6), ("ions", 1, 2)])
def test_elements_in_another_order_lose_nothing(here, kind, middle, end):
    unbroken = begin(here, kind, end, f"output.every={middle}", out="unbroken")
    out = begin(here, kind, middle, f"output.every={middle}")
    reverse_elements(out)
    assert MAPPED in resume(here, f"time.end={end}", f"output.every={middle}", ranks=2)
    assert deviation(traces(out), traces(unbroken)) < 1e-4
    for name, values in datasets(unbroken / "maps.h5").items():
        np.testing.assert_allclose(datasets(out / "maps.h5")[name], values, 1e-3, err_msg=name)


def test_rounding_is_no_change_of_geometry(here):
    out = begin(here, "mesh", 0.1)
    scale_areas(out, 1 + 1e-9)
    assert MAPPED not in resume(here, "time.end=0.2")
    assert not list(out.glob("geometry-*"))
    for path in out.glob("**/*.h5"):
        with h5py.File(path) as file:
            assert file.attrs["format_version"] == 1


def test_a_model_takes_its_states_only_from_that_model(here):
    def regions(border):
        return f"membrane.region=[{{where='x > {border}', model='hodgkin-huxley-1952'}}]"

    fields = ["output.fields=['m']", "membrane.model=passive", "membrane.resistance=1"]
    now = begin(here, "mesh", 0.01, regions(10), *fields, out="now")
    out = begin(here, "mesh", 0.2, regions(14), *fields)
    (before,) = (values for name, values in last_frame(out).items())
    pass_off(out, now)
    scale_areas(out)
    resume(here, regions(10), *fields, "time.end=0.2001")
    (after,) = (values for name, values in last_frame(out).items())
    assert np.isfinite(after).sum() > np.isfinite(before).sum()
    assert np.nanmin(after) == pytest.approx(np.nanmin(before), rel=0.01)


def cells_apart(gap):
    box = "{{shape='box', lower=[{}, 0.3], upper=[{}, 6.1]}}"
    cells = f"[{box.format(0.2, 8.4)}, {box.format(8.4 + gap, 17.3)}]"
    return [f"geometry.cell={cells}", "grid={spacing=1, lower=[-2,-2], upper=[20,9]}"]


PAIR = """\
geometry = { kind = "shapes" }
conductivity = { intracellular = 5, extracellular = 20 }
membrane = { resistance = 1, initial = "k == 1 ? 40 : -20" }
gap = { resistance = 1, capacitance = 1, initial = 60 }
probe = [{ name = "v", quantity = "v", at = [0, 3] }]
time = { end = 1, step = 0.02 }
output = { every = 0.25 }
"""


@pytest.fixture
def joined(here):
    """A run with two cells apart, passed off as one in which they touch; and the latter."""
    case = here.write(PAIR, "case.toml")
    unbroken = here.run(case, *cells_apart(0), out="unbroken")
    out = here.run(case, *cells_apart(0.3), "time.end=0.5")
    pass_off(out, unbroken)
    return out, unbroken


def test_a_new_junction_starts_from_its_cells_and_every_frame_can_be_drawn(here, joined):
    out, unbroken = joined
    assert "join cells that had no junction" in resume(here, *cells_apart(0))
    assert deviation(traces(out), traces(unbroken)) < 0.01
    np.testing.assert_allclose(last_frame(out)["gap/w"], last_frame(unbroken)["gap/w"], 0.01)
    assert_frames_fit_their_geometry(out)

    run = voxemi.open(out)
    junctions = [voxemi.plots.slice_of(run, n).axes[0].collections[-1] for n in (2, 3)]
    assert [len(lines.get_segments()) > 0 for lines in junctions] == [False, True]
    film = voxemi.films.film_of_voltage(run, voxemi.tissue.TissueView(run), 10**6)
    assert film.times == [0, 0.25, 0.5, 0.75, 1]
    assert film.scale == ("-20 mV", "40 mV")


@pytest.mark.skipif(not shutil.which("pvpython"), reason="ParaView is not installed")
def test_paraview_shows_each_frame_on_its_own_elements(here, joined):
    out, _ = joined
    resume(here, *cells_apart(0))
    found = read_with_paraview(out)
    for kind in ("xdmf2", "xdmf3"):
        assert list(found[f"{kind}/gap/times"]) == [0.75, 1]
        assert f"{kind}/membrane/4/activation" in found
        for n, frame in enumerate(voxemi.open(out).frames):
            np.testing.assert_array_equal(found[f"{kind}/membrane/{n}/v"], frame["v"])
            np.testing.assert_array_equal(
                found[f"{kind}/membrane/{n}/area"], frame.geometry["area"]
            )


def test_a_mapped_run_survives_a_stop_at_each_write_and_a_second_mapping(here, joined):
    out, unbroken = joined
    first = (out / "geometry.h5").read_bytes()
    shutil.copytree(out, here.folder / "once")
    resume(here, *cells_apart(0), out="once")
    # A folder in a file's way stops the run there, and leaves what a kill would.
    for name in ("geometry-1.h5", "case.toml", "membrane.xdmf", "geometry.h5", "checkpoint.h5"):
        os.makedirs(out / f"{name}.partial/in the way")
        assert name in resume(here, *cells_apart(0), status=4).splitlines()[-1]
        shutil.rmtree(out / f"{name}.partial")
        assert_frames_fit_their_geometry(out)

    # The version that wrote the checkpoint can still go on from it.
    back = shutil.copytree(out, here.folder / "back")
    pass_off(back, here.run("case.toml", *cells_apart(0.3), out="apart"))
    assert MAPPED not in resume(here, *cells_apart(0.3), out="back")
    assert [path.read_bytes() for path in back.glob("geometry*")] == [first]
    assert_frames_fit_their_geometry(back)

    assert MAPPED in resume(here, *cells_apart(0))
    np.testing.assert_array_equal(traces(out), traces(here.folder / "once"))
    assert MAPPED not in resume(here, *cells_apart(0), "time.end=1.25")
    pass_off(out, back)
    assert "geometry-2.h5" in resume(here, *cells_apart(0.3), "time.end=1.5")
    names = [frame.geometry.path.stem for frame in voxemi.open(out).frames]
    assert names == 3 * ["geometry-1"] + 3 * ["geometry-2"] + ["geometry"]
    assert (out / "geometry-1.h5").read_bytes() == first
    assert_frames_fit_their_geometry(out)

    here.run("case.toml", *cells_apart(0), flags=["--overwrite"])
    assert sorted(os.listdir(out)) == sorted(os.listdir(unbroken))


def test_cells_that_are_numbered_anew_keep_their_state(here):
    mask = np.zeros((8, 20), np.uint8)
    mask[2:6, 2:8] = mask[2:6, 12:18] = 1
    np.save(here.folder / "mask.npy", mask)
    image = "geometry={kind='image', file='mask.npy', voxel_size=1, split=true}"
    out = here.run(here.write(PAIR, "case.toml"), image, "time.end=0.5")
    with h5py.File(out / "geometry.h5", "r+") as geometry:
        for name in ("region", "membrane/cell"):
            geometry[name][...] = np.array([0, 2, 1])[geometry[name][:]]
    assert MAPPED in resume(here, image)
    assert traces(out)[1, -1] == pytest.approx(40 / np.e, rel=0.01)


def test_a_resume_without_its_geometry_is_refused_and_changes_nothing(here):
    out = unpack(here, "mesh")
    (out / "geometry.h5").unlink()
    before = contents(out)
    assert "geometry.h5: a resume needs this file" in resume(here, status=4)
    assert contents(out) == before


def discs(shift):
    centers = np.array([[-1.6, 0.1], [1.7, 0.3]]) + shift
    cells = ", ".join(f"{{shape='sphere', center={c.tolist()}, radius=2.2}}" for c in centers)
    return [f"geometry.cell=[{cells}]", "time.step=0.1"]


@pytest.mark.parametrize("seed", range(3))
def test_concentrations_keep_their_amounts_on_other_cut_voxels(here, seed):
    shifts = np.random.default_rng(seed).uniform(-0.2, 0.2, (2, 2))
    unbroken = begin(here, "ions", 8.1, *discs(shifts[0]), out="unbroken")
    out = begin(here, "ions", 8, *discs(shifts[1]))
    pass_off(out, unbroken)
    forget_extras(shutil.copytree(out, here.folder / "unlisted"))
    for name in ("out", "unlisted"):
        assert "could not" not in resume(here, *discs(shifts[0]), "time.end=8.1", out=name)
    # The rows are recovered just as the checkpoint would have listed them.
    for name, values in last_frame(out).items():
        np.testing.assert_array_equal(last_frame(here.folder / "unlisted")[name], values, name)
    for name, amounts in summary(unbroken)["ions"].items():
        assert summary(out)["ions"][name] == pytest.approx(amounts, rel=5e-3, abs=0.02), name
    np.testing.assert_allclose(traces(out)[:, -1], traces(unbroken)[:, -1], 0.03)


@pytest.mark.parametrize("listed", [True, False])
def test_extra_unknowns_in_another_order_are_noticed(here, listed):
    unbroken = begin(here, "ions", 2, out="unbroken")
    out = begin(here, "ions", 1)
    with h5py.File(out / "checkpoint.h5", "r+") as checkpoint:
        voxels, lumped = checkpoint["extras/voxel"][:].astype(int), checkpoint["extras/lumped"][:]
        order = np.lexsort((np.where(lumped, 0, -np.arange(len(voxels))), lumped, voxels))
        assert (np.diff(order) < 0).any()
        store(checkpoint, "extras/cell", checkpoint["extras/cell"][:][order])
        rows = voxels + np.arange(len(voxels)) + 1
        for name in list(checkpoint["bulk"]):
            values = checkpoint["bulk"][name][:]
            values[rows] = values[rows[order]]
            store(checkpoint, f"bulk/{name}", values)
    if not listed:
        forget_extras(out)
    assert "the concentrations are mapped" in resume(here, "time.end=2", ranks=2)
    assert deviation(traces(out), traces(unbroken)) < 1e-4
    assert summary(out)["format_version"] == 1


def test_rows_that_fit_no_voxels_give_way_to_the_last_frame(here):
    out = unpack(here, "ions")
    with h5py.File(out / "checkpoint.h5", "r+") as checkpoint:
        for name in list(checkpoint["bulk"]):
            store(checkpoint, f"bulk/{name}", checkpoint["bulk"][name][:100])
    assert "so they are those of the frame at t = 8" in resume(here)
    unbroken = np.loadtxt(here.folder / "unbroken.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose(traces(out)[:, -1], unbroken[:, -1], 0.02)
