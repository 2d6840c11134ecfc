"""Single steps of the three methods in NumPy: the reference for `runtime/methods.c`.

Each goes from `x`, whose rates are `first`, `at` seconds after the latest instant, over `h`.
"""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .model import Floats

Rates = Callable[[float, Floats], Floats]

_DOPRI_TIMES = (1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1)
_DOPRI_WEIGHTS = (
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
)
_DOPRI_ERROR = (71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)

_RODAS_GAMMA = 0.25
_RODAS_TIMES = (0, 0.386, 0.21, 0.63, 1, 1)
_RODAS_DRIFTS = (0.25, -0.1043, 0.1035, -0.0362, 0, 0)
_RODAS_LAST = (1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950)
_RODAS_WEIGHTS = (
    (),
    (1.544,),
    (0.9466785280815826, 0.2557011698983284),
    (3.314825187068521, 2.896124015972201, 0.9986419139977817),
    _RODAS_LAST,
    (*_RODAS_LAST, 1),
)
_RODAS_COUPLINGS = (
    (),
    (-5.6688,),
    (-2.430093356833875, -0.2063599157091915),
    (-0.1073529058151375, -9.594562251023355, -20.47028614809616),
    (7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160),
    (
        8.083246795921522,
        -7.981132988064893,
        -31.52159432874371,
        16.31930543123136,
        -6.058818238834054,
    ),
)


class Step(NamedTuple):
    """A step's end and error. `probe` is a change of state and the change of rates with it."""

    x: Floats
    error: Floats
    rates: Floats | None = None
    probe: tuple[Floats, Floats] | None = None


def _mix(weights: tuple[float, ...], stages: list[Floats], base: Floats | float = 0.0) -> Floats:
    terms = (weight * stage for weight, stage in zip(weights, stages, strict=True))
    return np.asarray(sum(terms, base))


def rk4(rates: Rates, x: Floats, first: Floats, at: float, h: float) -> Step:
    second = rates(at + h / 2, x + h / 2 * first)
    third = rates(at + h / 2, x + h / 2 * second)
    fourth = rates(at + h, x + h * third)
    return Step(x + h / 6 * (first + 2 * second + 2 * third + fourth), np.zeros_like(x))


def dopri5(rates: Rates, x: Floats, first: Floats, at: float, h: float) -> Step:
    stages, points = [first], []
    for share, weights in zip(_DOPRI_TIMES, _DOPRI_WEIGHTS, strict=True):
        points.append(x + h * _mix(weights, stages))
        stages.append(rates(at + share * h, points[-1]))
    error = _mix(tuple(h * weight for weight in _DOPRI_ERROR), stages)
    return Step(points[-1], error, stages[-1], (points[-1] - points[-2], stages[-1] - stages[-2]))


def rosenbrock(
    rates: Rates,
    x: Floats,
    first: Floats,
    at: float,
    h: float,
    jacobian: Floats,
    drift: Floats,
    is_last: bool,
) -> Step:
    from scipy.linalg import lu_factor, lu_solve

    with warnings.catch_warnings(action="ignore"):  # a singular matrix just fails the step
        factors = lu_factor(np.eye(len(x)) / (_RODAS_GAMMA * h) - jacobian, check_finite=False)
    stages: list[Floats] = []
    for s, weights in enumerate(_RODAS_WEIGHTS):
        point = _mix(weights, stages, x)
        slope = rates(at + _RODAS_TIMES[s] * h, point) if s else first
        couplings = tuple(coupling / h for coupling in _RODAS_COUPLINGS[s])
        right = _mix(couplings, stages, slope + h * _RODAS_DRIFTS[s] * drift)
        stages.append(lu_solve(factors, right, check_finite=False))
    error = stages[-1]
    if not is_last:
        error = lu_solve(factors, error / (_RODAS_GAMMA * h), check_finite=False)
    return Step(point + stages[-1], error)


def difference_jacobian(function: Callable[[Floats], Floats], x: Floats, nudges: Floats) -> Floats:
    base = function(x)
    moved = x + np.diag(nudges)
    return np.array([(function(y) - base) / (y[j] - x[j]) for j, y in enumerate(moved)]).T


def newton(residuals: Callable[[Floats], Floats], point: Floats) -> Floats | None:
    """The root near `point`, as `runtime/balance.c` finds it, or None."""

    def size(change: ArrayLike) -> float:
        return float(np.max(np.abs(change) / (np.abs(point) + 1)))

    for _ in range(50):
        if not (now := residuals(point)).any():
            return point
        slopes = difference_jacobian(residuals, point, 1e-7 * (np.abs(point) + 1e-2))
        try:
            change = np.linalg.solve(slopes, now)
        except np.linalg.LinAlgError:
            return None
        if size(change) < 1e-11:
            return point - change
        for halvings in range(12):
            trial = point - change / 2**halvings
            if size(np.linalg.solve(slopes, residuals(trial))) < size(change):
                break
        else:
            return None
        point = trial
    return None
