"""The voxemi program, built for several kinds of processor, and the choice among them."""

import importlib.util
import os
import shutil
import signal
import sys
from pathlib import Path

FOLDER = Path(__file__).parent / "bin"
AVX2 = {"avx", "avx2", "bmi1", "bmi2", "f16c", "fma", "abm", "movbe", "xsave"}
# Each build, from the fastest down, with the features that it needs.
BUILDS = {
    "avx512": AVX2 | {"avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"},
    "avx2": AVX2,
    "plain": set(),
    # A wheel for a GPU has only this build.
    "device": set(),
}


def features() -> set[str]:
    """The processor's features that Linux lists, and so has enabled."""
    try:
        with open("/proc/cpuinfo") as file:
            return set(next((line for line in file if line.startswith("flags")), "").split())
    except OSError:
        return set()


def program() -> Path:
    """The fastest build that this processor can run, or the one that VOXEMI_VECTORS names."""
    present = features()
    usable = [
        name
        for name, needs in BUILDS.items()
        if needs <= present and (FOLDER / f"voxemi-{name}").exists()
    ]
    wanted = os.environ.get("VOXEMI_VECTORS") or usable[0]
    if wanted not in usable:
        raise RuntimeError(f"VOXEMI_VECTORS is {wanted}; on this processor, use one of {usable}")
    return FOLDER / f"voxemi-{wanted}"


def tools() -> dict[str, str]:
    """The environment variables that name the Python and the compiler for users' models and
    images. A variable that is already set keeps its value."""
    found = {"VOXEMI_PYTHON": sys.executable}
    if (FOLDER / "voxemi-device").exists():
        pass  # The program knows its device's compiler.
    elif compiler := next(filter(None, map(shutil.which, ("c++", "g++", "clang++"))), None):
        found["VOXEMI_CXX"] = compiler
    elif importlib.util.find_spec("ziglang"):
        found["VOXEMI_CXX"] = str(FOLDER / "zig-c++")
    return {name: os.environ.get(name) or value for name, value in found.items()}


def main() -> None:
    """The command `voxemi`."""
    try:
        path = program()
    except RuntimeError as error:
        print(f"voxemi: {error}", file=sys.stderr)
        sys.exit(2)
    os.environ.update(tools())
    # Python ignores this signal, and the program would inherit that.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.execv(path, ["voxemi", *sys.argv[1:]])
