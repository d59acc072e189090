import os
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import PROGRAM, ROOT, summary
from test_tissue import MMT

BUILD = Path(PROGRAM).parents[1]


def call(*command, **options):
    return subprocess.check_output(list(map(str, command)), text=True, **options)


@pytest.mark.skipif(not list(BUILD.glob("src/libvoxemi.so*")), reason="VOXEMI_LIBRARY is off")
def test_the_installed_program_and_library_work_after_a_move(tmp_path):
    call("cmake", "--install", BUILD, "--prefix", tmp_path / "first")
    prefix = (tmp_path / "first").rename(tmp_path / "moved here")
    case = prefix / "share/voxemi/cases/myocyte.toml"
    for program in ("bin/voxemi", *(p.relative_to(prefix) for p in prefix.glob("lib*/**/*.so"))):
        assert str(BUILD) not in call("ldd", prefix / program)

    (tmp_path / "leak.mmt").write_text(MMT)
    model = ["--set", f"membrane.model={tmp_path}/leak.mmt", "--set", "time.end=10"]
    cache = {**os.environ, "VOXEMI_CACHE": str(tmp_path / "cache")}
    call(prefix / "bin/voxemi", "run", case, *model, cwd=tmp_path, env=cache)
    assert -80 < summary(tmp_path / "results/myocyte")["probes"]["v"]["final"] < -79.9

    example = tmp_path / "example"
    call("cmake", "-S", ROOT / "examples/step_case", "-B", example, f"-DCMAKE_PREFIX_PATH={prefix}")
    call("cmake", "--build", example)
    assert call(example / "step_case", case, "time.end=15").startswith("peak v by t = 15: 35.")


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
