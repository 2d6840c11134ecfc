"""The python engine, stepped by a host."""

import copy
import ctypes
from typing import Any

import numpy as np

from ...blocks import RailgripError
from ...graphs.netlist import Role, Variable
from ...graphs.ordering import Call
from ...runner.diagnosis import explain
from ...runner.engine import NEVER, Feed, Recording, Status
from ...runner.model import Floats, Model
from ...runner.python_engine import PythonEngine
from ...runner.python_solver import Halt


class Stepper:
    """One run, whose inputs hold between the host's communication points.

    A host reads the outputs at a point before it sets that point's inputs. So a tick that falls
    on a point and needs an input waits for the next step. What it would show without knowing the
    input, as a delay can, is worked out in advance and then forgotten.
    """

    def __init__(self, model: Model) -> None:
        none = np.zeros(0, np.int64)
        feed, recording = Feed(none, np.zeros((0, 0)), none), Recording(NEVER, none, np.zeros(0))
        self.model, self.engine = model, PythonEngine(model, model.memory(), feed, recording)
        self.inputs = self.engine.region[Role.INPUT]
        self.stopped = False
        waiting = _waiting_blocks(model)
        self._waits = np.array([due.owner in waiting for due in model.variables[Role.DUE]], bool)
        self._foreseeable = _foreseeable_calls(model)

    @property
    def now(self) -> int:
        return int(self.engine.progress.now)

    def start(self, time: int, initial_inputs: Floats, inputs: Floats) -> None:
        self.inputs[:] = initial_inputs
        if (status := self.engine.start(time)) is not Status.OK:
            raise RailgripError(explain(self.model, self.engine, status))
        self.inputs[:] = inputs
        self._guarded(self._instant)

    def advance(self, end: int, slack: int) -> None:
        """Go on to `end`, or to a tick or edge within `slack` nanoseconds of it."""
        self._guarded(self._advance, end, slack)

    def shown(self) -> Floats:
        """The memory as the host is to see it."""
        engine, kept = self.engine, self.engine.memory.copy()
        engine.region[Role.DUE][:] = engine.next_ticks <= self.now
        for (guard, call), known in zip(engine.programs["tick"], self._foreseeable, strict=True):
            if guard is None or (known and engine.memory[guard]):
                call()
        shown, engine.memory[:] = engine.memory.copy(), kept
        return shown

    def save(self) -> dict[str, Any]:
        engine = self.engine
        objects = {variable.name: kept for variable, kept in engine.calls.objects.items()}
        numbers = [_numbers_of(part) for part in (engine, engine.solver)]
        saved = {"objects": objects, "numbers": numbers, "progress": bytes(engine.progress)}
        return copy.deepcopy(saved) | {"stopped": self.stopped}

    def restore(self, saved: dict[str, Any]) -> None:
        engine, saved = self.engine, copy.deepcopy(saved)
        engine.calls.close()
        for variable in self.model.variables[Role.OBJECT]:
            engine.calls.objects[variable] = saved["objects"][variable.name]
        engine.memory[:] = saved["numbers"][0].pop("memory")  # the calls have views of it
        for part, numbers in zip((engine, engine.solver), saved["numbers"], strict=True):
            vars(part).update(numbers)
        ctypes.memmove(ctypes.byref(engine.progress), saved["progress"], len(saved["progress"]))
        self.stopped = saved["stopped"]

    def _guarded(self, work: Any, *arguments: int) -> None:
        try:
            work(*arguments)
        except Halt as halt:
            raise RailgripError(explain(self.model, self.engine, halt.status)) from None

    def _instant(self) -> None:
        self.stopped |= self.engine.instant()

    def _advance(self, end: int, slack: int) -> None:
        engine = self.engine
        self._instant()
        while self.now < end and not self.stopped:
            until, engine.budget = engine.next_instant(), NEVER
            end = until if abs(until - end) <= slack else end
            engine.integrate(min(until, end))
            postponed = (self._waits & (self.now == end)) * (NEVER // 2)
            engine.next_ticks += postponed
            self._instant()
            engine.next_ticks -= postponed


def _numbers_of(part: object) -> dict[str, Any]:
    kinds = int | float | np.generic | np.ndarray
    return {name: value for name, value in vars(part).items() if isinstance(value, kinds)}


def _reached(call: Call, causes: set[Variable]) -> set[Variable]:
    """The signals among a call's results that are computed from any of `causes`."""
    return {v for name, v in call.writes if v.role is Role.SIGNAL and call.reads_for(name) & causes}


def _signals(call: Call) -> set[Variable]:
    return {variable for _, variable in call.writes if variable.role is Role.SIGNAL}


def _waiting_blocks(model: Model) -> set[str]:
    """The sampled blocks whose tick needs an input of the diagram, or another such block's tick."""
    unknown, waiting = set(model.variables[Role.INPUT]), set[str]()
    count = -1
    while count != (count := len(unknown) + len(waiting)):
        for call in model.programs.tick:
            if call.guard and call.reads & unknown:
                waiting.add(call.leaf.path)
            unknown |= _signals(call) if call.leaf.path in waiting else _reached(call, unknown)
    return waiting


def _foreseeable_calls(model: Model) -> list[bool]:
    """For each call of a tick, whether its signals need no input, and it changes no object."""
    unknown, foreseeable = set(model.variables[Role.INPUT]), []
    for call in model.programs.tick:
        reached = _reached(call, unknown)
        changes_object = any(variable.role is Role.OBJECT for _, variable in call.writes)
        foreseeable.append(bool(_signals(call)) and not (reached or changes_object))
        unknown |= _signals(call) if call.guard and not foreseeable[-1] else reached
    return foreseeable
