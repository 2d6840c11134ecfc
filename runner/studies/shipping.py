"""Sending a study to other processes and machines, the user's own block types included."""

import pickle
import sys
import sysconfig
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...blocks import Component, InputError, RailgripError
from ...graphs.editing import components
from .bench import Bench, Outcome, Setup
from .design import Job

#: A batch's outcomes, and the seconds that it took.
Timed = tuple[list[Outcome], float]

_UNPACKING = threading.Lock()


def _modules(values: Iterable[Any]) -> Iterator[str]:
    """The modules that define these components' types, and the functions that they hold."""
    for value in values:
        if isinstance(value, Component):
            yield from (kind.__module__ for kind in type(value).__mro__)
            yield from _modules(field for _, field in value)
        elif isinstance(value, tuple | list):
            yield from _modules(value)
        elif callable(value):
            yield getattr(value, "__module__", None) or "builtins"


def _is_users_own(module: Any) -> bool:
    file = Path(getattr(module, "__file__", None) or "")
    installed = {"site-packages", "dist-packages"}.intersection(file.parts)
    return (
        bool(file.name) and not installed and not file.is_relative_to(sysconfig.get_path("stdlib"))
    )


def pack(setup: Setup) -> bytes:
    """The diagrams, never compiled code: each worker compiles for its own processor.

    Block types and functions that no installed package holds travel with their code.
    """
    import cloudpickle

    parts = [part for case in setup.cases for part in components(case).values()]
    names = {name for name in _modules(parts) if not name.startswith("railgrip.")}
    names -= cloudpickle.list_registry_pickle_by_value()
    modules = [module for module in map(sys.modules.get, names) if _is_users_own(module)]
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
