"""FMU export and import."""

from .exporting import export_fmu
from .importing import Fmu

__all__ = ["Fmu", "export_fmu"]
