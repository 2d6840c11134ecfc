"""Reading how one parameter is varied: over a grid, a list or a distribution."""

import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...blocks import InputError
from ...blocks.errors import warn
from ...blocks.units import split_quantity
from ..model import Floats
from .targets import Target

MOST_RUNS = 10_000_000

_FORMS = (
    "LOW:HIGH:COUNT, LOW:HIGH:COUNT:log, a list such as 1,2,5, uniform:LOW:HIGH,"
    " loguniform:LOW:HIGH or normal:MEAN:DEVIATION"
)


@dataclass(frozen=True)
class Distribution:
    """`quantile` maps shares between 0 and 1 to values."""

    quantile: Callable[[Floats], Any]


def read_axis(given: Any, target: Target) -> Any:
    """A `Distribution`, or a sequence of values."""
    if quantile := getattr(given, "ppf", None) or getattr(given, "icdf", None):
        return Distribution(quantile)
    if isinstance(given, str):
        if ":" in given and not given.lstrip().startswith("["):
            return _read_form([part.strip() for part in given.split(":")], target)
        given = _read_list(given)
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        raise InputError(f"give a list of values, a SciPy distribution, or text: {_FORMS}.")
    if isinstance(given, range) or (isinstance(given, np.ndarray) and given.dtype.kind in "if"):
        values: Any = given
    else:
        given = list(given)
        values = [target.read(value) for value in given]
        _warn_of_bare_numbers(given, target)
    if not len(values[:1]):
        raise InputError("there are no values.")
    return values


def _warn_of_bare_numbers(given: list[Any], target: Target) -> None:
    """In "200:300t" the 200 is in kg, which is seldom meant."""
    if not target.numeric or not any(isinstance(value, str) for value in given):
        return
    bare, scaled = [], []
    for text in (str(value) for value in given if type(value) in (str, int, float)):
        with suppress(InputError):
            number, unit = split_quantity(text)
            if not unit and number:
                bare.append(text)
            elif unit and target.number(text) != number:
                scaled.append(text)
    if bare and scaled:
        meaning = f"{bare[0]} {target.unit}" if target.unit not in (None, "1") else "a plain number"
        warn(f'{bare[0]} has no unit, and so is {meaning} beside "{scaled[0]}".')


def _read_list(text: str) -> list[Any]:
    """Values between commas, or one JSON list, which can hold vectors."""

    def item(part: str) -> Any:
        try:
            return json.loads(part)
        except (ValueError, RecursionError):
            return part.strip()

    if not text.lstrip().startswith("["):
        if not all(part.strip() for part in text.split(",")):
            raise InputError("a value is missing.")
        return [item(part) for part in text.split(",")]
    if not isinstance(values := item(text), list):
        raise InputError("the list is not valid JSON.")
    return values


def _read_form(parts: list[str], target: Target) -> Any:
    match parts:
        case ["uniform" | "loguniform" as kind, low, high]:
            return Distribution(Span.between(low, high, kind == "loguniform", target).at)
        case ["normal", mean, deviation]:
            from scipy.special import ndtri

            # The zero of the deviation's unit is taken off, since 5 degC is not 278 K here.
            zero = target.number(f"0 {split_quantity(deviation)[1]}")
            centre, width = target.number(mean), target.number(deviation) - zero
            _warn_of_bare_numbers([mean, deviation], target)
            if width <= 0:
                raise InputError("the deviation must be above 0.")
            return Distribution(lambda shares: centre + width * ndtri(shares))
        case [low, high, count, *scale] if scale in ([], ["log"]) and not low[:1].isalpha():
            ends = target.number(low), target.number(high)
            _warn_of_bare_numbers([low, high], target)
            return _grid(*ends, count, bool(scale), target)
    raise InputError(f'"{":".join(parts)[:60]}" is none of {_FORMS}.')


def _grid(first: float, last: float, count: str, log: bool, target: Target) -> Any:
    if not (count.isdecimal() and len(count) < 12 and 1 <= int(count) <= MOST_RUNS):
        raise InputError(f'the count must be from 1 to {MOST_RUNS:,}, not "{count[:20]}".')
    if int(count) == 1 and first != last:
        raise InputError("a grid with two ends needs a count of 2 or more.")
    exact = Span(first, last, log).at(np.linspace(0, 1, int(count)))
    # Without the last digits' error, 0.3 in a row is the 0.3 that a user would type.
    values = np.fromiter((float(f"{value:.15g}") for value in exact), float, len(exact))
    if not log:
        values[np.abs(values) < 1e-15 * min(abs(first), abs(last))] = 0.0
    values[[0, -1]] = first, last
    if target.whole and ((values % 1).any() or np.abs(values).max() > 2**53):
        raise InputError("it takes whole numbers, and the grid has others.")
    return values.astype(np.int64) if target.whole else values


@dataclass(frozen=True)
class Span:
    """The way from `low` to `high`, in equal differences or, with `log`, equal ratios."""

    low: float
    high: float
    log: bool = False

    def __post_init__(self) -> None:
        if self.log and np.sign(self.low) * np.sign(self.high) <= 0:
            raise InputError("the ends of a logarithmic range must have one sign, and not be 0.")

    @classmethod
    def between(cls, low: Any, high: Any, log: bool, target: Target) -> "Span":
        span = cls(target.number(low), target.number(high), log)
        _warn_of_bare_numbers([low, high], target)
        if span.low >= span.high:
            raise InputError(f"the low end, {span.low:g}, must be below the high, {span.high:g}.")
        return span

    def at(self, shares: Any) -> Any:
        if self.log:
            sizes = np.log(np.abs([self.low, self.high]))
            values = np.sign(self.low) * np.exp(sizes[0] * (1 - shares) + sizes[1] * shares)
        else:
            values = self.low * (1 - shares) + self.high * shares
        return np.clip(values, min(self.low, self.high), max(self.low, self.high))

    def share(self, value: float) -> float:
        """The inverse of `at`. A value outside the span counts as the nearer end."""
        ends = np.array([self.low, np.clip(value, self.low, self.high), self.high])
        low, inside, high = np.log(np.abs(ends)) if self.log else ends
        return float((inside - low) / (high - low))
