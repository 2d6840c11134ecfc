"""Fixed-step runs that advance together, one in each lane of the processor's vectors."""

import ctypes
from collections.abc import Callable
from ctypes import c_int64, c_void_p

import numpy as np
from numpy.typing import NDArray

from ..blocks.clock import nanoseconds
from .c_model import CModel, runtime_files
from .compiler import host_processor, load_library
from .diagnosis import STABILITY_CHECKS, check_interval
from .model import Floats, Model
from .native_engine import c_settings, c_structure
from .recording import row_interval

_Batch = c_structure(
    **dict.fromkeys(("settings", "memories", "row_intervals", "snapshots", "ok"), c_void_p),
    **dict.fromkeys(("stop", "check_interval", "room", "groups", "group"), c_int64),
)
#: Steps times slots between two calls of `progress`: some tenths of a second.
_WORK_IN_A_STRETCH = 400_000_000
_ALIGNMENT = 256
#: Stages are kept on a thread's stack.
_MOST_SLOTS = 5000


def lane_count(model: Model) -> int:
    """How many runs of `model` advance together here, or 0 if it cannot run in lanes."""
    plain = not (model.triggers or model.called_back) and model.size <= _MOST_SLOTS
    if model.settings.solver != "rk4" or not plain:
        return 0
    return {"x86_64_v4": 8}.get(host_processor(), 4)


def _library(model: Model) -> ctypes.CDLL:
    if lane_count not in model.derived:
        flags = [f"-DRG_LANES={lane_count(model)}", "-Wno-psabi"]
        library = load_library(
            CModel(model).files | runtime_files("lanes.c"), "lanes.c", flags, wide=True
        )
        library.rg_lanes_run.argtypes = [c_void_p, c_void_p, c_int64]
        model.derived[lane_count] = library
    return model.derived[lane_count]  # type: ignore[no-any-return]


def run_lanes(
    model: Model, memories: Floats, progress: Callable[[float], None] | None = None
) -> tuple[Floats, NDArray[np.bool_]]:
    """Run `model` from each of the start `memories`, with constant inputs and without rows.

    Returns each run's memory at the instants where a single run checks its step's stability,
    padded with that of the end, and whether the run holds. One that does not has to be repeated
    alone: it failed, started unbalanced, or had other clocks or edges than the first of its group.
    """
    library, width, count = _library(model), lane_count(model), len(memories)
    scratch = np.zeros(c_int64.in_dll(library, "rg_lanes_size").value + _ALIGNMENT, np.uint8)
    lanes = scratch.ctypes.data + -scratch.ctypes.data % _ALIGNMENT
    padded = np.concatenate([memories, np.repeat(memories[-1:], -count % width, axis=0)])
    intervals = np.array([row_interval(model, first) for first in padded[::width]], np.int64)
    snapshots = np.empty((len(padded), STABILITY_CHECKS + 1, model.size))
    ok, settings = np.zeros(len(padded), np.int64), c_settings(model.settings)
    batch = _Batch(
        ctypes.addressof(settings),
        *(array.ctypes.data for array in (padded, intervals, snapshots, ok)),
        stop=nanoseconds(model.settings.stop),
        check_interval=check_interval(model),
        room=snapshots.shape[1],
        groups=len(intervals),
    )
    while batch.group < batch.groups:
        if progress:
            progress(batch.group / batch.groups)
        library.rg_lanes_run(lanes, ctypes.byref(batch), _WORK_IN_A_STRETCH // model.size)
    return snapshots[:count], ok[:count] == 1
