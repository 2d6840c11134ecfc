"""The python engine: the scheduler in plain Python, calling every block with NumPy values.

It is the reference for `runtime/scheduler.c` and `runtime/events.c`, which give the reasons.
"""

import math
import sys
from dataclasses import fields

import numpy as np

from ..blocks.clock import nanoseconds
from ..graphs.netlist import Role
from .engine import NEVER, Feed, Progress, Recording, Status
from .model import Floats, Model
from .python_calls import PythonCalls
from .python_methods import difference_jacobian, newton
from .python_solver import Halt, Solver, Taken

_CHATTER_NANOSECONDS = 1000


class PythonEngine:
    """One run in Python."""

    def __init__(self, model: Model, memory: Floats, feed: Feed, recording: Recording) -> None:
        self.model, self.feed, self.recording = model, feed, recording
        self.memory = memory.copy()
        self.region = {role: self.memory[slots] for role, slots in model.regions.items()}
        self.progress = Progress()
        self.calls = PythonCalls(model, self.memory)
        self.programs = {
            program.name: [
                (call.guard and model.offsets[call.guard], self.calls.prepare(call))
                for call in getattr(model.programs, program.name)
            ]
            for program in fields(model.programs)
        }
        self.solver = Solver(model, self.progress, self._rates, self._slopes)
        self.next_ticks = self.region[Role.OFFSET].astype(np.int64)
        self.fired_at = np.full((len(model.triggers), 2), -NEVER)
        self.above = np.zeros(len(model.triggers), dtype=bool)
        self.feed_row = self.next_row = self.budget = 0
        self.elapsed, self.latest = 0.0, math.inf
        self.at_instant = True

    def execute(self, program: str) -> None:
        for guard, call in self.programs[program]:
            if guard is None or self.memory[guard]:
                call()

    def start(self, time: int = 0) -> Status:
        self.progress.now = time
        self.next_ticks += time
        self._enter_instant()
        self.execute("guess")
        if unknowns := self.model.unknown_slots:
            guess = self.memory[unknowns]
            solution = newton(self._residuals, guess)
            self.progress.unbalanced = solution is None
            self.memory[unknowns] = guess if solution is None else solution
        self.execute("start")
        self.execute("crossings")
        self.above = self.region[Role.CROSSING] > 0
        self.region[Role.SCORING][:] = 1
        return Status.OK if self._is_finite() else Status.NOT_FINITE

    def run(self, pause_at: int, budget: int) -> Status:
        progress, stop = self.progress, nanoseconds(self.model.settings.stop)
        self.budget, events = budget, progress.events
        try:
            while True:
                if self.at_instant:
                    stopped = self.instant()
                    if stopped or progress.now in (stop, self.next_row):
                        self.recording.rows[progress.rows] = self.memory[self.recording.slots]
                        progress.rows += 1
                        self.next_row += self.recording.interval
                    if stopped or progress.now == stop:
                        return Status.STOPPED if stopped else Status.OK
                    self.at_instant = False
                    self.budget -= 1
                    if progress.now >= pause_at or progress.events != events or self.budget <= 0:
                        return Status.PAUSED
                self.integrate(min(self.next_instant(), self.next_row, stop))
                self.at_instant = True
        except Halt as halt:
            return halt.status

    def instant(self) -> bool:
        """Do all that is due now. Returns whether a stop condition fired."""
        self._enter_instant()
        stop = self._settle()
        due = self.next_ticks <= self.progress.now
        self.next_ticks += due * self.region[Role.PERIOD].astype(np.int64)
        self.region[Role.DUE][:] = due
        self._tick()
        events = self.progress.events
        stop |= self._settle()
        if self.progress.events != events:
            self._tick()
        self.execute("score")
        return stop

    def next_instant(self) -> int:
        edges = [nanoseconds(edge) for edge in self.region[Role.EDGE] if abs(edge) < NEVER / 1e9]
        times = [NEVER, *self.next_ticks.tolist(), *(e for e in edges if e > self.progress.now)]
        if self._has_dynamics():
            times += self.feed.times[self.feed_row + 1 : self.feed_row + 2].tolist()
        return min(times)

    def integrate(self, until: int) -> None:
        """Integrate to `until`, or to a crossing before it, and make that time the present."""
        length, end = until - self.progress.now, until / 1e9
        self.latest = end - max(abs(end) * sys.float_info.epsilon, sys.float_info.min)
        x, first = self.region[Role.STATE].copy(), None
        done = length <= 0 or not self._has_dynamics()
        while not done:
            if self.budget <= 0:
                raise Halt(Status.PAUSED)
            self.budget -= 1
            at = self.elapsed
            first = self._rates(at, x) if first is None else first
            taken = self.solver.advance(x, first, at, length)
            self.elapsed, done = at + taken.h, taken.is_last
            self._set_point(self.elapsed, taken.step.x)
            if self._firing():
                until, done = self._locate(taken, x, first, at, length), True
            else:
                self.above = self.region[Role.CROSSING] > 0
            self.execute("completed")
            x, first = taken.step.x, taken.step.rates
        self.progress.now, self.elapsed = until, 0.0

    def _has_dynamics(self) -> bool:
        return bool(self.region[Role.STATE].size or self.model.triggers)

    def _is_finite(self) -> bool:
        regions = self.model.regions
        checked = self.memory[regions[Role.INPUT].start : regions[Role.SIGNAL].stop]
        return bool(np.isfinite(checked).all())

    def _tick(self) -> None:
        self.execute("tick")
        self.region[Role.DUE][:] = 0
        if not self._is_finite():
            raise Halt(Status.NOT_FINITE)

    def _enter_instant(self) -> None:
        self.feed_row = max(
            int(np.searchsorted(self.feed.times, self.progress.now, "right")) - 1, 0
        )
        self._set_time(self.progress.now / 1e9, 0.0)

    def _set_time(self, time: float, elapsed: float) -> None:
        self.region[Role.TIME][0] = time
        feed, row = self.feed, self.feed_row
        if len(feed.times):
            following = row if feed.hold else min(row + 1, len(feed.times) - 1)
            since = self.progress.now - feed.times[row] + elapsed * 1e9
            gap = feed.times[following] - feed.times[row]
            share = since / gap if gap > 0 and since > 0 else 0.0
            first, second = feed.values[row], feed.values[following]
            self.memory[feed.slots] = first + share * (second - first)

    def _set_point(self, elapsed: float, x: Floats) -> None:
        self._set_time(min(self.progress.now / 1e9 + elapsed, self.latest), elapsed)
        self.region[Role.STATE][:] = x

    def _rates(self, elapsed: float, x: Floats) -> Floats:
        self._set_point(elapsed, x)
        self.execute("rates")
        if not np.isfinite(self.region[Role.RATE]).all():
            raise Halt(Status.NOT_FINITE)
        return self.region[Role.RATE].copy()

    def _slopes(self, elapsed: float, x: Floats) -> Floats:
        if (jacobian := self.model.jacobian) is None:
            nudges = 1e-8 * np.maximum(np.abs(x), 1e-3)
            return difference_jacobian(lambda point: self._rates(elapsed, point), x, nudges)
        self._set_point(elapsed, x)
        return jacobian.dense(self.memory)

    def _residuals(self, point: Floats) -> Floats:
        self.memory[self.model.unknown_slots] = point
        self.execute("balance")
        return self.region[Role.RESIDUAL].copy()

    def _firing(self) -> list[int]:
        """Evaluate the crossings, and list the elements that fire."""
        if not self.model.triggers:
            return []
        self.execute("crossings")
        values = self.region[Role.CROSSING]
        if not np.isfinite(values).all():
            raise Halt(Status.NOT_FINITE)
        return [
            n
            for n in np.flatnonzero((values > 0) != self.above).tolist()
            if self.model.triggers[n].declaration.direction
            in ("either", "rising" if values[n] > 0 else "falling")
        ]

    def _locate(self, taken: Taken, x: Floats, first: Floats, at: float, length: int) -> int:
        def visit(time: int) -> None:
            h = time / 1e9 - at
            there = self.solver.step(taken.stiff, x, first, at, h).x if h > 0 else x
            self._set_point(time / 1e9, there)

        before, after = math.floor(at * 1e9), min(math.ceil((at + taken.h) * 1e9), length)
        while after - before > 1:
            visit(middle := (before + after) // 2)
            before, after = (before, middle) if self._firing() else (middle, after)
        visit(after)
        return int(self.progress.now + after)

    def _settle(self) -> bool:
        stop = False
        while True:
            firing = self._firing()
            self.above = self.region[Role.CROSSING] > 0
            if not firing:
                return stop
            for n in firing:
                trigger, side = self.model.triggers[n], int(self.above[n])
                self.progress.culprit = self.model.regions[Role.CROSSING].start + n
                if self.progress.now - self.fired_at[n, side] < _CHATTER_NANOSECONDS:
                    raise Halt(Status.CHATTER)
                self.fired_at[n, side] = self.progress.now
                self.memory[trigger.flag] = 1
                stop |= trigger.declaration.stop
            self.progress.events += 1
            self.solver.proposal = 1e-9
            self.execute("react")
            self.region[Role.FIRED][:] = 0
