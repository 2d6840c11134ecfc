"""The page of a tuning."""

import math
import warnings
from typing import Any

import numpy as np

from ...blocks import RailgripError, RailgripWarning
from ..figures import COLOURS
from ..model import Floats
from ..result import Result
from ..simulation import simulate
from ..studies.tuning_result import BeforeAndAfter, Tuning
from .comparison_page import overlay_group
from .contacts import contact_probes
from .parts import (
    Cell,
    Group,
    Note,
    Page,
    Part,
    Plot,
    Room,
    Scale,
    Section,
    Table,
    counted,
    left_out,
)
from .styles import axis, log_axis, named_axis
from .sweep_page import axes_table, run_names
from .sweep_plots import MOST_CRITERIA
from .thinning import cloud_rows, even_rows, extremes

_MOST_PARAMETER_PLOTS = 23
_MOST_DOTS = 1500
_MOST_NAMED_RUNS = 12
_GREY = "#B5B5B5"


def tuning_summary(tuning: Tuning) -> str:
    goal = tuning.goal
    limits = f", with {' and '.join(limit.text for limit in goal.limits)}" if goal.limits else ""
    verb = "maximise" if goal.maximise else "minimise"
    return f"{counted(len(tuning.history), 'trial')} to {verb} the {goal}{limits}"


def parameter_table(tuning: Tuning) -> Table:
    rows = []
    for path, span in tuning.ranges.items():
        scale, best = Scale.of(tuning.units[path], (span.low, span.high)), tuning.best.values[path]
        ends = f"{scale.text(span.low)} to {scale.text(span.high)}" + ", log" * span.log
        remark = "" if 0.01 < span.share(best) < 0.99 else "at the end of its range"
        exact = Cell(f"{best / scale.divisor:.12g}", "number")
        start = scale.cell(tuning.start.values[path])
        rows.append([Cell(path), start, exact, Cell(scale.unit), Cell(ends), Cell(remark, "bad")])
    return Table(
        [(name, "") for name in ("parameter", "start", "tuned", "unit", "range", "")], rows
    )


def _judged(tuning: Tuning) -> dict[str, BeforeAndAfter]:
    return {"seen": tuning.seen} | ({"unseen": tuning.unseen} if tuning.unseen else {})


def _change_table(name: str, item: BeforeAndAfter) -> Table:
    rows = []
    for criterion in list(item.after.criteria)[:MOST_CRITERIA]:
        before, after = (float(table[criterion].mean()) for table in (item.before, item.after))
        scale = Scale.of(item.after.units[criterion], (before, after))
        share = (after - before) / abs(before) if before else math.nan
        change = Cell(f"{share:+z.1%}" if math.isfinite(share) else "-", "number")
        cells = scale.cell(before), scale.cell(after), Cell(scale.unit), change
        rows.append([Cell(criterion), *cells])
    gain = f"is {abs(item.gain):.1%} {'worse' if item.gain < 0 else 'better'}"
    verdict = gain if math.isfinite(item.gain) else "cannot be compared"
    caption = f"In {counted(len(item.after), f'{name} run')}, the {item.goal} {verdict}."
    if item.broken_limits:
        caption += f" Limits broken: {', '.join(item.broken_limits)}."
    for run, status in list(item.after.problems.items())[:1]:
        caption += f" {len(item.after.problems):,} marked, first run {run}: {status}"
    headings = [(name, "") for name in ("mean of", "start", "tuned", "unit", "change")]
    return Table(headings, rows, caption)


def change_tables(tuning: Tuning) -> list[Part]:
    return [_change_table(name, item) for name, item in _judged(tuning).items()]


def _dots(name: str, x: Any, y: Any, colour: str, **marker: Any) -> dict[str, Any]:
    points = {"x": np.asarray(x, float), "y": np.asarray(y, float), "mode": "markers"}
    return {"name": name, **points, "marker": {"color": colour, "size": 5, **marker}}


def _each_run(name: str, item: BeforeAndAfter) -> Plot:
    criterion, runs = item.goal.criterion, even_rows(_MOST_DOTS, len(item.after))
    before, after = item.before[criterion][runs], item.after[criterion][runs]
    scale = Scale.of(item.after.units[criterion], extremes(np.append(before, after)))
    xaxis = axis(f"{name} run", zeroline=False)
    if len(runs) <= _MOST_NAMED_RUNS:
        xaxis = named_axis(", ".join(item.after.axes), run_names(item.after, runs))
    traces = [
        _dots("start", runs, before / scale.divisor, "#222222", symbol="diamond-open", size=9),
        _dots("tuned", runs, after / scale.divisor, COLOURS[1], size=9),
    ]
    return Plot(f"{criterion} in each {name} run", scale.unit, traces, {"xaxis": xaxis})


def _search_plots(tuning: Tuning, room: Room) -> list[Part]:
    goal, history = tuning.goal, tuning.history
    objectives = np.array([trial.objective for trial in history])
    feasible = np.array([trial.feasible for trial in history])
    scale = Scale.of(tuning.seen.after.units[goal.criterion], extremes(objectives))
    objectives /= scale.divisor
    paths = list(tuning.ranges)[: min(_MOST_PARAMETER_PLOTS, room.rows)]
    most = min(room.points // (2 * len(paths) + 2), _MOST_DOTS)
    low, high = extremes(objectives)
    # A few wild trials would flatten all the others.
    yaxis = log_axis("", low, high) if low > 0 and high > 30 * low else {}

    def plot(xaxis: dict[str, Any], x: Floats, start: Any, best: float) -> Plot:
        traces = []
        kept = "within the limits" if goal.limits else "trial"
        for name, own, colour in (
            ("breaks a limit", ~feasible, _GREY),
            (kept, feasible, COLOURS[0]),
        ):
            own = own & np.isfinite(objectives)
            if (rows := cloud_rows(most, x[own], objectives[own])).size:
                traces.append(_dots(name, x[own][rows], objectives[own][rows], colour))
        first, last = (trial.objective / scale.divisor for trial in (tuning.start, tuning.best))
        traces.append(_dots("start", [start], [first], "#222222", symbol="diamond-open", size=11))
        traces.append(_dots("tuned", [best], [last], COLOURS[1], size=11))
        return Plot(str(goal), scale.unit, traces, {"xaxis": xaxis, "yaxis": yaxis})

    numbers = np.arange(1.0, len(history) + 1)
    found = next(number for number, trial in enumerate(history, 1) if trial is tuning.best)
    plots = [plot(axis("trial", zeroline=False), numbers, 0, found)]
    running = np.fmax if goal.maximise else np.fmin
    record = running.accumulate(np.where(feasible, objectives, np.nan))
    steps = np.append(np.flatnonzero(np.diff(record, prepend=np.nan) != 0), len(record) - 1)
    steps = steps[np.isfinite(record[steps])]
    steps = steps[even_rows(most, len(steps))]
    line = {"mode": "lines", "line": {"color": COLOURS[1], "shape": "hv", "width": 1.5}}
    plots[0].traces.append({"name": "best so far", "x": numbers[steps], "y": record[steps], **line})
    for path in paths:
        span = tuning.ranges[path]
        own = Scale.of(tuning.units[path], (span.low, span.high))
        values = [trial.values[path] for trial in (*history, tuning.start, tuning.best)]
        x = np.array(values, float) / own.divisor
        xaxis = axis(own.title(path), zeroline=False)
        if span.log and span.low > 0:
            xaxis = log_axis(own.title(path), span.low, span.high)
        plots.append(plot(xaxis, x[:-2], x[-2], x[-1]))
        plots[-1].layout["showlegend"] = False
    parts = [
        plots[0],
        Group("grid", plots[1:]),
        *left_out(len(paths), len(tuning.ranges), "parameters"),
    ]
    if missing := int(np.isnan(objectives).sum()):
        parts.append(Note(f"{counted(missing, 'trial')} gave no value, and cannot be drawn."))
    return parts


def _responses(tuning: Tuning, room: Room) -> list[Part]:
    """The search keeps no signals, so the diagram is run once more with each set of values."""
    if tuning.original.inputs:  # what fed them is not kept
        return []
    runs: list[tuple[str, Result]] = []
    for name, diagram in (("start", tuning.original), ("tuned", tuning.diagram)):
        try:
            with warnings.catch_warnings(action="ignore", category=RailgripWarning):
                runs.append((name, simulate(diagram, probes=contact_probes)))
        except RailgripError as error:
            return [Note(f"With the {name} values, the diagram's own run fails. {error}")]
    note = Note("One run of the diagram as it stands, with no further variant or condition.")
    return [
        Section("Response", [note]),
        overlay_group(runs, room._replace(points=room.points // 2)),
    ]


def tuning_page(tuning: Tuning, room: Room) -> Page:
    judged = _judged(tuning).items()
    several = [(name, item) for name, item in judged if item.after.axes]
    changes: list[Part] = [Group("grid", change_tables(tuning))]
    if several:
        changes.append(Group("grid", [_each_run(name, item) for name, item in several]))
        tables = [axes_table(item.after, f"The {name} runs") for name, item in several]
        changes.append(Group("grid", tables))
    parts: list[Part] = [
        Section("Parameters", [parameter_table(tuning)]),
        Section("Before and after", changes),
        Section("The search", _search_plots(tuning, room)),
        *_responses(tuning, room),
    ]
    failed = "No trial kept the limits. The page shows the one that came nearest."
    return Page("tuning", tuning_summary(tuning), parts, "" if tuning.best.feasible else failed)
