"""Identification of the Burckhardt curve while the train runs.

The estimate is that of He, Liu, Liu, Zhang and Cheng (IEEE Access, 2018): least squares on each
batch of points. For a fixed c2 the curve is linear in c1 and c3, so a few running sums for each
of a row of candidates for c2 stand in for the points, and no search is needed.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from ..block import Inputs, SampledBlock, Signal, Signals, States
from ..declarations import Declaration, Input, State
from ..parameters import Parameter, designed
from ..railway.adhesion import BurckhardtLaw

#: Below this sine squared of the angle between them, the curve's two terms count as parallel.
_PARALLEL = 1e-10


class Moments(NamedTuple):
    """Sums over points of the products of rise = 1 - exp(-c2 s), fall = -s and the adhesion."""

    rise_rise: Signal
    rise_fall: Signal
    rise_adhesion: Signal
    fall_fall: Signal
    fall_adhesion: Signal
    adhesion_adhesion: Signal

    @property
    def determinant(self) -> Signal:
        return self.rise_rise * self.fall_fall - self.rise_fall**2

    @property
    def solvable(self) -> Signal:
        return self.determinant > _PARALLEL * self.rise_rise * self.fall_fall

    def amplitudes(self) -> tuple[Signal, Signal]:
        """The c1 and c3 of least squares, or zeros where the points do not fix them."""
        inverse = 1 / np.where(self.solvable, self.determinant, np.inf)
        return (
            inverse * (self.rise_adhesion * self.fall_fall - self.fall_adhesion * self.rise_fall),
            inverse * (self.fall_adhesion * self.rise_rise - self.rise_adhesion * self.rise_fall),
        )

    def cost(self, c1: Signal, c3: Signal) -> Signal:
        """The sum of the squared residuals."""
        rise = c1 * self.rise_rise + 2 * (c3 * self.rise_fall - self.rise_adhesion)
        fall = c3 * self.fall_fall - 2 * self.fall_adhesion
        return self.adhesion_adhesion + c1 * rise + c3 * fall


class _Parabola(NamedTuple):
    """A quantity about the best candidate, over the distance from it in steps of the row."""

    middle: Signal
    slope: Signal
    curvature: Signal

    @classmethod
    def through(cls, values: Signal, chosen: Signal) -> Self:
        before, middle, after = chosen @ values[:-2], chosen @ values[1:-1], chosen @ values[2:]
        return cls(middle, (after - before) / 2, before - 2 * middle + after)

    def at(self, steps: Signal) -> Signal:
        return self.middle + steps * (self.slope + steps * self.curvature / 2)

    def slope_at(self, steps: Signal) -> Signal:
        return self.slope + steps * self.curvature


class CurveIdentifier(SampledBlock):
    """Fits mu = c1 (1 - exp(-c2 s)) - c3 s to each batch of points, and gives the curve's peak.

    Where a batch does not fix the peak, the last estimate is held and `identified` is 0: the
    slip hardly varied, the curve has no peak, c2 is out of range, the points fit badly, or the
    peak's slip is too uncertain. Braking points count as their mirror images.
    """

    period: float = Parameter(2e-3, "s", "Time between points", ge=1e-9, le=1)
    batch: int = Parameter(500, None, "Points for each estimate", ge=10)
    initial: BurckhardtLaw = Parameter(BurckhardtLaw(), None, "The curve until one is identified")
    least_c2: float = Parameter(4.0, "1", "First candidate for c2", gt=0)
    greatest_c2: float = Parameter(1000.0, "1", "Last candidate for c2", gt=0)
    candidates: int = Parameter(48, None, "Their number, in equal ratios", ge=5, le=256)
    least_spread: float = Parameter(0.05, "1", "Least deviation of the slip over its mean", ge=0)
    greatest_rms: float = Parameter(0.03, "1", "Greatest RMS error of an accepted fit", gt=0)
    tolerance: float = Parameter(0.2, "1", "Greatest standard error of peak_slip, as a share", gt=0)

    slip = Input("1", "Slip ratio")
    adhesion = Input("1")
    peak_adhesion = State("1", output=True)
    peak_slip = State("1", output=True)
    coefficients = State("1", "c1, c2 and c3", shape=3, output=True)
    identified = State("1", "1 if the latest batch gave the estimate, 0 if it is held", output=True)
    totals = State("1", "Count, sum of the slip, and the moments without the rise", shape=5)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.least_c2 >= self.greatest_c2:
            raise ValueError("least_c2 must be below greatest_c2.")
        return self

    def declare(self) -> dict[str, Declaration]:
        moments = State("1", "The moments with each candidate's rise", shape=(3, self.candidates))
        return {**super().declare(), "rise_moments": moments}

    @designed
    def row(self) -> Any:
        return np.geomspace(self.least_c2, self.greatest_c2, self.candidates)

    def start(self, t: Signal, u: Inputs) -> Signals:
        law = self.initial
        coefficients = np.stack([law.c1, law.c2, law.c3])
        return {
            "peak_adhesion": law.level,
            "peak_slip": law.peak_slip,
            "coefficients": coefficients,
        }

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        slip, adhesion = np.abs(u.slip), np.sign(u.slip) * u.adhesion
        rise = -np.expm1(-self.row * slip)
        rise_moments = x.rise_moments + np.stack([rise * rise, rise * -slip, rise * adhesion])
        totals = x.totals + np.stack([1.0, slip, slip**2, -slip * adhesion, adhesion**2])
        count, slip_sum, slip_squares = totals[:3]
        estimate, trusted = self._estimate(Moments(*rise_moments, *totals[2:]))
        varied = count * slip_squares > (1 + self.least_spread**2) * slip_sum**2
        full = count >= self.batch
        accepted = full & varied & trusted
        return {
            **{name: np.where(accepted, value, x[name]) for name, value in estimate.items()},
            "identified": np.where(full, accepted, x.identified),
            "rise_moments": np.where(full, 0.0, rise_moments),
            "totals": np.where(full, 0.0, totals),
        }

    def _estimate(self, moments: Moments) -> tuple[Signals, Signal]:
        """The best curve for a full batch, and whether to trust it."""
        c1_row, c3_row = moments.amplitudes()
        costs = moments.cost(c1_row, c3_row)
        # Marks the best candidate, unless that is the first or the last.
        chosen = np.where(costs[1:-1] <= np.min(costs), 1.0, 0.0)
        cost, c1s, c3s = (_Parabola.through(values, chosen) for values in (costs, c1_row, c3_row))
        steps, spacing = -cost.slope / cost.curvature, np.log(self.row[1] / self.row[0])
        c1, c3 = c1s.at(steps), c3s.at(steps)
        c2 = chosen @ self.row[1:-1] * np.exp(steps * spacing)
        peak_slip = np.log(c1 * c2 / c3) / c2

        # The variance of peak_slip has two independent parts: that of c1 and c3 for this c2, and
        # that of c2, with c1 and c3 following it.
        noise = np.maximum(cost.at(steps), 0.0) / (self.batch - 3)
        best = Moments._make([*(chosen @ values[1:-1] for values in moments[:3]), *moments[3:]])
        linear = best.fall_fall / c1**2 + 2 * best.rise_fall / (c1 * c3) + best.rise_rise / c3**2
        along = c1s.slope_at(steps) / c1 - c3s.slope_at(steps) / c3 + spacing * (1 - c2 * peak_slip)
        variance = noise * (linear / best.determinant + 2 * along**2 / cost.curvature) / c2**2

        peaked = (c1 > 0) & (c3 > 0) & (peak_slip > 0) & (peak_slip < 1)
        certain = (noise <= self.greatest_rms**2) & (variance <= (self.tolerance * peak_slip) ** 2)
        estimate = {
            "peak_adhesion": c1 - c3 / c2 - c3 * peak_slip,
            "peak_slip": peak_slip,
            "coefficients": np.stack([c1, c2, c3]),
        }
        return estimate, (np.sum(chosen) == 1) & best.solvable & peaked & certain
