"""Diagrams with plain-Python blocks as FMUs, which need Python on the target."""

from .writing import export_python_fmu

__all__ = ["export_python_fmu"]
