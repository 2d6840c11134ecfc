"""Blocks that watch a signal: a stop condition and a criterion."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from ..block import Criteria, Inputs, Signal, Signals, States
from ..clock import reached
from ..declarations import Crossing, Declaration, Input, Score, State
from ..parameters import Parameter
from ..units import SAME
from .base import GeneralBlock


class Stop(GeneralBlock):
    """Ends the run when u crosses the threshold."""

    threshold: float = Parameter(0.0, SAME, "The level to cross")
    direction: Literal["rising", "falling", "either"] = Parameter("either", None, "Which way")

    def declare(self) -> dict[str, Declaration]:
        return {"u": Input(SAME), "reached": Crossing(direction=self.direction, stop=True)}

    def crossings(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"reached": u.u - self.threshold}


class Statistic(Criteria, GeneralBlock):
    """One figure of the signal u, from `begin` to the end of the run.

    `peak` is the greatest magnitude. Integrals are trapezoidal over the run's instants.
    """

    statistic: Literal["max", "min", "peak", "final", "integral", "mean", "rms"] = Parameter(
        "rms", None, "Which figure"
    )
    begin: float = Parameter(0.0, "s", "Start of the scored time")

    def declare(self) -> dict[str, Declaration]:
        return {
            "u": Input(SAME),
            "value": Score(None if self.statistic == "integral" else SAME, self.statistic),
            "highest": State(initial=-np.inf),
            "lowest": State(initial=np.inf),
            "first_time": State("s", initial=np.inf),
            **{name: State() for name in ("time", "last", "area")},
        }

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        scored = reached(t, self.begin)
        power = 2 if self.statistic == "rms" else 1
        strip = (t - x.time) * (u.u**power + x.last**power) / 2
        return {
            "highest": np.where(scored, np.maximum(x.highest, u.u), x.highest),
            "lowest": np.where(scored, np.minimum(x.lowest, u.u), x.lowest),
            "first_time": np.where(scored, np.minimum(x.first_time, t), x.first_time),
            "area": x.area + np.where(t > x.first_time, strip, 0.0),
            "time": t,
            "last": u.u,
        }

    def scores(self, x: States) -> Mapping[str, float | None]:
        if x.first_time > x.time:
            return {"value": None}
        mean = x.area / (x.time - x.first_time)
        figures = {"max": x.highest, "min": x.lowest, "peak": max(x.highest, -x.lowest)}
        figures |= {"final": x.last, "integral": x.area, "mean": mean, "rms": np.sqrt(mean)}
        return {"value": figures[self.statistic]}
