"""The scenario, written out independently of railgrip's blocks. `xp` is NumPy or jax.numpy."""

from typing import Any

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq

TICK = 400e-6
DEMAND, LOAD, RADIUS, MASS = 53e3, 201105.0, 0.625, 250e3
RAIL_TIMES, RAIL_LEVELS = np.array([2.9, 3.4, 4.6, 5.1]), np.array([0.3, 0.1125, 0.1125, 0.3])


def _filter_matrices() -> tuple[Any, Any]:
    k, d, r, g = 4520, 0.55, 2.12, 174.93
    a = np.array(
        [[0, -k * r / g, k * r / g, 0], [g, -d * r, d * r, -g], [-g / r, d, -d, 0], [0] * 4]
    )
    joint = expm(TICK * np.block([[-a, np.diag([10, 1, 1, 1])], [np.zeros((4, 4)), a.T]]))
    noise = joint[4:, 4:].T @ joint[:4, 4:]
    return np.ascontiguousarray(joint[4:, 4:].T), (noise + noise.T) / 2


TRANSITION, NOISE = _filter_matrices()
NOMINAL_PEAK = 0.72 * float(np.sqrt(0.25 / (1.3 * (1.44 - 0.25 * 1.3))))


def rates(x: Any, command: Any, peak: Any, xp: Any = np) -> Any:
    """x holds three twists, four angular speeds, the train's speed and the drive force."""
    p0, p1, p2, motor, gear, direct, indirect, speed, force = x.tolist() if xp is np else x
    shaft = 3.10e6 * p0 + 1215 * (motor - gear)
    to_direct = 137e6 * p1 + 111 * (gear - direct)
    to_indirect = 10.956e6 * p2 + 29.6 * (gear - indirect)
    near, far = peak * (RADIUS * direct - speed), peak * (RADIUS * indirect - speed)
    near = LOAD * 0.2 * peak * near / (near * near + 0.04)
    far = LOAD * 0.2 * peak * far / (far * far + 0.04)
    resistance = 3700 * xp.tanh(speed / 0.1) + (25 + 2.5 * abs(speed)) * speed
    return xp.array(
        [
            motor - gear,
            gear - direct,
            gear - indirect,
            (RADIUS * force - shaft) / 810,
            (shaft - to_direct - to_indirect) / 62,
            (to_direct - RADIUS * near) / 130,
            (to_indirect - RADIUS * far) / 130,
            (near + far - resistance) / MASS,
            (command - force) / 0.005,
        ]
    )


def slip(x: Any) -> Any:
    return RADIUS * (x[..., 5] + x[..., 6]) / 2 - x[..., 7]


def plant_start() -> Any:
    resistance = 3700 + (25 + 2.5 * 12.9) * 12.9
    acceleration = (DEMAND - resistance) / (MASS + 1132 / RADIUS**2)
    contact, turning = MASS * acceleration + resistance, acceleration / RADIUS
    creep = brentq(lambda s: LOAD * 0.036 * s / (0.09 * s * s + 0.04) - contact, 0, 0.6, xtol=1e-15)
    wheel = RADIUS * contact / 2 + 130 * turning
    twists = [(RADIUS * DEMAND - 810 * turning) / 3.10e6, wheel / 137e6, wheel / 10.956e6]
    return np.array([*twists, *[(12.9 + creep) / RADIUS] * 4, 12.9, DEMAND])


def control_start() -> Any:
    """The filter's mean and covariance, the integral, five queued commands, and the two held
    outputs: the command and the peak adhesion."""
    speed = RADIUS * plant_start()[5] / 0.08
    return np.array([0, speed, speed, 0, *np.eye(4).ravel(), 1, *[DEMAND] * 6, 0.3])


def control(state: Any, wheel_rate: Any, t: Any, xp: Any = np) -> Any:
    """One tick of the UKF, the PI and the delay."""
    mean, integral = state[:4], state[20]
    spread = xp.linalg.cholesky(4 * state[4:20].reshape(4, 4)).T
    points = xp.concatenate([mean[None], mean + spread, mean - spread])
    force = points[:, 3] / 4
    limited = xp.minimum(xp.maximum(force, -0.5), 0.5)
    mu = 0.25 * (1 + limited)
    z = 1.3 * xp.exp(xp.minimum(xp.maximum(points[:, 0] / 4, -0.5), 0.5))
    wheel = 16 * (0.72 * xp.sqrt(mu / (z * (1.44 - mu * z))) - NOMINAL_PEAK) + 2 * (force - limited)
    moved = points[:, :3] @ TRANSITION[:3, :3].T + wheel[:, None] * TRANSITION[:3, 3]
    points = xp.concatenate([moved, points[:, 3:]], axis=1)
    mean = points[1:].sum(axis=0) / 8
    outer, centre = points[1:] - mean, points[0] - mean
    covariance = outer.T @ outer / 8 + 2 * centre[:, None] * centre + NOISE
    gain = covariance[1] / (covariance[1, 1] + 0.01)
    mean = mean + gain * (RADIUS * wheel_rate / 0.08 - mean[1])
    covariance = covariance - gain[:, None] * covariance[1]
    error = mean[3] + 0.1
    wanted = integral + 0.5 * error
    share = xp.minimum(xp.maximum(wanted, 0.0), 1.0)
    integral = integral + 0.002 * error - 0.004 * (wanted - share)
    held = xp.array([share * DEMAND, state[21], xp.interp(t, RAIL_TIMES, RAIL_LEVELS)])
    return xp.concatenate([mean, covariance.ravel(), xp.array([integral]), state[22:26], held])
