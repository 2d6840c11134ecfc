"""References of the slip ratio, each with its exact rate of change."""

from typing import Self

import numpy as np
from pydantic import model_validator

from ..block import Block, ContinuousBlock, Inputs, Signal, Signals, States
from ..clock import NANOSECOND
from ..declarations import Input, Output, State
from ..parameters import Parameter


class SlipRamp(Block):
    """reference = slip r^2 (3 - 2 r), with r = min(t / rise_time, 1): a rise without a kink."""

    slip: float = Parameter(0.1, "1", "The final slip ratio; negative for braking", ge=-1)
    rise_time: float = Parameter(1.0, "s", "0 gives a step", ge=0)

    reference = Output("1")
    rate = Output("1/s")

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        duration = np.maximum(self.rise_time, NANOSECOND)
        risen = np.where(t >= self.rise_time, 1.0, t / duration)
        return {
            "reference": self.slip * risen**2 * (3 - 2 * risen),
            "rate": 6 * self.slip * risen * (1 - risen) / duration,
        }

    def edges(self, t: Signal, x: States, u: Inputs) -> Signal:
        return self.rise_time


class ProbingReference(ContinuousBlock):
    """Swings the slip about an estimated peak, since a steady slip shows nothing of the curve.

    reference = centre (1 + depth sin(2 pi frequency t)). The centre starts at zero, and follows
    the limited estimate through a lag.
    """

    depth: float = Parameter(0.5, "1", "Amplitude of the swing over its centre", ge=0, le=1)
    frequency: float = Parameter(1.0, "Hz", "Of the swing", ge=0)
    time_constant: float = Parameter(0.5, "s", "Lag of the centre", gt=0)
    lower: float = Parameter(0.01, "1", "Least centre", ge=0)
    upper: float = Parameter(0.25, "1", "Greatest centre", gt=0)

    peak_slip = Input("1")
    centre = State("1")
    reference = Output("1")
    rate = Output("1/s")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.lower > self.upper:
            raise ValueError("lower is above upper.")
        return self

    def derivatives(self, t: Signal, x: States, u: Inputs) -> Signals:
        target = np.clip(u.peak_slip, self.lower, self.upper)
        return {"centre": (target - x.centre) / self.time_constant}

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        turning = 2 * np.pi * self.frequency
        swing = 1 + self.depth * np.sin(turning * t)
        swinging = self.depth * turning * np.cos(turning * t)
        drift = self.derivatives(t, x, u)["centre"]
        return {"reference": x.centre * swing, "rate": drift * swing + x.centre * swinging}
