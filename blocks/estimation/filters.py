"""Kalman filters over any `FilterModel`."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, Self, TypeAlias

import numpy as np
from pydantic import model_validator

from ..block import Inputs, Named, SampledBlock, Signal, Signals, States
from ..declarations import Declaration, Input, Output, State
from ..errors import InputError
from ..parameters import Parameter, designed
from ..registry import registered_types
from ..symbolic_functions import jacobian
from .algebra import as_covariance, kalman_gain, square_root, symmetric
from .models import FilterModel, Tick

Function: TypeAlias = Callable[[Signal], Signal]

_EXAMPLE = {"type": "LinearModel", "a": [[0, 1], [-4, -1]], "b": [[0], [1]], "c": [[1, 0]]}
_PREVIOUS = "previous_"


class GaussianFilter(SampledBlock, abstract=True):
    """What the filters share: at every tick they predict, and then correct.

    A prediction starts from a square root of the covariance, which leaves out any direction
    that has lost its definiteness. So the loss neither stops the filter nor lasts.
    """

    model: FilterModel = Parameter(..., None, "The system that is watched", example=_EXAMPLE)

    reset = Input("1", "While above zero, each tick starts afresh like the first", default=0.0)

    @model_validator(mode="before")
    @classmethod
    def _need_model(cls, data: Any) -> Any:
        if isinstance(data, dict) and "model" not in data and _lacks_model(cls):
            ready = [name for name, kind in registered_types(cls).items() if not _lacks_model(kind)]
            others = f" These have theirs already: {', '.join(ready)}." if ready else ""
            raise InputError(f'needs the parameter "model": the system that it watches.{others}')
        return data

    @designed
    def design(self) -> Any:
        return self.model.design(self.period)

    def declare(self) -> dict[str, Declaration]:
        ports, size = self.model.declare(), self.model.size
        own: dict[str, Declaration] = {
            "mean": State(None, "The estimate of the model's state", shape=size),
            "covariance": State(None, "Of that estimate", shape=(size, size)),
            "running": State("1", "1 after the first tick"),
            **{
                _PREVIOUS + name: State(port.unit, "At the latest tick", shape=port.shape)
                for name, port in ports.items()
                if isinstance(port, Input)
            },
        }
        for name, port in ports.items():
            if name in own or name == "reset":
                raise InputError(f'has a model with a port "{name}", a name that the filter uses.')
            if not isinstance(port, Input | Output):
                raise InputError(f'has a model whose "{name}" is neither an Input nor an Output.')
        return ports | super().declare() | own

    def start(self, t: Signal, u: Inputs) -> Signals:
        history = self.model.history(u)
        return {_PREVIOUS + name: history.get(name, u[name]) for name in self._model_inputs()}

    def _model_inputs(self) -> list[str]:
        return [name for name, port in self.model.declare().items() if isinstance(port, Input)]

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        model, size, inputs = self.model, len(x.mean), self._model_inputs()
        before = Named({name: x[_PREVIOUS + name] for name in inputs})
        tick = Tick(self.period, before, self.design)
        measured = np.ravel(model.measured(u))
        count = len(measured)

        def transition(state: Signal) -> Signal:
            return _vector("transition", model.transition(state, u, tick), size)

        def measurement(state: Signal) -> Signal:
            return _vector("measurement", model.measurement(state, u), count)

        first_mean, first_covariance = model.start(u)
        afresh = (x.running == 0) | (u.reset > 0)
        mean = np.where(afresh, _vector("start", first_mean, size), x.mean)
        covariance = np.where(afresh, _matrix("start", first_covariance, size), x.covariance)
        process_noise, sensor_noise = model.noise(tick)
        mean, covariance = self.predict(transition, mean, square_root(covariance))
        covariance = symmetric(covariance + _matrix("Q", process_noise, size))
        sensor_noise = _matrix("R", sensor_noise, count)
        mean, covariance = self.correct(measurement, mean, covariance, measured, sensor_noise)
        covariance = symmetric(covariance)
        return {
            **model.outputs(mean, covariance, u, tick),
            **{_PREVIOUS + name: u[name] for name in inputs},
            "mean": mean,
            "covariance": covariance,
            "running": 1.0,
        }

    @abstractmethod
    def predict(self, transition: Function, mean: Signal, root: Signal) -> tuple[Signal, Signal]:
        """Mean and covariance behind `transition`, from the mean and the covariance's root."""

    @abstractmethod
    def correct(
        self, measure: Function, mean: Signal, covariance: Signal, measured: Signal, noise: Signal
    ) -> tuple[Signal, Signal]:
        """Mean and covariance once `measured`, with the covariance `noise`, is taken in."""


class ExtendedKalmanFilter(GaussianFilter):
    """Linearises its model at the estimate, by exact differentiation. Corrects in Joseph form."""

    def predict(self, transition: Function, mean: Signal, root: Signal) -> tuple[Signal, Signal]:
        spread = jacobian(transition, mean) @ root
        return transition(mean), spread @ spread.T

    def correct(
        self, measure: Function, mean: Signal, covariance: Signal, measured: Signal, noise: Signal
    ) -> tuple[Signal, Signal]:
        slope = jacobian(measure, mean)
        cross = covariance @ slope.T
        gain = kalman_gain(cross, slope @ cross + noise)
        kept = np.eye(len(mean)) - gain @ slope
        corrected = mean + gain @ (measured - measure(mean))
        return corrected, kept @ covariance @ kept.T + gain @ noise @ gain.T


class KalmanFilter(ExtendedKalmanFilter):
    """The optimal filter for a linear model. It refuses any other."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.model.linear:
            raise ValueError("its model is not linear. Use an extended or unscented filter.")
        return self


class UnscentedKalmanFilter(GaussianFilter):
    """Passes 2 n + 1 scaled sigma points through its model, and needs no derivative.

    The points are drawn anew for the correction, so that they hold the process noise.
    """

    alpha: float = Parameter(1.0, "1", "Spread of the sigma points", gt=0)
    beta: float = Parameter(2.0, "1", "Extra weight of the centre; 2 suits a Gaussian", ge=0)
    kappa: float = Parameter(0.0, "1", "Added to the number of states in the spread")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kappa <= -self.model.size:
            raise ValueError(f"kappa must be above {-self.model.size}, minus the number of states.")
        return self

    def predict(self, transition: Function, mean: Signal, root: Signal) -> tuple[Signal, Signal]:
        return self._transform(transition, mean, root)[:2]

    def correct(
        self, measure: Function, mean: Signal, covariance: Signal, measured: Signal, noise: Signal
    ) -> tuple[Signal, Signal]:
        if self.model.linear_measurement:
            slope = jacobian(measure, mean)
            expected, cross = measure(mean), covariance @ slope.T
            spread = slope @ cross
        else:
            expected, spread, cross = self._transform(measure, mean, square_root(covariance))
        gain = kalman_gain(cross, spread + noise)
        return mean + gain @ (measured - expected), covariance - gain @ cross.T

    def _transform(
        self, function: Function, mean: Signal, root: Signal
    ) -> tuple[Signal, Signal, Signal]:
        """Mean and covariance behind `function`, and the covariance of its argument with it."""
        scale = self.alpha**2 * (len(mean) + self.kappa)
        weight, steps = 0.5 / scale, np.sqrt(scale) * root.T
        centre = function(mean)
        ahead = np.stack([function(mean + step) for step in steps]) - centre
        behind = np.stack([function(mean - step) for step in steps]) - centre
        # The usual weighted sums, taken about the centre: a small alpha then cancels no digits.
        shift = weight * np.sum(ahead + behind, axis=0)
        covariance = weight * (ahead.T @ ahead + behind.T @ behind)
        covariance = covariance + np.outer((self.beta - self.alpha**2) * shift, shift)
        return centre + shift, covariance, weight * steps.T @ (ahead - behind)


def _lacks_model(kind: type[GaussianFilter]) -> bool:
    return kind.model_fields["model"].is_required()


def _vector(method: str, value: Signal, length: int) -> Signal:
    if np.size(value) != length:
        raise InputError(f'the model\'s "{method}" gives {np.size(value)} numbers, not {length}.')
    return np.ravel(value)


def _matrix(name: str, value: Signal, size: int) -> Signal:
    if np.shape(value) not in ((), (size,), (size, size)):
        raise InputError(
            f"the model's {name} covariance has shape {np.shape(value)}. "
            f"Give one number, {size}, or {size} by {size}."
        )
    return as_covariance(value, size)
