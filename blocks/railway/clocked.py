"""What the blocks of a drive's control computer share."""

import numpy as np

from ..block import SampledBlock, Signal
from ..clock import NANOSECOND
from ..parameters import Parameter


class DriveTask(SampledBlock, abstract=True):
    """A block that by default ticks with the Škoda 93E's slip control."""

    period: float = Parameter(400e-6, "s", "Time between ticks", ge=NANOSECOND, le=1)

    def lagged(self, state: Signal, value: Signal, time_constant: Signal) -> Signal:
        """A first-order lag after one more tick, exact for any period."""
        return state - np.expm1(-self.period / time_constant) * (value - state)


def direction(force: Signal) -> Signal:
    """1 for traction and coasting, and -1 for braking, which mirrors traction."""
    return np.where(force < 0, -1.0, 1.0)
