"""What was run, and all that is needed to run it again."""

import hashlib
import io
import json
import platform
import re
import sys
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

from ...blocks import Component, InputError
from ...blocks.parameters import field_facts
from ...blocks.registry import is_library
from ...graphs import Diagram
from ..studies.table import type_or_name
from .parts import (
    Cell,
    Download,
    Group,
    Listing,
    Note,
    Part,
    Picture,
    Scale,
    Section,
    Table,
    counted,
)

_PACKAGES = ("railgrip", "numpy", "scipy", "casadi", "ziglang")
#: In bytes, so that these leave room for the plots.
_LARGEST_PICTURE, _LARGEST_LISTING, _LARGEST_ARCHIVE = 700_000, 250_000, 1_000_000
_MOST_FILES = 100


@dataclass(frozen=True)
class Origin:
    """`diagrams` are by the name of their file, and the first is the one to show.

    `remark` says which that is.
    """

    diagrams: Mapping[str, Diagram]
    engine: str | None = None
    remark: str = ""


def diagram_section(diagram: Diagram, remark: str) -> Section:
    try:
        svg = diagram.draw()
    except InputError as error:
        return Section("Diagram", [Note(f"It cannot be drawn. {error}")])
    if len(svg.encode(errors="replace")) > _LARGEST_PICTURE:
        return Section("Diagram", [Note("It is too large for this page; use railgrip draw.")])
    return Section("Diagram", [*[Note(remark)] * bool(remark), Picture(svg)])


def _files_in(value: Any) -> Iterator[Path]:
    """The files that a component names, and those that define the user's own types."""
    if isinstance(value, Path):
        yield value
    elif isinstance(value, Component):
        for kind in type(value).__mro__:
            own = issubclass(kind, Component) and not is_library(kind)
            if own and (file := getattr(sys.modules.get(kind.__module__), "__file__", None)):
                yield Path(file)
        for name in type(value).model_fields:
            yield from _files_in(getattr(value, name))


def _file_table(given: Iterable[str | Path], diagrams: Iterable[Diagram]) -> list[Part]:
    names = {Path(path).resolve(): str(path) for path in given}
    for diagram in diagrams:
        for block in (*dict(diagram.leaves()).values(), *diagram.criteria.values()):
            for path in _files_in(block):
                names.setdefault(path.resolve(), path.name)
    rows = []
    for path, name in list(names.items())[:_MOST_FILES]:
        size, digest = "", "cannot be read"
        with suppress(OSError):
            if path.is_file():  # a pipe would wait for ever
                with path.open("rb") as file:
                    digest = hashlib.file_digest(file, "sha256").hexdigest()
                size = f"{path.stat().st_size:,}"
        rows.append([Cell(name), Cell(size, "number"), Cell(digest)])
    headings = [("file", ""), ("bytes", ""), ("SHA-256", "")]
    return [Table(headings, rows, "Files that it needs")] if rows else []


def _settings_table(diagram: Diagram, engine: str | None) -> Table:
    rows = [[Cell("engine"), Cell(engine)]] if engine else []
    for name, field in type(diagram.simulation).model_fields.items():
        value, unit = getattr(diagram.simulation, name), Scale.of(field_facts(field).get("unit"))
        rows.append([Cell(name), Cell("default" if value is None else f"{value} {unit.unit}")])
    return Table([], rows, "Settings")


def _version_table() -> Table:
    versions = {}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    versions["Python"] = platform.python_version()
    versions["system"] = f"{platform.system()} {platform.machine()}"
    return Table([], [[Cell(name), Cell(text)] for name, text in versions.items()], "Versions")


def _json(diagram: Diagram, stand_ins: set[str]) -> bytes:
    def stand_in(value: Any) -> str:
        stand_ins.add(name := type_or_name(value))
        return name

    text = json.dumps(diagram.to_data(Path.cwd()), indent=2, ensure_ascii=False, default=stand_in)
    return f"{text}\n".encode(errors="backslashreplace")


def _diagram_files(diagrams: Mapping[str, Diagram]) -> list[Part]:
    """The first as text if it is short, and all in an archive, as far as they fit."""
    parts: list[Part] = []
    stand_ins: set[str] = set()
    archive, packed = io.BytesIO(), set[str]()
    for title, diagram in diagrams.items():
        name = re.sub(r"[^\w-]+", "_", title, flags=re.ASCII).strip("_-")[:80] or "diagram"
        name += f"-{len(packed)}.json" if f"{name}.json" in packed else ".json"
        content, before = _json(diagram, stand_ins), archive.getvalue()
        if not packed and len(content) <= _LARGEST_LISTING:
            parts += [Listing(content.decode(), f"{name} in full"), Download(name, name, content)]
            if len(diagrams) == 1:
                break
        with zipfile.ZipFile(archive, "a", zipfile.ZIP_DEFLATED) as files:
            files.writestr(name, content)
        if len(archive.getvalue()) > _LARGEST_ARCHIVE:
            archive, digest = io.BytesIO(before), hashlib.sha256(content).hexdigest()
            rest = " Nor do those after it." * (len(packed) + 1 < len(diagrams))
            parts.append(Note(f"{name} (SHA-256 {digest}) does not fit in this page.{rest}"))
            break
        packed.add(name)
    if packed:
        title = f"diagrams.zip ({counted(len(packed), 'file')})"
        parts.append(Download("diagrams.zip", title, archive.getvalue()))
    if stand_ins:
        names = ", ".join(sorted(stand_ins))
        parts.append(Note(f"JSON cannot hold Python objects, so these are only named: {names}."))
    return parts


def repeat_section(origin: Origin, command: str, files: Iterable[str | Path]) -> Section:
    parts: list[Part] = [Listing(command)] if command else []
    tables: list[Part] = [_version_table(), *_file_table(files, origin.diagrams.values())]
    if diagram := next(iter(origin.diagrams.values()), None):
        tables.insert(0, _settings_table(diagram, origin.engine))
        if diagram.inputs:
            parts.append(Note("What fed the diagram's inputs is not in this page."))
    return Section("To repeat it", [*parts, Group("row", tables), *_diagram_files(origin.diagrams)])
