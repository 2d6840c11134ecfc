"""bdsim, with one block for the plant and one for all control.

It has no fixed-step solver, so SciPy's RK45 is held to one step a tick.
"""

from collections.abc import Callable
from typing import Any

import bdsim
import numpy as np
from bdsim.components import ContinuousBlock, SampledBlock

from .equations import TICK, control, control_start, plant_start, rates, slip


class Plant(ContinuousBlock):  # type: ignore[misc]
    nin = nout = 1

    def output(self, t: float, inputs: Any, x: Any) -> list[Any]:
        return [x]

    def deriv(self, t: float, inputs: Any, x: Any) -> Any:
        return rates(x, *inputs[0].tolist())


class Controller(SampledBlock):  # type: ignore[misc]
    nin = nout = 1
    rows: list[Any]

    def output(self, t: float, inputs: Any, x: Any) -> list[Any]:
        return [x[-2:]]

    def next(self, t: float, inputs: Any, x: Any) -> Any:
        if t > 0:
            self.rows.append(inputs[0].copy())
        return control(x, inputs[0][5], t)


def prepare(stop: float) -> Callable[[], Any]:
    simulator = bdsim.BDSim(
        graphics=False, progress=False, quiet=True, sysargs=False, toolboxes=False
    )

    def run() -> Any:
        diagram, x = simulator.blockdiagram(), plant_start()
        plant = Plant(x0=x, bd=diagram)
        # Its clocks first tick after one period, so the tick at zero is made here.
        state = control(control_start(), x[5], 0.0)
        controller = Controller(diagram.clock(TICK, "s"), x0=state, bd=diagram)
        controller.rows = [x]
        diagram.connect(plant, controller)
        diagram.connect(controller, plant)
        diagram.compile(verbose=False)
        loose = {"first_step": None, "rtol": 1.0, "atol": 1.0}
        simulator.run(diagram, T=stop + TICK / 2, max_step=TICK, solver_args=loose, check=False)
        return slip(np.array(controller.rows[: round(stop / TICK) + 1]))

    return run
