"""Per-unit models of a drive train, for the estimators of the adhesion force."""

from typing import Any, ClassVar

import numpy as np

from ..block import Inputs, Signal, Signals
from ..declarations import Input, Output
from ..estimation import FilterModel, Tick, discretise
from ..parameters import Parameter, Vector


def _peak(adhesion: Signal, slip: Signal) -> Signal:
    """The rational law, with slip in km/h, solved for its peak."""
    return 0.72 * np.sqrt(adhesion / (slip * (2 * 0.72 - adhesion * slip)))


def _wheel_force(twist: Signal, force: Signal) -> Signal:
    limited = np.clip(force / 4, -0.5, 0.5)
    peak = _peak(0.25 * (1 + limited), 1.3 * np.exp(np.clip(twist / 4, -0.5, 0.5)))
    return 16 * (peak - _peak(0.25, 1.3)) + 2 * (force / 4 - limited)


class DriveModel(FilterModel, abstract=True):
    """A drive train."""


class TwoMassModel(DriveModel):
    """The states are shaft force, wheel speed, motor speed and relative adhesion force."""

    size: ClassVar[int] = 4
    linear_measurement: ClassVar[bool] = True

    stiffness: float = Parameter(4520.0, "1/s^2", "Shaft stiffness over motor inertia", gt=0)
    damping: float = Parameter(0.55, "1/s", "Shaft damping over motor inertia", ge=0)
    inertia_ratio: float = Parameter(2.12, "1", "Motor over wheels", gt=0)
    force_gain: float = Parameter(174.93, "1/s", "Per-unit acceleration of the wheel", gt=0)
    base_speed: float = Parameter(0.08, "m/s", "One per-unit speed; calibrated", gt=0)
    process_noise: Vector = Parameter([10, 1, 1, 1], None, "Intensity for each state", gt=0)
    measurement_noise: float = Parameter(0.01, "1", "Variance of one per-unit sample", gt=0)

    wheel_speed = Input("m/s")
    signal = Output("1", "Relative adhesion force: negative while adhesion is being lost")

    def design(self, period: float) -> Any:
        k, d, r, g = self.stiffness, self.damping, self.inertia_ratio, self.force_gain
        rows = [[0, -k * r / g, k * r / g, 0], [g, -d * r, d * r, -g], [-g / r, d, -d, 0], [0] * 4]
        return discretise(np.array(rows), np.zeros((4, 1)), self.process_noise, period)

    def start(self, u: Inputs) -> tuple[Signal, Signal]:
        speed = self.measured(u)
        return np.stack([0.0, speed, speed, 0.0]), 1.0

    def transition(self, state: Signal, u: Inputs, tick: Tick) -> Signal:
        driven = np.append(state[:3], _wheel_force(state[0], state[3]))
        return np.append(tick.design.transition[:3] @ driven, state[3])

    def measurement(self, state: Signal, u: Inputs) -> Signal:
        return state[1]

    def measured(self, u: Inputs) -> Signal:
        return u.wheel_speed / self.base_speed

    def noise(self, tick: Tick) -> tuple[Signal, Signal]:
        return tick.design.noise, self.measurement_noise

    def outputs(self, state: Signal, covariance: Signal, u: Inputs, tick: Tick) -> Signals:
        return {"signal": state[3]}
