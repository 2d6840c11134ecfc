"""Running a diagram for many values, variants and seeds."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ...blocks import InputError
from ...graphs import Diagram
from ..result import StudyInterrupted
from ..variant_groups import Across
from .bench import Bench, Setup
from .design import Design, Sampler
from .dispatch import Dispatcher
from .journal import Journal, fingerprint
from .table import Sweep

#: So many rows of a file are run again before it is resumed.
_REPLAYS = 8


def sweep(
    diagram: Diagram,
    vary: Mapping[str, Any] | None = None,
    *,
    across: Across = (),
    seeds: int | Iterable[int] | None = None,
    samples: int | None = None,
    sampler: Sampler = "sobol",
    sampler_seed: int = 0,
    inputs: Mapping[str, Any] | None = None,
    hold_inputs: bool = False,
    signals: Iterable[str] | None = None,
    signal_folder: str | Path | None = None,
    out: str | Path | None = None,
    resume: bool = False,
    workers: int | None = None,
    cluster: Any = None,
    with_variants: Callable[..., Diagram] | None = None,
    progress: Callable[[float], None] | None = None,
) -> Sweep:
    """Run every combination of variants, values and seeds, and keep the criteria of each.

    `vary` gives each parameter's path, or input's name, a list of values, a SciPy distribution,
    or text such as "200 t:300 t:5" or "normal:250 t:20 t". All distributions together give
    `samples` points. `across` names groups of variants, whole or as "group=a,b"; `with_variants`
    takes the place of `diagram.variant` in applying them. `seeds` is a count or a list.

    With `signals`, which may be empty, each run records the outputs and those. They are kept in
    memory, or written to a file for each run in `signal_folder`. `out` is a table that grows
    as runs finish, and `resume` goes on after its last row. `cluster` is the address of a Dask
    scheduler, a cluster or a client. `inputs`, `hold_inputs` and `progress` are as in `simulate`.

    A run that fails is a row with the reason as its status, and raises nothing.
    """
    if resume and out is None:
        raise InputError("there is nothing to resume without a file of rows (--out FILE).")
    if signals is not None or signal_folder is not None:
        signals = (signals,) if isinstance(signals, str) else tuple(signals or ())
    design = Design(
        diagram, vary or {}, across, seeds, with_variants, samples, sampler, sampler_seed
    )
    bench = Bench(Setup(design.cases, inputs or {}, hold_inputs, signals))
    table = Sweep(design, bench.check(design.targets))
    journal = None
    if out is not None:
        journal = Journal(Path(out), table, design, fingerprint(design, bench.setup))
    with _kept_on_interrupt(table), closing(Dispatcher(bench, workers, cluster)) as dispatcher:
        if journal and resume:
            journal.read()
            _replay(table, design, dispatcher, journal)
        folder = None if signal_folder is None else _made(Path(signal_folder))
        if journal:
            journal.begin()
        left = range(len(table), design.count)
        for outcomes in dispatcher.run(map(design.job, left), len(left)):
            for outcome in outcomes:
                if folder and outcome.result is not None:
                    outcome.result.save(folder / f"run-{len(table):0{len(str(design.count))}}.csv")
                table.append(outcome._replace(result=None) if folder else outcome)
            if journal:
                journal.write(range(len(table) - len(outcomes), len(table)))
            if progress:
                progress(len(table) / design.count)
    if journal:
        journal.finish()
    return table


@contextmanager
def _kept_on_interrupt(table: Sweep) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        table.criteria = {name: column[: len(table)] for name, column in table.criteria.items()}
        raise StudyInterrupted(table) from None


def _made(folder: Path) -> Path:
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: the folder cannot be made: {error.strerror}.") from None
    return folder


def _replay(table: Sweep, design: Design, dispatcher: Dispatcher, journal: Journal) -> None:
    """Run some of the rows that were read again. A fingerprint cannot see a block's code."""
    kept = len(table)
    runs = np.linspace(0, kept - 1, min(kept, _REPLAYS)).astype(int).tolist()
    outcomes = chain.from_iterable(dispatcher.run(map(design.job, runs), len(runs)))
    for run, outcome in zip(runs, outcomes, strict=True):
        for name, column in table.criteria.items():
            now = math.nan if (value := outcome.criteria.get(name)) is None else value
            if not np.isclose(column[run], now, rtol=1e-9, atol=0, equal_nan=True):
                found = f"line {run + 2} has {name} = {column[run]:.10g}"
                raise journal.refusal(f"{found}, and that run now gives {now:.10g}")
