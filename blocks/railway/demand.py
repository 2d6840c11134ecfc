"""From the driver's request to the force that is asked of one axle."""

from typing import Self

import numpy as np
from pydantic import model_validator

from ..block import Inputs, Signal, Signals, States
from ..declarations import Input, State
from ..parameters import Parameter
from .clocked import DriveTask


class TractionCurve(DriveTask):
    """y = the request for one axle, ramped, and capped by the locomotive's traction curve.

    The curve falls in a straight line from `starting_force` to `rated_force`, and never passes
    `power`. It caps electric braking too. Traction fades out above `top_speed`, and braking
    towards standstill. The defaults are the Škoda 93E's. It starts settled.
    """

    axles: int = Parameter(6, None, "Driven axles, which share force and power", ge=1)
    starting_force: float = Parameter(575e3, "N", "Of the locomotive at standstill", gt=0)
    rated_force: float = Parameter(355e3, "N", "Of the locomotive at rated_speed", gt=0)
    rated_speed: float = Parameter(50 / 3.6, "m/s", "End of the straight line", gt=0)
    power: float = Parameter(5220e3, "W", "Of the locomotive", gt=0)
    top_speed: float = Parameter(95 / 3.6, "m/s", "Greatest speed with full traction", gt=0)
    fade: float = Parameter(1.0, "m/s", "Range of speed over which a force fades; assumed", gt=0)
    ramp: float = Parameter(25e3, "N/s", "Fastest change of the request; assumed", gt=0)

    request = Input("N", "For one axle; negative to brake")
    train_speed = Input("m/s")
    y = State("N", output=True)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.rated_force > self.starting_force:
            raise ValueError("rated_force is above starting_force.")
        return self

    def capped(self, force: Signal, speed: Signal) -> Signal:
        pace = np.abs(speed)
        fall = (self.starting_force - self.rated_force) * np.minimum(pace / self.rated_speed, 1.0)
        limit = np.minimum(self.starting_force - fall, self.power / np.maximum(pace, 1e-6))
        pulling = np.clip((self.top_speed - speed) / self.fade + 1, 0.0, 1.0)
        braking = np.clip(speed / self.fade, 0.0, 1.0)
        return np.clip(force, -braking * limit / self.axles, pulling * limit / self.axles)

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {"y": self.capped(u.request, u.train_speed)}

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        step = self.ramp * self.period
        return {"y": self.capped(np.clip(u.request, x.y - step, x.y + step), u.train_speed)}
