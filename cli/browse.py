"""`railgrip check`, `list`, `show` and `schema`: looking without running."""

import inspect
from pathlib import Path
from typing import Any

from ..blocks import Component, InputError, load_blocks
from ..blocks.errors import suggest
from ..blocks.reference import describe, family, summary
from ..blocks.registry import registered_types
from ..graphs import Diagram, bundled_names, diagram_schema, load
from ..graphs.editing import components
from ..graphs.writing import to_json
from ..runner.model import Model
from .display import print_json, print_table
from .options import AsJson, BlockFiles, Choice, with_option_groups


@with_option_groups
def check(choice: Choice) -> None:
    """Report every problem of a diagram, without running it."""
    diagram = choice.load()
    model = Model(diagram)
    model.memory()
    print(f"{diagram.label}: no problems in {len(list(diagram.leaves()))} blocks.")
    for path, obstacle in model.called_back.items():
        print(f'Block "{path}" will run in Python, because {obstacle}.')


def _known_types(blocks: list[Path] | None) -> dict[str, Any]:
    for path in blocks or ():
        load_blocks(path)
    return registered_types(Component)


def list_all(blocks: BlockFiles = None) -> None:
    """List the bundled diagrams and the block types."""
    types = _known_types(blocks)
    diagrams = [(name, load(name).description) for name in bundled_names()]
    print_table("", ("diagram", "description"), diagrams)
    print()
    rows = sorted((family(kind), name, summary(kind)) for name, kind in types.items())
    print_table("", ("family", "type", "description"), rows)


@with_option_groups
def show(choice: Choice, as_json: AsJson = False) -> None:
    """Show a diagram or a block type in full. With --json, print the diagram as a file."""
    name = choice.diagram
    if name in bundled_names() or Path(name).suffix or Path(name).is_file():
        diagram = choice.load()
        if as_json:
            print(to_json(diagram, Path.cwd()), end="")
        else:
            _show_diagram(diagram)
        return
    types = _known_types(choice.blocks)
    if name not in types:
        hint = suggest(name, [*types, *bundled_names()])
        raise InputError(f'there is no file, bundled diagram or type "{name}".{hint}')
    if as_json:
        print_json(diagram_schema()["$defs"][name])
        return
    print(f"{name}\n\n{inspect.getdoc(types[name])}")
    for headings, rows in describe(types[name]):
        print()
        print_table("", headings, rows)


def _show_diagram(diagram: Diagram) -> None:
    print(f"{diagram.name}\n\n{diagram.description}".strip())
    owners = {path: item.to_data() for path, item in components(diagram).items()}
    slots = dict.fromkeys(diagram.slots, "slot")
    tables: dict[tuple[str, ...], list[tuple[Any, ...]]] = {
        ("block", "type", ""): [(p, owners[p]["type"], slots.get(p)) for p, _ in diagram.leaves()],
        ("connection from", "to"): _connections(diagram, ""),
        ("parameter", "value (SI)"): [
            row for path, data in owners.items() for row in _values(path, data) if row[1] != {}
        ],
        ("variant", "group", "description"): [
            (name, group, variant.description)
            for group, members in diagram.variants.items()
            for name, variant in members.items()
        ],
    }
    for headings, rows in tables.items():
        if rows:
            print()
            print_table("", headings, rows)


def _connections(diagram: Diagram, prefix: str) -> list[tuple[Any, ...]]:
    pairs = [(name, target) for name, port in diagram.inputs.items() for target in port.to]
    pairs += [*diagram.connections, *((source, name) for name, source in diagram.outputs.items())]
    rows: list[tuple[Any, ...]] = [(prefix + source, prefix + target) for source, target in pairs]
    for name, member in diagram.blocks.items():
        if isinstance(member, Diagram):
            rows += _connections(member, f"{prefix}{name}.")
    return rows


def _values(path: str, data: dict[str, Any]) -> list[tuple[Any, ...]]:
    rows: list[tuple[Any, ...]] = []
    for key, value in data.items():
        if isinstance(value, dict):
            rows += [(f"{path}.{key}", value["type"])] if "type" in value else []
            rows += _values(f"{path}.{key}", value)
        elif key != "type":
            rows.append((f"{path}.{key}", value))
    return rows


def schema(blocks: BlockFiles = None) -> None:
    """Print the JSON Schema of diagram files."""
    _known_types(blocks)
    print_json(diagram_schema())
