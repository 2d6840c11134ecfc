"""Adhesion laws for tracking studies: a curve given by its peak, and a rail that changes."""

from typing import Self

import numpy as np
from pydantic import model_validator

from ..block import Signal
from ..parameters import Parameter
from ..railway.adhesion import AdhesionLaw, BurckhardtLaw, CreepLaw


class RationalCreepLaw(CreepLaw):
    """mu = 2 m p s / (p^2 + s^2), for the slip ratio s. It peaks at m, where s = p."""

    peak_adhesion: float = Parameter(0.4, "1", "m", gt=0)
    peak_slip: float = Parameter(0.12, "1", "p", gt=0)

    @property
    def level(self) -> Signal:
        return self.peak_adhesion

    def coefficient(self, slip: Signal, speed: Signal, load: Signal, level: Signal) -> Signal:
        ratio = self.ratio(slip, speed)
        return 2 * level * self.peak_slip * ratio / (self.peak_slip**2 + ratio**2)


class BlendedLaw(AdhesionLaw):
    """A rail whose curve changes its shape: `dry` at that law's level, and `wet` at that one's.

    Between the two levels the curves are mixed linearly. Beyond them the nearer one is scaled.
    """

    dry: AdhesionLaw = Parameter(
        BurckhardtLaw(c1=0.8287, c2=45.45, c3=0.4), None, "The better rail"
    )
    wet: AdhesionLaw = Parameter(BurckhardtLaw(c1=0.165, c2=15, c3=0.1), None, "The worse rail")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.wet.level >= self.dry.level:
            raise ValueError("the wet law's level must be below the dry law's.")
        return self

    @property
    def level(self) -> Signal:
        return self.dry.level

    def coefficient(self, slip: Signal, speed: Signal, load: Signal, level: Signal) -> Signal:
        high, low = self.dry.level, self.wet.level
        dry = self.dry.coefficient(slip, speed, load, np.maximum(level, high))
        wet = self.wet.coefficient(slip, speed, load, np.minimum(level, low))
        return wet + np.clip((level - low) / (high - low), 0.0, 1.0) * (dry - wet)
