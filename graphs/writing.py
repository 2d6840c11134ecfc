"""Diagrams as JSON."""

import json
from pathlib import Path
from typing import Any, NoReturn

from ..blocks import Component, InputError
from .diagram import Diagram
from .files import replacing
from .settings import Simulation

FORMAT = 1
SUBSYSTEM = "Subsystem"


def _untyped(component: Component, folder: Path | None) -> dict[str, Any]:
    fields = component.to_data(folder).items()
    return {name: value for name, value in fields if name != "type" and value not in ("", {})}


def diagram_data(diagram: Diagram, folder: Path | None) -> dict[str, Any]:
    inputs = {name: _untyped(port, folder) for name, port in diagram.inputs.items()}
    data = {
        "format": FORMAT,
        "name": diagram.name,
        "description": diagram.description,
        "blocks": {name: _member_data(member, folder) for name, member in diagram.blocks.items()},
        "slots": diagram.slots.copy(),
        "connections": [list(pair) for pair in diagram.connections],
        "inputs": {name: port if len(port) > 1 else port["to"] for name, port in inputs.items()},
        "outputs": diagram.outputs.copy(),
        "criteria": {name: item.to_data(folder) for name, item in diagram.criteria.items()},
        "variants": {
            group: {name: _untyped(variant, folder) for name, variant in members.items()}
            for group, members in diagram.variants.items()
        },
        "simulation": _untyped(diagram.simulation, folder),
    }
    return {key: value for key, value in data.items() if value or key in ("name", "blocks")}


def _member_data(member: Component | Diagram, folder: Path | None) -> dict[str, Any]:
    data = member.to_data(folder)
    if not isinstance(member, Diagram):
        return data
    del data["format"]
    if member.simulation == Simulation():
        del data["simulation"]
    return {"type": SUBSYSTEM, **data}


def to_json(diagram: Diagram, folder: Path | None = None) -> str:
    def refuse(value: Any) -> NoReturn:
        holders = [path for path, block in diagram.leaves() if value in block.to_data().values()]
        where = f'block "{holders[0]}"' if holders else "a variant"
        raise InputError(
            f"{diagram.label}: {where} holds a {type(value).__name__}, and a file holds only data."
            " Write the block as a class."
        )

    return json.dumps(diagram.to_data(folder), indent=2, ensure_ascii=False, default=refuse) + "\n"


def save(diagram: Diagram, path: Path) -> None:
    text = to_json(diagram, path.absolute().parent)
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace")
