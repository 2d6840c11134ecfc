"""What each variable of an FMU depends on, element by element."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import casadi as ca
import numpy as np

from ...blocks import SampledBlock
from ...graphs.netlist import Role
from ...graphs.ordering import Call
from ...runner.model import Model
from .variables import FmuVariable, Kind

#: For each slot, the value references that it depends on.
Causes = defaultdict[int, frozenset[int]]


class Dependencies:
    """The causes of every slot: `initially`, at an instant (`always`), and `between` instants."""

    def __init__(self, model: Model, variables: Sequence[FmuVariable]) -> None:
        self._model, self._variables = model, variables
        self._patterns: dict[int, dict[str, list[tuple[int, int, int]]]] = {}
        programs = model.programs
        signals = [*programs.tick, *programs.rates, *programs.crossings]
        running = Kind.INPUT, Kind.STATE, Kind.TIME
        self.always = self._spread(self._own(*running), signals)
        self.between = self._spread(self._own(*running), (c for c in signals if c.guard is None))
        late = {p for p, b in model.blocks.items() if isinstance(b, SampledBlock) and b.offset > 0}
        at_once = (call for call in signals if call.guard is None or call.leaf.path not in late)
        self.initially = self._spread(self._started(), at_once)

    def ticks_on_inputs(self) -> list[bool]:
        """For each sampled block, whether a tick passes an input of the FMU on at once."""
        model = self._model
        inputs = {n for n, variable in enumerate(self._variables) if variable.kind is Kind.INPUT}
        return [
            any(
                self.always[model.offsets[port] + index] & inputs
                for port in model.netlist.leaves[due.owner].outputs.values()
                for index in range(port.size)
            )
            for due in model.variables[Role.DUE]
        ]

    def _own(self, *kinds: Kind) -> Causes:
        known = {v.slot: frozenset([n]) for n, v in enumerate(self._variables) if v.kind in kinds}
        return defaultdict(frozenset, known)

    def _started(self) -> Causes:
        model, programs = self._model, self._model.programs
        causes = self._spread(self._own(Kind.INPUT, Kind.PARAMETER, Kind.TIME), programs.guess)
        growing = True
        while growing:  # the unknowns of a balance depend on each other
            self._spread(causes, programs.balance)
            growing = False
            for residual, slot in enumerate(
                model.unknown_slots, model.regions[Role.RESIDUAL].start
            ):
                growing |= not causes[residual] <= causes[slot]
                causes[slot] |= causes[residual]
        return self._spread(causes, programs.start)

    def _spread(self, causes: Causes, calls: Iterable[Call]) -> Causes:
        """Pass causes on through `calls`. A state's next value is no part of this instant."""
        for call in calls:
            found: Causes = defaultdict(frozenset)
            for target, source in self._links(call):
                found[target] |= causes[source]
            for _, variable in call.writes:
                if not call.advances(variable):
                    first = self._model.offsets[variable]
                    causes |= {slot: found[slot] for slot in range(first, first + variable.size)}
        return causes

    def _links(self, call: Call) -> Iterator[tuple[int, int]]:
        """Each slot that the call writes, with each that it is computed from."""
        offsets, function = self._model.offsets, call.traced.function
        arguments = [offsets[call.leaf.reads[argument]] for argument in call.traced.arguments]
        for name, variable in call.writes:
            if call.advances(variable):
                continue
            if call.called_back:
                for read in call.reads_for(name):
                    for row, column in np.ndindex(variable.size, read.size):
                        yield offsets[variable] + row, offsets[read] + column
                continue
            if id(function) not in self._patterns:
                self._patterns[id(function)] = dict(
                    zip(call.traced.needs, _pattern(function), strict=True)
                )
            for row, argument, column in self._patterns[id(function)][name]:
                yield offsets[variable] + row, arguments[argument] + column


def _pattern(function: Any) -> Iterator[list[tuple[int, int, int]]]:
    """For each result: its elements, each with an argument and an element of that which it reads.

    Comparisons count too, although their slope is zero.
    """
    symbols = function.sx_in()
    places = [(n, index) for n, symbol in enumerate(symbols) for index in range(symbol.numel())]
    for result in function.call(symbols):
        rows, columns = ca.jacobian_sparsity(ca.densify(result), ca.vertcat(*symbols)).get_triplet()
        yield [(row, *places[column]) for row, column in zip(rows, columns, strict=True)]
