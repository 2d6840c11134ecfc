"""The variables that an FMU shows. Each is one slot of the model's memory."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

import numpy as np

from ...blocks import SAME
from ...blocks.parameters import field_facts
from ...graphs.netlist import Leaf, Role, Variable
from ...runner.model import Floats, Model
from .names import distinct, subscript
from .parameters import field_at, settable_routes


class Kind(IntEnum):
    """What a variable is to a host. `fmu_kind` in `c/instance.h` mirrors this."""

    INPUT = 0
    OUTPUT = 1
    PARAMETER = 2
    STATE = 3
    RATE = 4
    INDICATOR = 5
    SIGNAL = 6
    TIME = 7


@dataclass(frozen=True)
class FmuVariable:
    """One number. Its value reference is its index in the FMU's list of variables.

    Inputs and parameters have a `start`. `bounds` has any of gt, ge, lt, le and infinite.
    """

    name: str
    kind: Kind
    slot: int
    unit: str | None = None
    description: str = ""
    start: float | None = None
    bounds: Mapping[str, Any] = field(default_factory=dict)


def fmu_variables(model: Model, *, inner: bool = True) -> list[FmuVariable]:
    """Inputs, outputs and parameters; with `inner`, also states, inner signals and the time."""
    netlist, memory = model.netlist, model.memory()
    found: list[FmuVariable] = []
    for name, port in netlist.inputs.items():
        description = _input_description(model, port)
        for element in _elements(model, name, Kind.INPUT, port):
            found.append(
                replace(element, start=float(memory[element.slot]), description=description)
            )
    for name, port in netlist.outputs.items():
        found += _elements(model, name, Kind.OUTPUT, port)
    for leaf in netlist.leaves.values():
        found += _parameters(model, leaf, memory)
    if inner:
        found += _inner_variables(model)
    names = distinct(variable.name for variable in found)
    return [replace(variable, name=name) for variable, name in zip(found, names, strict=True)]


def _elements(model: Model, name: str, kind: Kind, variable: Variable) -> Iterator[FmuVariable]:
    for slot, index in enumerate(np.ndindex(variable.shape), model.offsets[variable]):
        yield FmuVariable(name + subscript(index), kind, slot, variable.unit, variable.description)


def _input_description(model: Model, port: Variable) -> str:
    """What the first block that it feeds says of it."""
    descriptions = (
        leaf.trace.interface.declarations[name].description
        for leaf in model.netlist.leaves.values()
        for name in leaf.trace.interface.connected_inputs
        if leaf.reads["u", name] is port
    )
    return next(descriptions, "")


def _parameters(model: Model, leaf: Leaf, memory: Floats) -> Iterator[FmuVariable]:
    block = model.running_block(leaf.path)
    for route in settable_routes(leaf, block):
        variable, declared = leaf.own[Role.PARAMETER, route], field_at(block, route)
        bounds = dict(field_facts(declared))
        unit = bounds.pop("unit", None)
        steps = (subscript([step]) if isinstance(step, int) else f".{step}" for step in route)
        for element in _elements(model, leaf.path + "".join(steps), Kind.PARAMETER, variable):
            start = float(memory[element.slot])
            if start != 0 or len(variable.shape) < 2:  # a matrix's zeros are structure
                yield replace(
                    element,
                    unit=_shared_unit(leaf) if unit == SAME else unit,
                    description=declared.description or "",
                    start=start,
                    bounds=bounds,
                )


def _shared_unit(leaf: Leaf) -> str | None:
    ports = (
        leaf.outputs.get(name) or leaf.reads.get(("u", name))
        for name, item in leaf.trace.interface.declarations.items()
        if item.unit == SAME
    )
    return next((port.unit for port in ports if port), None)


def _inner_variables(model: Model) -> Iterator[FmuVariable]:
    for state in model.variables[Role.STATE]:
        yield from _elements(model, state.name, Kind.STATE, state)
    for rate in model.variables[Role.RATE]:
        for element in _elements(model, rate.name, Kind.RATE, rate):
            unit = _per_second(element.unit)
            yield replace(element, name=f"der({element.name})", unit=unit, description="")
    for role, kind in ((Role.CROSSING, Kind.INDICATOR), (Role.SIGNAL, Kind.SIGNAL)):
        for variable in model.variables[role]:
            yield from _elements(model, variable.name, kind, variable)
    yield from _elements(model, "time", Kind.TIME, model.netlist.time)


def _per_second(unit: str | None) -> str | None:
    return unit and (f"{unit}^2" if unit.endswith("/s") else f"{unit}/s")
