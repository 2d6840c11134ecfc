"""What tuning aims at: one criterion to improve, and limits on any."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ...blocks import InputError
from ...blocks.errors import suggest
from ..model import Floats
from .design import about
from .targets import Target

#: Each criterion's value in each run, NaN where the run failed or does not define it.
Scores = Mapping[str, Floats]

_LIMIT = re.compile(r"([^<>]+)([<>])=?([^<>]+)")
_OF_START = re.compile(r"(?:([^*]+)\*)?\s*start")


@dataclass(frozen=True)
class Limit:
    """Holds in every run. A `relative` bound is a multiple of that run's untuned value."""

    text: str
    criterion: str
    upper: bool
    bound: float
    relative: bool

    def excess(self, scores: Scores, start: Scores) -> float:
        """By what share of its bound the worst run breaks it. Zero or less if it holds."""
        bound = self.bound * start[self.criterion] if self.relative else np.array(self.bound)
        beyond = (scores[self.criterion] - bound) * (1 if self.upper else -1)
        worst = float(np.max(beyond / np.where(bound == 0, 1, np.abs(bound))))
        return math.inf if math.isnan(worst) else worst


@dataclass(frozen=True)
class Goal:
    """The criterion's mean over the runs or, with `worst`, its value in the worst of them."""

    criterion: str
    maximise: bool
    worst: bool
    limits: tuple[Limit, ...]

    def value(self, scores: Scores) -> float:
        """NaN unless every run defines the criterion."""
        values = scores[self.criterion]
        if self.worst:
            return float(values.min() if self.maximise else values.max())
        return float(values.mean())

    def cost(self, value: float) -> float:
        """Lower is better."""
        return math.inf if math.isnan(value) else -value if self.maximise else value

    def __str__(self) -> str:
        return f"{'worst' if self.worst else 'mean'} {self.criterion}"


def read_goal(
    minimise: str | None,
    maximise: str | None,
    worst: bool,
    limits: Iterable[str],
    units: Mapping[str, str | None],
) -> Goal:
    if (minimise is None) == (maximise is None):
        raise InputError("name one criterion, either to minimise or to maximise.")
    texts = [limits] if isinstance(limits, str) else limits
    read = tuple(_read_limit(text, units) for text in texts)
    return Goal(_known(minimise or maximise or "", units), minimise is None, worst, read)


def _known(name: str, units: Mapping[str, str | None]) -> str:
    if name not in units:
        raise InputError(f'there is no criterion "{name}".{suggest(name, units)}')
    return name


def _read_limit(text: str, units: Mapping[str, str | None]) -> Limit:
    with about(f'the limit "{text:.80}"'):
        if not (match := _LIMIT.fullmatch(text)):
            raise InputError('write it as "NAME <= VALUE", "NAME >= VALUE" or "NAME <= 1.1*start".')
        name, bound = _known(match[1].strip(), units), match[3].strip()
        relative = _OF_START.fullmatch(bound)
        scale = Target(None, "1" if relative else units[name])
        number = scale.number((relative[1] or 1) if relative else bound)
        return Limit(text.strip(), name, match[2] == "<", number, bool(relative))
