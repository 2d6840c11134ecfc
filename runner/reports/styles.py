"""Pieces of plotly's traces and layouts that the pages share."""

from collections.abc import Sequence
from typing import Any

from ..figures import COLOURS, plain
from .parts import shortened

_DASHES = ("solid", "dash", "dot")
_LONGEST_TICK = 28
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


def named_axis(title: str, names: Sequence[str]) -> dict[str, Any]:
    """An axis with a name at 0, 1, 2 and so on."""
    texts = [label(shortened(name, _LONGEST_TICK)) for name in names]
    ticks = {"tickvals": list(range(len(names))), "ticktext": texts}
    return axis(title, range=[-0.5, len(names) - 0.5], zeroline=False, **ticks)


def log_axis(title: str, low: float, high: float) -> dict[str, Any]:
    ticks = {"dtick": "D2", "minorloglabels": "complete"} if 10 < high / low < 1e3 else {}
    return axis(title, type="log", **ticks)


def colour_bar(title: str = "") -> dict[str, Any]:
    heading = {"text": label(title), "side": "right", "font": {"size": 13}}
    return {"title": heading, "thickness": 12, "outlinewidth": 0}
