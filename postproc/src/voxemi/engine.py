"""Finds the voxemi program, and turns its messages into exceptions."""

import contextlib
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

CHECKOUT = Path(__file__).resolve().parent.parent.parent.parent
FLAGS = {
    "--overwrite": "overwrite=True",
    "--resume": "resume=True",
    "--out": "`out`",
    "--set": "set",
}


class Error(Exception):
    """The program failed. The text is its message."""


class InputError(Error, ValueError):
    """The case is wrong."""


class NumericalError(Error, ArithmeticError):
    """A solve failed, or a value stopped being finite."""


class FileError(Error, OSError):
    """A file could not be read or written."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or a signal stopped a run. `folder` holds what it had done."""

    def __init__(self, message: str, folder: Path) -> None:
        super().__init__(message)
        self.folder = folder


def error_for(status: int, message: str) -> Error:
    """The exception for an exit status. Flags in the message become this package's arguments."""
    message = re.sub(rf"(?<![\w/-])({'|'.join(FLAGS)})\b", lambda m: FLAGS[m[1]], message)
    if status < 0:
        cause = signal.Signals(-status).name
        hint = ", as it is when memory runs out" if status == -signal.SIGKILL else ""
        message = f"voxemi was ended by {cause}{hint}\n{message}".strip()
    kinds = {2: InputError, 3: NumericalError, 4: FileError}
    return kinds.get(status, Error)(message or f"voxemi ended with the status {status}")


class Events:
    """What the program has said on standard error under --events; see docs/commands.md."""

    def __init__(self, output: bytes = b"") -> None:
        # The most recent event of each name.
        self.latest: dict[str, dict[str, Any]] = {}
        self.notes: list[str] = []
        # Lines that are no events, such as those of a launcher or a crash.
        self.noise: list[str] = []
        for line in output.splitlines():
            self.add(line)

    def add(self, line: bytes) -> None:
        text = line.decode(errors="replace")
        try:
            # A launcher may put text of its own before an event, on the same line.
            event = json.loads(text[text.index('{"event":') :])
        except ValueError:
            self.noise.append(text)
        else:
            self.latest[event["event"]] = event
            if event["event"] == "note":
                self.notes.append(event["message"])

    def failure(self) -> str:
        """The error's message, or the last lines of a program that ended without one."""
        return str(self.latest.get("error", {}).get("message", "\n".join(self.noise[-20:])))


def ask(*arguments: str) -> str:
    """The line with which the program answers a short command."""
    done = subprocess.run([program(), *arguments], capture_output=True, check=False)
    if done.returncode:
        raise error_for(done.returncode, Events(done.stderr).failure())
    return os.fsdecode(done.stdout).removesuffix("\n")


def program() -> Path:
    """The program that VOXEMI names, or else the wheel's, the path's or the checkout's."""
    if named := os.environ.get("VOXEMI"):
        if not (found := shutil.which(named)):
            raise Error(f"VOXEMI is {named}, which is not a program; correct it, or unset it")
        return Path(found)
    with contextlib.suppress(ImportError):
        import voxemi_engine

        try:
            return Path(voxemi_engine.program())
        except RuntimeError as error:
            raise InputError(str(error)) from None
    if found := shutil.which("voxemi") or shutil.which(str(CHECKOUT / "build/bin/voxemi")):
        return Path(found)
    raise Error(
        "the voxemi program is not here; install the wheel that holds it, put it on the path, or "
        "name it in the variable VOXEMI"
    )


def environment(threads: int | None = None) -> dict[str, str]:
    """The program's environment variables. For the wheel's program they name this Python, whose
    packages read model files and some images."""
    variables = dict(os.environ)
    if "voxemi_engine" in program().parts:
        with contextlib.suppress(ImportError):
            import voxemi_engine

            variables.update(voxemi_engine.tools())
    if threads is not None:
        variables["OMP_NUM_THREADS"] = str(threads)
    return variables


def command(ranks: int = 1) -> list[str]:
    if ranks < 1:
        raise InputError(f"ranks is {ranks}; give 1 or more")
    if ranks == 1:
        return [str(program())]
    if not json.loads(ask("--build-info"))["mpi"]:
        raise InputError(
            "this voxemi has no MPI, and uses all cores through threads; for several ranks, build "
            "it from source and name that program in the variable VOXEMI"
        )
    launcher = shlex.split(os.environ.get("VOXEMI_MPIRUN", "mpirun"))
    if not shutil.which(launcher[0]):
        raise InputError(f"{launcher[0]} is not on the path; name a launcher in VOXEMI_MPIRUN")
    return [*launcher, "-n", str(ranks), str(program())]


def cores() -> int:
    """The number of cores that this process may use, within its container's quota."""
    # macOS has no affinity masks.
    count = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        count = min(count, max(1, round(quota / period)))
    return count


def shipped_case(name: str) -> Path:
    """The file of one of the cases that come with the program, such as "sheet"."""
    prefix = program().resolve().parents[1]
    in_wheel = Path(__file__).parent.parent / "voxemi_engine/share/voxemi/cases"
    for folder in (prefix / "share/voxemi/cases", prefix.parent / "cases", in_wheel):
        if cases := {path.stem: path for path in folder.glob("*.toml")}:
            if found := cases.get(name.removesuffix(".toml")):
                return found
            raise InputError(f"no case is named {name}; choose from {', '.join(sorted(cases))}")
    raise FileError(f"the cases were not installed beside {program()}")
