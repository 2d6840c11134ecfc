"""NumPy's selection, interpolation and linear algebra for symbols, and differentiation."""

from collections.abc import Callable
from typing import Any

import casadi as ca
import numpy as np

from .symbols import FUNCTIONS, Symbol, boxed, from_casadi, node_of, to_casadi, wrap


def _choose(condition: Any, yes: Any, no: Any) -> Any:
    if not isinstance(condition, Symbol):
        return yes if condition else no
    return Symbol(ca.if_else(condition.node, node_of(yes), node_of(no)))


def _where(condition: Any, yes: Any, no: Any) -> Any:
    return wrap(np.frompyfunc(_choose, 3, 1)(boxed(condition), boxed(yes), boxed(no)))


def _select(conditions: Any, choices: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(conditions, choices, strict=True))):
        default = _where(condition, choice, default)
    return default


def _clip(value: Any, a_min: Any, a_max: Any) -> Any:
    value = value if a_min is None else np.maximum(wrap(boxed(value)), a_min)
    return value if a_max is None else np.minimum(wrap(boxed(value)), a_max)


def _nan_to_num(value: Any, nan: Any = 0.0) -> Any:
    largest = np.finfo(float).max
    return _where(np.isnan(value), nan, _clip(value, -largest, largest))


def _interp(at: Any, points: Any, values: Any) -> Any:
    if np.ndim(at):
        return wrap(np.frompyfunc(lambda one: _interp(one, points, values), 1, 1)(boxed(at)))
    if len(points) == 1:
        return values[0]
    ends = [points[0], points[1], values[0], values[1]]
    for index in range(1, len(points) - 1):
        later = (points[index], points[index + 1], values[index], values[index + 1])
        ends = [_choose(at >= later[0], new, old) for new, old in zip(later, ends, strict=True)]
    left, right, first, last = ends
    share = _choose(at >= right, 1.0, np.maximum((at - left) / (right - left), 0.0))
    return first + (last - first) * share


def _matrix(array: Any) -> Any:
    rows = len(array)
    return ca.reshape(to_casadi(array), np.size(array) // rows, rows).T


def _solve(matrix: Any, right: Any) -> Any:
    return from_casadi(ca.vec(ca.solve(_matrix(matrix), _matrix(right)).T), np.shape(right))


def _cholesky(matrix: Any) -> Any:
    lower = wrap(boxed(np.zeros(np.shape(matrix))))
    for row in range(len(matrix)):
        for column in range(row + 1):
            rest = matrix[row, column] - np.sum(lower[row, :column] * lower[column, :column])
            lower[row, column] = np.sqrt(rest) if row == column else rest / lower[column, column]
    return lower


FUNCTIONS.update(
    {
        np.where: _where,
        np.select: _select,
        np.clip: _clip,
        np.nan_to_num: _nan_to_num,
        np.interp: _interp,
        np.round: lambda value, decimals=0: np.rint(value * 10.0**decimals) / 10.0**decimals,
        np.linalg.solve: _solve,
        np.linalg.inv: lambda matrix: _solve(matrix, np.eye(len(matrix))),
        np.linalg.det: lambda matrix: Symbol(ca.det(_matrix(matrix))),
        np.linalg.cholesky: _cholesky,
        np.linalg.norm: lambda value: np.sqrt(np.sum(value * value)),
    }
)


def jacobian(function: Callable[[Any], Any], point: Any) -> Any:
    """The exact derivative of `function` at `point`, for use inside an equation.

    Its shape is that of the function's value followed by that of `point`.
    """
    variable = ca.SX.sym("variable", np.size(point))
    value = function(from_casadi(variable, np.shape(point)))
    slopes = ca.vec(ca.densify(ca.jacobian(to_casadi(value), variable)).T)
    slopes = ca.substitute(slopes, variable, to_casadi(point))
    shape = np.shape(value) + np.shape(point)
    if slopes.is_constant():
        return ca.DM(slopes).full().reshape(shape)[()]
    return from_casadi(slopes, shape)
