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
from .native_engine import c_settings
from .recording import row_interval

_STEPS_IN_A_STRETCH = 50_000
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
        library.rg_lanes_begin.argtypes = [c_void_p] * 4
        library.rg_lanes_run.argtypes = [c_void_p, c_int64, c_void_p, c_int64, c_void_p]
        library.rg_lanes_run.restype = c_int64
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
    library, width = _library(model), lane_count(model)
    room = np.empty(c_int64.in_dll(library, "rg_lanes_size").value + _ALIGNMENT, np.uint8)
    lanes = room.ctypes.data + -room.ctypes.data % _ALIGNMENT
    padded = -(-len(memories) // width) * width
    snapshots, ok = np.empty((padded, STABILITY_CHECKS + 1, model.size)), np.zeros(padded, np.int64)
    settings, stop = c_settings(model.settings), nanoseconds(model.settings.stop)
    for first in range(0, padded, width):
        group = np.resize(memories[first : first + width], (width, model.size))
        times = (c_int64 * 3)(stop, row_interval(model, group[0]), check_interval(model))
        library.rg_lanes_begin(lanes, ctypes.byref(settings), times, group.ctypes.data)
        own, taken = snapshots[first : first + width], 0
        while not taken:
            if progress:
                progress(first / padded)
            taken = library.rg_lanes_run(
                lanes, _STEPS_IN_A_STRETCH, own.ctypes.data, own.shape[1], ok[first:].ctypes.data
            )
        own[:, taken:] = own[:, taken - 1 : taken]
    return snapshots[: len(memories)], ok[: len(memories)] == 1
