"""The page of a sweep."""

import itertools
from collections.abc import Iterable
from typing import SupportsInt

import numpy as np

from ...blocks.component import plain_data
from ..studies.table import STATUS, Sweep
from .parts import Cell, Page, Part, Room, Scale, Section, Table, counted, left_out, shortened
from .sweep_plots import MOST_CRITERIA, sweep_plots
from .thinning import extremes

_MOST_LISTED_VALUES = 24
_MOST_COLUMNS = 40


def _scales(sweep: Sweep) -> dict[str, Scale]:
    scales = {}
    for name, values in (sweep.axes | sweep.criteria).items():
        numeric = isinstance(values, np.ndarray) or all(type(v) in (int, float) for v in values)
        ends = extremes(np.asarray(values, float)) if numeric else ()
        scales[name] = Scale.of(sweep.units.get(name), ends)
    return scales


def sweep_summary(sweep: Sweep) -> str:
    return counted(len(sweep), "run") + (f" over {', '.join(sweep.axes)}" if sweep.axes else "")


def run_names(sweep: Sweep, runs: Iterable[SupportsInt]) -> list[str]:
    """Each run's value on every axis, with the units."""
    names = []
    for row in (sweep.row(int(run)) for run in runs):
        numbers = {n: [row[n]] if isinstance(row[n], float | int) else [] for n in sweep.axes}
        scales = {name: Scale.of(sweep.units.get(name), own) for name, own in numbers.items()}
        values = (f"{scale.text(row[name])} {scale.unit}".strip() for name, scale in scales.items())
        names.append(shortened(", ".join(values)))
    return names


def spread_table(sweep: Sweep) -> Table:
    """The range of each criterion, and the runs at its ends."""
    scales, rows = _scales(sweep), []
    for name, values in list(sweep.criteria.items())[:MOST_CRITERIA]:
        defined, scale = values[~np.isnan(values)], scales[name]
        cells = [scale.cell(None)] * 4 + [Cell("")] * 2
        if defined.size:
            cells = [scale.cell(float(of(defined))) for of in (np.min, np.median, np.mean, np.max)]
            cells += map(Cell, run_names(sweep, [np.nanargmin(values), np.nanargmax(values)]))
        rows.append([Cell(name), Cell(scale.unit), *cells, Cell(f"{defined.size:,}", "number")])
    names = ("criterion", "unit", "least", "median", "mean", "greatest", "least at", "greatest at")
    return Table([(name, "") for name in (*names, "runs with a value")], rows)


def run_table(sweep: Sweep, most: int) -> list[Part]:
    scales = dict(list(_scales(sweep).items())[:_MOST_COLUMNS])
    rows = []
    for run in range(min(most, len(sweep))):
        row = sweep.row(run)
        status = Cell(shortened(row[STATUS]), "bad" if run in sweep.problems else "")
        cells = (scale.cell(row[name]) for name, scale in scales.items())
        rows.append([Cell(str(run), "number"), *cells, status])
    headings = [("run", ""), *((name, scale.unit) for name, scale in scales.items()), (STATUS, "")]
    return [Table(headings, rows), *left_out(len(rows), len(sweep), "runs")]


def axes_table(sweep: Sweep, caption: str = "") -> Table:
    scales, rows = _scales(sweep), []
    for name, values in sweep.axes.items():
        scale, drawn = scales[name], name in sweep.sampled
        if drawn:
            listed = "drawn at random, from {} to {}".format(*map(scale.text, extremes(values)))
        else:
            many = len(values) > _MOST_LISTED_VALUES
            some = [*values[:3], "…", values[-1]] if many else values
            listed = ", ".join(scale.text(plain_data(value)) for value in some)
        rows.append(
            [Cell(name), Cell(f"{len(values):,}", "number"), Cell(listed), Cell(scale.unit)]
        )
    return Table([(name, "") for name in ("varied", "count", "values", "unit")], rows, caption)


def sweep_page(sweep: Sweep, room: Room) -> Page:
    page = Page("sweep", sweep_summary(sweep), [Section("Criteria", [spread_table(sweep)])])
    if plots := sweep_plots(sweep, room):
        page.parts.append(Section("Plots", plots))
    if sweep.problems:
        share = f"{len(sweep.problems):,} of {counted(len(sweep), 'run')}"
        page.problem = f"{share} failed or are in doubt."
        marked = itertools.islice(sweep.problems.items(), room.rows // 10)
        rows = [[Cell(str(run), "number"), Cell(status)] for run, status in marked]
        more = left_out(len(rows), len(sweep.problems), "marked runs")
        page.parts.append(Section("Marked runs", [Table([("run", ""), (STATUS, "")], rows), *more]))
    page.parts.append(Section("Runs", [axes_table(sweep), *run_table(sweep, room.rows // 2)]))
    return page
