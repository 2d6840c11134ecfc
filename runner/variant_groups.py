"""Which variants a comparison or a study runs."""

from collections.abc import Iterable, Mapping

from ..blocks import InputError
from ..blocks.errors import suggest
from ..graphs import Diagram
from ..graphs.editing import find_variant

#: Groups of variants, each whole or as "group=a,b".
Across = str | Iterable[str] | Mapping[str, Iterable[str]]


def read_groups(
    diagram: Diagram, across: Across, variants: Iterable[str] = ()
) -> tuple[dict[str, list[str]], list[tuple[str, str]]]:
    """The variants to run in each group, and the group and name of those that hold in every run.

    `variants` of the groups `across` pick from them, and the others are those that always hold.
    """
    named = [variants] if isinstance(variants, str) else variants
    picked = list(dict.fromkeys(find_variant(diagram, name) for name in named))
    known = [group for group, members in diagram.variants.items() if members]
    groups: dict[str, list[str]] = {}
    for group, names in _wanted(across):
        if group not in known:
            problem = f'there is no group of variants "{group}".{suggest(group, known)}'
            raise InputError(f"{diagram.label}: {problem}")
        if group in groups:
            raise InputError(f'{diagram.label}: the group "{group}" is given twice.')
        members, own = diagram.variants[group], [name for key, name in picked if key == group]
        groups[group] = (own or list(members)) if names is None else [*dict.fromkeys(names + own)]
        for name in groups[group] or [""]:
            if name not in members:
                problem = f'"{group}" has no variant "{name}".{suggest(name, members)}'
                raise InputError(f"{diagram.label}: {problem}")
    return groups, [(group, name) for group, name in picked if group not in groups]


def swapped_places(diagram: Diagram, group: str, names: Iterable[str]) -> set[str]:
    """The paths of the blocks that any of these variants of the group replaces."""
    return {path for name in names for path in diagram.variants[group][name].swap}


def _wanted(across: Across) -> list[tuple[str, list[str] | None]]:
    """Each group with the variants that are named for it, or None for all of them."""
    given: list[tuple[str, Iterable[str] | None]]
    if isinstance(across, Mapping):
        given = list(across.items())
    else:
        texts = [across] if isinstance(across, str) else across
        parts = (str(text).partition("=") for text in texts)
        given = [(group, names if equals else None) for group, equals, names in parts]
    return [(group, None if names is None else _names(names)) for group, names in given]


def _names(names: Iterable[str]) -> list[str]:
    return [name.strip() for name in names.split(",")] if isinstance(names, str) else list(names)
