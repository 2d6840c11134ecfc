"""The options that every command with a DIAGRAM takes."""

import functools
import inspect
import json
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..blocks import InputError, load_blocks
from ..graphs import Diagram, load

BlockFiles = Annotated[
    list[Path] | None, Option(metavar="FILE.py", help="A file with your own block types.")
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object, in SI.")]
Stop = Annotated[str | None, Option(metavar="S", help="Length of the run.")]


def split_assignment(option: str, form: str, text: str) -> tuple[str, str]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals):
        raise InputError(f'{option} takes {form}, not "{text}".')
    return name, value


def assignments(option: str, texts: list[str] | None) -> dict[str, Any]:
    """NAME=VALUE pairs. A value is JSON where it reads as that, and text otherwise."""
    pairs = {}
    for text in texts or ():
        name, value = split_assignment(option, "NAME=VALUE", text)
        try:
            pairs[name] = json.loads(value)
        except (ValueError, RecursionError):
            pairs[name] = value
    return pairs


@dataclass(frozen=True)
class Choice:
    """The diagram that the command line describes."""

    diagram: Annotated[str, Argument(help="A JSON file or a bundled name.")]
    set: Annotated[
        list[str] | None, Option(metavar="PATH=VALUE", help="As in plant.train.mass=300t.")
    ] = None
    swap: Annotated[
        list[str] | None, Option(metavar="PATH=TYPE", help="Put another block there.")
    ] = None
    variant: Annotated[list[str] | None, Option(metavar="NAME", help="Apply a variant.")] = None
    part: Annotated[
        str | None, Option(metavar="NAME", help="Take that subsystem or block alone.")
    ] = None
    blocks: BlockFiles = None

    def original(self) -> Diagram:
        for path in self.blocks or ():
            load_blocks(path)
        return load(self.diagram)

    def changed(self, diagram: Diagram) -> Diagram:
        """Variants first, then swaps, then values, then the part. Paths are those of the whole."""
        if self.variant:
            diagram = diagram.variant(*self.variant)
        for path, block in assignments("--swap", self.swap).items():
            diagram = diagram.swap(path, block)
        if self.set:
            diagram = diagram.set(assignments("--set", self.set))
        return diagram.part(self.part) if self.part else diagram

    def load(self) -> Diagram:
        return self.changed(self.original())


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Make each dataclass parameter of a command, such as a `Choice`, stand for its fields."""
    own = inspect.signature(command).parameters
    groups = [name for name, item in own.items() if is_dataclass(item.annotation)]
    members = {name: inspect.signature(own[name].annotation).parameters for name in groups}
    parameters = [
        item.replace(kind=item.KEYWORD_ONLY)
        for name in own
        for item in members.get(name, {name: own[name]}).values()
    ]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        grouped = {
            name: own[name].annotation(**{field: arguments.pop(field) for field in fields})
            for name, fields in members.items()
        }
        command(**grouped, **arguments)

    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {item.name: item.annotation for item in parameters}
    return wrapper
