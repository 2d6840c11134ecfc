"""An FMU's variables: their units, and the values that a user may give them."""

import math
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...blocks import InputError
from ...blocks.declarations import Shape
from ...blocks.parameters import check_bounds
from ...blocks.units import read_quantity, si_form
from ...graphs.wiring import LARGEST_SIGNAL

#: How each kind of number lies in memory. FMI 2's Boolean is an int, which is noted where used.
NUMBER_TYPES: dict[str, Any] = {"Real": np.float64, "Integer": np.int32, "Boolean": np.bool_} | {
    kind: np.dtype(kind.lower()).type
    for kind in ("Float32", "Float64", *(f"{u}Int{n}" for u in ("", "U") for n in (8, 16, 32, 64)))
}
_BASE_UNITS = ("kg", "m", "s", "A", "K", "mol", "cd", "rad")
_TRUTH = {"true": 1.0, "false": 0.0}


@dataclass(frozen=True)
class FmuVariable:
    """`kind` ends the names of the functions that get and set it, as in fmi2GetReal."""

    name: str
    reference: int
    kind: str
    shape: Shape
    causality: str
    description: str
    is_port: bool
    is_continuous: bool
    is_settable: bool
    start: str | None
    bounds: Mapping[str, float]
    items: Mapping[str, int]  #: an enumeration's values by name
    unit_name: str | None
    base_unit: tuple[Mapping[str, int], bool] | None  #: the exponents, and whether it is scaled

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def unit(self) -> str | None:
        """The unit as diagrams write it, or None if the FMU does not say what it means."""
        if not self.unit_name:
            return None
        spelt = self.unit_name.replace(".", "*")  # Modelica writes N.m
        exponents, scaled = self.base_unit or (None, False)
        with suppress(InputError):
            # A name can mislead: "Nm" is also a count of yarn. Tools differ on listing radians.
            known = dict(si_form(spelt).exponents)
            if exponents is None or known | {"rad": 0} == {**exponents, "rad": 0}:
                return spelt
        if exponents is None:
            return None
        if scaled:
            return f"[{self.unit_name}]"  # unknown on purpose, so that it joins no port in SI
        return "*".join(f"{name}^{power}" for name, power in exponents.items()) or "1"

    def start_values(self) -> list[float]:
        """One number for each element."""
        values = [_TRUTH[w] if w in _TRUTH else float(w) for w in (self.start or "0").split()]
        return values * self.size if len(values) == 1 else values

    def accept(self, value: Any) -> list[Any]:
        """A user's value as one number, or text, for each element."""
        if not self.is_settable:
            raise InputError("is constant, structural or computed by the FMU, so it cannot be set.")
        given = np.array(value, dtype=object)
        if given.shape not in ((), self.shape):
            raise InputError(f"must have the shape {self.shape}, not {given.shape}.")
        return [self._element(item) for item in np.broadcast_to(given, self.shape).flat]

    def _element(self, value: Any) -> Any:
        if self.kind == "String":
            if not isinstance(value, str):
                raise InputError(f"must be text, not {value!r:.40}.")
            return value
        if self.kind == "Boolean":
            if value not in (True, False):
                raise InputError(f"must be true or false, not {value!r:.40}.")
            return bool(value)
        if isinstance(value, str) and self.items:
            if value not in self.items:
                raise InputError(f"must be one of: {', '.join(self.items)}.")
            return self.items[value]
        if isinstance(value, str):
            try:
                value = read_quantity(value, self.unit)
            except InputError as error:
                raise InputError(f"cannot take that value: {error}") from None
        is_number = isinstance(value, int | float | np.number) and not isinstance(value, bool)
        if not (is_number and abs(value) <= sys.float_info.max):
            raise InputError(f"must be a finite number, not {value!r:.40}.")
        check_bounds(float(value), dict(self.bounds))
        if np.issubdtype(NUMBER_TYPES[self.kind], np.floating):
            return float(value)
        limits, whole = np.iinfo(NUMBER_TYPES[self.kind]), math.floor(value)
        if whole != value or not limits.min <= whole <= limits.max:
            raise InputError(f"must be a whole number that fits {self.kind}, not {value}.")
        return whole


def read_variable(source: Any, base_units: Mapping[str, Any], version: int) -> FmuVariable:
    """One of FMPy's variables, with what it inherits from its declared type."""

    def inherited(attribute: str) -> Any:
        return getattr(source, attribute) or getattr(source.declaredType, attribute, None)

    kind = source.type
    if kind == "Enumeration":
        kind = "Integer" if version == 2 else "Int64"
    size = math.prod(source.shape)
    is_port = source.causality in ("input", "output") and kind in NUMBER_TYPES and size > 0
    is_port = is_port and not (source.alias or source.clocks)
    if is_port and size > LARGEST_SIGNAL:
        raise InputError(f'has a port "{source.name}" of more than {LARGEST_SIGNAL} elements.')
    base_unit = None
    if base := base_units.get(inherited("unit")):
        exponents = {name: getattr(base, name) for name in _BASE_UNITS if getattr(base, name)}
        base_unit = exponents, (base.factor, base.offset) != (1, 0)
    has_start = source.causality == "input" or source.initial in ("exact", "approx")
    is_fixed = source.variability == "constant" or source.causality == "structuralParameter"
    limits = {"ge": inherited("min"), "le": inherited("max")}
    variable = FmuVariable(
        name=source.name,
        reference=source.valueReference,
        kind=kind,
        shape=source.shape,
        causality=source.causality,
        description=source.description or "",
        is_port=is_port,
        is_continuous=source.variability == "continuous" and kind.startswith(("Real", "Float")),
        is_settable=has_start and not is_fixed and kind in (*NUMBER_TYPES, "String"),
        start=source.start,
        bounds={key: float(limit) for key, limit in limits.items() if limit},
        items={item.name: int(item.value) for item in getattr(source.declaredType, "items", ())},
        unit_name=inherited("unit"),
        base_unit=base_unit,
    )
    if is_port and len(variable.start_values()) != size:
        raise InputError(f'has a start value for "{source.name}" that does not fit its shape.')
    return variable
