"""Changed copies of a diagram: swapped blocks, new values and variants."""

import re
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from typing import Any

from ..blocks import Block, Component, Criteria, InputError, SampledBlock
from ..blocks.component import plain_data
from ..blocks.errors import suggest
from ..blocks.registry import find_type
from .diagram import Diagram
from .reading import read_member

_ELEMENT = re.compile(r"(\w+)((?:\[\d{1,9}\])+)")


def put(diagram: Diagram, path: str, member: Any) -> None:
    """Place a block, the settings or criteria at `path`, in place."""
    owner, _, name = path.rpartition(".")
    if path == "simulation":
        diagram.simulation = member
    elif owner == "criteria":
        diagram.criteria[name] = member
    else:
        parent: Any = diagram.member(owner) if owner else diagram
        parent.graph.nodes[name]["block"] = member


def swapped(diagram: Diagram, path: str, block: Any) -> Diagram:
    outgoing = diagram.member(path)
    try:
        if isinstance(block, str):
            block = _by_name(path, block, outgoing)
        if isinstance(block, Mapping):
            block = read_member(path, block, diagram.file and diagram.file.parent)
        if not isinstance(block, Block | Diagram) or isinstance(block, Criteria):
            raise InputError(f'"{path}" must be a block or a diagram, not {block!r:.60}.')
    except InputError as error:
        raise InputError(*(f"{diagram.label}: {line}" for line in error.problems)) from None
    changed = diagram.copy()
    put(changed, path, block.copy() if isinstance(block, Diagram) else block)
    return changed


def _by_name(path: str, name: str, outgoing: Block | Diagram) -> dict[str, Any]:
    """A type with its defaults, on the clock of the block that it replaces if it names none."""
    try:
        kind = find_type(name, Block)
    except InputError as error:
        raise InputError(f'block "{path}" {error}') from None
    old = [block for _, block in outgoing.leaves()] if isinstance(outgoing, Diagram) else [outgoing]
    clock = next((block for block in old if isinstance(block, SampledBlock)), None)
    if clock and issubclass(kind, SampledBlock) and kind.model_fields["period"].is_required():
        return {"type": name, "period": clock.period, "offset": clock.offset}
    return {"type": name}


def components(diagram: Diagram) -> dict[str, Component]:
    """All that has parameters, by path."""
    criteria = {f"criteria.{name}": item for name, item in diagram.criteria.items()}
    return {**dict(diagram.leaves()), **criteria, "simulation": diagram.simulation}


def split_element(step: str) -> tuple[str, tuple[int, ...]]:
    """The parameter and the index in a path's last step, such as "gains[2]"."""
    match = _ELEMENT.fullmatch(step)
    return (match[1], tuple(map(int, re.findall(r"\d+", match[2])))) if match else (step, ())


def _with_element(whole: Any, index: tuple[int, ...], value: Any) -> Any:
    if not index:
        return value
    items = list(whole) if isinstance(whole, list | tuple) else []
    items[index[0]] = _with_element(items[index[0]], index[1:], value)
    return items


def locate(owners: Mapping[str, Component], path: str) -> list[tuple[str, list[str]]]:
    """Each component that `path` means, with the way from it to the parameter."""
    steps = path.split(".")
    splits = [(".".join(steps[:length]), steps[length:]) for length in range(1, len(steps))]
    found = [(owner, route) for owner, route in splits if owner in owners]
    if not found and "*" in path:
        found = [
            (owner, route)
            for pattern, route in splits
            for owner, component in owners.items()
            if _matches(pattern, owner)
            and split_element(route[0])[0] in type(component).model_fields
        ]
    if not found:
        known = (
            f"{name}.{key}" for name, item in owners.items() for key in type(item).model_fields
        )
        raise InputError(f'there is no parameter "{path}".{suggest(path, known)}')
    return found


def _matches(pattern: str, path: str) -> bool:
    literal = re.sub(r"([?[])", r"[\1]", pattern)
    return pattern.count(".") == path.count(".") and fnmatchcase(path, literal)


def _nested(component: Component, changes: list[tuple[list[str], Any]]) -> dict[str, Any]:
    """The changes to a component's own fields, from changes at any depth."""
    fields = {route[0]: value for route, value in changes if len(route) == 1}
    for step in [step for step in fields if step.endswith("]")]:
        name, index = split_element(step)
        array = plain_data(fields.get(name, getattr(component, name, None)))
        try:
            fields[name] = _with_element(array, index, fields.pop(step))
        except IndexError:
            raise InputError(f'has no element "{step}".') from None
    for name in dict.fromkeys(route[0] for route, _ in changes if len(route) > 1):
        inner = [(route[1:], value) for route, value in changes if route[0] == name and route[1:]]
        whole = component.replace(**{name: fields[name]}) if name in fields else component
        current = getattr(whole, name, None)
        if isinstance(current, dict):
            fields[name] = current | {".".join(route): value for route, value in inner}
        elif isinstance(current, Component):
            fields[name] = current.to_data() | _nested(current, inner)
        else:
            hint = "" if current is not None else suggest(name, type(component).model_fields)
            raise InputError(f'has no parameter "{".".join([name, *inner[0][0]])}".{hint}')
    return fields


def changed_components(
    owners: Mapping[str, Component], values: Mapping[str, Any]
) -> dict[str, Component]:
    """The components that `values` touch, each validated once with all its new values."""
    changes: dict[str, list[tuple[list[str], Any]]] = {}
    changed = {}
    problems: list[str] = []
    for path, value in values.items():
        try:
            for owner, route in locate(owners, path):
                changes.setdefault(owner, []).append((route, value))
        except InputError as error:
            problems += error.problems
    for owner, own in changes.items():
        try:
            changed[owner] = owners[owner].replace(**_nested(owners[owner], own))
        except InputError as error:
            problems += [f'"{owner}" {line}' for line in error.problems]
    if problems:
        raise InputError(*problems)
    return changed


def with_values(diagram: Diagram, values: Mapping[str, Any]) -> Diagram:
    try:
        changes = changed_components(components(diagram), values)
    except InputError as error:
        raise InputError(*(f"{diagram.label}: {line}" for line in error.problems)) from None
    changed = diagram.copy()
    for path, component in changes.items():
        put(changed, path, component)
    return changed


def find_variant(diagram: Diagram, name: str) -> tuple[str, str]:
    """The group and the name of the variant that "name" or "group=name" means."""
    pairs = [(group, key) for group, members in diagram.variants.items() for key in members]
    matches = [(group, key) for group, key in pairs if name in (key, f"{group}={key}")]
    if not matches:
        hint = suggest(name, (key for _, key in pairs))
        raise InputError(f'{diagram.label}: there is no variant "{name}".{hint}')
    if len(matches) > 1:
        options = " or ".join(f'"{group}={name}"' for group, _ in matches)
        raise InputError(f'{diagram.label}: the variant "{name}" is ambiguous: {options}?')
    return matches[0]


def with_variants(diagram: Diagram, names: Iterable[str]) -> Diagram:
    """Apply the variants' swaps before any of their values, so that their order rarely matters."""
    chosen = {}
    for name in names:
        group, key = find_variant(diagram, name)
        if group in chosen:
            raise InputError(f'{diagram.label}: choose one variant of the group "{group}".')
        chosen[group] = diagram.variants[group][key]
    for variant in chosen.values():
        for path, block in variant.swap.items():
            diagram = swapped(diagram, path, block)
    changed = with_values(diagram, {k: v for item in chosen.values() for k, v in item.set.items()})
    # Each variant describes a change to the original, so a second one of its group cannot follow.
    changed.variants = {key: group for key, group in changed.variants.items() if key not in chosen}
    return changed
