"""The blocks that any control diagram needs."""

from .continuous import Integrator, StateSpace, TransferFunction
from .discrete import DiscreteStateSpace, DiscreteTransferFunction
from .function import Function
from .monitors import Statistic, Stop
from .sampled import Delay, Pid, RateLimiter, UnitDelay, ZeroOrderHold
from .sources import Constant, Noise, Ramp, Sine, Step, TimeTable
from .static import Demux, Gain, LookupTable, Mux, Product, Quantiser, Saturation, Sum, Switch
from .systems import block_from_system

__all__ = [
    "Constant",
    "Delay",
    "Demux",
    "DiscreteStateSpace",
    "DiscreteTransferFunction",
    "Function",
    "Gain",
    "Integrator",
    "LookupTable",
    "Mux",
    "Noise",
    "Pid",
    "Product",
    "Quantiser",
    "Ramp",
    "RateLimiter",
    "Saturation",
    "Sine",
    "StateSpace",
    "Statistic",
    "Step",
    "Stop",
    "Sum",
    "Switch",
    "TimeTable",
    "TransferFunction",
    "UnitDelay",
    "ZeroOrderHold",
    "block_from_system",
]
