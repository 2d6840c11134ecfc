"""Putting calls of equations in dependency order, and finding the loops that have none."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import networkx as nx

from ..blocks import InputError
from ..blocks.tracing import TracedEquation
from .netlist import Leaf, Role, Variable

_KEPT = (Role.STATE, Role.DISCRETE, Role.TALLY, Role.OBJECT)


@dataclass(frozen=True, eq=False)
class Call:
    """One evaluation of a block's equation, which stores the results named in `writes`.

    It is skipped while its `guard` is zero. The inputs in `hidden` do not exist yet.
    """

    leaf: Leaf
    method: str
    writes: tuple[tuple[str, Variable], ...]
    guard: Variable | None = None
    hidden: frozenset[str] = frozenset()

    @property
    def traced(self) -> TracedEquation:
        return self.leaf.trace.equations[self.method]

    @property
    def called_back(self) -> bool:
        return self.traced.function is None

    def reads_for(self, name: str) -> set[Variable]:
        needs = self.traced.needs[name] - {("u", port) for port in self.hidden}
        return {self.leaf.reads[argument] for argument in needs}

    @cached_property
    def reads(self) -> set[Variable]:
        if not self.traced.needs:
            return {self.leaf.reads[argument] for argument in self.traced.arguments}
        return set().union(*(self.reads_for(name) for name, _ in self.writes))

    def advances(self, variable: Variable) -> bool:
        """Whether writing `variable` replaces a state that others of this instant still read."""
        return self.method != "start" and variable.role in _KEPT


def needed(calls: list[Call], targets: Iterable[Variable]) -> list[Call]:
    """`calls`, cut down to the results that `targets` depend on."""
    writers = {variable: (call, name) for call in calls for name, variable in call.writes}
    wanted, pending = set(), list(targets)
    while pending:
        variable = pending.pop()
        if variable in writers and variable not in wanted:
            wanted.add(variable)
            call, name = writers[variable]
            pending += call.reads_for(name)
    cut = (replace(call, writes=tuple(w for w in call.writes if w[1] in wanted)) for call in calls)
    return [call for call in cut if call.writes]


def in_order(calls: list[Call]) -> list[Call]:
    """Sort `calls` so that each follows those that it reads from.

    A call that lies on a cycle is split by result first: a block is in a loop only if one of
    its outputs really depends on itself.
    """
    for remedy in (_split, _without_late_inputs, None):
        graph = _graph(calls)
        cycles = _cycles(graph)
        if not cycles:
            return [calls[index] for index in nx.lexicographical_topological_sort(graph)]
        if remedy:
            cycle_of = {
                index: written
                for cycle in cycles
                for written in [{v for member in cycle for _, v in calls[member].writes}]
                for index in cycle
            }
            calls = [
                piece
                for index, call in enumerate(calls)
                for piece in (remedy(call, cycle_of[index]) if index in cycle_of else [call])
            ]
    raise InputError(*(_describe(calls, graph.subgraph(cycle)) for cycle in cycles))


def _graph(calls: list[Call]) -> "nx.DiGraph[int]":
    writers: dict[Variable, int] = {}
    advancers: dict[Leaf, int] = {}
    for index, call in enumerate(calls):
        for _, variable in call.writes:
            if call.advances(variable):
                advancers[call.leaf] = index
            else:
                writers[variable] = index
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(range(len(calls)))
    for index, call in enumerate(calls):
        for variable in call.reads & writers.keys():
            graph.add_edge(writers[variable], index, variable=variable)
        if advancers.get(call.leaf, index) != index:
            graph.add_edge(index, advancers[call.leaf])
    return graph


def _cycles(graph: "nx.DiGraph[int]") -> list[set[int]]:
    groups = nx.strongly_connected_components(graph)
    return [group for group in groups if len(group) > 1 or graph.has_edge(min(group), min(group))]


def _split(call: Call, cycle: set[Variable]) -> list[Call]:
    pieces: dict[frozenset[Variable] | None, list[tuple[str, Variable]]] = {}
    for name, variable in call.writes:
        key = None if call.advances(variable) else frozenset(call.reads_for(name) & cycle)
        pieces.setdefault(key, []).append((name, variable))
    return [replace(call, writes=tuple(writes)) for writes in pieces.values()]


def _without_late_inputs(call: Call, cycle: set[Variable]) -> list[Call]:
    """An untraced `start` may read any input, so it is not shown those that wait for it."""
    if call.method != "start" or not call.called_back:
        return [call]
    late = (name for (kind, name), v in call.leaf.reads.items() if kind == "u" and v in cycle)
    return [replace(call, hidden=frozenset(late))]


def _describe(calls: list[Call], cycle: "nx.DiGraph[int]") -> str:
    steps, on_path = [], []
    for giver, taker, *_ in nx.find_cycle(cycle, min(cycle)):
        details: Mapping[str, Variable] = cycle.edges[giver, taker]
        call = calls[taker]
        on_path.append(call)
        if "variable" in details:
            steps.append(details["variable"].name)
            reads = call.leaf.reads.items()
            ports = [n for (kind, n), v in reads if kind == "u" and v is details["variable"]]
            steps += [f"{call.leaf.path}.{port}" for port in ports[:1]]
    path = " -> ".join([*steps, steps[0]])
    if any(call.method == "start" for call in on_path):
        return f"initial values depend on themselves: {path}. Give one of them as a parameter."
    advice = "Break it with a state, such as a UnitDelay or a lag."
    for call in on_path:
        if call.called_back:
            advice += (
                f' "{call.leaf.path}" is called back, so all its inputs count, unless it has'
                " an `outputs` method and its outputs declare their `feedthrough`."
            )
    return f"algebraic loop: {path}. {advice}"
