"""The program as a child process whose events are read as they come."""

import contextlib
import os
import selectors
import signal
import subprocess
from collections.abc import Iterable

from . import engine
from .cases import PreparedCase
from .notes import as_line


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
        # The child gets a session of its own, so that Ctrl-C reaches only Python. `stop` then sends
        # SIGUSR1, which an MPI launcher forwards to the ranks.
        self.process = subprocess.Popen(
            [*engine.command(ranks), verb, "--quiet", "--events", *flags, *case.arguments()],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=engine.environment(threads),
            start_new_session=True,
        )
        assert self.process.stdout is not None
        self.pipe = self.process.stdout
        self.events = engine.Events()
        self.status: int | None = None
        self._rest = b""

    def read(self) -> None:
        """Reads the output that has arrived, and waits for some if there is none."""
        data = os.read(self.pipe.fileno(), 1 << 16)
        *lines, self._rest = (self._rest + (data or b"\n")).split(b"\n")
        for line in filter(None, lines):
            self.events.add(line)
        if not data:
            self.status = self.process.wait()
            self.pipe.close()

    @property
    def progress(self) -> dict[str, float]:
        """The share of the run that is `done`, and its `time`. Empty until the run has begun."""
        return self.events.latest.get("progress", {})

    @property
    def notes(self) -> list[str]:
        return [as_line(self.case.in_users_terms(note)) for note in self.events.notes]

    def error(self) -> engine.Error | None:
        message = self.case.in_users_terms(self.events.failure())
        return engine.error_for(self.status, message) if self.status else None


def read_any(jobs: Iterable[Job]) -> None:
    """Waits until at least one of the jobs has output, and reads it."""
    with selectors.DefaultSelector() as selector:
        for job in jobs:
            selector.register(job.pipe, selectors.EVENT_READ, job)
        for key, _ in selector.select():
            key.data.read()


def stop(jobs: Iterable[Job]) -> None:
    """Lets each job finish its step and write a checkpoint. A second Ctrl-C ends them at once."""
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
