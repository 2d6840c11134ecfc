"""Diagrams: composing, checking, changing, loading and saving them."""

from .diagram import Diagram
from .reading import bundled_names, load
from .schema import diagram_schema

__all__ = ["Diagram", "bundled_names", "diagram_schema", "load"]
