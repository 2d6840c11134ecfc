"""Finding a point at which a continuous model is steady."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...blocks import InputError, RailgripError
from ...blocks.parameters import read_numbers
from ..model import Floats, Model
from .slopes import Element, Slopes, choose, elements, rate_of, state_variables

#: A residual counts as zero below this share of the terms that it is made of.
_TOLERANCE = 1e-10
_MOST_EVALUATIONS = 500


@dataclass(frozen=True)
class Trim:
    """A point at which every rate is zero, and the signals in `targets` have those values.

    The search moves the states and the inputs in `free`. The states in `frozen` need not be
    steady, and keep their values unless they have a target. So does a state that no rate
    depends on, such as a vehicle's position.
    """

    targets: Mapping[str, Any] = field(default_factory=dict)
    free: Sequence[str] = ()
    frozen: Sequence[str] = ()


def _targets(model: Model, trim: Trim) -> dict[str, tuple[Element, float]]:
    targets = {}
    for name, given in trim.targets.items():
        for key, element in choose(model, "signal", [name], model.netlist.signals).items():
            try:
                value = read_numbers(given, element.variable.unit)
                if not (isinstance(value, int | float | np.number) and math.isfinite(value)):
                    raise InputError("it must be one finite number.")
            except (InputError, OverflowError) as error:
                raise InputError(f'{model.label}: the target of "{name}": {error}') from None
            targets[key] = element, float(value)
    return targets


def settle(model: Model, memory: Floats, trim: Trim) -> None:
    """Move `memory` from where it is to the point that `trim` describes."""
    variables, targets = state_variables(model), _targets(model, trim)
    states = elements(variables)
    rates = {name: rate_of(model, state) for name, state in states.items()}
    read = Slopes(model, [*rates.values()], [*states.values()]).pattern.any(axis=0)
    frozen = choose(model, "state", trim.frozen, variables)
    steady = [name for name, used in zip(states, read, strict=True) if used and name not in frozen]
    aimed = {element for element, _ in targets.values()}
    unknowns = [state for name, state in states.items() if name in steady or state in aimed]
    unknowns += choose(model, "input", trim.free, model.netlist.inputs).values()
    conditions = {f"the rate of {name}": (rates[name], 0.0) for name in steady} | targets
    if not conditions:
        return
    slopes = Slopes(model, [element for element, _ in conditions.values()], unknowns)
    wanted = np.array([value for _, value in conditions.values()])
    slots = [unknown.slot(model) for unknown in unknowns]
    reached, misses = _solve(slopes, memory, slots, wanted)
    if not misses.max() <= _TOLERANCE:
        worst = int(misses.argmax())
        raise RailgripError(
            f"{model.label}: found no steady point: {list(conditions)[worst]} stays at"
            f" {reached[worst]:.4g}, not {wanted[worst]:g}. Free an input, freeze a state,"
            " or start the search from another time."
        )


def _solve(
    slopes: Slopes, memory: Floats, slots: list[int], wanted: Floats
) -> tuple[Floats, Floats]:
    """Leave the best point in `memory`. Returns the results there, and their relative misses."""
    from scipy.optimize import least_squares

    def at(point: Floats) -> tuple[Floats, Floats]:
        memory[slots] = point
        values, matrix = slopes(memory)
        return values, np.nan_to_num(matrix, nan=0.0, posinf=0.0, neginf=0.0)

    def sizes(point: Floats) -> Floats:
        # Rates and signals differ by many orders of magnitude, so each is held against its terms.
        terms = np.abs(at(point)[1]) @ np.maximum(np.abs(point), 1.0)
        return np.asarray(np.where(terms > 0, terms, 1.0))

    def residuals(point: Floats) -> Floats:
        return (at(point)[0] - wanted) / weights

    def jacobian(point: Floats) -> Floats:
        return at(point)[1] / weights[:, None]

    point = memory[slots]
    weights = sizes(point)
    if slots and np.isfinite(at(point)[0]).all():
        with np.errstate(all="ignore"):
            point = least_squares(
                residuals,
                point,
                jacobian,
                method="dogbox",
                x_scale=np.maximum(np.abs(point), 1.0),
                ftol=None,
                gtol=None,
                xtol=1e-15,
                max_nfev=_MOST_EVALUATIONS,
            ).x
    reached = at(point)[0]
    return reached, np.abs(reached - wanted) / sizes(point)
