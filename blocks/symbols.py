"""Symbolic values that behave like NumPy's, so that one equation serves both engines.

They wrap CasADi scalars rather than use CasADi's NumPy mode, which is global to the process,
makes every array a matrix, and turns `float(symbol)` into NaN without an error.
"""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any, NoReturn

import casadi as ca
import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from .declarations import Shape


class Untraceable(BaseException):
    """An equation needs a symbol's value. No `except Exception` in a block can swallow this."""


def _remainder(a: Any, b: Any) -> Any:
    rest = ca.fmod(a, b)
    return rest + ca.if_else(ca.lt(rest * b, 0), b, 0)


def _round_to_even(a: Any) -> Any:
    up = ca.floor(a + 0.5)
    return up - ca.eq(up - a, 0.5) * ca.fabs(ca.fmod(up, 2))


_ALIKE = "sqrt exp expm1 log log1p sin cos tan sinh cosh tanh floor ceil sign fabs fmod hypot"
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    **{name: getattr(ca, name) for name in f"{_ALIKE} copysign erf".split()},
    **{f"arc{name}": getattr(ca, f"a{name}") for name in ("sin", "cos", "tan", "tan2")},
    **{f"arc{name}": getattr(ca, f"a{name}") for name in ("sinh", "cosh", "tanh")},
    "add": ca.plus,
    "subtract": ca.minus,
    "multiply": ca.times,
    "divide": ca.rdivide,
    "power": ca.power,
    "negative": operator.neg,
    "positive": lambda a: a,
    "conjugate": lambda a: a,
    "absolute": ca.fabs,
    "square": lambda a: a * a,
    "reciprocal": lambda a: 1 / a,
    "log10": lambda a: ca.log(a) / np.log(10),
    "log2": lambda a: ca.log(a) / np.log(2),
    "deg2rad": lambda a: a * (np.pi / 180),
    "radians": lambda a: a * (np.pi / 180),
    "rad2deg": lambda a: a * (180 / np.pi),
    "degrees": lambda a: a * (180 / np.pi),
    "trunc": lambda a: ca.if_else(ca.lt(a, 0), ca.ceil(a), ca.floor(a)),
    "heaviside": lambda a, middle: ca.if_else(ca.eq(a, 0), middle, (ca.sign(a) + 1) / 2),
    "minimum": ca.fmin,
    "maximum": ca.fmax,
    "clip": lambda a, low, high: ca.fmin(ca.fmax(a, low), high),
    "remainder": _remainder,
    "floor_divide": lambda a, b: _round_to_even((a - _remainder(a, b)) / b),
    "rint": _round_to_even,
}
_LOGIC: dict[str, Callable[..., Any]] = {
    "less": ca.lt,
    "less_equal": ca.le,
    "greater": ca.gt,
    "greater_equal": ca.ge,
    "equal": ca.eq,
    "not_equal": ca.ne,
    "logical_and": ca.logic_and,
    "bitwise_and": ca.logic_and,
    "logical_or": ca.logic_or,
    "bitwise_or": ca.logic_or,
    "logical_not": ca.logic_not,
    "invert": ca.logic_not,
    "isfinite": lambda a: ca.lt(ca.fabs(a), np.inf),
    "isinf": lambda a: ca.eq(ca.fabs(a), np.inf),
    "isnan": lambda a: ca.logic_not(ca.le(ca.fabs(a), np.inf)),
}

#: Symbolic forms of the NumPy functions that would otherwise need values.
FUNCTIONS: dict[Callable[..., Any], Callable[..., Any]] = {}


class _Dispatch:
    """Routes NumPy's functions to their symbolic forms."""

    __slots__ = ()

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        (target,) = options.pop("out", (None,))
        if np.dtype(options.pop("dtype", None)).kind in "iu":
            raise Untraceable("it turns a signal into an integer")
        if ufunc is np.matmul:
            result = wrap(np.matmul(*map(boxed, operands)))
        elif method == "__call__" and all(isinstance(a, Symbol | float | int) for a in operands):
            result = _scalar_form(ufunc)(*operands)
        else:
            if ufunc is np.add and method == "reduce":
                options.setdefault("initial", 0.0)
            each = np.frompyfunc(_scalar_form(ufunc), ufunc.nin, 1, identity=None)
            result = wrap(getattr(each, method)(*map(boxed, operands), **options))
        if isinstance(target, np.ndarray):
            target[...] = result
            return target
        return result

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function in FUNCTIONS:
            return FUNCTIONS[function](*args, **options)
        return wrap(np.empty(0).__array_function__(function, (np.ndarray,), args, options))


class Symbol(_Dispatch, NDArrayOperatorsMixin):
    """A scalar whose value is not known yet."""

    __slots__ = ("node",)
    shape = ()
    ndim = 0
    size = 1

    def __init__(self, node: Any) -> None:
        self.node = node

    def __bool__(self) -> NoReturn:
        raise Untraceable("it branches on a signal")

    def __float__(self) -> NoReturn:
        raise Untraceable("it needs a signal as a plain number")

    __int__ = __index__ = __complex__ = __float__

    def __abs__(self) -> Any:
        return np.absolute(self)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        # NumPy looks for `item.exp()` and its like in a plain array of objects.
        if name in _ARITHMETIC and hasattr(np, name):
            return lambda *others: getattr(np, name)(self, *others)
        raise AttributeError(name)

    def __repr__(self) -> str:
        return "<traced value>"


class Condition(Symbol):
    """The symbolic outcome of a comparison."""

    __slots__ = ()


class SymbolArray(_Dispatch, np.ndarray):
    """An array of symbols and numbers."""


@cache
def _scalar_form(ufunc: np.ufunc) -> Callable[..., Any]:
    name = ufunc.__name__
    if name not in _ARITHMETIC and name not in _LOGIC:
        raise Untraceable(f"it calls {name}, which has no symbolic form")

    def apply(*operands: Any) -> Any:
        if not any(isinstance(operand, Symbol) for operand in operands):
            return ufunc(*operands)
        nodes = [node_of(operand) for operand in operands]
        if name in _LOGIC:
            return Condition(_LOGIC[name](*nodes))
        if all(isinstance(operand, Condition | bool | np.bool_) for operand in operands):
            if name in ("multiply", "minimum", "maximum"):
                return Condition(_ARITHMETIC[name](*nodes))
            if name in ("add", "subtract"):
                raise Untraceable("it adds or subtracts two conditions, which to NumPy is logic")
        return Symbol(_ARITHMETIC[name](*nodes))

    return apply


def node_of(scalar: Any) -> Any:
    if isinstance(scalar, np.ndarray):
        scalar = scalar.item()
    return scalar.node if isinstance(scalar, Symbol) else float(scalar)


def boxed(value: Any) -> np.ndarray:
    """`value` as a plain array of objects, on which NumPy does not come back to us."""
    return np.asarray(value, dtype=object)


def wrap(result: Any) -> Any:
    """Make what NumPy computed from boxed values symbolic again."""
    if type(result) in (list, tuple):
        return type(result)(wrap(item) for item in result)
    if isinstance(result, np.ndarray) and result.dtype == object:
        return result.view(SymbolArray) if result.ndim else result.item()
    return result


def to_casadi(value: Any) -> Any:
    """The elements of `value`, row by row, as a CasADi column."""
    return ca.SX(ca.vertcat(*(node_of(item) for item in boxed(value).flat)))


def from_casadi(column: Any, shape: Shape) -> Any:
    array = np.empty(column.numel(), dtype=object)
    array[:] = [Symbol(node) for node in ca.densify(column).elements()]
    return wrap(array.reshape(shape))
