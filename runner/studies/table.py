"""What a sweep leaves behind: a row for each run."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...blocks import InputError
from ...blocks.component import plain_data
from ...blocks.errors import suggest
from ...blocks.extras import optional_library
from ..model import Floats
from ..result import Result
from ..tables import write_table
from .bench import OK, Outcome
from .design import Design

STATUS = "status"


def type_or_name(value: Any) -> str:
    """Stands in JSON for a function or an object. Its address would differ in each process."""
    return str(getattr(value, "__qualname__", type(value).__qualname__))


def as_text(value: Any) -> str:
    """A value on one line: text as it is, None as nothing, and all else as JSON."""
    if value is None or (isinstance(value, str) and value.isprintable()):
        return value or ""
    return json.dumps(plain_data(value), default=type_or_name)


class Sweep:
    """Columns by name: the groups and paths that were varied, the criteria, and "status".

    `axes` has the values that each group and path took, and `sampled` names those that were
    drawn from a distribution. `criteria` are in SI, and NaN where a run does not define them.
    `problems` has the status of each run that is not "ok", and `results` the signals of each run
    if they were kept, both by the run's number. `units` covers paths and criteria.
    """

    def __init__(self, design: Design, units: dict[str, str | None]) -> None:
        self._design = design
        self.diagram, self.axes, self.sampled = design.diagram, design.axes, design.sampled
        self.names = [*design.axes, *units, STATUS]
        if twice := [name for name in self.names if self.names.count(name) > 1]:
            raise InputError(f'{design.label}: two columns would have the name "{twice[0]}".')
        self.units = {path: target.unit for path, target in design.targets.items()} | units
        self.criteria: dict[str, Floats] = {name: np.empty(design.count) for name in units}
        self.problems: dict[int, str] = {}
        self.results: dict[int, Result] = {}
        self._filled = 0

    def append(self, outcome: Outcome) -> None:
        """Take in the next run."""
        run = self._filled
        for name, column in self.criteria.items():
            value = outcome.criteria.get(name)
            column[run] = math.nan if value is None else value
        if outcome.status != OK:
            self.problems[run] = outcome.status
        if outcome.result is not None:
            self.results[run] = outcome.result
        self._filled += 1

    def __len__(self) -> int:
        return self._filled

    def __getitem__(self, name: str) -> Any:
        if name in self.criteria:
            return self.criteria[name]
        if name in self.axes:
            return self._design.column(name)[: len(self)]
        if name == STATUS:
            return np.array([self.problems.get(run, OK) for run in range(len(self))], object)
        raise KeyError(f'there is no column "{name}".{suggest(name, self.names)}')

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return map(self.row, range(len(self)))

    def __repr__(self) -> str:
        over = f" over {', '.join(self.axes)}" if self.axes else ""
        return f"<Sweep: {len(self)} runs{over}, {len(self.problems)} marked>"

    def _repr_html_(self) -> str:
        from ..reports.notebook import notebook_html

        return notebook_html(self)

    def row(self, run: int) -> dict[str, Any]:
        """One run's cells by name. A criterion that it does not define is None."""
        run = range(len(self))[run]
        scores = ((name, float(column[run])) for name, column in self.criteria.items())
        criteria = {name: None if math.isnan(value) else value for name, value in scores}
        return self._design.settings(run) | criteria | {STATUS: self.problems.get(run, OK)}

    def columns(self) -> dict[str, Any]:
        return {name: self[name] for name in self.names}

    def to_pandas(self) -> Any:
        frame = optional_library("pandas", "to_pandas").DataFrame(self.columns())
        frame.attrs["units"] = self.units
        return frame

    def save(self, path: str | Path) -> None:
        """Write the rows in the format that the file's ending names."""
        columns = {
            name: list(map(as_text, column)) if column.dtype == object else column
            for name, column in self.columns().items()
        }
        write_table(Path(path), columns, self.units)
