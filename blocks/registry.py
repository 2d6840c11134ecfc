"""The component types that a diagram file may name."""

import importlib.util
import inspect
import sys
import traceback
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from .errors import InputError, suggest, warn

ENTRY_POINT_GROUP = "railgrip.blocks"

#: The library's subpackages. Each is imported when a type is not found in those before it.
FAMILIES = ("general", "railway", "estimation", "locomotive", "braking", "tracking")

_types: dict[str, Any] = {}


def is_library(kind: type) -> bool:
    return kind.__module__.startswith("railgrip.")


def _load_families(until: str | None = None) -> None:
    for family in FAMILIES:
        if until not in _types:
            importlib.import_module(f".{family}", __package__)


def register(kind: type) -> None:
    """Make a type known by its class name. A library type keeps its name against a user's."""
    if not is_library(kind):
        _load_families()
    holder = _types.get(kind.__name__)
    clashes = holder is not None and is_library(holder) and not is_library(kind)
    _types[f"{kind.__module__}.{kind.__name__}" if clashes else kind.__name__] = kind


def type_name(kind: type) -> str:
    qualified = f"{kind.__module__}.{kind.__name__}"
    return qualified if qualified in _types else kind.__name__


def _load_entry_points(only: str | None = None) -> None:
    """A broken plug-in is an error where its type is wanted, and a warning elsewhere."""
    points = entry_points(group=ENTRY_POINT_GROUP)
    for point in [point for point in points if point.name == only] or points:
        try:
            point.load()
        except Exception as error:
            problem = f'the entry point "{point.value}" does not load: {error}'
            if point.name == only:
                raise InputError(f'has the type "{only}", but {problem}') from error
            warn(problem)


@contextmanager
def borrowed_names() -> Iterator[dict[str, Any]]:
    """The types by name, to change for a while. Names that had a type get it back afterwards."""
    before = dict(_types)
    try:
        yield _types
    finally:
        _types.update(before)


def registered_types(base: type) -> dict[str, Any]:
    """Every concrete subclass of `base` by name, those of installed plug-ins included."""
    _load_families()
    _load_entry_points()
    return {
        name: kind
        for name, kind in sorted(_types.items())
        if issubclass(kind, base) and not inspect.isabstract(kind)
    }


def find_type(name: Any, base: type) -> Any:
    if not isinstance(name, str):
        raise InputError('needs a "type" that is text.')
    _load_families(until=name)
    if name not in _types:
        _load_entry_points(name)
    kind = _types.get(name)
    if kind is None:
        raise InputError(f'has the unknown type "{name}".{suggest(name, registered_types(base))}')
    if not issubclass(kind, base):
        raise InputError(f'has the type "{name}", which is no {base.__name__}.')
    if inspect.isabstract(kind):
        lacking = min(kind.__abstractmethods__)
        raise InputError(f'has the type "{name}", which lacks the method "{lacking}".')
    return kind


def load_blocks(path: str | Path) -> list[type]:
    """Run a Python file, so that diagrams can name the types that it defines. Returns those.

    It can import the modules beside it, unless an installed package has the same name.
    """
    path = Path(path)
    name = f"railgrip_blocks_{zlib.crc32(bytes(path.resolve())):08x}"
    spec = importlib.util.spec_from_file_location(name, path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise InputError(f"{path}: there is no such Python file.")
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == spec.origin]
        raise InputError(f"{path}{''.join(lines[-1:])}: {type(error).__name__}: {error}") from error
    defined = {key: kind for key, kind in _types.items() if kind.__module__ == name}
    for key, kind in defined.items():
        if key != kind.__name__:
            del _types[key]
            raise InputError(f'{path}: the library has a type "{kind.__name__}"; rename yours.')
    return list(defined.values())
