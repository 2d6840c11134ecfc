"""Pieces of plotly's traces and layouts that the pages share."""

from typing import Any

from ..figures import COLOURS, plain
from .parts import shortened

_DASHES = ("solid", "dash", "dot")
#: So many lines can be told apart.
MOST_STYLES = len(COLOURS) * len(_DASHES)


def label(text: str) -> str:
    """A user's text, safe and short enough for a plot."""
    return plain(shortened(text))


def line_style(number: int) -> dict[str, Any]:
    turn, colour = divmod(number % MOST_STYLES, len(COLOURS))
    return {"color": COLOURS[colour], "dash": _DASHES[turn], "width": 1.5}


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": label(title)}, **more}


def colour_bar(title: str = "") -> dict[str, Any]:
    return {"title": {"text": label(title), "side": "right"}, "thickness": 12, "outlinewidth": 0}
