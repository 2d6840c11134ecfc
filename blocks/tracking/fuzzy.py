"""The fuzzy adhesion curve, and its fit to points or to another law."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from ..block import Signal
from ..component import build
from ..errors import InputError
from ..parameters import Parameter, Vector, designed
from ..railway.adhesion import AdhesionLaw, CreepLaw

MOST_RULES = 16
#: Slips at which a curve is sampled, as shares of the greatest: dense where it rises.
_SAMPLES = np.linspace(0.0, 1.0, 1001) ** 3


def _shares(size: Signal, centres: Signal, widths: Signal) -> list[Signal]:
    rules = zip(centres, widths, strict=True)
    weights = [1 / (1 + ((size - centre) / width) ** 2) for centre, width in rules]
    total = sum(weights)
    return [weight / total for weight in weights]


def _terms(ratio: Signal, centres: Signal, widths: Signal, limit: Signal) -> list[Signal]:
    """What each slope, and then each offset, is multiplied by."""
    side = np.where(ratio < 0, -1.0, 1.0)
    size = np.minimum(side * ratio, limit)
    shares, at_zero = _shares(size, centres, widths), _shares(0.0, centres, widths)
    of_offsets = [side * (share - zero) for share, zero in zip(shares, at_zero, strict=True)]
    return [side * size * share for share in shares] + of_offsets


def _lines(slip: Any, adhesion: Any, centres: Any, widths: Any, limit: float) -> tuple[Any, Any]:
    """The slopes and offsets of least squares, and the residuals that they leave."""
    # A shift of all offsets cancels, so the last is left out.
    basis = np.stack(_terms(slip, centres, widths, limit)[:-1], axis=1)
    lines = np.linalg.lstsq(basis, adhesion)[0]
    slopes, offsets = np.split(np.append(lines, 0.0), 2)
    return (slopes, offsets - offsets @ _shares(0.0, centres, widths)), basis @ lines - adhesion


def _layout(slip: Any, adhesion: Any, rules: int, limit: float) -> tuple[Any, Any]:
    """Centres and widths: the first rule at zero, and the rest in equal ratios up to the limit.

    One scale for the nearest centre and one for all widths are searched. Freeing every rule would
    fit the noise.
    """
    first = max(np.abs(slip[slip != 0]).min(), 1e-3 * limit)
    layouts = []
    for nearest in np.geomspace(min(first, limit / 4), limit / 4, 12):
        centres = np.append(0.0, np.geomspace(nearest, limit, rules)[:-1])
        layouts += [(centres, overlap * np.gradient(centres)) for overlap in (0.7, 1, 1.4, 2, 3)]
    return min(
        layouts, key=lambda one: np.sum(_lines(slip, adhesion, one[0], one[1], limit)[1] ** 2)
    )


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
        if not len(self.centres) == len(self.widths) == len(self.slopes) == len(self.offsets):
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

    def curve(self, ratio: Signal) -> Signal:
        terms = _terms(ratio, self.centres, self.widths, self.slip_limit)
        return sum(map(np.multiply, terms, np.append(self.slopes, self.offsets)))

    def coefficient(self, slip: Signal, speed: Signal, load: Signal, level: Signal) -> Signal:
        return level / self.level * self.curve(self.ratio(slip, speed))

    @classmethod
    def from_points(
        cls, slip: ArrayLike, adhesion: ArrayLike, rules: int = 4, **given: Any
    ) -> Self:
        """The least-squares fit to points of slip ratio and adhesion.

        `given` are other parameters. Unless `centres` and `widths` are among them, the rules are
        laid out to suit the points.
        """
        slip, adhesion = np.asarray(slip, float), np.asarray(adhesion, float)
        if slip.ndim != 1 or slip.shape != adhesion.shape or not np.isfinite(slip + adhesion).all():
            raise InputError("FuzzyLaw needs as many slips as adhesions, all finite.")
        if ("centres" in given) != ("widths" in given):
            raise InputError("FuzzyLaw takes centres and widths together, or neither.")
        rules = np.size(given["centres"]) if "centres" in given else rules
        if not 2 <= rules <= MOST_RULES:
            raise InputError(f"FuzzyLaw is fitted with 2 to {MOST_RULES} rules, not {rules}.")
        sizes = np.unique(np.abs(slip[slip != 0]))
        if len(sizes) < 2 * rules:
            raise InputError(
                f"FuzzyLaw needs {2 * rules} different slips for {rules} rules, not {len(sizes)}."
            )
        zeros = np.zeros(rules)
        blank = {"centres": zeros, "widths": zeros + 1, "slip_limit": sizes[-1]}
        law: Self = build(cls, blank | given | {"slopes": zeros, "offsets": zeros})
        centres, widths = law.centres, law.widths
        if "centres" not in given:
            centres, widths = _layout(slip, adhesion, rules, law.slip_limit)
        (slopes, offsets), _ = _lines(slip, adhesion, centres, widths, law.slip_limit)
        return law.replace(centres=centres, widths=widths, slopes=slopes, offsets=offsets)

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
