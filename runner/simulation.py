"""Running a diagram once."""

import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from typing import Any, Literal

import numpy as np

from ..blocks import InputError
from ..blocks.clock import nanoseconds
from ..blocks.errors import warn
from ..graphs import Diagram
from ..graphs.netlist import Role
from .c_model import MOST_STIFF_STATES
from .diagnosis import check_interval, explain, instability, lost_in_tolerance
from .engine import NEVER, Engine, Status
from .feeds import feed_inputs
from .model import Floats, Model
from .native_engine import NativeEngine
from .python_calls import BlockFailure
from .python_engine import PythonEngine
from .recent import model_of
from .recording import allocate, recorded_signals
from .result import Event, Interrupted, Result, SimulationError
from .scoring import read_scores, score_units

EngineName = Literal["native", "python"]

_ENGINES: dict[str, Callable[..., Engine]] = {"native": NativeEngine, "python": PythonEngine}
#: A stretch between two looks at Ctrl-C and the progress bar lasts about this many seconds.
_STRETCH = 0.05


def simulate(
    diagram: Diagram,
    *,
    engine: EngineName = "native",
    signals: Iterable[str] = (),
    probes: Callable[[Diagram], Iterable[str]] | None = None,
    inputs: Mapping[str, Any] | None = None,
    hold_inputs: bool = False,
    progress: Callable[[float], None] | None = None,
    **settings: Any,
) -> Result:
    """Run a diagram from time zero.

    `settings` override the diagram's own: `stop`, `record`, `solver`, `step`, `seed` and the
    tolerances. `signals` names inner ports and states to record beside the outputs, and
    `probes` picks more from the diagram, to be kept apart for a report. `inputs` gives each input
    a constant or `(times, values)`, joined by straight lines or, with `hold_inputs`, by steps.
    `progress` is told the share of the run that is done.

    A failed run raises `SimulationError` and Ctrl-C raises `Interrupted`. Both carry the rows
    that were recorded.
    """
    given = {f"simulation.{key}": value for key, value in settings.items() if value is not None}
    model = model_of(diagram, given)
    if engine == "native":
        for path, obstacle in model.called_back.items():
            warn(f'block "{path}" runs in Python, which is slower, because {obstacle}.')
    probed = probes(diagram) if probes else ()
    run = Run(model, engine, signals, inputs or {}, hold_inputs, probes=probed)
    run.diagram = diagram.copy()
    run.diagram.simulation = model.settings
    result = run.finish(progress)
    if problem := lost_in_tolerance(model, run.engine):
        warn(f"{model.label}: {problem}")
    return result


class Run:
    """One run of a model on one engine.

    With `signals` None it keeps no rows. `doubt` is told what a user should be warned of.
    """

    def __init__(
        self,
        model: Model,
        engine: str,
        signals: Iterable[str] | None,
        inputs: Mapping[str, Any],
        hold_inputs: bool = False,
        doubt: Callable[[str], None] = warn,
        probes: Iterable[str] = (),
    ) -> None:
        if engine not in _ENGINES:
            raise InputError(f'there is no engine "{engine}". Choose from: {", ".join(_ENGINES)}.')
        if model.settings.solver == "rosenbrock" and model.count(Role.STATE) > MOST_STIFF_STATES:
            raise InputError(f"{model.label}: rosenbrock takes up to {MOST_STIFF_STATES} states.")
        self.model, self.doubt, memory = model, doubt, model.memory()
        self.signals = {} if signals is None else recorded_signals(model, signals)
        self.probes = {name: model.netlist.signals[name] for name in probes}
        self.engine_name = engine
        self.score_units = score_units(model)
        feed = feed_inputs(model, memory, inputs, hold_inputs)
        recorded = [*self.signals.values(), *self.probes.values()]
        self.recording = allocate(model, memory, None if signals is None else recorded)
        self.engine: Engine = _ENGINES[engine](model, memory, feed, self.recording)
        self.diagram: Diagram | None = None
        self.events: list[Event] = []
        self._noted = -NEVER

    def finish(self, progress: Callable[[float], None] | None = None) -> Result:
        label = self.model.label
        with closing(self.engine.calls), np.errstate(all="ignore"):
            try:
                with _deferred_interrupt() as interrupts:
                    status = self._stretches(progress, interrupts)
            except KeyboardInterrupt:
                raise Interrupted(self._result("interrupted")) from None
            except BlockFailure as error:
                failed = self._result("failed")
                raise SimulationError(f"{label}: {error}", failed) from error.__cause__
            if status > Status.STOPPED:
                reason = explain(self.model, self.engine, status)
                raise SimulationError(f"{label}: {reason}", self._result("failed"))
        return self._result("stopped" if status is Status.STOPPED else "finished")

    def _stretches(self, progress: Callable[[float], None] | None, interrupts: list[int]) -> Status:
        engine, stop = self.engine, nanoseconds(self.model.settings.stop)
        if (status := engine.start()) is not Status.OK:
            return status
        if engine.progress.unbalanced:
            owners = ", ".join(dict.fromkeys(v.owner for v in self.model.variables[Role.RESIDUAL]))
            self.doubt(
                f"{self.model.label}: {owners} has no steady state, and so starts unbalanced."
            )
        fixed = self.model.settings.solver == "rk4" and self.model.count(Role.STATE)
        next_check, budget, status = 0 if fixed else NEVER, 64, Status.PAUSED
        while status is Status.PAUSED:
            if interrupts:
                raise KeyboardInterrupt
            began = time.perf_counter()
            status = engine.run(next_check, budget)
            if self._note_events():
                budget = min(budget, 2**16)
            elif (spent := time.perf_counter() - began) < _STRETCH:
                budget = min(budget * 16, int(budget * _STRETCH / max(spent, 1e-6)) + 1, 2**20)
            else:
                budget = budget // 2 + 1
            if status <= Status.STOPPED and engine.progress.now >= next_check:
                next_check = self._check_stability(stop)
            if progress:
                progress(engine.progress.now / stop if stop else 1.0)
        return status

    def _check_stability(self, stop: int) -> int:
        """Warn of an unstable fixed step, and return when to look again."""
        if problem := instability(self.model, self.engine):
            self.doubt(f"{self.model.label}: {problem}")
            return NEVER
        return int(min(self.engine.progress.now + check_interval(self.model), stop))

    def _note_events(self) -> bool:
        if not self.engine.progress.events:
            return False
        now, first = self.engine.progress.now, self.model.regions[Role.CROSSING].start
        fired = np.flatnonzero((self.engine.fired_at == now).any(axis=1))
        if now == self._noted or not fired.size:
            return False
        for element in fired:
            variable, name = self.model.element_name(first + int(element))
            self.events.append(Event(now / 1e9, f"{variable.owner}.{name}"))
        self._noted = now
        return True

    def _result(self, ending: str) -> Result:
        progress = self.engine.progress
        rows, column = self.recording.rows[: progress.rows], 1
        signals: dict[str, Floats] = {}
        probes: dict[str, Floats] = {}
        for kept, variables in ((signals, self.signals), (probes, self.probes)):
            for name, variable in variables.items():
                values = rows[:, column : column + variable.size]
                kept[name] = values.reshape(len(rows), *variable.shape)
                column += variable.size
        units = self.score_units | {name: variable.unit for name, variable in self.signals.items()}
        complete = ending in ("finished", "stopped")
        return Result(
            rows[:, 0] if rows.size else np.zeros(0),
            signals,
            units,
            read_scores(self.model, self.engine.memory) if complete else {},
            self.events,
            ending,
            {name: getattr(progress, name) for name in ("steps", "stiff_steps", "rejected_steps")},
            self.diagram,
            probes,
            self.engine_name,
        )


@contextmanager
def _deferred_interrupt() -> Iterator[list[int]]:
    """Note the first Ctrl-C for the caller to act on between stretches. A second acts at once."""
    interrupts: list[int] = []

    def note(number: int, frame: Any) -> None:
        if interrupts:
            raise KeyboardInterrupt
        interrupts.append(number)

    ours = threading.current_thread() is threading.main_thread()
    ours = ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, note)
    try:
        yield interrupts
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if interrupts:
        raise KeyboardInterrupt
