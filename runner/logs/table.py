"""Named columns of numbers in a file, whatever its format."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from ...blocks import InputError
from ...blocks.errors import suggest
from ..engine import Integers
from ..model import Floats
from .headings import Column, loosely, split_heading, tidy

__all__ = ["Column", "Notation", "Rows", "Table", "check_size", "reading"]

LARGEST_TABLE = 4 * 2**30
MOST_COLUMNS = 10_000

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy"]


@dataclass(frozen=True)
class Notation:
    """What a text file may leave open. Each is found from the file unless it is given."""

    encoding: str | None = None
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f'decimal must be "point" or "comma", not {self.decimal!r}.')
        if self.dates not in (None, "dmy", "mdy"):
            raise InputError(f'dates must be "dmy" or "mdy", not {self.dates!r}.')


class Rows(NamedTuple):
    """An array for each column that was asked for, and the line of the file for each row."""

    values: list[Floats]
    lines: Integers


class Table(ABC):
    """The `columns` of a file. `read` gives the numbers in those that are wanted."""

    #: What `Rows.lines` counts.
    counts = "row"
    #: Ends the message about a column that was not found, or whose unit is not known.
    caveat = ""

    def __init__(self, path: Path, columns: list[Column]) -> None:
        if len(columns) > MOST_COLUMNS:
            raise InputError(f"{path}: it has more columns than the limit of {MOST_COLUMNS:,}.")
        self.path, self.columns = path, columns

    @abstractmethod
    def _load(self, columns: Sequence[Column]) -> Rows:
        """The numbers as they stand, with NaN in the gaps."""

    def place(self, line: int) -> str:
        """The start of a message about one of `Rows.lines`."""
        return f"{self.path}, {self.counts} {line}"

    def find(self, *names: str) -> Column | None:
        """The column with the first of `names` that any has. An exact match beats a loose one."""
        for name in map(tidy, names):
            key = loosely(name) or None
            for matches in (
                [column for column in self.columns if name == column.heading],
                [column for column in self.columns if name == column.name],
                [c for c in self.columns if key in (loosely(c.name), loosely(c.heading))],
                [c for c in self.columns if key == loosely(c.name.rpartition(".")[2])],
            ):
                if len(matches) > 1:
                    both = " and ".join(f'{c.index + 1} ("{c.heading}")' for c in matches[:2])
                    raise InputError(
                        f'{self.path}: columns {both} could both be "{name}".'
                        " Choose one by its number."
                    )
                if matches:
                    return matches[0]
        return None

    def column(self, text: str, element: str = "") -> Column:
        """The column that a user means by a name or a number from 1, with or without `[unit]`.

        `element`, such as "[0]", is added to the name.
        """
        exact = [column for column in self.columns if column.heading == tidy(text) + element]
        if len(exact) == 1:
            return exact[0]
        asked = split_heading(0, text)
        name, unit = (asked.heading, None) if asked.suffixed else (asked.name, asked.unit)
        name += element
        numbered = {str(column.index + 1): column for column in self.columns}
        found = numbered.get(name) or self.find(name)
        if found is None:
            raise InputError(f'{self.path}: there is no column "{name}".{self.hint(name)}')
        return replace(found, unit=unit, suffixed=False) if unit else found

    def hint(self, name: str) -> str:
        """The end of a message about a column that is not there."""
        return suggest(name, [column.heading for column in self.columns]) + self.caveat

    def read(
        self,
        columns: Sequence[Column],
        units: Sequence[str | None] | None = None,
        *,
        gaps: bool = False,
    ) -> Rows:
        """The numbers in `columns`, each converted to its entry of `units` (None for SI).

        Without `units` they are as the file has them. A gap is an error, or with `gaps` a NaN.
        """
        pairs = zip(columns, units, strict=True) if units else ()
        conversions = [self.conversion(column, unit) for column, unit in pairs]
        with reading(self.path), np.errstate(all="ignore"):
            rows = self._load(columns)
            for values, (factor, offset) in zip(rows.values, conversions, strict=False):
                values *= factor
                values += offset
        if not len(rows.lines):
            raise InputError(f"{self.path}: there are no rows of numbers.")
        for column, values in zip(columns, rows.values, strict=True):
            values[np.isinf(values)] = np.nan
            if not gaps:
                self.refuse_gaps(column, values, rows.lines)
        return rows

    def conversion(self, column: Column, unit: str | None) -> tuple[float, float]:
        try:
            return column.conversion(unit)
        except InputError as error:
            raise InputError(
                f'{self.path}: column "{column.heading}": {error}{self.caveat}'
            ) from None

    def refuse_gaps(self, column: Column, values: Floats, lines: Integers, fix: str = "") -> None:
        missing = np.isnan(values)
        if count := np.count_nonzero(missing):
            more = f", and in {count - 1:,} more of its rows" if count > 1 else ""
            raise InputError(
                f'{self.place(lines[missing.argmax()])}: a gap: "{column.heading}" has no finite'
                f" value here{more}.{fix}"
            )


def check_size(path: Path, size: int) -> None:
    if size > LARGEST_TABLE:
        raise InputError(f"{path}: it holds more than the limit of {LARGEST_TABLE >> 30} GiB.")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from None
    except MemoryError:
        raise InputError(f"{path}: it does not fit in memory. Split it into parts.") from None
