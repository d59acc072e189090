"""Measures how runs scale on this machine, and rewrites the tables and the plot of scaling.md."""

import csv
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from pages import CASES, DOCS, fill, step_time, summary_of, table

CASE = "manufactured-n-cell"

# A commodity cluster's network, for the estimate.
SECONDS_PER_MESSAGE = 2e-6
BYTES_PER_SECOND = 5e9


def by_cells() -> str:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.argv[1], "scale", str(CASES / f"{CASE}.toml"), "--out", folder, "--quiet"]
        subprocess.run([*command, "--cells", "4,16,64,256,1024,4096"], check=True)
        lines = Path(folder, "scaling.csv").read_text().splitlines()
    rows = [{key: float(value) for key, value in row.items()} for row in csv.DictReader(lines)]
    columns = {
        "cells": ("Cells", ".0f"),
        "voxels": ("Voxels", ",.0f"),
        "ns_per_voxel_step": ("ns per voxel and step", ".1f"),
        "bytes_per_voxel": ("Bytes per voxel", ".0f"),
        "iterations_max": ("Most iterations", ".0f"),
        "u_i_error_per_cell": ("u_i error per cell", ".4f"),
        "v_error_per_cell": ("v error per cell", ".4f"),
    }
    figure = Figure(figsize=(9, 3), layout="constrained")
    for n, key in enumerate(("ns_per_voxel_step", "iterations_max", "v_error_per_cell")):
        axes = figure.add_subplot(1, 3, n + 1)
        values = [row[key] for row in rows]
        axes.semilogx([row["cells"] for row in rows], values, "o-")
        axes.set(xlabel="Cells", ylabel=columns[key][0], ylim=(0, 1.2 * max(values)))
    figure.savefig(DOCS / "images/scaling.png", dpi=90)
    body = [[format(row[key], style) for key, (_, style) in columns.items()] for row in rows]
    heads = [head for head, _ in columns.values()]
    return table([heads, *body]) + "\n![Time, iterations and error](images/scaling.png)\n"


def describe(name: str, summary: Any, reference: Any) -> list[str]:
    speed = summary["voxels"] / step_time(summary) / (reference["voxels"] / step_time(reference))
    return [
        name,
        f"{summary['voxels']:,}",
        f"{step_time(summary):.3f}",
        f"{speed:.2f}",
        f"{summary['peak_memory_bytes'] / summary['ranks'] / 2**20:.0f}",
    ]


def estimate(pair: Any) -> str:
    """Each of two ranks has one neighbour; a box within a sheet has four."""
    sent = pair["per_step"]
    lines = [["Ranks", "Voxels", "Messages (ms per step)", "Estimated efficiency"]]
    for ranks in (16, 256, 4096):
        latencies = 4 * sent["exchanges"] + 2 * (ranks.bit_length() - 1) * sent["reductions"]
        cost = latencies * SECONDS_PER_MESSAGE + 4 * sent["halo_bytes"] / BYTES_PER_SECOND
        efficiency = step_time(pair) / (step_time(pair) + cost)
        voxels = f"{ranks * pair['voxels'] / 2:.1e}"
        lines.append([str(ranks), voxels, f"{1e3 * cost:.1f}", f"{efficiency:.0%}"])
    return (
        f"Measured for each of the two ranks above, per step: {sent['halo_bytes'] / 1e6:.2f} MB of "
        f"halos in {sent['exchanges']:.0f} exchanges, and {sent['reductions']:.0f} reductions.\n\n"
        + table(lines)
    )


def main() -> None:
    cells = by_cells()
    whole, half = "geometry.cells=[38,38,1]", "geometry.cells=[38,19,1]"
    one, pair = summary_of(CASE, whole, threads=1), summary_of(CASE, whole, ranks=2, threads=1)
    threaded, small = summary_of(CASE, whole, threads=2), summary_of(CASE, half, threads=1)
    heads = ["Run", "Voxels", "s per step", "Speed-up", "MiB per rank"]
    runs = {"2 threads": threaded, "2 ranks": pair}

    def against(reference: Any) -> str:
        named = {"1 core": reference, **runs}
        return table([heads, *(describe(name, s, reference) for name, s in named.items())])

    blocks = {"cells": cells, "strong": against(one), "weak": against(small)}
    fill("scaling.md", {**blocks, "estimate": estimate(pair)})


if __name__ == "__main__":
    main()
