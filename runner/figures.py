"""The look of every plot, and plots as HTML pages that open without a network."""

import html
from pathlib import Path
from typing import Any

from ..blocks import InputError
from ..graphs.files import replacing

#: Okabe and Ito's colours, which stay apart for colour-blind readers, without their pale yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#7F7F7F")

_AXIS = {"gridcolor": "#E6E6E6", "linecolor": "#888888", "zerolinecolor": "#CCCCCC"}
_AXIS_LAYOUT = {**_AXIS, "showline": True, "ticks": "outside", "automargin": True}
_STYLE = {
    "colorway": COLOURS,
    "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#222222"},
    "paper_bgcolor": "white",
    "plot_bgcolor": "white",
    "margin": {"l": 70, "r": 30, "t": 70, "b": 50},
    "title": {"x": 0.0, "xref": "paper"},
    "hoverlabel": {"namelength": -1},
    "xaxis": _AXIS_LAYOUT,
    "yaxis": _AXIS_LAYOUT,
}
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head><meta charset="utf-8"><link rel="icon" href="data:,"><title>{title}</title></head>
<body style="margin: 0; height: 100vh">{plot}</body>
</html>
"""


def plain(text: object) -> str:
    """Text for a title, label or trace name. Plotly would read its tags as markup."""
    return html.escape(str(text), quote=False)


def new_figure(title: str = "", rows: int = 1, columns: int = 1, **subplots: Any) -> Any:
    """An empty plotly figure in the project's style. `subplots` go to `make_subplots`.

    The title is shown as it is. Pass any other text that comes from a user through `plain`.
    """
    try:
        from plotly.subplots import make_subplots
    except ImportError:
        raise InputError('Plots need plotly. Install it: pip install "railgrip[report]"') from None
    figure = make_subplots(rows, columns, **subplots)
    figure.layout.template = {"layout": _STYLE}
    return figure.update_layout(title_text=plain(title))


def figure_html(figure: Any, *, with_library: bool = True) -> str:
    """A figure as a piece of a page. One figure of each page must come with plotly's script."""
    config = {"displaylogo": False, "responsive": True, "showSendToCloud": False}
    return str(figure.to_html(config=config, full_html=False, include_plotlyjs=with_library))


def check_page_path(path: str | Path) -> None:
    """Refuse a name that a browser would not open, before any long work."""
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a plot is written as an HTML page; end its name in .html.")


def save_figure(figure: Any, path: str | Path) -> None:
    """Write the figure as one page that holds all that it needs."""
    check_page_path(path)
    title = html.escape(html.unescape(figure.layout.title.text or Path(path).stem))
    with replacing(path) as scratch:
        scratch.write_text(_PAGE.format(title=title, plot=figure_html(figure)), encoding="utf-8")
