"""The laws by their short names, and what of each is fitted between which bounds."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...blocks import InputError
from ...blocks.errors import suggest
from ...blocks.parameters import check_bounds, field_facts
from ...blocks.railway import AdhesionLaw, BurckhardtLaw, PolachLaw, RationalLaw, TwoExponentialLaw
from ...blocks.registry import registered_types
from ...blocks.tracking import FuzzyLaw, RationalCreepLaw
from ..model import Floats
from .problem import read_parameter

Bounds = dict[str, tuple[float, float]]

#: Points at one speed and load say nothing of these, or nothing that another parameter does not.
_NOT_FITTED = ("speed_floor", "creep_stiffness", "slip_limit")


def _numbers(kind: type[AdhesionLaw]) -> list[str]:
    fields = kind.model_fields.items()
    return [name for name, item in fields if item.annotation is float and name not in _NOT_FITTED]


def short_name(kind: type) -> str:
    """For `TwoExponentialLaw`, two-exponential."""
    return re.sub(r"(?<=[a-z\d])(?=[A-Z])", "-", kind.__name__.removesuffix("Law")).lower()


def find_law(name: str) -> type[AdhesionLaw]:
    types = registered_types(AdhesionLaw)
    short = {short_name(kind): kind for kind in types.values() if _numbers(kind)}
    short["fuzzy"] = short["tsk"] = FuzzyLaw
    kind: type[AdhesionLaw] | None = types.get(name) or short.get(name.lower().replace("_", "-"))
    if kind is None:
        raise InputError(f'there is no law "{name}".{suggest(name, short)}')
    return kind


def _from_points(
    law: AdhesionLaw, slip: Floats, adhesion: Floats, speed: float, load: float
) -> Bounds:
    """Bounds so wide that the points could not tell a value beyond them from one on them."""
    height, last = np.abs(adhesion).max(), np.abs(slip).max()
    first = max(np.abs(slip[slip != 0]).min(), 1e-4 * last)
    level = np.array([height / 100, 10 * height])
    # From a bend far beyond the last point to one that is over before the first.
    rate = np.array([0.1 / last, 10 / first])
    ranges: dict[str, Any]
    match law:
        case BurckhardtLaw():
            ranges = {"c1": level, "c2": rate, "c3": (0, 10 * height / last)}
        case PolachLaw():
            reduction = rate * (0.1, 10) * load * height / law.creep_stiffness
            ranges = {"friction": level, "residual_share": (1e-3, 1), "decay": rate * 0.1 / speed}
            ranges |= {"adhesion_reduction": reduction, "slip_reduction": reduction}
        case RationalLaw():
            ranges = {"peak_adhesion": level, "slip_scale": height * speed / rate[::-1]}
        case RationalCreepLaw():
            ranges = {"peak_adhesion": level, "peak_slip": 1 / rate[::-1]}
        case TwoExponentialLaw():
            ranges = {"amplitude": level * 10, "fall": rate / speed / 100, "rise": rate / speed}
        case FuzzyLaw():
            reach, rules = 1e4 * height * np.array([-1, 1]), range(len(law.centres))
            ranges = {f"slopes[{rule}]": reach / first for rule in rules}
            # A shift of all offsets cancels, so the last is not free.
            ranges |= {f"offsets[{rule}]": reach for rule in rules[:-1]}
        case _:
            ranges = {}
    return {name: (float(low), float(high)) for name, (low, high) in ranges.items()}


def _about_default(law: AdhesionLaw, name: str) -> tuple[float, float]:
    """For a user's own law: a thousandfold either way, within what the law declares."""
    value, facts = read_parameter(law, name), field_facts(type(law).model_fields[name])
    reach = 1e3 * (abs(value) or 1.0)
    low = max(value / 1e3 if value > 0 else -reach, facts.get("ge", facts.get("gt", -np.inf)))
    return low, min(reach, facts.get("le", facts.get("lt", np.inf)))


def search_bounds(
    law: AdhesionLaw,
    points: tuple[Floats, Floats],
    speed: float,
    load: float,
    fixed: Mapping[str, Any],
    given: Mapping[str, Any],
) -> Bounds:
    """The bounds of every parameter that is fitted."""
    bounds = {name: _about_default(law, name) for name in _numbers(type(law))}
    bounds |= _from_points(law, *points, speed, load)
    bounds = {name: pair for name, pair in bounds.items() if name not in fixed}
    if not bounds:
        raise InputError(f"{type(law).__name__} has no parameter left to fit.")
    for name, pair in given.items():
        if name not in bounds:
            raise InputError(
                f'"{name}" is not fitted, so it takes no bounds.{suggest(name, bounds)}'
            )
        try:
            low, high = map(float, pair)
        except (TypeError, ValueError):
            raise InputError(f'the bounds of "{name}" must be two numbers.') from None
        try:
            check_bounds((low, high), field_facts(type(law).model_fields[name.partition("[")[0]]))
        except InputError as error:
            raise InputError(f'a bound of "{name}" {error}') from None
        if low >= high:
            raise InputError(f'the lower bound of "{name}" must be below the upper.')
        bounds[name] = low, high
    return bounds
