"""SciPy's optimisers, searching the unit cube a batch of points at a time."""

import math
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from ..model import Floats

Method = Literal["evolution", "local"]
#: Takes a row for each point. Gives a row for each: its cost, then its excess over each limit.
Assess = Callable[[Floats], Floats]

#: Stands for the cost and the excess of a point at which a run failed.
_HOPELESS = 1e30


def evolution(assess: Assess, start: Floats, trials: int, seed: int) -> None:
    """Differential evolution. It needs no smoothness, and each generation is one batch."""
    from scipy.optimize import Bounds, NonlinearConstraint, differential_evolution
    from scipy.stats import qmc

    # A power of two suits both Sobol's points and the lanes.
    wanted = min(max(6 * len(start), 16), max(trials // 4, 8))
    population = qmc.Sobol(len(start), rng=seed).random_base2(round(math.log2(wanted)))
    population[0] = start
    assess(population)

    def columns(points: Floats) -> Floats:
        return np.minimum(assess(points.reshape(len(start), -1).T), _HOPELESS).T

    def costs(points: Floats) -> Any:
        return columns(points)[0]

    def excesses(points: Floats) -> Floats:
        """A failed run counts as one more limit that is broken."""
        found = columns(points)
        found[0] = found[0] == _HOPELESS
        return found if points.ndim == 2 else found[:, 0]

    differential_evolution(
        costs,
        Bounds(np.zeros_like(start), np.ones_like(start)),
        constraints=NonlinearConstraint(excesses, -np.inf, 0),
        init=population,
        maxiter=trials // len(population) - 1,
        tol=1e-6,
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=seed,
    )


def local(assess: Assess, start: Floats, trials: int, seed: int) -> None:
    """COBYQA: quadratic models in a trust region around the start, a point at a time."""
    from scipy.optimize import NonlinearConstraint, minimize

    def row(point: Floats) -> Any:
        return np.minimum(assess(point[None])[0], _HOPELESS)

    # It may end just outside a limit, so it aims just inside.
    limits = NonlinearConstraint(lambda point: row(point)[1:], -np.inf, -1e-6)
    minimize(  # type: ignore[call-overload]
        lambda point: row(point)[0],
        start,
        method="COBYQA",
        bounds=[(0.0, 1.0)] * len(start),
        constraints=[limits] if len(row(start)) > 1 else [],
        options={"maxfev": trials - 1, "initial_tr_radius": 0.1, "final_tr_radius": 1e-5},
    )


METHODS = {"evolution": evolution, "local": local}
