"""Following a diagram's connections through its subsystems, and matching units and shapes."""

import math
import operator
from collections.abc import Callable, Hashable, Iterable
from typing import Any

from networkx.utils import UnionFind

from ..blocks import SAME, Block, Criteria, Declaration, Input, InputError
from ..blocks.equations import Interface
from ..blocks.errors import suggest
from ..blocks.units import same_unit
from .diagram import Diagram

#: A port's full path, and "in" or "out": a subsystem may have one of each under one name.
End = tuple[str, str]

STOP_TIME = "stop_time"
LARGEST_SIGNAL = 1_000_000


class Unreadable(Block, abstract=True):
    """Stands for a block that did not load, so that its connections raise no further problems."""


class _Agreement:
    """Groups of ports that must have one unit, or one shape, and the port that fixed it."""

    def __init__(self, equal: Callable[[Any, Any], bool], show: Callable[[Any], str]) -> None:
        self.equal, self.show = equal, show
        self.groups: UnionFind[Hashable] = UnionFind()
        self.fixed: dict[Hashable, tuple[Any, str]] = {}

    def __getitem__(self, key: Hashable) -> Any:
        return self.fixed.get(self.groups[key], (None, ""))[0]

    def fix(self, key: Hashable, value: Any, origin: str) -> None:
        if value is not None:
            self.fixed[self.groups[key]] = value, origin

    def join(self, first: tuple[str, str], second: tuple[str, str]) -> str | None:
        """Make one group of two, or return why they cannot be one."""
        a, b = (self.fixed.get(self.groups[key]) for key in (first, second))
        if a and b and not self.equal(a[0], b[0]):
            sides = [
                f"{name} [{self.show(value)}{'' if own else f', from {origin}'}]"
                for name, (value, origin) in ((first[0], a), (second[0], b))
                for own in [origin in (name, name.rpartition(".")[0])]
            ]
            return f"cannot connect {sides[0]} to {sides[1]}."
        self.groups.union(first, second)
        if known := a or b:
            self.fixed[self.groups[first]] = known
        return None


class Wiring:
    """Every block of a diagram at any depth, what drives each input, and the problems found."""

    def __init__(self, diagram: Diagram) -> None:
        self.problems: list[str] = []
        self.blocks: dict[str, Block] = {}
        self.declarations: dict[str, dict[str, Declaration]] = {}
        self.units = _Agreement(same_unit, str)
        self.shapes = _Agreement(operator.eq, lambda shape: f"shape {shape}" if shape else "scalar")
        self.drivers: dict[End, End] = {}
        #: The ends where signals begin: blocks' outputs and the diagram's own inputs.
        self.origins: set[End] = {(name, "in") for name in diagram.inputs}
        self._ports: dict[str, dict[str, list[str]] | None] = {}
        self._slots: set[str] = set()
        self._excused: set[End] = set()
        self._add_diagram(diagram, "")
        for name, criteria in diagram.criteria.items():
            self._add_criteria(f"criteria.{name}", criteria)
        self._check_connected()

    def _last_end(self, end: End) -> End:
        seen = set()
        while end in self.drivers and end not in seen:
            seen.add(end)
            end = self.drivers[end]
        return end

    def source_of(self, end: End) -> End | None:
        """Where the signal at `end` begins, if anything drives it."""
        last = self._last_end(end)
        return last if last in self.origins else None

    def ends(self) -> Iterable[End]:
        """Every port of every block and subsystem, inputs before outputs."""
        for direction in ("in", "out"):
            for path, ports in self._ports.items():
                for port in ports[direction] if ports else ():
                    yield f"{path}.{port}" if path else port, direction

    def _add_block(self, path: str, block: Block) -> None:
        self._ports[path] = None
        if isinstance(block, Unreadable):
            return
        try:
            interface = Interface(block.declare())
        except ValueError as error:
            self.problems.append(f'block "{path}" cannot be used: {error}')
            return
        self.blocks[path], self.declarations[path] = block, dict(interface.declarations)
        ports = {"in": list(interface.of(Input)), "out": interface.output_ports}
        self._ports[path] = ports
        self.units.fix((path, SAME), getattr(block, "unit", None), path)
        for direction, names in ports.items():
            for name in names:
                end, item = (f"{path}.{name}", direction), interface.declarations[name]
                if item.unit == SAME:
                    self.units.join((path, SAME), end)
                else:
                    self.units.fix(end, item.unit, end[0])
                if item.shape is None:
                    self.shapes.join((path, SAME), end)
                self.shapes.fix(end, item.fixed_shape, end[0])
        self.origins.update((f"{path}.{name}", "out") for name in ports["out"])

    def _add_diagram(self, diagram: Diagram, path: str) -> None:
        prefix = f"{path}." if path else ""
        self._ports[path] = {"in": list(diagram.inputs), "out": list(diagram.outputs)}
        self._slots.update(prefix + name for name in diagram.slots)
        members = diagram.blocks
        for name, member in members.items():
            if isinstance(member, Diagram):
                self._add_diagram(member, prefix + name)
            else:
                self._add_block(prefix + name, member)
        for name, port in diagram.inputs.items():
            end = (prefix + name, "in")
            self.units.fix(end, port.unit, end[0])
            self.shapes.fix(end, port.shape, end[0])
            if port.shape and not (min(port.shape) > 0 and math.prod(port.shape) <= LARGEST_SIGNAL):
                self.problems.append(f'input "{end[0]}" must have 1 to {LARGEST_SIGNAL} elements.')
            for target in port.to:
                self._link(end, self._end(prefix + target, "in"))
        for source, target in diagram.connections:
            taker = self._end(prefix + target, "in")
            if taker or not self._in_slot(prefix + target):
                self._link(self._end(prefix + source, "out"), taker)
        for name, source in diagram.outputs.items():
            passed_through = source in diagram.inputs
            giver = (prefix + source, "in") if passed_through else self._end(prefix + source, "out")
            self._link(giver, (prefix + name, "out"))

    def _add_criteria(self, path: str, criteria: Criteria) -> None:
        self._add_block(path, criteria)
        self._excused.add((f"{path}.{STOP_TIME}", "in"))
        known = set(self.ends())
        for name, signal in criteria.signals.items():
            taker = self._end(f"{path}.{name}", "in")
            giver = next((end for end in ((signal, "out"), (signal, "in")) if end in known), None)
            item = self.declarations.get(path, {}).get(name)
            optional = isinstance(item, Input) and item.default is not None
            if giver or not (optional and self._in_slot(signal)):
                self._link(giver or self._end(signal, "out"), taker)

    def _in_slot(self, port: str) -> bool:
        return port.rpartition(".")[0] in self._slots

    def _end(self, port: str, direction: str) -> End | None:
        """The end with this full path. If there is none, and that is a mistake, it is noted."""
        path, _, name = port.rpartition(".")
        kind = {"in": "input", "out": "output"}[direction]
        if not path:
            self.problems.append(f'"{port}" is not a port. Write it as "block.port".')
        elif path not in self._ports:
            self.problems.append(
                f'"{port}" names no block.{suggest(path, filter(None, self._ports))}'
            )
        elif (ports := self._ports[path]) is not None:
            if name in ports[direction]:
                return port, direction
            if direction == "out" or path not in self._slots:
                hint = suggest(name, ports[direction])
                self.problems.append(f'block "{path}" has no {kind} "{name}".{hint}')
        return None

    def _link(self, giver: End | None, taker: End | None) -> None:
        if taker and not giver:
            self._excused.add(taker)
        if not (giver and taker):
            return
        if taker in self.drivers:
            first = self.drivers[taker][0]
            self.problems.append(f"input {taker[0]} is driven twice: by {first} and {giver[0]}.")
            return
        self.drivers[taker] = giver
        for agreement in (self.units, self.shapes):
            try:
                mismatch = agreement.join(giver, taker)
            except InputError as error:
                mismatch = f"cannot connect {giver[0]} to {taker[0]}: {error}"
            if mismatch:
                self.problems.append(mismatch)

    def _check_connected(self) -> None:
        needed = [
            (f"{path}.{name}", "in")
            for path, declarations in self.declarations.items()
            for name, item in declarations.items()
            if isinstance(item, Input) and item.default is None
        ]
        needed += [(name, "out") for name in (self._ports[""] or {})["out"]]
        for end in dict.fromkeys(map(self._last_end, needed)):
            if end not in self.origins and end not in self._excused:
                self.problems.append(f"input {end[0]} is unconnected.")
