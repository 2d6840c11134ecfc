"""A diagram: blocks and subsystems, wired in a graph."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import networkx as nx

from ..blocks import Block, Criteria, InputError
from ..blocks.component import build
from ..blocks.errors import suggest
from .settings import DiagramInput, Simulation, Variant

LONGEST_NAME = 200
#: Paths that begin with these lead to the diagram's own settings, not to a block.
RESERVED_NAMES = ("simulation", "criteria")


def check_name(kind: str, name: Any) -> None:
    if not (isinstance(name, str) and 0 < len(name) <= LONGEST_NAME and name.isprintable()):
        raise InputError(
            f"the {kind} name {name!r:.60} must be 1 to {LONGEST_NAME} printable characters."
        )
    if "." in name:
        raise InputError(f'the {kind} name "{name}" must not hold a dot, which separates paths.')


def split_port(port: Any) -> tuple[str, str]:
    if not isinstance(port, str) or port.count(".") != 1:
        raise InputError(f'{port!r:.60} is not a port. Write it as "block.port".')
    block, name = port.split(".")
    return block, name


class Diagram:
    """Blocks and subsystems, their wiring, and how to run and score them.

    The `add...` and `connect` methods build the diagram in place, and return it for chaining.
    `swap`, `set`, `variant` and `part` leave it as it is, and return a changed copy.

    `graph` has a node for each member (attribute `block`) and an edge for each connection
    (attributes `source` and `target`, the ports' names).
    """

    def __init__(self, name: str = "diagram", description: str = "", **simulation: Any) -> None:
        self.name = name
        self.description = description
        self.graph: nx.MultiDiGraph[str] = nx.MultiDiGraph(connections=0)
        self.inputs: dict[str, DiagramInput] = {}
        self.outputs: dict[str, str] = {}
        self.slots: list[str] = []
        self.criteria: dict[str, Criteria] = {}
        self.variants: dict[str, dict[str, Variant]] = {}
        self.simulation: Simulation = described('"simulation"', Simulation, simulation)
        self.file: Path | None = None

    @property
    def label(self) -> str:
        """What messages call this diagram."""
        return self.file.name if self.file else self.name

    @property
    def blocks(self) -> dict[str, Block | Diagram]:
        return {name: data["block"] for name, data in self.graph.nodes.items() if "block" in data}

    @property
    def connections(self) -> list[tuple[str, str]]:
        edges = sorted(self.graph.edges(keys=True, data=True), key=lambda edge: edge[2])
        return [(f"{a}.{ports['source']}", f"{b}.{ports['target']}") for a, b, _, ports in edges]

    def leaves(self, prefix: str = "") -> Iterator[tuple[str, Block]]:
        """Every block at any depth, with its path."""
        for name, member in self.blocks.items():
            if isinstance(member, Diagram):
                yield from member.leaves(f"{prefix}{name}.")
            else:
                yield prefix + name, member

    def add(self, name: str, block: Block | Diagram, *, slot: bool = False) -> Self:
        """Add a block, or a copy of a diagram as a subsystem.

        The occupant of a `slot` takes only those of the offered connections that it has an
        input for, so that blocks with different needs can be swapped in.
        """
        check_name("block", name)
        if name in RESERVED_NAMES:
            raise InputError(f'the block name "{name}" is reserved.')
        if "block" in self.graph.nodes.get(name, ()):
            raise InputError(f'there is already a block "{name}".')
        if not isinstance(block, Block | Diagram) or isinstance(block, Criteria):
            raise InputError(f'"{name}" must be a block or a diagram, not {block!r:.60}.')
        self.graph.add_node(name, block=block.copy() if isinstance(block, Diagram) else block)
        if slot:
            self.slots.append(name)
        return self

    def connect(self, source: str, *targets: str) -> Self:
        """Feed the output "block.port" to each of the inputs."""
        giver, output = split_port(source)
        for taker, port in map(split_port, targets):
            self.graph.graph["connections"] += 1
            order = self.graph.graph["connections"]
            self.graph.add_edge(giver, taker, key=order, source=output, target=port)
        return self

    def add_input(self, name: str, *targets: str, **details: Any) -> Self:
        """Add an input that feeds `targets`. `details` are its `unit`, `shape` or `start`."""
        check_name("input", name)
        for target in targets:
            split_port(target)
        self.inputs[name] = described(f'input "{name}"', DiagramInput, {"to": targets, **details})
        return self

    def add_output(self, name: str, source: str) -> Self:
        """Add an output that shows a port at any depth, or one of the diagram's inputs."""
        check_name("output", name)
        if not isinstance(source, str):
            raise InputError(f'output "{name}" must name a port, as "block.port".')
        self.outputs[name] = source
        return self

    def add_criteria(self, name: str, criteria: Criteria) -> Self:
        check_name("criteria", name)
        self.criteria[name] = criteria
        return self

    def add_variant(self, group: str, name: str, **changes: Any) -> Self:
        """Add a variant, given by its `swap`, `set` and `description`."""
        check_name("group", group)
        check_name("variant", name)
        self.variants.setdefault(group, {})[name] = described(f'variant "{name}"', Variant, changes)
        return self

    def copy(self) -> Diagram:
        """A copy to change. Blocks are frozen and so are shared; subsystems are copied."""
        twin = copy.copy(self)
        twin.graph = self.graph.copy()
        for name, member in self.blocks.items():
            if isinstance(member, Diagram):
                twin.graph.nodes[name]["block"] = member.copy()
        twin.inputs, twin.outputs = dict(self.inputs), dict(self.outputs)
        twin.slots, twin.criteria = list(self.slots), dict(self.criteria)
        twin.variants = {group: dict(members) for group, members in self.variants.items()}
        return twin

    def member(self, path: str) -> Block | Diagram:
        """The block or subsystem at `path`, itself and not a copy."""
        found: Block | Diagram = self
        for name in path.split("."):
            members = found.blocks if isinstance(found, Diagram) else {}
            if name not in members:
                raise InputError(
                    f'{self.label}: there is no block "{path}".{suggest(name, members)}'
                )
            found = members[name]
        return found

    def __getitem__(self, path: str) -> Any:
        """The block at `path`, or the subsystem there as a `part`."""
        found = self.member(path)
        return self.part(path) if isinstance(found, Diagram) else found

    def part(self, path: str) -> Diagram:
        """The subsystem or block at `path` as a diagram that runs as it would in this one."""
        from .parts import extract

        return extract(self, path)

    def swap(self, path: str, block: Block | Diagram | Mapping[str, Any] | str) -> Diagram:
        """A copy with another block at `path`: an object, its JSON form, or a type's name."""
        from .editing import swapped

        return swapped(self, path, block)

    def set(self, values: Mapping[str, Any]) -> Diagram:
        """A copy with new values by path, such as `{"plant.train.mass": "300 t"}`.

        A `*` in a path matches any part of one name, and `gains[2]` is one element.
        `simulation.stop` and `criteria.NAME.PARAMETER` are paths too.
        """
        from .editing import with_values

        return with_values(self, values)

    def variant(self, *names: str) -> Diagram:
        """A copy with the variants applied in order. Write "group=name" where names clash."""
        from .editing import with_variants

        return with_variants(self, names)

    def check(self) -> None:
        """Raise one `InputError` that lists all that keeps the diagram from running."""
        from .programs import plan

        plan(self)

    def to_data(self, folder: Path | None = None) -> dict[str, Any]:
        """The diagram as a file in `folder` holds it."""
        from .writing import diagram_data

        return diagram_data(self, folder)

    def save(self, path: str | Path) -> None:
        from .writing import save

        save(self, Path(path))

    def draw(self, depth: int | None = None) -> str:
        """The diagram as SVG text, with `depth` levels of subsystems opened, or a readable few."""
        from .drawing import draw

        return draw(self, depth)

    def _repr_svg_(self) -> str | None:
        """What Jupyter shows. Where there can be no picture, it falls back on the text."""
        with suppress(InputError):
            return self.draw()
        return None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Diagram) and self.to_data() == other.to_data()

    def __repr__(self) -> str:
        return f"<Diagram {self.name!r}: {', '.join(self.blocks)}>"


def described(subject: str, kind: Any, fields: Any, folder: Path | None = None) -> Any:
    """Build a component, with `subject` at the head of each problem."""
    if not isinstance(fields, Mapping):
        raise InputError(f"{subject} must be an object.")
    try:
        return build(kind, fields, {"folder": folder} if folder else None)
    except InputError as error:
        raise InputError(*(f"{subject} {problem}" for problem in error.problems)) from None
