"""Turns a CellML or Myokit file into a C++ membrane model."""

import argparse
import os
import re
import sys
import tempfile
from pathlib import Path

from missing_package import name_missing


def import_myokit(folder: str | None) -> None:
    if folder:
        sys.path.insert(1, folder)
    # Myokit makes a folder of settings in the home folder, which a compute node may not allow.
    with tempfile.TemporaryDirectory() as os.environ["HOME"]:
        try:
            import lxml  # noqa: F401
            import myokit  # noqa: F401
        except ImportError as error:
            sys.exit(name_missing(error, folder, "--model-files"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--voltage", default="", help="the voltage's name, if the guess fails")
    parser.add_argument("--stimulus", default="", help="the stimulus current's name, or none")
    parser.add_argument("--myokit", help="a folder to look in first for that package")
    parser.add_argument("--struct", default="FromFile")
    parser.add_argument("--source", default="", help="the citation that `voxemi models` prints")
    parser.add_argument("--single", action="store_true", help="compute rates in single precision")
    arguments = parser.parse_args()
    if not re.fullmatch(r"[A-Za-z]\w*", arguments.struct, re.ASCII):
        parser.error("--struct must be a C++ name")

    import_myokit(arguments.myokit)
    from emit import emit
    from read import ModelError, read

    sys.setrecursionlimit(20000)
    try:
        model = read(arguments.model, arguments.voltage, arguments.stimulus)
        code = emit(model, arguments.struct, arguments.source, arguments.single)
    except ModelError as error:
        sys.exit(str(error))
    arguments.output.write_text(code)


if __name__ == "__main__":
    main()
