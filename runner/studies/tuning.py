"""Searching for the parameter values that give the best criteria."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from itertools import chain
from typing import Any

import numpy as np

from ...blocks import InputError
from ...blocks.errors import suggest, warn
from ...graphs import Diagram
from ..model import Floats
from ..variant_groups import Across
from .axes import Span
from .bench import Bench, Setup
from .design import SEED, Design, Job, about
from .dispatch import Dispatcher
from .goals import Goal, Scores, read_goal
from .optimisers import METHODS, Method
from .table import Sweep
from .targets import Target, find_target
from .tuning_result import BeforeAndAfter, Trial, Tuning, TuningError

MOST_PARAMETERS = 100
FEWEST_TRIALS, MOST_TRIALS = 8, 1_000_000
_TRIALS_FOR_EACH_PARAMETER = 200
#: Tuned values have so many significant digits, so that what was run is what is written.
_DIGITS = 6


def tune(
    diagram: Diagram,
    vary: Mapping[str, Any],
    *,
    minimise: str | None = None,
    maximise: str | None = None,
    worst: bool = False,
    limits: Iterable[str] = (),
    across: Across = (),
    conditions: Mapping[str, Any] | None = None,
    seeds: int | Iterable[int] | None = None,
    unseen: Mapping[str, Any] | None = None,
    method: Method = "evolution",
    trials: int | None = None,
    search_seed: int = 0,
    inputs: Mapping[str, Any] | None = None,
    hold_inputs: bool = False,
    workers: int | None = None,
    cluster: Any = None,
    with_variants: Callable[..., Diagram] | None = None,
    progress: Callable[[float], None] | None = None,
) -> Tuning:
    """Find the values that minimise or maximise a criterion's mean, or its `worst` value.

    `vary` gives each path its range: `(low, high)`, `(low, high, "log")` or "LOW:HIGH". Each of
    up to `trials` sets of values is run for all combinations of `across`, `conditions` and
    `seeds`, which are as `across`, `vary` and `seeds` in `sweep`. `limits`, such as
    "peak_slip <= 0.7" or "impulse <= 1.05*start", must hold in every run. `unseen` gives other
    "across", "conditions" or "seeds", on which the result is judged after the search. A count
    of seeds there follows on from those of the search.

    Raises `TuningError` if no trial keeps the limits.
    """
    budget = _TRIALS_FOR_EACH_PARAMETER * len(vary) if trials is None else trials
    with about(diagram.label):
        _check_search(vary, method, budget, search_seed, unseen or {})
    given: dict[str, Any] = {"across": across, "conditions": conditions, "seeds": seeds}

    def runs(across: Across, conditions: Any, seeds: Any) -> _Runs:
        design = Design(diagram, conditions or {}, across, seeds, with_variants)
        return _Runs(design, Bench(Setup(design.cases, inputs or {}, hold_inputs)), vary)

    seen, others = runs(**given), dict(unseen or {})
    if isinstance(count := others.get("seeds"), int):
        first = max(seen.design.axes.get(SEED, [diagram.simulation.seed])) + 1
        others["seeds"] = range(first, first + count)
    held_back = runs(**given | others) if others else None
    with about(diagram.label):
        targets = {path: find_target(diagram, path) for path in vary}
        ranges = {path: _read_range(path, vary[path], targets[path]) for path in vary}
        goal = read_goal(minimise, maximise, worst, limits, seen.units)
        if held_back:
            read_goal(
                minimise, maximise, worst, [item.text for item in goal.limits], held_back.units
            )
            if not seen.settings().isdisjoint(held_back.settings()):
                raise InputError("some of the unseen runs are among those that the search uses.")
    for path, span in ranges.items():
        for end in (span.low, span.high):
            diagram.set({path: round(end) if targets[path].whole else end})
    with closing(Dispatcher(seen.bench, workers, cluster)) as dispatcher:
        search = _Search(goal, ranges, targets, lambda sets: seen.run(dispatcher, sets))
        search.run(method, budget, search_seed, progress)
        best = min(search.history, key=lambda trial: (trial.violation, goal.cost(trial.objective)))
        comparisons = [BeforeAndAfter(goal, *seen.run(dispatcher, [{}, best.values]))]
    if held_back:
        with closing(Dispatcher(held_back.bench, workers, cluster)) as dispatcher:
            comparisons.append(BeforeAndAfter(goal, *held_back.run(dispatcher, [{}, best.values])))
    tuning = Tuning(
        diagram=diagram.set(best.values),
        original=diagram,
        goal=goal,
        ranges=ranges,
        units={path: target.unit for path, target in targets.items()},
        start=search.start,
        best=best,
        history=search.history,
        seen=comparisons[0],
        unseen=comparisons[1] if held_back else None,
    )
    if not best.feasible:
        raise TuningError(f"{diagram.label}: {_why_none(tuning)}", tuning)
    _warn_of_overrides(
        tuning, seen.design.choices + (held_back.design.choices if held_back else [])
    )
    return tuning


def _check_search(
    vary: Mapping[str, Any], method: str, trials: int, seed: int, unseen: Mapping[str, Any]
) -> None:
    if not 1 <= len(vary) <= MOST_PARAMETERS:
        raise InputError(f"name 1 to {MOST_PARAMETERS} parameters to tune, each with its range.")
    if method not in METHODS:
        raise InputError(f'there is no method "{method}".{suggest(method, METHODS)}')
    if not FEWEST_TRIALS <= trials <= MOST_TRIALS or seed < 0:
        raise InputError(
            f"take {FEWEST_TRIALS} to {MOST_TRIALS:,} trials, and a seed of 0 or more."
        )
    if not unseen.keys() <= {"across", "conditions", "seeds"}:
        raise InputError('the keys of unseen are "across", "conditions" and "seeds".')


def _read_range(path: str, given: Any, target: Target) -> Span:
    with about(f'cannot tune "{path}"'):
        if isinstance(target.value, bool) or not isinstance(target.value, int | float | None):
            raise InputError(f'it is not one number. An element is written as "{path}[0]".')
        match [part.strip() for part in given.split(":")] if isinstance(given, str) else given:
            case [low, high, *scale] if scale in ([], ["log"]):
                return Span.between(low, high, bool(scale), target)
        raise InputError("its range must be LOW:HIGH or LOW:HIGH:log.")


class _Runs:
    """The runs by which a set of values is judged."""

    def __init__(self, design: Design, bench: Bench, tuned: Iterable[str]) -> None:
        self.design, self.bench, self.units = design, bench, bench.check(design.targets)
        for path in tuned:
            design.target(path)
            if path in design.targets:
                raise InputError(f'{design.label}: "{path}" cannot be both tuned and a condition.')

    def settings(self) -> set[str]:
        runs = range(self.design.count)
        return {repr(sorted(self.design.settings(run).items())) for run in runs}

    def run(self, dispatcher: Dispatcher, sets: Sequence[dict[str, Any]]) -> list[Sweep]:
        """A sweep for each set of values. The sets change fastest, and so share the lanes."""
        plain = map(self.design.job, range(self.design.count))
        jobs = (Job(job.case, job.values | values) for job in plain for values in sets)
        tables = [Sweep(self.design, self.units) for _ in sets]
        outcomes = chain.from_iterable(dispatcher.run(jobs, self.design.count * len(sets)))
        for place, outcome in enumerate(outcomes):
            tables[place % len(sets)].append(outcome)
        return tables


class _Search:
    """Turns an optimiser's points into trials, and runs no set of values twice."""

    def __init__(
        self,
        goal: Goal,
        ranges: Mapping[str, Span],
        targets: Mapping[str, Target],
        run: Callable[[Sequence[dict[str, Any]]], list[Sweep]],
    ) -> None:
        self._goal, self._ranges, self._targets, self._run = goal, ranges, targets, run
        self._trials: dict[tuple[float, ...], Trial] = {}
        (self._untuned,) = run([{}])
        values = {path: target.value for path, target in targets.items()}
        self.start = self._trial(values, self._untuned.criteria)
        for limit in goal.limits:
            if limit.relative and np.isnan(self._untuned[limit.criterion]).any():
                raise InputError(f'the limit "{limit.text}": a run has no start value to go by.')

    @property
    def history(self) -> list[Trial]:
        return list(self._trials.values())

    def run(
        self, method: str, budget: int, seed: int, progress: Callable[[float], None] | None
    ) -> None:
        def assess(points: Floats) -> Floats:
            keys = [self._values(point) for point in points]
            if new := [key for key in dict.fromkeys(keys) if key not in self._trials]:
                sets = [dict(zip(self._ranges, key, strict=True)) for key in new]
                for key, values, table in zip(new, sets, self._run(sets), strict=True):
                    self._trials[key] = self._trial(values, table.criteria)
                if progress:
                    progress(min(len(self._trials) / budget, 1.0))
            trials = [self._trials[key] for key in keys]
            rows = [[self._goal.cost(trial.objective), *trial.excesses] for trial in trials]
            return np.array(rows).reshape(len(keys), 1 + len(self._goal.limits))

        known = self.start.values
        start = [0.5 if known[p] is None else s.share(known[p]) for p, s in self._ranges.items()]
        METHODS[method](assess, np.array(start), budget, seed)

    def _values(self, point: Floats) -> tuple[float, ...]:
        values = []
        for (path, span), share in zip(self._ranges.items(), point, strict=True):
            exact, target = float(span.at(share)), self._targets[path]
            narrowness = max(abs(span.low), abs(span.high)) / (span.high - span.low)
            rounded = float(f"{exact:.{_DIGITS + max(int(np.log10(narrowness)), 0)}g}")
            if target.value is not None and np.isclose(exact, target.value, rtol=1e-12, atol=0):
                rounded = target.value  # the start itself is always among the trials
            values.append(round(exact) if target.whole else min(max(rounded, span.low), span.high))
        return tuple(values)

    def _trial(self, values: dict[str, Any], scores: Scores) -> Trial:
        excesses = (limit.excess(scores, self._untuned.criteria) for limit in self._goal.limits)
        return Trial(values, self._goal.value(scores), tuple(excesses))


def _why_none(tuning: Tuning) -> str:
    lead = f"none of {len(tuning.history)} trials"
    if np.isnan(tuning.best.objective):
        reason = next(iter(tuning.seen.after.problems.values()), "a run does not define it.")
        return f"{lead} gave {tuning.goal.criterion} in every run. For one of them, {reason}"
    values = ", ".join(f"{path} = {value:g}" for path, value in tuning.best.values.items())
    after, broken = tuning.seen.after, tuning.seen.broken_limits
    reached = []
    for limit in (limit for limit in tuning.goal.limits if limit.text in broken):
        worst = (np.max if limit.upper else np.min)(after[limit.criterion])
        unit = after.units[limit.criterion]
        reached.append(f"{limit.criterion} = {worst:g}{'' if unit in (None, '1') else f' {unit}'}")
    breaks = f"breaks {' and '.join(broken)}. It reaches {', '.join(reached)}"
    return f"{lead} kept the limits. The nearest, {values}, {breaks}."


def _warn_of_overrides(tuning: Tuning, choices: list[list[str]]) -> None:
    """The search sets its values after the variants, and a later run of its diagram before."""
    for names in filter(None, choices):
        varied = tuning.diagram.variant(*names)
        for path, value in tuning.best.values.items():
            if find_target(varied, path).value != value:
                warn(f'in the tuned diagram, {" with ".join(names)} overrides the tuned "{path}".')
                return
