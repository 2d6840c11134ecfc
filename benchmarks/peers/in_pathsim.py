"""PathSim, with one block for the plant and one for all control, on fixed-step RK4."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pathsim import Connection, Simulation
from pathsim.blocks import ODE, Wrapper
from pathsim.solvers import RK4

from .equations import TICK, control, control_start, plant_start, rates, slip


def prepare(stop: float) -> Callable[[], Any]:
    def run() -> Any:
        state, rows = control_start(), list[Any]()

        def tick(*x: float) -> Any:
            nonlocal state
            state = control(state, x[5], len(rows) * TICK)
            rows.append(x)
            return state[-2:]

        plant = ODE(lambda x, u, t: rates(x, *u.tolist()), plant_start())
        controller = Wrapper(tick, T=TICK)
        wires = [Connection(plant[:9], controller[:9]), Connection(controller[:2], plant[:2])]
        simulation = Simulation([plant, controller], wires, dt=TICK, Solver=RK4, log=False)
        simulation.run(stop + TICK, adaptive=False)
        return slip(np.array(rows[: round(stop / TICK) + 1]))

    return run
