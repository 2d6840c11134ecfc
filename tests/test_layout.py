import ast
from collections import Counter
from pathlib import Path

import pytest

from railgrip.blocks import Component
from railgrip.blocks.registry import is_library, registered_types

ROOT = Path(__file__).parents[1]
LAYERS = ["blocks", "graphs", "runner", "fmus", "cli"]


def imported_folders(path):
    package = ["railgrip", *path.relative_to(ROOT).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            modules = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            stem = base + (node.module.split(".") if node.module else [])
            modules = [[*stem, alias.name] for alias in node.names]
        else:
            continue
        yield from (module[1] for module in modules if module[0] == "railgrip" and module[1:])


@pytest.mark.parametrize("folder", LAYERS)
def test_a_folder_imports_only_from_those_before_it(folder):
    used = {name for path in (ROOT / folder).rglob("*.py") for name in imported_folders(path)}
    assert folder in used
    assert used <= set(LAYERS[: LAYERS.index(folder) + 1])


def test_no_two_library_types_share_a_name():
    registered_types(Component)

    def below(base):
        return {kind for child in base.__subclasses__() for kind in (child, *below(child))}

    places = {(kind.__module__, kind.__name__) for kind in below(Component) if is_library(kind)}
    names = Counter(name for _, name in places)
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []
