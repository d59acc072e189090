"""Each kind of geometry under a random shift, tilt and spacing. scripts/test-geometry runs more."""

import os
import re
import shutil

import numpy as np
import pytest
import random_geometry
from conftest import assert_same_results, datasets, last_frame, summary
from random_geometry import toml

SEEDS = range(int(os.environ.get("VOXEMI_FIRST_SEED", 0)), int(os.environ.get("VOXEMI_SEEDS", 12)))
KINDS = ["shapes", "surfaces", "meshes", "images"]
# Membranes and junctions that conduct as the bulk does leave a uniform field as it is.
CLEAR = """
conductivity = { intracellular = 10, extracellular = 10 }
membrane.resistance = 1e-9
gap.resistance = 1e-9
boundary.all.potential = "0.5 * x - 0.3 * y + 0.8 * z"
time = { end = 1, steps = 1 }
output.fields = ["u"]
"""


def draw(kind, seed, here):
    """Returns a sample, the name of its case, and the largest side of its voxels."""
    random = np.random.default_rng([seed, KINDS.index(kind)])
    sample = getattr(random_geometry, kind)(random, here.folder)
    spacing = random.choice([1, random.uniform(0.6, 2.2), np.clip(sample.across / 6, 0.6, 2.2)])
    spacing *= random.choice([1, 1, 0.8], sample.dimension)
    grid = sample.grid | {"spacing": spacing}
    case = here.write(f"geometry = {toml(sample.geometry)}\ngrid = {toml(grid)}{CLEAR}")
    return sample, case, spacing.max()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_grid_keeps_the_source(here, kind, seed):
    sample, case, spacing = draw(kind, seed, here)
    out = here.run(case)
    audit, notes = summary(out)["audit"], summary(out)["setup_notes"]
    # A pocket of bath is a fact of the source, and no fault of the grid.
    warnings = [note for note in notes if re.match("warning(?!.*pocket)", note)]
    for key, true in sample.truth.items():
        if not key.endswith(("volume", "area")):
            assert (audit["source"][key], audit["grid"][key]) == (true, true), key
            continue
        assert audit["source"][key] == pytest.approx(true, rel=0.02 if kind == "images" else 0.005)
        if not any(key.replace("_", " ") + " of" in warning for warning in warnings):
            assert audit["grid"][key] == pytest.approx(true, rel=0.02), key
    if kind != "shapes":
        assert audit["grid"] == pytest.approx(audit["source"], rel=2e-3)
    if sample.across >= 6 * spacing * (1 - 1e-9):
        assert warnings == []

    planes = datasets(out / "geometry.h5")
    x, y, z = ((planes[f"planes/{a}"][1:] + planes[f"planes/{a}"][:-1]) / 2 for a in "xyz")
    uniform = 0.5 * x - 0.3 * y[:, None] + 0.8 * z[:, None, None]
    np.testing.assert_allclose(last_frame(out)["u"], uniform, atol=0.01)
    # A thousand of these would fill a small disk.
    shutil.rmtree(out)


@pytest.mark.parametrize("seed", SEEDS[:120:6])
@pytest.mark.parametrize("kind", KINDS)
def test_ranks_cut_alike(here, kind, seed):
    case = draw(kind, seed, here)[1]
    settings = ["membrane.resistance=1", "gap.resistance=0.01", "solver.tolerance=1e-9"]
    settings += ["cleft.width=0.02"] if seed % 12 == 6 else []
    one, more = (here.run(case, *settings, out=str(n), ranks=n) for n in (1, 3 + seed // 6 % 2))
    assert_same_results(one, more, 1e-4)
    assert summary(more)["setup_notes"] == summary(one)["setup_notes"]
