"""PathSim at its fastest: one block for the plant and one for all control, on fixed-step RK4."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pathsim import Connection, Simulation
from pathsim.blocks import ODE, Wrapper
from pathsim.solvers import RK4

from .equations import RADIUS, TICK, control, control_start, plant_start, rates

#: Gives the plant's blocks, wired to the controller.
Plant = Callable[[Any], tuple[list[Any], list[Any]]]


def closed_loop(plant: Plant, stop: float) -> Any:
    state, slips = control_start(), list[float]()

    def tick(direct: float, indirect: float, speed: float) -> Any:
        nonlocal state
        state = control(state, direct, len(slips) * TICK)
        slips.append(RADIUS * (direct + indirect) / 2 - speed)
        return state[-2:]

    controller = Wrapper(tick, T=TICK)
    blocks, wires = plant(controller)
    simulation = Simulation([*blocks, controller], wires, dt=TICK, Solver=RK4, log=False)
    simulation.run(stop + TICK, adaptive=False)
    return np.array(slips[: round(stop / TICK) + 1])


def _plant(controller: Any) -> tuple[list[Any], list[Any]]:
    plant = ODE(lambda x, u, t: rates(x, *u.tolist()), plant_start())
    return [plant], [Connection(plant[5:8], controller[:3]), Connection(controller[:2], plant[:2])]


def prepare(stop: float) -> Callable[[], Any]:
    return lambda: closed_loop(_plant, stop)
