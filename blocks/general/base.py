"""What the general blocks share: a unit and a shape that come from their neighbours."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import field_validator, model_validator

from ..block import Block
from ..declarations import Declaration
from ..errors import InputError
from ..parameters import Parameter, elements, field_facts
from ..units import SAME, si_form, si_unit, split_quantity


def with_unit_of(fields: list[str], data: Any) -> Any:
    """`data` with its missing "unit" taken from the first quantity among `fields`."""
    if isinstance(data, dict) and data.get("unit") is None:
        for item in elements([data.get(name) for name in fields]):
            with suppress(InputError):  # the field's own check reports it, with its name
                if isinstance(item, str) and (unit := split_quantity(item)[1]):
                    return data | {"unit": si_unit(unit)}
    return data


class GeneralBlock(Block, abstract=True):
    """A block for signals of any unit and shape.

    A parameter in the signal's unit that is given as a quantity ("50 km/h") fixes the unit,
    and one given as an array fixes the shape of the ports that have none.
    """

    unit: str | None = Parameter(None, None, "The signal's unit; by default, the neighbours'")

    @classmethod
    def _signal_fields(cls) -> list[str]:
        fields = cls.model_fields.items()
        return [name for name, field in fields if field_facts(field).get("unit") == SAME]

    @model_validator(mode="before")
    @classmethod
    def _unit_from_quantities(cls, data: Any) -> Any:
        return with_unit_of(cls._signal_fields(), data)

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, unit: str | None) -> str | None:
        # The common units need no look-up, which spares most runs the start-up of pint.
        if unit not in (None, "1", "s", "m", "m/s", "N", "N*m", "rad", "rad/s"):
            si_form(unit)
        return unit

    def declare(self) -> dict[str, Declaration]:
        declarations = super().declare()
        if all(item.shape is not None for item in declarations.values()):
            return declarations
        shapes = {np.shape(getattr(self, name)) for name in self._signal_fields()} - {()}
        if len(shapes) > 1:
            raise InputError(f"has parameters of different shapes: {sorted(shapes)}.")
        shape = next(iter(shapes), None)
        return {
            name: replace(item, shape=shape) if item.shape is None else item
            for name, item in declarations.items()
        }
