"""Adhesion laws: the share of a wheel's load that the contact passes on along the rail."""

from abc import abstractmethod
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from ..block import Signal
from ..component import Component
from ..errors import InputError, suggest
from ..parameters import Parameter


def _side(slip: Signal) -> Signal:
    # Not np.sign and np.abs, whose derivatives would hide the slope at zero slip.
    return np.where(slip < 0, -1.0, 1.0)


class AdhesionLaw(Component, abstract=True):
    """A curve that is odd in the slip. One contact block takes any of them."""

    #: Published parameters for named rail conditions.
    rails: ClassVar[dict[str, dict[str, float]]] = {}

    @classmethod
    def for_rail(cls, condition: str) -> Self:
        """The law with the published parameters of a rail condition, such as "wet"."""
        if condition not in cls.rails:
            hint = suggest(condition, cls.rails)
            raise InputError(f'{cls.__name__} has no parameters for "{condition}" rail.{hint}')
        return cls.model_validate(cls.rails[condition])

    @property
    @abstractmethod
    def level(self) -> Signal:
        """The adhesion level of the law's own rail: its peak, or its friction coefficient."""

    @abstractmethod
    def coefficient(self, slip: Signal, speed: Signal, load: Signal, level: Signal) -> Signal:
        """Force over load, for a slip velocity and speed in m/s and a wheel load in N.

        `level` is the present rail's, in place of the law's own.
        """

    def __call__(self, slip: Signal, speed: Signal, load: Signal) -> Signal:
        """The coefficient on the law's own rail."""
        return self.coefficient(slip, speed, load, self.level)


class CreepLaw(AdhesionLaw, abstract=True):
    """A law of the slip ratio."""

    speed_floor: float = Parameter(1.0, "m/s", "Least speed in the slip ratio's denominator", gt=0)

    def ratio(self, slip: Signal, speed: Signal) -> Signal:
        return slip / np.maximum(np.abs(speed), self.speed_floor)


class RationalLaw(AdhesionLaw):
    """mu = 2 k m^2 s / (m^2 s^2 + k^2), for slip velocity s. It peaks at m, where s = k / m."""

    rails: ClassVar[dict[str, dict[str, float]]] = {
        "dry": {"peak_adhesion": 0.3},
        "medium": {"peak_adhesion": 0.2},
        "wet": {"peak_adhesion": 0.1},
    }

    peak_adhesion: float = Parameter(0.3, "1", "m", gt=0)
    slip_scale: float = Parameter(0.2, "m/s", "k; 0.72 km/h in Pichlík's thesis", gt=0)
    plateau: bool = Parameter(False, None, "Stay at the peak for any greater slip")

    @property
    def level(self) -> Signal:
        return self.peak_adhesion

    def coefficient(self, slip: Signal, speed: Signal, load: Signal, level: Signal) -> Signal:
        scale, reach = self.slip_scale, level * slip
        if self.plateau:
            reach = np.clip(reach, -scale, scale)
        return 2 * scale * level * reach / (reach**2 + scale**2)


class TwoExponentialLaw(AdhesionLaw):
    """mu = amplitude (exp(-fall s) - exp(-rise s)), for slip velocity s.

    Another rail's level scales the whole curve.
    """

    # Pichlík's thesis gives the rates for s in km/h.
    rails: ClassVar[dict[str, dict[str, float]]] = {
        "dry": {"amplitude": 1.0, "fall": 0.54 * 3.6, "rise": 1.2 * 3.6},
        "wet": {"amplitude": 0.1, "fall": 0.54 * 3.6, "rise": 1.2 * 3.6},
        "dew": {"amplitude": 0.08, "fall": 0.05 * 3.6, "rise": 0.5 * 3.6},
    }

    amplitude: float = Parameter(1.0, "1", "Of both exponentials", gt=0)
    fall: float = Parameter(1.944, "s/m", "Rate of the fall beyond the peak", gt=0)
    rise: float = Parameter(4.32, "s/m", "Rate of the rise to the peak", gt=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.rise <= self.fall:
            raise ValueError("rise must be above fall.")
        return self

    @property
    def level(self) -> Signal:
        return self.curve(np.log(self.rise / self.fall) / (self.rise - self.fall))

    def curve(self, slip: Signal) -> Signal:
        side = _side(slip)
        size = side * slip
        return side * self.amplitude * (np.exp(-self.fall * size) - np.exp(-self.rise * size))

    def coefficient(self, slip: Signal, speed: Signal, load: Signal, level: Signal) -> Signal:
        return level / self.level * self.curve(slip)


class BurckhardtLaw(CreepLaw):
    """mu = c1 (1 - exp(-c2 s)) - c3 s for the slip ratio s, and never below zero for s > 0.

    Another rail's level scales the whole curve. The saturating law of Pichlík's thesis is this
    one with c3 = 0.1, and `for_rail` gives its parameters.
    """

    rails: ClassVar[dict[str, dict[str, float]]] = {
        "dry": {"c1": 0.265, "c2": 40.0, "c3": 0.1},
        "intermediate": {"c1": 0.2013, "c2": 45.0, "c3": 0.1},
        "wet": {"c1": 0.1302, "c2": 55.0, "c3": 0.1},
    }

    c1: float = Parameter(0.32, "1", "Level that the rise tends to", gt=0)
    c2: float = Parameter(25.0, "1", "Steepness of the rise", gt=0)
    c3: float = Parameter(0.1, "1", "Slope of the fall", ge=0)

    @property
    def peak_slip(self) -> Signal:
        """The slip ratio at the peak, at most 1."""
        steepness = np.maximum(self.c1 * self.c2 / np.maximum(self.c3, 1e-300), 1.0)
        return np.minimum(np.log(steepness) / self.c2, 1.0)

    @property
    def level(self) -> Signal:
        return np.maximum(self.curve(self.peak_slip), 1e-12)

    def curve(self, ratio: Signal) -> Signal:
        side = _side(ratio)
        size = side * ratio
        value = -self.c1 * np.expm1(-self.c2 * size) - self.c3 * size
        return side * np.where(value < 0, 0.0, value)

    def coefficient(self, slip: Signal, speed: Signal, load: Signal, level: Signal) -> Signal:
        return level / self.level * self.curve(self.ratio(slip, speed))


class PolachLaw(CreepLaw):
    """Polach's law (Wear 258, 2005), with friction f that falls with the slip velocity s.

    f = friction ((1 - A) exp(-B |s|) + A) and e = creep_stiffness * slip ratio / (load f).
    mu = (2 / pi) f (kA e / (1 + (kA e)^2) + atan(kS e)).
    """

    friction: float = Parameter(0.55, "1", "Friction coefficient at zero slip", gt=0)
    residual_share: float = Parameter(0.4, "1", "A: the share left at endless slip", gt=0, le=1)
    decay: float = Parameter(0.6, "s/m", "B: how fast friction falls with slip", ge=0)
    adhesion_reduction: float = Parameter(1.0, "1", "kA, for the area of adhesion", gt=0)
    slip_reduction: float = Parameter(0.4, "1", "kS, for the area of slip", gt=0)
    creep_stiffness: float = Parameter(9.785e6, "N", "G pi a b C11 / 4", gt=0)

    @property
    def level(self) -> Signal:
        return self.friction

    def coefficient(self, slip: Signal, speed: Signal, load: Signal, level: Signal) -> Signal:
        fading = (1 - self.residual_share) * np.exp(-self.decay * np.abs(slip))
        friction = level * (fading + self.residual_share)
        # A lifted wheel passes no force whatever this gives; the floor only keeps it finite.
        gradient = (
            self.creep_stiffness * self.ratio(slip, speed) / np.maximum(load * friction, 1e-6)
        )
        sticking = self.adhesion_reduction * gradient
        shape = sticking / (1 + sticking**2) + np.arctan(self.slip_reduction * gradient)
        return 2 / np.pi * friction * shape
