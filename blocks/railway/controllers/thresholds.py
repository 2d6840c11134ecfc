"""Controllers that cut the force when slip or acceleration passes a threshold."""

from typing import Self

import numpy as np
from pydantic import model_validator

from ...block import Inputs, Signal, Signals, States
from ...declarations import Input, State
from ...parameters import Parameter
from ..clocked import direction
from .base import SlipController, SlipFeedback


class ReAdhesionController(SlipFeedback):
    """Cuts the force from when the slip passes `trigger` until it is under `release`.

    Then it ramps the force back slowly.
    """

    trigger: float = Parameter(1.8, "m/s", "Slip that starts a cut; calibrated", gt=0)
    release: float = Parameter(1.0, "m/s", "Slip that ends it; calibrated", gt=0)
    cut_rate: float = Parameter(2.5, "1/s", "Fall of the share; calibrated", gt=0)
    floor: float = Parameter(0.19, "1", "Least share; calibrated", ge=0, lt=1)
    recovery_time: float = Parameter(8.0, "s", "From the floor to the full force", gt=0)

    slipping = State("1", "1 during a cut")
    level = State("1", "The latest share", initial=1.0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.release > self.trigger:
            raise ValueError("release is above trigger.")
        return self

    def control(self, t: Signal, x: States, u: Inputs, slip: Signal) -> Signals:
        slipping = np.where(x.slipping > 0, slip >= self.release, slip > self.trigger)
        rate = np.where(slipping, -self.cut_rate, (1 - self.floor) / self.recovery_time)
        share = np.clip(x.level + self.period * rate, self.floor, 1.0)
        return {"share": share, "level": share, "slipping": slipping}


class SlipLimiter(SlipFeedback):
    """Cuts the force in proportion to the slip above a threshold.

    Alone it is a constant-slip controller. Behind another controller, the deeper cut holds.
    """

    threshold: float = Parameter(1.0, "m/s", "Slip at which the cut begins", ge=0)
    band: float = Parameter(1.0, "m/s", "Further slip that cuts all the force", gt=0)

    wanted = Input("1", "Another controller's share", default=1.0)

    def control(self, t: Signal, x: States, u: Inputs, slip: Signal) -> Signals:
        allowed = np.clip(1 - (slip - self.threshold) / self.band, 0.0, 1.0)
        return {"share": np.minimum(u.wanted, allowed)}


class AccelerationController(SlipController):
    """Cuts the force while the wheel's acceleration is above a threshold, and else ramps it back.

    It needs no train speed, and misses any slip that grows more slowly than the threshold.
    """

    threshold: float = Parameter(0.8, "m/s^2", "Well above the train's own acceleration", gt=0)
    filter_time: float = Parameter(0.02, "s", "Of each of two lags on the wheel's speed", gt=0)
    cut_rate: float = Parameter(4.0, "1/s", "Fall of the share; calibrated", gt=0)
    recovery_rate: float = Parameter(0.2, "1/s", "Rise of the share; calibrated", gt=0)

    wheel_speed = Input("m/s")
    speeds = State("m/s", "Behind the first and the second lag", shape=2)
    level = State("1", "The latest share", initial=1.0)

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {"speeds": u.wheel_speed}

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        once = self.follow(x.speeds[0], u.wheel_speed, self.filter_time)
        twice = self.follow(x.speeds[1], once, self.filter_time)
        acceleration = direction(u.demand) * (twice - x.speeds[1]) / self.period
        rate = np.where(acceleration > self.threshold, -self.cut_rate, self.recovery_rate)
        share = np.clip(x.level + self.period * rate, 0.0, 1.0)
        return {"share": share, "level": share, "speeds": np.stack([once, twice])}
