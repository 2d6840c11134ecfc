"""Blocks without memory."""

import math
from typing import Any, Self

import numpy as np
from pydantic import field_validator, model_validator

from ..block import Block, Inputs, Signal, Signals, States
from ..declarations import Declaration, Input, Output
from ..parameters import Parameter, Values, Vector
from ..units import SAME
from .base import GeneralBlock

MOST_PORTS = 10_000


def check_table(name: str, points: Any, values: Any) -> None:
    if len(points) != len(values):
        raise ValueError(f"there are {len(points)} {name} but {len(values)} values.")
    if np.any(np.diff(points) <= 0):
        raise ValueError(f"the {name} must rise strictly.")


def _checked_marks(marks: str, pair: str) -> str:
    """`marks`, which must hold one of the two characters in `pair` for each input."""
    if not 0 < len(marks) <= MOST_PORTS or marks.strip(pair):
        raise ValueError(f'must be 1 to {MOST_PORTS} of "{pair[0]}" and "{pair[1]}".')
    return marks


def port_shape(length: int) -> tuple[int, ...]:
    """A single signal is a scalar, not a vector of one."""
    return () if length == 1 else (length,)


class Gain(Block):
    """y = gain * u, element by element, or gain @ u for a matrix. The unit may change."""

    gain: Values = Parameter(1.0, None, "A number, a vector or a matrix")

    def declare(self) -> dict[str, Declaration]:
        if np.ndim(self.gain) == 2:
            rows, columns = self.gain.shape
            return {"u": Input(shape=port_shape(columns)), "y": Output(shape=port_shape(rows))}
        shape = np.shape(self.gain) or None
        return {"u": Input(shape=shape), "y": Output(shape=shape)}

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"y": self.gain @ np.ravel(u.u) if np.ndim(self.gain) == 2 else self.gain * u.u}


class Sum(GeneralBlock):
    """y = u1 + u2 + ..., each input with its sign."""

    signs: str = Parameter("++", None, 'One "+" or "-" for each input')

    @field_validator("signs")
    @classmethod
    def _check(cls, signs: str) -> str:
        return _checked_marks(signs, "+-")

    def declare(self) -> dict[str, Declaration]:
        inputs = {f"u{n + 1}": Input(SAME, shape=None) for n in range(len(self.signs))}
        return {**inputs, "y": Output(SAME, shape=None)}

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        signed = enumerate(self.signs, 1)
        return {"y": sum(u[f"u{n}"] if sign == "+" else -u[f"u{n}"] for n, sign in signed)}


class Product(Block):
    """y = u1 * u2 * ..., each input as a factor or a divisor."""

    operations: str = Parameter("**", None, 'One "*" or "/" for each input')

    @field_validator("operations")
    @classmethod
    def _check(cls, operations: str) -> str:
        return _checked_marks(operations, "*/")

    def declare(self) -> dict[str, Declaration]:
        inputs = {f"u{n + 1}": Input(shape=None) for n in range(len(self.operations))}
        return {**inputs, "y": Output(shape=None)}

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        factors, divisors = (
            math.prod(u[f"u{n}"] for n, given in enumerate(self.operations, 1) if given == wanted)
            for wanted in "*/"
        )
        return {"y": factors / divisors}


class Saturation(GeneralBlock):
    """y = u, limited to the range from lower to upper."""

    lower: Values = Parameter(-math.inf, SAME, "Least output", infinite=True)
    upper: Values = Parameter(math.inf, SAME, "Greatest output", infinite=True)

    u = Input(SAME, shape=None)
    y = Output(SAME, shape=None)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if np.any(self.lower > self.upper):
            raise ValueError("lower is above upper.")
        return self

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"y": np.clip(u.u, self.lower, self.upper)}


class Switch(GeneralBlock):
    """y = u1 while control is above the threshold, and u2 otherwise."""

    threshold: float = Parameter(0.0, None, "In the unit of control")

    u1 = Input(SAME, shape=None)
    u2 = Input(SAME, shape=None)
    control = Input()
    y = Output(SAME, shape=None)

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"y": np.where(u.control > self.threshold, u.u1, u.u2)}


class Quantiser(GeneralBlock):
    """y = the multiple of `interval` nearest to u; halves round up."""

    interval: float = Parameter(1.0, SAME, "Distance between levels", gt=0)

    u = Input(SAME, shape=None)
    y = Output(SAME, shape=None)

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"y": self.interval * np.floor(u.u / self.interval + 0.5)}


class LookupTable(GeneralBlock):
    """y = `values` interpolated linearly over `points` at u, and constant beyond the ends."""

    points: Vector = Parameter(..., None, "Rising inputs", example=[-1, 0.2, 1])
    values: Vector = Parameter(..., SAME, "The output at each point", example=[1, -2, 0.5])

    u = Input()
    y = Output(SAME)

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_table("points", self.points, self.values)
        return self

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"y": np.interp(u.u, self.points, self.values)}


class Mux(GeneralBlock):
    """y = the vector of the scalars u1, u2, ..., of any units unless `unit` is given."""

    count: int = Parameter(2, None, "Number of inputs", ge=1, le=MOST_PORTS)

    def declare(self) -> dict[str, Declaration]:
        inputs = {f"u{n + 1}": Input(self.unit) for n in range(self.count)}
        return {**inputs, "y": Output(self.unit, shape=self.count)}

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"y": np.stack([u[f"u{n + 1}"] for n in range(self.count)])}


class Demux(GeneralBlock):
    """y1, y2, ... = the elements of the vector u."""

    count: int = Parameter(2, None, "Number of outputs", ge=1, le=MOST_PORTS)

    def declare(self) -> dict[str, Declaration]:
        outputs = {f"y{n + 1}": Output(self.unit) for n in range(self.count)}
        return {"u": Input(self.unit, shape=self.count), **outputs}

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {f"y{n + 1}": u.u[n] for n in range(self.count)}
