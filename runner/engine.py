"""What the two engines have in common. The structures mirror those of `runtime/runtime.h`."""

import ctypes
from dataclasses import dataclass
from enum import IntEnum
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from .model import Floats
from .python_calls import PythonCalls

Integers = NDArray[np.int64]

NEVER = 2**62
SOLVERS = ("auto", "dopri5", "rosenbrock", "rk4")


class Status(IntEnum):
    """How a stretch of a run ended. Those after STOPPED are failures."""

    OK = 0
    PAUSED = 1
    STOPPED = 2
    NOT_FINITE = 3
    STALLED = 4
    CHATTER = 5
    CALLBACK_FAILED = 6


class Progress(ctypes.Structure):
    """Where a run stands. `culprit` is the slot to blame for a failure."""

    _fields_ = [
        *((name, ctypes.c_int64) for name in ("now", "culprit", "unbalanced", "steps")),
        *((name, ctypes.c_int64) for name in ("stiff_steps", "rejected_steps", "events", "rows")),
        ("largest_state", ctypes.c_double),
    ]


@dataclass(frozen=True)
class Feed:
    """Samples for the memory slots of inputs: a row of `values` at each of `times` (in ns)."""

    times: Integers
    values: Floats
    slots: Integers
    hold: bool = False


@dataclass(frozen=True)
class Recording:
    """Where rows go: the memory's `slots`, every `interval` ns and at the end."""

    interval: int
    slots: Integers
    rows: Floats


class Engine(Protocol):
    """One run of a model, from time zero to the model's stop time."""

    memory: Floats
    progress: Progress
    #: For each crossing's element, when it last fired falling and rising (in ns).
    fired_at: Integers
    calls: PythonCalls

    def start(self) -> Status:
        """Compute the initial state."""

    def run(self, pause_at: int, budget: int) -> Status:
        """Go on to the end (OK), or pause: at `pause_at`, at an event, or after `budget` steps.

        Pauses never change the result. A failing Python block raises `BlockFailure`.
        """
