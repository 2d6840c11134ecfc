"""What tuning leaves behind."""

import math
from dataclasses import dataclass
from typing import Any

from ...blocks import RailgripError
from ...graphs import Diagram
from .axes import Span
from .goals import Goal
from .table import Sweep


@dataclass(frozen=True)
class Trial:
    """One set of values, run in every condition.

    `objective` is NaN if a run failed or did not define it. `excesses` has, for each limit, the
    share by which the worst run breaks it.
    """

    values: dict[str, Any]
    objective: float
    excesses: tuple[float, ...]

    @property
    def violation(self) -> float:
        broken = sum(max(excess, 0.0) for excess in self.excesses)
        return math.inf if math.isnan(self.objective) else broken

    @property
    def feasible(self) -> bool:
        return self.violation == 0


@dataclass(frozen=True)
class BeforeAndAfter:
    """The same runs `before` and `after` tuning."""

    goal: Goal
    before: Sweep
    after: Sweep

    @property
    def objectives(self) -> tuple[float, float]:
        return self.goal.value(self.before.criteria), self.goal.value(self.after.criteria)

    @property
    def gain(self) -> float:
        """The improvement as a share of the untuned value; negative if tuning did harm."""
        before, after = self.objectives
        change = after - before if self.goal.maximise else before - after
        return change / abs(before) if before else math.nan

    @property
    def broken_limits(self) -> list[str]:
        scores = self.after.criteria, self.before.criteria
        return [limit.text for limit in self.goal.limits if limit.excess(*scores) > 0]


@dataclass(frozen=True, repr=False)
class Tuning:
    """`diagram` is `original` with the `best` values. `history` has every trial, in order.

    `seen` compares the two in the runs that the search used, and `unseen` in those that were
    held back. `ranges` and `units` are by the parameter's path.
    """

    diagram: Diagram
    original: Diagram
    goal: Goal
    ranges: dict[str, Span]
    units: dict[str, str | None]
    start: Trial
    best: Trial
    history: list[Trial]
    seen: BeforeAndAfter
    unseen: BeforeAndAfter | None

    def __repr__(self) -> str:
        change = f"from {self.start.objective:.5g} to {self.best.objective:.5g}"
        return f"<Tuning: {self.goal} {change} in {len(self.history)} trials>"

    def _repr_html_(self) -> str:
        from ..reports.notebook import notebook_html

        return notebook_html(self)


class TuningError(RailgripError):
    """No values kept the limits. `tuning` has those that came nearest."""

    def __init__(self, message: str, tuning: Tuning | None = None) -> None:
        super().__init__(message)
        self.tuning = tuning
