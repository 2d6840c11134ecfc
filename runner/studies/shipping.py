"""Sending a study to other processes and machines, the user's own block types included."""

import pickle
import sys
import threading
import time
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from ...blocks import Component, InputError, RailgripError
from ...blocks.registry import is_library, registered_types
from .bench import Bench, Outcome, Setup
from .design import Job

#: A batch's outcomes, and the seconds that it took.
Timed = tuple[list[Outcome], float]

_UNPACKING = threading.Lock()


def pack(setup: Setup) -> bytes:
    """The diagrams, never compiled code: each worker compiles for its own processor.

    Block types that no installed package holds travel with their source's code.
    """
    import cloudpickle

    names = {k.__module__ for k in registered_types(Component).values() if not is_library(k)}
    modules = [
        module
        for module in map(sys.modules.get, names - cloudpickle.list_registry_pickle_by_value())
        if module and "site-packages" not in Path(getattr(module, "__file__", None) or "").parts
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(setup))
    except Exception as error:
        label = setup.cases[0].label
        raise InputError(f"{label}: its blocks cannot be sent to a worker ({error}).") from error
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


@lru_cache(maxsize=2)
def _unpack(package: bytes) -> Bench:
    try:
        return Bench(pickle.loads(package))
    except Exception as error:
        raise RailgripError(
            f"a worker cannot load the diagram ({type(error).__name__}: {error}). It needs the"
            " same Python and railgrip, and the packages that the blocks import."
        ) from error


def run_timed(bench: Bench, jobs: Sequence[Job]) -> Timed:
    began = time.perf_counter()
    return bench.run(jobs), time.perf_counter() - began


def run_packed(package: bytes, jobs: Sequence[Job]) -> Timed:
    with _UNPACKING:
        bench = _unpack(package)
    return run_timed(bench, jobs)
