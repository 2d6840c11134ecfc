"""A log's time column: finding it, counting it from zero, and checking it."""

import math
from collections.abc import Collection
from contextlib import suppress

import numpy as np

from ...blocks import InputError
from ...blocks.clock import LONGEST_TIME, NANOSECOND
from ...blocks.errors import warn
from ..engine import Integers
from ..model import Floats
from .table import Column, Table

_NAMES = ("time", "timestamp", "datetime", "elapsed time", "elapsed", "seconds", "tout")
_NAMES_ABROAD = ("zeit", "cas", "czas", "temps", "tempo", "tiempo", "tijd", "tid")
#: Since 1970, the years 2001 to 2096 count from 1e9 to 4e9 seconds.
_UNIX_UNITS = {"ms": 1e3, "us": 1e6, "ns": 1e9}
#: A step is a gap if it is this many times as long as nine in ten steps.
_GAP = 5


def time_column(table: Table, inputs: Collection[str]) -> Column:
    stamped = [column for column in table.columns if column.stamped]
    found = table.find(*_NAMES, *_NAMES_ABROAD) or (stamped[0] if len(stamped) == 1 else None)
    if found is None and "t" not in inputs:
        found = table.find("t")
    for first in table.columns[:1]:
        with suppress(InputError):
            if found is None and first.unit and not first.suffixed:
                table.conversion(first, "s")
                found = first
    if found is None:
        raise InputError(
            f'{table.path}: there is no column "time". Name it with --map time=COLUMN.'
            + table.hint("time")
        )
    return found


def elapsed_seconds(table: Table, column: Column, times: Floats, lines: Integers) -> Floats:
    """Seconds from the first row, which are checked to rise."""
    table.refuse_gaps(column, times, lines)
    if len(times) < 2:
        raise InputError(f"{table.place(lines[0])}: this is the only row, and a log needs two.")
    factor = table.conversion(column, "s")[0] if column.unit else _guess(table, column, times)
    with np.errstate(all="ignore"):
        passed = times - times[0]
        if times[0]:
            # A large origin leaves noise in the last digits: 0.2 us in a Unix time.
            noise = 2 * np.spacing(np.abs(times[[0, -1]]).max())
            passed = passed.round(min(math.floor(-math.log10(min(noise, 1e300))), 20))
        seconds: Floats = passed * factor
        stalled = np.flatnonzero(np.diff(seconds) < NANOSECOND / 2)
    for row in stalled:
        before, now = times[row : row + 2]
        fault = "runs backwards" if now < before else "stands still"
        raise InputError(
            f"{table.place(lines[row + 1])}: time {fault}, from {before:.15g} in"
            f" {table.counts} {lines[row]} to {now:.15g}"
            + (" s after the first row." if column.stamped else ".")
        )
    for row in np.flatnonzero(~(seconds <= LONGEST_TIME)):
        raise InputError(
            f"{table.place(lines[row])}: the log passes the limit of {LONGEST_TIME:g} s here."
            + ("" if column.unit else _ask_for_unit(column, "ms"))
        )
    return seconds


def _guess(table: Table, column: Column, times: Floats) -> float:
    """The seconds in one count of a column without a unit: 1, unless the counts rule that out."""
    for unit, counts in _UNIX_UNITS.items():
        if 1e9 <= times[0] / counts < 4e9:
            warn(f'{table.path}: "{column.heading}" has no unit, and is taken as {unit} from 1970.')
            return 1 / counts
    spreadsheet, matlab = 30_000 < times[0] < 70_000, 720_000 < times[0] < 770_000
    if (spreadsheet or matlab) and 0 < times[-1] - times[0] < 2e-5 * (len(times) - 1):
        raise InputError(
            f'{table.path}: "{column.heading}" could count days, as spreadsheets and MATLAB do,'
            f" or seconds.{_ask_for_unit(column, 'day')}"
        )
    return 1.0


def _ask_for_unit(column: Column, unit: str) -> str:
    return f' Give its unit, as in --map "time={column.heading} [{unit}]".'


def warn_of_gaps(table: Table, seconds: Floats, lines: Integers) -> None:
    steps = np.diff(seconds)
    usual = np.quantile(steps, 0.9, method="lower")
    if count := np.count_nonzero(steps > _GAP * usual):
        row = steps.argmax()
        others = f" It is the longest of {count:,}." if count > 1 else ""
        warn(
            f"{table.place(lines[row + 1])}: a gap of {steps[row]:.6g} s ends here, in a log with"
            f" steps of {usual:.6g} s, and is bridged.{others}"
        )
