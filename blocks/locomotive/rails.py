"""Rails in four conditions, each with its own Polach curve, and an axle's contact with them."""

from typing import Any

import numpy as np

from ..block import Block, Inputs, Signal, Signals, States
from ..component import Component
from ..declarations import Input, Output
from ..parameters import Parameter
from ..railway.adhesion import PolachLaw

#: The conditions by their level, from 0 up.
LEVELS = ("very_low", "low", "wet", "dry")
LEVEL_MEANING = "0 very low, 1 low, 2 wet, 3 dry"

_CURVE = ("friction", "residual_share", "decay", "adhesion_reduction", "slip_reduction")
_LAW = (*_CURVE, "creep_stiffness", "speed_floor")


class RailCondition(Component):
    """The values of Polach's law that depend on what lies on the rail."""

    friction: float = Parameter(0.55, "1", "Friction coefficient at zero slip", gt=0)
    residual_share: float = Parameter(0.4, "1", "A", gt=0, le=1)
    decay: float = Parameter(0.6, "s/m", "B", ge=0)
    adhesion_reduction: float = Parameter(1.0, "1", "kA", gt=0)
    slip_reduction: float = Parameter(0.4, "1", "kS", gt=0)


class RailConditions(Component):
    """Polach's law on four rails. The defaults are typical values, not checked against a source."""

    very_low: RailCondition = Parameter(RailCondition(friction=0.03, decay=0.1), None, "Level 0")
    low: RailCondition = Parameter(RailCondition(friction=0.06, decay=0.2), None, "Level 1")
    wet: RailCondition = Parameter(RailCondition(friction=0.3, decay=0.2), None, "Level 2")
    dry: RailCondition = Parameter(RailCondition(), None, "Level 3")
    creep_stiffness: float = Parameter(9.785e6, "N", "G pi a b C11 / 4", gt=0)
    speed_floor: float = Parameter(1.0, "m/s", "Least speed in the slip ratio's denominator", gt=0)

    def table(self) -> Signal:
        """A row for each level, as `polach_law` takes it."""
        shared = [self.creep_stiffness, self.speed_floor]
        rows = [[getattr(getattr(self, rail), name) for name in _CURVE] for rail in LEVELS]
        return np.stack([np.stack(row + shared) for row in rows])


def polach_law(values: Signal) -> PolachLaw:
    """The law with these values, which may be signals."""
    fields: dict[str, Any] = dict(zip(_LAW, values, strict=True))
    return PolachLaw.model_construct(**fields)


def level_weights(level: Signal) -> Signal:
    """Weights that pick a level's entry, or blend two neighbours in proportion."""
    distances = np.clip(level, 0, len(LEVELS) - 1) - np.arange(len(LEVELS))
    return np.maximum(1 - np.abs(distances), 0.0)


class Rail(Block):
    """Gives the contacts the Polach law of a level. Between two levels, its values are blended."""

    rails: RailConditions = Parameter(RailConditions(), None, "The law at each level")

    level = Input("1", LEVEL_MEANING)
    law = Output(None, "The values of Polach's law", shape=len(_LAW))

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"law": level_weights(u.level) @ self.rails.table()}


class PolachContact(Block):
    """An axle's two wheels on a `Rail`. Each carries half the load; a lifted one has no force."""

    law = Input(None, "From a Rail", shape=len(_LAW))
    rim_speeds = Input("m/s", "Left and right wheel", shape=2)
    speed = Input("m/s", "Of this axle along the track")
    axle_load = Input("N")
    forces = Output("N", "Of the rails on each wheel, forwards", shape=2)
    total_force = Output("N")
    slip_velocity = Output("m/s", "Mean of the two wheels")

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        slips, load = u.rim_speeds - u.speed, np.maximum(u.axle_load / 2, 0.0)
        forces = load * polach_law(u.law)(slips, u.speed, load)
        return {"forces": forces, "total_force": np.sum(forces), "slip_velocity": np.sum(slips) / 2}
