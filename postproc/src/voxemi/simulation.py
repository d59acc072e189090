"""A case that Python steps by itself."""

import contextlib
import json
import math
import signal
import subprocess
import sys
import tempfile
import threading
import weakref
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from . import engine
from .cases import Case, PreparedCase, Settings
from .notes import as_line
from .results import Field


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Holds Ctrl-C back until the block ends, so that no answer is left half read."""
    earlier = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(earlier):
        yield
        return
    caught: list[Any] = []
    signal.signal(signal.SIGINT, lambda *arguments: caught.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, earlier)
        if caught:
            earlier(*caught[0])


def end(process: subprocess.Popen[bytes], log: IO[bytes], case: PreparedCase) -> None:
    process.kill()
    with contextlib.suppress(BrokenPipeError), process:
        log.close()
        case.close()


class Simulation:
    """Steps a case file or a dict, and writes no files. The engine runs in a process of its own,
    which ends with this object, with `close`, or at the end of a `with` block."""

    def __init__(self, case: Case, set: Settings = None, *, threads: int | None = None) -> None:
        self._case = PreparedCase(case, set)
        self._log = tempfile.TemporaryFile()
        self._process = subprocess.Popen(
            [*engine.command(), "serve", "--events", *self._case.arguments()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=engine.environment(threads),
            start_new_session=True,
        )
        self._end = weakref.finalize(self, end, self._process, self._log, self._case)
        self._time, self._finished = math.nan, False
        try:
            self.notes = [self._case.in_users_terms(note) for note in self._receive()["notes"]]
        except BaseException:
            self.close()
            raise
        for note in self.notes:
            print(as_line(note), file=sys.stderr)

    @property
    def time(self) -> float:
        return self._time

    @property
    def finished(self) -> bool:
        """Whether `time.end` has been reached. Steps then do nothing."""
        return self._finished

    def step(self, count: int = 1) -> None:
        for _ in range(count):
            self._ask("step")

    def run_until(self, time: float) -> None:
        """Steps until exactly this time, or the end."""
        while not self._ask("until", min(float(time), sys.float_info.max))["arrived"]:
            pass

    def set(self, settings: Settings) -> None:
        """Changes the stimuli or `time.end` from now on, as in {"stimulus[1].amplitude": 50}."""
        self._ask("set", self._case.settings_for(settings))

    def stimulate(self, number: int = 1, start: float | None = None) -> None:
        """Adds a pulse of the stimulus with this number, from 1. By default it starts now."""
        self._ask("stimulate", int(number), self._time if start is None else float(start))

    def field(self, name: str) -> Field:
        """A field now: any that a frame can hold, or "region", "membrane/center" and the like."""
        answer = self._ask("field", name)
        values = answer["values"]
        is_whole = name in ("region", "membrane/cell")
        return Field(values.astype(np.int64) if is_whole else values, answer["unit"])

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.field(name).values

    @property
    def v(self) -> NDArray[Any]:
        """The membrane potential of each element. `self["membrane/center"]` says where they are."""
        return self["v"]

    @property
    def u(self) -> NDArray[Any]:
        """The potential in each voxel, with the axes (z, y, x)."""
        return self["u"]

    @property
    def probes(self) -> dict[str, float]:
        """Each probe's value now."""
        return {name: probe["value"] for name, probe in self._ask("probes")["probes"].items()}

    @property
    def beats(self) -> dict[str, list[dict[str, float | None]]]:
        """For each probe, its beats so far. A beat's `apd90` is None until it has ended."""
        return {name: probe["beats"] for name, probe in self._ask("probes")["probes"].items()}

    def close(self) -> None:
        self._end()

    def __repr__(self) -> str:
        return f"<voxemi simulation at t = {self.time:g}>"

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _ask(self, *request: Any) -> dict[str, Any]:
        if not self._end.alive or self._process.stdin is None:
            raise engine.Error("this simulation has been closed")
        line = json.dumps(request, allow_nan=False).encode() + b"\n"
        with uninterrupted():
            # If the engine has ended, `_receive` gets no answer and raises the cause.
            with contextlib.suppress(BrokenPipeError):
                self._process.stdin.write(line)
                self._process.stdin.flush()
            return self._receive()

    def _receive(self) -> dict[str, Any]:
        pipe: Any = self._process.stdout
        line = pipe.readline()
        if not line:
            raise self._cause_of_end()
        answer: dict[str, Any] = json.loads(line)
        self._time, self._finished = answer["time"], answer["finished"]
        if "error" in answer:
            raise engine.error_for(answer["status"], self._case.in_users_terms(answer["error"]))
        if "shape" in answer:
            values = answer["values"] = np.empty(answer["shape"])
            if values.size and pipe.readinto(values.data) != values.nbytes:
                raise self._cause_of_end()
        return answer

    def _cause_of_end(self) -> engine.Error:
        status = self._process.wait()
        self._log.seek(0)
        message = engine.Events(self._log.read()).failure()
        return engine.error_for(status, self._case.in_users_terms(message))
