"""Runs the benchmarks, and rewrites the tables of performance.md.

The figures of the images and model files need ../shared/data. `--against PROGRAM` also
times the whole beats of another build.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import make_ions
from beat_figures import describe_beats
from pages import CASES, ENVIRONMENT, ROOT, fill, processor, step_time, summary_of, table

SHARED = ROOT.parent / "shared/data"
MODEL_FILES = {
    "O'Hara–Rudy CiPA": "ohara_rudy_cipa_2017",
    "ToR-ORd": "tor_ord_endo",
    "Decker": "decker_2009",
    "Paci": "paci_2013_ventricular",
}
FIVE_MILLION, SIXTEEN_MILLION = "geometry.cells=[23,23,1]", "geometry.cells=[42,42,1]"


def measure(*arguments: str | Path, ranks: int = 1, **variables: str) -> Any:
    print("benchmark:", *arguments, file=sys.stderr)
    launcher = ["mpirun", "-n", str(ranks), "--bind-to", "none"] if ranks > 1 else []
    command = [*launcher, f"{sys.argv[1]}-benchmark", *map(str, arguments)]
    environment = {**ENVIRONMENT, "OMP_NUM_THREADS": "2", **variables}
    return json.loads(subprocess.check_output(command, env=environment))


def run(case: str, *settings: str) -> Any:
    print("benchmark:", case, *settings, file=sys.stderr)
    return summary_of(case, *settings, threads=2)


def solves() -> dict[str, Any]:
    systems = {
        "`cases/sheet.toml`": measure("solves", CASES / "sheet.toml", ranks=2),
        "529 myocytes": measure("solves", CASES / "passive-sheet.toml", FIVE_MILLION, ranks=2),
    }
    if (SHARED / "labels").is_dir():
        for name in ("ovule", "neuropil"):
            systems[f"the {name}"] = measure("solves", ROOT / f"benchmarks/{name}.toml", ranks=2)
        systems["the ovule with clefts"] = measure(
            "solves", ROOT / "benchmarks/ovule.toml", "cleft.width=20 nm", ranks=2
        )
    return systems


def describe_solves(systems: dict[str, Any]) -> str:
    lines = [["System", "Voxels", "voxemi", "hypre", "hypre's best setting", "Speed-up"]]
    for name, s in systems.items():
        ours, theirs = s["voxemi"], s["hypre"]
        if ours["residual"] > 1.01e-8:
            sys.exit(f"voxemi left a residual of {ours['residual']} on {name}")
        times = [f"{x['solve']:.3f} s, {x['iterations']} iterations" for x in (ours, theirs)]
        ratio = f"**{theirs['solve'] / ours['solve']:.1f}**"
        lines.append([name, f"{s['voxels']:,}", *times, theirs["name"], ratio])
    return table(lines)


def model_files() -> list[list[str]]:
    """Each is compiled as usual, and then by a compiler that may use no vectors."""
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        compiler = Path(folder, "scalar")
        compiler.write_text('#!/bin/sh\nexec c++ "$@" -DVOXEMI_NO_PACKS -fno-tree-vectorize\n')
        compiler.chmod(0o755)
        for name, file in MODEL_FILES.items():
            if (path := SHARED / f"models/{file}.cellml").exists():
                vector = measure("kinetics", path)
                scalar = measure("kinetics", path, VOXEMI_CXX=str(compiler), VOXEMI_CACHE=folder)
                lines.append(vectorised(f"{name} from its file", vector, scalar))
    return lines


def vectorised(name: str, vector: float, scalar: float) -> list[str]:
    return [
        f"{name}, against no vectorisation",
        f"{vector:.0f} ns against {scalar:.0f} ns per element",
        f"{scalar / vector:.1f} times faster",
    ]


def describe_rest(hypre: Any, sheet: Any) -> str:
    step, setup = step_time(sheet), sheet["seconds"]["setup"]
    operator = measure("operator", CASES / "passive-sheet.toml", SIXTEEN_MILLION)
    lines = [
        ["Measure", "Figures", "Result"],
        [
            "A whole step of `cases/sheet.toml`, against hypre's one solve",
            f"{1e3 * step:.1f} ms against {1e3 * hypre['solve']:.0f} ms",
            f"{hypre['solve'] / step:.1f} times faster",
        ],
        [
            "Its set-up from the case file, against hypre's set-up",
            f"{setup:.2f} s against {hypre['setup']:.2f} s",
            f"{setup / hypre['setup']:.2f} of it",
        ],
    ]
    for key, name in (
        ("product", "The operator"),
        ("residual_in_double", "Its double-precision residual"),
    ):
        lines.append(
            [
                f"{name} on {operator['voxels']:,} voxels, against a STREAM triad",
                f"{operator[key]:.2f} ns against {operator['triad']:.2f} ns",
                f"{operator[key] / operator['triad']:.2f} times as long",
            ]
        )
    for name, ns in measure("kinetics").items():
        lines.append(vectorised(f"`{name}`", ns["vector"], ns["scalar"]))
    large = run("sheet", "geometry.cells=[25,25,1]", "time.end=1.2", "output.fields=['u','v','w']")
    memory = large["peak_memory_bytes"]
    peak = [
        f"Peak memory with a wave in Grandi membranes, on {large['voxels']:,} voxels",
        f"{memory / 2**20:.0f} MiB",
        f"{memory / large['voxels']:.0f} bytes per voxel",
    ]
    return table([*lines, *model_files(), peak])


def describe_step(summary: Any) -> str:
    solve, membrane = (
        1e3 * summary["seconds"][key] / summary["steps"] for key in ("solve", "membrane")
    )
    return (
        f"{solve:.1f} ms go to the solve, at {summary['iterations']['mean']:.1f} iterations, and "
        f"{membrane:.1f} ms to the kinetics and the membranes' currents. "
        f"In the mean, {summary['elements_per_piece']:.0f} elements share their states.\n"
    )


def run_together(copies: int, case: str, *settings: str) -> float:
    """The seconds until the last of some runs ends, with the program's own choice of threads."""
    print("benchmark:", copies, "of", case, *settings, file=sys.stderr)
    plain = {name: value for name, value in ENVIRONMENT.items() if "OMP_" not in name}
    flags = [flag for word in settings for flag in ("--set", word)]
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.argv[1], "run", str(CASES / f"{case}.toml"), "--quiet", *flags, "--out"]
        start = time.perf_counter()
        runs = [subprocess.Popen([*command, f"{folder}/{n}"], env=plain) for n in range(copies)]
        if any([run.wait() for run in runs]):
            sys.exit(f"{case} failed")
        return time.perf_counter() - start


def describe_sharing() -> str:
    alone = min(run_together(1, "strand-3d") for _ in range(2))
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy:
        try:
            beside = run_together(1, "strand-3d")
        finally:
            busy.kill()
    times = {
        "Alone": alone,
        "Beside one busy process": beside,
        "Two copies at once": run_together(2, "strand-3d"),
    }
    rows = [[name, f"{t:.1f} s", f"{t / alone:.2f}"] for name, t in times.items()]
    return table([["Run", "Time", "Against alone"], *rows])


def describe_frames() -> str:
    few, many = (
        run_together(
            1, "single-cell", "grid.spacing=0.4", f"time.steps={n}", f"output.every={6.75 / n}"
        )
        for n in (1000, 10000)
    )
    return f"1,000 frames take {few:.1f} s, and 10,000 take {many / few:.1f} times as long.\n"


def show(name: str, block: str) -> None:
    fill("performance.md", {name: block})
    print(block, flush=True)


def main() -> None:
    rival = sys.argv[sys.argv.index("--against") + 1] if "--against" in sys.argv else None
    show("machine", f"The processor was: {processor()}.\n")
    sheet = min((run("sheet", "output.every=2.5") for _ in range(2)), key=step_time)
    show("step", describe_step(sheet))
    systems = solves()
    show("solves", describe_solves(systems))
    hypre = systems["`cases/sheet.toml`"]["hypre"]
    show("rest", describe_rest(hypre, sheet))
    show("beats", describe_beats(hypre["solve"], rival))
    make_ions.main()
    show("sharing", describe_sharing())
    show("frames", describe_frames())


if __name__ == "__main__":
    main()
