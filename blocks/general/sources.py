"""Signals that depend on time alone."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from ..block import Inputs, SampledBlock, Signal, Signals, States
from ..clock import reached
from ..declarations import Output, State
from ..parameters import Parameter, Values, Vector
from ..randomness import Seeded, normal, uniform
from ..units import SAME
from .base import GeneralBlock
from .static import check_table


class Constant(GeneralBlock):
    """y = value."""

    value: Values = Parameter(0.0, SAME, "The output")

    y = Output(SAME, shape=None)

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"y": self.value}


class Step(GeneralBlock):
    """y = before until `time`, and after from then on."""

    time: float = Parameter(0.0, "s", "When the step happens")
    before: Values = Parameter(0.0, SAME, "The output before the step")
    after: Values = Parameter(1.0, SAME, "The output from the step on")

    y = Output(SAME, shape=None)

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"y": np.where(reached(t, self.time), self.after, self.before)}

    def edges(self, t: Signal, x: States, u: Inputs) -> Signal:
        return self.time


class Ramp(GeneralBlock):
    """y = initial + slope * (t - time) from `time` on, and initial until then."""

    slope: float = Parameter(1.0, None, "Change of the output in a second")
    time: float = Parameter(0.0, "s", "When the ramp starts")
    initial: Values = Parameter(0.0, SAME, "The output before the ramp")

    y = Output(SAME, shape=None)

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"y": self.initial + self.slope * np.maximum(t - self.time, 0.0)}

    def edges(self, t: Signal, x: States, u: Inputs) -> Signal:
        return self.time


class Sine(GeneralBlock):
    """y = bias + amplitude * sin(2 pi frequency t + phase)."""

    amplitude: Values = Parameter(1.0, SAME, "Peak deviation from the bias")
    frequency: float = Parameter(1.0, "Hz", "Cycles in a second", ge=0)
    phase: float = Parameter(0.0, "rad", "Angle at time zero")
    bias: Values = Parameter(0.0, SAME, "Mean value")

    y = Output(SAME, shape=None)

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        angle = 2 * np.pi * self.frequency * t + self.phase
        return {"y": self.bias + self.amplitude * np.sin(angle)}

    def edges(self, t: Signal, x: States, u: Inputs) -> Signal:
        # The next peaks and zeros. A step of many cycles could find the same value at all its
        # stages, or miss every peak that passes a limit, and estimate no error.
        lead = self.phase / (np.pi / 2)
        quarters = np.floor(4 * self.frequency * t + lead) + np.array([1.0, 2.0]) - lead
        return np.where(self.frequency > 0, quarters / (4 * self.frequency), np.inf)


class TimeTable(GeneralBlock):
    """y follows `values` at `times`, and keeps the first and last value outside them."""

    times: Vector = Parameter(..., "s", "Rising times", example=[0.02, 0.05, 0.09])
    values: Vector = Parameter(..., SAME, "The output at each time", example=[1, -2, 0.5])
    interpolation: Literal["linear", "hold"] = Parameter("linear", None, "Between the times")

    y = Output(SAME)

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_table("times", self.times, self.values)
        return self

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        if self.interpolation == "linear":
            return {"y": np.interp(t, self.times, self.values)}
        latest_first = list(reached(t, self.times)[::-1])
        return {"y": np.select(latest_first, list(self.values[::-1]), self.values[0])}

    def edges(self, t: Signal, x: States, u: Inputs) -> Signal:
        return self.times


class Noise(Seeded, SampledBlock, GeneralBlock):
    """White noise: a new, independent number at every tick."""

    deviation: float = Parameter(1.0, SAME, "Standard deviation", ge=0)
    mean: float = Parameter(0.0, SAME, "Mean value")
    distribution: Literal["normal", "uniform"] = Parameter("normal", None, "Shape of the noise")

    y = Output(SAME)
    generator = State(shape=6, initial="first_generator")

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        if self.distribution == "normal":
            draw, generator = normal(x.generator)
        else:
            share, generator = uniform(x.generator)
            draw = np.sqrt(12) * (share - 0.5)
        return {"y": self.mean + self.deviation * draw, "generator": generator}
