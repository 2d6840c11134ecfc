"""The page of one run."""

from collections.abc import Sequence

from ..result import Result
from .adhesion import adhesion_section
from .parts import Cards, Cell, Group, Page, Part, Room, Scale, Section, Table, counted, left_out
from .signals import signal_plots

_MOST_CARDS = 48
_MOST_EVENTS = 200


def run_summary(result: Result) -> str:
    if not len(result.time):
        return f"{result.ending.capitalize()} before the first row"
    cause = f" by {result.events[-1].name}" if result.ending == "stopped" and result.events else ""
    when = "at" if result.ending in ("finished", "stopped") else "after"
    rows = counted(len(result.time), "row")
    return f"{result.ending.capitalize()}{cause} {when} {result.time[-1]:.9g} s, with {rows}"


def run_figures(result: Result, room: Room) -> list[Part]:
    figures, cards = result.figures(), []
    for name, value in list(figures.items())[: min(room.rows, _MOST_CARDS)]:
        scale = Scale.of(result.unit_of(name), [value])
        cards.append((name, scale.text(value), scale.unit))
    parts = [Cards(cards), *left_out(len(cards), len(figures), "figures")]
    return [Section("Criteria" if result.criteria else "In the last row", parts)] if cards else []


def plots_beside(signals: Sequence[Part], adhesion: Sequence[Part]) -> Part:
    over_time = Section("Signals", signals)
    return Group("beside", [over_time, *adhesion]) if adhesion else over_time


def run_page(result: Result, room: Room) -> Page:
    for_paths = room._replace(points=room.points // 8)
    plots = plots_beside(signal_plots(result, room), adhesion_section([("", result)], for_paths))
    page = Page("run", run_summary(result), [*run_figures(result, room), plots])
    if result.ending in ("failed", "interrupted"):
        verb = "failed" if result.ending == "failed" else "was interrupted"
        page.problem = f"The run {verb}. It has no criteria, and its plots end where it did."
    if events := result.events[: min(room.rows, _MOST_EVENTS)]:
        rows = [[Cell(f"{event.time:.9g}", "number"), Cell(event.name)] for event in events]
        table = Table([("time", "s"), ("event", "")], rows)
        more = left_out(len(events), len(result.events), "events")
        page.parts.append(Section("Events", [table, *more]))
    return page
