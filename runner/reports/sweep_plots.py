"""A sweep's criteria over what was varied: lines, scatter plots and heat maps."""

import itertools
from functools import cached_property
from typing import Any

import numpy as np

from ..figures import COLOURS
from ..model import Floats
from ..studies.design import SEED
from ..studies.table import Sweep, as_text
from .parts import Group, Note, Part, Plot, Room, Scale, left_out, tabbed
from .styles import axis, colour_bar, label, line_style, log_axis, named_axis
from .thinning import cloud_rows, extremes, peak_rows

MOST_CRITERIA = 24
_MOST_AXES, _MOST_PAIRS = 8, 6
_MOST_DOTS = 2000
_FEW_NAMES, _MOST_NAMED_TICKS = 5, 40
_LONGEST_SIDE = 160


class Varied:
    """One axis of a sweep. `places` has each run's position: a number, or its value's index."""

    def __init__(self, sweep: Sweep, name: str) -> None:
        self.name, self.sampled = name, name in sweep.sampled
        column = sweep[name]
        self.names: list[str] = []
        if column.dtype.kind in "iuf" and np.isfinite(column).all():
            self.scale = Scale.of(sweep.units.get(name), extremes(column))
            self.places: Floats = column / self.scale.divisor
        else:
            # The column repeats the axis's own objects, so each is worded once.
            texts = {id(value): as_text(value) for value in sweep.axes[name]}
            numbers: dict[str, int] = {}
            worded = (texts.get(id(value)) or as_text(value) for value in column)
            self.places = np.array([numbers.setdefault(t, len(numbers)) for t in worded], float)
            self.names, self.scale = list(numbers), Scale.of(sweep.units.get(name))

    @cached_property
    def levels(self) -> Floats:
        return np.unique(self.places)

    def level_name(self, place: float) -> str:
        return self.names[int(place)] if self.names else f"{place:.5g} {self.scale.unit}".strip()

    def axis(self) -> dict[str, Any]:
        title, levels = self.scale.title(self.name), self.levels
        if 0 < len(self.names) <= _MOST_NAMED_TICKS:
            return named_axis(title, self.names)
        if self.names:
            return axis(f"{self.name}: number of the value")
        # The median lies at the geometric mean of the ends on a logarithmic range.
        wide = levels[0] > 0 and levels[-1] >= 20 * levels[0] and self.name != SEED
        crowded = wide and np.median(levels) < 0.3 * levels[-1]
        return log_axis(title, levels[0], levels[-1]) if crowded else axis(title, zeroline=False)

    def bins(self, most: int) -> tuple[Floats, Any]:
        """The centres of up to `most` bins of neighbouring levels, and each run's bin."""
        count = len(self.levels)
        of_level = np.arange(count) * min(most, count) // count
        centres = np.bincount(of_level, self.levels) / np.bincount(of_level)
        return centres, of_level[np.searchsorted(self.levels, self.places)]


def _against(x: Varied, others: list[Varied], y: Floats, points: int) -> list[dict[str, Any]]:
    """A colour for each value of another axis that has few, and lines where nothing else varies."""
    room = len(COLOURS) // (2 if x.names else 1)
    few = (o for o in others if len(o.levels) <= room and not o.sampled and o.name != SEED)
    split = min(few, key=lambda other: not other.names, default=None)
    joined = len(others) == bool(split) and not (x.names or x.sampled or x.name == SEED)
    groups = [(split.level_name(v), split.places == v) for v in split.levels] if split else []
    traces = []
    for number, (name, own) in enumerate(groups or [("", np.ones(len(y), bool))]):
        xs, ys, most = x.places[own], y[own], min(points, _MOST_DOTS) // max(len(groups), 1)
        order = np.argsort(xs, kind="stable")
        rows = order[peak_rows(most, ys[order])] if joined else cloud_rows(most, xs, ys)
        traces.append(
            {
                "name": label(name),
                "showlegend": bool(split),
                "x": xs[rows],
                "y": ys[rows],
                "mode": ("lines+markers" if len(rows) <= 60 else "lines") if joined else "markers",
                "line": line_style(number),
                "marker": {"size": 6 if len(y) <= 200 else 4, "opacity": 1 if joined else 0.7},
            }
        )
    return traces


def _across(x: Varied, y: Varied, z: Floats, points: int) -> list[dict[str, Any]]:
    colours = {"colorscale": "Viridis", "colorbar": colour_bar()}
    if x.sampled or y.sampled:
        rows = cloud_rows(min(points, _MOST_DOTS), x.places, z)
        rows = rows[np.isfinite(z[rows])]
        marker = {"color": z[rows], "size": 7, "showscale": True, **colours}
        dots = {"mode": "markers", "marker": marker, "showlegend": False}
        hover = "%{x:.5~g}, %{y:.5~g}: %{marker.color:.5~g}<extra></extra>"
        return [{"x": x.places[rows], "y": y.places[rows], "hovertemplate": hover, **dots}]
    side = int(np.clip(np.sqrt(3 * points), _MOST_NAMED_TICKS, _LONGEST_SIDE))
    (xs, columns), (ys, rows) = x.bins(side), y.bins(side)
    cells, size = rows * len(xs) + columns, len(xs) * len(ys)
    means = np.bincount(cells, z, size) / np.bincount(cells, minlength=size)
    grid = {"x": xs, "y": ys, "z": means.reshape(len(ys), len(xs)), "hoverongaps": False}
    hover = "%{x}, %{y}: %{z:.5~g}<extra></extra>"
    return [{"type": "heatmap", **grid, "hovertemplate": hover, **colours}]


def _advice(view: tuple[Varied, ...], runs: int, plots: list[Plot]) -> list[Part]:
    first = plots[0].traces[0]
    if "z" in first:
        each = "one run" if first["z"].size == runs else "the mean of the runs that fall in it"
        return [Note(f"Each cell is {each}. It is blank where a run gave no value.")]
    if len(view) == 1 and (shown := sum(len(t["x"]) for t in plots[0].traces)) < runs:
        return [Note(f"About {shown:,} of {runs:,} runs are drawn, with the highest and lowest.")]
    if len(view) == 2 and len(first["x"]) < runs:
        return [Note("Runs without a value are left out, and many runs are thinned.")]
    return []


def sweep_plots(sweep: Sweep, room: Room) -> list[Part]:
    """A tab for each pair of axes and for each axis, with a plot for each criterion."""
    varying = [name for name, values in sweep.axes.items() if len(values) > 1]
    criteria = list(sweep.criteria)[: max(min(MOST_CRITERIA, room.lines // 100), 1)]
    if not (varying and criteria and len(sweep)):
        return []
    axes = [Varied(sweep, name) for name in varying[:_MOST_AXES]]
    ordered = sorted(axes, key=lambda item: (item.name == SEED, bool(item.names)))
    pairs = list(itertools.combinations([item for item in ordered if item.name != SEED], 2))
    singles = [(item,) for item in ordered]
    # A few variants over one parameter read best as lines.
    lines_first = (
        len(pairs) == 1 and not pairs[0][0].names and 0 < len(pairs[0][1].names) <= len(COLOURS)
    )
    views: list[tuple[Varied, ...]] = [*pairs[:_MOST_PAIRS], *singles]
    views = [*singles, *pairs] if lines_first else views
    points = room.points // (len(views) * len(criteria))
    tabs = []
    for view in views:
        plots = []
        for name in criteria:
            values = sweep[name]
            scale = Scale.of(sweep.units[name], extremes(values))
            layout = {"xaxis": view[0].axis()}
            if len(view) == 2:
                layout["yaxis"] = view[1].axis()
                traces = _across(view[0], view[1], values / scale.divisor, points)
            else:
                others = [item for item in axes if item is not view[0]]
                traces = _against(view[0], others, values / scale.divisor, points)
            crowded = any(len(item.names) > _FEW_NAMES for item in view)
            plots.append(Plot(name, scale.unit, traces, layout, "tall" if crowded else "small"))
        parts = [*_advice(view, len(sweep), plots), Group("grid", plots)]
        tabs.append((" and ".join(item.name for item in view), parts))
    return [
        *tabbed("over", tabs),
        *left_out(len(axes), len(varying), "axes"),
        *left_out(len(criteria), len(sweep.criteria), "criteria"),
    ]
