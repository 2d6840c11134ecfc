"""A wheelset and its drive as one turning mass."""

import numpy as np

from ..block import Block, ContinuousBlock, Inputs, Signal, Signals, States
from ..declarations import Input, Output, State
from ..parameters import Parameter


class RigidWheel(Block, abstract=True):
    """Mixin for a block that is, or has a model of, a wheelset without torsion."""

    inertia: float = Parameter(60.0, "kg*m^2", "Wheels and drive, referred to the axle", gt=0)
    radius: float = Parameter(0.625, "m", "Of the wheels", gt=0)
    bearing_friction: float = Parameter(5.0, "N*m*s/rad", "Viscous, referred to the axle", ge=0)
    speed_floor: float = Parameter(1.0, "m/s", "Least speed in the slip ratio's denominator", gt=0)

    @property
    def rim_mass(self) -> Signal:
        return self.inertia / self.radius**2

    def friction_force(self, wheel_speed: Signal) -> Signal:
        return self.bearing_friction * wheel_speed / self.radius**2

    def base_speed(self, train_speed: Signal) -> Signal:
        """What the slip velocity is divided by to give the slip ratio."""
        return np.maximum(np.abs(train_speed), self.speed_floor)


class RigidWheelset(RigidWheel, ContinuousBlock):
    """inertia w' = radius (drive force - contact force) - bearing_friction w. It starts rolling."""

    drive_force = Input("N")
    contact_force = Input("N", "Of the rails on both wheels")
    train_speed = Input("m/s")
    wheel_speed = State("m/s", "At the rim", output=True)
    rim_speeds = Output("m/s", "That speed for each wheel, as a contact takes it", shape=2)
    slip = Output("1", "Slip ratio")

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {"wheel_speed": u.train_speed}

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        slip = (x.wheel_speed - u.train_speed) / self.base_speed(u.train_speed)
        return {"rim_speeds": x.wheel_speed, "slip": slip}

    def derivatives(self, t: Signal, x: States, u: Inputs) -> Signals:
        surplus = u.drive_force - u.contact_force - self.friction_force(x.wheel_speed)
        return {"wheel_speed": surplus / self.rim_mass}
