"""Components: frozen sets of parameters, such as a block or the adhesion law inside one."""

import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from . import registry
from .declarations import Declaration
from .errors import InputError, suggest
from .parameters import check_bounds, designed, field_facts, read_numbers
from .units import SAME


class Component(BaseModel):
    """Base of everything that a diagram file describes as `{"type": ..., parameters}`.

    A subclass is known by its class name, unless that starts with an underscore or the class
    is declared with `abstract=True`. A field whose type is a component takes any subclass.
    """

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        defer_build=True,
        validate_default=True,
        protected_namespaces=(),
        ignored_types=(Declaration, designed),
    )

    def __init_subclass__(cls, abstract: bool = False, **options: Any) -> None:
        super().__init_subclass__(**options)
        if not abstract and not cls.__name__.startswith("_"):
            registry.register(cls)

    @field_validator("*", mode="wrap")
    @classmethod
    def _read_field(cls, value: Any, validate: Callable[[Any], Any], info: ValidationInfo) -> Any:
        field = cls.__pydantic_fields__[info.field_name or ""]
        facts = field_facts(field)
        numeric = "unit" in facts or field.annotation in (float, float | None, int)
        if numeric and type(value) is not float:
            unit = facts.get("unit")
            value = read_numbers(value, info.data.get("unit") if unit == SAME else unit)
        value = validate(value)
        check_bounds(value, facts)
        return value

    @model_validator(mode="wrap")
    @classmethod
    def _choose_type(cls, data: Any, validate: Callable[[Any], Any], info: ValidationInfo) -> Any:
        if isinstance(data, str):  # a type with its defaults
            data = {"type": data}
        if not isinstance(data, dict) or "type" not in data:
            return validate(data)
        fields = {key: value for key, value in data.items() if key != "type"}
        return build(registry.find_type(data["type"], cls), fields, info.context)

    def replace(self, **changes: Any) -> Self:
        """A copy with some parameters changed, validated like a new component."""
        fields = {name: getattr(self, name) for name in type(self).model_fields}
        return build(type(self), fields | changes)  # type: ignore[no-any-return]

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        # pydantic's own copy would skip validation and keep stale design-time values.
        return self.replace(**(update or {}))

    def to_data(self, folder: Path | None = None) -> dict[str, Any]:
        """The component as a diagram file in `folder` holds it, defaults included."""
        return {"type": registry.type_name(type(self))} | {
            name: plain_data(getattr(self, name), folder)
            for name, field in type(self).model_fields.items()
            if getattr(self, name) is not None or field.default is not None
        }

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.to_data() == other.to_data()

    def __hash__(self) -> int:
        return hash(type(self))

    if not TYPE_CHECKING:

        def __init__(self, /, **fields: Any) -> None:
            try:
                super().__init__(**fields)
            except ValidationError as error:
                lines = _problems(type(self), error)
                raise InputError(*(f"{type(self).__name__} {line}" for line in lines)) from None

        # Only the wording differs, so pydantic need not call it when it validates a file.
        __init__.__pydantic_base_init__ = True

        def __getattr__(self, name: str) -> Any:
            # A stand-in made by `views.view` has no fields of its own, and asks for each.
            lookup = vars(self).get("_lookup")
            if lookup and name in type(self).model_fields:
                return vars(self).setdefault(name, lookup(name))
            return super().__getattr__(name)


def plain_data(value: Any, folder: Path | None = None) -> Any:
    """A parameter's value in JSON's terms. What JSON cannot hold is left as it is."""
    if hasattr(value, "to_data"):
        return value.to_data(folder)
    if isinstance(value, np.ndarray | np.generic):
        return plain_data(value.tolist())
    if isinstance(value, list | tuple):
        return [plain_data(item, folder) for item in value]
    if isinstance(value, dict):
        return {key: plain_data(item, folder) for key, item in value.items()}
    if isinstance(value, Path):
        return Path(os.path.relpath(value, folder) if folder else value).as_posix()
    return str(value) if isinstance(value, float) and math.isinf(value) else value


def build(kind: Any, fields: Mapping[str, Any], context: dict[str, Any] | None = None) -> Any:
    """Validate `fields` as a `kind`. Each problem reads on from the component's name."""
    try:
        return kind.model_validate(dict(fields), context=context)
    except ValidationError as error:
        raise InputError(*_problems(kind, error)) from None


def _problems(kind: type[Component], error: ValidationError) -> list[str]:
    return list(dict.fromkeys(line for detail in error.errors() for line in _explain(kind, detail)))


def _explain(kind: type[Component], detail: Any) -> list[str]:
    name = ".".join(str(part) for part in detail["loc"])
    if detail["type"] == "extra_forbidden":
        return [f'has no parameter "{name}".{suggest(name, kind.model_fields)}']
    if detail["type"] == "missing":
        return [f'needs the parameter "{name}".']
    cause = detail.get("ctx", {}).get("error")
    reasons = getattr(cause, "problems", None) or [str(cause or f"{detail['msg']}.")]
    lead = f'has a bad "{name}": ' if name else "is not valid: "
    if not name and isinstance(cause, InputError):
        lead = ""  # from choosing the type, and already worded like these
    return [lead + reason for reason in reasons]
