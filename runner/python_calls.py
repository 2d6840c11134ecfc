"""Calling blocks with NumPy values: all of them on the python engine, some on the native one."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..blocks import InputError, RailgripError
from ..blocks.equations import bind, check_shape
from ..graphs.netlist import Role, Variable
from ..graphs.ordering import Call
from .model import Floats, Model


class BlockFailure(RailgripError):
    """A block raised the exception that is this one's cause."""


class PythonCalls:
    """Runs calls on one run's memory, and keeps that run's Python objects."""

    def __init__(self, model: Model, memory: Floats) -> None:
        self.model, self.memory = model, memory
        self.objects: dict[Variable, Any] = {}

    def close(self) -> None:
        while self.objects:
            _close(self.objects.popitem()[1])

    def prepare(self, call: Call) -> Callable[[], None]:
        """A function that makes `call`, whatever its guard says."""
        leaf, memory = call.leaf, self.memory
        block = self.model.running_block(leaf.path)
        equation = bind(block, leaf.trace.interface, call.traced.equation)
        states, inputs = (
            [
                (name, self._reader(variable))
                for (kind, name), variable in leaf.reads.items()
                if kind == wanted and name not in call.hidden
            ]
            for wanted in ("" if call.method == "start" else "x", "u")
        )
        writers = [(name, self._writer(name, variable)) for name, variable in call.writes]
        clock = self.model.offsets[self.model.netlist.time]

        def run() -> None:
            try:
                results = equation(
                    memory[clock],
                    {name: read() for name, read in states},
                    {name: read() for name, read in inputs},
                )
                for name, write in writers:
                    if name in results:
                        write(results[name])
            except Exception as error:
                kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
                raise BlockFailure(
                    f'block "{leaf.path}" failed in "{call.method}"'
                    f" at t = {memory[clock]:.9g} s: {kind}{error}"
                ) from error

        return run

    def _reader(self, variable: Variable) -> Callable[[], Any]:
        memory, slot = self.memory, self.model.offsets[variable]
        if variable.role is Role.OBJECT:
            return lambda: self.objects[variable]
        if variable.shape:
            return memory[self.model.slots(variable)].reshape(variable.shape).copy
        return lambda: memory[slot]

    def _writer(self, name: str, variable: Variable) -> Callable[[Any], None]:
        memory, slot, slots = self.memory, self.model.offsets[variable], self.model.slots(variable)

        def keep(value: Any) -> None:
            old, self.objects[variable] = self.objects.get(variable), value
            if old is not value:
                _close(old)

        def write(value: Any) -> None:
            if isinstance(value, float) and not variable.shape:
                memory[slot] = value
                return
            check_shape(name, value, variable.shape)
            if np.asarray(value).dtype.kind not in "biuf":
                raise InputError(f'it returns {value!r:.60} for "{name}", not real numbers.')
            memory[slots] = np.ravel(value)

        return keep if variable.role is Role.OBJECT else write


def _close(kept: Any) -> None:
    if callable(close := getattr(kept, "close", None)):
        close()
