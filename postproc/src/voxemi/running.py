"""Runs one case, or draws it without running it."""

import contextlib
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from . import jobs, results
from .cases import Case, PreparedCase, Settings
from .engine import InputError, Interrupted, ask
from .progress import Choice, Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def default_folder(case: Case, resume: bool) -> Path:
    """Asks the program for the run's folder in advance, since label arrays are saved in it."""
    file = "case.toml" if isinstance(case, Mapping) else os.fspath(case)
    return Path(ask("reserve", "--events", *["--resume"] * resume, "--", file))


def follow(job: jobs.Job, progress: Progress) -> None:
    said = 0
    try:
        while job.status is None:
            job.read()
            for note in job.notes[said:]:
                progress.say(note)
            said = len(job.notes)
            if job.progress:
                progress.show(job.progress["done"], f"t = {job.progress['time']:.6g}")
    finally:
        jobs.stop([job])


def run(
    case: Case,
    out: str | os.PathLike[str] | None = None,
    set: Settings = None,
    ranks: int = 1,
    *,
    overwrite: bool = False,
    resume: bool = False,
    threads: int | None = None,
    progress: Choice = None,
) -> results.Results:
    """Runs a case file, or a dict with the same keys, and returns its results.

    `set` changes keys, as in {"gap.resistance": 0.02}. Ctrl-C leaves a checkpoint, which
    `resume=True` goes on from. The program's messages are raised as `voxemi.Error`.
    """
    if overwrite and (resume or out is None):
        raise InputError("overwrite=True needs `out`, and excludes resume=True")
    folder = default_folder(case, resume) if out is None else Path(out)
    flags = [f"--out={folder}"] + ["--overwrite"] * overwrite + ["--resume"] * resume
    shown, job = Progress(progress), None
    with contextlib.ExitStack() as stack:
        stack.callback(shown.close)
        if out is None or not folder.exists():
            stack.callback(remove_if_empty, folder)
        prepared = stack.enter_context(contextlib.closing(PreparedCase(case, set, folder)))
        stack.callback(lambda: None if job and job.progress else prepared.remove_arrays())
        job = jobs.Job("run", prepared, flags, ranks, threads)
        try:
            follow(job, shown)
        except KeyboardInterrupt:
            raise interruption(job, folder) from None
        if "stopped" in job.events.latest:
            raise interruption(job, folder)
        if error := job.error():
            raise error
        shown.show(1, f"results are in {folder}")
    return results.open(folder.resolve())


def interruption(job: jobs.Job, folder: Path) -> Interrupted:
    if not (stopped := job.events.latest.get("stopped")):
        return Interrupted("stopped with no new checkpoint", folder)
    return Interrupted(
        f"stopped at t = {stopped['time']:g}; go on with out={str(folder)!r}, resume=True", folder
    )


def remove_if_empty(folder: Path) -> None:
    with contextlib.suppress(OSError):
        folder.rmdir()


def preview(case: Case, set: Settings = None, at: float | None = None) -> "Figure":
    """Checks a case, and draws its cells, junctions, clefts, stimuli, electrodes and probes.

    `at` is the z of the plane in which surfaces are cut.
    """
    return preview_of(PreparedCase(case, set), at)


def preview_of(case: PreparedCase, at: float | None) -> "Figure":
    # matplotlib takes longer to import than many a run takes.
    from .previews import draw_preview

    with tempfile.TemporaryDirectory() as folder, contextlib.closing(case):
        job = jobs.Job("check", case, [f"--out={folder}"])
        follow(job, Progress(False))
        if error := job.error():
            raise error
        return draw_preview(results.open(folder), at)
