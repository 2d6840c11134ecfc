"""Two searches for the c1, c2 and c3 of Burckhardt's curve, within a box of bounds.

Least squares is the maximum-likelihood estimate where the slip is exact and the adhesion has
Gaussian noise. Both take slips that are not negative.
"""

import math

import numpy as np

from ...blocks.tracking.identifier import Moments
from ..model import Floats

#: The scan over c2 moves in this ratio.
_SCAN_RATIO = 5 ** (1 / 8)
_POPULATION = 20
_CROSSOVER = 0.6
#: Deviation of a warm start, as a share of the box.
_SCATTER = 0.05


def variable_projection(slip: Floats, adhesion: Floats, box: Floats) -> Floats:
    """Searches over c2 alone, since c1 and c3 then follow in closed form. It needs no start."""
    from scipy.optimize import minimize_scalar

    lower, upper = box
    rest = slip @ slip, -slip @ adhesion, adhesion @ adhesion

    def best_for(c2: float) -> tuple[float, float, float]:
        rise = -np.expm1(-c2 * slip)
        moments = Moments(rise @ rise, -rise @ slip, rise @ adhesion, *rest)
        return min((moments.cost(*pair), *pair) for pair in _candidates(moments, lower, upper))

    steps = max(8, round(math.log(upper[1] / lower[1], _SCAN_RATIO)))
    scan = np.geomspace(lower[1], upper[1], steps + 1)
    best = int(np.argmin([best_for(c2)[0] for c2 in scan]))
    refined = minimize_scalar(
        lambda c2: best_for(c2)[0],
        bounds=(scan[max(best - 1, 0)], scan[min(best + 1, steps)]),
        method="bounded",
        options={"xatol": 1e-8 * scan[best]},
    )
    c2 = min(refined.x, scan[best], key=best_for)
    _, c1, c3 = best_for(c2)
    return np.array([c1, c2, c3])


def _candidates(moments: Moments, lower: Floats, upper: Floats) -> list[tuple[float, float]]:
    """The free optimum of c1 and c3 if it is in the box, or else the best on each edge."""
    c1, c3 = moments.amplitudes()
    if moments.solvable and lower[0] <= c1 <= upper[0] and lower[2] <= c3 <= upper[2]:
        return [(c1, c3)]
    edges = []
    for side in (lower, upper):
        c3 = (moments.fall_adhesion - moments.rise_fall * side[0]) / moments.fall_fall
        c1 = (moments.rise_adhesion - moments.rise_fall * side[2]) / moments.rise_rise
        edges.append((side[0], min(max(c3, lower[2]), upper[2])))
        edges.append((min(max(c1, lower[0]), upper[0]), side[2]))
    return edges


def differential_evolution(
    slip: Floats,
    adhesion: Floats,
    box: Floats,
    previous: Floats | None,
    generations: int,
    random: np.random.Generator,
) -> Floats:
    """The search of He, Liu, Liu, Zhang and Cheng (IEEE Access, 2018).

    Their modified form starts about the `previous` estimate, and mutates the more boldly the
    worse that explains the points. Without one, this is the plain form, which starts anywhere.
    SciPy's has neither that start nor this rule at the bounds.
    """
    lower, upper = box
    shape = (_POPULATION, 3)

    def residuals(members: Floats) -> Floats:
        c1, c2, c3 = members.T[..., None]
        misses: Floats = adhesion - c1 * (1 - np.exp(-c2 * slip)) + c3 * slip
        return misses

    if previous is None:
        members, boldness = random.uniform(lower, upper, shape), 0.5
    else:
        members = np.clip(random.normal(previous, _SCATTER * (upper - lower), shape), lower, upper)
        innovation = abs(residuals(previous).sum())
        boldness = 0.3 + 0.8 / (1 + math.exp(2 - 10 * innovation))
    costs = np.sum(residuals(members) ** 2, axis=1)
    for _ in range(generations):
        # Each member ranks the others at random, and itself last.
        others = np.argsort(random.random((_POPULATION, _POPULATION)) + np.eye(_POPULATION))
        base, plus, minus = members[others[:, :3].T]
        crossed = random.random(shape) < _CROSSOVER
        crossed[np.arange(_POPULATION), random.integers(3, size=_POPULATION)] = True
        trials = np.where(crossed, base + boldness * (plus - minus), members)
        inside = np.clip(trials, lower, upper)
        trials = np.where(inside == trials, trials, (inside + members) / 2)
        trial_costs = np.sum(residuals(trials) ** 2, axis=1)
        better = trial_costs <= costs
        members[better], costs[better] = trials[better], trial_costs[better]
    return np.array(members[np.argmin(costs)])
