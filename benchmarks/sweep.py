"""A sweep's tick rate on one core and on two, against a single run's, and its memory.

The sweep varies the plant, the controller and the filter's covariance of `skoda-93e`, so each run
pays for its own design-time matrices. Its time is that of the whole call, with the model built
anew and the file written; only the compiled library comes from the cache. The single run is a
warm one: its model is built and loaded, and it records nothing.
"""

import multiprocessing
import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path

from railgrip.graphs import Diagram, load
from railgrip.runner.lanes import lane_count
from railgrip.runner.model import Model
from railgrip.runner.simulation import Run
from railgrip.runner.studies import sweep

RUNS, REPEATS = 1000, 3
VARY = {
    "plant.train.mass": "200t:300t:10",
    "controller.proportional_gain": "0.3:0.7:10",
    "estimator.model.measurement_noise": "0.005:0.02:10:log",
}
_names = count()


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def fresh_diagram() -> Diagram:
    """Under a name of its own, so that no earlier model is reused."""
    diagram = load("skoda-93e")
    diagram.name, diagram.file = f"sweep {next(_names)}", None
    return diagram


def sweep_seconds(cores: list[int]) -> float:
    """The process is held to the cores, so that no helping thread has one of its own."""
    os.sched_setaffinity(0, cores)
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "rows.csv")
        return seconds(lambda: sweep(fresh_diagram(), VARY, workers=len(cores), out=out))


def peak_megabytes(runs: int) -> float:
    """Of a process that does one sweep. Its runs are short, which leaves their memory the same."""
    diagram = fresh_diagram().set({"simulation.stop": 0.04})
    sweep(diagram, {"plant.train.mass": f"200t:300t:{runs}"})
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    if sys.platform != "linux":
        sys.exit("This benchmark pins itself to cores, which needs Linux.")
    cores, model = sorted(os.sched_getaffinity(0)), Model(fresh_diagram())
    ticks = model.settings.stop / 400e-6
    table = sweep(fresh_diagram(), VARY)
    assert len(table) == RUNS and not table.problems
    single = one = two = float("inf")
    for _ in range(REPEATS):
        singles = (seconds(lambda: Run(model, "native", None, {}).finish()) for _ in range(20))
        single = min(single, *singles)
        one = min(one, sweep_seconds(cores[:1]) / RUNS)
        two = min(two, sweep_seconds(cores[:2]) / RUNS)
    os.sched_setaffinity(0, cores)
    print(f"{RUNS} runs of {ticks:.0f} ticks, {lane_count(model)} lanes; best of {REPEATS}")
    print(f"{'':18}ms a run  million ticks a second  ratio")
    for name, taken, ratio in (
        ("single run", single, ""),
        ("sweep, one core", one, f"{single / one:.2f} of a single run (aim: 3)"),
        ("sweep, two cores", two, f"{one / two:.2f} of one core (aim: 1.8)"),
    )[: 1 + len(cores)]:
        print(f"{name:18}{taken * 1e3:8.2f}{ticks / taken / 1e6:24.2f}  {ratio}")
    few, many = 2_000, 40_000
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        small, large = pool.map(peak_megabytes, [few, many], chunksize=1)
    print(f"peak memory: {small:.0f} MiB for {few:,} runs, {large:.0f} MiB for {many:,}")


if __name__ == "__main__":
    main()
