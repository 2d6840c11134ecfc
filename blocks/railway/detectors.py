"""Slip detection from the wheel's speed alone."""

from typing import Any

import numpy as np

from ..block import Inputs, SampledBlock, Signal, Signals, States
from ..declarations import Input, Output, State
from ..estimation.kalman import discretise, symmetric, unscented
from ..parameters import Parameter, Vector, designed


def _peak(adhesion: Signal, slip: Signal) -> Signal:
    """The rational law, with slip in km/h, solved for its peak."""
    return 0.72 * np.sqrt(adhesion / (slip * (2 * 0.72 - adhesion * slip)))


def _wheel_force(twist: Signal, force: Signal) -> Signal:
    limited = np.clip(force / 4, -0.5, 0.5)
    peak = _peak(0.25 * (1 + limited), 1.3 * np.exp(np.clip(twist / 4, -0.5, 0.5)))
    return 16 * (peak - _peak(0.25, 1.3)) + 2 * (force / 4 - limited)


class UnscentedKalmanDetector(SampledBlock):
    """Estimates the relative adhesion force on a per-unit two-mass model, without the torque.

    The states are shaft force, wheel speed, motor speed and relative adhesion force.
    """

    period: float = Parameter(400e-6, "s", "Time between ticks", ge=1e-9, le=1)
    stiffness: float = Parameter(4520.0, "1/s^2", "Shaft stiffness over motor inertia", gt=0)
    damping: float = Parameter(0.55, "1/s", "Shaft damping over motor inertia", ge=0)
    inertia_ratio: float = Parameter(2.12, "1", "Motor over wheels", gt=0)
    force_gain: float = Parameter(174.93, "1/s", "Per-unit acceleration of the wheel", gt=0)
    base_speed: float = Parameter(0.08, "m/s", "One per-unit speed; calibrated", gt=0)
    process_noise: Vector = Parameter([10, 1, 1, 1], None, "Intensity for each state", gt=0)
    measurement_noise: float = Parameter(0.01, "1", "Variance of one per-unit sample", gt=0)

    wheel_speed = Input("m/s")
    mean = State("1", shape=4)
    covariance = State("1", shape=(4, 4))
    signal = Output("1", "Relative adhesion force: negative while adhesion is being lost")

    @designed
    def discrete(self) -> tuple[Any, Any]:
        k, d, r, g = self.stiffness, self.damping, self.inertia_ratio, self.force_gain
        rows = [[0, -k * r / g, k * r / g, 0], [g, -d * r, d * r, -g], [-g / r, d, -d, 0], [0] * 4]
        return discretise(np.array(rows), np.diag(self.process_noise), self.period)

    def start(self, t: Signal, u: Inputs) -> Signals:
        speed = u.wheel_speed / self.base_speed
        return {"mean": np.stack([0.0, speed, speed, 0.0]), "covariance": np.eye(4)}

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        transition, noise = self.discrete

        def predict(state: Signal) -> Signal:
            driven = np.append(state[:3], _wheel_force(state[0], state[3]))
            return np.append(transition[:3] @ driven, state[3])

        mean, covariance = unscented(predict, x.mean, x.covariance)
        covariance = symmetric(covariance + noise)
        gain = covariance[:, 1] / (covariance[1, 1] + self.measurement_noise)
        mean = mean + gain * (u.wheel_speed / self.base_speed - mean[1])
        covariance = symmetric(covariance - np.outer(gain, covariance[1]))
        return {"mean": mean, "covariance": covariance, "signal": mean[3]}
