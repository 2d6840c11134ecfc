"""The module that pythonfmu's library runs. Each FMU has a copy, under a name of its own."""

from railgrip.fmus.python_export.mending import keep_alive
from railgrip.fmus.python_export.slave import DiagramSlave

keep_alive(globals())

__all__ = ["DiagramSlave"]
