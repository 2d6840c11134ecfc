"""The model on which a Kalman filter tells adhesion from pad friction."""

from typing import ClassVar

import numpy as np

from ..block import Inputs, Signal, Signals
from ..declarations import Declaration, Input, Output
from ..estimation import FilterModel, Tick
from ..parameters import Parameter
from .body import GRAVITY, Wagon


class BrakeModel(Wagon, FilterModel):
    """Schwarz and Keck's model (2020) of a braked vehicle, stepped by Euler's method.

    The states are each wheelset's rate, the speed, each brake's pad friction, and one adhesion
    for all wheels. The last two are random walks. Pad friction shows only in a turning wheelset
    whose pads are on; `pad_observable` says when that is so. A locked wheelset is left out.
    """

    linear_measurement: ClassVar[bool] = True

    inertia: float = Parameter(160.0, "kg*m^2", "Of a wheelset", gt=0)
    wheel_radius: float = Parameter(0.46, "m", "Of the wheels", gt=0)
    pad_radius: float = Parameter(0.247, "m", "At which the pads act", gt=0)
    dead_band: float = Parameter(1000.0, "N", "A measured pad force below this is zero", gt=0)
    locked_rate: float = Parameter(0.2, "rad/s", "A wheelset measured below this counts as locked")
    rate_noise: float = Parameter(1e-4, "rad^2/s^2", "Q of a rate, each tick; calibrated", ge=0)
    speed_noise: float = Parameter(1e-6, "m^2/s^2", "Q of the speed; calibrated", ge=0)
    pad_noise: float = Parameter(3e-7, "1", "Q of a pad friction; calibrated", ge=0)
    adhesion_noise: float = Parameter(3e-5, "1", "Q of the adhesion; calibrated", ge=0)
    rate_sensor_noise: float = Parameter(4e-4, "rad^2/s^2", "R of a rate", gt=0)
    speed_sensor_noise: float = Parameter(2.5e-3, "m^2/s^2", "R of the speed", gt=0)
    initial_pad_friction: float = Parameter(0.30, "1", "The first guess")
    initial_adhesion: float = Parameter(0.05, "1", "The first guess")
    initial_variance: float = Parameter(0.01, None, "Of every state at the start", ge=0)

    @property
    def size(self) -> int:
        return 2 * self.axles + 2

    def declare(self) -> dict[str, Declaration]:
        each: dict[str, Declaration] = {
            "wheel_rate": Input("rad/s"),
            "pad_force": Input("N"),
            "pad_friction": Output("1"),
            "pad_deviation": Output("1", "The pad friction's standard deviation"),
            "pad_observable": Output("1", "1 while the measurements tell of the pad friction"),
        }
        return {
            "train_speed": Input("m/s"),
            "adhesion": Output("1", "All braking force over the weight"),
            **{port: item for name, item in each.items() for port in self.per_axle(name)},
        }

    def _state(self, rates: Signal, speed: Signal, pads: Signal, adhesion: Signal) -> Signal:
        every = np.ones(self.axles)
        return np.append(np.append(rates * every, speed), np.append(pads * every, adhesion))

    def _parts(self, state: Signal) -> tuple[Signal, Signal, Signal, Signal]:
        return state[: self.axles], state[self.axles], state[self.axles + 1 : -1], state[-1]

    def _pad_forces(self, u: Inputs, tick: Tick) -> Signal:
        """Their means over the tick. Noise around zero would make the pad friction drift."""
        now, before = self.each("pad_force", u), self.each("pad_force", tick.before)
        return sum(np.where(force < self.dead_band, 0.0, force) for force in (now, before)) / 2

    def _stays_above(self, name: str, level: Signal, u: Inputs, tick: Tick) -> Signal:
        """Whether both readings of the tick reach `level`, which one stray reading cannot fake."""
        return np.minimum(self.each(name, u), self.each(name, tick.before)) >= level

    def _turning(self, u: Inputs, tick: Tick) -> Signal:
        return self._stays_above("wheel_rate", self.locked_rate, u, tick)

    def start(self, u: Inputs) -> tuple[Signal, Signal]:
        guesses = [self.initial_pad_friction] * self.axles + [self.initial_adhesion]
        return np.concatenate([self.measured(u), np.stack(guesses)]), self.initial_variance

    def transition(self, state: Signal, u: Inputs, tick: Tick) -> Signal:
        rates, speed, pads, adhesion = self._parts(state)
        deceleration = GRAVITY * adhesion + self.resistance(speed)
        rail = self.wheel_radius * adhesion * self.loads(deceleration)
        brake = self.pad_radius * pads * self._pad_forces(u, tick)
        rolled = rates + tick.period * (rail - brake) / self.inertia
        # The brake's torque on a locked wheelset is whatever holds it, so it tells nothing.
        rates = np.where(self._turning(u, tick), rolled, self.each("wheel_rate", u))
        return self._state(rates, speed - tick.period * deceleration, pads, adhesion)

    def measurement(self, state: Signal, u: Inputs) -> Signal:
        return state[: self.axles + 1]

    def measured(self, u: Inputs) -> Signal:
        return np.append(self.each("wheel_rate", u), u.train_speed)

    def noise(self, tick: Tick) -> tuple[Signal, Signal]:
        return (
            self._state(self.rate_noise, self.speed_noise, self.pad_noise, self.adhesion_noise),
            np.append(self.rate_sensor_noise * np.ones(self.axles), self.speed_sensor_noise),
        )

    def outputs(self, state: Signal, covariance: Signal, u: Inputs, tick: Tick) -> Signals:
        _, _, pads, adhesion = self._parts(state)
        variances = self._parts(np.diagonal(covariance))[2]
        observable = self._stays_above("pad_force", self.dead_band, u, tick) & self._turning(
            u, tick
        )
        return {
            "adhesion": adhesion,
            **self.by_port("pad_friction", pads),
            **self.by_port("pad_deviation", np.sqrt(np.maximum(variances, 0.0))),
            **self.by_port("pad_observable", observable),
        }
