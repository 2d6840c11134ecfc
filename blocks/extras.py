"""Libraries that come with an extra of railgrip, and so may be missing."""

import importlib
from typing import Any

from .errors import InputError

_EXTRAS = {
    "control": "control",
    "distributed": "cluster",
    "pandas": "tables",
    "plotly": "report",
    "pyarrow": "tables",
    "pygraphviz": "report",
}


def optional_library(module: str, purpose: str) -> Any:
    """The module. If it is missing, the error names the `purpose` and the extra to install."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        advice = f'pip install "railgrip[{_EXTRAS[package]}]"'
        raise InputError(f"{purpose} needs {package}: {advice}") from None
