"""A low-order linear model of a drive, by balanced truncation of its elastic modes."""

from typing import Any, NamedTuple

import numpy as np

from .axle import GearedDrive


class ReducedDrive(NamedTuple):
    """x' = a x + b (motor torque, adhesion force), and (motor speed, left rim speed) = c x.

    The last state is the rigid mode, as a motor speed. `hankel_values` are those of all six
    elastic states, for a torque on each inertia as the inputs.
    """

    a: Any
    b: Any
    c: Any
    hankel_values: Any


def reduce_drive(drive: GearedDrive, modes: int = 2) -> ReducedDrive:
    """Keep the rigid mode, which has no Gramian, and two balanced states for each of `modes`."""
    from scipy.linalg import block_diag, eigh

    twist = drive.twisting(np.eye(4))
    squares, shapes = eigh(twist.T * drive.stiffnesses @ twist, np.diag(drive.inertias))
    rigid, elastic = shapes[:, 0], shapes[:, 1:]
    frequencies = np.diag(np.sqrt(squares[1:]))
    damping = (twist @ elastic).T * drive.dampings @ (twist @ elastic)
    sensed = np.array([[1, 0, 0, 0], [0, 0, drive.radius, 0]])
    driven = np.array([[1, 0], [0, 0], *[[0, -drive.radius / 2]] * 2])
    a, b, c, hankel_values = _truncate(
        np.block([[np.zeros((3, 3)), frequencies], [-frequencies, -damping]]),
        np.vstack([np.zeros((3, 4)), elastic.T]),
        np.hstack([np.zeros((2, 3)), sensed @ elastic]),
        2 * modes,
    )
    return ReducedDrive(
        block_diag(a, [[0.0]]),
        np.vstack([b, rigid[0] * rigid]) @ driven,
        np.column_stack([c, sensed @ rigid / rigid[0]]),
        hankel_values,
    )


def _truncate(a: Any, b: Any, c: Any, order: int) -> tuple[Any, Any, Any, Any]:
    """Balanced truncation by the square-root method, and the Hankel singular values."""
    from scipy.linalg import solve_continuous_lyapunov

    def root_of_gramian(dynamics: Any, gain: Any) -> Any:
        # Not Cholesky's: a symmetric drive can have a mode that no sensor sees.
        values, vectors = np.linalg.eigh(solve_continuous_lyapunov(dynamics, -gain @ gain.T))
        return vectors * np.sqrt(np.maximum(values, 0.0))

    reachable, observable = root_of_gramian(a, b), root_of_gramian(a.T, c.T)
    left, values, right = np.linalg.svd(observable.T @ reachable)
    scale = values[:order] ** -0.5
    expand, project = reachable @ right[:order].T * scale, (observable @ left[:, :order] * scale).T
    return project @ a @ expand, project @ b, c @ expand, values
