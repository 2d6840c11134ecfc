"""Joining the traced equations of several blocks into one symbolic computation."""

import math
from collections.abc import Iterable
from typing import Any

import casadi as ca

from ..graphs.netlist import Variable
from ..graphs.ordering import Call


class Expressions:
    """The value of each variable after `calls`, in terms of the variables that they only read.

    `symbols` holds those; `written` holds what the calls stored. No call may be called back.
    """

    def __init__(self, calls: Iterable[Call]) -> None:
        self.symbols: dict[Variable, Any] = {}
        self.written: dict[Variable, Any] = {}
        for call in calls:
            variables = [call.leaf.reads[argument] for argument in call.traced.arguments]
            function = call.traced.function
            arguments = [
                self[variable] if variable in call.reads else ca.SX.zeros(function.numel_in(index))
                for index, variable in enumerate(variables)
            ]
            results = dict(zip(call.traced.needs, function.call(arguments), strict=True))
            self.written |= {variable: results[name] for name, variable in call.writes}

    def symbol(self, variable: Variable) -> Any:
        """The variable's value before the calls."""
        if variable not in self.symbols:
            self.symbols[variable] = ca.SX.sym("v", math.prod(variable.shape))
        return self.symbols[variable]

    def __getitem__(self, variable: Variable) -> Any:
        return self.written[variable] if variable in self.written else self.symbol(variable)

    def jacobian(self, results: Iterable[Variable], causes: Iterable[Variable]) -> Any:
        """The sparse derivative of the results' elements by the causes' elements."""
        columns = [self[v] for v in results], [self.symbol(v) for v in causes]
        return ca.jacobian(*(ca.SX(ca.vertcat(ca.SX(0, 1), *column)) for column in columns))

    def function(self, results: list[Any]) -> Any:
        """`results` as a CasADi function of `symbols`, with common terms computed once."""
        return ca.Function("program", list(self.symbols.values()), results, {"cse": True})
