"""Least squares for any law: a local descent, and a global search made of many."""

from dataclasses import replace

import numpy as np

from ..model import Floats
from .problem import Problem

#: So many random positions are tried for each parameter, and the best few descended from.
_TRIES = 100
_DESCENTS = 12
#: The starts are compared on an even sample of at most so many points.
_SAMPLE = 1000


def descend(problem: Problem, start: Floats, held: int | None = None) -> Floats:
    """The nearest optimum. The parameter with the index `held` stays where it starts."""
    from scipy.optimize import least_squares

    free = np.arange(len(start)) != held

    def whole(part: Floats) -> Floats:
        position = start.copy()
        position[free] = part
        return position

    def residuals(part: Floats) -> Floats:
        return problem.residuals(whole(part))

    if not free.any():
        return start
    found = least_squares(
        residuals,
        start[free],
        bounds=(0.0, 1.0),
        x_scale="jac",
        ftol=1e-10 if held is None else 1e-6,
        xtol=1e-14,
        gtol=1e-14,
        max_nfev=100,
    )
    return whole(found.x)


def search(problem: Problem, random: np.random.Generator) -> Floats:
    kept = np.argsort(problem.slip)[:: len(problem.slip) // _SAMPLE + 1]
    sample = replace(problem, slip=problem.slip[kept], adhesion=problem.adhesion[kept])
    count = len(problem.bounds)
    tries = sorted(random.random((_TRIES * count, count)), key=sample.cost)
    starts = [problem.position(problem.guess), *tries[:_DESCENTS]]
    return descend(problem, min((descend(sample, start) for start in starts), key=problem.cost))
