"""The fuzzy adhesion curve, and its fit to points or to another law."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from ..block import Signal
from ..errors import InputError
from ..parameters import Parameter, Vector, designed
from ..railway.adhesion import AdhesionLaw, CreepLaw

MOST_RULES = 50
#: Slips at which a curve is sampled, as shares of the greatest: dense where it rises.
_SAMPLES = np.linspace(0.0, 1.0, 1001) ** 3


class FuzzyLaw(CreepLaw):
    """A Takagi-Sugeno-Kang curve: straight lines in the slip ratio s, mixed by fuzzy weights.

    mu = sum(w (slope s + offset)) / sum(w), with w = 1 / (1 + ((s - centre) / width)^2). Its
    value at zero slip is taken off, so that the odd curve has no jump there. The defaults are
    calibrated to a rational curve that peaks at 0.4 where s = 0.12.
    """

    centres: Vector = Parameter([0, 0.1, 0.25, 0.6], "1", "Slip at which each rule holds most")
    widths: Vector = Parameter([0.1, 0.15, 0.2, 0.3], "1", "From there to half the weight", gt=0)
    slopes: Vector = Parameter([13.67975, -2.59351, -1.10791, -0.24325], "1", "Of each line")
    offsets: Vector = Parameter([-0.60265, 0.49909, 0.51897, 0.27302], "1", "Of each line")
    slip_limit: float = Parameter(1.0, "1", "Beyond this slip the curve keeps its value", gt=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (
            len({len(rules) for rules in (self.centres, self.widths, self.slopes, self.offsets)})
            > 1
        ):
            raise ValueError("centres, widths, slopes and offsets must be equally long.")
        if len(self.centres) > MOST_RULES:
            raise ValueError(f"there are more rules than the limit of {MOST_RULES}.")
        return self

    @designed
    def peak_adhesion(self) -> float:
        return max(float(np.max(self.curve(self.slip_limit * _SAMPLES))), 1e-12)

    @property
    def level(self) -> Signal:
        return self.peak_adhesion

    def _mixed(self, size: Signal) -> Signal:
        rules = zip(self.centres, self.widths, strict=True)
        weights = [1 / (1 + ((size - centre) / width) ** 2) for centre, width in rules]
        lines = zip(weights, self.slopes, self.offsets, strict=True)
        return sum(weight * (slope * size + offset) for weight, slope, offset in lines) / sum(
            weights
        )

    def curve(self, ratio: Signal) -> Signal:
        side = np.where(ratio < 0, -1.0, 1.0)
        return side * (self._mixed(np.minimum(side * ratio, self.slip_limit)) - self._mixed(0.0))

    def coefficient(self, slip: Signal, speed: Signal, load: Signal, level: Signal) -> Signal:
        return level / self.level * self.curve(self.ratio(slip, speed))

    @classmethod
    def from_points(
        cls, slip: ArrayLike, adhesion: ArrayLike, rules: int = 4, **given: Any
    ) -> Self:
        """The least-squares fit to points of slip ratio and adhesion.

        Unless `centres` and `widths` are given, the rules are spread over the points' quantiles.
        """
        slip, adhesion = np.asarray(slip, float), np.asarray(adhesion, float)
        if slip.ndim != 1 or slip.shape != adhesion.shape or not np.isfinite(slip + adhesion).all():
            raise InputError("slip and adhesion must be equally long lists of finite numbers.")
        rules = len(given["centres"]) if "centres" in given else rules
        if not 2 <= rules <= MOST_RULES:
            raise InputError(f"a fuzzy law is fitted with 2 to {MOST_RULES} rules, not {rules}.")
        sizes = np.unique(np.abs(slip[slip != 0]))
        if len(sizes) < 2 * rules:
            raise InputError(f"{rules} rules need {2 * rules} different slips, not {len(sizes)}.")
        centres = np.append(0.0, np.quantile(sizes, (np.arange(1, rules) + 0.5) / rules))
        centres = np.asarray(given.get("centres", centres), float)
        layout = {
            "centres": centres,
            "widths": np.abs(np.gradient(centres)),
            "slip_limit": sizes[-1],
        }
        blank = cls(**(layout | given), slopes=np.zeros(rules), offsets=np.zeros(rules))

        def with_lines(values: Any) -> Self:
            return blank.replace(slopes=values[:rules], offsets=values[rules:])

        # The curve is linear in its lines. A shift of all offsets cancels, so the last is left out.
        basis = np.stack([with_lines(unit).curve(slip) for unit in np.eye(2 * rules)[:-1]], axis=1)
        law = with_lines(np.append(np.linalg.lstsq(basis, adhesion)[0], 0.0))
        return law.replace(offsets=law.offsets - law._mixed(0.0))

    @classmethod
    def from_law(
        cls,
        law: AdhesionLaw,
        rules: int = 4,
        *,
        speed: float = 10.0,
        load: float = 100e3,
        slip_limit: float = 1.0,
        **given: Any,
    ) -> Self:
        """The fit to another law, at a speed in m/s and a wheel load in N."""
        slip = slip_limit * _SAMPLES
        return cls.from_points(slip, law(slip * speed, speed, load), rules, **given)
