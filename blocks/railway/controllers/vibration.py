"""Controllers that read the adhesion curve's slope from how the contact damps a vibration."""

from typing import Any, Self

import numpy as np
from pydantic import model_validator

from ...block import Inputs, Signal, Signals, States
from ...declarations import Input, Output, State
from ...estimation import discretise
from ...parameters import Parameter, designed
from .base import SlipController

#: The filters say nothing of the contact until the probe has run this long.
_SETTLING_CYCLES = 3


class VibrationController(SlipController, abstract=True):
    """A PI on a figure of one frequency's vibration, which a sine on the force may excite."""

    frequency: float = Parameter(..., "Hz", "Of the vibration", gt=0)
    width: float = Parameter(..., "1", "Of the band-pass filters, over the frequency", gt=0)
    probe: float = Parameter(..., "1", "Amplitude of the sine, over the demand", ge=0, lt=0.5)
    averaging_time: float = Parameter(..., "s", "Lag behind the demodulation", gt=0)
    proportional_gain: float = Parameter(..., "1", "Share for a unit of relative error", ge=0)
    integral_gain: float = Parameter(..., "1/s", "Its rate for a unit of relative error", ge=0)
    floor: float = Parameter(0.1, "1", "Least share", ge=0, lt=1)

    integral = State("1", initial=1.0)
    detected = Output("1", "1 while the force is being cut")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.frequency * self.period > 0.125:
            raise ValueError("one cycle of the frequency must last at least 8 ticks.")
        return self

    @designed
    def resonator(self) -> tuple[Any, Any]:
        rate = 2 * np.pi * self.frequency
        dynamics, drive = rate * np.array([[-self.width, -1], [1, 0]]), [[rate * self.width], [0]]
        transition, held, _ = discretise(dynamics, drive, 0.0, self.period)
        return transition, held[:, 0]

    def band_pass(self, state: Signal, value: Signal) -> Signal:
        """Band-passes in a row, a tick on. They let no steady acceleration through.

        The last row is the value's vibration, and the same a quarter of a cycle later.
        """
        transition, drive = self.resonator
        stages = []
        for stage in state:
            stages.append(transition @ stage + drive * value)
            value = stages[-1][0]
        return np.stack(stages)

    def band_pass_at_rest(self, value: Signal) -> Signal:
        return np.array([[0.0, 1.0], [0.0, 0.0], [0.0, 0.0]]) * self.width * value

    def regulate(self, t: Signal, x: States, error: Signal) -> Signals:
        """Cuts the force while the error is negative, and adds the probe below the demand."""
        error = np.where(t * self.frequency < _SETTLING_CYCLES, 1.0, np.clip(error, -1.0, 1.0))
        integral = np.clip(x.integral + self.period * self.integral_gain * error, self.floor, 1.0)
        level = np.clip(integral + self.proportional_gain * error, self.floor, 1.0)
        wave = self.probe * np.sin(2 * np.pi * self.frequency * t)
        share = np.clip(level, self.probe, 1 - self.probe) + wave
        return {"share": share, "integral": integral, "detected": error < 0}


class PhaseShiftController(VibrationController):
    """Adds a small sine to the force, and regulates the phase of the motor's answer to it.

    A wheelset that is free of the rail answers a quarter of a cycle late. The steeper the
    adhesion curve, the earlier the answer: `lead` is by how much. It needs no train speed.
    """

    frequency: float = Parameter(10.0, "Hz", "Of the sine; below the lowest mode", gt=0)
    width: float = Parameter(1.0, "1", "Of the band-pass filters, over the frequency", gt=0)
    probe: float = Parameter(0.03, "1", "Amplitude of the sine, over the demand", gt=0, lt=0.5)
    averaging_time: float = Parameter(0.03, "s", "Lag behind the demodulation", gt=0)
    proportional_gain: float = Parameter(0.4, "1", "Share for a unit of error; calibrated", ge=0)
    integral_gain: float = Parameter(3.5, "1/s", "Its rate of change; calibrated", ge=0)
    reference: float = Parameter(0.35, "rad", "The lead that is held; calibrated", gt=0)

    motor_speed = Input("m/s")
    drive_force = Input("N")
    lead = Output("rad", "Of the motor's speed over that of a free wheelset")
    force_band = State("N", shape=(3, 2))
    speed_band = State("m/s", shape=(3, 2))
    powers = State("W", "Active and reactive power of the vibration", shape=2)

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {
            "force_band": self.band_pass_at_rest(u.drive_force),
            "speed_band": self.band_pass_at_rest(u.motor_speed),
        }

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        forces = self.band_pass(x.force_band, u.drive_force)
        speeds = self.band_pass(x.speed_band, u.motor_speed)
        (force, late_force), (speed, late_speed) = forces[-1], speeds[-1]
        now = [force * speed + late_force * late_speed, late_force * speed - force * late_speed]
        powers = self.follow(x.powers, np.stack(now), self.averaging_time)
        lead = np.arctan2(powers[0], np.abs(powers[1]))
        return {
            **self.regulate(t, x, lead / self.reference - 1),
            "lead": lead,
            "force_band": forces,
            "speed_band": speeds,
            "powers": powers,
        }


class TorsionalVibrationController(VibrationController):
    """Cuts the force while the axle's two wheels swing against each other by more than a limit.

    The contact damps that mode before the adhesion peak, and excites it beyond. The axle's
    twist is estimated from the mode's part in one wheel's speed. It needs no train speed.
    A simulated rail has no roughness to set the mode going, so a sine on the force does that.
    """

    frequency: float = Parameter(60.0, "Hz", "Of the axle's mode", gt=0)
    width: float = Parameter(0.4, "1", "Of the band-pass filters, over the frequency", gt=0)
    probe: float = Parameter(0.03, "1", "Amplitude of the sine, over the demand", ge=0, lt=0.5)
    averaging_time: float = Parameter(0.01, "s", "Lag behind the demodulation", gt=0)
    proportional_gain: float = Parameter(0.7, "1", "Share for a unit of error; calibrated", ge=0)
    integral_gain: float = Parameter(5.0, "1/s", "Its rate of change; calibrated", ge=0)
    limit: float = Parameter(7e-6, "rad", "Amplitude of the twist that is held; calibrated", gt=0)
    radius: float = Parameter(0.625, "m", "Of the wheels", gt=0)
    mode_shape: float = Parameter(2.5, "1", "The mode's twist over the measured wheel's turn", gt=0)

    wheel_speed = Input("m/s")
    twist = State("rad", "Estimated amplitude", output=True)
    band = State("m/s", shape=(3, 2))

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {"band": self.band_pass_at_rest(u.wheel_speed)}

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        band = self.band_pass(x.band, u.wheel_speed)
        turn = np.hypot(*band[-1]) / (2 * np.pi * self.frequency * self.radius)
        twist = self.follow(x.twist, self.mode_shape * turn, self.averaging_time)
        return {**self.regulate(t, x, 1 - twist / self.limit), "twist": twist, "band": band}
