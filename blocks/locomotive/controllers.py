"""From the driver's notch to four torque commands."""

from typing import Self

import numpy as np
from pydantic import model_validator

from ..block import Block, Inputs, Signal, Signals, States
from ..declarations import Input, Output, State
from ..parameters import Parameter
from ..railway.clocked import DriveTask
from .axle import AXLES


class NotchCurve(Block):
    """The force that a notch demands: a gently falling line, and then constant power.

    With q = |notch| / notches, the line is q force - slope |speed| and the power is q^2 power.
    A negative notch is dynamic braking on the same curve.
    """

    force: float = Parameter(287.6e3, "N", "Of the whole locomotive at rest, at full notch", gt=0)
    power: float = Parameter(800e3, "W", "Of the whole locomotive at full notch", gt=0)
    slope: float = Parameter(1000.0, "N*s/m", "Fall of the force with speed", ge=0)
    notches: float = Parameter(8.0, "1", "The full notch; more demands no more", gt=0)

    notch = Input("1", "Negative in braking")
    rim_speed = Input("m/s")
    torque_arm = Input("m", "Wheel radius over gear ratio")
    demand = Output("N", "Of the whole locomotive")
    torque = Output("N*m", "Each motor's share of it")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.force**2 < 4 * self.slope * self.power:
            raise ValueError("the line of force never reaches the power. Lower the slope.")
        return self

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        share, speed = np.minimum(np.abs(u.notch) / self.notches, 1.0), np.abs(u.rim_speed)
        root = np.sqrt(self.force**2 - 4 * self.slope * self.power)
        corner = share * 2 * self.power / (self.force + root)
        line, limit = share * self.force - self.slope * speed, share**2 * self.power
        demand = np.sign(u.notch) * np.where(speed < corner, line, limit / np.maximum(speed, 1e-9))
        return {"demand": demand, "torque": u.torque_arm * demand / AXLES}


class ScheduledSlipPi(DriveTask):
    """Takes torque off the demand to hold a slip velocity: slowly above it, and fast below it.

    With e = slip - reference, the cut is gain e + integral, limited to between nothing and the
    whole demand. The integral is cleared when the demand changes between traction and braking.
    """

    slow_gain: float = Parameter(2261.9, "N*s", "Proportional, while e > 0", ge=0)
    slow_integral_gain: float = Parameter(5055.3, "N", "While e > 0", ge=0)
    fast_gain: float = Parameter(4090.6, "N*s", "Proportional, otherwise", ge=0)
    fast_integral_gain: float = Parameter(32120.0, "N", "Otherwise", ge=0)
    anti_windup: float = Parameter(244.5e-6, "1/(N*s)", "Error for what the limit took off", ge=0)

    slip_velocity = Input("m/s", "In the demand's sense")
    reference = Input("m/s")
    demand = Input("N*m", "Negative in braking")
    integral = State("N*m")
    direction = State("1", initial=1.0)
    torque = Output("N*m")

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        direction, error = np.where(u.demand < 0, -1.0, 1.0), u.slip_velocity - u.reference
        integral = np.where(direction == x.direction, x.integral, 0.0)
        wanted = np.where(error > 0, self.slow_gain, self.fast_gain) * error + integral
        cut = np.clip(wanted, 0.0, np.abs(u.demand))
        rate = np.where(error > 0, self.slow_integral_gain, self.fast_integral_gain)
        integral = integral + self.period * rate * (error + self.anti_windup * (cut - wanted))
        return {"torque": u.demand - direction * cut, "integral": integral, "direction": direction}


class DifferentialSpeedControl(DriveTask):
    """Makes the other motors follow the reference axle's speed, without a limit on their torque.

    command = torque + gain (reference speed - own speed) - derivative_gain (own speed)'.
    """

    gain: float = Parameter(1000.0, "N*m*s/rad", "On the difference in speed", ge=0)
    derivative_gain: float = Parameter(20.0, "N*m*s^2/rad", "On the motor's own speed", ge=0)
    filter_time: float = Parameter(0.001, "s", "Lag of the derivative", gt=0)

    torque = Input("N*m", "The reference axle's command")
    chosen = Input("1", "1 for the reference axle and 0 for the others", shape=AXLES)
    motor_speeds = Input("rad/s", shape=AXLES)
    lagged = State("rad/s", "The speeds behind the derivative's lag", shape=AXLES)
    commands = Output("N*m", shape=AXLES)

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {"lagged": u.motor_speeds}

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        change = self.lag_share(self.filter_time) * (u.motor_speeds - x.lagged)
        behind = u.chosen @ u.motor_speeds - u.motor_speeds
        correction = self.gain * behind - self.derivative_gain * change / self.period
        return {"commands": u.torque + (1 - u.chosen) * correction, "lagged": x.lagged + change}
