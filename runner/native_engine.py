"""The native engine: the generated C and the runtime, compiled and called through ctypes."""

import ctypes
from ctypes import c_double, c_int, c_int64, c_void_p
from typing import Any

import numpy as np

from ..blocks.clock import nanoseconds
from ..graphs.netlist import Role
from ..graphs.ordering import Call
from ..graphs.settings import Simulation
from .c_model import CModel, has_stiff_solver
from .compiler import load_library
from .engine import NEVER, SOLVERS, Feed, Progress, Recording, Status
from .model import Floats, Model
from .python_calls import PythonCalls

_Callback = ctypes.CFUNCTYPE(c_int, c_int)


def c_structure(**members: Any) -> Any:
    return type("Structure", (ctypes.Structure,), {"_fields_": list(members.items())})


_Settings = c_structure(solver=c_int64, step=c_int64, relative=c_double, absolute=c_double)
_Feed = c_structure(
    times=c_void_p, values=c_void_p, slots=c_void_p, rows=c_int64, columns=c_int64, hold=c_int64
)
_Recording = c_structure(
    stop=c_int64, every=c_int64, columns=c_int64, slots=c_void_p, rows=c_void_p
)


def settings_values(settings: Simulation) -> tuple[int, int, float, float]:
    """The members of the runtime's `rg_settings`."""
    step = NEVER if settings.step is None else nanoseconds(settings.step)
    tolerances = settings.relative_tolerance, settings.absolute_tolerance
    return SOLVERS.index(settings.solver), step, *tolerances


def c_settings(settings: Simulation) -> Any:
    return _Settings(*settings_values(settings))


def compiled(model: Model) -> tuple[ctypes.CDLL, list[Call]]:
    """The model's library, and the calls that it makes back to Python."""
    key = (CModel, has_stiff_solver(model))
    if key not in model.derived:
        sources = CModel(model)
        library = load_library(sources.files, "engine.c")
        library.rg_engine_start.argtypes = [c_void_p] * 4 + [_Callback]
        library.rg_engine_run.argtypes = [c_void_p, c_int64, c_int64]
        model.derived[key] = library, sources.callbacks
    return model.derived[key]  # type: ignore[no-any-return]


class NativeEngine:
    """One run in C. The GIL is free while it runs, except in called-back blocks."""

    def __init__(self, model: Model, memory: Floats, feed: Feed, recording: Recording) -> None:
        self._library, callbacks = compiled(model)
        size, memory_at, fired_at = (c_int64 * 3).in_dll(self._library, "rg_layout")
        self._block = np.zeros(size // 8 + 1)
        self.progress = Progress.from_buffer(self._block)  # type: ignore[arg-type]
        self.memory = self._block[memory_at // 8 :][: model.size]
        self.memory[:] = memory
        times = self._block[fired_at // 8 :][: 2 * model.count(Role.CROSSING)]
        self.fired_at = times.view(np.int64).reshape(-1, 2)
        self.calls = PythonCalls(model, self.memory)
        self._model, self._feed, self._recording = model, feed, recording
        prepared = [self.calls.prepare(call) for call in callbacks]
        failures: list[BaseException] = []

        # It must not refer to the engine: that cycle would keep a run's rows alive.
        def callback(number: int) -> int:
            try:
                prepared[number]()
            except BaseException as error:  # an exception cannot pass through C
                failures.append(error)
                return 0
            return 1

        self._callback, self._failures = _Callback(callback), failures

    def start(self) -> Status:
        feed, recording, settings = self._feed, self._recording, self._model.settings
        arrays = (array.ctypes.data for array in (feed.times, feed.values, feed.slots))
        structures = (
            c_settings(settings),
            _Feed(*arrays, len(feed.times), len(feed.slots), feed.hold),
            _Recording(
                nanoseconds(settings.stop),
                recording.interval,
                len(recording.slots),
                recording.slots.ctypes.data,
                recording.rows.ctypes.data,
            ),
        )
        pointers = map(ctypes.byref, structures)
        return self._checked(
            self._library.rg_engine_start(self._block.ctypes.data, *pointers, self._callback)
        )

    def run(self, pause_at: int, budget: int) -> Status:
        return self._checked(self._library.rg_engine_run(self._block.ctypes.data, pause_at, budget))

    def _checked(self, status: int) -> Status:
        if status == Status.CALLBACK_FAILED:
            # Nothing is stored if Ctrl-C came between the callback's own statements.
            raise self._failures.pop() if self._failures else KeyboardInterrupt
        return Status(status)
