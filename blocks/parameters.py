"""Parameters: pydantic fields with a unit, bounds and a description."""

import math
import operator
from collections.abc import Callable, Iterator
from numbers import Real
from typing import Annotated, Any, Generic, TypeVar, cast

import numpy as np
from pydantic import AfterValidator, Field, PlainValidator, ValidationInfo, WithJsonSchema
from pydantic.fields import FieldInfo

from .errors import InputError
from .units import read_quantity

T = TypeVar("T")

_BOUNDS = {
    "gt": (operator.gt, "above"),
    "ge": (operator.ge, "at least"),
    "lt": (operator.lt, "below"),
    "le": (operator.le, "at most"),
}


def Parameter(
    default: Any = ...,
    unit: str | None = None,
    description: str | None = None,
    *,
    gt: float | None = None,
    ge: float | None = None,
    lt: float | None = None,
    le: float | None = None,
    infinite: bool = False,
    example: Any = None,
) -> Any:
    """Declare a parameter. A default of `...` makes it required; give those an `example`.

    The bounds hold for every element of an array. `infinite` admits "inf" and "-inf".
    """
    facts = {"unit": unit, "gt": gt, "ge": ge, "lt": lt, "le": le, "infinite": infinite or None}
    return Field(
        default,
        description=description,
        examples=None if example is None else [example],
        json_schema_extra={key: fact for key, fact in facts.items() if fact is not None},
    )


def field_facts(field: FieldInfo) -> dict[str, Any]:
    """What `Parameter` stored: any of unit, gt, ge, lt, le and infinite."""
    return field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}


def elements(value: Any) -> Iterator[Any]:
    """Every scalar of a value that may be nested lists."""
    if isinstance(value, list | tuple):
        for item in value:
            yield from elements(item)
    else:
        yield value


def read_numbers(value: Any, unit: str | None) -> Any:
    """Replace each quantity in `value` by its number in `unit`, and refuse true and false."""
    if isinstance(value, list | tuple):
        return [read_numbers(item, unit) for item in value]
    if isinstance(value, bool):
        raise InputError("must be a number, not true or false.")
    return read_quantity(value, unit) if isinstance(value, str) else value


def check_bounds(value: Any, facts: dict[str, Any]) -> None:
    if isinstance(value, tuple | list):
        for item in value:
            check_bounds(item, facts)
    if not isinstance(value, float | int | np.ndarray):
        return
    # Plain numbers are checked ten times faster than NumPy's, which a study does for every run.
    numbers = value.ravel().tolist() if isinstance(value, np.ndarray) else [value]
    broken = () if isinstance(value, int) else [n for n in numbers if not math.isfinite(n)]
    if broken and (not facts.get("infinite") or any(map(math.isnan, broken))):
        raise InputError(f"must be finite, not {value}.")
    for key, (holds, words) in _BOUNDS.items():
        if key in facts and not all(holds(number, facts[key]) for number in numbers):
            raise InputError(f"must be {words} {facts[key]:g}, not {value}.")


def _array_type(words: str, *dimensions: int) -> tuple[PlainValidator, WithJsonSchema]:
    def validate(value: Any) -> Any:
        value = read_numbers(value.tolist() if isinstance(value, np.ndarray) else value, None)
        try:
            array = np.array(value, dtype=float)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"must be {words}.") from None
        if array.ndim == 0 and 0 not in dimensions:
            array = array.reshape((1,) * dimensions[0])
        numeric = all(isinstance(item, Real) for item in elements(value))
        if array.ndim not in dimensions or not array.size or not numeric:
            raise InputError(f"must be {words}.")
        array.flags.writeable = False
        return array if array.ndim else float(array)

    return PlainValidator(validate), WithJsonSchema({"type": ["number", "string", "array"]})


#: Array parameters are given as lists, and read in equations as NumPy arrays.
Vector = Annotated[Any, *_array_type("a list of numbers", 1)]
Matrix = Annotated[Any, *_array_type("a list of rows of equal length", 2)]
Values = Annotated[Any, *_array_type("a number, a list of numbers or a list of rows", 0, 1, 2)]


def _beside_diagram(path: Any, info: ValidationInfo) -> Any:
    return ((info.context or {}).get("folder", "") / path).absolute()


#: Marks a `Path` parameter that a diagram file gives relative to its own folder.
RelativeToDiagram = AfterValidator(_beside_diagram)


class designed(Generic[T]):
    """A property for design-time work, such as a matrix exponential or a Kalman gain.

    It is computed before a run from plain numbers, so it may call SciPy. The equations read
    its floats and arrays (also inside tuples and dicts) as run-time values: a new value does
    not recompile. An FMU does not offer the parameters that it reads.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self.compute = compute
        self.name = compute.__name__
        self.__doc__ = compute.__doc__

    def __get__(self, component: Any, owner: type | None = None) -> T:
        if component is None:
            return cast(T, self)
        known = vars(component)
        lookup = known.get("_lookup")
        known[self.name] = lookup(self.name) if lookup else self.compute(component)
        return cast(T, known[self.name])
