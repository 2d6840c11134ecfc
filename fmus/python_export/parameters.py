"""The variables of an FMU that runs in Python, and what setting its parameters does."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...blocks import SAME, Component
from ...blocks.parameters import field_facts
from ...blocks.views import Route
from ...graphs import Diagram
from ...graphs.editing import put
from ...graphs.netlist import Role
from ...runner.model import Model
from ..exporting.names import printable, subscript
from ..exporting.variables import FmuVariable, Kind, fmu_variables

#: The slot of a parameter that only a called-back block reads, and so is not in the memory.
NO_SLOT = -1
#: A block's path, the route to one of its values, and an index into that.
Place = tuple[str, Route, tuple[int, ...]]


def python_variables(model: Model) -> tuple[list[FmuVariable], dict[int, Place]]:
    """A native FMU's, then the called-back blocks' parameters; and each parameter's place."""
    variables = fmu_variables(model, inner=False)
    by_slot = {
        slot: (path, route, index)
        for path, leaf in model.netlist.leaves.items()
        for route, variable in leaf.of(Role.PARAMETER).items()
        for slot, index in enumerate(np.ndindex(variable.shape), model.offsets[variable])
    }
    places = {n: by_slot[v.slot] for n, v in enumerate(variables) if v.kind is Kind.PARAMETER}
    taken = {variable.name for variable in variables}
    for path in model.called_back:
        for variable, route, index in _real_fields(model.blocks[path], path, ()):
            if variable.name not in taken and route not in (("period",), ("offset",)):
                places[len(variables)] = path, route, index
                variables.append(variable)
    return variables, places


def _real_fields(
    owner: Component, name: str, route: Route
) -> Iterator[tuple[FmuVariable, Route, tuple[int, ...]]]:
    for key, field in type(owner).model_fields.items():
        value, bounds = getattr(owner, key), dict(field_facts(field))
        unit = bounds.pop("unit", None)
        unit = getattr(owner, "unit", None) if unit == SAME else unit
        if isinstance(value, Component):
            yield from _real_fields(value, f"{name}.{key}", (*route, key))
        elif isinstance(value, float) or (isinstance(value, np.ndarray) and value.dtype == float):
            for index, start in np.ndenumerate(value):
                full = printable(f"{name}.{key}{subscript(index)}")
                details = unit, field.description or "", float(start), bounds
                yield FmuVariable(full, Kind.PARAMETER, NO_SLOT, *details), (*route, key), index


def with_parameters(diagram: Diagram, values: Mapping[Place, float]) -> Diagram:
    """A copy whose blocks are made anew, so that each value has its full effect."""
    changed = diagram.copy()
    for path in dict.fromkeys(path for path, _, _ in values):
        own = [((*route, *index), v) for (at, route, index), v in values.items() if at == path]
        put(changed, path, _changed(diagram.member(path), own))
    return changed


def _changed(value: Any, changes: list[tuple[Route, float]]) -> Any:
    """All of a component's changes are validated together, as only together they may be valid."""
    if not changes[0][0]:
        return changes[0][1]
    steps: dict[Any, list[tuple[Route, float]]] = {}
    for (step, *rest), number in changes:
        steps.setdefault(step, []).append((tuple(rest), number))
    if isinstance(value, Component):
        return value.replace(**{k: _changed(getattr(value, k), own) for k, own in steps.items()})
    items: Any = dict(value) if isinstance(value, dict) else list(value)
    for step, own in steps.items():
        items[step] = _changed(items[step], own)
    return np.array(items) if isinstance(value, np.ndarray) else items
