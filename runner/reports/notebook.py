"""What Jupyter shows: tables and small still plots, which need no script and no extra."""

from typing import Any

import numpy as np

from ..comparison import Comparison
from ..result import Result
from ..studies.table import Sweep
from ..studies.tuning_result import Tuning
from .comparison_page import (
    comparison_summary,
    criteria_table,
    legend,
    like_for_like,
    named_results,
)
from .parts import Group, Note, Part, Plot, Room, left_out
from .rendering import render
from .run_page import run_figures, run_summary
from .signals import overlay_plots, signal_plots
from .styles import MOST_STYLES
from .sweep_page import run_table, spread_table, sweep_summary
from .thinning import extremes
from .tuning_page import change_tables, parameter_table, tuning_summary

_ROOM = Room(points=8000, lines=288, rows=60)
_MOST_PLOTS, _SWEEP_ROWS = 12, 10
#: The plots' own coordinates run from 0 to this, both ways.
_SIDE = 1000


def _sketch(plot: Plot) -> dict[str, Any]:
    """A plot's ranges, and each of its lines as the points of an SVG polyline."""
    (start, end), (low, high) = (
        extremes(np.concatenate([trace[key] for trace in plot.traces])) for key in "xy"
    )
    lines = []
    for trace in plot.traces:
        x = (trace["x"] - start) / (end - start or 1)
        y = (high - trace["y"]) / (high - low) if high > low else trace["y"] * 0 + 0.5
        points = (_SIDE * np.stack([x, y], axis=1))[np.isfinite(y)]
        lines.append(trace | {"points": " ".join(f"{a:.0f},{b:.0f}" for a, b in points)})
    return {"start": start, "end": end, "low": low, "high": high, "lines": lines}


def _stills(parts: list[Part]) -> list[Part]:
    plots = [part for part in parts if isinstance(part, Plot)]
    return [Group("grid", plots[:_MOST_PLOTS]), *left_out(_MOST_PLOTS, len(plots), "plots")]


def notebook_html(subject: Result | Comparison | Sweep | Tuning) -> str:
    parts: list[Part]
    with np.errstate(all="ignore"):
        match subject:
            case Result():
                summary = run_summary(subject)
                parts = [*run_figures(subject, _ROOM), *_stills(signal_plots(subject, _ROOM))]
            case Comparison():
                summary = comparison_summary(subject)
                parts = criteria_table(subject, subject.runs, _ROOM)
                others, runs = next(iter(like_for_like(subject).items()))
                named = named_results(runs)
                plots = overlay_plots(named[:MOST_STYLES], _ROOM._replace(points=3 * _ROOM.points))
                parts += [
                    *[Note(f"With {others}:")] * bool(others),
                    *legend(named),
                    *_stills(plots),
                ]
            case Sweep():
                summary = sweep_summary(subject)
                parts = [spread_table(subject), *run_table(subject, _SWEEP_ROWS)]
            case Tuning():
                summary = tuning_summary(subject) + ". None kept them" * (not subject.best.feasible)
                parts = [parameter_table(subject), *change_tables(subject)]
    return render("notebook.html", summary=summary, parts=parts, sketch=_sketch).decode()
