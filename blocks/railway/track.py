"""The adhesion that the rails offer along the line."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from ..block import Block, Inputs, Signal, Signals, States
from ..declarations import Input, Output
from ..general.static import check_table
from ..parameters import Parameter, Values, Vector, designed
from ..randomness import Seeded

_WAVES = 12
#: The dry peak is a + b / (V + c), for V in km/h.
_DRY_PEAKS = {"curtius-kniffler": (0.161, 7.5, 44.0), "kother": (0.116, 9.0, 42.0)}


def draw_waves(seed: int | None, count: int) -> Any:
    """For each of `count` random profiles, the wave numbers and phases that `scatter` takes."""
    generator = np.random.default_rng(seed or 0)
    # One wave from each band between a third and three times the typical wave number.
    bands = (np.arange(_WAVES) + generator.random((count, _WAVES))) / _WAVES
    turns = np.stack([3.0 ** (2 * bands - 1), generator.random((count, _WAVES))], axis=1)
    return tuple(2 * np.pi * turns)


def scatter(waves: Signal, distance: Signal, variation: Signal) -> Signal:
    """A smooth, nearly log-normal factor of mean 1, at a distance in typical wavelengths."""
    numbers, phases = waves
    normal = np.sqrt(2 / _WAVES) * np.sum(np.sin(numbers * distance + phases))
    variance = np.log1p(variation**2)
    return np.exp(np.sqrt(variance) * normal - variance / 2)


class TrackAdhesion(Seeded, Block):
    """y = the peak adhesion of each rail: a table, times a random factor for each place.

    The table runs over `times` or over `positions`, in straight lines, and keeps its ends.
    """

    times: Vector | None = Parameter(None, "s", "Rising times of the values")
    positions: Vector | None = Parameter(None, "m", "Rising positions of the values")
    values: Values = Parameter(
        0.3, "1", "A level, one for each point, or a row of both rails' for each point", ge=0
    )
    variation: float = Parameter(0.0, "1", "Standard deviation of the level over its mean", ge=0)
    wavelength: float = Parameter(8.0, "m", "Typical length of a good and a bad patch", gt=0)
    likeness: float = Parameter(
        0.5, "1", "Share of the variance that the two rails have in common", ge=0, le=1
    )

    position = Input("m")
    y = Output("1", "Under the direct and the indirect wheel", shape=2)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.times is not None and self.positions is not None:
            raise ValueError("give times or positions, not both.")
        if np.shape(self.values)[1:] not in ((), (2,)):
            raise ValueError("a row of values has two, one for each rail.")
        if self.times is not None:
            check_table("times", self.times, np.atleast_1d(self.values))
        elif self.positions is not None:
            check_table("positions", self.positions, np.atleast_1d(self.values))
        elif np.ndim(self.values) and len(self.values) > 1:
            raise ValueError("several values need times or positions. Two rails are [[a, b]].")
        return self

    @designed
    def waves(self) -> Any:
        return draw_waves(self.seed, 3)

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        table = np.reshape(self.values + np.zeros(1), (-1, 2 if np.ndim(self.values) == 2 else 1))
        at, points = (u.position, self.positions) if self.times is None else (t, self.times)
        levels = table[0] if points is None else [np.interp(at, points, rail) for rail in table.T]
        distance, (common, *own) = u.position / self.wavelength, self.waves
        shared = scatter(common, distance, self.variation * np.sqrt(self.likeness))
        apart = self.variation * np.sqrt(1 - self.likeness)
        factors = [shared * scatter(waves, distance, apart) for waves in own]
        return {"y": np.stack(list(levels)) * np.stack(factors)}

    def edges(self, t: Signal, x: States, u: Inputs) -> Signal:
        return () if self.times is None else self.times


class AdhesionBySpeed(Block):
    """y = the peak adhesion of dry rail at the train's speed V in km/h, times `share`.

    Curtius and Kniffler give 0.161 + 7.5 / (V + 44), and Kother 0.116 + 9 / (V + 42).
    """

    formula: Literal["curtius-kniffler", "kother"] = Parameter("curtius-kniffler", None, "Whose")
    share: float = Parameter(1.0, "1", "Of the dry value, for worse rail", ge=0)

    train_speed = Input("m/s")
    y = Output("1")

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        floor, gain, offset = _DRY_PEAKS[self.formula]
        return {"y": self.share * (floor + gain / (3.6 * np.abs(u.train_speed) + offset))}
