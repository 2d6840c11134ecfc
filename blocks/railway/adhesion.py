"""Adhesion laws: the share of a wheel's load that the contact passes on along the rail."""

from abc import abstractmethod

import numpy as np

from ..block import Signal
from ..component import Component
from ..parameters import Parameter


class AdhesionLaw(Component, abstract=True):
    """A curve that is odd in the slip. One contact block takes any of them."""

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

    peak_adhesion: float = Parameter(0.3, "1", "m", gt=0)
    slip_scale: float = Parameter(0.2, "m/s", "k; 0.72 km/h in Pichlík's thesis", gt=0)

    @property
    def level(self) -> Signal:
        return self.peak_adhesion

    def coefficient(self, slip: Signal, speed: Signal, load: Signal, level: Signal) -> Signal:
        return 2 * self.slip_scale * level**2 * slip / ((level * slip) ** 2 + self.slip_scale**2)


class BurckhardtLaw(CreepLaw):
    """mu = c1 (1 - exp(-c2 s)) - c3 s for the slip ratio s, and never below zero for s > 0.

    Another rail's level scales the whole curve.
    """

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
        # Not np.sign and np.abs, whose derivatives would hide the slope at zero slip.
        side = np.where(ratio < 0, -1.0, 1.0)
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
