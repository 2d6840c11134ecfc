"""How cost grows with the length of a run and the size of a diagram, and what start-up costs."""

import os
import subprocess
import sys
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial

from railgrip.blocks.general import Sine, TransferFunction
from railgrip.graphs import Diagram, load
from railgrip.runner import simulate
from railgrip.runner.c_model import CModel
from railgrip.runner.model import Model

#: What `railgrip run skoda-93e` cannot do without.
LIBRARIES = (
    "numpy, scipy.linalg, networkx, casadi, typer, rich.table; from pydantic import BaseModel"
)


def fastest(work: Callable[[], object], repeats: int = 5) -> float:
    return min(timeit.repeat(work, number=1, repeat=repeats, setup="import gc; gc.enable()"))


def length() -> None:
    diagram = load("skoda-93e")
    short, long = (fastest(partial(simulate, diagram, stop=stop), 9) for stop in (14, 140))
    tracemalloc.start()
    result = simulate(diagram, stop=140)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    rows = sum(column.nbytes for column in result.columns().values())
    print(f"A run 10 times as long: {long / short:.1f} times the time")
    print(f"Its peak allocation: {peak / rows:.3f} times its rows")


def build(count: int) -> CModel:
    """Compose, check, trace, order and generate a chain of lags."""
    diagram = Diagram().add("b0", Sine())
    for n in range(1, count):
        diagram.add(f"b{n}", TransferFunction(numerator=[1], denominator=[1 + n / count, 1]))
        diagram.connect(f"b{n - 1}.y", f"b{n}.u")
    return CModel(Model(diagram))


def size() -> None:
    small, large = fastest(lambda: build(200)), fastest(lambda: build(2000), 3)
    print(f"Building 2,000 blocks: {large:.2f} s, {large / small:.1f} times as long as 200")


def start_up() -> None:
    # Warm includes Python's own cache of compiled modules.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}

    def process(*arguments: str) -> float:
        command = [sys.executable, *arguments]
        return fastest(
            lambda: subprocess.run(command, env=environment, check=True, capture_output=True)
        )

    bare, run = (
        process("-c", f"import {LIBRARIES}"),
        process("-m", "railgrip.cli", "run", "skoda-93e"),
    )
    print(f"A warm `railgrip run skoda-93e`: {run:.2f} s, {run / bare:.2f} times its bare imports")


if __name__ == "__main__":
    length()
    size()
    start_up()
