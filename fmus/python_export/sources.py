"""The user's own code that a diagram's types need: what is carried along, and what is installed."""

import ast
import importlib.util
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib.metadata import packages_distributions, version
from pathlib import Path

from ...blocks import InputError
from ...blocks.registry import is_library, type_name


class Sources:
    """`files` go into the FMU, by relative name. `requirements` have to be on the target.

    `types` gives the module and the qualified name of each type. A module whose name ends in
    ".py" is one of the files that nothing imports, so the target can load it under any name.
    """

    def __init__(self, kinds: Iterable[type]) -> None:
        self.files: dict[str, bytes] = {}
        self.imported: set[str] = set()
        self._installed: set[str] = set()
        own = sorted({kind for kind in kinds if not is_library(kind)}, key=type_name)
        scripts = {kind: path for kind in own if (path := _script_of(kind))}
        for kind in own:
            if kind in scripts:
                self._follow_imports(scripts[kind])
            else:
                self._add_module(kind.__module__)
        self.types: dict[str, tuple[str, str]] = {}
        numbers = {path: number for number, path in enumerate(dict.fromkeys(scripts.values()))}
        for kind in own:
            module = kind.__module__
            if kind in scripts and module not in self.imported:
                module = f"script-{numbers[scripts[kind]]}/{scripts[kind].stem}.py"
                self.files[module] = scripts[kind].read_bytes()
            self.types[type_name(kind)] = module, kind.__qualname__

    @property
    def requirements(self) -> list[str]:
        providers = packages_distributions() if self._installed else {}
        names = {name for module in self._installed for name in providers.get(module, ())}
        return [f"{name}=={version(name)}" for name in ["railgrip", *sorted(names)]]

    def _add_module(self, module: str) -> None:
        name = module.partition(".")[0]
        if name in {*sys.stdlib_module_names, *self.imported, "railgrip", "__main__"}:
            return
        spec = importlib.util.find_spec(name)
        if spec is None:  # an import that the code is prepared to do without
            return
        places = [Path(place) for place in spec.submodule_search_locations or [spec.origin or ""]]
        if any(map(_is_installed, places)):
            self._installed.add(name)
            return
        self.imported.add(name)
        for place in places:
            for path in sorted(place.rglob("*.py")) if place.is_dir() else [place]:
                self.files[path.relative_to(place.parent).as_posix()] = path.read_bytes()
                if path.suffix == ".py":
                    self._follow_imports(path)

    def _follow_imports(self, path: Path) -> None:
        for module in _imports(path):
            self._add_module(module)


def _is_installed(path: Path) -> bool:
    folders = [*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("platlib")]
    return any(path.resolve().is_relative_to(Path(folder).resolve()) for folder in folders)


def _parsed(path: Path) -> ast.Module:
    try:
        return ast.parse(path.read_bytes())
    except (SyntaxError, ValueError, OSError) as error:
        raise InputError(f"{path} cannot go into the FMU: {error}") from None


def _imports(path: Path) -> Iterator[str]:
    for node in ast.walk(_parsed(path)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module


def _script_of(kind: type) -> Path | None:
    """The file that defines a type, if that is a lone file of the user's and not a package's."""
    module = sys.modules.get(kind.__module__)
    path = Path(getattr(module, "__file__", None) or "")
    advice = "Move it to the top level of a file of its own, so that the FMU can carry it."
    if not path.is_file() or "<locals>" in kind.__qualname__:
        raise InputError(
            f'the type "{kind.__name__}" is defined in a function or a shell. {advice}'
        )
    if kind.__module__ == "__main__" and not any(
        isinstance(node, ast.If) and "__name__" in ast.unparse(node.test)
        for node in _parsed(path).body
    ):
        raise InputError(
            f'the type "{kind.__name__}" is defined in {path.name}, all of which the FMU would run:'
            f' it has no `if __name__ == "__main__":`. {advice}'
        )
    in_package = getattr(module, "__package__", "") and path.with_name("__init__.py").exists()
    return None if in_package or _is_installed(path) else path
