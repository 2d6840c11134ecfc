"""Step sizes and the choice of method in Python: the reference for `runtime/integration.c`."""

import math
import sys
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..graphs.netlist import Role
from . import python_methods as methods
from .c_model import has_stiff_solver
from .engine import Progress, Status
from .model import Floats, Model
from .native_engine import settings_values

_STEPS_UNTIL_STIFF = 15
_STEPS_UNTIL_EXPLICIT = 50
_CRAWL_STEPS = 20_000
_CRAWL_SECONDS = 2e-4


class Halt(Exception):
    """Ends a stretch of a run with a status."""

    def __init__(self, status: Status) -> None:
        self.status = status


class Taken(NamedTuple):
    step: methods.Step
    h: float
    is_last: bool
    stiff: bool


class Solver:
    """Takes accepted steps. `rates` and `slopes` take the seconds since the latest instant."""

    def __init__(
        self,
        model: Model,
        progress: Progress,
        rates: methods.Rates,
        slopes: Callable[[float, Floats], Floats],
    ) -> None:
        self.settings, self.progress = model.settings, progress
        self.rates, self.slopes = rates, slopes
        self.first_slot = model.regions[Role.STATE].start
        self.longest = settings_values(model.settings)[1]
        self.stiff = has_stiff_solver(model) and self.settings.solver == "rosenbrock"
        self.switches = has_stiff_solver(model) and self.settings.solver == "auto"
        self.proposal = 1e-6
        self.streak = self.crawl_steps = 0
        self.crawl_seconds = 0.0

    def step(
        self, stiff: bool, x: Floats, first: Floats, at: float, h: float, is_last: bool = True
    ) -> methods.Step:
        if not stiff:
            method = methods.rk4 if self.settings.solver == "rk4" else methods.dopri5
            return method(self.rates, x, first, at, h)
        origin = self.progress.now / 1e9
        later = at + min(h / 2, 1e-8 * max(abs(origin + at), 1e-2))
        lapse = (origin + later) - (origin + at)
        drift = (self.rates(later, x) - first) / lapse if lapse > 0 else np.zeros_like(x)
        return methods.rosenbrock(self.rates, x, first, at, h, self.slopes(at, x), drift, is_last)

    def advance(self, x: Floats, first: Floats, at: float, length: int) -> Taken:
        """One accepted step within an interval of `length` nanoseconds."""
        span = length / 1e9
        if self.settings.solver == "rk4":
            h = span / -(-length // self.longest)
            is_last = span - at < 1.5 * h
            h = span - at if is_last else h
            taken = Taken(self.step(False, x, first, at, h), h, is_last, False)
        else:
            taken = self._controlled(x, first, at, span)
            self._watch_for_stall(taken)
            self.progress.largest_state = np.abs(taken.step.x).max(
                initial=self.progress.largest_state
            )
        self.progress.steps += 1
        self.progress.stiff_steps += taken.stiff
        return taken

    def _controlled(self, x: Floats, first: Floats, at: float, span: float) -> Taken:
        while True:
            wanted = min(self.proposal, self.longest / 1e9)
            probing = self.switches and self.stiff and self.streak >= _STEPS_UNTIL_EXPLICIT
            is_last = span - at <= 1.001 * wanted
            h, stiff = span - at if is_last else wanted, self.stiff and not probing
            status, error, stiffness = Status.STALLED, math.inf, 0.0
            try:
                step = self.step(stiff, x, first, at, h, is_last)
                error, stiffness = self._estimate(x, step, h)
            except Halt as halt:
                status = halt.status
            factor = min(max(0.9 * (error + 1e-10) ** (-0.25 if stiff else -0.2), 0.2), 5)
            if error <= 1 and not (probing and stiffness > 1.5):
                self.proposal = max(h * factor, wanted if factor >= 1 else 0)
                if self.switches:
                    self._choose_method(stiff, stiffness > 1.5 and 10 * self.proposal < span)
                return Taken(step, h, is_last, stiff)
            self.progress.rejected_steps += 1
            if probing:
                self.streak = 0
                continue
            self.proposal = h * factor
            if self.proposal < max(8 * sys.float_info.epsilon * at, 1e-20):
                raise Halt(status)

    def _estimate(self, x: Floats, step: methods.Step, h: float) -> tuple[float, float]:
        """The error in units of the tolerance, and h times the dominant eigenvalue."""
        size = np.maximum(np.abs(x), np.abs(step.x))
        tolerance = self.settings.absolute_tolerance + self.settings.relative_tolerance * size
        errors = np.abs(step.error) / tolerance
        if errors.any():
            self.progress.culprit = self.first_slot + int(errors.argmax())
        error, stiffness = float(errors.max(initial=0)), 0.0
        if step.probe:
            states, rates = (np.max(np.abs(part) / tolerance, initial=0) for part in step.probe)
            stiffness = h * rates / states if states > 0 else 0.0
        return math.inf if math.isnan(error) else error, stiffness

    def _choose_method(self, was_stiff: bool, held_back: bool) -> None:
        if was_stiff:
            self.streak += 1
        elif self.stiff:
            self.stiff, self.streak = False, 0
        elif held_back:
            self.streak += 1
            if self.streak == _STEPS_UNTIL_STIFF:
                self.stiff, self.streak = True, 0
        elif self.streak and self.progress.steps % 4 == 0:
            self.streak -= 1

    def _watch_for_stall(self, taken: Taken) -> None:
        if taken.is_last:
            return
        self.crawl_steps += 1
        self.crawl_seconds += taken.h
        if self.crawl_steps == _CRAWL_STEPS:
            if self.crawl_seconds < _CRAWL_SECONDS:
                raise Halt(Status.STALLED)
            self.crawl_steps, self.crawl_seconds = 0, 0.0
