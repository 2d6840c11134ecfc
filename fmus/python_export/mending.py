"""Two faults of pythonfmu 0.7's library that crash its host, mended from the Python side."""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any


def keep_alive(*objects: Any) -> None:
    """Make up for references that the library gives back without having taken them.

    It does so for the module's globals at each instantiation, and for the instance, its class
    and its log once more after an exception.
    """
    for kept in objects:
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(kept))


def finalise_in_time(unpacked: Path) -> None:
    """Have the library let go of Python first of all when the process exits.

    Left alone on Linux, it does so after CasADi has shut down, and then a second time on freed
    memory. Exit handlers run last to first, so this one comes before both.
    """
    if sys.platform != "linux":
        return
    for path in unpacked.glob("binaries/linux64/*.so"):
        with suppress(OSError, AttributeError):  # the host has loaded it from somewhere else
            finalise = ctypes.CDLL(str(path), os.RTLD_NOLOAD).finalizePythonInterpreter
            ctypes.CDLL(None)["__cxa_atexit"](finalise, None, None)
