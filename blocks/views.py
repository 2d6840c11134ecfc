"""Stand-ins for a component that tell which of its parameters an equation reads."""

from collections.abc import Callable
from typing import Any

from .component import Component
from .parameters import designed

#: The way from a block to one of its values: attribute names, and indices into tuples or dicts.
Route = tuple[Any, ...]


def follow(value: Any, route: Route) -> Any:
    for step in route:
        value = value[step] if isinstance(value, tuple | list | dict) else getattr(value, step)
    return value


def view(value: Any, read: Callable[[Route, Any], Any], route: Route = ()) -> Any:
    """A stand-in for `value` in which each plain value is what `read(route, value)` returns.

    Components are looked into only as far as they are used. `read` also hears of each
    component, tuple and dict on the way, and its answer for those is ignored.
    """
    answer = read(route, value)
    if isinstance(value, Component):
        stand_in = object.__new__(type(value))
        vars(stand_in)["_lookup"] = lambda name: view(getattr(value, name), read, (*route, name))
        return stand_in
    if isinstance(value, dict):
        return {key: view(item, read, (*route, key)) for key, item in value.items()}
    if isinstance(value, tuple | list):
        items = [view(item, read, (*route, index)) for index, item in enumerate(value)]
        return getattr(value, "_make", type(value))(items)
    return answer


def design_of(block: Component, route: Route) -> tuple[Route, designed[Any]] | None:
    """The `designed` property that `route` passes through, after the route to its component."""
    for length, step in enumerate(route):
        member = getattr(type(follow(block, route[:length])), str(step), None)
        if isinstance(member, designed):
            return route[:length], member
    return None


def design_sources(block: Component, route: Route) -> set[Route]:
    """Every parameter that the design-time value at `route` is computed from."""
    design = design_of(block, route)
    if design is None:
        return set()
    owner, member = design
    sources: set[Route] = set()

    def note(source: Route, value: Any) -> Any:
        sources.add(source)
        return value

    member.compute(view(follow(block, owner), note, owner))
    return sources.union(*(design_sources(block, other) for other in sources if other != owner))
