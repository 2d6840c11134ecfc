"""Measuring a wheel's speed."""

import numpy as np

from ..block import Inputs, Signal, Signals, States
from ..declarations import Input, State
from ..parameters import Parameter
from .clocked import DriveTask


class IncrementalEncoder(DriveTask):
    """y = the distance between the latest pulses over the time between them, with its sign.

    At speed these are the last pulses of two ticks. At a crawl they are neighbours, so y is a
    staircase that lags. While a pulse is overdue, y falls as one pitch over the time waited.
    Pulses are timed within a tick for a steady acceleration, and cost the solver nothing.
    """

    pulses: int = Parameter(
        4608, None, "In one turn of the wheel; assumed: 1024 a motor turn", ge=1
    )
    radius: float = Parameter(0.625, "m", "Of the wheel", gt=0)
    timer_step: float = Parameter(0.0, "s", "Resolution of the pulses' times; 0 is exact", ge=0)

    wheel_speed = Input("m/s")
    y = State("m/s", output=True)
    time = State("s", "Of the latest tick")
    rate = State("1/s", "Pitches in a second at that tick")
    phase = State("1", "Pitches past the last mark on the disc", initial=0.5)
    pulse_place = State("1", "Of the latest pulse, in pitches past that mark", initial=0.5)
    pulse_time = State("s", "Of the latest pulse")

    @property
    def pitch(self) -> Signal:
        return 2 * np.pi * self.radius / self.pulses

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {"y": u.wheel_speed, "rate": u.wheel_speed / self.pitch, "time": t, "pulse_time": t}

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        rate, lapse = u.wheel_speed / self.pitch, t - x.time
        phase = x.phase + lapse * (x.rate + rate) / 2
        passed = np.floor(phase)
        pulsed, backwards = passed != 0, passed < 0
        place = passed + backwards
        # Back from now to the pulse, at the mean of the speeds then and now.
        beyond, acceleration = phase - place, (rate - x.rate) / np.maximum(lapse, 1e-12)
        rate_then = np.sqrt(np.maximum(rate**2 - 2 * acceleration * beyond, 0.0))
        mean_rate = (rate_then + np.where(backwards, -rate, rate)) / 2
        time = t - np.minimum(np.abs(beyond) / np.maximum(mean_rate, 1e-12), lapse)
        timed = self.timer_step * np.floor(time / np.maximum(self.timer_step, 1e-15))
        time = np.where(self.timer_step > 0, timed, time)
        between = np.maximum(time - x.pulse_time, np.maximum(self.timer_step, 1e-12))
        bound = self.pitch / np.maximum(t - x.pulse_time, 1e-12)
        fresh = self.pitch * (place - x.pulse_place) / between
        return {
            "y": np.where(pulsed, fresh, np.clip(x.y, -bound, bound)),
            "time": t,
            "rate": rate,
            "phase": phase - passed,
            "pulse_place": np.where(pulsed, place - passed, x.pulse_place),
            "pulse_time": np.where(pulsed, time, x.pulse_time),
        }
