"""The controller that acts on a slip detector's signal."""

import numpy as np

from ...block import Inputs, Signal, Signals, States
from ...declarations import Input, Output, State
from ...parameters import Parameter
from ..clocked import direction
from .base import SlipController


class SlipPi(SlipController):
    """Scales the driver's demand down while the signal is below the reference.

    With e = signal - reference: share = clip(integral + proportional_gain e, 0, 1), and
    integral' = integral_gain e - tracking_gain (what the clip took off). In braking, the
    signal counts with the opposite sign.
    """

    reference: float = Parameter(-0.1, "1", "The signal below which force is cut")
    proportional_gain: float = Parameter(0.5, "1", "Share for a unit of error", ge=0)
    integral_gain: float = Parameter(5.0, "1/s", "0.002 a tick at 400 us", ge=0)
    tracking_gain: float = Parameter(10.0, "1/s", "Anti-windup; 0.004 a tick at 400 us", ge=0)

    signal = Input("1")
    integral = State("1", initial=1.0)
    detected = Output("1", "1 while the signal is below the reference")

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        error = direction(u.demand) * u.signal - self.reference
        wanted = x.integral + self.proportional_gain * error
        share = np.clip(wanted, 0.0, 1.0)
        # At a long period, no tick takes back more than the clip took off.
        unwound = np.minimum(self.period * self.tracking_gain, 1.0) * (wanted - share)
        integral = x.integral + self.period * self.integral_gain * error - unwound
        return {"share": share, "detected": error < 0, "integral": integral}
