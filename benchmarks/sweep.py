"""A sweep's tick rate on one core and on two, against a single run's, and its memory.

The sweep varies the plant, the controller and the filter's covariance of `skoda-93e`: on a grid,
and at Sobol points, where each run needs design-time matrices of its own. Its time is that of the
whole call, with the model built anew and the file written; only the compiled library comes from
the cache. The single run is a warm one: its model is built and loaded, and it records nothing.
"""

import math
import multiprocessing
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

from railgrip.graphs import Diagram, load
from railgrip.runner.lanes import lane_count
from railgrip.runner.model import Model
from railgrip.runner.simulation import Run
from railgrip.runner.studies import sweep

RUNS, REPEATS = 1000, 5
PATHS = "plant.train.mass", "controller.proportional_gain", "estimator.model.measurement_noise"
RANGES = dict(zip(PATHS, ("200t:300t", "0.3:0.7", "0.005:0.02"), strict=True))
STUDIES: dict[str, dict[str, Any]] = {
    "grid": {"vary": {path: f"{ends}:10" for path, ends in RANGES.items()}},
    "Sobol": {"vary": {path: f"uniform:{ends}" for path, ends in RANGES.items()}, "samples": RUNS},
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


def sweep_seconds(study: dict[str, Any], cores: list[int]) -> float:
    """The process is held to the cores, so that no helping thread has one of its own."""
    os.sched_setaffinity(0, cores)
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "rows.csv")
        return seconds(lambda: sweep(fresh_diagram(), **study, workers=len(cores), out=out))


def peak_megabytes(runs: int) -> float:
    """Of a process that does one sweep. Its runs are short, which leaves their memory the same."""
    diagram = fresh_diagram().set({"simulation.stop": 0.04})
    sweep(diagram, {"plant.train.mass": f"200t:300t:{runs}"})
    # Unlike getrusage's, this peak does not start from that of the parent process.
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def main() -> None:
    if sys.platform != "linux":
        sys.exit("This benchmark pins itself to cores, which needs Linux.")
    cores, model = sorted(os.sched_getaffinity(0)), Model(fresh_diagram())
    ticks = model.settings.stop / 400e-6
    assert not sweep(fresh_diagram(), STUDIES["Sobol"]["vary"], samples=16).problems
    single, best = math.inf, {(name, n): math.inf for name in STUDIES for n in (1, 2)[: len(cores)]}
    for _ in range(REPEATS):
        for name, used in best:
            singles = (seconds(lambda: Run(model, "native", None, {}).finish()) for _ in range(10))
            single = min(single, *singles)
            taken = sweep_seconds(STUDIES[name], cores[:used]) / RUNS
            best[name, used] = min(best[name, used], taken)
    os.sched_setaffinity(0, cores)
    print(f"{RUNS} runs of {ticks:.0f} ticks, {lane_count(model)} lanes; best of {REPEATS}")
    print(f"{'':18}ms a run  million ticks a second  ratio")
    print(f"{'single run':18}{single * 1e3:8.2f}{ticks / single / 1e6:24.2f}")
    for (name, used), taken in best.items():
        base, aim = (single, "a single run (aim: 3)")
        if used == 2:
            base, aim = best[name, 1], "one core (aim: 1.8)"
        figures = f"{taken * 1e3:8.2f}{ticks / taken / 1e6:24.2f}  {base / taken:.2f} times {aim}"
        print(f"{f'{name}, {used} core(s)':18}{figures}")
    few, many = 2_000, 30_000
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        small, large = pool.map(peak_megabytes, [few, many], chunksize=1)
    print(f"peak memory: {small:.0f} MiB for {few:,} runs, {large:.0f} MiB for {many:,}")


if __name__ == "__main__":
    main()
