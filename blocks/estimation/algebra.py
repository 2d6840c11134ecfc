"""The algebra that the Kalman filters share."""

from typing import Any, NamedTuple

import numpy as np

from ..block import Signal

#: A pivot below this share of its variance is rounding error.
_LEAST_PIVOT = 1e-15


class Discrete(NamedTuple):
    """x = transition x + drive u + w over one period, where w has the covariance `noise`."""

    transition: Any
    drive: Any
    noise: Any


def discretise(dynamics: Any, drive: Any, intensity: Any, period: float) -> Discrete:
    """Sample x' = dynamics x + drive u + w exactly, for a held u and white noise w.

    The noise follows Van Loan's method.
    """
    from scipy.linalg import expm

    dynamics, drive = np.asarray(dynamics, float), np.asarray(drive, float)
    size, inputs = drive.shape
    held = expm(period * np.block([[dynamics, drive], [np.zeros((inputs, size + inputs))]]))
    # Van Loan's matrix holds exp(-dynamics * period), which swamps the result for a quickly
    # decaying mode. So it is taken over a short time, and the result is doubled up.
    doublings = int(np.ceil(np.log2(max(period * np.linalg.norm(dynamics, 1), 1.0))))
    blocks = [[-dynamics, as_covariance(intensity, size)], [np.zeros((size, size)), dynamics.T]]
    joint = expm(period / 2**doublings * np.block(blocks))
    step = joint[size:, size:].T
    noise = step @ joint[:size, size:]
    for _ in range(doublings):
        noise, step = noise + step @ noise @ step.T, step @ step
    return Discrete(held[:size, :size], held[:size, size:], (noise + noise.T) / 2)


def as_covariance(given: Signal, size: int) -> Signal:
    """A matrix as it is, or the diagonal one with these variances."""
    return given if np.ndim(given) == 2 else np.eye(size) * given


def symmetric(matrix: Signal) -> Signal:
    """The lower triangle, mirrored. A trace then computes only that half."""
    return np.tril(matrix) + np.tril(matrix, -1).T


def square_root(covariance: Signal) -> Signal:
    """The lower Cholesky factor, without the directions whose variance is not positive.

    Unlike NumPy's, it exists for every symmetric matrix, and its square is a valid covariance.
    """
    rest, columns = covariance, []
    for index in range(len(covariance)):
        pivot = rest[index, index]
        usable = pivot > _LEAST_PIVOT * covariance[index, index]
        scale = usable / np.sqrt(np.maximum(pivot, 1e-300))
        column = np.concatenate([np.zeros(index), scale * rest[index:, index]])
        rest = rest - np.outer(column, column)
        columns.append(column)
    return np.stack(columns, axis=1)


def kalman_gain(cross: Signal, innovation_covariance: Signal) -> Signal:
    """cross / innovation_covariance, where `cross` is that of state and measurement."""
    if len(innovation_covariance) == 1:
        return cross / innovation_covariance[0, 0]
    return np.linalg.solve(innovation_covariance, cross.T).T
