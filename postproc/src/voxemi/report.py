"""One self-contained HTML page for a run. It needs no network, and stays under 10 MB."""

import base64
import contextlib
from collections.abc import Callable, Iterator
from html import escape
from pathlib import Path
from typing import Any

from . import films, maps, plots
from .figures import Figure, is_stretched
from .report_facts import MOST_ROWS, Facts
from .results import Results, ResultsError
from .tissue import TissueView

STYLE = Path(__file__).with_suffix(".css").read_text("utf-8")
# The most bytes for all films together, before base64 makes them a third larger.
FILM_BYTES = 4_000_000
MOST_TRACES = 12
MOST_CASE_CHARACTERS = 100_000
# This content security policy lets the page fetch nothing, whatever a user's text holds.
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"


def flatten(values: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """A summary as rows of a name and a text, for a page of the user's own."""
    for key, value in values.items():
        if isinstance(value, dict):
            yield from flatten(dict(list(value.items())[:20]), f"{prefix}{key} / ")
        elif value not in (None, [], ""):
            yield prefix + key, f"{value:.6g}" if isinstance(value, float) else str(value)


def image(png: bytes, name: str, attributes: str = "") -> str:
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<img alt="{escape(name)}" {attributes} src="{source}">'


def picture(draw: Callable[[], Figure], name: str) -> str:
    """A figure as HTML, or nothing if the run has no data for it."""
    with contextlib.suppress(ResultsError):
        return f"<figure>{image(draw().png(), name)}</figure>"
    return ""


def section(title: str, *parts: str) -> str:
    return f"<h2>{title}</h2>\n" + "\n".join(filter(None, parts)) if any(parts) else ""


def wide(table: str, remark: str = "") -> str:
    return table and f'<div class="wide">{table}</div>' + (
        remark and f'<p class="aside">{remark}</p>'
    )


def player(film: films.Film, view: TissueView, facts: Facts) -> str:
    first = len(film.times) // 3
    pictures = "".join(
        image(
            png,
            f"t = {time:.4g}{facts.suffix('ms')}",
            f'data-time="{time!r}"' + ' style="display:none"' * (n != first),
        )
        for n, (time, png) in enumerate(zip(film.times, film.pictures, strict=True))
    )
    stops = ",".join(f"#{bytes(colour).hex()}" for colour in films.COLOURS[::7])
    width, height = view.size
    size = f"{width:.4g} × {height:.4g}{facts.suffix('µm')}"
    stretch = ", and is stretched across" * is_stretched(width, height)
    return f"""<figure class="player">{pictures}
<div class="controls"><button type="button">Play</button>
<input type="range" aria-label="time" min="0" max="{len(film.times) - 1}" value="{first}">
<output></output></div>
<div class="scale">{film.scale[0]}<i style="background:linear-gradient(to right,{stops})"></i>
{film.scale[1]}</div>
<figcaption>{film.caption} The picture is {size}, seen along z{stretch}.</figcaption></figure>"""


def players(results: Results, view: TissueView, facts: Facts) -> list[str]:
    """The films as HTML: of the saved frames, and of the front if too few frames show it."""
    voltage = films.film_of_voltage(results, view, FILM_BYTES * 3 // 4)
    front = None
    with contextlib.suppress(ResultsError):
        front = films.film_of_front(results, view, FILM_BYTES // 4)
    if (
        front
        and voltage
        and sum(front.times[0] <= t <= front.times[-1] for t in voltage.times) >= 8
    ):
        front = None
    if front and voltage and len(voltage.times) < 4:
        voltage = None
    return [player(film, view, facts) for film in (front, voltage) if film]


def traces(results: Results, has_player: bool) -> str:
    probes = results.probes
    names, times = list(probes)[1 : 1 + MOST_TRACES], probes["time"].values
    if not names or len(times) < 2:
        return ""
    figure = plots.traces(results, names)
    png = figure.png()
    box = figure.axes[0].get_position()
    cursor = (
        f'<div class="cursor" data-start="{times[0]}" data-end="{times[-1]}" data-left="{box.x0}" '
        f'data-right="{box.x1}"></div>'
    )
    rest = f'<p class="aside">These are the first {MOST_TRACES} probes.</p>' * (
        len(probes) > 1 + MOST_TRACES
    )
    return f'<div class="traces">{image(png, "Probes")}{cursor * has_player}</div>{rest}'


def beat_maps(results: Results, view: TissueView, facts: Facts) -> list[str]:
    chosen: list[int | None] = [1, facts.beat_count] if facts.beat_count > 1 else [None]
    return [
        picture(lambda: maps.draw_map(results, view, name, beat), maps.TITLES[name])  # noqa: B023
        for beat in chosen
        for name in ("activation", "apd90")
    ]


def status(facts: Facts) -> str:
    summary = facts.summary
    if summary.get("status") == "finished":
        return ""
    text = (
        f"This run {summary['status']} at t = {summary['time']:g}{facts.suffix('ms')}. "
        + summary.get("message", "")
        if summary
        else "This run is still going, or was killed."
    )
    return f'<p class="warning">{escape(text[:2000])}</p>'


def report(results: Results) -> str:
    facts, view = Facts(results), TissueView(results)
    title = escape((facts.summary.get("title") or results.folder.resolve().name)[:300])
    headline = "".join(f"<div><b>{value}</b>{name}</div>" for value, name in facts.headline())
    wave = players(results, view, facts)
    notes = "".join(f"<li>{escape(note)}</li>" for note in facts.notes())
    case = results.case
    case = case[:MOST_CASE_CHARACTERS] + "\n… (cut short)" * (len(case) > MOST_CASE_CHARACTERS)
    remark = "Peak and APD90 are means over the cells, with their range."
    remark += f" The table has {MOST_ROWS} of the beats." * (facts.beat_count > MOST_ROWS)
    parts = [
        '<!DOCTYPE html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}"><title>{title}</title>',
        f"<style>{STYLE}</style><h1>{title}</h1>",
        '<p class="aside">A cell-by-cell simulation by voxemi</p>',
        status(facts),
        *(f'<p class="warning"><b>Warning:</b> {escape(text)}</p>' for text in facts.warnings()),
        f'<div class="headline">{headline}</div>',
        section("The wave" if facts.beat_count else "The membrane potential", *wave),
        section("Probes", traces(results, bool(wave)), wide(facts.probe_table())),
        section("Maps", *beat_maps(results, view, facts)),
        section(
            "Beats",
            picture(lambda: plots.beats(results), "Beats") if facts.beat_count > 1 else "",
            wide(facts.beat_table(), remark),
        ),
        section("Ions", wide(facts.ion_table())),
        section("Errors against the exact solution", wide(facts.error_table())),
        section(
            "The potential in the last frame",
            "" if facts.beat_count else picture(lambda: plots.slice_of(results), "Potential"),
        ),
        section("Notes from the run", notes and f"<ul>{notes}</ul>"),
        section(
            "Set-up",
            picture(lambda: plots.preview(results), "Set-up"),
            wide(facts.run_table()),
            wide(facts.audit_table()),
            "<details><summary>The case, with every default filled in</summary>"
            f"<pre>{escape(case)}</pre></details>",
        ),
        f"<script>{Path(__file__).with_suffix('.js').read_text('utf-8')}</script></html>",
    ]
    return "\n".join(filter(None, parts))
