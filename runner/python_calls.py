"""Calling blocks with NumPy values: all of them on the python engine, some on the native one."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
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
        """Close every object, even if one of them fails to."""
        with ExitStack() as stack:
            for kept in self.objects.values():
                stack.callback(_close, kept)
            self.objects.clear()

    def prepare(self, call: Call) -> Callable[[], None]:
        """A function that makes `call`, whatever its guard says."""
        leaf, memory = call.leaf, self.memory
        block = self.model.running_block(leaf.path)
        equation = bind(block, leaf.trace.interface, call.traced.equation)
        states, inputs = (
            [(name, self._reader(variable)) for name, variable in _shown(call, kind).items()]
            for kind in ("x", "u")
        )
        writers = [(name, self._writer(name, variable)) for name, variable in call.writes]
        clock = self.model.offsets[self.model.netlist.time]

        # This runs millions of times. Plain loops cost less than comprehensions do.
        def run() -> None:
            try:
                x, u = {}, {}
                for name, read in states:
                    x[name] = read()
                for name, read in inputs:
                    u[name] = read()
                results = equation(memory[clock], x, u)
                for name, write in writers:
                    if name in results:
                        write(results[name])
            except Exception as error:
                raise _failure(call, memory[clock], error) from error

        return run

    def _reader(self, variable: Variable) -> Callable[[], Any]:
        if variable.role is Role.OBJECT:
            return partial(self.objects.__getitem__, variable)
        if variable.shape:
            return self.memory[self.model.slots(variable)].reshape(variable.shape).copy
        return partial(self.memory.__getitem__, self.model.offsets[variable])

    def _writer(self, name: str, variable: Variable) -> Callable[[Any], None]:
        memory, objects, shape = self.memory, self.objects, variable.shape
        slot = self.model.offsets[variable]

        def keep(value: Any) -> None:
            old, objects[variable] = objects.get(variable), value
            if old is not value:
                _close(old)

        if variable.role is Role.OBJECT:
            return keep
        place = memory[self.model.slots(variable)].reshape(shape or 1)

        def write_array(value: Any) -> None:
            array = np.asarray(value)
            if array.shape != shape:
                check_shape(name, array, shape)
            if array.dtype.kind not in "biuf":
                raise InputError(f'it returns {value!r:.60} for "{name}", not real numbers.')
            place[...] = array

        def write_number(value: Any) -> None:
            if isinstance(value, _NUMBERS):
                memory[slot] = value
            else:
                write_array(value)

        return write_array if shape else write_number


_NUMBERS = (float, int, np.bool_)


def _shown(call: Call, kind: str) -> dict[str, Variable]:
    """The states ("x") or the inputs ("u") that a call's equation is given."""
    if (call.method, kind) == ("start", "x"):
        return {}
    shown = {n: v for (k, n), v in call.leaf.reads.items() if k == kind and n not in call.hidden}
    if (call.method, kind) == ("outputs", "u") and call.called_back:
        # Any other input may be out of date, so a wrong `feedthrough` must not go unnoticed.
        declared = frozenset().union(*call.traced.needs.values())
        return {name: variable for name, variable in shown.items() if (kind, name) in declared}
    return shown


def _failure(call: Call, time: float, error: Exception) -> RailgripError:
    block = f'block "{call.leaf.path}"'
    if call.method == "start" and isinstance(error, InputError):
        return InputError(f"{block} cannot start: {error}")
    kind = "" if isinstance(error, RailgripError) else f"{type(error).__name__}: "
    return BlockFailure(f'{block} failed in "{call.method}" at t = {time:.9g} s: {kind}{error}')


def _close(kept: Any) -> None:
    if callable(close := getattr(kept, "close", None)):
        close()
