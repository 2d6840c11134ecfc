"""Feeding a diagram's inputs from a recording."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...blocks import InputError
from ...blocks.clock import nanoseconds
from ...blocks.errors import suggest, warn
from ...graphs import Diagram
from ...graphs.wiring import Wiring
from ..model import Floats
from ..result import Result
from ..simulation import simulate
from ..tables import element_names
from .headings import loosely
from .reading import read_table
from .table import Column, Notation, Table
from .timeline import elapsed_seconds, time_column, warn_of_gaps

_GAP_FIX = " --fill-gaps bridges gaps."


@dataclass(frozen=True)
class Log:
    """A recording, and how to read it.

    `columns` says which column holds an input, or `time`, where the names differ. With `hold`, a
    sample lasts until the next; otherwise straight lines join them. `fill_gaps` bridges empty
    cells in the same way.
    """

    path: str | Path
    columns: Mapping[str, str] = field(default_factory=dict)
    _: KW_ONLY
    hold: bool = False
    fill_gaps: bool = False
    notation: Notation = field(default_factory=Notation)


def replay(diagram: Diagram, log: Log | str | Path, **options: Any) -> Result:
    """Run a diagram on a log, from its first row to its last or to `stop`.

    `options` are those of `simulate`. An input that is given in `inputs` is not read from the log.
    """
    log = log if isinstance(log, Log) else Log(log)
    inputs, stop = log_inputs(diagram, log, options.pop("stop", None), options.pop("inputs", None))
    options.setdefault("hold_inputs", log.hold)
    return simulate(diagram, inputs=inputs, stop=stop, **options)


def log_inputs(
    diagram: Diagram, log: Log, stop: Any = None, given: Mapping[str, Any] | None = None
) -> tuple[dict[str, Any], float]:
    """What `simulate` takes as `inputs` and `stop` to run the diagram on the log."""
    given = given or {}
    if stop is not None:
        stop = diagram.set({"simulation.stop": stop}).simulation.stop
    seconds, signals = _read(log, diagram, given, stop)
    inputs = {name: (seconds, values) for name, values in signals.items()} | dict(given)
    return inputs, float(seconds[-1]) if stop is None else stop


def _read(
    log: Log, diagram: Diagram, given: Mapping[str, Any], stop: float | None
) -> tuple[Floats, dict[str, Floats]]:
    """The times, and each input's values in its own unit and shape."""
    if not diagram.inputs:
        raise InputError(
            f"{diagram.label}: it has no inputs to feed from {log.path}."
            " --part NAME runs one of its blocks or subsystems alone."
        )
    wiring = Wiring(diagram)
    if wiring.problems:
        diagram.check()
    shapes = {name: wiring.shapes[name, "in"] or () for name in diagram.inputs if name not in given}
    known = ["time", *shapes, *(e for item in shapes.items() for e in element_names(*item))]
    for name in log.columns:
        if name not in known:
            hint = suggest(name, known)
            raise InputError(f'{diagram.label}: there is no input "{name}" to map.{hint}')

    table = read_table(log.path, log.notation)
    named = log.columns.get("time")
    clock = time_column(table, shapes) if named is None else table.column(str(named))
    sources = _sources(table, log, diagram, shapes)
    columns = [column for group in sources.values() for column in group]
    units = [wiring.units[name, "in"] for name, group in sources.items() for _ in group]
    # The clock is converted later, once its origin is gone.
    plain_clock = replace(clock, unit=None)
    (times, *arrays), lines = table.read([plain_clock, *columns], [None, *units], gaps=True)

    seconds = elapsed_seconds(table, clock, times, lines)
    if stop is not None and nanoseconds(stop) > nanoseconds(seconds[-1]):
        raise InputError(
            f"{table.place(lines[-1])}: the log ends here, after {seconds[-1]:.9g} s, and is"
            f" shorter than the run of {stop:.9g} s. Without --stop, the run ends with the log."
        )
    for column, values in zip(columns, arrays, strict=True):
        if log.fill_gaps:
            _fill_gaps(seconds, values, log.hold)
        table.refuse_gaps(column, values, lines, "" if log.fill_gaps else _GAP_FIX)
    if not log.fill_gaps:
        warn_of_gaps(table, seconds, lines)
    return seconds, {
        name: np.stack([arrays.pop(0) for _ in group], axis=1).reshape(-1, *shapes[name])
        for name, group in sources.items()
    }


def _sources(
    table: Table, log: Log, diagram: Diagram, shapes: Mapping[str, tuple[int, ...]]
) -> dict[str, list[Column]]:
    """The columns of each input. One that has a start value may be absent from the log."""
    sources, needed, spared = {}, [], []
    for name, shape in shapes.items():
        found = {item: _source(table, log, name, item) for item in element_names(name, shape)}
        absent = [item for item, column in found.items() if column is None]
        if not absent:
            sources[name] = [column for column in found.values() if column]
        elif diagram.inputs[name].start is None or len(absent) < len(found):
            needed += absent
        else:
            spared.append(absent[0])
    if needed or (spared and not sources):
        raise InputError(
            *(
                f'{table.path}: there is no column for the input "{name}".'
                f' Name one with --map "{name}=COLUMN".{table.hint(name)}'
                for name in needed or spared
            )
        )
    if spared:
        warn(f"{table.path}: no column for {', '.join(spared)}, which stays at its start value.")
    return sources


def _source(table: Table, log: Log, name: str, element: str) -> Column | None:
    if element in log.columns:
        return table.column(str(log.columns[element]))
    if name in log.columns:
        return table.column(str(log.columns[name]), element.removeprefix(name))
    column = table.find(element)
    if column and column.suffixed and loosely(column.heading) == loosely(element):
        return replace(column, unit=None)  # the suffix is part of the input's name
    return column


def _fill_gaps(seconds: Floats, values: Floats, hold: bool) -> None:
    """Before the first value and after the last, those hold."""
    gaps, kept = np.flatnonzero(np.isnan(values)), np.flatnonzero(~np.isnan(values))
    if kept.size and hold:
        values[gaps] = values[kept[np.maximum(np.searchsorted(kept, gaps) - 1, 0)]]
    elif kept.size:
        values[gaps] = np.interp(seconds[gaps], seconds[kept], values[kept])
