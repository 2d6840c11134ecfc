"""Railways: the operating point's path over the adhesion curves."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..model import Floats
from ..result import Result
from .contacts import Condition, ContactRecord, contact_paths, contact_records
from .parts import Note, Part, Plot, Room, Section, left_out, tabbed
from .styles import axis, colour_bar, label, line_style
from .thinning import even_rows, extremes, peak_rows

_CURVE_DASHES = ("solid", "dash", "dashdot", "dot")
#: A further curve is drawn if it differs from the others by about this share of its height.
_APART = 0.15
#: Below this share of its greatest adhesion, a wheel counts as rolling freely.
_ROLLING = 0.03
_INSTANTS_TRIED = 200
_DOTS = 700
#: In m/s: where a curve's peak is looked for.
_ALL_SLIPS = np.geomspace(1e-4, 50, 2000)
_UNRECORDED = (
    "The run did not record all that this plot needs. Give `probes=contact_probes` to"
    " simulate, replay or compare."
)


class _SlipAxis:
    """The slip ratio in per cent for a law of that alone, and else the slip velocity."""

    def __init__(self, condition: Condition | None) -> None:
        self._floor: float | None = None
        if condition:
            slips = np.geomspace(0.01, 5, 12)
            slow, fast = (replace(condition, speed=20 * k).curve(slips * k) for k in (1, 2))
            if np.allclose(slow, fast):
                self._floor = getattr(condition.law, "speed_floor", 1.0)
        self.title = "slip ratio [%]" if self._floor else "slip velocity [m/s]"

    def unit(self, speed: Any) -> Any:
        """The slip velocity that one unit of the axis stands for."""
        return np.maximum(np.abs(speed), self._floor) / 100 if self._floor else 1.0


def _heights(conditions: Sequence[Condition], slip: _SlipAxis, grid: Floats) -> Floats:
    return np.nan_to_num([item.curve(grid * slip.unit(item.speed)) for item in conditions])


def _grid(conditions: Sequence[Condition], slip: _SlipAxis, farthest: float) -> Floats:
    """From zero to beyond the path's `farthest` slip, and over the peaks that are not far off."""
    wide = np.linspace(0, 4 * farthest, 200)
    heights = _heights(conditions, slip, wide)
    peaks = wide[np.argmax(heights >= 0.999 * heights.max(axis=1, keepdims=True), axis=1)]
    end = max(1.15 * farthest, min(1.5 * peaks.min(), wide[-1]), min(1.2 * peaks.max(), wide[100]))
    return np.asarray(end * np.linspace(0, 1, 200) ** 2)


def _most_different(sizes: Floats, sides: Floats) -> list[int]:
    """The highest curve, then each time the one that is least like those chosen."""
    # Rounding makes the earliest of equal curves win.
    levels = np.log(np.maximum(sizes, 1e-4)).round(3)
    chosen = [int(np.argmax(levels))]
    while len(chosen) < len(_CURVE_DASHES):
        unlike = np.abs(levels[:, None] - levels[chosen]) + 10 * (sides[:, None] != sides[chosen])
        if (gaps := unlike.min(axis=1)).max() <= _APART:
            break
        chosen.append(int(np.argmax(gaps)))
    return sorted(chosen, key=lambda index: -sides[index] * sizes[index])


def _curves(record: ContactRecord, slip: _SlipAxis, farthest: float) -> list[Any]:
    """A few of the curves that the contact met, each on its side: of pulling or of braking."""
    if record.condition is None:
        return []
    rows = even_rows(_INSTANTS_TRIED, len(record.time))
    used = np.abs(np.nan_to_num(record.adhesion[rows]))
    rows = rows[used >= _ROLLING * used.max()]
    sides = np.where(record.adhesion[rows] < 0, -1.0, 1.0)
    conditions = [record.condition(row) for row in rows]
    grid = _grid(conditions, slip, farthest or 1.0)
    heights, traces = _heights(conditions, slip, grid), []
    chosen = _most_different(heights.mean(axis=1), sides)
    for index, dash in zip(chosen, _CURVE_DASHES, strict=False):
        peak, speed = conditions[index].curve(_ALL_SLIPS).max(), conditions[index].speed
        name = f"peak {peak:.3g} ({record.time[rows[index]]:.3g} s, {3.6 * speed:.0f} km/h)"
        points = {"x": sides[index] * grid, "y": sides[index] * heights[index], "mode": "lines"}
        line = {"color": "#777777", "width": 1.2, "dash": dash}
        traces.append({"name": name, **points, "line": line})
    return traces


def _plot(title: str, records: Sequence[tuple[int, str, ContactRecord]], points: int) -> Plot:
    """The curves are those of the first record."""
    first = records[0][2]
    whole = all(record.condition for *_, record in records)
    slip = _SlipAxis(first.condition(0) if whole and first.condition else None)
    paths: list[dict[str, Any]] = []
    hover = {"hovertemplate": "%{customdata:.5~g} s: %{x:.4~g}, %{y:.4~g}"}
    for number, name, record in records:
        x, y = record.slip_velocity / slip.unit(record.speed), record.adhesion
        rows = peak_rows(points // len(records), x, y)
        point = {"x": x[rows], "y": y[rows], "customdata": record.time[rows], "mode": "lines"}
        style = {"line": line_style(number), "showlegend": False, "meta": {"run": number}}
        paths.append({"name": label(name), **point, **style, **hover})
    curves = _curves(first, slip, max(extremes(np.abs(path["x"]))[1] for path in paths))
    layout = {"xaxis": axis(slip.title), "yaxis": axis("adhesion: force over load")}
    return Plot(title, "", curves + paths, layout | {"showlegend": True}, "path")


def _coloured_by_time(plot: Plot) -> Plot:
    """Dots along the one path, which show how it was travelled."""
    path = plot.traces[-1]
    path["line"] |= {"color": "#8FB4CE", "width": 1}
    colours = {"colorscale": "Viridis", "colorbar": colour_bar("time [s]"), "showscale": True}
    dots = {"mode": "markers", "marker": {"size": 6, **colours}, "meta": {"dots": _DOTS}}
    plot.traces.append(path | dots)
    return plot


def adhesion_section(runs: Sequence[tuple[str, Result]], room: Room) -> list[Part]:
    """A plot for each contact, with a path for each run. Nothing if there is no contact."""
    with np.errstate(all="ignore"):
        found = [(number, name, contact_records(run)) for number, (name, run) in enumerate(runs)]
        contacts = list(dict.fromkeys(path for *_, records in found for path in records))
        tabs: list[tuple[str, list[Part]]] = []
        for path in contacts[: max(room.lines // (8 + len(runs)), 1)]:
            records = [(number, name, r) for number, name, own in found if (r := own.get(path))]
            parts: list[Part] = []
            if records:
                plot = _plot(path, records, room.points // len(contacts))
                parts.append(plot if len(runs) > 1 else _coloured_by_time(plot))
                if len(records) > 1 and records[0][2].condition:
                    parts.append(Note(f'The curves are from the run "{records[0][1]}".'))
            if not (records and records[0][2].condition):
                parts.append(Note(_UNRECORDED))
            tabs.append((path.removesuffix(".contact").rpartition(".")[2], parts))
    advice = Note("The operating point in the time in view, over curves that the rail had.")
    count = len({path for _, run in runs for path in contact_paths(run)})
    more = left_out(len(tabs), count, "contacts")
    return [Section("Adhesion", [advice, *tabbed("contact", tabs), *more])] if tabs else []
