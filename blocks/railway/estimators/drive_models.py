"""Per-unit models of a drive train, for the estimators of the adhesion force."""

from abc import abstractmethod
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from ...block import Inputs, Signal, Signals
from ...declarations import Declaration, Input, Output
from ...estimation import FilterModel, Tick, discretise
from ...parameters import Parameter, Vector


def _peak(adhesion: Signal, slip: Signal) -> Signal:
    """The rational law, with slip in km/h, solved for its peak."""
    return 0.72 * np.sqrt(adhesion / (slip * (2 * 0.72 - adhesion * slip)))


def wheel_force(shaft: Signal, force: Signal) -> Signal:
    """The detector's nonlinearity: how the peak moves about mu = 0.25 at a slip of 1.3 km/h.

    The clips keep the law defined wherever a sigma point falls.
    """
    limited = np.clip(force / 4, -0.5, 0.5)
    peak = _peak(0.25 * (1 + limited), 1.3 * np.exp(np.clip(shaft / 4, -0.5, 0.5)))
    return 16 * (peak - _peak(0.25, 1.3)) + 2 * (force / 4 - limited)


class DriveModel(FilterModel, abstract=True):
    """The states begin with the motor shaft's force, the wheel's speed and the motor's speed.

    The last is the adhesion force. Without the torque, that is only what the contact passes on
    beyond the drive's force, and is the output `signal`. With it, the output is `force`.
    """

    linear_measurement: ClassVar[bool] = True

    nonlinear: bool = Parameter(True, None, "Let the adhesion force act through the adhesion law")
    torque_input: bool = Parameter(False, None, "Take in the drive's force")
    base_speed: float = Parameter(0.08, "m/s", "One per-unit speed; calibrated", gt=0)
    process_noise: Vector = Parameter(..., "1/s", "Intensity for each per-unit state", ge=0)
    measurement_noise: float = Parameter(0.01, "1", "Variance of one per-unit sample", gt=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.process_noise) != self.size:
            raise ValueError(f"process_noise needs {self.size} numbers, one for each state.")
        if self.nonlinear and self.torque_input:
            raise ValueError("the nonlinearity is made for a model without the torque input.")
        return self

    @property
    @abstractmethod
    def force_unit(self) -> Signal:
        """One per-unit force, in N."""

    @abstractmethod
    def matrices(self) -> tuple[Any, Any]:
        """The continuous state matrix, and the column of the per-unit drive force."""

    @abstractmethod
    def settled(self, speed: Signal, force: Signal) -> Signal:
        """The state at a steady per-unit speed and drive force."""

    @property
    def linear(self) -> bool:
        return not self.nonlinear

    def declare(self) -> dict[str, Declaration]:
        speed = {"wheel_speed": Input("m/s")}
        if self.torque_input:
            return {**speed, "drive_force": Input("N"), "force": Output("N", "Adhesion force")}
        return {**speed, "signal": Output("1", "Negative while traction is losing adhesion")}

    def design(self, period: float) -> Any:
        return discretise(*self.matrices(), self.process_noise, period)

    def drive(self, u: Inputs) -> Signal:
        return u.drive_force / self.force_unit if self.torque_input else 0.0

    def start(self, u: Inputs) -> tuple[Signal, Signal]:
        return self.settled(self.measured(u), self.drive(u)), 1.0

    def transition(self, state: Signal, u: Inputs, tick: Tick) -> Signal:
        acting = wheel_force(state[0], state[-1]) if self.nonlinear else state[-1]
        moved = tick.design.transition[:-1] @ np.append(state[:-1], acting)
        return np.append(moved + tick.design.drive[:-1, 0] * self.drive(tick.before), state[-1])

    def measurement(self, state: Signal, u: Inputs) -> Signal:
        return state[1]

    def measured(self, u: Inputs) -> Signal:
        return u.wheel_speed / self.base_speed

    def noise(self, tick: Tick) -> tuple[Signal, Signal]:
        return tick.design.noise, self.measurement_noise

    def outputs(self, state: Signal, covariance: Signal, u: Inputs, tick: Tick) -> Signals:
        return (
            {"force": self.force_unit * state[-1]} if self.torque_input else {"signal": state[-1]}
        )


class TwoMassModel(DriveModel):
    """The motor on one side of an elastic shaft, and gear and wheels on the other."""

    size: ClassVar[int] = 4

    process_noise: Vector = Parameter([10, 1, 1, 1], "1/s", "Shaft, wheel, motor, adhesion", ge=0)
    stiffness: float = Parameter(4520.0, "1/s^2", "Shaft stiffness over motor inertia", gt=0)
    damping: float = Parameter(0.55, "1/s", "Shaft damping over motor inertia", ge=0)
    inertia_ratio: float = Parameter(2.12, "1", "Motor over wheels", gt=0)
    force_gain: float = Parameter(174.93, "1/s", "Per-unit acceleration of the wheel", gt=0)
    rotating_mass: float = Parameter(2897.92, "kg", "All inertia, as a mass at the rim", gt=0)

    @property
    def force_unit(self) -> Signal:
        return self.force_gain * self.base_speed * self.rotating_mass / (1 + self.inertia_ratio)

    def matrices(self) -> tuple[Any, Any]:
        k, d, r, g = self.stiffness, self.damping, self.inertia_ratio, self.force_gain
        rows = [[0, -k * r / g, k * r / g, 0], [g, -d * r, d * r, -g], [-g / r, d, -d, 0], [0] * 4]
        return np.array(rows), np.array([[0], [0], [g / r], [0]])

    def settled(self, speed: Signal, force: Signal) -> Signal:
        return np.stack([force, speed, speed, force])


class ThreeMassModel(DriveModel):
    """Motor, gear with the direct wheel, and the indirect wheel. The wheels share the adhesion.

    The fourth and fifth states are the axle's force and the indirect wheel's speed. The states
    hold shaft forces because the shafts' angles could not be observed.
    """

    size: ClassVar[int] = 6

    process_noise: Vector = Parameter(
        [10, 1, 1, 10, 1, 1], "1/s", "Shaft, wheel, motor, axle, far wheel, adhesion", ge=0
    )
    motor_inertia: float = Parameter(810.0, "kg*m^2", "Rotor, referred to the axle", gt=0)
    direct_inertia: float = Parameter(192.0, "kg*m^2", "Gear and the wheel beside it", gt=0)
    indirect_inertia: float = Parameter(130.0, "kg*m^2", "Far wheel", gt=0)
    motor_stiffness: float = Parameter(3.10e6, "N*m/rad", "Motor to gear", gt=0)
    axle_stiffness: float = Parameter(10.956e6, "N*m/rad", "Gear to indirect wheel", gt=0)
    motor_damping: float = Parameter(1215.0, "N*m*s/rad", "Motor to gear", ge=0)
    axle_damping: float = Parameter(29.6, "N*m*s/rad", "Gear to indirect wheel", ge=0)
    radius: float = Parameter(0.625, "m", "Of the wheels", gt=0)
    base_force: float = Parameter(12998.0, "N", "One per-unit force; the two-mass model's", gt=0)

    @property
    def force_unit(self) -> Signal:
        return self.base_force

    def matrices(self) -> tuple[Any, Any]:
        shaft, wheel, motor, axle, far_wheel, adhesion = np.eye(6)
        per_unit = self.base_speed / (self.base_force * self.radius**2)
        shaft_rate, axle_rate = per_unit * (motor - wheel), per_unit * (wheel - far_wheel)
        from_motor = shaft + self.motor_damping * shaft_rate
        to_far_wheel = axle + self.axle_damping * axle_rate
        rows = [
            self.motor_stiffness * shaft_rate,
            (from_motor - to_far_wheel - adhesion / 2) / (per_unit * self.direct_inertia),
            -from_motor / (per_unit * self.motor_inertia),
            self.axle_stiffness * axle_rate,
            (to_far_wheel - adhesion / 2) / (per_unit * self.indirect_inertia),
            np.zeros(6),
        ]
        return np.array(rows), motor[:, None] / (per_unit * self.motor_inertia)

    def settled(self, speed: Signal, force: Signal) -> Signal:
        return np.stack([force, speed, speed, force / 2, speed, force])
