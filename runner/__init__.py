"""Running diagrams, and what comes of it.

The names beyond a plain run are imported when they are first used, which keeps start-up short.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .result import Interrupted, Result, SimulationError
from .simulation import simulate

if TYPE_CHECKING:
    from .comparison import Comparison, compare
    from .curve_fitting import CurveFit, fit_curve, fit_figure, read_points
    from .linear import LinearSystem, Trim, linearize
    from .logs import Log, Notation, log_inputs, read_table, replay
    from .reports import contact_probes, write_report
    from .studies import Sweep, Tuning, TuningError, sweep, tune

_LATE = {
    "comparison": ("Comparison", "compare"),
    "curve_fitting": ("CurveFit", "fit_curve", "fit_figure", "read_points"),
    "linear": ("LinearSystem", "Trim", "linearize"),
    "logs": ("Log", "Notation", "log_inputs", "read_table", "replay"),
    "reports": ("contact_probes", "write_report"),
    "studies": ("Sweep", "Tuning", "TuningError", "sweep", "tune"),
}


def __getattr__(name: str) -> Any:
    for module, names in _LATE.items():
        if name in names:
            return getattr(importlib.import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


__all__ = [
    "Comparison",
    "CurveFit",
    "Interrupted",
    "LinearSystem",
    "Log",
    "Notation",
    "Result",
    "SimulationError",
    "Sweep",
    "Trim",
    "Tuning",
    "TuningError",
    "compare",
    "contact_probes",
    "fit_curve",
    "fit_figure",
    "linearize",
    "log_inputs",
    "read_points",
    "read_table",
    "replay",
    "simulate",
    "sweep",
    "tune",
    "write_report",
]
