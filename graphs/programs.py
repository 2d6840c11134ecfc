"""The ordered lists of calls that a simulation consists of."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from ..blocks import InputError, SampledBlock
from .diagram import Diagram
from .netlist import Leaf, Netlist, Role, Variable
from .ordering import Call, in_order, needed

_RESULT_ROLES: dict[str, tuple[Role, ...]] = {
    "outputs": (Role.SIGNAL,),
    "derivatives": (Role.RATE,),
    "balance": (Role.RESIDUAL,),
    "crossings": (Role.CROSSING,),
    "edges": (Role.EDGE,),
}
_STATE_ROLES = (Role.STATE, Role.DISCRETE, Role.TALLY, Role.OBJECT)


@dataclass(frozen=True)
class Programs:
    """What the scheduler and the solvers can ask of a model."""

    guess: list[Call]  #: first values of the states that a balance solves for
    balance: list[Call]  #: the residuals, given those states
    start: list[Call]  #: all other initial values, given those states
    tick: list[Call]  #: the due blocks, and every signal without a clock
    score: list[Call]  #: the criteria and the next edges, after an instant has settled
    rates: list[Call]  #: the derivatives
    crossings: list[Call]  #: the crossings' values
    react: list[Call]  #: the handlers of the crossings that fired
    completed: list[Call]  #: the notices of an accepted step


def plan(diagram: Diagram) -> tuple[Netlist, Programs]:
    """Check, flatten and order a diagram. One `InputError` lists every problem."""
    netlist = Netlist(diagram)
    problems = netlist.problems
    try:
        programs = _programs(netlist)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*(f"{diagram.label}: {line}" for line in dict.fromkeys(problems)))
    return netlist, programs


def _call(leaf: Leaf, method: str, guard: Variable | None = None) -> Call:
    roles = _RESULT_ROLES.get(method, (*_STATE_ROLES, Role.SIGNAL))
    if method.startswith("on_"):
        roles = _STATE_ROLES
    writes = [
        (name, leaf.own[role, name])
        for name in leaf.trace.equations[method].needs
        for role in roles
        if (role, name) in leaf.own
    ]
    return Call(leaf, method, tuple(writes), guard)


def _written(calls: Iterable[Call]) -> list[Variable]:
    return [variable for call in calls for _, variable in call.writes]


def _programs(netlist: Netlist) -> Programs:
    leaves = list(netlist.leaves.values())

    def every(*methods: str) -> list[Call]:
        return [
            _call(leaf, method, leaf.own.get((Role.DUE, "")) if "update" in methods else None)
            for leaf in leaves
            for method in methods
            if method in leaf.trace.equations
        ]

    instant = every("outputs", "update")
    tallies = [call for call in instant if call.method == "update" and call.guard is None]
    tick = in_order([call for call in instant if call.method == "outputs" or call.guard])
    unclocked = [call for call in instant if call.method == "outputs" and call.guard is None]

    def with_signals(calls: list[Call]) -> list[Call]:
        return in_order(needed(unclocked, (v for call in calls for v in call.reads))) + calls

    handlers = [
        _call(leaf, f"on_{name}", fired)
        for leaf in leaves
        for name, fired in leaf.of(Role.FIRED).items()
        if f"on_{name}" in leaf.trace.equations
    ]
    guess, balance, start = _start_programs(netlist, instant, every("start"), every("balance"))
    return Programs(
        guess=guess,
        balance=balance,
        start=start,
        tick=tick,
        score=[replace(call, guard=netlist.scoring) for call in tallies] + every("edges"),
        rates=with_signals(every("derivatives")),
        crossings=with_signals(every("crossings")),
        react=with_signals(handlers),
        completed=with_signals(every("step_completed")),
    )


def _start_programs(
    netlist: Netlist, instant: list[Call], starts: list[Call], residuals: list[Call]
) -> tuple[list[Call], list[Call], list[Call]]:
    """Initial values may read signals, so they are ordered together with the first outputs."""

    def keeping(calls: list[Call], keep: set[Variable]) -> list[Call]:
        return [replace(c, writes=tuple(w for w in c.writes if w[1] in keep)) for c in calls]

    def ticks_at_once(call: Call) -> bool:
        block = netlist.blocks[call.leaf.path]
        return not isinstance(block, SampledBlock) or block.offset == 0

    first = [replace(call, guard=None) for call in instant if ticks_at_once(call)]
    signals = {variable for variable in _written(first) if variable.role is Role.SIGNAL}
    first = keeping(first, signals)
    initial = set(_written(starts)) - signals
    unknown = {call.leaf.own[Role.STATE, name] for call in residuals for name, _ in call.writes}
    guess = in_order(needed(first + keeping(starts, initial), unknown))
    given = first + keeping(starts, initial - unknown)
    balance = in_order(needed(given + residuals, _written(residuals)))
    start = in_order(needed(given, initial - unknown))
    # An update that ran only for its outputs may have changed its objects: make them anew.
    used = {call.leaf for call in start if call.method == "update" and call.leaf.of(Role.OBJECT)}
    return guess, balance, start + [c for c in start if c.method == "start" and c.leaf in used]
