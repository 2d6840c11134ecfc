"""The figures by which slip controllers are compared."""

from collections.abc import Mapping

import numpy as np

from ..block import Criteria, Inputs, Signal, Signals, States
from ..clock import reached
from ..declarations import Input, Score, State
from ..parameters import Parameter


class SlipCriteria(Criteria):
    """Scores the answer to a loss of adhesion at `event_time`, from then to the run's end.

    Slip counts as excessive above a threshold: its mean over the `window` before the event,
    plus `margin`. Times are resolved to the run's instants.
    """

    event_time: float = Parameter(2.9, "s", "When adhesion starts to fall", ge=0)
    window: float = Parameter(1.0, "s", "Length of the means before the event and the end", gt=0)
    margin: float = Parameter(0.05, "m/s", "Of the threshold over the steady slip", ge=0)
    speed_time: float = Parameter(6.0, "s", "When speed_after is read", ge=0)

    slip_velocity = Input("m/s")
    power_loss = Input("W")
    drive_force = Input("N")
    demand = Input("N")
    train_speed = Input("m/s")
    adhesion = Input("1")
    peak_adhesion = Input("1", "Of both rails, or of each", shape=None)
    share = Input("1", "The controller's output")
    detected = Input("1", "The controller's alarm; without it, a share below 1", default=-1.0)
    stop_time = Input("s")

    detection_delay = Score("s", "From excessive slip to detection; negative if detected first")
    peak_slip = Score("m/s", "Greatest slip above the threshold")
    slip_duration = Score("s", "From the first to the last excessive slip")
    peak_loss = Score("W", "Greatest power lost in the contact")
    force_drop = Score("N", "Greatest shortfall of the drive force")
    impulse = Score("N*s", "Integral of that shortfall")
    speed_after = Score("m/s", "Train speed at speed_time")
    adhesion_use = Score("1", "Mean of used over available adhesion in the last window")

    time = State("s")
    shortfall = State("N")
    steady = State(None, "Integral of the slip before the event, and its duration", shape=2)
    use = State(None, "Integral of the adhesion use at the end, and its duration", shape=2)
    firsts = State("s", "First excessive slip, and first detection", shape=2, initial=np.inf)
    peaks = State(None, "Excess slip, its last time, loss, shortfall", shape=4, initial=-np.inf)
    lost = State("N*s")
    speed = State("m/s", initial=np.nan)

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        lapse, after = t - x.time, reached(t, self.event_time)
        throughout = reached(x.time, self.event_time)
        before = np.where(reached(x.time, self.event_time - self.window) & ~throughout, lapse, 0.0)
        # An event at the very start has no past, so the first slip stands for the steady one.
        before = np.where(after & (x.steady[1] + before == 0), 1.0, before)
        available = np.sum(u.peak_adhesion) / np.size(u.peak_adhesion)
        ending = reached(x.time, u.stop_time - self.window) & (available > 0)
        # Braking mirrors traction.
        direction = np.where(u.demand < 0, -1.0, 1.0)
        slip, shortfall = np.abs(u.slip_velocity), direction * (u.demand - u.drive_force)
        steady = x.steady + before * np.stack([slip, 1.0])
        excess = slip - steady[0] / np.maximum(steady[1], 1e-12) - self.margin
        detected = np.where(u.detected < 0, u.share < 1, u.detected > 0)
        happening = np.stack([after & (excess > 0), after & (detected > 0)])
        now = np.stack([excess, np.where(excess > 0, t, -np.inf), u.power_loss, shortfall])
        use = np.stack([np.abs(u.adhesion) / available, 1.0])
        first_due = reached(t, self.speed_time) & np.isnan(x.speed)
        return {
            "time": t,
            "shortfall": shortfall,
            "steady": steady,
            "use": x.use + np.where(ending, lapse * use, 0.0),
            "firsts": np.minimum(x.firsts, np.where(happening, t, np.inf)),
            "peaks": np.maximum(x.peaks, np.where(after, now, -np.inf)),
            "lost": x.lost + np.where(throughout, lapse * (shortfall + x.shortfall) / 2, 0.0),
            "speed": np.where(first_due, u.train_speed, x.speed),
        }

    def scores(self, x: States) -> Mapping[str, float | None]:
        slipped, detected = x.firsts
        excess, last_slip, loss, drop = x.peaks
        scored = np.isfinite(excess)
        return {
            "detection_delay": detected - slipped,
            "peak_slip": max(excess, 0.0) if scored else None,
            "slip_duration": max(last_slip - slipped, 0.0) if scored else None,
            "peak_loss": loss,
            "force_drop": drop,
            "impulse": x.lost if scored else None,
            "speed_after": x.speed,
            "adhesion_use": x.use[0] / x.use[1],
        }
