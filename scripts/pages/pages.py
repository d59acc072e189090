"""What the scripts that fill the manual's tables share. Their first argument is the program."""

import csv
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
DOCS, CASES = ROOT / "docs", ROOT / "cases"
ENVIRONMENT = dict(os.environ, OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")


@contextmanager
def results_of(
    case: str | Path, *settings: str, ranks: int = 1, threads: int | None = None
) -> Iterator[Path]:
    """Runs a file, or a shipped case by its name, with no fields in its frames."""
    path = case if isinstance(case, Path) else CASES / f"{case}.toml"
    environment = dict(ENVIRONMENT)
    if threads:
        environment["OMP_NUM_THREADS"] = str(threads)
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    flags = [flag for word in ["output.fields=[]", *settings] for flag in ("--set", word)]
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.argv[1], "run", str(path), "--out", folder, "--quiet"]
        subprocess.run([*launcher, *command, *flags], check=True, env=environment)
        yield Path(folder)


def summary_in(folder: Path) -> Any:
    return json.loads((folder / "summary.json").read_text())


def summary_of(case: str | Path, *settings: str, ranks: int = 1, threads: int | None = None) -> Any:
    with results_of(case, *settings, ranks=ranks, threads=threads) as folder:
        return summary_in(folder)


def columns(path: Path) -> dict[str, list[float]]:
    heads, *rows = csv.reader(path.read_text().splitlines())
    return {head: [float(row[n] or "nan") for row in rows] for n, head in enumerate(heads)}


def processor() -> str:
    text = Path("/proc/cpuinfo").read_text()
    facts = dict(re.findall(r"(?m)^(model name|model)\s*: (.*)$", text))
    name = re.sub(r"\((R|TM)\)", "", facts.get("model name", "unnamed processor"))
    return f"{name}, model {facts.get('model', '?')}"


def step_time(summary: Any) -> float:
    """Seconds per step, without set-up and output."""
    seconds = summary["seconds"]
    return float((seconds["total"] - seconds["setup"] - seconds["output"]) / summary["steps"])


def table(lines: list[list[str]]) -> str:
    ruled = [lines[0], ["---"] * len(lines[0]), *lines[1:]]
    return "".join(f"| {' | '.join(line)} |\n" for line in ruled)


def fill(page: str, blocks: dict[str, str]) -> None:
    """Replaces what stands between `<!-- name -->` and `<!-- end -->`."""
    text = (DOCS / page).read_text()
    for name, block in blocks.items():
        text = re.sub(f"(?s)(<!-- {name} -->\n).*?(<!-- end -->)", rf"\g<1>{block}\g<2>", text)
    (DOCS / page).write_text(text)
