"""The mass that one or two wheelsets brake."""

import numpy as np

from ..block import ContinuousBlock, Inputs, Signal, Signals, States
from ..component import Component
from ..declarations import Declaration, Input, Output, State
from ..parameters import Parameter

GRAVITY = 9.81
#: Below about this speed (m/s) the rolling resistance fades, so that a wagon can stand.
_CREEP_SPEED = 0.1


class Wagon(Component, abstract=True):
    """What a body and an estimator's picture of it have in common."""

    axles: int = Parameter(1, None, "1 for a roller rig, 2 for a wagon", ge=1, le=2)
    axle_mass: float = Parameter(12000.0, "kg", "The mass for each axle", gt=0)
    height_ratio: float = Parameter(
        1.5 / 9, "1", "Height of the centre of mass over the wheelbase", ge=0, lt=0.5
    )
    rolling_resistance: float = Parameter(0.0015, "1", "As a share of the weight", ge=0)
    drag: float = Parameter(0.4, "N*s^2/m^2", "For each axle", ge=0)

    def per_axle(self, name: str) -> list[str]:
        """The names of a port that each axle has."""
        return [name] if self.axles == 1 else [f"front_{name}", f"rear_{name}"]

    def each(self, name: str, u: Inputs) -> Signal:
        return np.stack([u[port] for port in self.per_axle(name)])

    def by_port(self, name: str, values: Signal) -> dict[str, Signal]:
        return dict(zip(self.per_axle(name), values, strict=True))

    def resistance(self, speed: Signal) -> Signal:
        """The deceleration of the coasting vehicle."""
        rolling = self.rolling_resistance * GRAVITY * np.tanh(speed / _CREEP_SPEED)
        return rolling + self.drag * speed * np.abs(speed) / self.axle_mass

    @property
    def transfer(self) -> Signal:
        """Each axle's gain in load over its mass, for a unit of deceleration."""
        return np.zeros(1) if self.axles == 1 else 2 * self.height_ratio * np.array([1.0, -1.0])

    def loads(self, deceleration: Signal) -> Signal:
        return self.axle_mass * (GRAVITY + self.transfer * deceleration)


class WagonBody(Wagon, ContinuousBlock):
    """A body that its axles' adhesion and its running resistance slow down.

    With two axles, braking moves load to the front one, and their ports begin with `front_`
    and `rear_`. The gradient is small: it pulls on the body, and changes no load.
    """

    initial_speed: float = Parameter(0.0, "m/s", "Speed at the start", ge=0)
    gradient: float = Parameter(0.0, "1", "Rise of the track", ge=-0.1, le=0.1)

    def declare(self) -> dict[str, Declaration]:
        return {
            **dict.fromkeys(self.per_axle("adhesion"), Input("1", "Braking force over load")),
            **dict.fromkeys(self.per_axle("load"), Output("N")),
            "speed": State("m/s", initial="initial_speed", output=True),
            "position": State("m", output=True),
            "deceleration": Output("m/s^2"),
            "mean_adhesion": Output("1", "All braking force over the weight"),
        }

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        adhesion = self.each("adhesion", u)
        # Loads and deceleration depend on each other, linearly; this is their joint solution.
        unshifted = GRAVITY * np.sum(adhesion) / self.axles + self.resistance(x.speed)
        on_the_level = unshifted / (1 - self.transfer @ adhesion / self.axles)
        loads = self.loads(on_the_level)
        return {
            **self.by_port("load", loads),
            "deceleration": on_the_level + GRAVITY * self.gradient,
            "mean_adhesion": adhesion @ loads / np.sum(loads),
        }

    def derivatives(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"speed": -self.outputs(t, x, u)["deceleration"], "position": x.speed}
