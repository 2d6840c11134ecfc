"""Dates and times of day, as seconds from the first of them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

import numpy as np

from ..engine import Integers
from ..model import Floats
from .numerals import GAPS, BadCell

_DAY = 86_400 * 10**9
_MISSING = np.iinfo(np.int64).min
_DATE = re.compile(
    r"\d{1,4}[-/]\d\d?[-/]\d{1,4}|\d{1,4}\. ?\d\d?\. ?\d{1,4}"
    r"|\d\d?[- ][a-z]{3,9}[- ]\d{2,4}|[a-z]{3,9} \d\d?, \d{4}",
    re.I,
)
_STAMP = re.compile(
    rf"(?:({_DATE.pattern})(?:T|,?\s+))?(\d{{1,3}}):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d+))?"
    r"\s*+([ap]m)?\s*+(?:Z|UTC|GMT)?(?:([-+])(\d\d):?(\d\d)?)?",
    re.I,
)
_ISO_BATCH = re.compile(r"(?:(?:19|20)\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?Z?\n)++", re.A)
#: The forms of a date, each with the order that it stands for where that is in doubt.
_FORMS = {f"%Y{mark}%m{mark}%d": None for mark in "-/."} | {
    form.replace("Y", year): order
    for year in "Yy"
    for form, order in {
        "%d.%m.%Y": None,
        "%d/%m/%Y": "dmy",
        "%d-%m-%Y": "dmy",
        "%m/%d/%Y": "mdy",
        "%m-%d-%Y": "mdy",
        "%d-%b-%Y": None,
        "%d%b%Y": None,
        "%d%B%Y": None,
        "%b%d,%Y": None,
        "%B%d,%Y": None,
    }.items()
}


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell.strip()))


def is_stamp(cell: str) -> bool:
    """Whether the cell is a time of day, with or without a date."""
    return bool(_STAMP.fullmatch(cell.strip()))


def is_time_of_day(cell: str) -> bool:
    return is_stamp(cell) and not _DATE.match(cell.strip())


class StampReader:
    """Reads one column, batch by batch.

    Dates are read in every form that fits all of them. Whether day or month comes first matters
    only if the forms disagree on the time that has passed.
    """

    def __init__(self, order: str | None) -> None:
        #: For each form that still fits, the number of the first row's day.
        self._forms = {form: 0 for form, own in _FORMS.items() if own in (None, order or own)}
        self._days: dict[str | None, int] = {}
        self._doubt: BadCell | None = None
        self._batches: list[Integers] = []

    def add(self, cells: Sequence[str]) -> None:
        text = "\n".join(cells) + "\n"
        if _ISO_BATCH.fullmatch(text) and text.count("\n") == len(cells):
            with suppress(ValueError):  # a date or an hour that does not exist, named below
                stamps = np.array(text.replace("Z", "").splitlines(), "datetime64[ns]")
                first = self._nanoseconds(0, cells[0])
                self._batches.append((stamps - stamps[0]).astype(np.int64) + first)
                return
        self._batches.append(np.array([self._nanoseconds(*item) for item in enumerate(cells)]))
        # The batch's later dates have had their chance to rule a form out.
        if self._doubt and len(self._forms) > 1:
            raise self._doubt
        if self._doubt:
            self._doubt, self._days = None, {date: self._elapsed(date)[0] for date in self._days}
            self._batches[-1] = np.array([self._nanoseconds(*item) for item in enumerate(cells)])

    def _nanoseconds(self, row: int, cell: str) -> int:
        match = _STAMP.fullmatch(cell.strip())
        if not match:
            if cell.strip().lower() in GAPS:
                return _MISSING
            raise BadCell(row, "is not a timestamp, such as 2024-03-15 14:30:00.25 or 14:30:00.")
        date, hours, minutes, seconds, fraction, half, sign, zone, zone_minutes = match.groups()
        if seconds is None and fraction:
            hours, minutes, seconds = 0, hours, minutes
        elif seconds is None and not (date or half):
            raise BadCell(row, "could be hours and minutes, or minutes and seconds. Write h:mm:ss.")
        hours = int(hours) % 12 + 12 * (half.lower() == "pm") if half else int(hours)
        ahead = int(f"{sign}1") * (int(zone) * 60 + int(zone_minutes or 0)) if sign else 0
        whole = (hours * 60 + int(minutes) - ahead) * 60 + int(seconds or 0)
        if date not in self._days:
            self._days[date] = self._day(row, date)
        return self._days[date] * _DAY + whole * 10**9 + int((fraction or "")[:9].ljust(9, "0"))

    def _day(self, row: int, date: str | None) -> int:
        """Days from the first date to one that has not come before."""
        if self._days and (date is None or None in self._days):
            raise BadCell(row, "differs from the rows before it: give all a date, or none.")
        if date is None:
            return 0
        for form in list(self._forms):
            try:
                day = _day_number(date, form)
            except ValueError:
                del self._forms[form]
            else:
                self._forms[form] = self._forms[form] or day
        elapsed = self._elapsed(date)
        if not elapsed or max(map(abs, elapsed)) > 36_500:
            raise BadCell(row, "has a date that does not exist, or does not fit those before it.")
        if len(set(elapsed)) > 1 and not self._doubt:
            fix = "Say which with --dates dmy or --dates mdy."
            self._doubt = BadCell(row, f"could have the day or the month first. {fix}")
        return elapsed[0]

    def _elapsed(self, date: str | None) -> list[int]:
        return [_day_number(date or "", form) - first for form, first in self._forms.items()]

    def finish(self) -> Floats:
        stamps = np.concatenate([np.zeros(0, np.int64), *self._batches])
        self._batches = []
        known = stamps != _MISSING
        passed = stamps[known] - stamps[known][:1]
        if None in self._days:  # without dates, a fall by nearly a day is midnight
            passed[1:] += np.cumsum(np.diff(passed) < -0.95 * _DAY) * _DAY
        seconds = np.full(len(stamps), np.nan)
        seconds[known] = passed / 1e9
        return seconds


def _day_number(date: str, form: str) -> int:
    return datetime.strptime(date.replace(" ", ""), form).toordinal()
