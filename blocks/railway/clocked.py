"""What the blocks of a drive's control computer share."""

import numpy as np

from ..block import SampledBlock, Signal
from ..clock import NANOSECOND
from ..parameters import Parameter


class DriveTask(SampledBlock, abstract=True):
    """A block on the tick of a drive's slip control, which is 400 µs by default."""

    period: float = Parameter(400e-6, "s", "Time between ticks", ge=NANOSECOND, le=1)

    def lag_share(self, time_constant: Signal) -> Signal:
        """How much of the way to its input a first-order lag goes in one tick."""
        return -np.expm1(-self.period / time_constant)

    def follow(self, state: Signal, value: Signal, time_constant: Signal) -> Signal:
        """A first-order lag after one more tick, exact for any period."""
        return state + self.lag_share(time_constant) * (value - state)


def direction(force: Signal) -> Signal:
    """1 for traction and coasting, and -1 for braking, which mirrors traction."""
    return np.where(force < 0, -1.0, 1.0)
