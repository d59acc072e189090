"""The program as a child process whose messages are read as they come."""

import contextlib
import os
import selectors
import signal
import subprocess
from collections.abc import Iterable

from . import engine
from .cases import PreparedCase


class Job:
    def __init__(
        self,
        verb: str,
        case: PreparedCase,
        flags: list[str],
        ranks: int = 1,
        threads: int | None = None,
    ) -> None:
        self.case = case
        # In a session of its own, Ctrl-C reaches only Python, which passes it on as a signal that
        # an MPI launcher forwards.
        self.process = subprocess.Popen(
            [*engine.command(ranks), verb, "--quiet", *flags, *case.arguments()],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=engine.environment(threads),
            start_new_session=True,
        )
        assert self.process.stdout is not None
        self.pipe = self.process.stdout
        self.done = 0.0
        # None until the first step.
        self.time: float | None = None
        self.notes: list[str] = []
        self.lines: list[str] = []
        self.status: int | None = None
        self._rest = b""

    def read(self) -> None:
        """Takes what has come. It waits if nothing has."""
        data = os.read(self.pipe.fileno(), 1 << 16)
        *lines, self._rest = (self._rest + (data or b"\n")).split(b"\n")
        for raw in filter(None, lines):
            line = self.case.in_users_terms(raw.decode(errors="replace"))
            if line.startswith("progress "):
                self.done, self.time = map(float, line.split()[1:3])
            else:
                (self.notes if line.startswith("note: ") else self.lines).append(line)
        if not data:
            self.status = self.process.wait()
            self.pipe.close()

    @property
    def was_stopped(self) -> bool:
        return any(line.startswith("stopped at t = ") for line in self.lines)

    def error(self) -> engine.Error | None:
        if not self.status:
            return None
        # A launcher adds lines of its own.
        own = [line.removeprefix("voxemi: ") for line in self.lines if line.startswith("voxemi: ")]
        return engine.error_for(self.status, own[0] if own else "\n".join(self.lines[-20:]))


def read_any(jobs: Iterable[Job]) -> None:
    """Waits until one of them has something to say."""
    with selectors.DefaultSelector() as selector:
        for job in jobs:
            selector.register(job.pipe, selectors.EVENT_READ, job)
        for key, _ in selector.select():
            key.data.read()


def stop(jobs: Iterable[Job]) -> None:
    """Lets each finish its step and write a checkpoint. A second Ctrl-C ends them at once."""
    running = [job for job in jobs if job.status is None]
    try:
        for job in running:
            job.process.send_signal(signal.SIGUSR1)
        for job in running:
            while job.status is None:
                job.read()
    except BaseException:
        for job in running:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(job.process.pid, signal.SIGKILL)
            job.process.wait()
        raise
