"""Linear continuous dynamics."""

from ..block import ContinuousBlock, Inputs, Signal, Signals, States
from ..declarations import Input, State
from ..parameters import Parameter, Values
from ..units import SAME
from .base import GeneralBlock
from .linear import Matrices, Polynomials


class Integrator(ContinuousBlock, GeneralBlock):
    """y' = u."""

    initial: Values = Parameter(0.0, SAME, "The output at the start")

    u = Input(shape=None)
    y = State(SAME, shape=None, initial="initial", output=True)

    def derivatives(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"y": u.u}


class TransferFunction(Polynomials, ContinuousBlock):
    """y = numerator(s) / denominator(s) * u, starting at rest."""

    def derivatives(self, t: Signal, x: States, u: Inputs) -> Signals:
        return self._advance(t, x, u)


class StateSpace(Matrices, ContinuousBlock):
    """x' = a x + b u and y = c x + d u. A single input or output is a scalar."""

    def derivatives(self, t: Signal, x: States, u: Inputs) -> Signals:
        return self._advance(t, x, u)
