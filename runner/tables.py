"""Writing named columns to a file."""

import csv
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..blocks import InputError
from ..graphs.files import replacing
from .model import Floats

_ROWS_AT_ONCE = 10_000


def inert(text: str) -> str:
    """Text for a CSV cell that no spreadsheet takes for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _write_csv(path: Path, columns: Mapping[str, Floats]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(inert, columns))
        for first in range(0, len(next(iter(columns.values()))), _ROWS_AT_ONCE):
            part = [column[first : first + _ROWS_AT_ONCE] for column in columns.values()]
            writer.writerows(np.column_stack(part).tolist())


_WRITERS = {".csv": _write_csv}


def check_table_path(path: Path) -> None:
    """Refuse, before any work is done, a file that `write_table` could not write."""
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: the file's ending must be one of {', '.join(_WRITERS)}.")
    if not path.absolute().parent.is_dir():
        raise InputError(f"{path}: cannot be written: its folder does not exist.")


def write_table(path: Path, columns: Mapping[str, Floats]) -> None:
    check_table_path(path)
    with replacing(path) as scratch:
        _WRITERS[path.suffix.lower()](scratch, columns)
