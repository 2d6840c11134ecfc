"""What a type says about itself, for `railgrip show` and the manual."""

import inspect
from contextlib import suppress
from typing import Any

from .block import Block
from .component import Component, build, plain_data
from .declarations import Crossing, Declaration, Input, Output, Score, State
from .errors import InputError
from .parameters import field_facts
from .registry import is_library
from .units import SAME

Table = tuple[tuple[str, ...], list[tuple[str, ...]]]

_SIGNS = {"gt": ">", "ge": ">=", "lt": "<", "le": "<="}


def family(kind: type) -> str:
    if not is_library(kind):
        return "yours"
    _, folder, *rest = kind.__module__.split(".")
    return rest[0] if folder == "blocks" else folder


def summary(kind: type) -> str:
    return " ".join(inspect.cleandoc(kind.__doc__ or "").partition("\n\n")[0].split())


def example(kind: type[Component]) -> Any:
    """The type with its defaults, and its examples where a parameter has none."""
    fields = kind.model_fields.items()
    return build(kind, {n: f.examples[0] for n, f in fields if f.is_required() and f.examples})


def _unit(unit: str | None) -> str:
    return "as the signal" if unit == SAME else unit or ""


def _default(value: Any) -> str:
    data = plain_data(value)
    return (
        ""
        if data in (None, {})
        else str(data.get("type", data) if isinstance(data, dict) else data)
    )


def _kind(item: Declaration) -> str | None:
    if isinstance(item, Input):
        return "input" if item.default is None else "optional input"
    if isinstance(item, State):
        return "output and state" if item.output else "state"
    return type(item).__name__.lower() if isinstance(item, Output | Crossing | Score) else None


def describe(kind: type[Component]) -> list[Table]:
    """Tables of the type's parameters and, where an example can be built, of its ports."""
    parameters: list[tuple[str, ...]] = []
    for name, field in kind.model_fields.items():
        facts = field_facts(field)
        bounds = ", ".join(f"{sign} {facts[key]:g}" for key, sign in _SIGNS.items() if key in facts)
        default = "required" if field.is_required() else _default(field.get_default())
        parameters.append(
            (name, default, _unit(facts.get("unit")), bounds, field.description or "")
        )
    ports: list[tuple[str, ...]] = []
    with suppress(InputError):
        for name, item in example(kind).declare().items() if issubclass(kind, Block) else ():
            shape = "any" if item.shape is None else " x ".join(map(str, item.fixed_shape or ()))
            if role := _kind(item):
                ports.append((name, role, _unit(item.unit), shape, item.description))
    tables: list[Table] = [
        (("parameter", "default", "unit", "range", "meaning"), parameters),
        (("name", "kind", "unit", "shape", "meaning"), ports),
    ]
    return [table for table in tables if table[1]]
