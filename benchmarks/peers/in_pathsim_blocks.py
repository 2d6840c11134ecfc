"""PathSim with the plant in railgrip's four blocks, as a user who swaps them would build it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from pathsim import Connection
from pathsim.blocks import ODE, Function

from .equations import LOAD, MASS, RADIUS, plant_start
from .in_pathsim import closed_loop


def _wheelset(x: Any, u: Any, t: float) -> Any:
    (p0, p1, p2, motor, gear, direct, indirect), (force, near, far) = x.tolist(), u.tolist()
    twisting = [motor - gear, gear - direct, gear - indirect]
    shaft = 3.10e6 * p0 + 1215 * twisting[0]
    to_direct, to_indirect = 137e6 * p1 + 111 * twisting[1], 10.956e6 * p2 + 29.6 * twisting[2]
    drive = [(RADIUS * force - shaft) / 810, (shaft - to_direct - to_indirect) / 62]
    wheels = [(to_direct - RADIUS * near) / 130, (to_indirect - RADIUS * far) / 130]
    return np.array(twisting + drive + wheels)


def _contact(direct: float, indirect: float, speed: float, peak: float) -> list[float]:
    slips = (peak * (RADIUS * rate - speed) for rate in (direct, indirect))
    return [LOAD * 0.2 * peak * slip / (slip * slip + 0.04) for slip in slips]


def _train(x: Any, u: Any, t: float) -> Any:
    speed = float(x[0])
    resistance = 3700 * math.tanh(speed / 0.1) + (25 + 2.5 * abs(speed)) * speed
    return np.array([(u[0] + u[1] - resistance) / MASS])


def _plant(controller: Any) -> tuple[list[Any], list[Any]]:
    x, contact = plant_start(), Function(_contact)
    wheelset, train = ODE(_wheelset, x[:7]), ODE(_train, x[7:8])
    motor = ODE(lambda x, u, t: (u - x) / 0.005, x[8:])
    wires = [
        Connection(controller[0], motor[0]),
        Connection(controller[1], contact[3]),
        Connection(motor[0], wheelset[0]),
        Connection(wheelset[5:7], contact[:2], controller[:2]),
        Connection(train[0], contact[2], controller[2]),
        Connection(contact[:2], wheelset[1:3], train[:2]),
    ]
    return [motor, wheelset, contact, train], wires


def prepare(stop: float) -> Callable[[], Any]:
    return lambda: closed_loop(_plant, stop)
