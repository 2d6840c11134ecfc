"""Observers of the adhesion force, which know the drive's force, and the slope that it shows."""

from abc import abstractmethod
from typing import Any, Self

import numpy as np
from pydantic import field_validator, model_validator

from ...block import Inputs, Signal, Signals, States
from ...declarations import Declaration, Input, Output, State
from ...estimation import KalmanFilter
from ...parameters import Parameter, Vector, designed
from ..clocked import DriveTask
from .drive_models import DriveModel, TwoMassModel

#: Floors (m/s, N) under the slip and force that the slope is made relative to.
LEAST_SLIP, LEAST_FORCE = 0.05, 2000.0

_DRIVEN_MODEL = TwoMassModel(nonlinear=False, torque_input=True)


class ForceObserver(DriveTask, abstract=True):
    """Estimates the adhesion force F, and from it and the slip s the adhesion curve's slope.

    signal = (F' s / F - margin s') s' / (s'^2 + quiet_rate^2), limited to 2 either way. While
    the slip moves fast, that is the relative slope (dF / F) / (ds / s), less the margin.
    """

    filter_time: float = Parameter(0.01, "s", "Of two lags each on force and slip", gt=0)
    margin: float = Parameter(0.8, "1", "The relative slope that gives no signal; calibrated")
    quiet_rate: float = Parameter(2.0, "m/s^2", "Slower slip fades the signal; calibrated", gt=0)

    wheel_speed = Input("m/s")
    drive_force = Input("N")
    train_speed = Input("m/s")
    force = Output("N", "Adhesion force")
    signal = Output("1", "Negative while traction is losing adhesion")
    once = State(None, "Force and slip behind the first lag", shape=2)
    twice = State(None, "Force and slip behind the second lag", shape=2)
    side = State("1", "The sign of the latest drive force", initial=1.0)

    @abstractmethod
    def observe(self, t: Signal, x: States, u: Inputs) -> Signals:
        """The output `force`, and the observer's own new states."""

    def start(self, t: Signal, u: Inputs) -> Signals:
        both = np.stack([u.drive_force, u.wheel_speed - u.train_speed])
        return {**super().start(t, u), "once": both, "twice": both}

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        observed = self.observe(t, x, u)
        both = np.stack([observed["force"], u.wheel_speed - u.train_speed])
        once = self.follow(x.once, both, self.filter_time)
        twice = self.follow(x.twice, once, self.filter_time)
        # A force that the controller has cut to nothing keeps its sign.
        side = np.where(np.abs(u.drive_force) > 1.0, np.sign(u.drive_force), x.side)
        force, slip = side * twice
        force_rate, slip_rate = side * (twice - x.twice) / self.period
        relative = force_rate * np.maximum(slip, LEAST_SLIP) / np.maximum(force, LEAST_FORCE)
        slope = (
            (relative - self.margin * slip_rate) * slip_rate / (slip_rate**2 + self.quiet_rate**2)
        )
        signal = side * np.clip(slope, -2.0, 2.0)
        return {**observed, "once": once, "twice": twice, "side": side, "signal": signal}


class DisturbanceObserver(ForceObserver):
    """force = drive force - rotating mass * wheel acceleration, behind a first-order lag."""

    bandwidth: float = Parameter(80.0, "1/s", "Of the lag; calibrated", gt=0)
    rotating_mass: float = Parameter(2897.92, "kg", "All inertia, as a mass at the rim", gt=0)

    inner = State("N", "force + bandwidth * rotating_mass * wheel_speed, which needs no derivative")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.bandwidth * self.period > 1:
            raise ValueError(f"the bandwidth must not pass 1 / period, {1 / self.period:g} 1/s.")
        return self

    def start(self, t: Signal, u: Inputs) -> Signals:
        inner = u.drive_force + self.bandwidth * self.rotating_mass * u.wheel_speed
        return {**super().start(t, u), "inner": inner}

    def observe(self, t: Signal, x: States, u: Inputs) -> Signals:
        force = x.inner - self.bandwidth * self.rotating_mass * u.wheel_speed
        change = self.bandwidth * self.period * (u.drive_force - force)
        return {"force": force, "inner": x.inner + change}


class _ModelObserver(ForceObserver):
    model: DriveModel = Parameter(_DRIVEN_MODEL, None, "The drive train")

    @field_validator("model")
    @classmethod
    def _driven(cls, model: DriveModel) -> DriveModel:
        if not model.torque_input:
            raise ValueError("must have torque_input set.")
        return model


class LuenbergerObserver(_ModelObserver):
    """Observes the adhesion force on a drive train's model, with pairs of placed poles."""

    frequencies: Vector = Parameter([150, 118.75], "rad/s", "Of each pair; calibrated", gt=0)
    dampings: Vector = Parameter([0.7071, 0.6], "1", "Of each pair; calibrated", gt=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not len(self.frequencies) == len(self.dampings) == self.model.size / 2:
            raise ValueError(f"the model needs {self.model.size // 2} frequencies and dampings.")
        return self

    def declare(self) -> dict[str, Declaration]:
        return super().declare() | {"mean": State("1", "The model's state", shape=self.model.size)}

    @designed
    def discrete(self) -> tuple[Any, Any, Any]:
        """Transition, drive and gain, the last by Ackermann's formula."""
        transition, drive, _ = self.model.design(self.period)
        pairs = zip(self.frequencies, self.dampings, strict=True)
        poles = np.concatenate([np.roots([1, 2 * z * w, w * w]) for w, z in pairs])
        # Less the identity, or a short period would leave the powers all but equal.
        identity, scale = np.eye(len(poles)), self.period * np.max(self.frequencies)
        change, wanted = (transition - identity) / scale, np.expm1(self.period * poles) / scale
        powers = [np.linalg.matrix_power(change, n) for n in range(len(poles) + 1)]
        polynomial = np.tensordot(np.real(np.poly(wanted))[::-1], powers, 1)
        seen = np.array([power[1] for power in powers[:-1]])
        return transition, drive[:, 0], scale * polynomial @ np.linalg.solve(seen, identity[-1])

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {**super().start(t, u), "mean": self.model.start(u)[0]}

    def observe(self, t: Signal, x: States, u: Inputs) -> Signals:
        transition, drive, gain = self.discrete
        error = self.model.measured(u) - self.model.measurement(x.mean, u)
        return {
            "force": self.model.force_unit * x.mean[-1],
            "mean": transition @ x.mean + drive * self.model.drive(u) + gain * error,
        }


class KalmanForceObserver(_ModelObserver, KalmanFilter):
    """Observes the adhesion force by a Kalman filter that is told the drive's force."""

    model: DriveModel = Parameter(_DRIVEN_MODEL, None, "The drive train")

    def observe(self, t: Signal, x: States, u: Inputs) -> Signals:
        return KalmanFilter.update(self, t, x, u)
