"""Reading recorded data, and replaying a diagram on it."""

from .reading import read_table
from .replaying import Log, log_inputs, replay
from .table import Column, Notation, Rows, Table

__all__ = ["Column", "Log", "Notation", "Rows", "Table", "log_inputs", "read_table", "replay"]
