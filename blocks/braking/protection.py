"""Wheel-slide protection."""

import numpy as np

from ..block import Inputs, SampledBlock, Signal, Signals, States
from ..declarations import Input, Output, State
from ..parameters import Parameter
from .brake import FILL, HOLD, VENT


class WheelSlideProtection(SampledBlock):
    """Works one axle's dump valve from its slip velocity and its rim's acceleration.

    Above the limit, margin + speed_share * train_speed, it vents until the wheel recovers, and
    then holds. Above `early_share` of the limit, it holds while the wheel dives or recovers.
    Otherwise it fills.
    """

    period: float = Parameter(0.01, "s", "Time between ticks", ge=1e-9, le=1)
    margin: float = Parameter(0.3, "m/s", "The limit at rest; inf never acts", gt=0, infinite=True)
    speed_share: float = Parameter(0.05, "1", "Growth of the limit with speed", ge=0)
    early_share: float = Parameter(0.3, "1", "Of the limit, where holding begins", gt=0, le=1)
    dive: float = Parameter(3.0, "m/s^2", "A rim that slows faster is diving", ge=0)
    recovery: float = Parameter(0.5, "m/s^2", "A rim that gains speed faster is recovering", ge=0)

    wheel_speed = Input("m/s", "At the rim")
    train_speed = Input("m/s")
    previous = State("m/s", "The wheel's speed at the latest tick")
    valve = Output("1", "0 fills, 1 holds, 2 vents")

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {"previous": u.wheel_speed}

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        slip, limit = u.train_speed - u.wheel_speed, self.margin + self.speed_share * u.train_speed
        acceleration = (u.wheel_speed - x.previous) / self.period
        unsteady = (acceleration < -self.dive) | (acceleration > self.recovery)
        early = np.where((slip > self.early_share * limit) & unsteady, HOLD, FILL)
        sliding = np.where(acceleration < self.recovery, VENT, HOLD)
        return {"valve": np.where(slip > limit, sliding, early), "previous": u.wheel_speed}
