"""What a study can vary: a parameter, one element of it, or a constant input of the diagram."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...blocks import SAME, Component, InputError
from ...blocks.errors import suggest
from ...blocks.parameters import field_facts, read_numbers
from ...blocks.units import split_quantity
from ...graphs import Diagram
from ...graphs.editing import components, locate, split_element
from ...graphs.netlist import Netlist


@dataclass(frozen=True)
class Target:
    """`value` is the one that the diagram has. `whole` says that it takes only integers."""

    value: Any
    unit: str | None = None
    numeric: bool = True
    whole: bool = False

    def read(self, value: Any) -> Any:
        """A value in plain Python terms, with quantities such as "300 t" as numbers."""
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        return read_numbers(value, self.unit) if self.numeric else value

    def number(self, value: Any) -> float:
        if not self.numeric and isinstance(value, str) and split_quantity(value)[1]:
            raise InputError("its unit is not known here, so give plain numbers in that unit.")
        number = read_numbers(value, self.unit)
        if not isinstance(number, int | float | np.number) or not np.isfinite(float(number)):
            raise InputError(f"{value!r:.60} is not a finite number.")
        return float(number)


def find_target(diagram: Diagram, path: str) -> Target:
    """With a `*` in the path, the first parameter that it matches."""
    if path in diagram.inputs:
        return Target(diagram.inputs[path].start, Netlist(diagram).inputs[path].unit)
    owners = components(diagram)
    owner, route = locate(owners, path)[0]
    try:
        return _within(owners[owner], route)
    except InputError as error:
        raise InputError(f'"{owner}" {error}') from None


def _within(component: Component, route: Sequence[str]) -> Target:
    (name, index), fields = split_element(route[0]), type(component).model_fields
    if name not in fields:
        raise InputError(f'has no parameter "{name}".{suggest(name, fields)}')
    value, kind, facts = (
        getattr(component, name),
        fields[name].annotation,
        field_facts(fields[name]),
    )
    if route[1:] and isinstance(value, Component):
        return _within(value, route[1:])
    if route[1:] and isinstance(value, dict):
        return Target(value.get(".".join(route[1:])), numeric=False)
    if route[1:]:
        raise InputError(f'has no parameter "{".".join(route)}".')
    try:
        for position in index:
            value = value[position]
    except (LookupError, TypeError):
        raise InputError(f'has no element "{route[0]}".') from None
    unit = getattr(component, "unit", None) if facts.get("unit") == SAME else facts.get("unit")
    whole = kind in (int, int | None) or type(value) is int
    numeric = whole or "unit" in facts or isinstance(value, float | np.ndarray)
    return Target(value, unit, numeric or kind == float | None, whole)
