"""Diagrams from JSON."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..blocks import Block, Criteria, InputError
from ..blocks.errors import suggest
from ..blocks.registry import find_type
from .diagram import Diagram, described
from .files import read_json
from .programs import plan
from .settings import DiagramInput, Simulation
from .wiring import Unreadable
from .writing import FORMAT, SUBSYSTEM

BUNDLED = Path(__file__).parent / "bundled"
DEEPEST_SUBSYSTEM = 32
MOST_BLOCKS = 50_000

_SECTIONS: dict[str, type] = {"format": int, "name": str, "description": str, "$schema": str}
_SECTIONS |= {"slots": list, "connections": list}
_SECTIONS |= dict.fromkeys(("blocks", "inputs", "outputs", "criteria", "variants"), dict)
_SECTIONS |= {"simulation": dict}
_JSON_WORDS = {int: "a whole number", str: "text", list: "a list", dict: "an object"}


class _PastLimit(Exception):
    """Ends reading at once, where other problems are collected."""


def bundled_names() -> list[str]:
    return sorted(path.stem for path in BUNDLED.glob("*.json"))


def load(source: str | Path | Mapping[str, Any]) -> Diagram:
    """The diagram in a JSON file, under a bundled name, or given as parsed JSON."""
    file = None if isinstance(source, Mapping) else _find(source)
    reader = _Reader()
    label = file.name if file else "diagram"
    try:
        data = read_json(file) if file else source
        diagram = reader.diagram(data, "", (file.resolve(),) if file else (), file and file.parent)
    except _PastLimit as error:
        raise InputError(f"{label}: {error}") from None
    diagram.file = file
    if reader.problems:
        problems = [f"{diagram.label}: {problem}" for problem in reader.problems]
        try:
            plan(diagram)
        except InputError as error:
            problems += error.problems
        raise InputError(*problems)
    return diagram


def read_member(path: str, data: Any, folder: Path | None) -> Block | Diagram:
    """The block or subsystem that `data` describes, to stand at `path`."""
    reader = _Reader()
    try:
        member = reader.member(data, path, (), folder)
    except _PastLimit as error:
        raise InputError(str(error)) from None
    if reader.problems:
        raise InputError(*reader.problems)
    return member


def _find(source: str | Path) -> Path:
    names = bundled_names()
    with suppress(OSError, ValueError):
        if Path(source).exists() and not (source in names and Path(source).is_dir()):
            return Path(source)
    if source in names:
        return BUNDLED / f"{source}.json"
    raise InputError(
        f'there is no file or bundled diagram "{source}".{suggest(str(source), names)}'
    )


class _Reader:
    """Builds as much of a diagram as it can, and collects the problems on the way."""

    def __init__(self) -> None:
        self.problems: list[str] = []
        self.blocks = 0
        #: The files read so far, by depth, each with its number of blocks.
        self.included: dict[tuple[Path, int], tuple[Diagram, int]] = {}

    def count(self, blocks: int) -> None:
        self.blocks += blocks
        if self.blocks > MOST_BLOCKS:
            raise _PastLimit(f"there are more blocks than the limit of {MOST_BLOCKS}.")

    @contextmanager
    def collecting(self, place: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems += [place + problem for problem in error.problems]

    def sections(self, data: Any, place: str) -> dict[str, Any]:
        if not isinstance(data, Mapping):
            raise _PastLimit(f"{place}a diagram must be a JSON object.")
        if data.get("format", FORMAT) != FORMAT:
            raise _PastLimit(
                f"{place}the format is {data['format']!r:.20}, but this version reads {FORMAT}."
            )
        sections: dict[str, Any] = {key: kind() for key, kind in _SECTIONS.items()}
        for key, value in data.items():
            if key not in _SECTIONS:
                self.problems.append(f'{place}"{key}" is unknown.{suggest(key, _SECTIONS)}')
            elif not isinstance(value, _SECTIONS[key]):
                self.problems.append(f'{place}"{key}" must be {_JSON_WORDS[_SECTIONS[key]]}.')
            else:
                sections[key] = value
        return sections

    def diagram(self, data: Any, path: str, files: tuple[Path, ...], folder: Any) -> Diagram:
        place, prefix = (f'in "{path}", ', f"{path}.") if path else ("", "")
        sections = self.sections(data, place)
        unnamed = files[-1].stem if files else "diagram"
        diagram = Diagram(sections["name"] if "name" in data else unnamed, sections["description"])
        with self.collecting(place):
            diagram.simulation = described('"simulation"', Simulation, sections["simulation"])
        for name, entry in sections["blocks"].items():
            with self.collecting(place):
                diagram.add(name, self.member(entry, f"{prefix}{name}", files, folder))
        for name in sections["slots"]:
            with self.collecting(place):
                if not isinstance(name, str) or name not in sections["blocks"]:
                    hint = suggest(str(name), sections["blocks"])
                    raise InputError(f'the slot "{name}" is no block.{hint}')
                diagram.slots.append(name)
        for pair in sections["connections"]:
            with self.collecting(place):
                if not isinstance(pair, list | tuple) or len(pair) != 2:
                    raise InputError(f"the connection {pair!r:.80} must be [output, input].")
                diagram.connect(*pair)
        for name, entry in sections["inputs"].items():
            with self.collecting(place):
                short = {"to": [entry] if isinstance(entry, str) else entry}
                fields = entry if isinstance(entry, dict) else short
                port = described(f'input "{name}"', DiagramInput, fields)
                diagram.add_input(
                    name, *port.to, unit=port.unit, shape=port.shape, start=port.start
                )
        for name, source in sections["outputs"].items():
            with self.collecting(place):
                diagram.add_output(name, source)
        for name, entry in sections["criteria"].items():
            with self.collecting(place):
                diagram.add_criteria(name, _typed(f'criteria "{name}"', Criteria, entry, folder))
        for group, members in sections["variants"].items():
            with self.collecting(place):
                self.variants(diagram, group, members, files, folder)
        return diagram

    def variants(
        self, diagram: Diagram, group: str, members: Any, files: tuple[Path, ...], folder: Any
    ) -> None:
        if not isinstance(members, dict) or not all(isinstance(v, dict) for v in members.values()):
            raise InputError(f'the variant group "{group}" must be an object of objects.')
        for name, changes in members.items():
            for key in changes.keys() - {"swap", "set", "description"}:
                raise InputError(f'variant "{name}" has "{key}"; it takes swap, set, description.')
            swaps, first = changes.get("swap", {}), len(self.problems)
            if isinstance(swaps, dict):
                swaps = {path: self.member(new, path, files, folder) for path, new in swaps.items()}
            self.problems[first:] = [f'in variant "{name}", {p}' for p in self.problems[first:]]
            diagram.add_variant(group, name, **changes | {"swap": swaps})

    def member(self, data: Any, path: str, files: tuple[Path, ...], folder: Any) -> Block | Diagram:
        self.count(1)
        with self.collecting():
            if is_subsystem(data):
                return self.subsystem(data, path, files, folder)
            return _typed(f'block "{path}"', Block, data, folder)  # type: ignore[no-any-return]
        return _salvaged(data, folder)

    def subsystem(self, data: Any, path: str, files: tuple[Path, ...], folder: Any) -> Diagram:
        if max(path.count("."), len(files) - 1) >= DEEPEST_SUBSYSTEM:
            raise _PastLimit(f"subsystems nest deeper than the limit of {DEEPEST_SUBSYSTEM}.")
        fields = {key: value for key, value in data.items() if key != "type"}
        if "path" not in fields:
            return self.diagram(fields, path, files, folder)
        relative, values = fields.pop("path"), fields.pop("set", {})
        if fields or not (isinstance(relative, str) and isinstance(values, dict)):
            raise InputError(f'subsystem "{path}" takes a "path" (text) and a "set" (object) only.')
        file = (folder or Path()) / relative
        if not relative.isprintable() or len(relative) > 1000 or not _is_file(file):
            raise InputError(f'subsystem "{path}" names {relative!r:.200}, which is no file.')
        if (real := file.resolve()) in files:
            raise _PastLimit(f'subsystem "{path}" includes {file.name}, and so includes itself.')
        key, before = (real, path.count(".")), self.blocks
        if key in self.included:
            diagram, blocks = self.included[key]
            self.count(blocks)
        else:
            diagram = self.diagram(read_json(file), path, (*files, real), file.parent)
            self.included[key] = diagram, self.blocks - before
        return diagram.set(values) if values else diagram


def _is_file(path: Path) -> bool:
    with suppress(OSError):
        return path.is_file()
    return False


def is_subsystem(data: Any) -> bool:
    if not isinstance(data, Mapping):
        return False
    return bool(data["type"] == SUBSYSTEM if "type" in data else data.keys() & {"blocks", "path"})


def _typed(subject: str, base: type, data: Any, folder: Path | None) -> Any:
    if isinstance(data, Mapping) and "type" not in data:
        raise InputError(f'{subject} needs a "type".')
    return described(subject, base, data, folder)


def _salvaged(data: Any, folder: Path | None) -> Block:
    """The block without its unknown parameters, if that helps, so that its wiring is checked."""
    with suppress(InputError):
        kind = find_type(data.get("type") if isinstance(data, Mapping) else None, Block)
        known = {key: value for key, value in data.items() if key in kind.model_fields}
        return described("", kind, known, folder)  # type: ignore[no-any-return]
    return Unreadable()
