"""Linear dynamics on a clock."""

from ..block import Inputs, SampledBlock, Signal, Signals, States
from .linear import Matrices, Polynomials


class DiscreteTransferFunction(Polynomials, SampledBlock):
    """y = numerator(z) / denominator(z) * u, starting at rest. The powers are of z, not of 1/z."""

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        return self._advance(t, x, u)


class DiscreteStateSpace(Matrices, SampledBlock):
    """x[k+1] = a x[k] + b u[k] and y[k] = c x[k] + d u[k]. A single input or output is a scalar."""

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        return self._advance(t, x, u)
