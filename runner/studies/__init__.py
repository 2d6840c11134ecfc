"""Many runs of one diagram: sweeps and tuning."""

from .sweeping import sweep
from .table import Sweep
from .tuning import tune
from .tuning_result import Tuning, TuningError

__all__ = ["Sweep", "Tuning", "TuningError", "sweep", "tune"]
