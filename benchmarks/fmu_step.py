"""What an exported FMU's step costs, beside the in-process run, and how long an export takes."""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from pathlib import Path

import fmpy
from fmpy.simulation import instantiate_fmu

from railgrip.graphs import Diagram, load
from railgrip.runner import simulate

TICK, TICKS, REPEATS = 400e-6, 35_000, 5


def export_seconds(part: list[str], path: Path, cache: Path) -> float:
    """The whole command, from the start of Python, for this platform and Windows."""
    command = [sys.executable, "-m", "railgrip.cli", "export", "skoda-93e", *part, "--out", path]
    began = time.perf_counter()
    environment = os.environ | {"RAILGRIP_CACHE": str(cache)}
    subprocess.run(list(map(str, command)), env=environment, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def microseconds_a_tick(work: Callable[[], object]) -> float:
    runs = timeit.repeat(work, number=1, repeat=REPEATS, timer=time.process_time)
    return min(runs) / TICKS * 1e6


def in_process(diagram: Diagram) -> float:
    unscored = diagram.copy()
    unscored.criteria = {}
    stop = TICKS * TICK
    short = microseconds_a_tick(lambda: simulate(unscored, stop=stop, record=stop))
    long = microseconds_a_tick(lambda: simulate(unscored, stop=11 * stop, record=stop))
    return (long - short) / 10


def in_fmpy(path: Path, steps: int) -> float:
    """The run in so many steps, with every output read after each."""
    description = fmpy.read_model_description(path)
    fmu = instantiate_fmu(fmpy.extract(path, path.with_suffix("")), description, "CoSimulation")
    outputs = [unknown.variable.valueReference for unknown in description.outputs]
    size = TICKS * TICK / steps

    def run() -> None:
        fmu.reset()
        fmu.enterInitializationMode()
        fmu.exitInitializationMode()
        for step in range(steps):
            fmu.doStep(step * size, size)
            fmu.getReal(outputs)

    cost = microseconds_a_tick(run)
    fmu.freeInstance()
    return cost


def main() -> None:
    whole = load("skoda-93e")
    with tempfile.TemporaryDirectory() as name:
        plant, loop, cache = (Path(name, file) for file in ("plant.fmu", "loop.fmu", "cache"))
        first = export_seconds(["--part", "plant"], plant, cache)
        print(f"first export, with an empty cache: {first:.1f} s (aim: under 30)")
        print(f"a later export, of the closed loop: {export_seconds([], loop, cache):.1f} s\n")
        print("microseconds a tick  in process  FMU, one step  ratio  FMU, FMPy steps each tick")
        for label, diagram, path in (
            ("plant", whole["plant"], plant),
            ("closed loop", whole, loop),
        ):
            own, inside, stepped = in_process(diagram), in_fmpy(path, 1), in_fmpy(path, TICKS)
            print(f"{label:19}{own:12.2f}{inside:15.2f}{inside / own:7.2f}{stepped:27.2f}")


if __name__ == "__main__":
    main()
