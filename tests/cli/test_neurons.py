"""SWC neurons: cables and bodies, and the files as people save them."""

import numpy as np
import pytest
from conftest import ROOT, SHARED, assert_same_results, datasets, needs_shared, summary, traces

# Rallpack 1 (Bhalla, Bilitch and Bower, 1992): the times, and v at the near and the far end.
TIMES = [10, 50, 100, 250]
RALLPACK = np.array([[1.4733, 65.7019, 91.7295, 101.9351], [-54.2707, 6.8634, 32.8909, 43.0965]])
CABLE = """
grid = { spacing = 5, lower = [-10, -10, -10], upper = [1010, 10, 10] }
geometry = { kind = "shapes", cell = [{ shape = "swc", file = "cell.swc" }] }
conductivity = { intracellular = 10, extracellular = 1000 }
membrane = { resistance = 40, rest = -65 }
boundary.all = { potential = 0 }
electrode = [{ shape = "sphere", center = [0.2, 0, 0], radius = 0.15, current = 0.1 }]
probe = [
  { name = "near", quantity = "v", at = [0, 0, 0.5] },
  { name = "far", quantity = "v", at = [1000, 0, 0.5] },
]
time = { end = 250, step = 1 }
output.fields = []
"""


@pytest.mark.parametrize("kind", ["cable", "slanting cable", "body"])
def test_rallpack_1(here, kind):
    end = [600, 640, 480] if kind == "slanting cable" else [1000, 0, 0]
    here.write("1 3 0 0 0 0.5 -1\n2 3 {} {} {} 0.5 1\n".format(*end), "cell.swc")
    settings = {
        "cable": [],
        "slanting cable": [
            "grid.spacing=20",
            "grid.upper=[610,650,490]",
            f"probe[2].at={end}",
            "electrode[1].center=[0.1,0.1,0.1]",
        ],
        "body": [
            "grid={spacing=[10,0.05,0.05], lower=[0,-0.6,-0.6], upper=[1000,0.6,0.6]}",
            "time.step=2.5",
        ],
    }[kind]
    report = here.call("check", here.write(CABLE), *[f"--set={s}" for s in settings]).stdout
    assert ("as a body: basal dendrite" in report) == (kind == "body")
    assert ("radius: basal dendrite (3141.6 µm²)" in report) == (kind != "body")
    time, *ends = traces(here.run(here.write(CABLE), *settings))
    found = np.array([np.interp(TIMES, time, v) for v in ends])
    np.testing.assert_allclose(found, RALLPACK, atol=0.005 * 166.9)


@needs_shared
def test_the_pyramidal_cell_has_neurons_response_and_area(here):
    settings = ["grid.spacing=12", "grid.far=100", "time={end=20, step=0.25}", "output.fields=[]"]
    out = here.run(SHARED / "cases/pyramidal.toml", *settings)
    assert summary(out)["membrane_area"] == pytest.approx(19722, rel=1e-3)
    response = np.interp([1, 5, 20], *traces(out)) + 65
    np.testing.assert_allclose(response, np.array([-63.788, -61.409, -56.756]) + 65, rtol=0.02)


BRANCHED = """# A soma of three points, a forked dendrite and an axon.
1 1 0 0 0 6 -1
2 1 0 -6 0 6 1
3 1 0 6 0 6 1
4 3 7 0 0 1 1
5 3 20 3 2 0.8 4
6 3 31 12 -3 0.4 5
7 3 33 -9 6 0.5 5
8 2 -6 1 0 0.5 1
9 2 -30 -8 4 0.5 8
"""
NEURON = """
grid = { spacing = 2, lower = [-40, -20, -20], upper = [40, 20, 20] }
geometry = { kind = "shapes", cell = [{ shape = "swc", file = "cell.swc" }] }
conductivity = { intracellular = 10, extracellular = 3 }
membrane = { resistance = 1, region = [{ where = "part == 2", model = "hodgkin-huxley-1952" }] }
boundary.all = { potential = 0 }
stimulus = [{ where = "part == 1", amplitude = 200, duration = 1 }]
electrode = [{ shape = "sphere", center = [20, 3, 2], radius = 0.5, current = 0.1 }]
time = { end = 0.1, step = 0.025 }
solver.tolerance = 1e-10
"""


def areas(here, swc, *settings):
    here.write(swc, "cell.swc")
    out = here.run(here.write(NEURON), "time.end=0.025", *settings, flags=["--overwrite"])
    geometry = datasets(out / "geometry.h5")
    return np.bincount(geometry["membrane/part"], geometry["membrane/area"])[1:]


def test_files_as_people_save_them_give_one_neuron(here):
    rows = BRANCHED.splitlines()[1:]
    turns = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    outline = [
        f"{20 + n} 1 {6 * np.cos(t)} {6 * np.sin(t)} 0 0 {19 + n if n else -1}"
        for n, t in enumerate(turns)
    ]
    forms = [
        "\ufeff" + BRANCHED.replace(" ", "\t").replace("\n", "\r\n"),
        "\n".join(f"  {row} 0 extra  # note" for row in rows[::-1]),
        "\n".join([rows[0], *rows[3:]]).replace(" ", ","),
        "\n".join(outline + [row[:-1] + "20" if row.endswith(" 1") else row for row in rows[3:]]),
    ]
    wanted = areas(here, BRANCHED, "grid.spacing=4")
    assert wanted[:2] == pytest.approx([4 * np.pi * 36, np.pi * np.sqrt(24**2 + 81 + 16)])
    for form in forms:
        np.testing.assert_allclose(areas(here, form, "grid.spacing=4"), wanted, rtol=1e-9)
    stack = ["1 1 0 -4 0 3 -1", "2 1 0 0 0 5 1", "3 1 0 4 0 5 2", "10 1 0 7 0 1 3", *rows[3:]]
    soma = np.pi * (8 * np.hypot(4, 2) + 10 * 4 + 6 * 5)
    assert areas(here, "\n".join(stack), "grid.spacing=4")[0] == pytest.approx(soma)


def test_a_resolved_soma_acts_as_the_cable_that_stands_for_it(here):
    here.write(BRANCHED, "cell.swc")
    settings = [
        "probe=[{name='tip', quantity='v', at=[33,-9,6]}]",
        "time.end=0.5",
        "solver.tolerance=1e-7",
    ]
    case = here.write(NEURON)
    assert "as a body: soma" in here.call("check", case, "--set", "grid.spacing=1").stdout
    body, cable = (
        traces(here.run(case, *settings, f"grid.spacing={h}", out=str(h)))[1] for h in (1, 4)
    )
    assert np.ptp(body) > 20
    np.testing.assert_allclose(body, cable, atol=0.02 * np.ptp(cable))


def test_a_neuron_is_alike_on_any_ranks_and_resumes(here):
    here.write(BRANCHED, "cell.swc")
    case, settings = (
        here.write(NEURON),
        ["output.every=0.05", "geometry.cell[1].rotate={axis='x', degrees=30}"],
    )
    whole = here.run(case, *settings, out="whole")
    here.run(case, *settings, "time.end=0.05", ranks=4)
    assert_same_results(whole, here.run(case, *settings, flags=["--resume"], ranks=2))


def test_a_cables_current_makes_the_potential_of_a_line_source(here):
    here.write(BRANCHED.replace("0 6 -1", "0 1 -1").replace("6 0 6 1", "1 0 1 1"), "cell.swc")
    point = np.array([3.0, 4, 19])
    settings = [
        "grid.spacing=4",
        "grid.far=2e4",
        "grid.growth=1.5",
        "electrode=[]",
        "solver.tolerance=1e-7",
    ]
    settings += [f"probe=[{{name='u', quantity='u', at={point.tolist()}}}]", "time.end=0.025"]
    out = here.run(here.write(NEURON), *settings)
    geometry, frame = datasets(out / "geometry.h5"), datasets(out / "frames/000001.h5")
    currents = frame["membrane/current"] * geometry["membrane/area"]
    # Strips that share a node surround it, so their mean is on the axis.
    distances = np.linalg.norm(geometry["membrane/center"] - point, axis=1)
    assert traces(out)[1, -1] == pytest.approx(
        1e-4 * (currents / distances).sum() / (4 * np.pi * 3), rel=0.05
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("4 3 7 0 0 1 1", "4 3 7 0 0 1 6", "is its own ancestor, in a loop"),
        ("0.4 5", "0.4 55", "line 7: point 6 names the parent 55, which is missing"),
        ("0.4 5", "-1 5", "line 7: point 6 has a radius of -1"),
        ("0.4 5", "0,4 5", 'line 7: "0,4" is not a number'),
        ("0.4 5", "0.4", "line 7: it has 6 columns"),
        ("7 3 33", "6 3 33", "line 8: point 6 is also on line 7"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(here, old, new, words):
    here.write(BRANCHED.replace(old, new), "cell.swc")
    assert words in here.refusal(here.write(NEURON))


def test_a_neuron_outside_the_box_is_named(here):
    here.write(BRANCHED, "cell.swc")
    case = here.write(NEURON)
    assert "it reaches from (469.5, " in here.refusal(case, "geometry.cell[1].translate=[500,0,0]")
    result = here.call("check", case, "--set", "geometry.cell[1].translate=[15,0,0]")
    assert "part of cell 1 is outside the box" in result.stdout + result.stderr


def test_the_shipped_probe_raises_the_spike_that_it_records(here):
    def depth(*settings):
        settings = [
            *settings,
            "grid.spacing=10",
            "grid.growth=2",
            "time={end=2.5, step=0.05}",
            "output.fields=[]",
        ]
        out = here.run(ROOT / "cases/neuron-and-probe.toml", *settings, flags=["--overwrite"])
        assert summary(out)["probes"]["soma"]["peak"] > 10
        return -traces(out)[2].min()

    assert 1.3 < depth() / depth("insulator=[]") < 2
