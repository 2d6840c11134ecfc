"""The parts of a driven axle: its motor, its torsional drive, and its mounting in the bogie."""

from typing import Literal

import numpy as np

from ..block import ContinuousBlock, Inputs, Signal, Signals, States
from ..declarations import Input, Output, State
from ..parameters import Parameter
from .frames import GRAVITY, grade_input, load, motion

#: The number of driven axles of a Bo-Bo. Vectors list them from the front.
AXLES = 4


class TorqueMotor(ContinuousBlock):
    """Closed torque loop of a motor: time_constant * torque' = command - torque, from zero."""

    time_constant: float = Parameter(0.05, "s", "Lag of the torque loop", gt=0)

    command = Input("N*m")
    torque = State("N*m", "On the rotor", output=True)

    def derivatives(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"torque": (u.command - x.torque) / self.time_constant}


class GearedDrive(ContinuousBlock):
    """A rotor, a rigid gear mesh and two wheels on three elastic shafts. It starts rolling.

    Rotor, pinion and motor shaft are given at the motor's speed, so they follow the gear ratio.
    """

    radius: float = Parameter(0.61, "m", "Of the wheels", gt=0)
    gear_ratio: float = Parameter(115 / 17, "1", "Motor speed over axle speed", gt=0)
    rotor_inertia: float = Parameter(16.205, "kg*m^2", "Of the motor", gt=0)
    pinion_inertia: float = Parameter(0.161, "kg*m^2", "On the motor's shaft", ge=0)
    gear_inertia: float = Parameter(24.982, "kg*m^2", "On the axle", gt=0)
    left_inertia: float = Parameter(154.0, "kg*m^2", "Left wheel", gt=0)
    right_inertia: float = Parameter(154.1, "kg*m^2", "Right wheel", gt=0)
    motor_stiffness: float = Parameter(7.382e6, "N*m/rad", "Rotor to pinion", gt=0)
    left_stiffness: float = Parameter(30.15e6, "N*m/rad", "Gear to left wheel", gt=0)
    right_stiffness: float = Parameter(21.12e6, "N*m/rad", "Gear to right wheel", gt=0)
    motor_damping: float = Parameter(24.6, "N*m*s/rad", "Rotor to pinion", gt=0)
    left_damping: float = Parameter(100.5, "N*m*s/rad", "Gear to left wheel", gt=0)
    right_damping: float = Parameter(70.4, "N*m*s/rad", "Gear to right wheel", gt=0)

    torque = Input("N*m", "On the rotor")
    contact_forces = Input("N", "On the left and the right wheel", shape=2)
    start_speed = Input("m/s", "Read at the start only", default=0.0)
    twists = State("rad", "Of the motor's shaft, and to the left and right wheel", shape=3)
    rates = State("rad/s", "Rotor, gear, left wheel, right wheel", shape=4)
    rim_speeds = Output("m/s", "Left and right wheel", shape=2)
    motor_speed = Output("rad/s")
    axle_torque = Output("N*m", "The motor's torque at the axle, which its housing reacts")
    shaft_torques = Output("N*m", "In the order of the twists", shape=3)

    @property
    def inertias(self) -> Signal:
        """In the order of the rates."""
        gear = self.gear_inertia + self.gear_ratio**2 * self.pinion_inertia
        return np.stack([self.rotor_inertia, gear, self.left_inertia, self.right_inertia])

    @property
    def stiffnesses(self) -> Signal:
        return np.stack([self.motor_stiffness, self.left_stiffness, self.right_stiffness])

    @property
    def dampings(self) -> Signal:
        return np.stack([self.motor_damping, self.left_damping, self.right_damping])

    def twisting(self, rates: Signal) -> Signal:
        rotor, gear, left, right = rates
        return np.stack([rotor - self.gear_ratio * gear, gear - left, gear - right])

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {"rates": u.start_speed / self.radius * np.stack([self.gear_ratio, 1.0, 1.0, 1.0])}

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {
            "rim_speeds": self.radius * x.rates[2:],
            "motor_speed": x.rates[0],
            "axle_torque": self.gear_ratio * u.torque,
            "shaft_torques": self.stiffnesses * x.twists + self.dampings * self.twisting(x.rates),
        }

    def derivatives(self, t: Signal, x: States, u: Inputs) -> Signals:
        shaft, left, right = self.outputs(t, x, u)["shaft_torques"]
        rail = self.radius * u.contact_forces
        on_gear = self.gear_ratio * shaft - left - right
        torques = np.stack([u.torque - shaft, on_gear, left - rail[0], right - rail[1]])
        return {"twists": self.twisting(x.rates), "rates": torques / self.inertias}


class SuspendedWheelset(ContinuousBlock):
    """A wheelset with a nose-hung motor under a bogie frame, on a primary spring and a guide.

    The motor lies towards the bogie's centre, so in traction its housing unloads a leading axle
    and loads a trailing one.
    """

    place: Literal["leading", "trailing"] = Parameter("leading", None, "In its bogie")
    mass: float = Parameter(3400.0, "kg", "With the motor", gt=0)
    half_wheelbase: float = Parameter(1.64, "m", "From the bogie's centre to the axle", gt=0)
    stiffness: float = Parameter(782e3, "N/m", "Of the primary suspension", gt=0)
    damping: float = Parameter(50e3, "N*s/m", "Of the primary suspension", ge=0)
    guide_stiffness: float = Parameter(101.5e6, "N/m", "Along the track", gt=0)
    guide_below_bogie: float = Parameter(0.3, "m", "From the bogie's centre of mass to the guide")
    nose_arm: float = Parameter(1.4, "m", "From the axle to the motor's nose", gt=0)

    bogie = motion(Input, "The bogie frame's")
    adhesion_force = Input("N", "Of the rails on both wheels, forwards")
    axle_torque = Input("N*m", "What the motor's housing reacts")
    grade = grade_input()
    stretch = State("m", "Of the guide, as the wheelset runs ahead")
    speed = State("m/s", output=True)
    axle_load = Output("N", "On both rails")
    on_bogie = load(Output, "On the bogie frame")

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {"speed": u.bogie[0]}

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        _, sink, sink_rate, pitch, pitch_rate = u.bogie
        side = 1.0 if self.place == "leading" else -1.0
        ahead = side * self.half_wheelbase
        spring = self.stiffness * (sink - ahead * pitch)
        lift = spring + self.damping * (sink_rate - ahead * pitch_rate)
        lift -= side * u.axle_torque / self.nose_arm
        guide = self.guide_stiffness * x.stretch
        # The nose's force equals the same force at the axle, plus the housing's torque.
        moment = ahead * lift + u.axle_torque + self.guide_below_bogie * guide
        return {
            "axle_load": lift + self.mass * GRAVITY * np.cos(u.grade),
            "on_bogie": np.stack([guide, lift, moment]),
        }

    def derivatives(self, t: Signal, x: States, u: Inputs) -> Signals:
        force = u.adhesion_force - self.guide_stiffness * x.stretch
        return {
            "stretch": x.speed - u.bogie[0],
            "speed": force / self.mass - GRAVITY * np.sin(u.grade),
        }
