"""A continuous model's rates and signals, with their exact derivatives."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import casadi as ca

from ...blocks import InputError
from ...blocks.errors import suggest
from ...graphs.netlist import Role, Variable
from ...graphs.ordering import needed
from ..expressions import Expressions
from ..model import Floats, Model
from ..tables import element_names


class Element(NamedTuple):
    """One number of a variable."""

    variable: Variable
    position: int = 0

    def slot(self, model: Model) -> int:
        return model.offsets[self.variable] + self.position


def elements(variables: Mapping[str, Variable]) -> dict[str, Element]:
    """Every number of the variables. Those of a vector are `name[0]`, `name[1]` and so on."""
    return {
        element: Element(variable, position)
        for name, variable in variables.items()
        for position, element in enumerate(element_names(name, variable.shape))
    }


def choose(
    model: Model, kind: str, names: Iterable[str], among: Mapping[str, Variable]
) -> dict[str, Element]:
    """The numbers that `names` mean, each a whole variable or one element of it."""
    chosen: dict[str, Element] = {}
    for name in [names] if isinstance(names, str) else names:
        whole = name if name in among else name.partition("[")[0]
        own = elements({whole: among[whole]}) if whole in among else {}
        if name not in among and name not in own:
            hint = suggest(name, own or among)
            raise InputError(f'{model.label}: there is no {kind} "{name}".{hint}')
        chosen |= own if name in among else {name: own[name]}
    return chosen


def state_variables(model: Model) -> dict[str, Variable]:
    return {variable.name: variable for variable in model.variables[Role.STATE]}


def rate_of(model: Model, state: Element) -> Element:
    leaf = model.netlist.leaves[state.variable.owner]
    return Element(leaf.own[Role.RATE, state.variable.local], state.position)


class Slopes:
    """`results`, and their derivatives by `causes`, as functions of a model's memory.

    A cause that is a block's output is cut from that block: its readers see the value in the
    memory, while as a result it is still what the block computes.
    """

    def __init__(self, model: Model, results: list[Element], causes: list[Element]) -> None:
        derivatives = [call for call in model.programs.rates if call.method == "derivatives"]
        calls = needed(model.programs.tick + derivatives, (result.variable for result in results))
        for call in calls:
            if call.called_back:
                raise InputError(
                    f'{model.label}: block "{call.leaf.path}" has no exact derivative,'
                    f" because {call.traced.obstacle}."
                )
        cut = {v: replace(v) for v, _ in causes if v.role is Role.SIGNAL}
        expressions = Expressions(
            replace(call, writes=tuple((name, cut.get(v, v)) for name, v in call.writes))
            for call in calls
        )
        nothing = ca.SX(0, 1)
        values = ca.vertcat(nothing, *(expressions[cut.get(v, v)][n] for v, n in results))
        symbols = ca.vertcat(nothing, *(expressions.symbol(v)[n] for v, n in causes))
        matrix = ca.jacobian(values, symbols)
        #: Whether each result depends on each cause anywhere, and not just at one point.
        self.pattern = ca.DM(matrix.sparsity(), 1).full() != 0
        self._function = expressions.function([values, matrix])
        self._slices = [model.slots(variable) for variable in expressions.symbols]

    def __call__(self, memory: Floats) -> tuple[Floats, Floats]:
        values, matrix = self._function.call([memory[slots] for slots in self._slices])
        return values.full().ravel(), matrix.full()
