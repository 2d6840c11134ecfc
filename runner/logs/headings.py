"""The name and the unit in a column's heading."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass

from ...blocks import InputError
from ...blocks.units import conversion, si_form, si_unit

LONGEST_HEADING = 500

#: Units as loggers spell them, in lower case. pint would take "MS" for megasiemens.
_SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "%": "% pct percent",
        "s": "s sec secs seconds",
        "ms": "ms msec millis milliseconds",
        "us": "us μs usec micros microseconds",
        "ns": "ns",
        "min": "min minutes",
        "m": "m",
        "m/s": "m/s mps m_s",
        "m/s^2": "m/s^2 m/s2 mps2",
        "km/h": "km/h kmh kph kmph km/hr km_h",
        "mph": "mph",
        "rad/s": "rad/s rad_s radps",
        "rpm": "rpm u/min ot/min tr/min",
        "N": "n",
        "kN": "kn",
        "N*m": "nm",
        "kN*m": "knm",
        "kW": "kw",
        "kPa": "kpa",
        "bar": "bar",
    }.items()
    for spelling in spellings.split()
}
_NO_UNIT = ("", "-", "\N{EN DASH}")
_BRACKETS = re.compile(r"(.*)\[([^][]*)\]|(.*?)\(((?:[^()]|\([^()]*\))*)\)", re.S)
_ELEMENT = re.compile(r"\S\[\d+\]$")
_SEPARATOR = re.compile(r" in |[ _/,]+|(?<=[a-z])(?=[A-Z])")
#: Units that can be nothing else, wherever they stand in a heading.
_AMID = re.compile(r"(?<![a-z])(?:km/h|kmh|kph|mph|rpm|kn|%)(?![a-z/*])", re.I | re.A)
#: At a name's end these may be no unit at all, and "speed_ms" is in m/s.
_DOUBTFUL = ("s", "ms", "m", "N", "min", "us", "ns")


@dataclass(frozen=True)
class Column:
    """A column's position, its heading as written, and the name and unit in that.

    `suffixed` says that the unit is only a part of the name, as in `speed_kmh`. A `stamped`
    column holds dates or times of day, and is read as seconds from its first row.
    """

    index: int
    heading: str
    name: str
    unit: str | None = None
    suffixed: bool = False
    stamped: bool = False

    def conversion(self, target: str | None) -> tuple[float, float]:
        """The factor and offset that give `target` units, or SI. Without a unit, none apply."""
        if self.unit is None:
            return 1.0, 0.0
        if usual := _SPELLINGS.get(self.unit.casefold().replace(" ", "")):
            doubtful = self.suffixed and usual in _DOUBTFUL
            if target or not doubtful:
                with suppress(InputError):
                    return conversion(usual, target or si_unit(usual))
            if doubtful:
                return 1.0, 0.0
        return conversion(self.unit, target or si_unit(self.unit))


def loosely(name: str) -> str:
    """What is left of a name without letter case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def tidy(cell: str) -> str:
    """A heading on one line, without the apostrophe that guards it in a spreadsheet."""
    words = unicodedata.normalize("NFC", cell[:LONGEST_HEADING]).split()
    return "".join(filter(str.isprintable, " ".join(words))).strip("' ")


def bare_unit(cell: str) -> str | None:
    """A unit without its brackets. A dash stands for none."""
    cell = tidy(cell)
    unit = cell[1:-1].strip() if cell[:1] + cell[-1:] in ("[]", "()") else cell
    return None if unit in _NO_UNIT else unit


def is_unit(cell: str) -> bool:
    unit = bare_unit(cell)
    if unit is None or unit != tidy(cell) or unit.casefold() in _SPELLINGS:
        return True
    try:
        si_form(unit)
    except InputError:
        return False
    return True


def split_heading(index: int, cell: str) -> Column:
    """Understands `speed [km/h]`, `speed (km/h)`, `speed in km/h` and `speed_kmh`."""
    heading = tidy(cell)
    if not _ELEMENT.search(heading) and (match := _BRACKETS.fullmatch(heading)):
        name, unit = (part.strip() for part in match.groups() if part is not None)
        return Column(index, heading, name, bare_unit(unit))
    for gap in _SEPARATOR.finditer(heading, 1):
        if suffix := _SPELLINGS.get(heading[gap.end() :].casefold()):
            return Column(index, heading, heading[: gap.start()], suffix, suffixed=True)
    if amid := _AMID.search(heading):
        return Column(index, heading, heading, _SPELLINGS[amid[0].lower()], suffixed=True)
    return Column(index, heading, heading)
