"""Tables in text files, read in batches so that only their numbers stay in memory."""

import csv
import io
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from ...blocks import InputError
from ...blocks.errors import warn
from ..engine import Integers
from .charsets import find_encoding
from .headings import Column
from .layout import cell_at, find_layout, is_comment, is_value, is_word, split_lines
from .numerals import BadCell, NumberReader, proven_mark
from .stamps import StampReader, is_date, is_time_of_day
from .table import MOST_COLUMNS, Notation, Rows, Table

LONGEST_LINE = 2**20
MOST_TITLE_LINES = 1000
#: In characters. No more than LONGEST_LINE, so that only a batch's last line can be too long.
_BATCH = 2**18
#: What loggers and old editors leave at the end of a file.
_PADDING = "\0\x1a"

#: Each row's line, and the cells of each column.
Batch = tuple[Integers, Sequence[Sequence[str]]]


class TextTable(Table):
    """CSV, TSV and their kin."""

    counts = "line"

    def __init__(self, path: Path, notation: Notation) -> None:
        self.path, self._notation = path, notation
        self._encoding, guessed = find_encoding(path, notation.encoding)
        if guessed:
            self.caveat = f" The file was read as {self._encoding}; --encoding names another."
        layout = find_layout(self._head())
        if layout is None:
            raise InputError(
                f"{path}: there are no rows of numbers in two or more columns, within the first"
                f" {MOST_TITLE_LINES:,} lines."
            )
        self._layout = layout
        super().__init__(path, layout.columns())
        if not layout.header:
            self.caveat = " The file has no headings, so its columns go by number."

    def _open(self) -> TextIO:
        return self.path.open(encoding=self._encoding, errors="replace")

    def _line(self, file: TextIO, number: int) -> str:
        line = file.readline(LONGEST_LINE + 1)
        if len(line) > LONGEST_LINE:
            limit = f"{LONGEST_LINE:,} characters"
            raise InputError(f"{self.place(number)}: it is longer than the limit of {limit}.")
        return line

    def _head(self) -> list[str]:
        lines: list[str] = []
        size = 0
        with self._open() as file:
            while len(lines) < MOST_TITLE_LINES and (size < _BATCH or len(lines) < 5):
                if not (line := self._line(file, len(lines) + 1)):
                    break
                if max(*map(line.count, ",;\t|"), len(line.split()) // 2) >= MOST_COLUMNS:
                    limit = f"the limit of {MOST_COLUMNS:,}"
                    place = self.place(len(lines) + 1)
                    raise InputError(f"{place}: it has more columns than {limit}.")
                lines.append(line.lstrip("\ufeff").rstrip(_PADDING))
                size += len(line)
        return lines

    def _load(self, columns: Sequence[Column]) -> Rows:
        readers = self._readers(columns)
        dates = [self._date_beside(column) for column in columns]
        all_lines = [np.zeros(0, np.int64)]
        for lines, cells in self._batches():
            all_lines.append(lines)
            for column, reader, date in zip(columns, readers, dates, strict=True):
                own = cells[column.index]
                if date is not None:
                    own = list(map(" ".join, zip(cells[date], own, strict=True)))
                try:
                    reader.add(own)
                except BadCell as bad:
                    cell = f'{own[bad.row].strip()[:60]!r} under "{column.heading}"'
                    raise InputError(f"{self.place(lines[bad.row])}: {cell} {bad.reason}") from None
        return Rows([reader.finish() for reader in readers], np.concatenate(all_lines))

    def _readers(self, columns: Sequence[Column]) -> list[NumberReader | StampReader]:
        layout, notation = self._layout, self._notation
        marks = {proven_mark(cell_at(row, i) for row in layout.sample) for i in layout.numeric}
        marks.discard(None)
        usual = marks.pop() if len(marks) == 1 else None
        given = {"point": ".", "comma": ",", None: None}[notation.decimal]
        return [
            StampReader(notation.dates)
            if column.stamped
            else NumberReader(given, usual, layout.delimiter == ",")
            for column in columns
        ]

    def _date_beside(self, column: Column) -> int | None:
        """The column next to a time of day that has its date."""
        example = self._layout.example
        if not is_time_of_day(example(column.index)):
            return None
        beside = (index for index in (column.index - 1, column.index + 1) if index >= 0)
        return next((i for i in beside if i < len(self.columns) and is_date(example(i))), None)

    def _batches(self) -> Iterator[Batch]:
        done = self._layout.skip
        notes: list[int] = []
        with self._open() as file:
            for _ in range(done):
                file.readline()
            while text := file.read(_BATCH).lstrip("\ufeff"):
                count = text.count("\n") + (not text.endswith("\n"))
                if not text.endswith("\n"):
                    text = (text + self._line(file, done + count)).rstrip(_PADDING + "\n") + "\n"
                if cells := self._split_evenly(text, count):
                    yield np.arange(done + 1, done + count + 1), cells
                else:
                    count, lines, rows = self._split_rows(text, file, done, notes)
                    if rows:
                        yield np.array(lines), list(zip(*rows, strict=True))
                done += count
        if notes:
            more = f", as are {len(notes) - 1:,} more" if len(notes) > 1 else ""
            warn(f"{self.place(notes[0])}: this is text and not data, so it is skipped{more}.")

    def _split_evenly(self, text: str, count: int) -> list[list[str]] | None:
        """The columns of a batch that has nothing but whole rows, or None. This is the fast way."""
        delimiter, width = self._layout.delimiter, self._layout.width
        if delimiter == " " or any(sign in text for sign in '"#%') or "//" in text:
            return None
        cells = text.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
        if len(cells) != count * (width + 1) + 1 or cells[width :: width + 1] != ["\n"] * count:
            return None
        columns = [cells[index : -1 : width + 1] for index in range(width)]
        # Empty rows, notes and repeated headings do not end in a digit where the data does.
        telling = columns[min(self._layout.numeric[0], width - 1)]
        return columns if {cell[-1:] for cell in telling} <= set("0123456789Z") else None

    def _split_rows(
        self, text: str, file: TextIO, done: int, notes: list[int]
    ) -> tuple[int, list[int], list[list[str]]]:
        """The count of lines used, and the line and cells of each row of data in them."""
        own = io.StringIO(text).readlines()
        # A quoted cell may run on past the batch's last line.
        further = iter(lambda: self._line(file, done + reader.line_num + 1), "")
        reader: Any = split_lines(chain(own, further), self._layout.delimiter, strict=True)
        lines, rows = [], []
        while reader.line_num < len(own):
            line = done + reader.line_num + 1
            try:
                row = next(reader)
            except csv.Error as error:
                raise InputError(
                    f"{self.place(line)}: a quotation mark is out of place, or a cell is too"
                    f" long ({error})."
                ) from None
            if not "".join(row).strip() or is_comment(row) or row in self._layout.header:
                continue
            if not self._has_value(row) and any(map(is_word, row)):
                if self._layout.is_other_header(row):
                    raise InputError(
                        f"{self.place(line)}: the columns get other headings or units here."
                        " Split the file at this line."
                    )
                notes.append(line)
            else:
                lines.append(line)
                rows.append(self._fitted(row, line))
        return reader.line_num, lines, rows

    def _has_value(self, row: list[str]) -> bool:
        return row[0].replace(".", "").isdecimal() or any(map(is_value, row))

    def _fitted(self, row: list[str], line: int) -> list[str]:
        """A row as wide as the header. Only empty cells may be cut off, and only text left out."""
        layout, width = self._layout, len(self.columns)
        if len(row) == width:
            return row
        short = len(row) <= layout.numeric[-1] or layout.delimiter == " "
        if "".join(row[width:]).strip() or short:
            raise InputError(
                f"{self.place(line)}: the row has {len(row)} cells, but the table {width} columns."
            )
        return (row + [""] * width)[:width]
