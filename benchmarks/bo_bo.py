"""The Bo-Bo locomotive: its first compile, its speed against SciPy, and its solvers.

SciPy integrates the plant alone, with the closed loop's torque commands replayed, and is restarted
at each tick as a sampled controller demands. Times are CPU time, except for the first run.
"""

import os
import tempfile
import time
import warnings
from typing import Any

import numpy as np

from railgrip.graphs import Diagram, load
from railgrip.runner import Result, SimulationError, simulate

from . import bo_bo_reference as reference

TICK, GRADE = 400e-6, np.radians(1)
REPLAYED = 0.2
COMMANDS, SHAFTS = "controller.torque_commands", "plant.axle4.drive.shaft_torques"
SOLVERS: dict[str, dict[str, Any]] = {
    "auto (bundled)": {},
    "auto, tolerance 1e-6": {"relative_tolerance": 1e-6, "absolute_tolerance": 1e-8},
    "auto, tolerance 1e-4": {"relative_tolerance": 1e-4, "absolute_tolerance": 1e-6},
    "rosenbrock": {"solver": "rosenbrock"},
    "rosenbrock, 1e-4": {
        "solver": "rosenbrock",
        "relative_tolerance": 1e-4,
        "absolute_tolerance": 1e-6,
    },
    "rk4, 100 us": {"solver": "rk4", "step": 100e-6},
    "rk4, 134 us": {"solver": "rk4", "step": 134e-6},
}


def timed(diagram: Diagram, **settings: Any) -> tuple[Result, float]:
    """A run, and its time for a tick. That includes checking and tracing the diagram."""
    began = time.process_time()
    result = simulate(diagram, **settings)
    return result, (time.process_time() - began) * TICK / result.time[-1]


def first_run(diagram: Diagram) -> None:
    with tempfile.TemporaryDirectory() as empty:
        os.environ["RAILGRIP_CACHE"], kept = empty, os.environ.get("RAILGRIP_CACHE", "")
        began = time.perf_counter()
        simulate(diagram, stop=TICK)
        print(f"First run with an empty cache: {time.perf_counter() - began:.1f} s (goal: 20 s)")
        os.environ["RAILGRIP_CACHE"] = kept


def against_scipy(diagram: Diagram) -> None:
    run = simulate(diagram, stop=REPLAYED, record=TICK, signals=[COMMANDS])
    _, ours = timed(diagram)
    print(f"\nrailgrip, closed loop: {ours * 1e6:.1f} us a tick (goal: 20 times SciPy's speed)")
    print(f"{'solve_ivp, 1e-6':18}{'us a tick':>10}{'ratio':>8}{'force differs by, N':>22}")
    for method in ("RK45", "LSODA", "Radau"):
        began = time.process_time()
        inputs = run.time, run[COMMANDS], run["rail_level"], GRADE
        states = reference.replay(*inputs, method=method, rtol=1e-6, atol=1e-8)
        theirs = (time.process_time() - began) * TICK / REPLAYED
        forces = reference.adhesion_forces(states, run["rail_level"], GRADE)
        gap = np.abs(forces - run["adhesion_forces"]).max()
        print(f"{method:18}{theirs * 1e6:10.0f}{theirs / ours:8.0f}{gap:22.2g}")


def solvers(diagram: Diagram) -> None:
    """Errors are rms, of axle 4's force without sensor noise, against rk4 at 12.5 us."""
    quiet = diagram.set({"sensors.*.deviation": 0, "simulation.record": TICK})
    scenarios = quiet.set({"simulation.stop": 12}), quiet.variant("regrip")
    exact = [simulate(one, solver="rk4", step=12.5e-6, signals=[SHAFTS]) for one in scenarios]

    def ringing(run: Result) -> Any:
        return np.std(run[SHAFTS][run.time >= 8, 2])

    print(f"\n{'solver':22}{'us a tick':>10}{'traction, N':>13}{'regrip, N':>11}{'ringing':>9}")
    for name, settings in SOLVERS.items():
        try:
            with warnings.catch_warnings(action="ignore"):
                regrip = simulate(scenarios[1], **settings)
                traction, cost = timed(scenarios[0], signals=[SHAFTS], **settings)
        except SimulationError:
            print(f"{name:22}{'diverges':>10}")
            continue
        errors = [
            np.sqrt(np.mean((run["adhesion_forces"] - truth["adhesion_forces"])[:, 3] ** 2))
            for run, truth in zip((traction, regrip), exact, strict=True)
        ]
        share = ringing(traction) / ringing(exact[0])
        print(f"{name:22}{cost * 1e6:10.0f}{errors[0]:13.3f}{errors[1]:11.2f}{share:9.2f}")


def main() -> None:
    diagram = load("bo-bo-traction")
    first_run(diagram)
    against_scipy(diagram)
    solvers(diagram)


if __name__ == "__main__":
    main()
