"""Linear analysis: a continuous diagram's matrices at one point, its modes and its Bode plot."""

from .linearization import linearize
from .system import LinearSystem, Mode
from .trimming import Trim

__all__ = ["LinearSystem", "Mode", "Trim", "linearize"]
