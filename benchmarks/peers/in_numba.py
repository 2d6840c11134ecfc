"""A hand-written Numba loop: constants folded in, no allocation, symmetric halves only."""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from . import equations
from .equations import DEMAND, LOAD, MASS, NOISE, NOMINAL_PEAK, RADIUS, TICK, TRANSITION

jit: Callable[[Any], Any] = numba.njit(cache=True, error_model="numpy", inline="always")


@jit
def _rates(x: Any, command: float, peak: float, out: Any) -> None:
    out[0], out[1], out[2] = x[3] - x[4], x[4] - x[5], x[4] - x[6]
    shaft = 3.10e6 * x[0] + 1215 * out[0]
    to_direct, to_indirect = 137e6 * x[1] + 111 * out[1], 10.956e6 * x[2] + 29.6 * out[2]
    near, far = peak * (RADIUS * x[5] - x[7]), peak * (RADIUS * x[6] - x[7])
    near = LOAD * 0.2 * peak * near / (near * near + 0.04)
    far = LOAD * 0.2 * peak * far / (far * far + 0.04)
    out[3] = (RADIUS * x[8] - shaft) / 810
    out[4] = (shaft - to_direct - to_indirect) / 62
    out[5], out[6] = (to_direct - RADIUS * near) / 130, (to_indirect - RADIUS * far) / 130
    out[7] = (near + far - 3700 * math.tanh(x[7] / 0.1) - (25 + 2.5 * abs(x[7])) * x[7]) / MASS
    out[8] = (command - x[8]) / 0.005


@jit
def _filter(mean: Any, covariance: Any, lower: Any, points: Any, measured: float) -> None:
    for i in range(4):
        for j in range(i + 1):
            rest = 4 * covariance[i, j]
            for k in range(j):
                rest -= lower[i, k] * lower[j, k]
            lower[i, j] = math.sqrt(rest) if i == j else rest / lower[j, j]
    central = 1.3 * math.exp(min(max(mean[0] / 4, -0.5), 0.5))
    for n in range(9):
        sign, j = (0.0, 0) if n == 8 else (1.0 - 2 * (n // 4), n % 4)
        a, b = mean[0] + sign * lower[0, j], mean[1] + sign * lower[1, j]
        c, force = mean[2] + sign * lower[2, j], mean[3] + sign * lower[3, j]
        limited = min(max(force / 4, -0.5), 0.5)
        mu = 0.25 * (1 + limited)
        z = 1.3 * math.exp(min(max(a / 4, -0.5), 0.5)) if n in (0, 4) else central
        d = 16 * (0.72 * math.sqrt(mu / (z * (1.44 - mu * z))) - NOMINAL_PEAK)
        d += 2 * (force / 4 - limited)
        for i in range(3):
            row = TRANSITION[i]
            points[n, i] = row[0] * a + row[1] * b + row[2] * c + row[3] * d
        points[n, 3] = force
    for i in range(4):
        total = 0.0
        for n in range(8):
            total += points[n, i]
        mean[i] = total / 8
        for n in range(9):
            points[n, i] -= mean[i]
        for j in range(i + 1):
            total = 0.0
            for n in range(8):
                total += points[n, i] * points[n, j]
            covariance[i, j] = total / 8 + 2 * points[8, i] * points[8, j] + NOISE[i, j]
    column = (covariance[1, 0], covariance[1, 1], covariance[2, 1], covariance[3, 1])
    innovation = measured - mean[1]
    for i in range(4):
        gain = column[i] / (column[1] + 0.01)
        mean[i] += gain * innovation
        for j in range(i + 1):
            covariance[i, j] -= gain * column[j]


@jit
def _loop(x: Any, mean: Any, peaks: Any) -> Any:
    covariance, lower, points = np.eye(4), np.zeros((4, 4)), np.zeros((9, 4))
    k, y, queue, integral = np.zeros((4, 9)), np.zeros(9), np.full(5, DEMAND), 1.0
    rows = np.empty((len(peaks), 7))
    for tick, peak in enumerate(peaks):
        _filter(mean, covariance, lower, points, RADIUS * x[5] / 0.08)
        wanted = integral + 0.5 * (mean[3] + 0.1)
        share = min(max(wanted, 0.0), 1.0)
        integral += 0.002 * (mean[3] + 0.1) - 0.004 * (wanted - share)
        command, queue[tick % 5] = queue[tick % 5], share * DEMAND
        slip = RADIUS * (x[5] + x[6]) / 2 - x[7]
        for column, value in enumerate((slip, tick * TICK, RADIUS * x[5], x[7], x[8], peak, share)):
            rows[tick, column] = value
        _rates(x, command, peak, k[0])
        for stage, h in enumerate((TICK / 2, TICK / 2, TICK)):
            for i in range(9):
                y[i] = x[i] + h * k[stage, i]
            _rates(y, command, peak, k[stage + 1])
        for i in range(9):
            x[i] += TICK / 6 * (k[0, i] + 2 * (k[1, i] + k[2, i]) + k[3, i])
    return rows


def prepare(stop: float) -> Callable[[], Any]:
    x, mean = equations.plant_start(), equations.control_start()[:4]

    def run() -> Any:
        times = TICK * np.arange(round(stop / TICK) + 1)
        peaks = np.interp(times, equations.RAIL_TIMES, equations.RAIL_LEVELS)
        return _loop(x.copy(), mean.copy(), peaks)[:, 0]

    return run
