"""Writes block-reference.md from the library's own declarations."""

import inspect
import itertools
from pathlib import Path

from railgrip.blocks import Component
from railgrip.blocks.reference import describe, family
from railgrip.blocks.registry import is_library, registered_types

INTRODUCTION = """# Block reference

Generated from the code by `make docs`. `railgrip show TYPE` prints the same for one type. Where
the ports depend on parameters, they are shown for the defaults or an example.
"""


def _row(cells: tuple[str, ...]) -> str:
    escaped = (cell.replace("|", "\\|").replace("*", "\\*") for cell in cells)
    return f"| {' | '.join(escaped)} |"


def page() -> str:
    types = registered_types(Component).items()
    ordered = sorted((family(kind), name, kind) for name, kind in types if is_library(kind))
    families = {key: list(group) for key, group in itertools.groupby(ordered, lambda row: row[0])}
    lines = [INTRODUCTION]
    for key, members in families.items():
        lines.append(f"- **{key}**: " + ", ".join(f"[{n}](#{n.lower()})" for _, n, _ in members))
    for key, members in families.items():
        lines += ["", f"## {key}"]
        for _, name, kind in members:
            lines += ["", f"### {name}", "", "```text", inspect.getdoc(kind) or "", "```"]
            for headings, rows in describe(kind):
                lines += ["", _row(headings), _row(("---",) * len(headings)), *map(_row, rows)]
    return "\n".join([*lines, ""])


if __name__ == "__main__":
    Path(__file__).with_name("block-reference.md").write_text(page(), encoding="utf-8")
