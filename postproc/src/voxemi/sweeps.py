"""Runs a case for many settings, side by side."""

import collections
import contextlib
import hashlib
import itertools
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from . import engine, jobs, results
from .cases import Case, PreparedCase, Settings
from .progress import Choice, Progress
from .tables import Table
from .velocity import speed_of_wave

Values = Mapping[str, Iterable[Any]] | Sequence[Mapping[str, Any]]
Measure = Callable[[results.Results], Mapping[str, Any]]


@dataclass(eq=False)
class Point:
    """One run of a sweep."""

    settings: Mapping[str, Any]
    case: PreparedCase
    folder: Path
    failure: str = ""


def combinations(values: Values) -> list[Mapping[str, Any]]:
    if not isinstance(values, Mapping):
        return list(values)
    for key, choices in values.items():
        if isinstance(choices, str | Mapping) or not isinstance(choices, Iterable):
            raise engine.InputError(
                f"{key}: give a list of the values to try; a fixed one goes in `set`"
            )
    return [dict(zip(values, row, strict=True)) for row in itertools.product(*values.values())]


def folder_name(settings: list[str]) -> str:
    """A run's folder is named by its settings alone, so a sweep with more values finds it again."""
    text = ",".join(sorted(settings))
    plain = re.sub(r"[^\w.,=+-]+", "_", text, flags=re.ASCII)[:60]
    return plain if text and plain == text else f"{plain}-{digest(text.encode())[:8]}".lstrip("-")


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def claim(study: Path, base: PreparedCase, overwrite: bool) -> None:
    """Marks the sweep's folder with a digest of the case. Finished runs are reused, so a folder
    that was marked for another case is refused."""
    try:
        identity = digest(base.file.read_bytes() + "\n".join(base.settings).encode())
    except OSError as error:
        raise engine.InputError(f"{base.file} cannot be read: {error.strerror}") from error
    mark = study / "sweep.id"
    if mark.exists() and mark.read_text() != identity and not overwrite:
        raise engine.InputError(
            f"{study} holds a sweep of another case or `set`; choose another `out`, or add "
            "overwrite=True"
        )
    if overwrite:
        # A run is resumed only if its folder has a sweep.id, so without them all start afresh.
        for path in study.glob("*/sweep.id"):
            path.unlink()
    mark.write_text(identity)


def is_short_of_memory(job: jobs.Job) -> bool:
    """Whether the program said so, or was killed as the kernel does when memory runs out."""
    return job.status == -9 or job.events.latest.get("error", {}).get("kind") == "memory"


def run_points(points: list[Point], workers: int, cores: int, progress: Progress) -> None:
    waiting = collections.deque(points)
    running: dict[jobs.Job, Point] = {}
    # The jobs that ran beside another. One that runs short of memory is retried with fewer workers.
    crowded: set[jobs.Job] = set()
    said: set[str] = set()
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                threads = max(1, cores // min(workers, len(waiting) + len(running)))
                point = waiting.popleft()
                start = "--resume" if (point.folder / "sweep.id").exists() else "--overwrite"
                flags = [f"--out={point.folder}", start]
                running[jobs.Job("run", point.case, flags, threads=threads)] = point
                crowded.update(running if len(running) > 1 else ())
            jobs.read_any(running)
            for job, point in running.items():
                if job.progress and not (point.folder / "sweep.id").exists():
                    (point.folder / "sweep.id").touch()
            for job in [job for job in running if job.status is not None]:
                point = running.pop(job)
                if "stopped" in job.events.latest:
                    raise KeyboardInterrupt
                if job in crowded and job.status and is_short_of_memory(job):
                    workers = max(1, len(running))
                    waiting.appendleft(point)
                    continue
                point.failure = str(job.error() or "")
                failure = [f"{point.folder.name} failed: {point.failure}"] * bool(point.failure)
                for line in [note for note in job.notes if note not in said] + failure:
                    progress.say(line)
                said.update(job.notes)
            ended = len(points) - len(waiting) - len(running)
            done = (ended + sum(job.progress.get("done", 0) for job in running)) / len(points)
            progress.show(done, f"{ended} of {len(points)} runs")
    finally:
        jobs.stop(running)
        progress.close()


def row_of(point: Point, measure: Measure | None) -> dict[str, Any]:
    row = {**point.settings, "status": "failed" if point.failure else "finished"}
    if not point.failure:
        run = results.open(point.folder)
        row["activated"] = int(np.isfinite(run.cells["activation"]).sum())
        row["velocity"] = speed_of_wave(run)
        for name, probe in (run.summary or {})["probes"].items():
            row |= {f"{name}.{key}": probe[key] for key in ("activation", "peak", "apd90", "final")}
        row |= measure(run) if measure else {}
    return row


def sweep(
    case: Case,
    values: Values,
    out: str | os.PathLike[str] = "study",
    set: Settings = None,
    *,
    measure: Measure | None = None,
    workers: int | None = None,
    overwrite: bool = False,
    progress: Choice = None,
) -> Table:
    """Runs every combination of the values, or each of a list of settings, and returns a table.

    Each run has a folder in `out`. Called again, it keeps the finished runs and resumes the others.
    A run that fails has its message in its row. `measure` turns a run's results into more columns.
    """
    study, cores = Path(out).resolve(), engine.cores()
    if workers is not None and workers < 1:
        raise engine.InputError(f"workers is {workers}; give 1 or more")
    rows = combinations(values)
    if not rows:
        raise engine.InputError("there are no values to try; give at least one for each key")
    study.mkdir(parents=True, exist_ok=True)
    with contextlib.ExitStack() as stack:
        base = stack.enter_context(contextlib.closing(PreparedCase(case, set, study)))
        claim(study, base, overwrite)
        by_folder: dict[Path, Point] = {}
        points = []
        for settings in rows:
            own = base.settings_for(settings)
            folder = study / folder_name(own)
            points.append(
                by_folder.setdefault(folder, Point(settings, base.with_more(own), folder))
            )
        try:
            run_points(list(by_folder.values()), workers or cores, cores, Progress(progress))
        except KeyboardInterrupt:
            raise engine.Interrupted("stopped; the same call goes on from here", study) from None
    table = Table.from_rows([row_of(point, measure) for point in points])
    table |= Table.from_rows([{"message": p.failure, "folder": str(p.folder)} for p in points])
    table.write_csv(study / "sweep.csv")
    return table
