"""Running a batch of a study's runs in this process: together in lanes, or one by one."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...blocks import RailgripError
from ...blocks.errors import warn
from ...graphs import Diagram
from ...graphs.netlist import Role
from ..compiler import CompileError
from ..diagnosis import fixed_step
from ..feeds import feed_inputs
from ..lanes import lane_count, run_lanes
from ..model import Floats, Model
from ..native_engine import compiled
from ..recording import recorded_signals
from ..result import Result, SimulationError
from ..scoring import read_scores, score_units
from ..simulation import Run
from ..tables import element_names
from .cases import BUILDING, Case
from .design import Job
from .stability import StabilityScreen

OK = "ok"
_LONGEST_STATUS = 1000


class Outcome(NamedTuple):
    """`status` is "ok", or a word and the reason. `result` is there if signals were asked for."""

    status: str
    criteria: Mapping[str, float | None]
    result: Result | None = None


@dataclass(frozen=True)
class Setup:
    """All that a worker needs to run any job of a study. `signals` of None keeps no rows."""

    cases: list[Diagram]
    inputs: Mapping[str, Any] = field(default_factory=dict)
    hold_inputs: bool = False
    signals: tuple[str, ...] | None = None


class _Ready(NamedTuple):
    """A run that is about to start. `place` is its place in the batch."""

    place: int
    model: Model
    inputs: Mapping[str, Any]


class Bench:
    """Runs jobs, from any number of threads. A job's outcome never depends on its batch."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.cancelled = False
        self._cases = [Case(diagram) for diagram in setup.cases]
        logged = any(isinstance(given, tuple) for given in setup.inputs.values())
        self._may_use_lanes = setup.signals is None and not logged

    def check(self, varied: Iterable[str]) -> dict[str, str | None]:
        """Refuse what would fail every run of a case. Returns the unit of each criterion."""
        units: dict[str, str | None] = {}
        obstacles: dict[str, str] = {}
        for model in (case.model for case in self._cases):
            driven = {name: 0.0 for name in varied if name in model.netlist.inputs}
            feed_inputs(model, model.memory(), {**self.setup.inputs, **driven}, False)
            recorded_signals(model, self.setup.signals or ())
            finals = {name: unit for name, _, unit in _final_values(model)}
            units = units | (score_units(model) or finals)
            obstacles |= model.called_back
        for path, obstacle in obstacles.items():
            warn(f'block "{path}" runs in Python, which is slower, because {obstacle}.')
        return units

    @property
    def holds_python(self) -> bool:
        return any(case.model.called_back for case in self._cases)

    @property
    def width(self) -> int:
        """How many runs can advance together."""
        return max(1, *(self._lanes(case.model) for case in self._cases))

    def _lanes(self, model: Model) -> int:
        return lane_count(model) if self._may_use_lanes else 0

    def run(self, jobs: Sequence[Job]) -> list[Outcome]:
        outcomes: dict[int, Outcome] = {}
        groups: dict[Any, list[tuple[_Ready, Floats]]] = {}
        for place, job in enumerate(jobs):
            self._heed_cancel()
            try:
                run, memory = self._prepare(place, job)
            except Exception as error:  # design-time work may raise anything
                outcomes[place] = self._marked("invalid", error, job)
            else:
                groups.setdefault(_lane_key(run.model, memory), []).append((run, memory))
        for group in groups.values():
            runs, memories = zip(*group, strict=True)
            together = len(runs) > 1 and self._lanes(runs[0].model)
            finals = self._in_lanes(runs[0].model, np.stack(memories)) if together else {}
            for index, run in enumerate(runs):
                try:
                    if index in finals:
                        outcomes[run.place] = Outcome(OK, _figures(run.model, finals[index]))
                    else:
                        outcomes[run.place] = self._alone(run)
                except (CompileError, CancelledError):
                    raise
                except Exception as error:  # and so may a user's criteria
                    outcomes[run.place] = self._marked("failed", error, jobs[run.place])
        return [outcomes[place] for place in range(len(jobs))]

    def _prepare(self, place: int, job: Job) -> tuple[_Ready, Floats]:
        case = self._cases[job.case]
        ports = case.diagram.inputs
        model = case.model_for({path: v for path, v in job.values.items() if path not in ports})
        # `check` has warned of the idle inputs, once for all runs.
        inputs = {name: 0.0 for name, port in ports.items() if port.start is None}
        inputs |= {**self.setup.inputs, **{n: v for n, v in job.values.items() if n in ports}}
        memory = model.memory()
        if inputs and self._may_use_lanes:
            feed_inputs(model, memory, inputs, False)
        return _Ready(place, model, inputs), memory

    def _in_lanes(self, model: Model, memories: Floats) -> dict[int, Floats]:
        """The last memory of each run that went well. Any other is for `_alone` to explain."""
        with BUILDING:
            if StabilityScreen not in model.derived:
                run_lanes(model, memories[:0])
                model.derived[StabilityScreen] = StabilityScreen(model)
        snapshots, ok = run_lanes(model, memories, self._heed_cancel)
        good, screen = np.flatnonzero(ok), model.derived[StabilityScreen]
        with BUILDING:
            suspect = screen.suspects(snapshots[good], fixed_step(model, memories[0]))
        return {int(index): snapshots[index, -1] for index in good[~suspect]}

    def _alone(self, ready: _Ready) -> Outcome:
        model, setup = ready.model, self.setup
        doubts: list[str] = []
        with BUILDING:
            compiled(model)
            if model.settings.solver == "rk4":
                _ = model.jacobian
        run = Run(model, "native", setup.signals, ready.inputs, setup.hold_inputs, doubts.append)
        try:
            result = run.finish(self._heed_cancel)
        except SimulationError as error:
            outcome = Outcome(_status("failed", str(error), model.label), {}, error.result)
        else:
            status = _status("warning", doubts[0], model.label) if doubts else OK
            outcome = Outcome(status, result.criteria or _figures(model, run.engine.memory), result)
        if unstable := doubts[bool(run.engine.progress.unbalanced) :]:
            outcome = Outcome(_status("unstable", unstable[0], model.label), {}, outcome.result)
        return outcome._replace(result=None) if setup.signals is None else outcome

    def _marked(self, word: str, error: Exception, job: Job) -> Outcome:
        kind = "" if isinstance(error, RailgripError) else f"{type(error).__name__}: "
        return Outcome(_status(word, f"{kind}{error}", self.setup.cases[job.case].label), {})

    def _heed_cancel(self, share: float = 0.0) -> None:
        if self.cancelled:
            raise CancelledError


def _lane_key(model: Model, memory: Floats) -> Any:
    """Equal for runs that have the same code, settings and clocks, and likely the same edges."""
    if _lane_key not in model.derived:
        timing = [v for call in model.programs.score if call.method == "edges" for v in call.reads]
        timing += model.variables[Role.PERIOD] + model.variables[Role.OFFSET]
        slots = [model.offsets[v] + index for v in timing for index in range(v.size)]
        model.derived[_lane_key] = np.array(slots, int)
    settings = [value for name, value in model.settings if name != "seed"]
    return id(model.programs), *settings, memory[model.derived[_lane_key]].tobytes()


def _status(word: str, reason: str, label: str) -> str:
    return f"{word}: {' '.join(reason.replace(f'{label}: ', '').split())}"[:_LONGEST_STATUS]


def _final_values(model: Model) -> list[tuple[str, int, str | None]]:
    """The name, slot and unit of each element of the outputs."""
    return [
        (element, model.offsets[port] + place, port.unit)
        for name, port in recorded_signals(model, ()).items()
        for place, element in enumerate(element_names(name, port.shape))
    ]


def _figures(model: Model, memory: Floats) -> Mapping[str, float | None]:
    """The criteria or, for a diagram that has none, the last value of each output."""
    return read_scores(model, memory) or {
        name: float(memory[slot]) for name, slot, _ in _final_values(model)
    }
