"""The contact of one axle's wheels with the rails."""

import numpy as np

from ..block import Block, Inputs, Signal, Signals, States
from ..declarations import Input, Output
from ..parameters import Parameter
from .adhesion import AdhesionLaw, RationalLaw


class AdhesionContact(Block):
    """Each of two wheels carries half the axle load, and passes on load * law(slip velocity)."""

    law: AdhesionLaw = Parameter(RationalLaw(), None, "The adhesion curve")
    axle_load: float = Parameter(201105.0, "N", "Weight on the axle", gt=0)

    rim_speeds = Input("m/s", shape=2)
    train_speed = Input("m/s")
    peak_adhesion = Input("1", "The rail's condition; by default the law's own", default="level")
    forces = Output("N", "Of the rails on each wheel, forwards", shape=2)
    total_force = Output("N")
    adhesion = Output("1", "Total force over axle load")
    slip_velocity = Output("m/s", "Mean of the two wheels")
    power_loss = Output("W", "Dissipated in both contacts")

    @property
    def level(self) -> Signal:
        return self.law.level

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        slips, load = u.rim_speeds - u.train_speed, self.axle_load / 2
        forces = load * self.law.coefficient(slips, u.train_speed, load, u.peak_adhesion)
        return {
            "forces": forces,
            "total_force": np.sum(forces),
            "adhesion": np.sum(forces) / self.axle_load,
            "slip_velocity": np.sum(slips) / 2,
            "power_loss": forces @ slips,
        }
