"""What CMake and the scripts choose, and what they say where something is missing."""

import os
import re
import subprocess
from pathlib import Path

import pytest
from conftest import PROGRAM, ROOT

CACHE = (Path(PROGRAM).parents[1] / "CMakeCache.txt").read_text()


def cached(name, cache=CACHE):
    return re.search(rf"(?m)^{name}:\w+=(.*)", cache)[1]


def configure(folder, *options, prefixes=()):
    """With this build's compiler and libraries, but no word of its Kokkos."""
    environment = {name: value for name, value in os.environ.items() if "Kokkos" not in name}
    paths = [*map(str, prefixes), environment.get("CMAKE_PREFIX_PATH", "")]
    environment["CMAKE_PREFIX_PATH"] = os.pathsep.join(paths)
    same = ("CMAKE_CXX_COMPILER", "CMAKE_CXX_FLAGS", "VOXEMI_MPI")
    command = [cached("CMAKE_COMMAND"), "-S", ROOT, "-B", folder, "-G", "Ninja", *options]
    command += [f"-D{name}={cached(name)}" for name in same]
    result = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    return result.returncode, " ".join(result.stderr.split())


def mock_kokkos(prefix, back_ends, packages=("Kokkos", "KokkosKernels")):
    for package in packages:
        folder = prefix / "lib/cmake" / package
        folder.mkdir(parents=True)
        (folder / f"{package}Config.cmake").write_text(f"set(Kokkos_DEVICES {back_ends})\n")
    return prefix


def test_all_missing_libraries_are_named_in_one_message(tmp_path):
    hidden = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in ("muparser", "HDF5")]
    status, text = configure(tmp_path, *hidden)
    assert status != 0
    assert text.count("CMake Error") == 1
    for words in ("not found: HDF5, muparser.", "libmuparser-dev", "scripts/build --conda"):
        assert words in text


def test_an_installed_kokkos_is_preferred_if_it_has_threads_and_kernels(tmp_path):
    real = [Path(cached(f"{name}_DIR")).resolve() for name in ("Kokkos", "KokkosKernels")]
    prefixes = [mock_kokkos(tmp_path / "serial", "SERIAL"), *real]
    if real[0].parent == real[1].parent:
        prefixes.insert(0, mock_kokkos(tmp_path / "no kernels", "OPENMP", ["Kokkos"]))
    status, text = configure(tmp_path / "build", prefixes=prefixes)
    assert status == 0, text
    cache = (tmp_path / "build/CMakeCache.txt").read_text()
    assert [Path(cached(f"{name}_DIR", cache)) for name in ("Kokkos", "KokkosKernels")] == real
    assert not (tmp_path / "build/kokkos").exists()


@pytest.mark.parametrize(
    ("packages", "words"), [(["Kokkos"], "only the Serial back end"), ([], "holds no Kokkos")]
)
def test_a_named_kokkos_is_never_swapped_for_another(tmp_path, packages, words):
    named = mock_kokkos(tmp_path / "named", "SERIAL", packages)
    real = Path(cached("Kokkos_DIR"))
    status, text = configure(tmp_path / "build", f"-DKokkos_ROOT={named}", prefixes=[real])
    assert status != 0
    assert words in text


def test_a_build_remembers_its_compiler_and_starts_anew_with_another(tmp_path):
    def build(**variables):
        """The compiler in force, and whether CMake's cache was kept."""
        (tmp_path / "CMakeCache.txt").touch()
        steps = '. "$0"; recall_toolchain "$1"; record_toolchain "$1"; echo "${CXX:-}"'
        command = ["bash", "-euc", steps, ROOT / "scripts/lib/toolchain.sh", tmp_path]
        environment = {"PATH": os.environ["PATH"], **variables}
        compiler = subprocess.check_output(command, env=environment, text=True).strip()
        return compiler, (tmp_path / "CMakeCache.txt").exists()

    assert build() == ("", True)
    assert build(CXX="g++-14") == ("g++-14", False)
    assert build() == ("g++-14", True)
    assert build(Kokkos_ROOT="/a b") == ("g++-14", False)
    assert build(CXX="g++-14") == ("g++-14", True)
    assert build(CXX="") == ("", False)
