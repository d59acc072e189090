"""Times the four axons with and without ions, and rewrites that table of performance.md."""

import re
import tempfile
from pathlib import Path
from typing import Any

from pages import ROOT, fill, step_time, summary_of, table

CASE = ROOT / "benchmarks/four-axons.toml"
PULSE = "cells=[1], where='x < 20', amplitude=400, duration=0.5"


def without_ions(text: str) -> str:
    """The same membrane, with the conductivities and the reversal that the ions start with."""
    sigma = "[conductivity]\nintracellular = 20.1\nextracellular = 13.13\n\n"
    return re.sub(r"(?s)\[ions\].*?\n\n", sigma, text).replace('ion = "Na"', "reversal = 53.25")


def compare(name: str, plain: Path, settings: list[str], with_ions: list[str]) -> list[str]:
    """The better of two runs of each, taken in turn."""
    runs: list[list[Any]] = [[], []]
    for _ in range(2):
        runs[0].append(summary_of(plain, *settings, threads=2))
        runs[1].append(summary_of(CASE, *settings, *with_ions, threads=2))
    before, after = (min(pair, key=step_time) for pair in runs)
    times = [1e3 * step_time(run) for run in (before, after)]
    sizes = [run["peak_memory_bytes"] / 2**20 for run in (before, after)]
    return [
        name,
        f"{times[0]:.0f} ms, {before['iterations']['mean']:.1f} iterations",
        f"{times[1]:.0f} ms",
        f"**{times[1] / times[0]:.2f}**",
        f"{sizes[0]:.0f} and {sizes[1]:.0f} MiB",
        f"**{sizes[1] / sizes[0]:.2f}**",
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "plain.toml")
        plain.write_text(without_ions(CASE.read_text()))
        brief = ["time.step=0.02", "time.end=3", f"stimulus=[{{{PULSE}}}]"]
        block = table(
            [
                ["Stimulus and step", "A step without", "With ions", "Ratio", "Memory", "Ratio"],
                compare("A decaying synapse, 0.05 ms", plain, [], []),
                compare("A brief current, 0.02 ms", plain, brief, ["stimulus[1].ion='Na'"]),
            ]
        )
    fill("performance.md", {"ions": block})
    print(block, flush=True)


if __name__ == "__main__":
    main()
