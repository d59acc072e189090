"""A results folder. Nothing is read until it is asked for, so a run may still be writing it."""

import csv
import io
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

FORMAT_VERSION = 2
# In a CSV file, a text that starts with one of these has an apostrophe in front.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class ResultsError(Exception):
    """Results are missing or cannot be read. The text is a message for the user."""


@dataclass(frozen=True)
class Field:
    """Values with their units, which are "1" in a case without units."""

    values: NDArray[Any]
    units: str

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray[Any]:
        return np.array(self.values, dtype)


class File:
    """The datasets of one HDF5 file, by their paths. A surface's may also go by its last name,
    as "v" does for "membrane/v"."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def _open(self) -> Any:
        try:
            # No lock is needed, since a file is complete before it gets its name. Some file systems
            # have no locks.
            file = h5py.File(self.path, locking=False)
        except OSError as error:
            state = "cannot be read" if self.path.exists() else "has not been written"
            raise ResultsError(f"{self.path} {state}") from error
        if file.attrs["format_version"] > FORMAT_VERSION:
            file.close()
            raise ResultsError(f"{self.path} is from a later voxemi; upgrade this package")
        return file

    def attribute(self, name: str) -> Any:
        with self._open() as file:
            return file.attrs[name]

    def has_attribute(self, name: str) -> bool:
        with self._open() as file:
            return name in file.attrs

    def keys(self) -> list[str]:
        names: list[str] = []
        with self._open() as file:
            file.visit(names.append)
            return [name for name in names if isinstance(file[name], h5py.Dataset)]

    def __contains__(self, path: str) -> bool:
        """Whether there is a dataset with this whole path."""
        with self._open() as file:
            return isinstance(file.get(path), h5py.Dataset)

    def find(self, name: str) -> str:
        known = self.keys()
        for path in (name, f"membrane/{name}", f"gap/{name}", f"cleft/{name}"):
            if path in known:
                return path
        raise ResultsError(f"{self.path} has no {name}; it has {', '.join(known) or 'no fields'}")

    def read(self, name: str, part: Any = ()) -> Field:
        """`part` is an index, to read less than the whole."""
        path = self.find(name)
        with self._open() as file:
            return Field(file[path][part], file[path].attrs["units"])

    def __getitem__(self, name: str) -> Field:
        return self.read(name)


class Frame(File):
    @property
    def time(self) -> float:
        return float(self.attribute("time"))

    @property
    def geometry(self) -> File:
        """The geometry that this frame's values belong to. That is the folder's `geometry.h5`,
        unless a later version of voxemi has since resumed the run on other elements."""
        number = int(self.attribute("geometry")) if self.has_attribute("geometry") else 1
        folder = self.path.parent.parent
        kept = folder / f"geometry-{number}.h5"
        return File(kept if kept.exists() else folder / "geometry.h5")


def read_table(path: Path) -> dict[str, NDArray[Any]]:
    """The columns of one of voxemi's CSV files, with NaN for an empty field."""
    if not path.exists():
        raise ResultsError(f"{path} has not been written")
    text = path.read_bytes().rpartition(b"\n")[0].decode()
    heads, *rows = csv.reader(io.StringIO(text, newline=""))
    names = [h[1:] if h[:1] == "'" and h[1:2] in FORMULA_STARTS else h for h in heads]
    whole = ("cell", "beat") if names[0] == "cell" else ()
    return {
        name: np.array([int(row[n]) if name in whole else float(row[n] or "nan") for row in rows])
        for n, name in enumerate(names)
    }


class Results:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.geometry = File(folder / "geometry.h5")
        self.maps = File(folder / "maps.h5")

    @property
    def frames(self) -> list[Frame]:
        """The frames that are complete now."""
        return [Frame(path) for path in sorted(self.folder.glob("frames/[0-9]*.h5"))]

    def as_of(self, frame: Frame) -> "Results":
        """These results with a frame's geometry in place of the latest, for drawing that frame.
        The maps belong to the latest geometry only."""
        earlier = Results(self.folder)
        earlier.geometry = frame.geometry
        return earlier

    @property
    def summary(self) -> dict[str, Any] | None:
        """The content of summary.json, or None while the run is going."""
        path = self.folder / "summary.json"
        return json.loads(path.read_text("utf-8")) if path.exists() else None

    @property
    def case(self) -> str:
        return (self.folder / "case.toml").read_text("utf-8")

    @property
    def cells(self) -> dict[str, NDArray[Any]]:
        return read_table(self.folder / "cells.csv")

    @property
    def beats(self) -> dict[str, NDArray[Any]]:
        """A row for each cell and beat."""
        return read_table(self.folder / "beats.csv")

    @property
    def probes(self) -> dict[str, Field]:
        """The columns of probes.csv: `time`, and then each probe's trace."""
        columns = read_table(self.folder / "probes.csv")
        units = [self.unit("ms")]
        if len(columns) > 1 and self.geometry.has_attribute("probe_units"):
            units += self.geometry.attribute("probe_units").splitlines()
        elif len(columns) > 1:
            is_current = self.geometry["probes/is_current"].values
            units += [self.unit("uA/cm^2" if flag else "mV") for flag in is_current]
        return {
            name: Field(values, unit)
            for (name, values), unit in zip(columns.items(), units, strict=True)
        }

    def map_of(self, name: str, beat: int | None = None) -> Field:
        """`activation`, `peak` or `apd90` on each element. Beats count from 1; -1 is the last."""
        if beat is None and name != "peak":
            return self.maps[name]
        count = sum(key.endswith("/peak") for key in self.maps.keys())  # noqa: SIM118
        wanted = 1 if beat is None else beat
        number = wanted if wanted >= 0 else count + 1 + wanted
        if count == 0 and number == 1 and name != "peak":
            return self.maps[name]
        if not 1 <= number <= count:
            raise ResultsError(f"there is no beat {wanted}; {self.folder} has {count}, from 1 on")
        return self.maps[f"beats/{number}/{name}"]

    def __repr__(self) -> str:
        status = (self.summary or {}).get("status", "running")
        return f"<voxemi results in {self.folder}: {status}, {len(self.frames)} frames>"

    def unit(self, physical: str) -> str:
        """`physical`, or "1" if the case has no units."""
        return "1" if self.geometry["planes/x"].units == "1" else physical


def open(folder: str | Path) -> Results:
    if not Path(folder, "case.toml").exists():
        raise ResultsError(f"{folder} is not a results folder: it has no case.toml")
    return Results(Path(folder))
