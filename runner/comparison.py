"""Running a diagram's variants side by side."""

import itertools
import json
import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from ..blocks import Component, Criteria, InputError, RailgripError, RailgripWarning
from ..blocks.errors import suggest, warn
from ..blocks.extras import optional_library
from ..graphs import Diagram
from ..graphs.editing import components
from ..graphs.files import replacing
from .logs import Log, replay
from .recent import model_of
from .recording import recorded_signals
from .result import Result, SimulationError, StudyInterrupted
from .scoring import score_units
from .simulation import simulate
from .tables import check_table_path, element_names, write_table
from .variant_groups import read_groups, swapped_places

MOST_RUNS = 10_000

#: A variant's name for each of the groups that are compared.
Names = tuple[str, ...]


@dataclass(eq=False)
class ComparedRun:
    """One run of a comparison.

    If it failed, `error` says why and `result` has the rows until then. Where it could not start
    there is no result, and where its changes could not be applied no diagram.
    """

    names: Names
    diagram: Diagram | None = None
    result: Result | None = None
    error: RailgripError | None = None

    @property
    def label(self) -> str:
        return " / ".join(self.names)

    @property
    def figures(self) -> Mapping[str, float | None]:
        return self.result.figures() if self.result is not None and not self.error else {}


@dataclass(eq=False, repr=False)
class Comparison:
    """The runs of `compare`. `comparison["ukf", "wet"]` is one of them, by its variants.

    `groups` has the variants of each group in order, and `runs` every combination of them.
    `diagram` is the one that was given, before any change.
    """

    name: str
    groups: dict[str, list[str]]
    runs: list[ComparedRun]
    diagram: Diagram

    def __getitem__(self, names: str | Names) -> ComparedRun:
        wanted = (names,) if isinstance(names, str) else names
        for run in self.runs:
            if run.names == wanted:
                return run
        raise KeyError(f"there is no run {names!r}; name one variant of each of {self.groups}.")

    def __iter__(self) -> Iterator[ComparedRun]:
        return iter(self.runs)

    def __len__(self) -> int:
        return len(self.runs)

    def __repr__(self) -> str:
        across = " by ".join(self.groups)
        return f"<Comparison of {self.name}, {across}: {len(self)} runs, {len(self.failed)} failed>"

    def _repr_html_(self) -> str:
        from .reports.notebook import notebook_html

        return notebook_html(self)

    @property
    def failed(self) -> list[ComparedRun]:
        return [run for run in self.runs if run.error]

    @property
    def units(self) -> dict[str, str | None]:
        """The unit of each figure that any run has."""
        return {
            name: run.result.unit_of(name)
            for run in self.runs
            if run.result is not None
            for name in run.figures
        }

    def columns(self) -> dict[str, list[Any]]:
        """A row for each run: its variants, its figures in SI, and its error if it failed."""
        figures = [run.figures for run in self.runs]
        names = zip(*(run.names for run in self.runs), strict=True)
        columns: dict[str, list[Any]] = {}
        for heading, cells in (
            *zip(self.groups, names, strict=True),
            *((name, [own.get(name) for own in figures]) for name in self.units),
            ("error", [str(run.error or "") for run in self.runs]),
        ):
            while heading in columns:
                heading += "_"
            columns[heading] = list(cells)
        return columns

    def to_pandas(self) -> Any:
        """The `columns` as a DataFrame that is indexed by the variants."""
        frame = optional_library("pandas", "to_pandas").DataFrame(self.columns())
        frame = frame.set_index(list(self.groups))
        frame.attrs["units"] = self.units
        return frame

    def to_data(self) -> dict[str, Any]:
        runs = [
            {
                "variants": dict(zip(self.groups, run.names, strict=True)),
                "ending": "failed" if run.result is None else run.result.ending,
                "criteria": dict(run.figures),
                "error": str(run.error) if run.error else None,
            }
            for run in self.runs
        ]
        return {"diagram": self.name, "across": self.groups, "runs": runs, "units": self.units}

    def save(self, path: str | Path) -> None:
        """Write a .csv, .json, .mat or .parquet file."""
        path = Path(path)
        check_table_path(path, also=[".json"])
        if path.suffix.lower() == ".json":
            with replacing(path) as scratch:
                scratch.write_text(json.dumps(self.to_data(), indent=2) + "\n", "utf-8")
        else:
            write_table(path, self.columns(), self.units)


def compare(
    diagram: Diagram,
    *across: str,
    variants: Iterable[str] = (),
    swap: Mapping[str, Any] | None = None,
    values: Mapping[str, Any] | None = None,
    part: str | None = None,
    log: Log | str | Path | None = None,
    needed: Iterable[str] = (),
    progress: Callable[[float], None] | None = None,
    **options: Any,
) -> Comparison:
    """Run every combination of the variants in the groups `across`. A failure ends one run only.

    "group=a,b" or `variants` of those groups narrow them down, and any other `variants` apply to
    every run. A block in `swap` joins the first group that swaps the same place, as one more
    variant, and takes the `values` of its own parameters with it. All other swaps and values apply
    to every run, as do `part`, the `log` and the `options` of `simulate`. Nothing is run unless
    each criterion in `needed` exists.
    """
    plan = _Plan(diagram, across, variants, swap or {}, values or {})
    runs = [ComparedRun(names) for names in itertools.product(*plan.groups.values())]
    for run in runs:
        with _keeping_error(run):
            changed = plan.diagram_for(run.names)
            run.diagram = changed.part(part) if part else changed
    _check_criteria(runs, needed)
    offered = {name for run in runs if run.diagram for name in run.diagram.inputs}
    warned: dict[str, list[str]] = {}
    for done, run in enumerate(runs):
        if run.diagram is None:
            continue
        report = partial(_report, progress, done, len(runs)) if progress else None
        try:
            with _keeping_error(run), _holding_warnings(run.label, warned):
                if log is None:
                    run.result = simulate(run.diagram, progress=report, **options)
                else:
                    own = _without(log, offered - set(run.diagram.inputs))
                    run.result = replay(run.diagram, own, progress=report, **options)
        except KeyboardInterrupt:
            if not done:
                raise
            so_far = Comparison(diagram.name, plan.groups, runs[:done], diagram)
            raise StudyInterrupted(so_far) from None
    for message, labels in warned.items():
        warn(message if len(labels) == len(runs) else f"{', '.join(labels)}: {message}")
    mistakes = [run.error for run in runs if isinstance(run.error, InputError)]
    if len(mistakes) == len(runs):
        raise InputError(*dict.fromkeys(line for error in mistakes for line in error.problems))
    return Comparison(diagram.name, plan.groups, runs, diagram)


class _Plan:
    """The variants to compare, and the changes that make each run's diagram."""

    def __init__(
        self,
        diagram: Diagram,
        across: Sequence[str],
        variants: Iterable[str],
        swap: Mapping[str, Any],
        values: Mapping[str, Any],
    ) -> None:
        self._diagram, self._swap, self._values = diagram, swap, values
        if not (known := [group for group, members in diagram.variants.items() if members]):
            raise InputError(f"{diagram.label}: it has no variants to compare.")
        if not across:
            choices = ", ".join(known)
            raise InputError(f"{diagram.label}: name a group to compare across: {choices}.")
        self.groups, self._fixed = read_groups(diagram, across, variants)
        #: The group and the name of the user's own variant, for each path that belongs to one.
        self._own: dict[str, tuple[str, str]] = {}
        for group, names in self.groups.items():
            places = swapped_places(diagram, group, diagram.variants[group])
            if paths := [path for path in swap if path in places and path not in self._own]:
                for path in paths:
                    diagram.swap(path, swap[path])  # an unknown type is refused before any run
                name = "+".join(_type_name(swap[path]) for path in paths)
                names.append(f"{name} (own)" if name in diagram.variants[group] else name)
                self._own |= dict.fromkeys(paths, (group, names[-1]))
        if (count := math.prod(map(len, self.groups.values()))) > MOST_RUNS:
            raise InputError(f"{diagram.label}: {count:,} runs are past the limit, {MOST_RUNS:,}.")

    def diagram_for(self, names: Names) -> Diagram:
        """Variants first, then swaps, then values, as `railgrip run` does."""
        chosen = [*zip(self.groups, names, strict=True), *self._fixed]
        absent = [path for path, owner in self._own.items() if owner not in chosen]
        diagram = self._diagram.variant(
            *(
                f"{group}={name}"
                for group, members in self._diagram.variants.items()
                for name in members
                if (group, name) in chosen
            )
        )
        for path, block in self._swap.items():
            if path not in absent:
                diagram = diagram.swap(path, block)
        foreign = tuple(f"{path}." for path in absent)
        return diagram.set({k: v for k, v in self._values.items() if not k.startswith(foreign)})


def _check_criteria(runs: Iterable[ComparedRun], names: Iterable[str]) -> None:
    """Refuse a name that no run is going to give. The first run mostly settles that."""
    missing, known = list(names), set[str]()
    scored: list[list[tuple[str, Component]]] = []
    for diagram in (run.diagram for run in runs if run.diagram and missing):
        scoring = [item for item in components(diagram).items() if isinstance(item[1], Criteria)]
        if scoring and scoring in scored:
            continue
        # Whatever else is wrong with a run is told when it starts.
        with suppress(RailgripError), warnings.catch_warnings(action="ignore"):
            model = model_of(diagram)
            outputs = recorded_signals(model, ()).items()
            last_row = (e for name, port in outputs for e in element_names(name, port.shape))
            known.update(score_units(model) or last_row)
            missing = [name for name in missing if name not in known]
            scored.append(scoring)
    if missing and known:
        hint = suggest(missing[0], sorted(known))
        raise InputError(f'there is no criterion "{missing[0]}".{hint}')


def _type_name(block: Any) -> str:
    if isinstance(block, Diagram):
        return block.name
    if isinstance(block, Mapping):
        return str(block.get("type"))
    return block if isinstance(block, str) else type(block).__name__


def _without(log: Log | str | Path, inputs: set[str]) -> Log | str | Path:
    """The log without the columns for inputs that only other variants have."""
    if not isinstance(log, Log):
        return log
    return replace(log, columns={k: v for k, v in log.columns.items() if k not in inputs})


def _report(progress: Callable[[float], None], done: int, count: int, share: float) -> None:
    progress((done + share) / count)


@contextmanager
def _keeping_error(run: ComparedRun) -> Iterator[None]:
    try:
        yield
    except RailgripError as error:
        run.error = error.with_traceback(None)  # whose frames would keep a whole log alive
        run.result = error.result if isinstance(error, SimulationError) else None


@contextmanager
def _holding_warnings(label: str, warned: dict[str, list[str]]) -> Iterator[None]:
    """Hold a run's warnings back, so that each is given once, with the runs that it is about."""
    with warnings.catch_warnings(record=True, action="always", category=RailgripWarning) as caught:
        try:
            yield
        finally:
            for message in dict.fromkeys(str(warning.message) for warning in caught):
                warned.setdefault(message, []).append(label)
