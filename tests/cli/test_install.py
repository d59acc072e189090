import math
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import LEAK_CELLML, PROGRAM, ROOT, set_flags, summary

BUILD = Path(PROGRAM).parents[1]
# A program must have the sanitizers that its library has.
(FLAGS,) = re.findall(r"(?m)^CMAKE_CXX_FLAGS:STRING=(.*)", (BUILD / "CMakeCache.txt").read_text())
# Makes a program take on its user's locale, as graphical ones do.
LOCALISED = """\
#include <iostream>
static const auto c_locale = std::cout.imbue((std::locale::global(std::locale("")), std::locale()));
"""


def call(*command, **options):
    return subprocess.check_output(list(map(str, command)), text=True, **options)


@pytest.mark.skipif(not list(BUILD.glob("src/libvoxemi.so*")), reason="VOXEMI_LIBRARY is off")
def test_the_installed_program_and_library_work_after_a_move(tmp_path, german):
    call("cmake", "--install", BUILD, "--prefix", tmp_path / "first")
    prefix = (tmp_path / "first").rename(tmp_path / "moved here")
    case = prefix / "share/voxemi/cases/myocyte.toml"
    for program in ("bin/voxemi", *(p.relative_to(prefix) for p in prefix.glob("lib*/**/*.so"))):
        # A conda environment may lie in the build folder.
        assert str(BUILD) not in call("ldd", prefix / program).replace(str(BUILD / "conda"), "")

    (tmp_path / "leak.cellml").write_text(LEAK_CELLML)
    model = [f"membrane.model={tmp_path}/leak.cellml", "time.end=10"]
    cache = {**os.environ, "VOXEMI_CACHE": str(tmp_path / "cache")}
    call(prefix / "bin/voxemi", "run", case, *set_flags(model), cwd=tmp_path, env=cache)
    final = summary(tmp_path / "results/myocyte")["probes"]["v"]["final"]
    assert final == pytest.approx(-80 + 10 * math.exp(-5), abs=0.001)

    example = tmp_path / "example"
    (tmp_path / "localised.hpp").write_text(LOCALISED)
    options = [
        f"-DCMAKE_PREFIX_PATH={prefix}",
        f"-DCMAKE_CXX_FLAGS={FLAGS} -include {tmp_path}/localised.hpp",
    ]
    call("cmake", "-S", ROOT / "examples/step_case", "-B", example, *options)
    call("cmake", "--build", example)
    settings = ["time.end=14.5 ms", "membrane.initial=-86.2 + 0.0 * x"]
    beat = call(example / "step_case", case, *settings, env={**os.environ, "LC_ALL": "C"})
    assert beat.startswith("peak v by t = 14.5: 35.")
    assert call(example / "step_case", case, *settings, env=german) == beat.replace(".", ",")

    # Both use the installed Myokit, and not the build's.
    (prefix / "share/voxemi/python/myokit/__init__.py").write_text("raise ImportError('marked')")
    cache.update(VOXEMI_CACHE=str(tmp_path / "empty cache"), LC_ALL="C")
    for command in (
        [prefix / "bin/voxemi", "check", case, *set_flags(model)],
        [example / "step_case", case, *model],
    ):
        assert b"(marked)" in subprocess.run(command, env=cache, capture_output=True).stderr


def test_the_python_package_installs_from_its_wheel(tmp_path):
    call("cp", "-r", ROOT / "postproc", tmp_path / "source")
    pip = [sys.executable, "-m", "pip", "-q"]
    call(*pip, "wheel", "--no-deps", "--no-build-isolation", "-w", tmp_path, tmp_path / "source")
    (wheel,) = tmp_path.glob("*.whl")
    call(*pip, "install", "--no-deps", "--target", tmp_path / "site", wheel)
    alone = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    script = Path(call(tmp_path / "site/bin/voxemi-post", "paraview-script", env=alone).strip())
    assert script.is_relative_to(tmp_path / "site")
    assert script.exists()
    assert script.with_name("py.typed").exists()
