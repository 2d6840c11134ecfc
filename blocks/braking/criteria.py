"""The figures of a stop, and of the estimates made during it."""

from collections.abc import Mapping

import numpy as np

from ..block import Criteria, Inputs, Signal, Signals, States
from ..clock import reached
from ..declarations import Input, Score, State
from ..parameters import Parameter
from .brake import FILL, is_venting


class StoppingCriteria(Criteria):
    """Scores a run that a stop condition ends. Vents and locks are summed over the axles."""

    position = Input("m")
    valve = Input("1")
    locked = Input("1")
    rear_valve = Input("1", default=FILL)
    rear_locked = Input("1", default=0.0)
    stop_time = Input("s")

    stopping_time = Score("s", "From the start of the run, if a stop condition ends it")
    stopping_distance = Score("m", "Covered in that time")
    vents = Score("1", "How often a dump valve begins to vent")
    locked_time = Score("s", "For which wheelsets are locked")

    time = State("s")
    distance = State("m")
    early = State("1", "1 before the run's planned end")
    venting = State("1", shape=2)
    vent_count = State("1")
    locks = State("1", "Wheelsets locked since the latest instant")
    lock_total = State("s")

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        venting = np.where(is_venting(np.stack([u.valve, u.rear_valve])), 1.0, 0.0)
        return {
            "time": t,
            "distance": u.position,
            "early": t < u.stop_time,
            "venting": venting,
            "vent_count": x.vent_count + venting @ (1 - x.venting),
            "locks": u.locked + u.rear_locked,
            "lock_total": x.lock_total + (t - x.time) * x.locks,
        }

    def scores(self, x: States) -> Mapping[str, float | None]:
        return {
            "stopping_time": x.time if x.early else None,
            "stopping_distance": x.distance if x.early else None,
            "vents": x.vent_count,
            "locked_time": x.lock_total,
        }


class BrakeEstimateCriteria(Criteria):
    """Holds estimates of adhesion and of one brake's pad friction against the truth.

    An excursion is an unbroken series of samples whose adhesion error is above the tolerance.
    """

    period: float = Parameter(0.01, "s", "Time between samples, as the estimator's", ge=1e-9)
    begin: float = Parameter(1.0, "s", "From when adhesion is scored", ge=0)
    tolerance: float = Parameter(0.02, "1", "Of the adhesion error", gt=0)
    pad_settling: float = Parameter(2.0, "s", "Not scored after the pads first touch", ge=0)
    least_pad_force: float = Parameter(5000.0, "N", "Pad friction is scored above it", ge=0)

    adhesion = Input("1")
    adhesion_estimate = Input("1")
    pad_friction = Input("1")
    pad_friction_estimate = Input("1")
    pad_force = Input("N")

    adhesion_error = Score("1", "Root mean square")
    peak_adhesion_error = Score("1", "Greatest magnitude")
    excursions = Score("1", "How many there are")
    longest_excursion = Score("s", "Its samples times the period")
    pad_friction_error = Score("1", "Root mean square")

    next_sample = State("s")
    first_touch = State("s", initial=np.inf)
    samples = State("1", "Of adhesion and of pad friction", shape=2)
    squares = State("1", "Sums of their squared errors", shape=2)
    peak = State("1")
    streak = State("1", "Samples of the present excursion")
    longest = State("1")
    count = State("1")

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        # Events and rows are instants too, but there the estimates are old.
        due = reached(t, x.next_sample)
        first_touch = np.minimum(x.first_touch, np.where(due & (u.pad_force > 0), t, np.inf))
        braking = reached(t, first_touch + self.pad_settling) & (u.pad_force > self.least_pad_force)
        scored = due & reached(t, self.begin)
        weights = np.where(np.stack([scored, due & braking]), 1.0, 0.0)
        error = np.abs(u.adhesion_estimate - u.adhesion)
        errors = weights * np.stack([error, u.pad_friction_estimate - u.pad_friction])
        streak = np.where(scored, np.where(error > self.tolerance, x.streak + 1, 0.0), x.streak)
        following = (np.floor((t + 5e-10) / self.period) + 1) * self.period
        return {
            "next_sample": following,
            "first_touch": first_touch,
            "samples": x.samples + weights,
            "squares": x.squares + errors**2,
            "peak": np.maximum(x.peak, errors[0]),
            "streak": streak,
            "longest": np.maximum(x.longest, streak),
            "count": x.count + ((streak > 0) & (x.streak == 0)),
        }

    def scores(self, x: States) -> Mapping[str, float | None]:
        adhesion, pad_friction = np.sqrt(x.squares / x.samples)
        scored = x.samples[0] > 0
        return {
            "adhesion_error": adhesion,
            "peak_adhesion_error": x.peak if scored else None,
            "excursions": x.count if scored else None,
            "longest_excursion": x.longest * self.period if scored else None,
            "pad_friction_error": pad_friction,
        }
