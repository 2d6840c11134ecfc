"""Unit strings: comparing them, and reading quantities such as "50 km/h"."""

import math
import re
from functools import cache
from typing import Any, NamedTuple

from .errors import InputError

#: Stands for the one unit that a general block's ports share, taken from its neighbours.
SAME = "<same>"

_QUANTITY = re.compile(r"\s*([-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|inf\b))\s*(.*?)\s*", re.S)
_POWER = re.compile(r"(?:\^|\*\*|(?<=[^\W\d]))(-?\d(?:\.\d)?)(?![\d.^]|\*\*)")
# pint evaluates arithmetic, so all but names, products and one-digit powers is kept from it.
_WITHOUT_POWERS = re.compile(r"(?:1(?!\d)|[^\W\d]|[%‰°·⁻/() ]|\*(?!\s*\*))*")
_LONGEST_UNIT = 60
_SYMBOLS = {"kilogram": "kg", "meter": "m", "second": "s", "ampere": "A", "kelvin": "K"}
_SYMBOLS |= {"mole": "mol", "candela": "cd", "radian": "rad"}
_NAMED_UNITS = ("1", "s", "m", "kg", "m/s", "m/s^2", "rad", "rad/s", "Hz", "N", "N*m", "W", "Pa")


class SiForm(NamedTuple):
    """A unit as `factor * value + offset` in a product of powers of SI base units and radians."""

    factor: float
    offset: float
    exponents: tuple[tuple[str, float], ...]


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@cache
def si_form(unit: str) -> SiForm:
    unknown = InputError(f'"{unit[:_LONGEST_UNIT]}" is not a known unit.')
    if len(unit) > _LONGEST_UNIT or not _WITHOUT_POWERS.fullmatch(_POWER.sub(" ", unit)):
        raise unknown
    try:
        parsed = _registry().Unit(_POWER.sub(r"**\1", unit))
        zero, one = (_registry().Quantity(size, parsed).to_base_units() for size in (0.0, 1.0))
        exponents = sorted((_SYMBOLS[name], float(power)) for name, power in one.unit_items())
    except Exception:  # pint lets its tokenizer's and evaluator's own errors through
        raise unknown from None
    return SiForm(one.magnitude - zero.magnitude, zero.magnitude, tuple(exponents))


def same_unit(first: str, second: str) -> bool:
    """Whether two units have the same dimension and scale. Radians count as a dimension."""
    if first == second:
        return True
    a, b = si_form(first), si_form(second)
    return a[1:] == b[1:] and math.isclose(a.factor, b.factor, rel_tol=1e-12)


def si_unit(unit: str) -> str:
    """The SI unit of the same dimension: "m/s" for "km/h"."""
    exponents = si_form(unit).exponents
    named = (name for name in _NAMED_UNITS if si_form(name).exponents == exponents)
    return next(named, "*".join(f"{name}^{power:g}" for name, power in exponents))


def conversion(source: str, target: str) -> tuple[float, float]:
    """The factor and offset that turn a value in `source` units into `target` units."""
    if source == target:
        return 1.0, 0.0
    a, b = si_form(source), si_form(target)
    plain_a, plain_b = ([pair for pair in form.exponents if pair[0] != "rad"] for form in (a, b))
    if plain_a != plain_b:
        raise InputError(f"{source} cannot be converted to {target}.")
    if a.exponents != b.exponents and plain_a == [("s", -1.0)]:
        raise InputError(
            f"{source} to {target} is ambiguous by a factor of 2 pi; give the value in {target}."
        )
    return a.factor / b.factor, (a.offset - b.offset) / b.factor


def split_quantity(text: str) -> tuple[float, str]:
    """The number and the unit (empty if there is none) of a text such as "300t"."""
    match = _QUANTITY.fullmatch(text.strip()[:200])
    if not match or (match[2][:1] in tuple(",.0123456789") and not match[2].startswith("1/")):
        raise InputError(f'"{text[:60]}" is not a number with a unit, such as "2.5 kN".')
    return float(match[1]), match[2]


def read_quantity(text: str, unit: str | None = None) -> float:
    """The value of `text` in `unit`, or in SI. A bare number is taken as it stands."""
    number, given = split_quantity(text)
    if not given or given == unit:
        return number
    factor, offset = conversion(given, unit or si_unit(given))
    # Rounding removes the conversion's last-digit error, so that "400 us" equals 400e-6.
    return float(f"{number * factor + offset:.15g}")
