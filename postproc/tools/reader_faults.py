"""Says why a conversion failed. A file is called damaged only on evidence, since a reader that
fails may as well lack a feature, or have a bug."""

import gzip
import sys
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path

from missing_package import name_missing


class Refusal(Exception):
    """What is wrong with the file, and the remedy."""


class Damaged(Exception):
    """Evidence that a file breaks its own format, such as fewer rows than it announces."""


class CacheFault(Exception):
    """Why the converted copy cannot be written."""


EVIDENCE = (Damaged, EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile)


def write_copy(path: Path, chunks: Iterable[bytes]) -> None:
    """Writes a file in the cache. A fault in making a chunk is not taken for the cache's."""

    def append(chunk: bytes) -> None:
        try:
            with path.open("ab") as stream:
                stream.write(chunk)
        except OSError as error:
            path.unlink(missing_ok=True)
            raise CacheFault(error.strerror) from error

    for chunk in chunks:
        append(chunk)


def explain(error: BaseException, packages: str | None, other_formats: str) -> str:
    if isinstance(error, Refusal):
        return str(error)
    if isinstance(error, ImportError):
        return name_missing(error, packages, "--image-files")
    if isinstance(error, MemoryError):
        return "it does not fit in memory; check the file, or crop it"
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename} cannot be opened ({error.strerror}); check that file"
    cause = str(error).partition(" [")[0][:300]
    if isinstance(error, EVIDENCE):
        return f"it is truncated or damaged ({cause}); copy or export it again"
    return (
        f"voxemi's reader failed on it ({type(error).__name__}{': ' * bool(cause)}{cause}); if "
        f"other programs open it, the fault is the reader's, so save it as {other_formats}"
    )


def run(convert: Callable[[], None], work: Path, packages: str | None, other_formats: str) -> None:
    """Runs a conversion. If it fails, one line in the folder `work` says why: see
    platform/converter.hpp."""
    warnings.simplefilter("ignore")
    try:
        convert()
    except CacheFault as fault:
        (work / "unwritten").write_text(str(fault), "utf-8")
        sys.exit(1)
    except (Exception, SystemExit) as error:  # meshio exits on some faults.
        cause = explain(error, packages, other_formats)
        (work / "refusal").write_text(" ".join(cause.split()), "utf-8", "replace")
        sys.exit(1)
