"""The numbers of a report, as rows of text with their units."""

import contextlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .figures import pretty
from .films import evenly
from .notes import WARNING
from .results import Results, ResultsError
from .tables import html_table
from .velocity import speed_of_wave

MOST_ROWS = 30


def number(value: float | None, digits: int = 4) -> str:
    return (
        "–" if value is None or not np.isfinite(value) else f"{value:.{digits}g}".replace("-", "−")
    )


def spread(values: NDArray[Any]) -> str:
    """The mean, followed by the range if its ends differ in four digits."""
    values = values[np.isfinite(values)]
    if len(values) == 0:
        return "–"
    least, mean, most = (number(x) for x in (values.min(), values.mean(), values.max()))
    return mean if least == most else f"{mean} ({least} to {most})"


def amount(value: float | None) -> str:
    """A count in full, or a measure in six digits."""
    if value is None:
        return "–"
    return f"{value:,.0f}" if value >= 1e5 else f"{value:,.6g}"


def change(before: float | None, after: float | None) -> str:
    """The relative change, or nothing if there is none or it has no meaning."""
    if not before or after is None or after == before:
        return ""
    return f"{round(100 * (after / before - 1), 1) + 0:+.1f}%".replace("-", "−")


class Facts:
    def __init__(self, results: Results) -> None:
        self.results = results
        self.summary = results.summary or {}
        self.beats: dict[str, NDArray[Any]] = {"beat": np.zeros(0, int)}
        with contextlib.suppress(ResultsError):
            self.beats = results.beats
        self.beat_count = int(self.beats["beat"].max(initial=0))
        self.has_units = results.unit("ms") != "1"

    def head(self, name: str, unit: str) -> str:
        return f"{name} ({unit})" if self.has_units else name

    def suffix(self, unit: str) -> str:
        return f" {unit}" if self.has_units else ""

    def headline(self) -> list[tuple[str, str]]:
        """The figures at the top of the report, each with its caption."""
        summary = self.summary
        found: list[tuple[str, str]] = []
        if not summary:
            return found
        found.append((f"{summary['cells']:,}", "cell" if summary["cells"] == 1 else "cells"))
        found.append((number(summary["time"]) + self.suffix("ms"), "reached"))
        if self.beat_count > 1:
            found.append((str(self.beat_count), "beats"))
        first = ", first beat" * (self.beat_count > 1)
        if self.has_units and (speed := speed_of_wave(self.results)):
            found.append((f"{speed:.3g} m/s", "conduction velocity" + first))
        for key, name, unit in (("apd90", "mean APD90", "ms"), ("peak", "mean peak", "mV")):
            values = self.beats[key][self.beats["beat"] == 1] if self.beat_count else np.zeros(0)
            if np.isfinite(values).any():
                found.append((number(np.nanmean(values), 3) + self.suffix(unit), name + first))
        return found

    def beat_table(self) -> str:
        rows = []
        for beat in evenly(range(1, self.beat_count + 1), MOST_ROWS):
            own = {key: values[self.beats["beat"] == beat] for key, values in self.beats.items()}
            times = own["activation"]
            rows.append(
                [
                    beat,
                    f"{len(times)} of {self.summary.get('cells', '?')}",
                    f"{number(times.min(), 6)} to {number(times.max(), 6)}",
                    number(speed_of_wave(self.results, beat) if self.has_units else None, 3),
                    spread(own["peak"]),
                    spread(own["apd90"]),
                ]
            )
        names = ("Activation", "ms"), ("Velocity", "m/s"), ("Peak", "mV"), ("APD90", "ms")
        heads = ["Beat", "Cells", *(self.head(*name) for name in names)]
        return html_table(heads, rows) if rows else ""

    def probe_table(self) -> str:
        rows = []
        for name, trace in list(self.results.probes.items())[1 : 1 + MOST_ROWS]:
            if len(trace.values) == 0:
                continue
            facts, values = self.summary.get("probes", {}).get(name, {}), trace.values
            rows.append(
                [
                    name[:100],
                    pretty(trace.units) if trace.units != "1" else "",
                    *(number(x, 5) for x in (values.min(), values.max(), values[-1])),
                    *(number(facts.get(key), 5) for key in ("activation", "apd90")),
                ]
            )
        heads = ["Probe", "Unit", "Least", "Most", "At the end"]
        heads += [self.head("First activation", "ms"), self.head("APD90", "ms")]
        return html_table(heads, rows) if rows else ""

    def ion_table(self) -> str:
        rows = [
            [name, number(ion["intracellular"], 6), number(ion["extracellular"], 6)]
            for name, ion in list(self.summary.get("ions", {}).items())[:MOST_ROWS]
        ]
        heads = ["Species", "Mean in the cells at the end (mM)", "In the bath (mM)"]
        return html_table(heads, rows) if rows else ""

    def error_table(self) -> str:
        rows = []
        for name, norms in self.summary.get("errors", {}).items():
            if norms != {}:
                values = list(norms.values()) if isinstance(norms, dict) else norms
                rows.append([name, number(float(np.linalg.norm(values)))])
        return html_table(["Field", "L2 error at the end, over all cells"], rows) if rows else ""

    def run_table(self) -> str:
        summary, geometry = self.summary, self.results.geometry
        dimension = int(geometry.attribute("dimension"))
        sizes = " × ".join(str(len(geometry[f"planes/{a}"].values) - 1) for a in "xyz"[:dimension])
        spacing = " × ".join(number(h) for h in geometry.attribute("spacing")[:dimension])
        rows = [["Grid", f"{sizes} voxels of {spacing}{self.suffix('µm')}"]]
        for key, name in (("membrane", "Membrane"), ("gap", "Junctions"), ("cleft", "Clefts")):
            if area := summary.get(f"{key}_area"):
                rows.append([name, f"{area:,.6g}" + self.suffix("µm²" if dimension == 3 else "µm")])
        if summary:
            seconds, memory = summary["seconds"]["total"], summary["peak_memory_bytes"] / 2**20
            iterations = summary["iterations"]["mean"]
            threads = summary["ranks"] * summary["threads"]
            rows += [
                ["Steps", f"{summary['steps']:,}, at {iterations:.1f} iterations a solve"],
                ["Cost", f"{seconds:,.1f} s and {memory:,.0f} MiB, on {threads} thread(s)"],
            ]
        return html_table([], rows)

    def audit_table(self) -> str:
        """What the geometry's source has, beside what the grid kept of it."""
        audit = self.summary.get("audit") or {}
        source, grid = audit.get("source") or {}, audit.get("grid") or {}
        is_3d = self.results.geometry.attribute("dimension") == 3
        volume, area = ("µm³", "µm²") if is_3d else ("µm²", "µm")
        names = {
            "cells": "Cells",
            "pieces": "Connected pieces",
            "touching_pairs": "Touching pairs",
            "volume": self.head("Volume", volume),
            "membrane_area": self.head("Membrane area", area),
            "junction_area": self.head("Junction area", area),
        }
        rows = [
            [
                name,
                amount(source.get(key)),
                amount(grid.get(key)),
                change(source.get(key), grid.get(key)),
            ]
            for key, name in names.items()
            if key in source or key in grid
        ]
        return (
            html_table(["Geometry", "In the source", "On the grid", "Change"], rows) if rows else ""
        )

    def _all_notes(self) -> list[str]:
        return [*self.summary.get("setup_notes", []), *self.summary.get("notes", [])]

    def warnings(self) -> list[str]:
        """Every warning, without the word that marks it."""
        return [n.removeprefix(WARNING)[:2000] for n in self._all_notes() if n.startswith(WARNING)]

    def notes(self) -> list[str]:
        """The notes that are no warnings."""
        notes = [note[:2000] for note in self._all_notes() if not note.startswith(WARNING)]
        shown, rest = notes[: 2 * MOST_ROWS], notes[2 * MOST_ROWS :]
        return shown + [f"summary.json has {len(rest)} more"] * bool(rest)
