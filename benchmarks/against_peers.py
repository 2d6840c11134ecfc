"""The skoda-93e scenario in railgrip and its peers: agreement, start-up, cost a tick and memory.

Each measurement is a process of its own. `make benchmark` installs the peers and runs this;
a peer that is not installed is left out.
"""

import importlib
import importlib.util
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

STOP, TICK = 14.0, 400e-6
TOOLS = ("railgrip", "numba", "jaxonomy", "numpy", "pathsim", "pathsim_blocks", "bdsim")
#: A tool's run is repeated for this many seconds, and the fastest counts.
PATIENCE = 4.0
#: In m/s. bdsim steps with another method; the others agree to rounding.
AGREEMENT = 1e-5


def measure(tool: str, stop: float, patience: float, output: Path) -> None:
    run = importlib.import_module(f"benchmarks.peers.in_{tool}").prepare(stop)
    durations: list[float] = []
    while not durations or sum(durations[1:]) < patience:
        began = time.perf_counter()
        slips = run()
        durations.append(time.perf_counter() - began)
    output.write_text(json.dumps({"tick": min(durations) / stop * TICK, "slips": slips.tolist()}))


def in_process(tool: str, stop: float, patience: float, folder: Path) -> dict[str, Any]:
    """One measurement, with the whole process's seconds and peak memory in MiB."""
    caches = ("RAILGRIP_CACHE", "NUMBA_CACHE_DIR", "JAX_COMPILATION_CACHE_DIR")
    environment = os.environ | {name: str(folder / name) for name in caches}
    environment["JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS"] = "0"
    arguments = [tool, str(stop), str(patience), str(folder / "result.json")]
    began = time.perf_counter()
    with (folder / "log").open("w") as log:
        command = [sys.executable, "-m", "benchmarks.against_peers", *arguments]
        child = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{tool} failed:\n{(folder / 'log').read_text()}")
    whole = {"seconds": time.perf_counter() - began, "memory": usage.ru_maxrss / 1024}
    return whole | dict(json.loads((folder / "result.json").read_text()))


def main() -> None:
    print("Start: a whole process that runs 100 ticks, with empty caches and then with full ones.")
    print(
        "tool           cold s  warm s  us a tick  times railgrip  peak MiB  slip differs by, m/s"
    )
    ours: dict[str, Any] = {}
    for tool in TOOLS:
        if not importlib.util.find_spec(tool.partition("_")[0]):
            print(f"{tool:14} is not installed")
            continue
        with tempfile.TemporaryDirectory() as folder:
            cold, warm = (in_process(tool, 100 * TICK, 0, Path(folder)) for _ in range(2))
            whole = in_process(tool, STOP, PATIENCE, Path(folder))
        ours = ours or whole
        difference = np.abs(np.subtract(whole["slips"], ours["slips"])).max()
        print(
            f"{tool:14} {cold['seconds']:6.1f} {warm['seconds']:7.1f} {whole['tick'] * 1e6:10.3f}"
            f" {whole['tick'] / ours['tick']:15.2f} {whole['memory']:9.0f}  {difference:.1e}",
            flush=True,
        )
        if not difference < AGREEMENT:
            sys.exit(f"{tool} does not agree with railgrip.")
    for other in ("scaling", "sweep", "fmu_step"):
        print(f"\n{other}", flush=True)
        subprocess.run([sys.executable, "-m", f"benchmarks.{other}"], check=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(sys.argv[1], float(sys.argv[2]), float(sys.argv[3]), Path(sys.argv[4]))
    else:
        main()
