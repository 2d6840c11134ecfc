"""The torsional model of a driven wheelset."""

import numpy as np

from ..block import ContinuousBlock, Inputs, Signal, Signals, States
from ..declarations import Input, Output, State
from ..parameters import Parameter


class FiveMassWheelset(ContinuousBlock):
    """Motor, pinion, gear wheel and two wheels on three elastic shafts, all at the axle's speed.

    The mesh is rigid, so pinion and gear wheel turn as one. The direct wheel is the one beside
    the gear. A steady start finds the twists and the slip at which every mass accelerates with
    the train; otherwise the wheelset starts rolling, untwisted.
    """

    motor_inertia: float = Parameter(810.0, "kg*m^2", "Rotor, referred to the axle", gt=0)
    pinion_inertia: float = Parameter(4.3, "kg*m^2", "Referred to the axle", ge=0)
    gear_inertia: float = Parameter(57.7, "kg*m^2", "Gear wheel", gt=0)
    direct_inertia: float = Parameter(130.0, "kg*m^2", "Wheel beside the gear", gt=0)
    indirect_inertia: float = Parameter(130.0, "kg*m^2", "Far wheel", gt=0)
    motor_stiffness: float = Parameter(3.10e6, "N*m/rad", "Motor to gear; calibrated", gt=0)
    direct_stiffness: float = Parameter(137e6, "N*m/rad", "Gear to direct wheel", gt=0)
    indirect_stiffness: float = Parameter(10.956e6, "N*m/rad", "Gear to indirect wheel", gt=0)
    motor_damping: float = Parameter(1215.0, "N*m*s/rad", "Motor to gear", ge=0)
    direct_damping: float = Parameter(111.0, "N*m*s/rad", "Gear to direct wheel", ge=0)
    indirect_damping: float = Parameter(29.6, "N*m*s/rad", "Gear to indirect wheel", ge=0)
    radius: float = Parameter(0.625, "m", "Of the wheels", gt=0)
    steady_start: bool = Parameter(True, None, "Start in steady acceleration")

    drive_force = Input("N")
    contact_forces = Input("N", "On the direct and the indirect wheel", shape=2)
    train_speed = Input("m/s", "Read at the start only", default=0.0)
    train_acceleration = Input("m/s^2", "Read at the start only", default=0.0)
    twists = State("rad", "Of the motor's shaft, and to the direct and indirect wheel", shape=3)
    rates = State("rad/s", "Motor, gear, direct wheel, indirect wheel", shape=4)
    rim_speeds = Output("m/s", "Direct and indirect wheel", shape=2)
    wheel_speed = Output("m/s", "Rim of the direct wheel")
    motor_speed = Output("m/s", "Referred to the rim")

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {"rates": u.train_speed / self.radius}

    def balance(self, t: Signal, x: States, u: Inputs) -> Signals:
        if not self.steady_start:
            return {}
        change = self.derivatives(t, x, u)
        return {**change, "rates": self.radius * change["rates"] - u.train_acceleration}

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        rims = self.radius * x.rates
        return {"rim_speeds": rims[2:], "wheel_speed": rims[2], "motor_speed": rims[0]}

    def derivatives(self, t: Signal, x: States, u: Inputs) -> Signals:
        motor, gear, direct, indirect = x.rates
        twisting = np.stack([motor - gear, gear - direct, gear - indirect])
        stiffness = np.stack([self.motor_stiffness, self.direct_stiffness, self.indirect_stiffness])
        damping = np.stack([self.motor_damping, self.direct_damping, self.indirect_damping])
        shaft, to_direct, to_indirect = stiffness * x.twists + damping * twisting
        rail = self.radius * u.contact_forces
        accelerations = [
            (self.radius * u.drive_force - shaft) / self.motor_inertia,
            (shaft - to_direct - to_indirect) / (self.pinion_inertia + self.gear_inertia),
            (to_direct - rail[0]) / self.direct_inertia,
            (to_indirect - rail[1]) / self.indirect_inertia,
        ]
        return {"twists": twisting, "rates": np.stack(accelerations)}
