"""Reading recorded data, and replaying a diagram on it.

table = read_table("points.csv")
slip = table.find("slip", "creepage") or table.columns[0]
(values,), lines = table.read([slip], ["1"])
"""

from .reading import read_table
from .table import Column, Notation, Rows, Table

__all__ = ["Column", "Notation", "Rows", "Table", "read_table"]
