"""Finding the delimiter, the headings and the first row of data at the top of a text table."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from .headings import Column, bare_unit, is_unit, loosely, split_heading
from .numerals import GAPS, is_number
from .stamps import is_date, is_stamp

#: Commas and spaces come last, since they also stand inside the cells of the other kinds.
_DELIMITERS = "\t;|, "
_COMMENTS = ("#", "%", "//")
_BEFORE_UNIT = re.compile(r"(?<=[^\s\])]) +(?=[\[(])")
#: So many rows of numbers are enough to judge a delimiter by.
_ENOUGH_ROWS = 50


@dataclass(frozen=True)
class Layout:
    """How a text table is laid out.

    `skip` counts the lines before the data, and `header` has the rows there that name the
    columns. `sample` is the first rows of data, and `numeric` the columns that hold values in them.
    """

    delimiter: str
    skip: int
    header: list[list[str]]
    sample: list[list[str]]
    numeric: tuple[int, ...]

    @property
    def width(self) -> int:
        return len(self.header[0]) if self.header else max(map(len, self.sample))

    def columns(self) -> list[Column]:
        """A column without a heading is named by its number."""
        names, units = [*self.header, [], []][:2]
        columns = []
        for index in range(self.width):
            column = split_heading(index, cell_at(names, index).strip() or str(index + 1))
            if unit := bare_unit(cell_at(units, index)):
                column = replace(column, unit=unit, suffixed=False)
            if is_stamp(self.example(index)):
                column = replace(column, unit="s", suffixed=False, stamped=True)
            columns.append(column)
        return columns

    def is_other_header(self, row: list[str]) -> bool:
        """Whether a row of text amid the data gives the columns other names or units."""

        def spelling(cells: list[str]) -> list[str]:
            texts = (cell_at(cells, index) for index in self.numeric)
            return ["".join(text.casefold().split()) for text in texts]

        if not self.header or spelling(row) in map(spelling, self.header):
            return False
        names = {loosely(column.name) for column in self.columns()} - {""}
        known = sum(loosely(split_heading(0, cell).name) in names for cell in row)
        return known > 1 or _are_only_units(row, self.numeric)

    def example(self, index: int) -> str:
        """The first value in a column."""
        return next(filter(is_value, (cell_at(row, index) for row in self.sample)), "")


def cell_at(row: list[str], index: int) -> str:
    return row[index] if index < len(row) else ""


@lru_cache(maxsize=4096)
def is_value(cell: str) -> bool:
    return len(cell) < 100 and (is_number(cell) or is_stamp(cell) or is_date(cell))


def is_word(cell: str) -> bool:
    return cell.strip().lower() not in GAPS and not is_value(cell)


def is_comment(row: list[str]) -> bool:
    first = row[0].strip()
    return first.startswith(_COMMENTS) and not first.endswith(("#N/A", "!"))  # as in #VALUE!


def split_lines(lines: Iterable[str], delimiter: str, strict: bool) -> Any:
    """A `csv.reader`. Any number of spaces counts as one delimiter."""
    if delimiter == " ":
        lines = (_BEFORE_UNIT.sub("\N{NO-BREAK SPACE}", line.strip()) for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def find_layout(lines: list[str]) -> Layout | None:
    """The first delimiter that gives about as many rows as any, if it can with fitting headings."""
    layouts = [layout for mark in _DELIMITERS if (layout := _layout(lines, mark))]
    most = max((len(layout.sample) for layout in layouts), default=0)
    likely = [layout for layout in layouts if 2 * len(layout.sample) >= most]
    headed = (layout for layout in likely if layout.header and layout.width > layout.numeric[-1])
    return next(headed, likely[0] if likely else None)


def _rows(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty, each with the count of lines before it."""
    reader, before = split_lines(lines, delimiter, strict=False), 0
    with suppress(csv.Error):
        for row in reader:
            if "".join(row).strip():
                yield before, row
            before = reader.line_num


def _layout(lines: list[str], delimiter: str) -> Layout | None:
    starts, rows, patterns = [], [], []
    counts: Counter[tuple[int, ...]] = Counter()
    for start, row in _rows(lines, delimiter):
        usable = len(row) > 1 and not is_comment(row)
        pattern = tuple(index for index, cell in enumerate(row) if usable and is_value(cell))
        starts.append(start)
        rows.append(row)
        patterns.append(pattern)
        counts[pattern] += bool(pattern)
        if len(pattern) > 1 and counts[pattern] == _ENOUGH_ROWS:
            break
    if not any(patterns):
        return None
    # Title rows such as "Sample rate;1000" have one value, and rows of data at least two.
    numeric = max(reversed(counts), key=lambda key: (min(len(key), 2), counts[key], len(key)))
    first = patterns.index(numeric)
    while first and not _is_heading(rows[first - 1], numeric):
        first -= 1
    sample = [row for row, found in zip(rows[first:], patterns[first:], strict=True) if found]
    header = _header(rows[:first], numeric, delimiter)
    return Layout(delimiter, starts[first], header, sample[:_ENOUGH_ROWS], numeric)


def _is_heading(row: list[str], numeric: tuple[int, ...]) -> bool:
    """Tells a row above the data from a first row of data that has gaps or a mistake."""
    cells = [cell_at(row, index) for index in numeric]
    words, values = sum(map(is_word, cells)), sum(map(is_value, cells))
    return is_comment(row) or not values or (words > values and not is_value(cells[0]))


def _header(above: list[list[str]], numeric: tuple[int, ...], delimiter: str) -> list[list[str]]:
    """The row of names and any row of units beside it. Either may be a comment."""
    worded = [row for row in above if any(map(is_word, row))]
    rows = [_uncommented(row, delimiter) for row in worded]
    wide = [i for i, row in enumerate(rows) if len(row) > numeric[-1] and _filled(row) > 1]
    for index in wide[-2:]:
        # Between spaces, a lone % may begin a comment or be the first unit.
        for below in (*worded[index + 1 : index + 2], *rows[index + 1 : index + 2]):
            if _are_units(below, rows[index], numeric):
                return [rows[index], below]
    plain = [i for i, row in enumerate(worded) if not is_comment(row) and _filled(row) > 1]
    best = [index for index in plain[-1:] if index in wide] or wide[-1:] or plain[-1:]
    for index in best:
        if index and _are_only_units(rows[index - 1], numeric):
            return [rows[index], rows[index - 1]]
    return [rows[index] for index in best]


def _are_only_units(row: list[str], numeric: tuple[int, ...]) -> bool:
    """A stricter test, for a row that does not stand where units usually do."""
    units = [cell for index in numeric if bare_unit(cell := cell_at(row, index))]
    return len(units) > 1 and units[0] != "t" and all(map(is_unit, units))


def _are_units(row: list[str], names: list[str], numeric: tuple[int, ...]) -> bool:
    if any(row[len(names) :]) or row[0].lstrip().startswith(("#", "//")):
        return False
    units = [cell for index in numeric if (cell := cell_at(row, index).strip())]
    if units[:1] == ["t"]:  # the name of time under a title, not tonnes
        return False
    return 2 * sum(map(is_unit, units)) > len(units) and _filled(names) >= len(units)


def _filled(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _uncommented(row: list[str], delimiter: str) -> list[str]:
    first = row[0].strip().lstrip("#%/") if is_comment(row) else row[0]
    return row[1:] if delimiter == " " and not first else [first, *row[1:]]
