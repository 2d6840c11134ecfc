"""The look of every plot, and plots as HTML pages that open without a network."""

import html
from pathlib import Path
from typing import Any

from ..blocks import InputError
from ..blocks.extras import optional_library
from ..graphs.files import replacing
from .destinations import check_writable

#: Okabe and Ito's colours, which stay apart for colour-blind readers, without their pale yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#7F7F7F")

_AXIS = {
    "gridcolor": "#E6E6E6",
    "linecolor": "#888888",
    "zerolinecolor": "#CCCCCC",
    "showline": True,
    "ticks": "outside",
    "automargin": True,
    "exponentformat": "e",
    "title": {"font": {"size": 13}, "standoff": 8},
    # Plotly would hide a long name, and misplace the title if it hid them all.
    "ticklabeloverflow": "allow",
}
STYLE = {
    "colorway": COLOURS,
    "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#222222"},
    "paper_bgcolor": "white",
    "plot_bgcolor": "white",
    "margin": {"l": 70, "r": 30, "t": 70, "b": 50},
    "title": {"x": 0.0, "xref": "paper"},
    "hoverlabel": {"namelength": -1},
    "xaxis": _AXIS,
    "yaxis": _AXIS,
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


def _plotly(module: str) -> Any:
    return optional_library(f"plotly.{module}", "A plot")


def plotly_script() -> str:
    """The JavaScript that draws plots, for a page to carry."""
    return str(_plotly("offline").get_plotlyjs())


def new_figure(title: str = "", rows: int = 1, columns: int = 1, **subplots: Any) -> Any:
    """An empty plotly figure in the project's style. `subplots` go to `make_subplots`.

    The title is shown as it is. Pass any other text that comes from a user through `plain`.
    """
    figure = _plotly("subplots").make_subplots(rows, columns, **subplots)
    figure.layout.template = {"layout": STYLE}
    return figure.update_layout(title_text=plain(title))


def check_page_path(path: str | Path) -> None:
    """Refuse, before any long work, a page that could not be written or opened."""
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a plot is written as an HTML page; end its name in .html.")
    check_writable(path)
    _plotly("offline")


def save_figure(figure: Any, path: str | Path) -> None:
    """Write the figure as one page that holds all that it needs."""
    check_page_path(path)
    title = html.escape(html.unescape(figure.layout.title.text or Path(path).stem))
    config = {"displaylogo": False, "responsive": True, "showSendToCloud": False}
    plot = figure.to_html(config=config, full_html=False)
    with replacing(path) as scratch:
        scratch.write_text(_PAGE.format(title=title, plot=plot), encoding="utf-8")
