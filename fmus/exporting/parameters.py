"""Which of a block's parameters an FMU may offer: those whose slots carry their whole effect."""

import math
from typing import Any

import casadi as ca
import numpy as np
from pydantic.fields import FieldInfo

from ...blocks import Block, Component, SampledBlock
from ...blocks.symbols import Untraceable, from_casadi
from ...blocks.views import Route, design_of, design_sources, follow, view
from ...graphs.netlist import Leaf


def settable_routes(leaf: Leaf, block: Block) -> list[Route]:
    """The parameters that the equations read at run time, and that nothing else reads."""
    trace = leaf.trace
    if any(traced.function is None for traced in trace.equations.values()):
        return []
    declaring = _read_by_declare(block)
    withheld = set(trace.baked)
    for route in {*trace.facts, *declaring}:
        withheld |= design_sources(block, route)
    if isinstance(block, SampledBlock):
        withheld |= {("period",), ("offset",)}
    return [
        route
        for route in trace.parameters
        if route not in withheld
        and design_of(block, route) is None
        and not (route in declaring and _shapes_ports(block, route))
    ]


def field_at(block: Block, route: Route) -> FieldInfo:
    """The innermost field on the route, which has the unit, the bounds and the description."""
    owners = [(follow(block, route[:length]), step) for length, step in enumerate(route)]
    owner, name = [pair for pair in owners if isinstance(pair[0], Component)][-1]
    field: FieldInfo = type(owner).model_fields[name]
    return field


def _read_by_declare(block: Block) -> set[Route]:
    routes: set[Route] = set()

    def note(route: Route, value: Any) -> Any:
        routes.add(route)
        return value

    view(block, note).declare()
    return routes


def _shapes_ports(block: Block, route: Route) -> bool:
    """Whether `declare` needs the parameter's value, and not just its shape."""

    def hide(at: Route, value: Any) -> Any:
        if at != route:
            return value
        return from_casadi(ca.SX.sym("hidden", math.prod(np.shape(value))), np.shape(value))

    try:
        return bool(view(block, hide).declare() != block.declare())
    except (Untraceable, Exception):
        return True
