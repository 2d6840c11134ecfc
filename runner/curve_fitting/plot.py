"""A fitted adhesion curve over its points."""

from typing import Any

import numpy as np

from ..figures import COLOURS, new_figure
from .fitting import CurveFit


def fit_figure(fit: CurveFit) -> Any:
    """A plotly figure of points, curve and peak, over the residuals. Braking is mirrored."""
    title = f"{type(fit.law).__name__} on {len(fit.slip):,} points: RMS error {fit.rms:.3g}"
    figure = new_figure(title, 2, shared_xaxes=True, row_heights=(3, 1), vertical_spacing=0.04)
    slip, adhesion = np.abs(fit.slip), np.where(fit.slip < 0, -fit.adhesion, fit.adhesion)
    line = max(1.03 * slip.max(), min(1.1 * fit.peak_slip, 2 * slip.max()))
    drawn = line * np.linspace(0.0, 1.0, 600) ** 2
    dots = {"mode": "markers", "marker": {"color": COLOURS[0], "size": 6, "opacity": 0.6}}
    figure.add_scatter(x=100 * slip, y=adhesion, name="measured", **dots)
    figure.add_scatter(x=100 * drawn, y=fit(drawn), name="fitted", line_color=COLOURS[1])
    if fit.peak_slip <= line:
        figure.add_scatter(
            x=[100 * fit.peak_slip],
            y=[fit.peak_adhesion],
            name=f"peak: {fit.peak_adhesion:.3f} at {100 * fit.peak_slip:.3g} %",
            mode="markers",
            marker={"color": "black", "symbol": "diamond", "size": 10},
            error_x=_bar(fit, "peak_slip", 100),
            error_y=_bar(fit, "peak_adhesion", 1),
        )
    figure.add_scatter(
        x=100 * slip,
        y=adhesion - fit(slip),
        name="residual",
        showlegend=False,
        row=2,
        col=1,
        **dots,
    )
    figure.update_xaxes(range=(0, 100 * line))
    figure.update_xaxes(title_text="slip [%]", row=2)
    figure.update_yaxes(title_text="adhesion coefficient", rangemode="tozero", row=1)
    return figure.update_yaxes(title_text="measured - fitted", row=2)


def _bar(fit: CurveFit, name: str, scale: float) -> dict[str, Any] | None:
    low, high = fit.peak_intervals.get(name, (None, None))
    if low is None or high is None:
        return None
    value = getattr(fit, name)
    return {"array": [scale * (high - value)], "arrayminus": [scale * (value - low)]}
