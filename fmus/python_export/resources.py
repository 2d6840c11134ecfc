"""A diagram with its code and its files in an FMU's resources, and the way back out."""

import functools
import importlib
import importlib.util
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from ...blocks import Component, InputError, RailgripError
from ...blocks.registry import borrowed_names
from ...graphs import Diagram, load
from ...graphs.writing import to_json
from .sources import Sources

MANIFEST = "manifest.json"
# The resources are on the target's module path, where names with a hyphen shadow nothing.
_CODE, _FILES = "user-code", "user-files"


def pack(diagram: Diagram) -> tuple[dict[str, bytes], dict[str, Any]]:
    """The files to carry, and the manifest from which `unpack` makes the diagram again."""
    data = json.loads(to_json(diagram))
    members = [
        member
        for path, block in diagram.leaves()
        for member in _members(block, [step for n in path.split(".") for step in ("blocks", n)])
    ]
    sources = Sources(type(value) for _, value in members if isinstance(value, Component))
    files = {f"{_CODE}/{name}": content for name, content in sources.files.items()}
    paths = [(route, value) for route, value in members if isinstance(value, Path)]
    paths = [(route, path) for route, path in paths if path.is_file()]
    for number, (route, path) in enumerate(paths):
        name = f"{_FILES}/{number}/{path.name}"
        files[name], _at(data, route[:-1])[route[-1]] = path.read_bytes(), name
    return files, {
        "diagram": data,
        "paths": [route for route, _ in paths],
        "types": sources.types,
        "imported": sorted(sources.imported),
        "requirements": sources.requirements,
    }


def unpack(resources: Path, manifest: dict[str, Any]) -> Diagram:
    data, code = manifest["diagram"], resources / _CODE
    for *route, last in manifest["paths"]:
        _at(data, route)[last] = str(resources / _at(data, route)[last])
    if str(code) not in sys.path:
        sys.path.insert(0, str(code))
    _claim(code, manifest["imported"])
    # The host may run other FMUs, or diagrams of its own, whose types have the same names.
    with borrowed_names() as types:
        types |= {
            name: functools.reduce(getattr, inner.split("."), _module(code, module, manifest))
            for name, (module, inner) in manifest["types"].items()
        }
        return load(data)


def _members(value: Any, route: list[Any]) -> Iterator[tuple[list[Any], Any]]:
    """`value` and all that it holds, each with the way to it in the diagram's JSON."""
    yield route, value
    if isinstance(value, Component):
        value = {name: getattr(value, name) for name in type(value).model_fields}
    if isinstance(value, dict | list | tuple):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _members(item, [*route, key])


def _at(data: Any, route: list[Any]) -> Any:
    return functools.reduce(lambda inner, step: inner[step], route, data)


#: The source of each module that an FMU in this process imports by name.
_claimed: dict[str, list[bytes]] = {}


def _source(place: Path) -> list[bytes]:
    paths = sorted(place.rglob("*.py")) if place.is_dir() else [place.with_suffix(".py")]
    return [path.read_bytes() for path in paths if path.is_file()]


def _claim(code: Path, names: list[str]) -> None:
    """Python keeps one module under a name, so another version of it must not pass for ours."""
    for name in names:
        if name not in _claimed and (origin := getattr(sys.modules.get(name), "__file__", None)):
            file = Path(origin)
            _claimed[name] = _source(file.parent if file.stem == "__init__" else file)
        if _claimed.setdefault(name, _source(code / name)) != _source(code / name):
            raise RailgripError(f'this process already has another version of the module "{name}".')


def _module(code: Path, module: str, manifest: dict[str, Any]) -> ModuleType:
    if not module.endswith(".py"):
        return importlib.import_module(module)
    # One name for each export and file: saved states find their classes by it, in any process.
    name = f"{manifest['module']}_{Path(module).parent.name.replace('-', '_')}"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, code / module)
        if spec is None or spec.loader is None:
            raise InputError(f"{module} cannot be loaded.")
        sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
