"""The Bode plot of a linear system."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...blocks import InputError
from ..figures import COLOURS, new_figure, plain
from ..model import Floats
from .system import LinearSystem, Mode

MOST_INPUTS, MOST_OUTPUTS = 6, 24
_POINTS_PER_DECADE = 120


def frequency_grid(modes: list[Mode]) -> Floats:
    """From a decade below the modes to a decade above, and dense across each resonance."""
    corners = [mode.frequency for mode in modes if mode.frequency] or [1.0]
    low, high = np.log10(min(corners)) - 1, np.log10(max(corners)) + 1
    grids = [np.logspace(low, high, round((high - low) * _POINTS_PER_DECADE))]
    for mode in modes:
        if 1e-9 < (width := abs(mode.damping or 0.0)) < 0.1:
            grids.append(mode.frequency * (1 + width * np.linspace(-4, 4, 17)))
    return np.unique(np.concatenate(grids))


def bode_figure(system: LinearSystem, frequencies: ArrayLike | None) -> Any:
    """A column for each input, and a curve for each output that it reaches."""
    if len(system.inputs) > MOST_INPUTS or len(system.outputs) > MOST_OUTPUTS:
        raise InputError(
            f"{system.name}: a Bode plot shows up to {MOST_INPUTS} inputs and {MOST_OUTPUTS}"
            " outputs. Choose some (--from, --to)."
        )
    hertz = frequency_grid(system.modes) if frequencies is None else np.ravel(frequencies)
    if not (np.isfinite(hertz) & (hertz > 0)).all():
        raise InputError("the frequencies of a Bode plot must be finite and above zero.")

    def label(name: str) -> str:
        unit = system.units[name]
        return plain(name if unit in (None, "1") else f"{name} [{unit}]")

    figure = new_figure(
        f"{system.name} at {system.time:g} s",
        rows=2,
        columns=len(system.inputs),
        shared_xaxes="all",
        vertical_spacing=0.05,
        column_titles=[f"from {label(name)}" for name in system.inputs],
    )
    gains = system.response(hertz)
    for row, name in enumerate(system.outputs):
        dash = ("solid", "dash", "dot")[row // len(COLOURS)]
        style = {"name": f"to {label(name)}", "legendgroup": str(row), "mode": "lines"}
        line, listed = {"color": COLOURS[row % len(COLOURS)], "dash": dash}, False
        for column, gain in enumerate(gains[:, row].T, 1):
            if not (shown := np.isfinite(gain) & (gain != 0)).any():
                continue
            curves = (
                20 * np.log10(np.abs(gain[shown])),
                np.degrees(np.unwrap(np.angle(gain[shown]))),
            )
            for panel, curve in enumerate(curves, 1):
                place = {"row": panel, "col": column, "showlegend": not listed}
                figure.add_scatter(x=hertz[shown], y=curve, line=line, **style, **place)
                listed = True
    figure.update_xaxes(type="log", dtick=1, exponentformat="power")
    figure.update_xaxes(title_text="frequency [Hz]", row=2)
    figure.update_yaxes(title_text="gain [dB]", row=1, col=1)
    figure.update_yaxes(title_text="phase [°]", row=2, col=1)
    return figure.update_yaxes(dtick=90, row=2).update_layout(showlegend=True)
