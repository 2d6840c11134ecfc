"""A diagram without its subsystems: traced blocks, and the variables that they share."""

import math
import zlib
from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import Any

from ..blocks import (
    SAME,
    Block,
    ContinuousBlock,
    Criteria,
    Crossing,
    Input,
    InputError,
    ObjectState,
    SampledBlock,
    State,
)
from ..blocks.declarations import Shape
from ..blocks.equations import NEXT_EDGE, Interface
from ..blocks.randomness import Seeded
from ..blocks.tracing import Argument, Trace, trace_block
from .diagram import Diagram
from .wiring import STOP_TIME, End, Wiring


class Role(IntEnum):
    """What a variable is for. A model's memory holds the roles in this order."""

    TIME = auto()
    STOP_TIME = auto()
    INPUT = auto()
    STATE = auto()  # integrated by the solver
    DISCRETE = auto()  # changed by ticks and events only
    SIGNAL = auto()
    TALLY = auto()  # the state of criteria, which need not be finite
    RATE = auto()  # one for each STATE, in the same order
    RESIDUAL = auto()
    CROSSING = auto()
    EDGE = auto()
    SCORING = auto()  # 1 while criteria take in an instant
    DUE = auto()  # 1 while a sampled block ticks
    FIRED = auto()  # 1 while a crossing's handler runs
    PERIOD = auto()  # in nanoseconds, one for each DUE
    OFFSET = auto()
    PARAMETER = auto()
    OBJECT = auto()  # kept by Python, outside the memory


@dataclass(eq=False, frozen=True)
class Variable:
    """A named array of numbers. `owner` is the path of its block, or empty."""

    role: Role
    owner: str
    local: str
    shape: Shape = ()
    unit: str | None = None
    description: str = ""

    @property
    def name(self) -> str:
        return f"{self.owner}.{self.local}" if self.owner else self.local

    @property
    def size(self) -> int:
        return 0 if self.role is Role.OBJECT else math.prod(self.shape)


@dataclass(eq=False)
class Leaf:
    """One traced block. `reads` has a variable for each argument of its equations.

    `own` has the variables that belong to the block, by role and name (a route for parameters).
    """

    path: str
    trace: Trace
    outputs: dict[str, Variable] = field(default_factory=dict)
    reads: dict[Argument, Variable] = field(default_factory=dict)
    own: dict[tuple[Role, Any], Variable] = field(default_factory=dict)

    def of(self, role: Role) -> dict[Any, Variable]:
        return {key: variable for (kind, key), variable in self.own.items() if kind is role}


def stream_of(path: str, block: Seeded) -> int:
    """The number of a block's random stream, before the run's seed is mixed in."""
    return zlib.crc32(path.encode()) if block.seed is None else block.seed


class Netlist:
    """The flat form of a diagram. It is complete only if `problems` is empty.

    `signals` has every name by which a value can be recorded: ports at any depth, and states.
    """

    def __init__(self, diagram: Diagram) -> None:
        wiring = Wiring(diagram)
        self.problems = wiring.problems
        # Sorted, so that the order of listing changes nothing. Criteria keep theirs, for tables.
        scoring = {path: b for path, b in wiring.blocks.items() if isinstance(b, Criteria)}
        self.blocks = (
            dict(sorted(i for i in wiring.blocks.items() if i[0] not in scoring)) | scoring
        )
        self.time = Variable(Role.TIME, "", "time", unit="s")
        self.stop_time = Variable(Role.STOP_TIME, "", STOP_TIME, unit="s")
        self.scoring = Variable(Role.SCORING, "", "scoring")
        self.inputs = {
            name: Variable(
                Role.INPUT, "", name, wiring.shapes[name, "in"] or (), wiring.units[name, "in"]
            )
            for name in diagram.inputs
        }
        self.leaves: dict[str, Leaf] = {}
        traces: dict[tuple[Any, ...], list[Trace]] = {}
        for path, block in self.blocks.items():
            try:
                trace = _shared_trace(traces, block, _interface(wiring, path))
            except InputError as error:
                self.problems.append(f'block "{path}" {error}')
            else:
                self.leaves[path] = self._leaf(wiring, path, block, trace)

        begins: dict[End | None, Variable] = {(n, "in"): v for n, v in self.inputs.items()}
        for leaf in self.leaves.values():
            begins |= {(variable.name, "out"): variable for variable in leaf.outputs.values()}
        self.signals = {
            variable.name: variable
            for leaf in self.leaves.values()
            for variable in leaf.own.values()
            if variable.role in (Role.STATE, Role.DISCRETE)
        }
        at = {end: begins[s] for end in wiring.ends() if (s := wiring.source_of(end)) in begins}
        self.signals |= {name: variable for (name, _), variable in at.items()}
        self.outputs = {name: at[name, "out"] for name in diagram.outputs if (name, "out") in at}
        for path, leaf in self.leaves.items():
            for name in leaf.trace.interface.connected_inputs:
                # Only criteria's stop time is left open in a diagram without problems.
                leaf.reads["u", name] = at.get((f"{path}.{name}", "in"), self.stop_time)

    def variables(self) -> list[Variable]:
        owned = [variable for leaf in self.leaves.values() for variable in leaf.own.values()]
        shared = [self.time, self.stop_time, self.scoring, *self.inputs.values()]
        return sorted(shared + owned, key=lambda variable: variable.role)

    def _leaf(self, wiring: Wiring, path: str, block: Block, trace: Trace) -> Leaf:
        leaf, interface = Leaf(path, trace, reads={("t", ""): self.time}), trace.interface

        def declared(role: Role, name: str) -> Variable:
            item = interface.declarations[name]
            unit = wiring.units[path, SAME] if item.unit == SAME else item.unit
            if unit is None and name in interface.output_ports:
                unit = wiring.units[f"{path}.{name}", "out"]
            variable = Variable(role, path, name, interface.shape(name), unit, item.description)
            return leaf.own.setdefault((role, name), variable)

        def internal(role: Role, key: Any, local: str, shape: Shape = ()) -> Variable:
            return leaf.own.setdefault((role, key), Variable(role, path, local, shape))

        role = Role.TALLY if isinstance(block, Criteria) else Role.DISCRETE
        role = Role.STATE if isinstance(block, ContinuousBlock) else role
        for name in interface.of(State):
            leaf.reads["x", name] = declared(role, name)
            if role is Role.STATE:
                declared(Role.RATE, name)
        for name in interface.of(ObjectState):
            leaf.reads["x", name] = declared(Role.OBJECT, name)
        for name in interface.output_ports:
            is_state = ("x", name) in leaf.reads and not isinstance(block, SampledBlock)
            leaf.outputs[name] = leaf.reads["x", name] if is_state else declared(Role.SIGNAL, name)
        for name in interface.of(Crossing):
            declared(Role.CROSSING, name)
            internal(Role.FIRED, name, name)
        for name in trace.equations["balance"].needs if "balance" in trace.equations else ():
            declared(Role.RESIDUAL, name)
        if "edges" in trace.equations:
            internal(Role.EDGE, NEXT_EDGE, NEXT_EDGE)
        if isinstance(block, SampledBlock):
            for timing in (Role.DUE, Role.PERIOD, Role.OFFSET):
                internal(timing, "", timing.name.lower())
        for route, shape in trace.parameters.items():
            local = ".".join(map(str, route))
            leaf.reads["parameter", route] = internal(Role.PARAMETER, route, local, shape)
        return leaf


def _interface(wiring: Wiring, path: str) -> Interface:
    declarations = wiring.declarations[path]
    unconnected = frozenset(
        name
        for name, item in declarations.items()
        if isinstance(item, Input)
        and item.default is not None
        and not wiring.source_of((f"{path}.{name}", "in"))
    )
    return Interface(declarations, wiring.shapes[path, SAME] or (), unconnected)


def _shared_trace(
    traces: dict[tuple[Any, ...], list[Trace]], block: Block, interface: Interface
) -> Trace:
    """Blocks of one type that differ only in run-time values are traced once."""
    key = (type(block), *interface.declarations.items(), interface.common_shape)
    alike = traces.setdefault((*key, interface.unconnected), [])
    for trace in alike[-8:]:
        if trace.fits(block):
            return trace
    alike.append(trace_block(block, interface))
    return alike[-1]
