"""What a run leaves behind."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..blocks import RailgripError
from ..blocks.errors import suggest
from ..blocks.extras import optional_library
from ..graphs import Diagram
from .model import Floats
from .tables import flat_columns, write_table


class Event(NamedTuple):
    time: float
    name: str


@dataclass(eq=False, repr=False)
class Result(Mapping[str, Floats]):
    """The recorded signals by name, each with a row for every entry of `time`.

    `criteria` are in SI, and None where the run does not define them. `units` covers signals
    and criteria. `ending` is "finished", "stopped" (by a stop condition), "interrupted" or
    "failed". `statistics` counts the solver's steps. `diagram` is what ran, with its settings.
    `probes` were recorded for a report, and are in no table.
    """

    time: Floats
    signals: dict[str, Floats]
    units: dict[str, str | None]
    criteria: dict[str, float | None] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    ending: str = "finished"
    statistics: dict[str, int] = field(default_factory=dict)
    diagram: Diagram | None = None
    probes: dict[str, Floats] = field(default_factory=dict)
    engine: str = "native"

    def __getitem__(self, name: str) -> Floats:
        if name in self.signals:
            return self.signals[name]
        if name == "time":
            return self.time
        hint = suggest(name, self.signals)
        raise KeyError(f'"{name}" was not recorded; name it in `signals` to have it.{hint}')

    def __iter__(self) -> Iterator[str]:
        return iter(self.signals)

    def __len__(self) -> int:
        return len(self.signals)

    def __repr__(self) -> str:
        return f"<Result, {self.ending}: {len(self.time)} rows of {', '.join(self)}>"

    def _repr_html_(self) -> str:
        from .reports.notebook import notebook_html

        return notebook_html(self)

    def columns(self) -> dict[str, Floats]:
        """Time and the signals as flat columns. A vector's elements are `name[0]`, `name[1]`."""
        flat = (column for signal in self.signals.items() for column in flat_columns(*signal))
        return {"time": self.time} | dict(flat)

    def figures(self) -> Mapping[str, float | None]:
        """What sums the run up: its criteria or, if it has none, the last row of its columns."""
        last = {name: float(column[-1]) for name, column in self.columns().items() if len(column)}
        return self.criteria or {name: value for name, value in last.items() if name != "time"}

    def unit_of(self, name: str) -> str | None:
        """The unit of a criterion, a signal or one of the flat columns."""
        return (self.units | {"time": "s"}).get(name) or self.units.get(name.partition("[")[0])

    def to_pandas(self) -> Any:
        """A DataFrame of the flat columns, indexed by time, with the units in `attrs["units"]`."""
        frame = optional_library("pandas", "to_pandas").DataFrame(self.columns()).set_index("time")
        frame.attrs["units"] = {name: self.unit_of(name) for name in frame}
        return frame

    def save(self, path: str | Path) -> None:
        """Write the rows to a .csv, .mat or .parquet file."""
        write_table(Path(path), {"time": self.time} | self.signals, self.units | {"time": "s"})


class SimulationError(RailgripError):
    """A run failed. `result` holds what was recorded until then."""

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a run. `result` holds what was recorded until then."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


class StudyInterrupted(KeyboardInterrupt):
    """Ctrl-C ended a comparison or a sweep. `done` is that, with the runs until then."""

    def __init__(self, done: Any) -> None:
        super().__init__()
        self.done = done
