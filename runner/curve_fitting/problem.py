"""A law's free parameters, their bounds, and the points that it is to match."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...blocks.railway import AdhesionLaw
from ..model import Floats

#: Slips at which a peak is looked for, as shares of the greatest.
_PEAK_GRID = np.append(0.0, np.geomspace(1e-6, 1.0, 600))


def read_parameter(law: AdhesionLaw, name: str) -> float:
    """A parameter by its name, which for an element of a list is like `slopes[2]`."""
    field, _, index = name.partition("[")
    return float(getattr(law, field)[int(index[:-1])] if index else getattr(law, field))


@dataclass(frozen=True)
class Problem:
    """`template` holds the parameters that are not fitted, and a first guess of those that are.

    Searches move a "position": each parameter's share of the way from its lower bound to its
    upper, counted in ratios where both are positive.
    """

    template: AdhesionLaw
    bounds: dict[str, tuple[float, float]]
    slip: Floats
    adhesion: Floats
    speed: float
    load: float

    @cached_property
    def box(self) -> Floats:
        """The lower bounds, and the upper."""
        return np.array(list(self.bounds.values())).T

    @property
    def guess(self) -> Floats:
        return np.clip([read_parameter(self.template, name) for name in self.bounds], *self.box)

    def _stretched(self, values: Floats) -> Floats:
        return np.log(values, where=self.box[0] > 0, out=np.array(values))

    def position(self, values: Floats) -> Floats:
        low, high = self._stretched(self.box)
        shares: Floats = (self._stretched(values) - low) / (high - low)
        return shares.clip(0.0, 1.0)

    def values(self, position: Floats) -> Floats:
        low, high = self._stretched(self.box)
        values: Floats = low + position * (high - low)
        np.exp(values, where=self.box[0] > 0, out=values)
        return values.clip(self.box[0], self.box[1])

    def law(self, position: Floats) -> AdhesionLaw:
        """The law at a position. It is not validated, since a search may pass invalid ones."""
        kind = type(self.template)
        fields: dict[str, Any] = {name: getattr(self.template, name) for name in kind.model_fields}
        for name, value in zip(self.bounds, self.values(position), strict=True):
            field, _, index = name.partition("[")
            if index:
                fields[field] = fields[field].copy()
                fields[field][int(index[:-1])] = value
            else:
                fields[field] = value
        return kind.model_construct(**fields)

    def curve(self, law: AdhesionLaw, slip: Any) -> Any:
        return law(slip * self.speed, self.speed, self.load)

    def residuals(self, position: Floats) -> Floats:
        with np.errstate(all="ignore"):
            misses = self.curve(self.law(position), self.slip) - self.adhesion
        return np.where(np.isfinite(misses), misses, 1e3)

    def cost(self, position: Floats) -> float:
        return float(np.sum(self.residuals(position) ** 2))

    def peak(self, position: Floats) -> Floats:
        """The greatest adhesion and its slip, up to a slip of 1 or that of the last point."""
        from scipy.optimize import minimize_scalar

        law, slips = self.law(position), _PEAK_GRID * max(1.0, np.abs(self.slip).max())
        best = int(np.argmax(self.curve(law, slips)))
        found = minimize_scalar(
            lambda slip: -self.curve(law, slip),
            bounds=(slips[max(best - 1, 0)], slips[min(best + 1, len(slips) - 1)]),
            method="bounded",
            options={"xatol": 1e-14},
        )
        return np.array([-found.fun, found.x])
