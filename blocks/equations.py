"""Which equations a block has, and how one is called. Tracing and Python calls share this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property, lru_cache, partial
from inspect import isfunction
from typing import Any, TypeVar

import numpy as np

from .block import Block, ContinuousBlock, Criteria, Named, SampledBlock, Signal, Signals
from .clock import reached
from .declarations import Crossing, Declaration, Input, ObjectState, Output, Shape, State
from .errors import InputError, suggest
from .registry import is_library

D = TypeVar("D", bound=Declaration)

NEXT_EDGE = "next edge"


@dataclass(frozen=True)
class Interface:
    """A block's declarations as they stand in one diagram."""

    declarations: Mapping[str, Declaration]
    common_shape: Shape = ()
    unconnected: frozenset[str] = frozenset()

    def of(self, kind: type[D]) -> dict[str, D]:
        return {name: item for name, item in self.declarations.items() if isinstance(item, kind)}

    def shape(self, name: str) -> Shape:
        fixed = () if name == NEXT_EDGE else self.declarations[name].fixed_shape
        return self.common_shape if fixed is None else fixed

    @cached_property
    def connected_inputs(self) -> list[str]:
        return [name for name in self.of(Input) if name not in self.unconnected]

    @cached_property
    def output_ports(self) -> list[str]:
        return [
            name
            for name, item in self.declarations.items()
            if isinstance(item, Output) or (isinstance(item, State) and item.output)
        ]


@dataclass(frozen=True)
class Equation:
    """One method of a block, with the names that it must return and those that it may."""

    method: str
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()


def equations_of(block: Block, interface: Interface) -> list[Equation]:
    written = partial(_is_written, type(block))
    outputs, states = tuple(interface.of(Output)), tuple(interface.of(State))
    objects, crossings = tuple(interface.of(ObjectState)), tuple(interface.of(Crossing))
    sampled = isinstance(block, SampledBlock)
    from_update = outputs if sampled and not written("outputs") else ()
    found = []
    if started := (*states, *objects, *(outputs if sampled else ())):
        found.append(Equation("start", started))
    if outputs and not from_update:
        found.append(Equation("outputs", outputs))
    if isinstance(block, SampledBlock | Criteria):
        found.append(Equation("update", from_update, states + objects))
    elif written("update"):
        raise InputError('has an "update" but no clock. Derive it from SampledBlock.')
    if isinstance(block, ContinuousBlock):
        found.append(Equation("derivatives", states))
        if written("balance"):
            found.append(Equation("balance", (), states))
        if written("step_completed"):
            found.append(Equation("step_completed"))
    elif written("derivatives"):
        raise InputError('has "derivatives", so it must be derived from ContinuousBlock.')
    if written("edges"):
        found.append(Equation("edges", (NEXT_EDGE,)))
    if crossings:
        found.append(Equation("crossings", crossings))
    handlers = [f"on_{name}" for name in crossings if written(f"on_{name}")]
    _check_spelling(type(block), crossings)
    return found + [Equation(handler, (), states + objects) for handler in handlers]


@lru_cache(maxsize=256)
def _check_spelling(kind: type[Block], crossings: tuple[str, ...]) -> None:
    """Refuse a method that nearly has the name of a missing equation: nothing would call it."""
    bases = [base for base in kind.__mro__ if issubclass(base, Block) and not is_library(base)]
    methods = (pair for base in bases for pair in vars(base).items() if isfunction(pair[1]))
    own = {name for name, method in methods if method.__code__.co_varnames[1:2] == ("t",)}
    equations = {"start", "update", "derivatives", "balance", "edges"}
    equations |= {f"on_{name}" for name in crossings}
    missing = [name for name in equations if not _is_written(kind, name)]
    for name in sorted(own - equations):
        if not name.startswith("_") and (meant := get_close_matches(name, missing, 1, 0.83)):
            raise InputError(f'has a method "{name}", which is no equation. Is it "{meant[0]}"?')


def _is_written(kind: type[Block], method: str) -> bool:
    return getattr(getattr(kind, method, None), "__module__", Block.__module__) != Block.__module__


def bind(
    block: Block, interface: Interface, equation: Equation
) -> Callable[[Signal, dict[str, Signal], dict[str, Signal]], Signals]:
    """The equation as a function of time, states and connected inputs that checks its names."""
    method = getattr(block, equation.method)
    required, allowed = set(equation.required), {*equation.required, *equation.optional}
    inputs, states = interface.of(Input), interface.of(State)

    def constant(name: str, value: Any) -> Signal:
        value = getattr(block, value) if isinstance(value, str) else value
        return value + np.zeros(interface.shape(name))

    def start(t: Signal, x: Named, u: Named) -> Signals:
        given = _by_name(block.start(t, u))
        held = {name: 0.0 for name in interface.of(Output) if name in allowed}
        rest = [name for name in states if name not in given]
        return {**held, **{name: constant(name, states[name].initial) for name in rest}, **given}

    def next_edge(t: Signal, x: Named, u: Named) -> Signals:
        soonest: Signal = np.inf
        for edge in np.ravel(block.edges(t, x, u)):
            soonest = np.minimum(soonest, np.where(reached(t, edge), np.inf, edge))
        return {NEXT_EDGE: soonest}

    compute = {"start": start, "edges": next_edge}.get(equation.method, method)
    defaults = {
        name: constant(name, inputs[name].default) for name in sorted(interface.unconnected)
    }
    arrays = [name for name in defaults if interface.shape(name)]

    def call(t: Signal, x: dict[str, Signal], u: dict[str, Signal]) -> Signals:
        if defaults:
            u |= defaults
            for name in arrays:
                u[name] = u[name].copy()  # an equation may write into what it is given
        results = compute(t, Named(x), Named(u))
        if type(results) is not dict:
            results = _by_name({} if results is None and not required else results)
        if not required <= results.keys() <= allowed:
            for name in results.keys() - allowed:
                raise InputError(f'it returns the unknown "{name}".{suggest(str(name), allowed)}')
            raise InputError(f'it does not return "{min(required - results.keys())}".')
        return results

    return call


def _by_name(results: Any) -> Signals:
    if not isinstance(results, Mapping):
        raise InputError(f"it must return a dict by name, not {type(results).__name__}.")
    return results


def check_shape(name: str, value: Signal, shape: Shape) -> None:
    """A result has its declared shape, or is one number for all its elements."""
    if np.shape(value) not in (shape, ()) and not (np.size(value) == 1 and shape == ()):
        raise InputError(f'it returns "{name}" with shape {np.shape(value)}, not {shape}.')
