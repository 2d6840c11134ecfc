"""The `railgrip` command. It is thin: all that it does can be done from Python."""

from .app import main

__all__ = ["main"]
