"""Measured points of an adhesion curve, from a table."""

from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from ...blocks import InputError
from ...blocks.errors import warn
from ..logs import Column, Notation, Table, read_table
from ..logs.headings import loosely
from ..model import Floats
from .fitting import positive_quantity

SlipUnit = Literal["ratio", "percent"]

_UNITS = {"ratio": "1", "percent": "%"}
#: A column is known by one of these names, or failing that by holding one of the words.
_NAMES = {
    "slip": ("slip", "slip ratio", "creepage", "creep", "s", "lambda"),
    "adhesion": ("adhesion", "adhesion coefficient", "traction coefficient", "mu", "μ", "f"),
}
_WORDS = {"slip": ("slip", "creep"), "adhesion": ("adhesion", "traction", "friction", "coeff")}
#: No contact of steel on steel comes near this; a greater value is in another unit.
_GREATEST_ADHESION = 2.0


class Points(NamedTuple):
    """Slip ratios and adhesion coefficients. `reading` tells a user how the file was understood."""

    slip: Floats
    adhesion: Floats
    reading: str


def read_points(
    path: str | Path,
    *,
    slip_column: str | None = None,
    adhesion_column: str | None = None,
    slip_unit: SlipUnit | None = None,
    speed: float | str | None = None,
    notation: Notation | None = None,
) -> Points:
    """The points in any table that is read as a log. Rows with a gap are left out, with a warning.

    Slip is in `slip_unit`, or else in the unit of its heading. Without either it is a ratio,
    unless a value exceeds 1: then it is taken as per cent, with a warning. A slip velocity
    needs the `speed` of the measurement, by which it is divided.
    """
    if slip_unit not in (None, *_UNITS):
        raise InputError(f'slip_unit must be "ratio" or "percent", not {slip_unit!r}.')
    table = read_table(path, notation)
    slips, adhesions = _columns(table, slip_column, adhesion_column)
    if slip_unit:
        given = replace(slips, unit=_UNITS[slip_unit], suffixed=False)
        if slips.unit and table.conversion(slips, "1") != table.conversion(given, "1"):
            warn(f'{path}: "{slips.heading}" is read as {slip_unit}, against its heading.')
        slips = given
    velocity = _is_velocity(slips)
    units = ["m/s" if velocity else "1", "1"]
    (slip, adhesion), lines = table.read([slips, adhesions], units, gaps=True)
    gaps = np.isnan(slip + adhesion)
    if gaps.all():
        raise InputError(f"{path}: no row has both a slip and an adhesion.")
    if gaps.any():
        warn(
            f"{table.place(lines[gaps][0])}: a gap. {gaps.sum()} of {len(gaps)} rows are left out."
        )
        slip, adhesion, lines = slip[~gaps], adhesion[~gaps], lines[~gaps]
    if (excess := np.abs(adhesion) > _GREATEST_ADHESION).any():
        raise InputError(
            f"{table.place(lines[excess][0])}: {adhesion[excess][0]:g} is no adhesion coefficient."
            f' If the column is in per cent, choose it as "{adhesions.index + 1} [%]".'
        )
    slip, unit = _over_speed(table, slips, slip, speed) if velocity else _ratio(table, slips, slip)
    reading = f'slip is "{slips.heading}" ({unit}); adhesion is "{adhesions.heading}"'
    return Points(slip, adhesion, reading)


def _is_velocity(column: Column) -> bool:
    if column.unit is None:
        return any(word in loosely(column.name) for word in ("velocity", "speed"))
    try:
        column.conversion("m/s")
    except InputError:
        return False
    return True


def _over_speed(
    table: Table, column: Column, slip: Floats, speed: float | str | None
) -> tuple[Floats, str]:
    if speed is None:
        raise InputError(
            f'{table.path}: "{column.heading}" is a slip velocity, which cannot be converted to a'
            " ratio without the speed of the measurement (--speed)."
        )
    speed = positive_quantity("speed", speed, "m/s")
    return slip / speed, f"a velocity in {column.unit or 'm/s'}, over {speed:g} m/s"


def _ratio(table: Table, column: Column, slip: Floats) -> tuple[Floats, str]:
    """The slip as a ratio, and how its unit was understood."""
    if column.unit is not None:
        return slip, "a ratio" if table.conversion(column, "1")[0] == 1 else f"in {column.unit}"
    if (greatest := np.abs(slip).max()) <= 1:
        return slip, "taken as a ratio, since it has no unit and stays within 1"
    warn(
        f'{table.path}: "{column.heading}" has no unit and reaches {greatest:g}, so it is taken as'
        ' per cent. Give the slip unit, "ratio" or "percent", to be sure.'
    )
    return slip / 100, "in %, since it exceeds 1"


def _columns(table: Table, slip: str | None, adhesion: str | None) -> tuple[Column, Column]:
    first, second = _find(table, "slip", slip), _find(table, "adhesion", adhesion)
    if len(table.columns) == 2:
        if first is None and second is None:
            warn(f"{table.path}: the first column is taken as slip, and the second as adhesion.")
        first = first or table.columns[1 - second.index if second else 0]
        second = second or table.columns[1 - first.index]
    if first is None or second is None or first.index == second.index:
        headings = ", ".join(f'"{column.heading}"' for column in table.columns[:16])
        raise InputError(
            f"{table.path}: choose one column for slip and another for adhesion from {headings}."
        )
    return first, second


def _find(table: Table, role: str, chosen: str | None) -> Column | None:
    if chosen is not None:
        return table.column(chosen)
    alike = [c for c in table.columns if any(word in loosely(c.name) for word in _WORDS[role])]
    return table.find(*_NAMES[role]) or (alike[0] if len(alike) == 1 else None)
