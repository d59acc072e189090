"""Runs the verification cases, and rewrites the tables and plots of verification.md."""

from dataclasses import dataclass, field

import numpy as np
from matplotlib.figure import Figure
from pages import DOCS, columns, fill, results_of, summary_in, summary_of, table

Errors = dict[str, float]


@dataclass
class Row:
    """One resolution, with the paper's mesh size and errors where it has them."""

    spacing: float
    steps: int
    paper_size: float | None = None
    paper: list[float] = field(default_factory=list)


# Ballesteros, Cheviakov and Spiteri, with the corrections that the page lists.
EXPERIMENT_1 = [
    Row(0.4, 7, 0.4, [0.9035, 3.575, 5.929]),
    Row(0.28, 14, 0.28, [0.4164, 1.651, 2.736]),
    Row(0.2, 28, 0.2, [0.2016, 0.8006, 1.326]),
    Row(0.14, 56, 0.14, [0.09937, 0.3947, 0.6536]),
    Row(0.1, 112, 0.1, [0.04932, 0.1960, 0.3246]),
]
EXPERIMENT_2 = [
    Row(0.4, 10, 0.4, [0.5107, 3.311, 2.987, 4.476, 4.361, 0.3921]),
    Row(0.2, 40, 0.2, [0.08778, 1.129, 0.7751, 1.211, 1.055, 0.2499]),
    Row(0.1, 160, 0.1, [0.03404, 0.4701, 0.2573, 0.4182, 0.3174, 0.1399]),
]
PAPER_3 = [
    [16.66, 4.197, 5.348, 6.336, 7.525, 11.58, 15.11, 18.67, 24.08, 1.904, 2.596, 2.700, 2.941],
    [4.982, 1.295, 1.660, 2.021, 2.338, 3.385, 4.808, 6.181, 7.824, 0.580, 0.687, 0.846, 0.908],
]
EXPERIMENT_3 = [
    Row(1 / 8, 20),
    Row(1 / 16, 40, 0.07, [error / 100 for error in PAPER_3[0]]),
    Row(1 / 32, 40, 0.035, [error / 100 for error in PAPER_3[1]]),
]
JUNCTIONS = {"none": [], "25 nS": ["gap.resistance=0.15205"]}
# The width and the junction, with the delay and the least potential of the cleft as 24 rings.
CLEFT_PAIR = [
    (10, "none", "0.534", "-109.6"),
    (20, "none", "0.576", "-86.9"),
    (40, "none", "block", "-37.9"),
    (20, "25 nS", "0.321", "-85.1"),
    (80, "25 nS", "1.586", "-24.9"),
]


def run(case: str, row: Row, *settings: str) -> Errors:
    resolution = [f"grid.spacing={row.spacing}", f"time.steps={row.steps}"]
    errors = summary_of(case, *resolution, *settings)["errors"]
    named = {f"{kind}{key}": e for kind in ("u_i", "v", "w") for key, e in errors[kind].items()}
    return {"u_e": errors["u_e"], **named}


def compare(name: str, case: str, rows: list[Row], schemes: list[str]) -> str:
    """Our errors beside the paper's, as a table and a plot."""
    ours = {s: [run(case, row, f"time.scheme={s}") for row in rows] for s in schemes}
    names = list(ours[schemes[0]][0])
    lines = [["Source", "Mesh size", "Steps", *names]]
    for n, row in enumerate(rows):
        if row.paper:
            steps = 160 if row.paper_size == 0.035 else row.steps
            lines.append(["paper", f"{row.paper_size}", f"{steps}", *map(str_of, row.paper)])
        for scheme in schemes:
            errors = map(str_of, ours[scheme][n].values())
            lines.append([scheme, f"{row.spacing}", f"{row.steps}", *errors])

    figure = Figure(figsize=(9, 3.2), layout="constrained")
    published = [row for row in rows if row.paper]
    for n, quantity in enumerate(("u_e", "u_i1", "v1")):
        axes = figure.add_subplot(1, 3, n + 1)
        sizes, column = [row.spacing for row in rows], names.index(quantity)
        theirs = [row.paper[column] for row in published]
        axes.loglog([row.paper_size for row in published], theirs, "ks-", label="paper")
        for scheme, style in zip(schemes, ("o-", "x:"), strict=False):
            axes.loglog(sizes, [errors[quantity] for errors in ours[scheme]], style, label=scheme)
        last = ours[schemes[0]][-1][quantity]
        slope = [last / 2 * (size / sizes[-1]) ** 2 for size in sizes]
        axes.loglog(sizes, slope, "--", color="grey", label="slope 2")
        axes.set(xlabel="mesh size (no units)", ylabel=f"L2 error of {quantity}")
        axes.set_xticks(sizes, [f"{size:.3g}" for size in sizes])
        axes.set_xticks([], minor=True)
    figure.axes[0].legend(fontsize="small")
    figure.savefig(DOCS / f"images/{name}.png", dpi=90)
    return f"{table(lines)}\n![Errors against mesh size](images/{name}.png)\n"


def str_of(error: float) -> str:
    return f"{error:#.4g}" if error >= 0.001 else f"{error:.3e}"


def orders(case: str, rows: list[Row], *settings: str) -> list[str]:
    """The least-squares slopes of the errors against the spacing."""
    errors = np.log([list(run(case, row, *settings).values()) for row in rows])
    slopes = np.polyfit(np.log([row.spacing for row in rows]), errors, 1)[0]
    return [f"{slope:.2f}" for slope in slopes]


def cell_in_field() -> str:
    lines = [["Dimension", "σ_i : σ_e", "Steps", "u_e", "u_i", "v"]]
    for dimension, spacings in ((2, [1, 0.5, 0.25, 0.125]), (3, [2, 1, 0.5])):
        place = [
            f"grid.lower={[-14] * dimension}",
            f"grid.upper={[14] * dimension}",
            f"geometry.cell[1].center={[0.26, -0.54, 0.82][:dimension]}",
            f"exact.field={[0.8, 0.6, 0][:dimension]}",
        ]
        for inside, outside in ((5, 20), (20, 2)):
            sigma = f"conductivity={{intracellular={inside}, extracellular={outside}}}"
            long = [Row(spacing, 20) for spacing in spacings]
            short = [Row(spacing, 10 * 2**n) for n, spacing in enumerate(spacings)]
            for label, rows, end in (("10 µs", long, 0.2), ("25 ns and less", short, 0.25e-3)):
                slopes = orders("cell-in-field", rows, *place, sigma, f"time.end={end}")
                lines.append([f"{dimension}D", f"{inside} : {outside}", label, *slopes])
    return table(lines)


def tilted_junction() -> str:
    tilt = [
        "geometry.cell[1].clip.normal=[-1,-0.5,-0.3]",
        "geometry.cell[2].clip.normal=[1,0.5,0.3]",
    ]
    slopes = orders("two-cells", [Row(0.4, 20), Row(0.2, 40), Row(0.1, 80)], *tilt)
    return table([["", "u_e", "u_i1", "u_i2", "v1", "v2", "w1-2"], ["Order", *slopes]])


def cleft_pair() -> str:
    lines = [["Width (nm)", "Junction", "Delay (ms)", "Reference"]]
    lines[0] += ["Least cleft potential (mV)", "Reference"]
    for width, junction, their_delay, their_least in CLEFT_PAIR:
        with results_of("cleft-pair", f"cleft.width={width} nm", *JUNCTIONS[junction]) as folder:
            one, two = (summary_in(folder)["probes"][n]["activation"] for n in ("one", "two"))
            least = min(columns(folder / "probes.csv")["cleft"])
        delay = "block" if two is None else f"{two - one:.3f}"
        lines.append([str(width), junction, delay, their_delay, f"{least:.1f}", their_least])
    return table(lines)


def main() -> None:
    default = ["second-order"]
    blocks = {
        "experiment-1": compare("experiment-1", "single-cell", EXPERIMENT_1, [*default, "godunov"]),
        "experiment-2": compare("experiment-2", "two-cells", EXPERIMENT_2, default),
        "experiment-3": compare("experiment-3", "manufactured-4-cell", EXPERIMENT_3, default),
        "tilted": tilted_junction(),
        "cell-in-field": cell_in_field(),
        "cleft-pair": cleft_pair(),
    }
    fill("verification.md", blocks)


if __name__ == "__main__":
    main()
