"""What a page is made of. All text in these is plain; the templates escape it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from ..studies.table import as_text

_PREFIXED = ("N", "W", "N*s", "N*m", "J", "Pa")
_LONGEST_LABEL = 120


class Room(NamedTuple):
    """The most that a page holds: points and lines in all its plots, and rows in one table."""

    points: int
    lines: int
    rows: int


class Cell(NamedTuple):
    """`bar` is the share of the cell to shade."""

    text: str
    style: Literal["", "number", "number bad", "bad"] = ""
    bar: float = 0.0


@dataclass
class Table:
    """Each of the `headings` is a name and a unit."""

    headings: Sequence[tuple[str, str]]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""


@dataclass
class Cards:
    """Single figures, each a name, a value and a unit."""

    figures: Sequence[tuple[str, str, str]]


@dataclass
class Note:
    text: str


@dataclass
class Listing:
    """Text to copy. With a `title` it is folded away."""

    text: str
    title: str = ""


@dataclass
class Download:
    name: str
    label: str
    content: bytes


@dataclass
class Picture:
    svg: str


@dataclass
class Plot:
    """Plotly's traces and layout, whose texts have been through `label`.

    Plots of the kind "time" zoom together, and a "path" shows the span of time that they show.
    """

    title: str
    unit: str
    traces: list[dict[str, Any]]
    layout: dict[str, Any]
    kind: Literal["time", "path", "small", "tall"] = "small"
    captioned: bool = True


@dataclass
class Legend:
    """Names with a colour and a dash. Each switches the traces of its number in every plot."""

    entries: Sequence[tuple[str, str, str]]


@dataclass
class Group:
    """Parts that are laid out together."""

    style: Literal["grid", "row", "beside", "stack"]
    parts: Sequence["Part"]


@dataclass
class Tabs:
    label: str
    tabs: Sequence[tuple[str, Sequence["Part"]]]


@dataclass
class Section:
    title: str
    parts: Sequence["Part"]


Part = Table | Cards | Note | Listing | Download | Picture | Plot | Legend | Group | Tabs | Section


@dataclass
class Page:
    """`summary` says in a line what was done, and `problem` what went wrong."""

    kind: str
    summary: str
    parts: list[Part] = field(default_factory=list)
    problem: str = ""


class Scale(NamedTuple):
    """How values are shown: divided by `divisor`, in `unit`."""

    divisor: float
    unit: str

    @classmethod
    def of(cls, unit: str | None, values: Iterable[float | None] = ()) -> "Scale":
        """SI, or thousands of it where the values are that large."""
        sizes = (abs(value) for value in values if value is not None and math.isfinite(value))
        largest, name = max(sizes, default=0), "" if unit in (None, "1") else str(unit)
        if unit == "kg" and largest >= 1e4:
            return cls(1e3, "t")
        prefix = "k" if unit in _PREFIXED and largest >= 1e3 else ""
        return cls(1e3 if prefix else 1.0, prefix + name.replace("*", " ").replace("^2", "²"))

    def text(self, value: Any) -> str:
        if isinstance(value, bool) or not isinstance(value, int | float | None):
            return shortened(as_text(value))
        if isinstance(value, int) and self.divisor == 1:
            return str(value)
        return "-" if value is None or math.isnan(value) else f"{value / self.divisor:.5g}"

    def cell(self, value: Any, largest: float = 0.0) -> Cell:
        """With the `largest` size in its column, a number gets a bar."""
        if isinstance(value, str):
            return Cell(self.text(value))
        defined = largest and value is not None and math.isfinite(value)
        return Cell(self.text(value), "number", abs(value) / largest if defined else 0.0)

    def title(self, name: str) -> str:
        return f"{name} [{self.unit}]" if self.unit else name


def shortened(text: str, longest: int = _LONGEST_LABEL) -> str:
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def left_out(shown: int, count: int, things: str) -> list[Part]:
    """A note, if not all of them are shown."""
    return [Note(f"The first {shown:,} of {count:,} {things} are shown.")] if shown < count else []


def tabbed(label: str, tabs: Sequence[tuple[str, Sequence[Part]]]) -> list[Part]:
    """One tab alone needs no choice."""
    return [Tabs(label, tabs)] if len(tabs) > 1 else [part for _, parts in tabs for part in parts]
