"""What it costs to call a block back from the native loop, beyond the block's own work.

Each block runs twice in one diagram's place: compiled, and marked as not traceable. The
difference a tick, less the time of calling its `update` directly, is the cost of the call-back.
"""

import time
import timeit
import warnings
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from railgrip.blocks import (
    Input,
    Inputs,
    Output,
    RailgripWarning,
    SampledBlock,
    Signal,
    Signals,
    State,
    States,
)
from railgrip.blocks.block import Named
from railgrip.graphs import Diagram, load
from railgrip.runner import simulate

PERIOD, STOP, REPEATS = 4e-4, 20.0, 5
TICKS = STOP / PERIOD


class _Scalars(SampledBlock):
    """Two inputs, a state and an output."""

    wheel_speed = Input("m/s")
    train_speed = Input("m/s")
    slip = State("m/s")
    signal = Output()

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        slip = 0.9 * x.slip + 0.1 * (u.wheel_speed - u.train_speed)
        return {"slip": slip, "signal": slip}


class _Arrays(_Scalars):
    """The same, with the vector and matrix of a filter of five states."""

    estimate = State(shape=5)
    covariance = State(shape=(5, 5))

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        filtered = {"estimate": 0.5 * x.estimate, "covariance": 0.5 * x.covariance}
        return {**super().update(t, x, u), **filtered}


class _PythonScalars(_Scalars):
    traceable: ClassVar[bool] = False


class _PythonArrays(_Arrays):
    traceable: ClassVar[bool] = False


def watching_the_plant(block: SampledBlock) -> Diagram:
    diagram = Diagram(stop=STOP, record=STOP, solver="rk4")
    diagram.add("plant", load("skoda-93e")["plant"]).add("watcher", block)
    for name, start in (("force_command", 53e3), ("peak_adhesion", 0.3)):
        diagram.add_input(name, f"plant.{name}", start=start)
    for name in ("wheel_speed", "train_speed"):
        diagram.connect(f"plant.{name}", f"watcher.{name}")
    return diagram.add_output("signal", "watcher.signal")


def microseconds(work: Callable[[], object], count: float) -> float:
    runs = timeit.repeat(work, number=1, repeat=REPEATS, timer=time.process_time)
    return min(runs) / count * 1e6


def a_tick(block: SampledBlock) -> float:
    diagram = watching_the_plant(block)
    setting_up = microseconds(lambda: simulate(diagram, stop=PERIOD), TICKS)
    return microseconds(lambda: simulate(diagram), TICKS) - setting_up


def own_work(block: SampledBlock) -> float:
    one = np.float64(1)
    x = Named({"slip": one, "estimate": np.ones(5), "covariance": np.eye(5)})
    u = Named({"wheel_speed": one, "train_speed": one})

    def many() -> None:
        for _ in range(int(TICKS)):
            block.update(one, x, u)

    return microseconds(many, TICKS)


def main() -> None:
    warnings.simplefilter("ignore", RailgripWarning)
    print("microseconds a tick   compiled  called back  own work  call-back (aim: 10 or less)")
    pairs = {"scalars": (_Scalars, _PythonScalars), "with arrays": (_Arrays, _PythonArrays)}
    for name, kinds in pairs.items():
        traced, plain = (kind(period=PERIOD) for kind in kinds)
        compiled, called, own = a_tick(traced), a_tick(plain), own_work(plain)
        print(f"{name:20}{compiled:10.2f}{called:13.2f}{own:10.2f}{called - compiled - own:11.2f}")


if __name__ == "__main__":
    main()
