"""What the locomotive pulls: a coupler and an unbraked wagon."""

import numpy as np

from ..block import ContinuousBlock, Inputs, Signal, Signals, States
from ..declarations import Input, Output, State
from ..parameters import Parameter
from .frames import GRAVITY, grade_input, load


class Coupler(ContinuousBlock):
    """A damped spring without slack between a car body and the vehicle behind it."""

    stiffness: float = Parameter(100e6, "N/m", "Along the track", gt=0)
    damping: float = Parameter(300e6, "N*s/m", "Along the track", ge=0)
    below_body: float = Parameter(0.8, "m", "From the body's centre of mass down to the coupler")

    speed_ahead = Input("m/s")
    speed_behind = Input("m/s")
    stretch = State("m")
    force = Output("N", "Positive in tension")
    on_body = load(Output, "On the body ahead")

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        force = self.stiffness * x.stretch + self.damping * (u.speed_ahead - u.speed_behind)
        return {"force": force, "on_body": np.stack([-force, 0.0, -self.below_body * force])}

    def derivatives(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"stretch": u.speed_ahead - u.speed_behind}


class TrailingWagon(ContinuousBlock):
    """A mass on one unbraked axle, which the rails turn. It has no running resistance."""

    mass: float = Parameter(15000.0, "kg", "With its wheels", gt=0)
    wheel_inertia: float = Parameter(1600.0, "kg*m^2", "Of all its wheelsets", gt=0)
    radius: float = Parameter(0.61, "m", "Of the wheels", gt=0)

    coupler_force = Input("N", "Forwards")
    adhesion_force = Input("N", "Of the rails on both wheels, forwards")
    grade = grade_input()
    start_speed = Input("m/s", "Read at the start only", default=0.0)
    speed = State("m/s", output=True)
    wheel_rate = State("rad/s")
    rim_speeds = Output("m/s", "Left and right wheel", shape=2)
    axle_load = Output("N")

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {"speed": u.start_speed, "wheel_rate": u.start_speed / self.radius}

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        weight = self.mass * GRAVITY * np.cos(u.grade)
        return {"rim_speeds": self.radius * x.wheel_rate, "axle_load": weight}

    def derivatives(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {
            "speed": (u.coupler_force + u.adhesion_force) / self.mass - GRAVITY * np.sin(u.grade),
            "wheel_rate": -self.radius * u.adhesion_force / self.wheel_inertia,
        }
