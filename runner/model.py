"""A diagram that is ready to run: its programs, and the memory that they work on."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from ..blocks import Block, Component, Crossing, InputError, SampledBlock
from ..blocks.clock import nanoseconds
from ..blocks.randomness import Seeded
from ..blocks.views import follow
from ..graphs import Diagram
from ..graphs.netlist import Role, Variable, stream_of
from ..graphs.programs import plan
from ..graphs.settings import Simulation
from .expressions import Expressions

Floats = NDArray[np.float64]

MOST_SLOTS = 10_000_000


@dataclass(frozen=True)
class Trigger:
    """One element of a crossing: where its value and its flag are, and what it does."""

    variable: Variable
    flag: int
    declaration: Crossing


class Jacobian:
    """The derivative of the rates by the states, as the nonzeros at `rows` and `columns`."""

    def __init__(self, model: "Model") -> None:
        expressions = Expressions(model.programs.rates)
        matrix = expressions.jacobian(model.variables[Role.RATE], model.variables[Role.STATE])
        self.rows, self.columns = matrix.sparsity().get_triplet()
        self.function = expressions.function([matrix.nz[:]])
        self.reads = list(expressions.symbols)
        self._slots = [model.offsets[v] + index for v in self.reads for index in range(v.size)]
        # One argument makes a call from Python several times faster.
        joined = ca.vertcat(ca.SX(0, 1), *expressions.symbols.values())
        self._joined = ca.Function("slopes", [joined], [matrix.nz[:]])
        self._size = matrix.size1()

    def dense(self, memory: Floats) -> Floats:
        """Its value for the time, states and held signals in `memory`."""
        values = np.array(self._joined(memory[self._slots].tolist()).nonzeros())
        matrix = np.zeros((self._size, self._size))
        # A slope can be infinite where the rate is not, as that of a square root at zero.
        matrix[self.rows, self.columns] = np.where(np.isfinite(values), values, 0.0)
        return matrix


class Model:
    """A checked, traced and ordered diagram.

    A run keeps all its numbers in one flat memory, in which each variable has its slots.
    Programs do not depend on the values in it, so `retuned` models share their compiled code.
    """

    def __init__(self, diagram: Diagram) -> None:
        self.label = diagram.label
        self.netlist, self.programs = plan(diagram)
        self.blocks: dict[str, Block] = self.netlist.blocks
        self.settings: Simulation = diagram.simulation
        self.input_starts = {name: port.start for name, port in diagram.inputs.items()}
        self.variables: dict[Role, list[Variable]] = {role: [] for role in Role}
        for variable in self.netlist.variables():
            self.variables[variable.role].append(variable)
        self.offsets: dict[Variable, int] = {}
        self.regions: dict[Role, slice] = {}
        self.size = 0
        for role, variables in self.variables.items():
            first = self.size
            for variable in variables:
                self.offsets[variable] = self.size
                self.size += variable.size
            self.regions[role] = slice(first, self.size)
        if self.size > MOST_SLOTS:
            raise InputError(f"{self.label}: it holds more numbers than the limit, {MOST_SLOTS}.")
        #: What engines derive from the programs alone. Retuned models share it.
        self.derived: dict[Any, Any] = {}

    def slots(self, variable: Variable) -> slice:
        return slice(self.offsets[variable], self.offsets[variable] + variable.size)

    def count(self, role: Role) -> int:
        return int(self.regions[role].stop - self.regions[role].start)

    def read(self, memory: Floats, variable: Variable) -> Any:
        return memory[self.slots(variable)].reshape(variable.shape)[()].copy()

    def element_name(self, slot: int) -> tuple[Variable, str]:
        """The variable that holds `slot`, and its own name with the element's index."""
        variable = next(v for v, first in self.offsets.items() if first <= slot < first + v.size)
        index = np.unravel_index(slot - self.offsets[variable], variable.shape)
        return variable, variable.local + "".join(f"[{position}]" for position in index)

    @cached_property
    def unknown_slots(self) -> list[int]:
        """The slot of the state that each residual solves for."""
        states = (
            self.netlist.leaves[residual.owner].own[Role.STATE, residual.local]
            for residual in self.variables[Role.RESIDUAL]
        )
        return [self.offsets[state] + index for state in states for index in range(state.size)]

    @cached_property
    def triggers(self) -> list[Trigger]:
        triggers = []
        for variable in self.variables[Role.CROSSING]:
            leaf = self.netlist.leaves[variable.owner]
            flag = self.offsets[leaf.own[Role.FIRED, variable.local]]
            declaration = leaf.trace.interface.of(Crossing)[variable.local]
            triggers += [Trigger(variable, flag, declaration)] * variable.size
        return triggers

    @property
    def jacobian(self) -> Jacobian | None:
        """None if a derivative passes through a called-back block."""
        if Jacobian not in self.derived:
            opaque = any(call.called_back for call in self.programs.rates)
            self.derived[Jacobian] = None if opaque else Jacobian(self)
        return self.derived[Jacobian]  # type: ignore[no-any-return]

    @property
    def called_back(self) -> dict[str, str]:
        """Why each block that runs in Python on the native engine does so."""
        return {
            path: traced.obstacle
            for path, leaf in self.netlist.leaves.items()
            for traced in leaf.trace.equations.values()
            if traced.function is None
        }

    def running_block(self, path: str) -> Block:
        """The block as it runs: one that draws random numbers has the run's seed mixed in."""
        block = self.blocks[path]
        if isinstance(block, Seeded):
            stream = stream_of(path, block)
            both = stream + self.settings.seed
            return block.replace(seed=both * (both + 1) // 2 + stream)  # Cantor's pairing
        return block

    def memory(self) -> Floats:
        """A run's memory before its start: parameters, clocks and the inputs' start values."""
        memory = np.zeros(self.size)
        memory[self.regions[Role.STOP_TIME]] = nanoseconds(self.settings.stop) / 1e9
        for name, variable in self.netlist.inputs.items():
            start = np.asarray(0.0 if (given := self.input_starts[name]) is None else given)
            if start.shape not in ((), variable.shape):
                raise InputError(f'{self.label}: the start of "{name}" must be {variable.shape}.')
            memory[self.slots(variable)] = start.ravel()
        # The latest memory of a model with these programs has most parameters already.
        blocks, seed, earlier = self.derived.get(Role.PARAMETER, ({}, None, memory))
        values = slice(self.regions[Role.PERIOD].start, self.size)
        memory[values] = earlier[values]
        for path, block in self.blocks.items():
            reseeded = seed != self.settings.seed and isinstance(block, Seeded)
            if reseeded or block is not blocks.get(path):
                self.write_parameters(memory, path)
        self.derived[Role.PARAMETER] = dict(self.blocks), self.settings.seed, memory.copy()
        return memory

    def write_parameters(self, memory: Floats, path: str) -> None:
        leaf, block = self.netlist.leaves[path], self.running_block(path)
        for route, variable in leaf.of(Role.PARAMETER).items():
            if variable.shape:
                memory[self.slots(variable)] = np.ravel(follow(block, route))
            else:
                memory[self.offsets[variable]] = follow(block, route)
        if isinstance(block, SampledBlock):
            memory[self.offsets[leaf.own[Role.PERIOD, ""]]] = nanoseconds(block.period)
            memory[self.offsets[leaf.own[Role.OFFSET, ""]]] = nanoseconds(block.offset)

    def retuned(self, changes: Mapping[str, Component]) -> Self | None:
        """This model with other components by path, or None if they need new programs."""
        twin = copy.copy(self)
        twin.blocks = dict(self.blocks)
        for path, component in changes.items():
            if isinstance(component, Simulation):
                twin.settings = component
            elif isinstance(component, Block) and self._fits(path, component):
                twin.blocks[path] = component
            else:
                return None
        return twin

    def _fits(self, path: str, block: Block) -> bool:
        trace, old = self.netlist.leaves[path].trace, self.blocks[path]
        wiring = [
            (getattr(b, "unit", None), getattr(b, "signals", None), getattr(b, "offset", 0) == 0)
            for b in (old, block)
        ]
        same_ports = block.declare() == trace.interface.declarations
        return same_ports and wiring[0] == wiring[1] and trace.fits(block)
