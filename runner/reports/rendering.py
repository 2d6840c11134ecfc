"""Parts as HTML."""

import base64
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ..model import Floats
from .parts import Plot, shortened
from .thinning import extremes

_ASSETS = Path(__file__).with_name("assets")
_LONGEST_TEXT = 2000


class PlotData:
    """The plots of a page as JSON. Their arrays are kept apart, in binary, and each once."""

    def __init__(self) -> None:
        self.plots: list[dict[str, Any]] = []
        self._arrays: dict[tuple[int, str], int] = {}

    def add(self, plot: Plot) -> int:
        traces = [self._packed(trace) for trace in plot.traces]
        self.plots.append({"kind": plot.kind, "traces": traces, "layout": plot.layout})
        return len(self.plots) - 1

    @property
    def arrays(self) -> list[tuple[int, str]]:
        """The bytes of one number, and all the numbers in base 64."""
        return list(self._arrays)

    def _packed(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: self._packed(item) for key, item in value.items()}
        if not isinstance(value, np.ndarray):
            return value
        numbers = _narrowed(np.where(np.isfinite(value), value, np.nan))
        key = numbers.itemsize, base64.b64encode(numbers.tobytes()).decode()
        columns = {"columns": value.shape[1]} if value.ndim == 2 else {}
        return {"array": self._arrays.setdefault(key, len(self._arrays)), **columns}


def _narrowed(values: Floats) -> Any:
    """In single precision, unless that would show: as steps in a ripple on a large value."""
    low, high = extremes(values)
    size = max(-low, high)
    steps = np.abs(np.diff(values.ravel()))
    step = np.median(steps[steps > 0]) if (steps > 0).any() else size
    coarse = high - low > 1e-3 * size and step > 1e-6 * size if high > low else True
    return values.astype("<f4" if coarse and (size == 0 or 1e-30 < size < 1e30) else "<f8")


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["short"] = lambda text: shortened(text, _LONGEST_TEXT)
    templates.filters["base64"] = lambda content: base64.b64encode(content).decode()
    templates.filters["kind"] = lambda part: type(part).__name__
    templates.globals["asset"] = lambda name: Markup((_ASSETS / name).read_text(encoding="utf-8"))
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return templates


def render(template: str, **values: Any) -> bytes:
    with np.errstate(all="ignore"):
        return _templates().get_template(template).render(values).encode(errors="replace")
