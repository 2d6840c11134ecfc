"""Tracing one block: its equations as CasADi functions, and what each result depends on."""

import math
import operator
import traceback
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

from . import symbolic_functions  # noqa: F401  (registers NumPy's functions for symbols)
from .block import Block, UnknownName
from .component import Component
from .declarations import ObjectState, Output, Shape, State
from .equations import Equation, Interface, bind, check_shape, equations_of
from .errors import InputError
from .registry import is_library
from .symbols import Untraceable, boxed, from_casadi, to_casadi
from .views import Route, follow, view

#: What an equation reads: ("t", ""), ("x", state), ("u", input) or ("parameter", route).
Argument = tuple[str, Any]
TIME: Argument = ("t", "")


@dataclass(frozen=True)
class TracedEquation:
    """`function` maps `arguments` to the results, which are the keys of `needs`, as columns.

    An equation that has to be called back has no function, and `obstacle` says why.
    """

    equation: Equation
    arguments: tuple[Argument, ...]
    needs: Mapping[str, frozenset[Argument]]
    function: Any = None
    obstacle: str = ""


@dataclass(frozen=True)
class Trace:
    """A block's traced equations.

    `parameters` are read at run time, and have these shapes. `baked` are the routes whose
    values are part of the functions. `facts` is all that the trace assumed of the block.
    """

    interface: Interface
    equations: Mapping[str, TracedEquation]
    parameters: Mapping[Route, Shape]
    baked: frozenset[Route]
    facts: Mapping[Route, Any]
    #: No user's code went into it. That could read a global variable, which facts do not cover.
    library_only: bool

    def fits(self, block: Block) -> bool:
        """Whether tracing `block`, with the same interface, would give these same functions."""
        return all(
            _fact(follow(block, route), route in self.baked) == fact
            for route, fact in self.facts.items()
        )


def _is_real(value: Any) -> bool:
    return isinstance(value, float) or (isinstance(value, np.ndarray) and value.dtype == float)


def _is_library_value(value: Any) -> bool:
    return is_library(type(value)) if isinstance(value, Component) else not callable(value)


def _fact(value: Any, baked: bool) -> Any:
    if type(value) is float and not baked:  # by far the commonest, so it comes first
        return (), False
    if isinstance(value, Component):
        return type(value)
    if isinstance(value, tuple | list | dict):
        return type(value), list(value) if isinstance(value, dict) else len(value)
    if _is_real(value) and not baked:
        return np.shape(value), np.ndim(value) == 2 and (value != 0).tobytes()
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    return type(value), value


class _Attempt:
    """One try at tracing an equation, with the parameters as symbols or baked in as numbers."""

    def __init__(self, block: Block, interface: Interface, equation: Equation, bake: bool) -> None:
        self.bake = bake
        self.symbols: dict[Argument, Any] = {}
        self.values: dict[Route, Any] = {}
        self.baked: set[Route] = set()
        t = self._symbol(TIME, ())
        x = {name: self._symbol(("x", name), interface.shape(name)) for name in interface.of(State)}
        u = {
            name: self._symbol(("u", name), interface.shape(name))
            for name in interface.connected_inputs
        }
        before = {name: boxed(value).flatten() for name, value in x.items()}
        with np.errstate(all="ignore"):
            results = bind(view(block, self._read), interface, equation)(t, x, u)
        for name in before.keys() & set(equation.optional) - results.keys():
            if any(map(operator.is_not, before[name], boxed(x[name]).flat)):
                raise InputError(f'it changes "{name}" but does not return it, so that is lost.')
        columns = {}
        for name, value in results.items():
            shape = interface.shape(name)
            check_shape(name, boxed(value), shape)
            columns[name] = to_casadi(np.broadcast_to(boxed(value).ravel(), math.prod(shape)))
        arguments = tuple(self.symbols)
        needs = {
            name: frozenset(arguments[int(s.name().split("_")[1])] for s in ca.symvar(column))
            for name, column in columns.items()
        }
        function = ca.Function("equation", list(self.symbols.values()), list(columns.values()))
        self.traced = TracedEquation(equation, arguments, needs, function)

    def _symbol(self, argument: Argument, shape: Shape) -> Any:
        if argument not in self.symbols:
            self.symbols[argument] = ca.SX.sym(f"a_{len(self.symbols)}", math.prod(shape))
        return from_casadi(self.symbols[argument], shape)

    def _read(self, route: Route, value: Any) -> Any:
        self.values[route] = value
        if self.bake or not _is_real(value):
            self.baked.add(route)
            return value
        symbols = self._symbol(("parameter", route), np.shape(value))
        if np.ndim(value) == 2:
            symbols[value == 0] = 0.0  # a matrix's zeros are structure: they cut feedthrough
        return symbols


def _obstacle(error: BaseException) -> str:
    reason = str(error) if isinstance(error, Untraceable) else f"tracing it raised {error!r}"
    own = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if Path(frame.filename).parent != Path(__file__).parent
        and "site-packages" not in frame.filename
    ]
    return f"{reason} ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else reason


def _attempt(block: Block, interface: Interface, equation: Equation) -> _Attempt | str:
    """The traced equation, or the reason why it has to be called back."""
    if not block.traceable or interface.of(ObjectState):
        return "it keeps a Python object" if block.traceable else "it is marked as not traceable"
    obstacle = ""
    for bake in (False, True):
        try:
            attempt = _Attempt(block, interface, equation, bake)
            if all(map(_is_library_value, attempt.values.values())):
                return attempt
            # A random number or a clock reading would be frozen into the trace.
            again = _Attempt(block, interface, equation, bake)
            if again.traced.function.serialize() != attempt.traced.function.serialize():
                return "it gives another result each time"
            return attempt
        except (InputError, UnknownName) as error:
            raise InputError(f'has a mistake in "{equation.method}": {error}') from None
        except (Untraceable, Exception) as error:
            obstacle = _obstacle(error)
    return obstacle


def _called_back(interface: Interface, equation: Equation, obstacle: str) -> TracedEquation:
    if equation.method == "balance":
        raise InputError(f'has a "balance" that cannot be traced: {obstacle}.')
    kept = () if equation.method == "start" else (*interface.of(State), *interface.of(ObjectState))
    own = [TIME, *(("x", name) for name in kept)]
    inputs = interface.connected_inputs
    needs = {}
    for name in equation.required + equation.optional:
        item = interface.declarations.get(name)
        declared = item.feedthrough if isinstance(item, Output) else None
        if declared is None or equation.method != "outputs":
            declared = tuple(inputs)
        needs[name] = frozenset([*own, *(("u", port) for port in inputs if port in declared)])
    arguments = (*own, *(("u", port) for port in inputs))
    return TracedEquation(equation, arguments, needs, obstacle=obstacle)


def trace_block(block: Block, interface: Interface) -> Trace:
    """Trace every equation. An `InputError` reads on from the block's name."""
    traced = {}
    values: dict[Route, Any] = {(): block}
    baked: set[Route] = set()
    parameters: dict[Route, Shape] = {}
    for equation in equations_of(block, interface):
        attempt = _attempt(block, interface, equation)
        if isinstance(attempt, str):
            traced[equation.method] = _called_back(interface, equation, attempt)
            continue
        traced[equation.method] = attempt.traced
        values |= attempt.values
        baked |= attempt.baked
        for kind, route in attempt.symbols:
            if kind == "parameter":
                parameters[route] = np.shape(values[route])
    facts = {route: _fact(value, route in baked) for route, value in values.items()}
    library_only = all(map(_is_library_value, values.values()))
    return Trace(interface, traced, parameters, frozenset(baked), facts, library_only)
