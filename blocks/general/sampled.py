"""Blocks that work on a clock."""

import math
from typing import Self

import numpy as np
from pydantic import model_validator

from ..block import Inputs, SampledBlock, Signal, Signals, States
from ..clock import LONGEST_TIME, nanoseconds
from ..declarations import Declaration, Input, Output, State
from ..parameters import Parameter, Values, designed
from ..units import SAME
from .base import GeneralBlock

LONGEST_DELAY = 10_000


class ZeroOrderHold(SampledBlock, GeneralBlock):
    """y = u at the latest tick, and zero before the first."""

    u = Input(SAME, shape=None)
    y = Output(SAME, shape=None)

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"y": u.u}


class UnitDelay(SampledBlock, GeneralBlock):
    """y = u at the tick before the latest."""

    initial: Values = Parameter(0.0, SAME, "The output until the second tick")

    u = Input(SAME, shape=None)
    y = Output(SAME, shape=None)
    previous = State(SAME, shape=None, initial="initial")

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {"y": self.initial}

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"y": x.previous, "previous": u.u}


class Delay(SampledBlock, GeneralBlock):
    """y = u as it was `delay` ago, which is a whole number of ticks."""

    delay: float = Parameter(..., "s", "The dead time", ge=0, le=LONGEST_TIME, example=0.03)
    initial: float = Parameter(0.0, SAME, "The input's past, unless `history` is connected")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if abs(self.delay - self.ticks * self.period) > 1e-6 * self.period:
            raise ValueError(f"{self.delay:g} s is no multiple of the period, {self.period:g} s.")
        if self.ticks > LONGEST_DELAY:
            raise ValueError(f"the delay is {self.ticks} ticks; the limit is {LONGEST_DELAY}.")
        return self

    @designed
    def ticks(self) -> int:
        return round(nanoseconds(self.delay) / nanoseconds(self.period))

    def declare(self) -> dict[str, Declaration]:
        return {
            "u": Input(SAME),
            "history": Input(SAME, "Read at the start, as the input's past", default="initial"),
            "y": Output(SAME),
            **({"queue": State(SAME, shape=self.ticks)} if self.ticks else {}),
        }

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {"y": u.history, **({"queue": u.history} if self.ticks else {})}

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        if not self.ticks:
            return {"y": u.u}
        return {"y": x.queue[0], "queue": np.append(x.queue[1:], u.u)}


class RateLimiter(SampledBlock, GeneralBlock):
    """y follows u, but rises and falls no faster than the given rates."""

    rising: float = Parameter(1.0, None, "Greatest rise in a second", ge=0, infinite=True)
    falling: float = Parameter(1.0, None, "Greatest fall in a second", ge=0, infinite=True)
    initial: Values = Parameter(0.0, SAME, "The output before the first tick")

    u = Input(SAME, shape=None)
    y = State(SAME, shape=None, initial="initial", output=True)

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        lowest, highest = x.y - self.falling * self.period, x.y + self.rising * self.period
        return {"y": np.clip(u.u, lowest, highest)}


class Pid(SampledBlock, GeneralBlock):
    """y = kp u + ki integral(u) + kd u', limited, with anti-windup by back-calculation.

    u is the control error. The integral is forward Euler. The derivative is a backward
    difference through a first-order lag, and starts from the first input without a kick.
    """

    kp: float = Parameter(1.0, None, "Proportional gain")
    ki: float = Parameter(0.0, None, "Integral gain, per second")
    kd: float = Parameter(0.0, None, "Derivative gain, times a second")
    filter_time: float = Parameter(0.0, "s", "Lag of the derivative", ge=0)
    tracking_time: float = Parameter(0.1, "s", "Time constant of the anti-windup", gt=0)
    lower: float = Parameter(-math.inf, SAME, "Least output", infinite=True)
    upper: float = Parameter(math.inf, SAME, "Greatest output", infinite=True)
    initial: float = Parameter(0.0, SAME, "The integral term at the start")

    u = Input()
    y = Output(SAME)
    integral = State(SAME, initial="initial")
    lagged = State(None, "The input behind the derivative's lag")
    running = State("1", "1 after the first tick")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.lower > self.upper:
            raise ValueError("lower is above upper.")
        return self

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        lagged = np.where(x.running > 0, x.lagged, u.u)
        slope = (u.u - lagged) / (self.filter_time + self.period)
        wanted = self.kp * u.u + x.integral + self.kd * slope
        y = np.clip(wanted, self.lower, self.upper)
        # Without integral action nothing would ever take an unwound amount back.
        tracking = np.where(self.ki == 0, 0.0, np.minimum(self.period / self.tracking_time, 1.0))
        return {
            "y": y,
            "integral": x.integral + self.period * self.ki * u.u + tracking * (y - wanted),
            "lagged": lagged + self.period * slope,
            "running": 1.0,
        }
