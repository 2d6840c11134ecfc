"""Controllers that hold the slip at a target, and move the target along the adhesion curve."""

from typing import Self

import numpy as np
from pydantic import model_validator

from ...block import Inputs, Signal, Signals, States
from ...clock import reached
from ...declarations import Input, State
from ...parameters import Parameter
from ..clocked import direction
from ..estimators.observers import LEAST_FORCE, LEAST_SLIP
from .base import SlipFeedback

#: Floor (N) under the demand that a force is made a share of.
_LEAST_DEMAND = 1000.0


class SlipTargetController(SlipFeedback, abstract=True):
    """Asks for the estimated adhesion force, plus what brings the slip to its target."""

    bandwidth: float = Parameter(10.0, "1/s", "Of the slip loop; calibrated", gt=0)
    rotating_mass: float = Parameter(2897.92, "kg", "All inertia, as a mass at the rim", gt=0)
    initial_target: float = Parameter(0.9, "m/s", "The target at the start; calibrated", gt=0)
    least_target: float = Parameter(0.3, "m/s", "Lower end of the search; calibrated", gt=0)
    greatest_target: float = Parameter(1.5, "m/s", "Upper end of the search; calibrated", gt=0)

    demand = Input("N")
    force = Input("N", "Estimated adhesion force")
    target = State("m/s", "For the slip", initial="initial_target")
    smooth_force = State("N", "Behind the same lag as the slip")
    level = State("1", "The latest share", initial=1.0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.least_target <= self.initial_target <= self.greatest_target:
            raise ValueError("initial_target must be from least_target to greatest_target.")
        return self

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {**super().start(t, u), "smooth_force": direction(u.demand) * u.force}

    def smoothed(self, x: States, u: Inputs) -> Signal:
        return self.follow(x.smooth_force, direction(u.demand) * u.force, self.filter_time)

    def track(self, x: States, u: Inputs, slip: Signal, move: Signal, dither: Signal) -> Signals:
        """One tick of the slip loop. The target moves only while the loop limits the force."""
        target = x.target + np.where(x.level < 1, move, 0.0)
        target = np.clip(target, self.least_target, self.greatest_target)
        correction = self.bandwidth * self.rotating_mass * (target + dither - slip)
        force = direction(u.demand) * u.force + correction
        share = np.clip(force / np.maximum(np.abs(u.demand), _LEAST_DEMAND), 0.0, 1.0)
        return {
            "share": share,
            "level": share,
            "target": target,
            "smooth_force": self.smoothed(x, u),
        }


class SlopeSeeker(SlipTargetController):
    """Dithers the slip, and moves the target to where the adhesion curve has a given slope.

    The slope is relative, (dF / F) / (ds / s): 1 in micro-slip, and 0 at the peak. It comes
    from a running regression of force on slip, each less its own trend.
    """

    slope: float = Parameter(0.3, "1", "The relative slope that is sought; calibrated", ge=0, lt=1)
    seek_rate: float = Parameter(0.15, "m/s^2", "Of the target for a unit of slope error", ge=0)
    dither: float = Parameter(0.05, "m/s", "Amplitude of the sine on the target", ge=0)
    frequency: float = Parameter(2.0, "Hz", "Of that sine", gt=0)
    trend_time: float = Parameter(0.1, "s", "Lag that gives the trends", gt=0)
    memory_time: float = Parameter(0.5, "s", "Memory of the regression", gt=0)

    trends = State(None, "Of force and slip", shape=2)
    moments = State(None, "Mean products of their ripples with that of the slip", shape=2)

    def start(self, t: Signal, u: Inputs) -> Signals:
        both = np.stack([u.force, u.wheel_speed - u.train_speed])
        return {**super().start(t, u), "trends": direction(u.demand) * both}

    def control(self, t: Signal, x: States, u: Inputs, slip: Signal) -> Signals:
        both = np.stack([self.smoothed(x, u), slip])
        trends = self.follow(x.trends, both, self.trend_time)
        ripples = both - trends
        moments = self.follow(x.moments, ripples * ripples[1], self.memory_time)
        relative = np.maximum(trends[1], LEAST_SLIP) / np.maximum(trends[0], LEAST_FORCE)
        slope = np.clip(relative * moments[0] / (moments[1] + 1e-5), -1.0, 1.0)
        move = self.seek_rate * self.period * (slope - self.slope)
        dither = self.dither * np.sin(2 * np.pi * self.frequency * t)
        return {**self.track(x, u, slip, move, dither), "trends": trends, "moments": moments}


class PeakSearch(SlipTargetController):
    """Moves the target up while force and slip change with the same sign, and else down."""

    greatest_target: float = Parameter(2.0, "m/s", "Upper end of the search; assumed", gt=0)
    search_rate: float = Parameter(0.5, "m/s^2", "Speed of the target; calibrated", ge=0)
    interval: float = Parameter(0.2, "s", "Between two looks at force and slip; calibrated", gt=0)

    seen = State(None, "Force and slip at the latest look", shape=2)
    next_look = State("s")
    heading = State("1", "1 while the target rises, and -1 while it falls", initial=1.0)

    def control(self, t: Signal, x: States, u: Inputs, slip: Signal) -> Signals:
        both, due = np.stack([self.smoothed(x, u), slip]), reached(t, x.next_look)
        force_change, slip_change = both - x.seen
        heading = np.where(due, np.where(force_change * slip_change > 0, 1.0, -1.0), x.heading)
        return {
            **self.track(x, u, slip, heading * self.search_rate * self.period, 0.0),
            "heading": heading,
            "seen": np.where(due, both, x.seen),
            "next_look": np.where(due, t + self.interval, x.next_look),
        }
