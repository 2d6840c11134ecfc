"""What a Kalman filter knows of the system that it watches."""

from abc import abstractmethod
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from ..block import Inputs, Signal, Signals, class_declarations
from ..component import Component
from ..declarations import Declaration, Input, Output
from ..general.static import port_shape
from ..parameters import Matrix, Parameter, Values
from .algebra import Discrete, as_covariance, discretise


class Tick(NamedTuple):
    """One tick of a filter, as its model sees it.

    `before` has the inputs of the previous tick (see `FilterModel.history`).
    `design` is what the model's `design` gave for this period.
    """

    period: Signal
    before: Inputs
    design: Any


class FilterModel(Component, abstract=True):
    """A system for a Kalman filter. Its `Input` and `Output` ports become the filter's.

    The state is a vector of `size` numbers. A covariance may be given as a matrix, as the
    vector of its diagonal, or as one variance for all.
    """

    #: Lets the unscented filter correct without sigma points, which gives the same result.
    linear_measurement: ClassVar[bool] = False

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of states. A subclass may set it as `size: ClassVar[int]`."""

    @property
    def linear(self) -> bool:
        """Whether transition and measurement are linear in the state, as `KalmanFilter` needs."""
        return False

    def declare(self) -> dict[str, Declaration]:
        """The ports by name. Override this where they depend on parameters."""
        return dict(class_declarations(type(self)))

    def design(self, period: float) -> Any:
        """Design-time work that depends on the period, on plain numbers. See `Tick`."""
        return None

    def history(self, u: Inputs) -> Signals:
        """What inputs were before the first tick; by default, what they are at the run's start.

        Give a number for an input that is computed from the filter's own outputs.
        """
        return {}

    @abstractmethod
    def start(self, u: Inputs) -> tuple[Signal, Signal]:
        """The state and its covariance, from the inputs at the first tick or at a reset."""

    @abstractmethod
    def transition(self, state: Signal, u: Inputs, tick: Tick) -> Signal:
        """The state at this tick, from that at the previous one."""

    @abstractmethod
    def measurement(self, state: Signal, u: Inputs) -> Signal:
        """What the sensors would read in this state: a number or a vector."""

    @abstractmethod
    def measured(self, u: Inputs) -> Signal:
        """What they do read."""

    @abstractmethod
    def noise(self, tick: Tick) -> tuple[Signal, Signal]:
        """Q and R: the covariance that one transition adds, and that of one measurement."""

    @abstractmethod
    def outputs(self, state: Signal, covariance: Signal, u: Inputs, tick: Tick) -> Signals:
        """Every `Output`, from the corrected estimate."""


class LinearModel(FilterModel):
    """x' = a x + b u + w and y = c x + v in continuous time, sampled exactly for any period.

    The inputs are `measured` (y) and, if `b` is given, `u`, which is held over each period.
    """

    linear_measurement: ClassVar[bool] = True

    a: Matrix = Parameter(..., None, "State matrix", example=[[0, 1], [0, 0]])
    b: Matrix | None = Parameter(None, None, "Input matrix")
    c: Matrix = Parameter(..., None, "Measurement matrix", example=[[1, 0]])
    process_noise: Values = Parameter(1.0, None, "Intensity of w: covariance added in a second")
    measurement_noise: Values = Parameter(1.0, None, "Covariance of v in one sample")
    initial: Values = Parameter(0.0, None, "The estimate at the start")
    initial_covariance: Values = Parameter(1.0, None, "Its covariance")

    @model_validator(mode="after")
    def _check(self) -> Self:
        size = self.size
        if self.a.shape != (size, size) or self.c.shape[1] != size or len(self._drive) != size:
            raise ValueError(f"a must be square, with as many rows as b and columns as c ({size}).")
        if np.shape(self.initial) not in ((), (size,)):
            raise ValueError(f"initial must be one number or {size}.")
        sizes = {"process_noise": size, "initial_covariance": size}
        for name, length in (sizes | {"measurement_noise": len(self.c)}).items():
            if np.shape(getattr(self, name)) not in ((), (length,), (length, length)):
                raise ValueError(f"{name} must be one number, {length}, or {length} by {length}.")
            matrix = as_covariance(getattr(self, name), length)
            lowest = np.linalg.eigvalsh(matrix)[0]
            if not np.allclose(matrix, matrix.T, atol=0) or lowest < -1e-12 * np.abs(matrix).max():
                raise ValueError(f"{name} must be symmetric, with no negative eigenvalue.")
        return self

    @property
    def size(self) -> int:
        return len(self.a)

    @property
    def linear(self) -> bool:
        return True

    @property
    def _drive(self) -> Any:
        return np.zeros((self.size, 1)) if self.b is None else self.b

    def declare(self) -> dict[str, Declaration]:
        return {
            "measured": Input(shape=port_shape(len(self.c))),
            **({} if self.b is None else {"u": Input(shape=port_shape(self.b.shape[1]))}),
            "estimate": Output(shape=port_shape(self.size)),
            "variance": Output(None, "Of each state's estimate", shape=port_shape(self.size)),
        }

    def design(self, period: float) -> Discrete:
        return discretise(self.a, self._drive, self.process_noise, period)

    def history(self, u: Inputs) -> Signals:
        return {"u": 0.0}

    def start(self, u: Inputs) -> tuple[Signal, Signal]:
        return self.initial + np.zeros(self.size), self.initial_covariance

    def transition(self, state: Signal, u: Inputs, tick: Tick) -> Signal:
        driven = 0.0 if self.b is None else tick.design.drive @ np.ravel(tick.before.u)
        return tick.design.transition @ state + driven

    def measurement(self, state: Signal, u: Inputs) -> Signal:
        return self.c @ state

    def measured(self, u: Inputs) -> Signal:
        return u.measured

    def noise(self, tick: Tick) -> tuple[Signal, Signal]:
        return tick.design.noise, self.measurement_noise

    def outputs(self, state: Signal, covariance: Signal, u: Inputs, tick: Tick) -> Signals:
        return {"estimate": state, "variance": np.diagonal(covariance)}
