"""A table as a dict of columns, which pandas.DataFrame takes as it is."""

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .results import FORMULA_STARTS


def as_column(values: Sequence[Any]) -> NDArray[Any]:
    """An array of numbers with NaN for None, or of objects if any value is not a number."""
    if all(value is None or isinstance(value, int | float | np.number) for value in values):
        return np.array([math.nan if value is None else value for value in values])
    column = np.empty(len(values), object)
    for n, value in enumerate(values):
        column[n] = value
    return column


def shown(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else f"{value:.6g}"
    return "" if value is None else str(value)


def html_table(heads: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    head = "".join(f"<th>{escape(name)}</th>" for name in heads)
    body = "".join(
        f"<tr>{''.join(f'<td>{escape(shown(x))}</td>' for x in row)}</tr>" for row in rows
    )
    return f"<table>{f'<tr>{head}</tr>' if head else ''}{body}</table>"


class Table(dict[str, NDArray[Any]]):
    @classmethod
    def from_rows(cls, rows: Sequence[Mapping[str, Any]]) -> "Table":
        names = dict.fromkeys(name for row in rows for name in row)
        return cls({name: as_column([row.get(name) for row in rows]) for name in names})

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [dict(zip(self, row, strict=True)) for row in zip(*self.values(), strict=True)]

    def write_csv(self, path: Path) -> None:
        """Text that a spreadsheet would take for a formula gets an apostrophe in front."""

        def cell(value: Any) -> str:
            if isinstance(value, int | float | np.number):
                return "" if math.isnan(value) else str(value)
            text = shown(value)
            return "'" + text if text.startswith(FORMULA_STARTS) else text

        with path.open("w", encoding="utf-8", newline="") as file:
            lines = [list(self), *(row.values() for row in self.rows)]
            csv.writer(file, lineterminator="\n").writerows(map(cell, line) for line in lines)

    def _filled(self) -> list[list[str]]:
        columns = [[name, *map(shown, values)] for name, values in self.items() if name != "folder"]
        return [column for column in columns if any(column[1:])]

    def __repr__(self) -> str:
        columns = [
            [text.ljust(max(map(len, column))) for text in column] for column in self._filled()
        ]
        return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))

    def _repr_html_(self) -> str:
        heads, *rows = list(zip(*self._filled(), strict=True)) or [()]
        return html_table(heads, rows)
