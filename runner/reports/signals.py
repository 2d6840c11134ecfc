"""Signals over time."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..model import Floats
from ..result import Result
from ..tables import flat_columns
from .parts import Note, Part, Plot, Room, Scale, left_out
from .styles import MOST_STYLES, label, line_style
from .thinning import extremes, peak_rows

MOST_PLOTS = 48
_MOST_SHARING = 4
_MOST_MARKED_EVENTS = 30
#: A signal shares a plot only if it fills so much of the height.
_LEAST_HEIGHT = 0.1
_ZOOMING = "Drag across a plot to zoom them all; double-click to go back."


def _related(name: str, others: list[str]) -> bool:
    """As wheel_speed is to train_speed, and adhesion to adhesion_estimate."""
    own, *theirs = (re.split(r"[\W_]+", each) for each in (name, *others))
    nested = (set(own) <= set(words) or set(words) <= set(own) for words in theirs)
    return own[-1] == theirs[0][-1] or any(nested)


def _sharing(result: Result) -> list[list[str]]:
    """The signals of each plot: a vector, or scalars that are alike in name, unit and range."""
    plots: list[list[str]] = []
    ranges: dict[str, tuple[float, float]] = {}

    def fits(name: str, names: list[str]) -> bool:
        lows, highs = zip(*(ranges[each] for each in (name, *names)), strict=True)
        spans = [high - low for low, high in zip(lows, highs, strict=True) if high > low]
        return (
            len(names) < _MOST_SHARING
            and result[name].ndim == result[names[0]].ndim == 1
            and result.units.get(name) == result.units.get(names[0])
            and _related(name, names)
            and min(spans, default=np.inf) >= _LEAST_HEIGHT * (max(highs) - min(lows))
        )

    for name in result:
        ranges[name] = extremes(result[name])
        if shared := next((names for names in plots if fits(name, names)), None):
            shared.append(name)
        elif len(plots) < MOST_PLOTS:
            plots.append([name])
        else:
            break
    return plots


def _plot(
    title: str, unit: str | None, lines: Sequence[tuple[int, str, Floats, Floats]], points: int
) -> Plot:
    """Each line has the number of its style, a name, times and values."""
    kept = [peak_rows(points, values) for *_, values in lines]
    thinned = [line[3][rows] for line, rows in zip(lines, kept, strict=True)]
    scale = Scale.of(unit, (end for values in thinned for end in extremes(values)))
    traces: list[dict[str, Any]] = [
        {
            "name": label(name),
            "x": time[rows],
            "y": values / scale.divisor,
            "mode": "lines" if len(rows) > 1 else "markers",
            "line": line_style(number),
        }
        for (number, name, time, _), rows, values in zip(lines, kept, thinned, strict=True)
    ]
    return Plot(title, scale.unit, traces, {}, "time")


def _advice(plots: Sequence[Plot], rows: int) -> Note:
    most = max((len(trace["x"]) for plot in plots for trace in plot.traces), default=0)
    thinned = f" {rows:,} rows are thinned to the highest and lowest point of each short stretch."
    return Note(_ZOOMING + thinned * (most < rows))


def signal_plots(result: Result, room: Room) -> list[Part]:
    """The plots of one run."""
    if not (len(result.time) and result):
        return [Note("Nothing was recorded.")]
    sharing = _sharing(result)[: max(room.lines // MOST_STYLES, 1)]
    columns = [
        [column for name in names for column in flat_columns(name, result[name])][:MOST_STYLES]
        for names in sharing
    ]
    drawn, plots = sum(map(len, columns)), []
    for names, flat in zip(sharing, columns, strict=True):
        lines = [(number, name, result.time, y) for number, (name, y) in enumerate(flat)]
        plot = _plot(", ".join(names), result.units.get(names[0]), lines, room.points // drawn)
        plot.layout["showlegend"] = len(lines) > 1
        _share_heading(plot, names)
        if len(result.events) <= _MOST_MARKED_EVENTS:
            plot.layout["shapes"] = [_upright(event.time) for event in result.events]
        plots.append(plot)
    count = sum(values[0].size for values in result.values())
    return [_advice(plots, len(result.time)), *plots, *left_out(drawn, count, "signals")]


def _share_heading(plot: Plot, names: list[str]) -> None:
    """Caption and legend have one line: scalars need no caption, and elements only their index."""
    plot.captioned = len(names) == 1
    for trace in plot.traces:
        if not plot.captioned:
            trace["name"] += label(f" [{plot.unit}]") if plot.unit else ""
        elif len(plot.traces) > 1:
            trace["name"] = trace["name"].removeprefix(label(names[0]))
    if not plot.captioned:
        font = {"size": 13, "weight": 600}
        plot.layout["legend"] = {
            "orientation": "h",
            "x": 0,
            "y": 1,
            "yanchor": "bottom",
            "font": font,
        }


def _upright(time: float) -> dict[str, Any]:
    line = {"color": "#999999", "width": 1, "dash": "dot"}
    return {"type": "line", "x0": time, "x1": time, "y0": 0, "y1": 1, "yref": "paper", "line": line}


def overlay_plots(runs: Sequence[tuple[str, Result]], room: Room) -> list[Part]:
    """A plot for each signal, with a line for each run."""
    columns = [result.columns() for _, result in runs]
    units = {
        name: result.unit_of(name)
        for (_, result), own in zip(runs, columns, strict=True)
        for name in own
        if name != "time"
    }
    if not units:
        return [Note("Nothing was recorded.")]
    names = list(units)[: max(min(MOST_PLOTS, room.lines // len(runs)), 1)]
    plots = []
    for name in names:
        lines = [
            (number, title, own["time"], own[name])
            for number, ((title, _), own) in enumerate(zip(runs, columns, strict=True))
            if name in own
        ]
        plot = _plot(name, units[name], lines, room.points // (len(names) * len(runs)))
        for trace, line in zip(plot.traces, lines, strict=True):
            trace["meta"] = {"run": line[0]}
        plot.layout |= {"showlegend": False} | ({"hovermode": "closest"} if len(runs) > 6 else {})
        plots.append(plot)
    rows = max(len(result.time) for _, result in runs)
    return [_advice(plots, rows), *plots, *left_out(len(names), len(units), "signals")]
