"""A plain loop."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .equations import TICK, control, control_start, plant_start, rates, slip


def prepare(stop: float) -> Callable[[], Any]:
    def run() -> Any:
        x, state = plant_start(), control_start()
        rows = np.empty((round(stop / TICK) + 1, len(x)))
        for tick in range(len(rows)):
            state = control(state, x[5], tick * TICK)
            rows[tick], held = x, state[-2:].tolist()
            first = rates(x, *held)
            second = rates(x + TICK / 2 * first, *held)
            third = rates(x + TICK / 2 * second, *held)
            x = x + TICK / 6 * (first + 2 * (second + third) + rates(x + TICK * third, *held))
        return slip(rows)

    return run
