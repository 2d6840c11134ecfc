"""The page of a comparison."""

from collections.abc import Sequence

from ..comparison import ComparedRun, Comparison
from ..result import Result
from .adhesion import adhesion_section
from .parts import (
    Cell,
    Group,
    Legend,
    Page,
    Part,
    Room,
    Scale,
    Section,
    Table,
    counted,
    left_out,
    tabbed,
)
from .run_page import plots_beside
from .signals import overlay_plots
from .styles import MOST_STYLES, line_style

MOST_COLUMNS = 24
_MOST_TABS = 24


def comparison_summary(comparison: Comparison) -> str:
    return f"{counted(len(comparison), 'run')} across {' and '.join(comparison.groups)}"


def criteria_table(comparison: Comparison, runs: list[ComparedRun], room: Room) -> list[Part]:
    shown, units = runs[: room.rows], comparison.units
    headings = [(group, "") for group in comparison.groups]
    rows = [[Cell(name) for name in run.names] for run in shown]
    figures = [run.figures for run in shown]
    for name, unit in list(units.items())[:MOST_COLUMNS]:
        values = [own.get(name) for own in figures]
        scale = Scale.of(unit, values)
        largest = max((abs(value) for value in values if value), default=0) * (len(shown) > 1)
        headings.append((name, scale.unit))
        for row, run, value in zip(rows, shown, values, strict=True):
            row.append(Cell("failed", "number bad") if run.error else scale.cell(value, largest))
    more = left_out(len(shown), len(runs), "runs") + left_out(MOST_COLUMNS, len(units), "criteria")
    return [Table(headings, rows), *more]


def named_results(runs: list[ComparedRun]) -> list[tuple[str, Result]]:
    """Those with rows to draw, by their variant of the first group."""
    return [
        (run.names[0] + " (failed)" * bool(run.error), run.result)
        for run in runs
        if run.result is not None and len(run.result.time)
    ]


def legend(runs: Sequence[tuple[str, Result]]) -> list[Part]:
    styles = map(line_style, range(MOST_STYLES))
    entries = [(name, s["color"], s["dash"]) for (name, _), s in zip(runs, styles, strict=False)]
    return [Legend(entries), *left_out(len(entries), len(runs), "runs")]


def overlay_group(runs: Sequence[tuple[str, Result]], room: Room) -> Group:
    """The runs' signals and adhesion, drawn over each other under one legend."""
    drawn = runs[:MOST_STYLES]
    adhesion = adhesion_section(drawn, room._replace(points=room.points // 4))
    return Group("stack", [*legend(runs), plots_beside(overlay_plots(drawn, room), adhesion)])


def like_for_like(comparison: Comparison) -> dict[str, list[ComparedRun]]:
    """The runs that differ in the first group only, by their other variants."""
    sets: dict[str, list[ComparedRun]] = {}
    for run in comparison:
        sets.setdefault(" / ".join(run.names[1:]), []).append(run)
    return sets


def comparison_page(comparison: Comparison, room: Room) -> Page:
    sets = like_for_like(comparison)
    count = max(min(len(sets), _MOST_TABS, room.rows // 8), 1)
    each = Room(room.points // count, room.lines // count, max(room.rows // count, MOST_STYLES))
    tabs: list[tuple[str, list[Part]]] = []
    for name, runs in list(sets.items())[:count]:
        plots = overlay_group(named_results(runs), each)
        tabs.append((name, [Section("Criteria", criteria_table(comparison, runs, each)), plots]))
    others = " / ".join(list(comparison.groups)[1:])
    parts = [*tabbed(others, tabs), *left_out(count, len(sets), f"choices of {others}")]
    page = Page("comparison", comparison_summary(comparison), parts)
    if failed := comparison.failed:
        page.problem = f"{len(failed):,} of {counted(len(comparison), 'run')} failed."
        rows = [[Cell(run.label), Cell(str(run.error))] for run in failed[: room.rows // 4]]
        table = Table([("run", ""), ("reason", "")], rows)
        parts.append(Section("Failed runs", [table, *left_out(len(rows), len(failed), "failures")]))
    return page
