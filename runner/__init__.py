"""Running diagrams, and what comes of it."""

from .result import Interrupted, Result, SimulationError
from .simulation import simulate

__all__ = ["Interrupted", "Result", "SimulationError", "simulate"]
