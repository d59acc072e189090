"""Copies a repaired wheel, and adds the licence of each library that it holds."""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path


def original_name(library: Path) -> str:
    """auditwheel puts a hash into the name of each library that it copies."""
    return re.sub(r"-[0-9a-f]{8}(?=\.so|\.)", "", library.name, count=1)


def conda_licences(prefix: Path, libraries: set[str], built_in: list[str]) -> dict[str, Path]:
    found = {}
    for path in prefix.glob("conda-meta/*.json"):
        package = json.loads(path.read_text())
        owned = {name.removeprefix("lib/") for name in package["files"]} & libraries
        if owned or package["name"] in built_in:
            folder = Path(package["extracted_package_dir"]) / "info/licenses"
            if "GCC-exception" in package["license"]:
                # GCC's libraries carry theirs in the environment.
                folder = prefix / "share/licenses/libstdc++"
            found[package["name"]] = folder
            libraries = libraries - owned
    if libraries:
        sys.exit(f"these libraries are not from {prefix}: {', '.join(sorted(libraries))}")
    return found


def debian_licences(libraries: set[str], built_in: list[str]) -> dict[str, Path]:
    owners = subprocess.check_output(
        ["dpkg-query", "--search", *(f"*/{name}" for name in libraries)], text=True
    )
    packages = {line.partition(":")[0] for line in owners.splitlines()} | set(built_in)
    return {name: Path("/usr/share/doc") / name / "copyright" for name in packages}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path)
    parser.add_argument("destination", type=Path)
    parser.add_argument("--conda", type=Path, help="the libraries' environment, if not the system")
    parser.add_argument("--built-in", nargs="*", default=[], help="packages within the programs")
    parser.add_argument("--file", action="append", default=[], help="NAME=FILE, a further licence")
    arguments = parser.parse_args()
    tool = [sys.executable, "-m", "wheel"]
    with tempfile.TemporaryDirectory() as work:
        subprocess.run([*tool, "unpack", "-d", work, arguments.wheel], check=True)
        (contents,) = Path(work).iterdir()
        libraries = set(map(original_name, contents.glob("*.libs/*")))
        if arguments.conda:
            licences = conda_licences(arguments.conda, libraries, arguments.built_in)
        else:
            licences = debian_licences(libraries, arguments.built_in)
        for name, _, path in (entry.partition("=") for entry in arguments.file):
            licences[name] = Path(path)

        folder = contents / "voxemi_engine/share/voxemi/licences"
        folder.mkdir()
        for name, source in licences.items():
            if not source.exists():
                sys.exit(f"the licence of {name} is not at {source}; remove build/wheel, and retry")
            if source.is_dir():
                shutil.copytree(source, folder / name)
            else:
                shutil.copy(source, folder / name)
        subprocess.run([*tool, "pack", "-d", arguments.destination, contents], check=True)


if __name__ == "__main__":
    main()
