"""The JSON Schema of diagram files, for editors and other tools."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from ..blocks import Block, Component, Criteria
from ..blocks.component import plain_data
from ..blocks.registry import registered_types
from .settings import DiagramInput, Simulation, Variant
from .writing import FORMAT, SUBSYSTEM


def _ref(name: str) -> dict[str, str]:
    return {"$ref": f"#/$defs/{name}"}


def _by_name(schema: dict[str, Any]) -> dict[str, Any]:
    return {"type": "object", "additionalProperties": schema}


def _any_of(base: type) -> dict[str, Any]:
    kinds = registered_types(base).items()
    wanted = [name for name, kind in kinds if issubclass(kind, Criteria) == (base is Criteria)]
    return {"required": ["type"], "anyOf": [_ref(name) for name in wanted]}


class _Generator(GenerateJsonSchema):
    def float_schema(self, schema: Any) -> dict[str, Any]:
        return {"type": ["number", "string"]}

    def encode_default(self, dft: Any) -> Any:
        return plain_data(dft)

    def handle_invalid_for_json_schema(self, schema: Any, error_info: str) -> dict[str, Any]:
        return {}


def _nested_bases(base: type[Component]) -> set[type]:
    return {kind for child in base.__subclasses__() for kind in (child, *_nested_bases(child))}


def diagram_schema() -> dict[str, Any]:
    """The schema of a diagram made of the types that are known now."""
    kinds = registered_types(Component)
    models = [*kinds.values(), Simulation, DiagramInput, Variant]
    keys, schema = models_json_schema(
        [(model, "validation") for model in models], schema_generator=_Generator
    )
    generated, definitions = schema["$defs"], dict(schema["$defs"])
    for name, kind in kinds.items():
        own = generated[keys[kind, "validation"]["$ref"].rpartition("/")[2]]
        definitions[name] = own | {"properties": {"type": {"const": name}, **own["properties"]}}
    for base in _nested_bases(Component) - set(models):
        if base.__name__ in generated and base.__name__ not in kinds:
            definitions[base.__name__] = _any_of(base)
    text, texts = {"type": "string"}, {"type": "array", "items": {"type": "string"}}
    member = {"anyOf": [_any_of(Block), _ref("InlineSubsystem"), _ref("SubsystemFile")]}
    sections = {
        "format": {"const": FORMAT},
        "$schema": text,
        "name": text,
        "description": text,
        "blocks": _by_name(_ref("Member")),
        "slots": texts,
        "connections": {"type": "array", "items": texts | {"minItems": 2, "maxItems": 2}},
        "inputs": _by_name({"anyOf": [text, texts, _ref("DiagramInput")]}),
        "outputs": _by_name(text),
        "criteria": _by_name(_any_of(Criteria)),
        "variants": _by_name(_by_name(_ref("Variant"))),
        "simulation": _ref("Simulation"),
    }
    closed, tag = {"type": "object", "additionalProperties": False}, {"type": {"const": SUBSYSTEM}}
    from_file = tag | {"path": text, "set": {"type": "object"}}
    definitions["Member"] = member
    definitions["InlineSubsystem"] = closed | {"properties": tag | sections, "required": ["blocks"]}
    definitions["SubsystemFile"] = closed | {"properties": from_file, "required": ["path"]}
    return {
        "$schema": _Generator.schema_dialect,
        "title": "railgrip diagram",
        **closed,
        "properties": sections,
        "$defs": definitions,
    }
