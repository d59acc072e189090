"""voxemi-post: plots, velocities and reports from a results folder, and previews of a case."""

import argparse
import sys
from pathlib import Path

from . import engine, plots, results, running, velocity
from .cases import PreparedCase
from .figures import Figure
from .report import report

KINDS = [
    "slice",
    "traces",
    "activation",
    "apd90",
    "peak",
    "beats",
    "preview",
    "convergence",
    "scaling",
]


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="voxemi-post", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    plot = commands.add_parser("plot", help="draw one picture")
    plot.add_argument("folder", type=Path)
    plot.add_argument("kind", choices=KINDS, nargs="?", help="by default, what suits the folder")
    plot.add_argument("--out", type=Path, help="by default KIND.png in the folder")
    plot.add_argument("--frame", type=int, default=-1, help="slice: from 0; -1 is the last")
    plot.add_argument("--field", default="u", help="slice: u, u_error or a species")
    plot.add_argument("--axis", choices=list("xyz"), default="z", help="slice, maps: the normal")
    plot.add_argument("--at", type=float, help="slice, maps: the plane's coordinate")
    plot.add_argument("--beat", type=int, help="maps: from 1; -1 is the last")
    plot.add_argument("--probes", nargs="+", help="traces: which ones")
    speed = commands.add_parser("velocity", help="measure the conduction velocity")
    speed.add_argument("folder", type=Path)
    speed.add_argument("--probes", nargs=2, help="between these two, and not from the map")
    speed.add_argument("--beat", type=int, help="from the map of this beat; -1 is the last")
    look = commands.add_parser("preview", help="draw a case without running it")
    look.add_argument("case", type=Path)
    look.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    look.add_argument("--at", type=float, help="the z of the plane that cuts the surfaces")
    look.add_argument("--out", type=Path, help="by default the case's name with .png, here")
    page = commands.add_parser("report", help="write one HTML page")
    page.add_argument("folder", type=Path)
    page.add_argument("--out", type=Path, help="by default report.html in the folder")
    commands.add_parser("paraview-script", help="print the path of the script for pvpython")
    return parser


def draw(run: results.Results, kind: str, a: argparse.Namespace) -> Figure:
    if kind == "slice":
        return plots.slice_of(run, a.frame, a.field, a.axis, a.at)
    if kind == "traces":
        return plots.traces(run, a.probes)
    if kind in ("activation", "apd90", "peak"):
        return plots.activation(run, kind, a.beat, a.axis, a.at)
    if kind == "beats":
        return plots.beats(run)
    if kind == "preview":
        return plots.preview(run, a.at)
    return (plots.convergence if kind == "convergence" else plots.scaling)(run.folder)


def perform(a: argparse.Namespace) -> str:
    if a.command == "paraview-script":
        return str(Path(__file__).with_name("paraview_view.py"))
    if a.command == "preview":
        out = a.out or Path(a.case.stem + ".png")
        running.preview_of(PreparedCase(a.case, None).with_more(a.set), a.at).savefig(out, dpi=150)
        return f"wrote {out}"
    run = results.open(a.folder)
    if a.command == "velocity":
        v = velocity.between_probes(run, *a.probes) if a.probes else velocity.from_map(run, a.beat)
        way = ", ".join(f"{x + 0:.2f}" for x in v.direction)
        return f"{v.speed:.4g} m/s along ({way})" + (
            f", scatter {v.scatter:.2g} ms" if v.scatter else ""
        )
    if a.command == "report":
        out = a.out or a.folder / "report.html"
        out.write_text(report(run), "utf-8")
    else:
        studies = [
            kind for kind in ("convergence", "scaling") if (a.folder / f"{kind}.csv").exists()
        ]
        kind = a.kind or [*studies, "slice"][0]
        out = a.out or a.folder / f"{kind}.png"
        draw(run, kind, a).savefig(out, dpi=150)
    return f"wrote {out}"


def main() -> None:
    try:
        print(perform(make_parser().parse_args()))
    except (results.ResultsError, engine.Error, ValueError, OSError) as error:
        print(f"voxemi-post: {error}", file=sys.stderr)
        sys.exit(4 if isinstance(error, OSError) else 2)


if __name__ == "__main__":
    main()
