"""Runs, comparisons, sweeps and tunings as HTML: pages of their own, and displays in Jupyter."""

from .contacts import contact_probes
from .writing import write_report

__all__ = ["contact_probes", "write_report"]
