"""Confidence intervals of a fit, for independent noise of one size on the adhesion.

A parameter's interval is that of the profile likelihood: all values at which the others can
still be fitted without a significantly greater error. Unlike a standard error, this stays true
where parameters can stand in for each other, as Polach's do.
"""

import math

import numpy as np

from ..model import Floats
from .descent import descend
from .problem import Problem

#: An end that is None is open: the points allow values right up to the bound of the search.
Interval = tuple[float | None, float | None]

#: Noise is taken as at least this, so that exact points do not ask for more digits than there are.
_LEAST_NOISE = 1e-7
_MOST_REFITS = 30


def confidence_intervals(
    problem: Problem, best: Floats, confidence: float
) -> tuple[dict[str, Interval], list[Interval]]:
    """The intervals of the parameters by name, and those of the peak's adhesion and slip."""
    from scipy.special import stdtrit

    freedom = len(problem.slip) - len(best)
    noise = max(math.sqrt(problem.cost(best) / freedom), _LEAST_NOISE)
    reach = float(stdtrit(freedom, (1 + confidence) / 2)) * noise
    # Each column is a half-axis of the linearised confidence region, cut to the size of the box.
    _, strengths, directions = np.linalg.svd(_slopes(problem, best), full_matrices=False)
    axes = directions.T * reach / np.maximum(strengths, reach)

    intervals: dict[str, Interval] = {}
    peak = problem.peak(best)
    shifts = [
        [problem.peak(best + step * axis) - peak for axis in axes.T] for step in (-0.01, 0.01)
    ]
    # At a bound only one of the two steps has any effect.
    spread = 100 * np.linalg.norm(np.abs(shifts).max(axis=0), axis=0)
    peaks = [peak - spread, peak + spread]
    for index, name in enumerate(problem.bounds):
        ends = [_end(problem, best, index, side * (axes @ axes[index]), reach) for side in (-1, 1)]
        low, high = (
            float(problem.values(end)[index]) if 0 < end[index] < 1 else None for end in ends
        )
        intervals[name] = low, high
        # These curves fit well enough too, so the linearised interval must cover their peaks.
        peaks += [problem.peak(end) for end in ends]
    lows, highs = np.maximum(np.min(peaks, axis=0), 0.0), np.max(peaks, axis=0)
    return intervals, list(zip(lows.tolist(), highs.tolist(), strict=True))


def _slopes(problem: Problem, position: Floats) -> Floats:
    """The residuals' Jacobian, by central differences that stay inside the box."""
    columns = []
    for step in 1e-5 * np.eye(len(position)):
        above, below = np.minimum(position + step, 1.0), np.maximum(position - step, 0.0)
        columns.append(
            (problem.residuals(above) - problem.residuals(below)) / np.sum(above - below)
        )
    return np.stack(columns, axis=1)


def _end(problem: Problem, best: Floats, index: int, heading: Floats, reach: float) -> Floats:
    """Where along one parameter the refitted cost has risen by reach^2, or else the box's edge.

    `heading` is the linearised answer, times the parameter's own distance to it.
    """
    least, side = problem.cost(best), math.copysign(1.0, heading[index])
    room = 1 - best[index] if side > 0 else best[index]
    inside, near, far = best, 0.0, math.inf
    distance = min(math.sqrt(abs(heading[index])), 0.1)
    drift = heading / heading[index]
    for _ in range(_MOST_REFITS):
        distance = min(distance, room)
        value = best[index] + side * distance if distance < room else (1 + side) / 2
        starts = np.clip([inside, inside + drift * (value - inside[index])], 0.0, 1.0)
        starts[:, index] = value
        position = descend(problem, min(starts, key=problem.cost), held=index)
        share = math.sqrt(max(problem.cost(position) - least, 0.0)) / reach
        if abs(share - 1) < 0.005 or (share < 1 and distance == room):
            return position
        if share < 1:
            inside, near = position, distance
        else:
            far = distance
        # Where the cost is quadratic, its root grows in proportion to the distance.
        distance /= max(share, 0.5)
        if math.isfinite(far):
            distance = float(np.clip(distance, *(near + (far - near) * np.array([0.2, 0.95]))))
    return inside
