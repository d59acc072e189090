"""Turns a case and its settings, given as Python values, into the program's arguments."""

import contextlib
import copy
import hashlib
import json
import os
import re
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .engine import InputError

Case = str | os.PathLike[str] | Mapping[str, Any]
Settings = Mapping[str, Any] | None
MODEL_ENDINGS = (".cellml", ".xml", ".mmt")


def to_toml(value: Any, key: str) -> str:
    """A value as TOML, on one line. A table's entries that are None are left out."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, os.PathLike):
        value = os.path.abspath(value)
    if isinstance(value, bool | str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, Mapping):
        return f"{{ {', '.join(entries(value, key + '.'))} }}"
    if isinstance(value, list | tuple | range):
        return f"[{', '.join(to_toml(x, f'{key}[{n}]') for n, x in enumerate(value, 1))}]"
    raise InputError(
        f"{key}: a case cannot hold {value!r}; give a number, a text, a list or a dict. A formula "
        'is a text, such as "x < 50"'
    )


def entries(table: Mapping[str, Any], prefix: str = "") -> list[str]:
    return [
        f"{to_toml(str(key), prefix)} = {to_toml(value, f'{prefix}{key}')}"
        for key, value in table.items()
        if value is not None
    ]


def as_settings(settings: Settings) -> list[str]:
    if settings is not None and not isinstance(settings, Mapping):
        raise InputError('give the settings as a dict, such as {"gap.resistance": 0.02}')
    return [f"{key}={to_toml(value, key)}" for key, value in (settings or {}).items()]


class PreparedCase:
    """A case that the program can read. A dict's files are relative to the working folder.

    Arrays of labels are saved in `keep`, since a run needs them again to resume.
    """

    def __init__(self, case: Case, settings: Settings, keep: Path | None = None) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="voxemi-")
        self._keep = keep or Path(self._scratch.name)
        self._is_dict = isinstance(case, Mapping)
        self._saved: list[Path] = []
        if isinstance(case, Mapping):
            self.file = Path(self._scratch.name, "case.toml")
            self.file.write_text("\n".join(entries(self._with_files(case))), "utf-8")
        else:
            self.file = Path(case)
        self.settings = self.settings_for(settings)

    def settings_for(self, settings: Settings) -> list[str]:
        return as_settings(self._with_files(settings))

    def with_more(self, settings: list[str]) -> "PreparedCase":
        """A copy with further settings, which shares this case's files."""
        other = copy.copy(self)
        other.settings = self.settings + settings
        return other

    def arguments(self) -> list[str]:
        for setting in self.settings:
            # Linux passes a program no argument of 128 KiB or more.
            if sys.platform == "linux" and len(os.fsencode(f"--set={setting}")) >= 1 << 17:
                key = setting.partition("=")[0][:100]
                raise InputError(f"set {key}: this is over 128 KiB long; put it in the case itself")
        return [*(f"--set={setting}" for setting in self.settings), "--", str(self.file)]

    def in_users_terms(self, message: str) -> str:
        """For a dict, replaces the temporary file and its line numbers with "the case"."""
        pattern = re.escape(str(self.file)) + r"(:\d+)?"
        return re.sub(pattern, "the case", message) if self._is_dict else message

    def close(self) -> None:
        self._scratch.cleanup()

    def remove_arrays(self) -> None:
        """Deletes the label arrays that were saved, for a run that never began."""
        for path in self._saved:
            with contextlib.suppress(OSError):
                path.unlink()

    def _with_files(self, value: Any, key: str = "") -> Any:
        if isinstance(value, Mapping):
            table = {}
            for name, item in value.items():
                if f"{key}.{name}".lstrip(".") != "geometry.labels":
                    table[name] = self._with_files(item, f"{key}.{name}".lstrip("."))
                    continue
                if value.get("file") is not None:
                    raise InputError("geometry: give either `labels` or `file`, not both")
                table[name.removesuffix("labels") + "file"] = self._save(item)
                if key:
                    table.setdefault("kind", "image")
            return table
        if isinstance(value, list | tuple):
            return [self._with_files(item, key) for item in value]
        last = key.rpartition(".")[2]
        is_path = isinstance(value, str) and (
            last == "file" or (last == "model" and value.lower().endswith(MODEL_ENDINGS))
        )
        return Path(value) if is_path and self._is_dict else value

    def _save(self, labels: Any) -> Path:
        array = np.ascontiguousarray(labels)
        if array.dtype.kind not in "biuf" or array.ndim < 2:
            raise InputError(
                "geometry.labels: give an array of whole numbers, with the axes (y, x) or "
                "(z, y, x); for a file's name, use the key `file`"
            )
        digest = hashlib.sha256(f"{array.dtype}{array.shape}".encode())
        digest.update(array.data)
        path = self._keep / f"labels-{digest.hexdigest()[:12]}.npy"
        if not path.exists():
            self._keep.mkdir(parents=True, exist_ok=True)
            partial = path.with_name(f"{os.getpid()}.partial.npy")
            np.save(partial, array)
            self._saved.append(partial.rename(path))
        return path
