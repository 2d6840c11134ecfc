"""Adaptive backstepping control of wheel slip.

After J. Kabziński, Bulletin of the Polish Academy of Sciences: Technical Sciences 63(4), 2015,
with every torque written as a force at the rim.
"""

from typing import Literal

import numpy as np

from ..block import Inputs, SampledBlock, Signal, Signals, States
from ..declarations import Input, Output, State
from ..parameters import Parameter
from ..railway.adhesion import AdhesionLaw
from .fuzzy import FuzzyLaw
from .wheelset import RigidWheel

#: The gains whose size follows the unit of the error, calibrated on the bundled `ep07`.
_GAINS = {
    "slip": {"force_scale": 160e3, "adaptation": 50, "lag_adaptation": 100, "gain_adaptation": 1},
    "slip_velocity": {
        "force_scale": 32e3,
        "adaptation": 0.6,
        "lag_adaptation": 10,
        "gain_adaptation": 0.1,
    },
}
#: Every adapted weight stays within this range of its nominal 1.
_WEIGHT_RANGE = (0.1, 3.0)


class AdaptiveSlipController(RigidWheel, SampledBlock):
    """Makes the slip follow a reference, while it adapts the weights of a rough model.

    The outer step asks for the force that gives error' = -error_gain * error; the inner step
    drives the lagging motor to that force. The loop's gain would grow without bound as the train
    slows, so below `handover_speed` it tracks the slip velocity with the gains of that speed. A
    negative reference is braking: below `speed_floor` it fades, so that the train comes to rest.
    """

    period: float = Parameter(400e-6, "s", "Time between ticks", ge=1e-9, le=1)
    tracked: Literal["slip", "slip_velocity"] = Parameter("slip", None, "What the error is of")
    lag: Literal["known", "adapted", "filtered"] = Parameter(
        "filtered", None, "Trust the drive's model, adapt it, or also filter the wanted force"
    )
    law: AdhesionLaw = Parameter(FuzzyLaw(), None, "Model of the adhesion curve")
    axle_load: float = Parameter(196200.0, "N", "Model of the weight on the axle", gt=0)
    mass: float = Parameter(20e3, "kg", "Model of the train's mass for each driven axle", gt=0)
    viscous_resistance: float = Parameter(20.0, "N*s/m", "Model of the train's", ge=0)
    drag: float = Parameter(1.5, "N*s^2/m^2", "Model of the train's", ge=0)
    drive_time_constant: float = Parameter(0.2, "s", "Model of the drive's lag", gt=0)
    drive_gain: float = Parameter(1.2, "1", "Model of the drive's force over its command", gt=0)
    force_limit: float = Parameter(96e3, "N", "Greatest command, either way", gt=0)
    handover_speed: float = Parameter(5.0, "m/s", "Below it, the gains stop growing", gt=0)
    error_gain: float = Parameter(1000.0, "1/s", "Decay rate of the tracking error", gt=0)
    force_gain: float = Parameter(150.0, "1/s", "Decay rate of the force error", gt=0)
    filter_rate: float = Parameter(2000.0, "1/s", "Of the filter on the wanted force", gt=0)
    force_scale: float | None = Parameter(
        None, None, "Force error in N that weighs as much as a unit of tracking error", gt=0
    )
    adaptation: float | None = Parameter(None, None, "Gain of the model's weights", ge=0)
    lag_adaptation: float | None = Parameter(None, None, "Gain of the drive's first weight", ge=0)
    gain_adaptation: float | None = Parameter(None, None, "Gain of its second weight", ge=0)
    leakage: float = Parameter(0.01, None, "Draws the weights down while there is an error", ge=0)

    reference = Input("1", "Slip ratio")
    reference_rate = Input("1/s", default=0.0)
    wheel_speed = Input("m/s")
    train_speed = Input("m/s")
    train_acceleration = Input("m/s^2")
    drive_force = Input("N")
    force_command = Output("N")
    saturated = Output("1", "1 while the command is at its limit")
    weights = State("1", "Of adhesion, bearings and resistance", shape=3, initial=1.0, output=True)
    drive_weights = State("1", "Of the force's rate and size", shape=2, initial=1.0, output=True)
    wanted_force = State("N", "As of the last tick, or behind the filter")
    running = State("1", "1 after the first tick")

    def _gain(self, name: str) -> Signal:
        given = getattr(self, name)
        return _GAINS[self.tracked][name] if given is None else given

    def _reference(self, u: Inputs) -> tuple[Signal, Signal]:
        """The reference and its rate, with braking faded out towards standstill."""
        braking, slow = u.reference < 0, np.abs(u.train_speed) < self.speed_floor
        share = np.where(braking, np.clip(u.train_speed / self.speed_floor, -1.0, 1.0), 1.0)
        fading = np.where(braking & slow, u.train_acceleration / self.speed_floor, 0.0)
        return share * u.reference, share * u.reference_rate + fading * u.reference

    def _error_model(self, u: Inputs) -> tuple[Signal, Signal, Signal, Signal]:
        """The terms of error' = authority * force + weights @ regressor - target_rate."""
        reference, rate = self._reference(u)
        speed, slip_velocity = u.train_speed, u.wheel_speed - u.train_speed
        base = self.base_speed(speed)
        base_slope = np.where(np.abs(speed) < self.speed_floor, 0.0, np.sign(speed))
        target, design_speed = reference * base, np.maximum(base, self.handover_speed)
        target_rate = rate * base + reference * base_slope * u.train_acceleration
        scale: Signal = 1.0
        coupling: Signal = 1.0
        if self.tracked == "slip":
            fast, scale = base >= self.handover_speed, design_speed
            coupling = np.where(fast, 1 + base_slope * slip_velocity / base, 1.0)
            target_rate = np.where(fast, rate, target_rate / scale)
        # The model cancels the curve's slope, and at a crawl any error in that would outweigh the
        # feedback. So it sees a deviation from the target as it would at the design speed.
        seen = target + (slip_velocity - target) * base / design_speed
        adhesion = self.axle_load * self.law(seen, speed, self.axle_load / 2)
        resistance = (self.viscous_resistance + self.drag * np.abs(speed)) * speed
        accelerations = [
            -adhesion * (1 / self.rim_mass + coupling / self.mass),
            -self.friction_force(u.wheel_speed) / self.rim_mass,
            resistance * coupling / self.mass,
        ]
        error = (slip_velocity - target) / scale
        return error, 1 / (self.rim_mass * scale), np.stack(accelerations) / scale, target_rate

    def _adapted(self, weights: Signal, rates: Signal, allowed: Signal) -> Signal:
        return np.clip(weights + np.where(allowed, self.period * rates, 0.0), *_WEIGHT_RANGE)

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        error, authority, regressor, target_rate = self._error_model(u)
        wanted = (target_rate - self.error_gain * error - x.weights @ regressor) / authority
        earlier = np.where(x.running > 0, x.wanted_force, wanted)
        if self.lag == "filtered":
            # A filter that is faster than the clock would overshoot.
            wanted_rate = np.minimum(self.filter_rate, 1 / self.period) * (wanted - earlier)
            force_error = u.drive_force - earlier
        else:
            wanted_rate = (wanted - earlier) / self.period
            force_error = u.drive_force - wanted

        scale = self._gain("force_scale")
        drive_regressor = np.stack([wanted_rate, u.drive_force / self.drive_time_constant])
        feedback = self.force_gain * force_error + scale**2 * authority * error
        effort = x.drive_weights @ drive_regressor - feedback
        unlimited = self.drive_time_constant / self.drive_gain * effort
        command = np.clip(unlimited, -self.force_limit, self.force_limit)

        # At the limit, the weights may only move so as to lead the command away from it.
        free = np.abs(unlimited) <= self.force_limit
        leak = self.leakage * np.hypot(error, force_error / scale)
        learning = self._gain("adaptation") * (error * regressor - leak * x.weights)
        changes = {
            "force_command": command,
            "saturated": ~free,
            "weights": self._adapted(x.weights, learning, free | (error * unlimited > 0)),
            "wanted_force": earlier + self.period * wanted_rate,
            "running": 1.0,
        }
        if self.lag != "known":
            gains = np.stack([self._gain("lag_adaptation"), self._gain("gain_adaptation")])
            learning = -gains * (force_error * drive_regressor / scale**2 + leak * x.drive_weights)
            changes["drive_weights"] = self._adapted(x.drive_weights, learning, free)
        return changes
