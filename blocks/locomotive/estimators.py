"""What the locomotive's controller knows: the grade, the adhesion forces and the axle loads."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..block import Block, Inputs, Signal, Signals, States
from ..declarations import Declaration, Input, Output, State
from ..errors import InputError
from ..parameters import Parameter, designed
from ..railway.clocked import DriveTask
from .axle import AXLES, GearedDrive
from .frames import GRAVITY
from .reduction import reduce_drive

# The filter's states: speed, the axles' adhesion forces, coupler force, then each drive's.
_FORCES, _COUPLER, _DRIVES = slice(1, AXLES + 1), AXLES + 1, AXLES + 2


class Inclinometer(DriveTask):
    """Measures the grade on the car body, through a lag. Pitch since the start falsifies it."""

    time_constant: float = Parameter(0.8, "s", "Of the lag", gt=0)

    grade = Input("rad")
    pitch = Input("rad")
    pitch_at_start = State("rad")
    measured = State("rad", output=True)

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {"pitch_at_start": u.pitch, "measured": u.grade}

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        error = u.grade + u.pitch - x.pitch_at_start - x.measured
        return {"measured": x.measured + self.lag_share(self.time_constant) * error}


class KnownMasses(Block, abstract=True):
    """An estimator's own figures for the masses, which may differ from the plant's."""

    body_mass: float = Parameter(62120.0, "kg", "Of the car body", gt=0)
    bogie_mass: float = Parameter(17800.0, "kg", "Of one bogie with its axles and motors", gt=0)

    @property
    def mass(self) -> Signal:
        return self.body_mass + 2 * self.bogie_mass


class _Design(NamedTuple):
    transition: Any
    gain: Any
    rim_row: Any


class AdhesionForceFilter(KnownMasses, DriveTask):
    """A steady-state Kalman-Bucy filter for the speed, the adhesion forces and the coupler force.

    Its model is the locomotive as one mass, with the forces as random walks and each drive
    reduced by balanced truncation. It is discretised exactly, and starts with the wheels rolling.
    All noises are continuous-time intensities, in SI.
    """

    drive: GearedDrive = Parameter(GearedDrive(), None, "The filter's model of each drive")
    modes: int = Parameter(2, None, "Elastic modes kept of each drive", ge=1, le=3)
    speed_drift: float = Parameter(10.0, None, "Process noise of the speed", gt=0)
    force_drift: float = Parameter(1e12, None, "Process noise of each force", gt=0)
    drive_drift: float = Parameter(1.0, None, "Process noise of each state of a drive", gt=0)
    acceleration_noise: float = Parameter(5.0, None, "Of the measured acceleration", gt=0)
    speed_noise: float = Parameter(10.0, None, "Of the measured speed", gt=0)
    motor_speed_noise: float = Parameter(1.0, None, "Of each measured motor speed", gt=0)

    measured_speed = Input("m/s")
    measured_acceleration = Input("m/s^2")
    grade = Input("rad")
    motor_speeds = Input("rad/s", shape=AXLES)
    motor_torques = Input("N*m", shape=AXLES)
    speed = Output("m/s")
    adhesion_forces = Output("N", shape=AXLES)
    coupler_force = Output("N")
    rim_speeds = Output("m/s", "Of each left wheel", shape=AXLES)
    torque_arm = Output("m", "Motor torque for a force at the rim: radius over gear ratio")

    def declare(self) -> dict[str, Declaration]:
        return super().declare() | {"estimate": State(shape=_DRIVES + AXLES * (2 * self.modes + 1))}

    @property
    def arm(self) -> Signal:
        return self.drive.radius / self.drive.gear_ratio

    def continuous(self) -> tuple[Any, Any]:
        """F and G of estimate' = F estimate + G (grade force, torques, then the measurements).

        The measurements are the acceleration, the speed and the motor speeds.
        """
        from scipy.linalg import block_diag, solve_continuous_are

        drive, each = reduce_drive(self.drive, self.modes), np.eye(AXLES)
        a = block_diag(np.zeros((_DRIVES, _DRIVES)), np.kron(each, drive.a))
        a[0, _FORCES], a[0, _COUPLER] = 1 / self.mass, -1 / self.mass
        a[_DRIVES:, _FORCES] = np.kron(each, drive.b[:, 1:])
        b = block_diag(np.eye(_DRIVES, 1) / self.mass, np.kron(each, drive.b[:, :1]))
        c = block_diag(np.vstack([a[0, :_DRIVES], np.eye(1, _DRIVES)]), np.kron(each, drive.c[:1]))
        d = np.outer(np.eye(len(c), 1), b[0])
        counts = [1, AXLES + 1, len(a) - _DRIVES]
        drift = np.repeat([self.speed_drift, self.force_drift, self.drive_drift], counts)
        noise = [self.acceleration_noise, self.speed_noise, *[self.motor_speed_noise] * AXLES]
        # As accelerations, the forces are of a size with the other states.
        scale = np.repeat([1.0, self.mass, 1.0], counts)
        weights = np.diag(drift / scale**2), np.diag(noise)
        with suppress(np.linalg.LinAlgError, ValueError):
            spread = solve_continuous_are((a * scale).T / scale, (c * scale).T, *weights)
            gain = scale[:, None] * spread @ (c * scale).T / noise
            if np.linalg.eigvals(a - gain @ c).real.max() < 0:
                return a - gain @ c, np.hstack([b - gain @ d, gain])
        raise InputError("no stable filter can be computed for these noises and this drive.")

    @designed
    def discrete(self) -> _Design:
        from scipy.linalg import expm

        rows = np.hstack(self.continuous())
        size, held = len(rows), rows.shape[1] - len(rows)
        step = expm(self.period * np.pad(rows, ((0, held), (0, 0))))[:size]
        return _Design(step[:, :size], step[:, size:], reduce_drive(self.drive, self.modes).c[1])

    def start(self, t: Signal, u: Inputs) -> Signals:
        drives = np.outer(u.motor_speeds, np.eye(2 * self.modes + 1)[-1])
        vehicle = self.arm * np.sum(u.motor_speeds) / AXLES * np.eye(_DRIVES)[0]
        return {"estimate": np.concatenate([vehicle, drives.ravel()])}

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        transition, gain, rim_row = self.discrete
        known = np.append(-self.mass * GRAVITY * np.sin(u.grade), u.motor_torques)
        measured = np.append(np.stack([u.measured_acceleration, u.measured_speed]), u.motor_speeds)
        estimate = transition @ x.estimate + gain @ np.concatenate([known, measured])
        return {
            "estimate": estimate,
            "speed": estimate[0],
            "adhesion_forces": estimate[_FORCES],
            "coupler_force": estimate[_COUPLER],
            "rim_speeds": estimate[_DRIVES:].reshape(AXLES, -1) @ rim_row,
            "torque_arm": self.arm,
        }


class AxleLoadEstimator(KnownMasses):
    """The four axle loads that balance the horizontal forces, with rigid suspensions."""

    front_offset: float = Parameter(4.425, "m", "Body's centre of mass to the front bogie", gt=0)
    rear_offset: float = Parameter(3.425, "m", "Body's centre of mass to the rear bogie", gt=0)
    half_wheelbase: float = Parameter(1.64, "m", "From a bogie's centre to its axles", gt=0)
    body_above_rod: float = Parameter(1.0, "m", "Traction rod to the body's centre of mass")
    coupler_above_rod: float = Parameter(0.2, "m", "Traction rod to the coupler")
    bogie_height: float = Parameter(0.795, "m", "Of a whole bogie's centre of mass over the rail")
    rod_height: float = Parameter(1.11, "m", "Of the traction rod over the rail")

    adhesion_forces = Input("N", shape=AXLES)
    coupler_force = Input("N")
    grade = Input("rad")
    axle_loads = Output("N", shape=AXLES)

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        gravity, rearwards = GRAVITY * np.cos(u.grade), np.array([-1.0, 1.0])
        # With gravity's share along the track, as an accelerometer would feel it.
        felt = (np.sum(u.adhesion_forces) - u.coupler_force) / self.mass
        on_body = self.body_above_rod * self.body_mass * felt
        on_body += self.coupler_above_rod * u.coupler_force
        levers = np.stack([self.rear_offset, self.front_offset])
        carried = (rearwards * on_body + levers * self.body_mass * gravity) / np.sum(levers)
        rods = u.adhesion_forces[::2] + u.adhesion_forces[1::2] - self.bogie_mass * felt
        on_bogies = self.bogie_height * self.bogie_mass * felt + self.rod_height * rods
        shift = np.outer(on_bogies / (2 * self.half_wheelbase), rearwards)
        return {"axle_loads": ((carried + self.bogie_mass * gravity)[:, None] / 2 + shift).ravel()}
