"""What a slip controller derives from its sensors: the train's speed, and the adhesion in use."""

import numpy as np

from ..block import Inputs, SampledBlock, Signal, Signals, States
from ..declarations import Input, Output, State
from ..parameters import Parameter
from .wheelset import RigidWheel


class SpeedFilter(SampledBlock):
    """Integrates an accelerometer, and draws the result slowly towards a noisy speed.

    A bias of the accelerometer leaves an error of bias * time_constant.
    """

    period: float = Parameter(400e-6, "s", "Time between ticks", ge=1e-9, le=1)
    time_constant: float = Parameter(1.0, "s", "Of that pull; 0 passes the speed on as it is", ge=0)

    measured_speed = Input("m/s")
    acceleration = Input("m/s^2")
    start_speed = Input("m/s", "Read at the start only; a freely rolling wheel's speed serves")
    speed = State("m/s", output=True)
    running = State("1", "1 after the first tick")

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {"speed": u.start_speed}

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        predicted = x.speed + self.period * u.acceleration
        gain = self.period / np.maximum(self.time_constant, self.period)
        corrected = predicted + gain * (u.measured_speed - predicted)
        return {"speed": np.where(x.running > 0, corrected, x.speed), "running": 1.0}


class AdhesionGauge(RigidWheel, SampledBlock):
    """A point of the adhesion curve at every tick, from the balance of forces on the wheelset.

    Both outputs are means over the last period, so that neither lags the other.
    """

    period: float = Parameter(2e-3, "s", "Time between ticks", ge=1e-9, le=1)
    axle_load: float = Parameter(196200.0, "N", "Weight on the axle", gt=0)

    wheel_speed = Input("m/s")
    train_speed = Input("m/s")
    drive_force = Input("N")
    previous = State(None, "The three inputs at the last tick", shape=3)
    slip = Output("1", "Slip ratio")
    adhesion = Output("1", "Force on the rails over axle load")

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {"previous": np.stack([u.wheel_speed, u.train_speed, u.drive_force])}

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        now = self.start(t, u)["previous"]
        wheel_speed, train_speed, force = (now + x.previous) / 2
        inertial = self.rim_mass * (u.wheel_speed - x.previous[0]) / self.period
        return {
            "previous": now,
            "slip": (wheel_speed - train_speed) / self.base_speed(train_speed),
            "adhesion": (force - inertial - self.friction_force(wheel_speed)) / self.axle_load,
        }
