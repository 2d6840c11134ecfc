"""A rigid wheelset that can lock, and its contact with the rails."""

import numpy as np

from ..block import Block, ContinuousBlock, Inputs, Signal, Signals, States
from ..declarations import Crossing, Input, Output, State
from ..parameters import Parameter
from ..railway.adhesion import AdhesionLaw, CreepLaw


class BrakedWheelset(ContinuousBlock):
    """inertia rate' = radius contact_force - brake_torque. It starts rolling, and turns forwards.

    When the brake has stopped it, it stays locked until the rails' torque exceeds the brake's.
    """

    inertia: float = Parameter(160.0, "kg*m^2", "Wheels, axle and discs", gt=0)
    radius: float = Parameter(0.46, "m", "Of the wheels", gt=0)

    contact_force = Input("N")
    brake_torque = Input("N*m")
    train_speed = Input("m/s", "Read at the start only")
    rate = State("rad/s", output=True)
    locked = State("1", "1 while the brake holds the wheelset still", output=True)
    wheel_speed = Output("m/s", "At the rim")
    lock = Crossing(direction="falling")
    release = Crossing(direction="rising")

    def _free_acceleration(self, u: Inputs) -> Signal:
        return (self.radius * u.contact_force - u.brake_torque) / self.inertia

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {
            "rate": np.maximum(u.train_speed, 0.0) / self.radius,
            "locked": (u.train_speed <= 0) & (self._free_acceleration(u) <= 0),
        }

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"wheel_speed": self.radius * x.rate}

    def derivatives(self, t: Signal, x: States, u: Inputs) -> Signals:
        # Not "above zero": an FMU's importer nudges every state to find the Jacobian.
        held = x.locked > 0.5
        return {"rate": np.where(held, 0.0, self._free_acceleration(u)), "locked": 0.0}

    def crossings(self, t: Signal, x: States, u: Inputs) -> Signals:
        # One value for both events, so that they can only take turns.
        turning = np.maximum(x.rate, self._free_acceleration(u))
        return {"lock": turning, "release": turning}

    def on_lock(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"rate": 0.0, "locked": 1.0}

    def on_release(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"locked": 0.0}


class TanhLaw(CreepLaw):
    """mu = friction tanh(s / rise_slip) (A + (1 - A) exp(-|s| / fall_slip)), for slip ratio s."""

    friction: float = Parameter(0.15, "1", "Friction coefficient at zero slip", gt=0)
    rise_slip: float = Parameter(0.005, "1", "Slip ratio over which the force builds up", gt=0)
    fall_slip: float = Parameter(0.08, "1", "Slip ratio over which friction decays", gt=0)
    residual_share: float = Parameter(0.45, "1", "A: the share left at endless slip", gt=0, le=1)

    @property
    def level(self) -> Signal:
        return self.friction

    def coefficient(self, slip: Signal, speed: Signal, load: Signal, level: Signal) -> Signal:
        ratio = self.ratio(slip, speed)
        fading = (1 - self.residual_share) * np.exp(-np.abs(ratio) / self.fall_slip)
        return level * np.tanh(ratio / self.rise_slip) * (self.residual_share + fading)


class BrakingContact(Block):
    """force = load * law(slip velocity), for both wheels of an axle.

    The law is read at the static load. So the adhesion is known before the load, and a body
    can compute its load transfer from it without an algebraic loop.
    """

    law: AdhesionLaw = Parameter(TanhLaw(), None, "The adhesion curve")
    static_load: float = Parameter(117720.0, "N", "Axle load, for laws that depend on it", gt=0)

    wheel_speed = Input("m/s", "At the rim")
    train_speed = Input("m/s")
    load = Input("N", "On the axle", default="static_load")
    rail_friction = Input("1", "The rail's condition; by default the law's own", default="level")
    slip_velocity = Output("m/s", "By which the rim is slower than the train")
    adhesion = Output("1", "Force over load")
    force = Output("N", "Of the rails: it slows the train and turns the wheels")

    @property
    def level(self) -> Signal:
        return self.law.level

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        slip = u.train_speed - u.wheel_speed
        adhesion = self.law.coefficient(slip, u.train_speed, self.static_load / 2, u.rail_friction)
        return {"slip_velocity": slip, "adhesion": adhesion, "force": adhesion * u.load}
