"""A pneumatic disc brake."""

import numpy as np

from ..block import ContinuousBlock, Inputs, Signal, Signals, States
from ..declarations import Input, Output, State
from ..parameters import Parameter

#: The positions of a dump valve. At rest it lets the brake work as if it were not there.
FILL, HOLD, VENT = 0.0, 1.0, 2.0


def is_venting(valve: Signal) -> Signal:
    return valve > (HOLD + VENT) / 2


class BrakeCylinder(ContinuousBlock):
    """A cylinder behind a dump valve. Its force, less that of the return spring, is on the pads.

    Filling, it tends to the demand plus the spring's force. Venting, it tends to zero.
    Without a demand it vents, whatever the valve does.
    """

    fill_time: float = Parameter(1.0, "s", "Time constant of filling", gt=0)
    vent_time: float = Parameter(0.2, "s", "Time constant of venting", gt=0)
    spring_force: float = Parameter(4000.0, "N", "What it takes to bring the pads on", ge=0)

    demand = Input("N", "The wanted pad force")
    valve = Input("1", "0 fills, 1 holds, 2 vents", default=FILL)
    force = State("N", "Of the air on the piston")
    pad_force = Output("N")

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"pad_force": np.maximum(x.force - self.spring_force, 0.0)}

    def derivatives(self, t: Signal, x: States, u: Inputs) -> Signals:
        filling = (u.demand + self.spring_force - x.force) / self.fill_time
        supplied = np.where(u.valve > (FILL + HOLD) / 2, 0.0, filling)
        vents = is_venting(u.valve) | (u.demand <= 0)
        return {"force": np.where(vents, -x.force / self.vent_time, supplied)}


class BrakePad(ContinuousBlock):
    """Pads on a disc, whose friction rises at low speed and fades under load.

    The friction lags behind nominal + rise exp(-wheel_speed / rise_speed) - fade pad_force.
    """

    nominal_friction: float = Parameter(0.34, "1", "At speed, unloaded, and at the start", gt=0)
    rise: float = Parameter(0.10, "1", "Added at standstill", ge=0)
    rise_speed: float = Parameter(8.0, "m/s", "Rim speed over which the rise decays", gt=0)
    fade: float = Parameter(4e-7, "1/N", "Loss of friction with pad force", ge=0)
    time_constant: float = Parameter(1.0, "s", "Lag of the friction", gt=0)
    radius: float = Parameter(0.247, "m", "At which the pads act", gt=0)

    pad_force = Input("N")
    wheel_speed = Input("m/s", "At the rim")
    friction = State("1", initial="nominal_friction", output=True)
    torque = Output("N*m", "On a turning wheelset, and the most that holds a locked one")

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"torque": self.radius * x.friction * u.pad_force}

    def derivatives(self, t: Signal, x: States, u: Inputs) -> Signals:
        rise = self.rise * np.exp(-np.abs(u.wheel_speed) / self.rise_speed)
        settled = np.maximum(self.nominal_friction + rise - self.fade * u.pad_force, 0.0)
        return {"friction": (settled - x.friction) / self.time_constant}
