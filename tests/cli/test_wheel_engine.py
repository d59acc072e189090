"""The wheel's choice among its programs. Shell scripts stand in for those."""

import importlib.util
import os
import shutil
import subprocess
import sys

import pytest
from conftest import ROOT

AVX2 = {"avx", "avx2", "bmi1", "bmi2", "f16c", "fma", "abm", "movbe", "xsave"}
AVX512 = AVX2 | {"avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"}


@pytest.fixture
def engine(tmp_path, monkeypatch):
    monkeypatch.delenv("VOXEMI_VECTORS", raising=False)
    folder = shutil.copytree(ROOT / "packaging/wheel/voxemi_engine", tmp_path / "voxemi_engine")
    for name in ("plain", "avx2", "avx512"):
        path = folder / f"bin/voxemi-{name}"
        path.write_text(f'#!/bin/sh\necho "{name}|$VOXEMI_PYTHON|$2"\nexit 3\n')
        path.chmod(0o755)
    spec = importlib.util.spec_from_file_location("engine", folder / "__init__.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize(
    ("features", "name"),
    [
        (AVX512, "avx512"),
        (AVX2 | {"avx512f", "avx512cd"}, "avx2"),  # Xeon Phi
        (AVX2, "avx2"),
        (AVX512 - {"fma"}, "plain"),
        (set(), "plain"),
    ],
)
def test_it_takes_the_fastest_that_can_run(engine, monkeypatch, features, name):
    monkeypatch.setattr(engine, "features", lambda: features)
    assert engine.program().name == f"voxemi-{name}"


def test_it_refuses_one_that_cannot_run(engine, monkeypatch):
    monkeypatch.setattr(engine, "features", lambda: AVX2)
    monkeypatch.setenv("VOXEMI_VECTORS", "avx512")
    with pytest.raises(RuntimeError, match="use one of .'avx2', 'plain'"):
        engine.program()


def test_the_command_passes_on_its_arguments_and_python(engine, tmp_path):
    environment = {"PATH": os.environ["PATH"], "VOXEMI_VECTORS": "plain"}
    command = [sys.executable, "-c", "import voxemi_engine as e; e.main()", "run", "a b.toml"]
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (3, f"plain|{sys.executable}|a b.toml\n")


def test_ziglang_compiles_only_where_no_other_compiler_is(engine, tmp_path, monkeypatch):
    (tmp_path / "ziglang.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("VOXEMI_CXX", raising=False)
    assert os.access(engine.tools()["VOXEMI_CXX"], os.X_OK)
    assert engine.tools()["VOXEMI_CXX"].endswith("zig-c++")
    (tmp_path / "g++").touch(0o755)
    assert engine.tools()["VOXEMI_CXX"] == str(tmp_path / "g++")
    monkeypatch.setenv("VOXEMI_CXX", "mine")
    assert engine.tools()["VOXEMI_CXX"] == "mine"
