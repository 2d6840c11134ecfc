"""Writing a diagram as an FMU."""

from .export import export_fmu

__all__ = ["export_fmu"]
