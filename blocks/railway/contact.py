"""The contact of one axle's wheels with the rails."""

from typing import Any

import numpy as np

from ..block import Block, Inputs, Signal, Signals, States
from ..declarations import Input, Output
from ..errors import InputError
from ..parameters import Parameter, designed
from ..randomness import Seeded
from .adhesion import AdhesionLaw, RationalLaw
from .track import draw_waves, scatter


class AdhesionContact(Block):
    """Each of two wheels carries half the axle load, and passes on load * law(slip velocity)."""

    law: AdhesionLaw = Parameter(RationalLaw(), None, "The adhesion curve")
    axle_load: float = Parameter(201105.0, "N", "Weight on the axle", gt=0)

    rim_speeds = Input("m/s", shape=2)
    train_speed = Input("m/s")
    peak_adhesion = Input(
        "1", "Of both rails, or of each; by default the law's own", shape=None, default="level"
    )
    load = Input("N", "The present axle load; by default axle_load", default="axle_load")
    forces = Output("N", "Of the rails on each wheel, forwards", shape=2)
    total_force = Output("N")
    adhesion = Output("1", "Total force over axle load")
    slip_velocity = Output("m/s", "Mean of the two wheels")
    power_loss = Output("W", "Dissipated in both contacts")

    @property
    def level(self) -> Signal:
        return self.law.level

    def present_load(self, u: Inputs) -> Signal:
        return u.load

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        if np.shape(u.peak_adhesion) not in ((), (2,)):
            raise InputError("peak_adhesion must be one number, or one for each of two rails.")
        # A lifted wheel does not pull at the rail.
        slips, load = u.rim_speeds - u.train_speed, np.maximum(self.present_load(u), 0.0) / 2
        coefficients = self.law.coefficient(slips, u.train_speed, load, u.peak_adhesion)
        forces = load * coefficients
        return {
            "forces": forces,
            "total_force": np.sum(forces),
            "adhesion": np.sum(coefficients) / 2,
            "slip_velocity": np.sum(slips) / 2,
            "power_loss": forces @ slips,
        }


class VaryingLoadContact(Seeded, AdhesionContact):
    """An `AdhesionContact` on uneven track: the axle load varies at random with the position."""

    variation: float = Parameter(0.05, "1", "Standard deviation of the load over its mean", ge=0)
    wavelength: float = Parameter(6.0, "m", "Typical length of one rise and fall", gt=0)

    position = Input("m")
    varied_load = Output("N", "The axle load here")

    @designed
    def waves(self) -> Any:
        return draw_waves(self.seed, 1)[0]

    def present_load(self, u: Inputs) -> Signal:
        return u.load * scatter(self.waves, u.position / self.wavelength, self.variation)

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {**super().outputs(t, x, u), "varied_load": self.present_load(u)}
