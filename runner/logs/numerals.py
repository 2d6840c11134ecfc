"""Numbers as people and spreadsheets spell them."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from ..model import Floats

GAPS = frozenset(("", "-", "--", "---", "?", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"))
_WORDS = {"true": 1.0, "false": 0.0, "inf": math.inf, "-inf": -math.inf}
_PLAIN = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{RIGHT SINGLE QUOTATION MARK}": "'"}
    | {chr(0xFEE0 + ord(sign)): sign for sign in "+,-.0123456789"}  # their full-width forms
    | dict.fromkeys("\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}", " ")
)
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d++|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})++)(?:[{mark}]\d*+)?|[{mark}]\d++)"
        r"(?:e[-+]?\d++)?"
    )
    for mark, other in (".,", ",.")
}
_TO_PYTHON = {mark: str.maketrans(mark, ".", f"{other} '") for mark, other in (".,", ",.")}


class BadCell(Exception):
    """The cell at `row` of a batch cannot be read. `reason` follows its text in the message."""

    def __init__(self, row: int, reason: str) -> None:
        self.row, self.reason = row, reason


def number(cell: str, mark: str) -> float | None:
    """The cell's value with the decimal mark "." or ",". NaN is a gap, and None no number."""
    text = cell.translate(_PLAIN).strip().removeprefix("'").lower()
    if _NUMBER[mark].fullmatch(text):
        return float(text.translate(_TO_PYTHON[mark]))
    return math.nan if text in GAPS else _WORDS.get(text)


def is_number(cell: str) -> bool:
    values = (number(cell, mark) for mark in ".,")
    return any(value is not None and not math.isnan(value) for value in values)


def proven_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read in one way only, as 0,5 or 1.25 can."""
    for cell in cells:
        if "." in cell or "," in cell:
            fitting = [mark for mark in ".," if number(cell, mark) is not None]
            if len(fitting) == 1:
                return fitting[0]
    return None


class NumberReader:
    """Reads one column, batch by batch.

    Unless `mark` is given, the column's own cells settle it, or else it is the `usual` one of the
    file. Between commas, a point needs no proof.
    """

    def __init__(self, mark: str | None, usual: str | None, between_commas: bool) -> None:
        self._mark, self._usual, self._between_commas = mark, usual, between_commas
        self._batches: list[Floats] = []

    def add(self, cells: Sequence[str]) -> None:
        text = "\0".join(cells)
        if self._mark is None and ("." in text or "," in text):
            self._mark = proven_mark(cells) or self._usual or self._unproven(cells, text)
        mark = self._mark or "."
        if "_" not in text and (mark == "." or "." not in text):
            plain = cells if mark == "." else [cell.replace(",", ".") for cell in cells]
            with suppress(ValueError):
                self._batches.append(np.fromiter(map(float, plain), float, len(cells)))
                return
        values = [number(cell, mark) for cell in cells]
        if None in values:
            row = values.index(None)
            name = "point" if mark == "." else "comma"
            manner = f" with a decimal {name}" if is_number(cells[row]) else ""
            raise BadCell(row, f"is not a number{manner}.")
        self._batches.append(np.array(values, float))

    def _unproven(self, cells: Sequence[str], text: str) -> str | None:
        if self._between_commas and "," not in text:
            return "."
        for row, cell in enumerate(cells):
            if ("." in cell or "," in cell) and is_number(cell):
                raise BadCell(
                    row,
                    f"is {number(cell, '.'):g} with a decimal point and {number(cell, ','):g} with"
                    " a decimal comma. Say which with --decimal point or --decimal comma.",
                )
        return None

    def finish(self) -> Floats:
        batches, self._batches = self._batches, []
        return np.concatenate([np.zeros(0), *batches])
