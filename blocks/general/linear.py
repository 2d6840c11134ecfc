"""What linear blocks share, whether they are continuous or sampled."""

from typing import Any, Self

import numpy as np
from pydantic import ValidationInfo, field_validator, model_validator

from ..block import Block, Inputs, Signal, Signals, States
from ..declarations import Declaration, Input, Output, State
from ..parameters import Matrix, Parameter, Values, Vector, designed
from .static import port_shape

_ROWS = (list, tuple, np.ndarray)


class Polynomials(Block, abstract=True):
    """A ratio of two polynomials in s or z, starting at rest."""

    numerator: Vector = Parameter(..., None, "Highest power first", example=[1, 5])
    denominator: Vector = Parameter(..., None, "Highest power first", example=[4, 1, 0.5])

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.denominator.any():
            raise ValueError("the denominator is zero.")
        if self.lengths[0] > self.lengths[1]:
            raise ValueError("the numerator's degree is above the denominator's.")
        return self

    @designed
    def lengths(self) -> tuple[int, int]:
        """The number of coefficients of each polynomial, without leading zeros."""
        return len(np.trim_zeros(self.numerator, "f")), len(np.trim_zeros(self.denominator, "f"))

    def declare(self) -> dict[str, Declaration]:
        order = self.lengths[1] - 1
        return {"u": Input(), "y": Output(), **({"x": State(shape=order)} if order else {})}

    def _polynomials(self) -> tuple[Signal, Signal]:
        """Both polynomials at the denominator's length, scaled so that it leads with 1."""
        above, below = self.lengths
        numerator = self.numerator[len(self.numerator) - above :]
        denominator = self.denominator[-below:]
        padded = np.concatenate([np.zeros(below - above), numerator])
        return padded / denominator[0], denominator / denominator[0]

    # The observable canonical form, with each state divided by the coefficient that sets its size.
    # All then have the size of the output, so the solver's tolerances mean the same for a fast
    # filter of high order as for a slow lag.
    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        numerator, _ = self._polynomials()
        return {"y": numerator[0] * u.u + (x.x[0] if len(numerator) > 1 else 0.0)}

    def _advance(self, t: Signal, x: States, u: Inputs) -> Signals:
        """The state's rate, or its next value."""
        numerator, denominator = self._polynomials()
        if len(numerator) == 1:
            return {}
        y = self.outputs(t, x, u)["y"]
        sizes = np.maximum(np.abs(denominator[:-1]), 1.0)
        passed_on = np.append((sizes * x.x)[1:], 0.0)
        return {"x": (passed_on + numerator[1:] * u.u - denominator[1:] * y) / sizes}


class Matrices(Block, abstract=True):
    """Four matrices of a state-space form. A single input or output is a scalar."""

    a: Matrix = Parameter(..., None, "State matrix", example=[[0, 1], [-0.4, -0.2]])
    b: Matrix = Parameter(..., None, "Input matrix", example=[[0, 1], [3, 0]])
    c: Matrix = Parameter(..., None, "Output matrix", example=[[1, 0]])
    d: Matrix | None = Parameter(None, None, "Feedthrough matrix; zero by default")
    initial: Values = Parameter(0.0, None, "The state at the start")

    @field_validator("b", "c", "d", mode="before")
    @classmethod
    def _from_short_form(cls, value: Any, info: ValidationInfo) -> Any:
        """A flat list is the one row or column that fits, and d = 0 fits any shape."""
        if info.field_name == "d" and type(value) in (int, float) and value == 0:
            return None
        items = value.tolist() if isinstance(value, np.ndarray) else value
        if not isinstance(items, list | tuple) or any(isinstance(i, _ROWS) for i in items):
            return value
        states, outputs = (len(info.data.get(name, ())) for name in "ac")
        is_column = {"b": states > 1, "c": states == 1, "d": outputs > 1}[info.field_name or ""]
        return [[item] for item in items] if is_column else [items]

    @model_validator(mode="after")
    def _check(self) -> Self:
        states, inputs, outputs = len(self.a), self.b.shape[1], len(self.c)
        wanted: dict[str, Any] = {"a": (states, states), "b": (states, inputs)}
        wanted |= {"c": (outputs, states), "d": (outputs, inputs), "initial": (states,)}
        for name, shape in wanted.items():
            given = np.shape(getattr(self, name))
            if given not in (shape, ()):
                raise ValueError(f"{name} has shape {given}, but must have {shape}.")
        return self

    def declare(self) -> dict[str, Declaration]:
        return {
            "u": Input(shape=port_shape(self.b.shape[1])),
            "y": Output(shape=port_shape(len(self.c))),
            "x": State(shape=len(self.a), initial="initial"),
        }

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"y": self.c @ x.x + (0.0 if self.d is None else self.d @ np.ravel(u.u))}

    def _advance(self, t: Signal, x: States, u: Inputs) -> Signals:
        """The state's rate, or its next value."""
        return {"x": self.a @ x.x + self.b @ np.ravel(u.u)}
