import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import PROGRAM, ROOT, summary

PAGES = {path.name: path.read_text() for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", PAGES[page])


def test_the_tutorial_runs(here):
    path = f"{Path(PROGRAM).parent}{os.pathsep}{os.environ['PATH']}"
    script = f'voxemi-post() {{ "{sys.executable}" -m voxemi.cli "$@"; }}\n' + "".join(
        blocks("tutorial.md", "sh")
    )
    options = {"cwd": here.folder, "env": {**os.environ, "PATH": path}, "text": True}
    speeds = re.findall(
        r"([\d.]+) m/s", subprocess.check_output(["bash", "-ec", script], **options)
    )
    assert float(speeds[1]) < 0.8 * float(speeds[0])
    (code,) = blocks("tutorial.md", "python")
    assert subprocess.check_output([sys.executable, "-c", code], **options).startswith("4.0 ")


@pytest.mark.parametrize(
    "page", ["python-tutorial.md", *(name for name in PAGES if name.startswith("study-"))]
)
def test_the_python_pages_run(here, page):
    """They assert their own findings."""
    code = "".join(blocks(page, "python"))
    assert "assert " in code
    subprocess.run([sys.executable, "-c", code], cwd=here.folder, check=True)
    assert list(here.folder.glob("*.png"))


def test_the_toml_examples_are_valid(here):
    here.call("init", "start")
    start = (here.folder / "start.toml").read_text()
    examples = [block for page in PAGES for block in blocks(page, "toml")]
    assert len(examples) >= 2
    for example in examples:
        case = re.sub(r"(?m)^\[membrane\]\n.*\n", "", start) if "[membrane]" in example else start
        here.call("check", here.write(case + example))


def test_every_key_and_option_is_documented(here):
    source = "".join(
        path.read_text()
        for path in ROOT.glob("src/case/*.cpp")
        if "read" in path.name or path.name == "case.cpp"
    )
    # Every list of names in the readers: the allowed keys, and the choices.
    lists = re.findall(r'\{\s*((?:"[\w-]+",?\s*)+)\}', source)
    keys = {key for names in lists for key in re.findall(r'"([\w-]+)"', names)}
    assert {"stagger", "checkpoint_every", "voxel_size", "radii", "v0"} <= keys
    reference = PAGES["case-file.md"]
    assert [key for key in keys if not re.search(rf'[`\[."]{key}[`\]"]', reference)] == []

    for command in ("run", "check", "converge", "scale", "models", "init"):
        assert f"voxemi {command}" in PAGES["commands.md"]
        for option in set(re.findall(r"--[a-z-]+", here.call(command, "--help").stdout)) - {
            "--help"
        }:
            assert option in PAGES["commands.md"]


def test_links_lead_somewhere():
    for name, text in PAGES.items():
        for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", text):
            assert ((ROOT if name == "README.md" else ROOT / "docs") / target).exists(), name


def test_folders_depend_only_downwards():
    order = re.findall(r"(?m)^\| `(\w+)` \|", PAGES["architecture.md"])
    assert sorted(order) == sorted(path.name for path in (ROOT / "src").iterdir() if path.is_dir())
    for path in ROOT.glob("src/**/*.?pp"):
        own = order.index(path.relative_to(ROOT / "src").parts[0])
        for folder in re.findall(r'#include "(\w+)/', path.read_text()):
            assert folder == "voxemi" or order.index(folder) >= own, path


@pytest.mark.parametrize("kind", ["lattice", "shapes", "image"])
def test_init_writes_a_case_that_fires(here, kind):
    here.call("init", "mine", "--kind", kind)
    assert "exists already" in here.call("init", "mine", status=2).stderr
    (here.folder / "labels.tif").write_bytes((ROOT / "cases/myocardium.tif").read_bytes())
    assert summary(here.run("mine.toml", "time.end=1"))["probes"]["v"]["activation"] < 1


@pytest.mark.parametrize("case", sorted(ROOT.glob("cases/*.toml")), ids=lambda path: path.stem)
def test_every_shipped_case_starts(here, case):
    start = 0.25 if "start = 0.25" in case.read_text() else 0
    result = summary(here.run(case, f"time.end={start + 1e-4}", "time.steps=1", "output.fields=[]"))
    assert result["status"] == "finished"
