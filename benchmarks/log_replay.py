"""Replays CSV logs of up to ten million rows through the UKF detector of `skoda-93e`.

Each size runs in a fresh process, which reports its CPU time and the growth of its peak memory.
Both are linear if the figures for one row stay level. Needs 300 MB of scratch space, and Unix.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from railgrip.graphs import load
from railgrip.runner.logs import replay

SIZES = (1_000_000, 3_000_000, 10_000_000)
ROWS_A_SECOND = 2500


def extend(path: Path, first_row: int, last_row: int) -> None:
    """Append whole seconds of a wheel that ripples about 46 km/h, and of a column nobody needs."""
    fractions = np.arange(ROWS_A_SECOND) / ROWS_A_SECOND
    speeds = 46.44 + 0.05 * np.sin(2 * np.pi * 3 * fractions)
    second = "".join(
        f"@{f'{fraction:.4f}'[1:]},{speed:.5f},53.02\n"
        for fraction, speed in zip(fractions, speeds, strict=True)
    )
    with path.open("a") as file:
        for whole in range(first_row // ROWS_A_SECOND, last_row // ROWS_A_SECOND):
            file.write(second.replace("@", str(whole)))


def peak_memory() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def measure(short: Path, path: Path) -> tuple[int, float, int]:
    """Rows recorded, CPU seconds and bytes, once a short log has paid for imports and compiling."""
    estimator = load("skoda-93e").part("estimator")
    replay(estimator, short)
    memory, began = peak_memory(), time.process_time()
    result = replay(estimator, path)
    return len(result.time), time.process_time() - began, peak_memory() - memory


def main() -> None:
    print(f"{'rows':>12} {'file MB':>8} {'CPU s':>7} {'peak MB':>8} {'us/row':>7} {'B/row':>6}")
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        short, path = Path(folder, "short.csv"), Path(folder, "trip.csv")
        for log in (short, path):
            log.write_text("time [s],wheel_speed [km/h],drive_force [kN]\n")
        extend(short, 0, ROWS_A_SECOND)
        for written, size in zip((0, *SIZES), SIZES, strict=False):
            extend(path, written, size)
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                rows, seconds, memory = pool.apply(measure, (short, path))
            costs.append((seconds / rows, memory / rows))
            print(
                f"{rows:12,} {path.stat().st_size / 1e6:8.0f} {seconds:7.2f} {memory / 1e6:8.0f}"
                f" {seconds / rows * 1e6:7.2f} {memory / rows:6.0f}"
            )
    slower, larger = np.divide(costs[-1], costs[0])
    print(f"A row of the longest log over one of the shortest: time {slower:.2f},", end=" ")
    print(f"memory {larger:.2f} (1 is linear).")


if __name__ == "__main__":
    main()
