"""Fitting a law to points, and what comes of it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ...blocks import InputError
from ...blocks.component import build
from ...blocks.errors import warn
from ...blocks.railway import AdhesionLaw, BurckhardtLaw
from ...blocks.railway.adhesion import CreepLaw
from ...blocks.tracking import FuzzyLaw
from ...blocks.units import read_quantity
from ..model import Floats
from .burckhardt import differential_evolution, variable_projection
from .descent import descend, search
from .families import find_law, search_bounds
from .intervals import Interval, confidence_intervals
from .problem import Problem

Method = Literal["projection", "evolution", "plain-evolution", "descent"]

MOST_POINTS = 100_000
MOST_GENERATIONS = 10_000
#: A parameter within this share of its range from a bound touches it.
_TOUCHING = 1e-6


@dataclass(frozen=True)
class CurveFit:
    """A fitted law. `law` goes into a contact block, and `law.to_data()` into a diagram file.

    `intervals` has the ends for each of `parameters`, and `peak_intervals` for `peak_adhesion`
    and `peak_slip`. An end is None where the points do not limit the parameter within `bounds`.
    `warnings` repeats what was warned of.
    """

    law: AdhesionLaw
    parameters: dict[str, float]
    peak_adhesion: float
    peak_slip: float
    rms: float
    intervals: dict[str, Interval]
    peak_intervals: dict[str, Interval]
    confidence: float | None
    bounds: dict[str, tuple[float, float]]
    method: str
    speed: float
    load: float
    slip: Floats = field(repr=False, compare=False)
    adhesion: Floats = field(repr=False, compare=False)
    warnings: tuple[str, ...] = ()

    def __call__(self, slip: ArrayLike) -> Floats:
        """The fitted adhesion at slip ratios."""
        return np.asarray(self.law(np.asarray(slip, float) * self.speed, self.speed, self.load))

    def to_data(self) -> dict[str, Any]:
        """All but the points themselves, in JSON's terms."""
        figures = {key: item for key, item in vars(self).items() if key not in ("slip", "adhesion")}
        return figures | {"law": self.law.to_data(), "points": len(self.slip)}


def fit_curve(
    slip: ArrayLike,
    adhesion: ArrayLike,
    law: str | AdhesionLaw = "burckhardt",
    *,
    speed: float | str = 10.0,
    load: float | str = 100e3,
    fixed: Mapping[str, Any] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    method: Method | None = None,
    confidence: float | None = 0.95,
    rules: int = 4,
    generations: int = 300,
    seed: int = 0,
) -> CurveFit:
    """The law of least squares for points of slip ratio and adhesion coefficient.

    `law` is a short name, a type's name, or a law to start from, such as an earlier fit's.
    `speed` and the wheel's `load` are those of the measurement. `fixed` parameters keep the given
    values, and `bounds` replace those that are chosen from the points. `method` is "projection"
    for the whole of Burckhardt's law and "descent" otherwise; `generations` belongs to the
    evolutions and `rules` to the fuzzy law. A `confidence` of None skips the intervals.
    """
    points, fixed = _checked_points(slip, adhesion), dict(fixed or {})
    speed, load = positive_quantity("speed", speed, "m/s"), positive_quantity("load", load, "N")
    if confidence is not None and not 0 < confidence < 1:
        raise InputError(f"the confidence must be between 0 and 1, not {confidence}.")
    if not 1 <= generations <= MOST_GENERATIONS or seed < 0:
        raise InputError(f"generations must be 1 to {MOST_GENERATIONS}, and seed at least 0.")
    template = _template(law, fixed, points, speed, rules)
    ranges = search_bounds(template, points, speed, load, fixed, bounds or {})
    problem = Problem(template, ranges, *points, speed, load)
    if (found := len(np.unique(np.abs(problem.slip[problem.slip != 0])))) <= len(ranges):
        raise InputError(
            f"{len(ranges)} parameters need points at {len(ranges) + 1} or more different slips"
            f" other than zero, and there are {found}."
        )
    whole_burckhardt = type(template) is BurckhardtLaw and len(ranges) == 3
    method = method or ("projection" if whole_burckhardt else "descent")
    if method not in get_args(Method):
        raise InputError(
            f'there is no method "{method}". Choose from: {", ".join(get_args(Method))}.'
        )
    if method != "descent" and not whole_burckhardt:
        raise InputError(f'the method "{method}" fits all three of Burckhardt\'s parameters only.')
    best = _solve(problem, method, generations, np.random.default_rng(seed))
    fit = _describe(problem, best, method, confidence)
    fit = replace(fit, warnings=tuple(_doubts(fit, best)))
    for doubt in fit.warnings:
        warn(doubt)
    return fit


def _checked_points(slip: ArrayLike, adhesion: ArrayLike) -> tuple[Floats, Floats]:
    try:
        points = np.array([slip, adhesion], dtype=float)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.ndim != 2 or not np.all(np.abs(points) < 1e6):
        raise InputError("slip and adhesion must be equally long lists of finite ratios.")
    if points.shape[1] > MOST_POINTS:
        raise InputError(f"there are {points.shape[1]:,} points; the limit is {MOST_POINTS:,}.")
    agreement = points[0] * points[1]
    if not np.any(np.abs(agreement) > 1e-12):
        raise InputError("no point has both slip and adhesion, so there is no curve to fit.")
    # Noise may cross zero here and there, but not with a tenth of the weight.
    if -agreement[agreement < 0].sum() > 0.1 * np.abs(agreement).sum():
        raise InputError("slip and adhesion must have the same sign: both are negative in braking.")
    return points[0], points[1]


def positive_quantity(name: str, value: float | str, unit: str) -> float:
    try:
        number = read_quantity(value, unit) if isinstance(value, str) else float(value)
    except InputError as error:
        raise InputError(f"the {name}: {error}") from None
    if not 1e-6 <= number <= 1e9:
        raise InputError(f"the {name} must be from 1e-6 to 1e9 {unit}, not {value}.")
    return number


def _template(
    law: str | AdhesionLaw,
    fixed: dict[str, Any],
    points: tuple[Floats, Floats],
    speed: float,
    rules: int,
) -> AdhesionLaw:
    kind = find_law(law) if isinstance(law, str) else type(law)
    given = fixed if isinstance(law, str) else law.to_data() | fixed
    given = {name: value for name, value in given.items() if name != "type"}
    template: AdhesionLaw
    try:
        if kind is not FuzzyLaw:
            template = build(kind, given)
        elif fixed.keys() & {"slopes", "offsets"}:
            raise InputError("cannot have its slopes or offsets fixed.")
        else:
            template = FuzzyLaw.from_points(*points, rules, **given)
    except InputError as error:
        lead = f"{kind.__name__} "
        raise InputError(*(lead + line.removeprefix(lead) for line in error.problems)) from None
    # The points are true slip ratios, which a floor above their speed would distort.
    if isinstance(template, CreepLaw) and template.speed_floor > speed:
        return template.replace(speed_floor=speed)
    return template


def _solve(
    problem: Problem, method: Method, generations: int, random: np.random.Generator
) -> Floats:
    if isinstance(problem.template, FuzzyLaw):  # linear, so it has one optimum
        return descend(problem, problem.position(problem.guess))
    if method == "descent":
        return search(problem, random)
    mirrored = np.abs(problem.slip), np.sign(problem.slip) * problem.adhesion
    if method == "projection":
        return problem.position(variable_projection(*mirrored, problem.box))
    previous = problem.guess if method == "evolution" else None
    values = differential_evolution(*mirrored, problem.box, previous, generations, random)
    return problem.position(values)


def _describe(problem: Problem, best: Floats, method: str, confidence: float | None) -> CurveFit:
    try:
        law = problem.law(best).replace()
    except InputError as error:
        raise InputError(f"the best {type(problem.template).__name__} {error}") from None
    intervals, of_peak = confidence_intervals(problem, best, confidence) if confidence else ({}, [])
    peak_adhesion, peak_slip = problem.peak(best).tolist()
    return CurveFit(
        law=law,
        parameters=dict(zip(problem.bounds, problem.values(best).tolist(), strict=True)),
        peak_adhesion=peak_adhesion,
        peak_slip=peak_slip,
        rms=math.sqrt(problem.cost(best) / len(problem.slip)),
        intervals=intervals,
        peak_intervals=dict(zip(("peak_adhesion", "peak_slip"), of_peak, strict=False)),
        confidence=confidence,
        bounds=problem.bounds,
        method=method,
        speed=problem.speed,
        load=problem.load,
        slip=problem.slip,
        adhesion=problem.adhesion,
    )


def _doubts(fit: CurveFit, best: Floats) -> list[str]:
    doubts, loose = [], []
    for (name, (low, high)), share in zip(fit.bounds.items(), best, strict=True):
        if min(share, 1 - share) < _TOUCHING:
            side = f"lower bound, {low:.4g}" if share < 0.5 else f"upper bound, {high:.4g}"
            doubts.append(f"{name} touches its {side}, so the bound sets it and not the points.")
        elif None in fit.intervals.get(name, ()):
            loose.append(name)
    if loose:
        doubts.append(
            f"not identifiable: {', '.join(loose)}. Values up to a bound of the search fit about"
            " as well. Fix what you know, or measure a wider range of slip."
        )
    first, last = np.abs(fit.slip).min(), np.abs(fit.slip).max()
    if not first <= fit.peak_slip < last * (1 - _TOUCHING):
        doubts.append(
            f"the peak, at a slip of {fit.peak_slip:.3g}, is not among the points ({first:.3g} to"
            f" {last:.3g}), so it rests on the law's shape alone."
        )
    return doubts
