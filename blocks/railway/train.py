"""The train as one mass."""

import numpy as np

from ..block import ContinuousBlock, Inputs, Signal, Signals, States
from ..declarations import Input, Output, State
from ..parameters import Parameter

#: Below about this speed (m/s) the rolling resistance fades, so that a train can stand.
_CREEP_SPEED = 0.1


class TrainMass(ContinuousBlock):
    """mass v' = force - rolling tanh(v / 0.1) - viscous v - drag v |v|, for one driven axle."""

    mass: float = Parameter(250e3, "kg", "The train's mass for each driven axle", gt=0)
    rolling_resistance: float = Parameter(3700.0, "N", "Constant part", ge=0)
    viscous_resistance: float = Parameter(25.0, "N*s/m", "Part that grows with speed", ge=0)
    drag: float = Parameter(2.5, "N*s^2/m^2", "Part that grows with its square", ge=0)
    initial_speed: float = Parameter(0.0, "m/s", "Speed at the start")

    force = Input("N")
    speed = State("m/s", initial="initial_speed", output=True)
    position = State("m", output=True)
    acceleration = Output("m/s^2")

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        rolling = self.rolling_resistance * np.tanh(x.speed / _CREEP_SPEED)
        moving = (self.viscous_resistance + self.drag * np.abs(x.speed)) * x.speed
        return {"acceleration": (u.force - rolling - moving) / self.mass}

    def derivatives(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"speed": self.outputs(t, x, u)["acceleration"], "position": x.speed}
