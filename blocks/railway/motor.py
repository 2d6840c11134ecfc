"""The traction drive."""

from ..block import ContinuousBlock, Inputs, Signal, Signals, States
from ..declarations import Input, State
from ..parameters import Parameter


class TractionMotor(ContinuousBlock):
    """Closed force loop of a drive: time_constant * force' = command - force. It starts settled."""

    time_constant: float = Parameter(0.005, "s", "Lag of the force loop", gt=0)

    command = Input("N")
    force = State("N", "Motor torque as a force at the rim", output=True)

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {"force": u.command}

    def derivatives(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"force": (u.command - x.force) / self.time_constant}
