"""What slip controllers share."""

from abc import abstractmethod

from ...block import Inputs, Signal, Signals, States
from ...declarations import Input, Output, State
from ...parameters import Parameter
from ..clocked import DriveTask, direction


class SlipController(DriveTask, abstract=True):
    """Scales the driver's demand down. It is written for traction, which braking mirrors."""

    demand = Input("N", "Its sign tells braking from traction", default=0.0)
    share = Output("1", "Of the demanded force, from 0 to 1")


class SlipFeedback(SlipController, abstract=True):
    """A controller of the measured slip velocity. It needs the train's speed."""

    filter_time: float = Parameter(0.02, "s", "Lag on the measured slip", gt=0)

    wheel_speed = Input("m/s")
    train_speed = Input("m/s")
    slip = State("m/s", "Measured, behind the lag")

    @abstractmethod
    def control(self, t: Signal, x: States, u: Inputs, slip: Signal) -> Signals:
        """The share and the new states, for a slip that is positive along the demand."""

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {"slip": u.wheel_speed - u.train_speed}

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        slip = self.follow(x.slip, u.wheel_speed - u.train_speed, self.filter_time)
        return {"slip": slip, **self.control(t, x, u, direction(u.demand) * slip)}
