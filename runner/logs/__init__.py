"""Reading recorded data, and replaying a diagram on it."""

from .reading import read_table
from .replaying import Log, replay
from .table import Column, Notation, Rows, Table

__all__ = ["Column", "Log", "Notation", "Rows", "Table", "read_table", "replay"]
