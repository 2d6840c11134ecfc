"""The algebra of Kalman filters, on a mean and its covariance."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..block import Signal


def discretise(dynamics: Any, intensity: Any, period: float) -> tuple[Any, Any]:
    """The transition and the noise covariance over one period, by Van Loan's method."""
    from scipy.linalg import expm

    size = len(dynamics)
    joint = expm(period * np.block([[-dynamics, intensity], [np.zeros((size, size)), dynamics.T]]))
    transition = joint[size:, size:].T
    noise = transition @ joint[:size, size:]
    return transition, (noise + noise.T) / 2


def symmetric(matrix: Signal) -> Signal:
    """The lower triangle, mirrored. A trace then computes only that half."""
    return np.tril(matrix) + np.tril(matrix, -1).T


def unscented(
    function: Callable[[Signal], Signal], mean: Signal, covariance: Signal
) -> tuple[Signal, Signal]:
    """Mean and covariance behind `function`, from sigma points with alpha 1, beta 2, kappa 0."""
    spread = np.linalg.cholesky(len(mean) * covariance).T
    outer = np.stack([function(mean + sign * row) for sign in (1, -1) for row in spread])
    new_mean = outer.sum(axis=0) / len(outer)
    deviations, centre = outer - new_mean, function(mean) - new_mean
    return new_mean, deviations.T @ deviations / len(outer) + 2 * np.outer(centre, centre)
