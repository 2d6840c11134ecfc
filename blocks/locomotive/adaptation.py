"""Choosing the slip to run at: the reference axle, the rail's level, and that rail's peak."""

from typing import Any, Self

import numpy as np
from pydantic import model_validator

from ..block import Block, Inputs, Signal, Signals, States
from ..declarations import Input, Output, State
from ..parameters import Parameter, Vector, designed
from ..railway.adhesion import PolachLaw
from ..railway.clocked import DriveTask
from .axle import AXLES
from .rails import LEVEL_MEANING, LEVELS, RailConditions, level_weights, polach_law

#: The peak's slip ratio is close to a power of the speed, so few logarithmic points suffice.
_TABLE_POINTS = 16
_TOP_SPEED = 100.0


class ReferenceAxle(Block):
    """Picks the axle whose slip is controlled. Its slip and adhesion count in the notch's sense."""

    axle: int = Parameter(AXLES, None, "Its number from the front", ge=1, le=AXLES)

    notch = Input("1", "Negative in braking")
    speed = Input("m/s")
    rim_speeds = Input("m/s", shape=AXLES)
    adhesion_forces = Input("N", shape=AXLES)
    axle_loads = Input("N", shape=AXLES)
    rim_speed = Output("m/s")
    slip_velocity = Output("m/s")
    adhesion = Output("1", "Force over load")
    axle_load = Output("N")
    chosen = Output("1", "1 for this axle and 0 for the others", shape=AXLES)

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        index, direction = self.axle - 1, np.where(u.notch < 0, -1.0, 1.0)
        return {
            "rim_speed": u.rim_speeds[index],
            "slip_velocity": direction * (u.rim_speeds[index] - u.speed),
            "adhesion": direction * u.adhesion_forces[index] / u.axle_loads[index],
            "axle_load": u.axle_loads[index],
            "chosen": np.eye(AXLES)[index],
        }


class AdhesionLevelDetector(DriveTask):
    """Moves one level a tick towards the rail whose curve is nearest to the adhesion in use.

    It starts at dry and waits while there is no slip. At small slip all curves coincide, so the
    level means something only near saturation.
    """

    rails: RailConditions = Parameter(RailConditions(), None, "The curves to choose from")

    slip_velocity = Input("m/s")
    speed = Input("m/s")
    adhesion = Input("1")
    axle_load = Input("N")
    level = State("1", LEVEL_MEANING, initial=len(LEVELS) - 1, output=True)

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        curves = polach_law(self.rails.table().T)(u.slip_velocity, u.speed, u.axle_load / 2)
        borders, weights = (curves[:-1] + curves[1:]) / 2, level_weights(x.level)
        rises = weights[:-1] @ np.where(u.adhesion > borders, 1.0, 0.0)
        falls = weights[1:] @ np.where(u.adhesion < borders, 1.0, 0.0)
        change = np.where(rises > 0, 1.0, -falls)
        return {"level": x.level + np.where(u.slip_velocity > 0, change, 0.0)}


class PeakSlipReference(Block):
    """slip ratio = offset + share * the slip ratio at which the level's curve peaks.

    The peaks are tabulated over speed from the contact law. Shares of zero and an offset give a
    constant reference. A curve that never falls counts as peaking at a slip ratio of 1.
    """

    rails: RailConditions = Parameter(RailConditions(), None, "The curve at each level")
    wheel_load: float = Parameter(129.5e3, "N", "For which the peaks are tabulated", gt=0)
    traction_shares: Vector = Parameter([1.15, 1, 1, 1], "1", "For each level, from 0", ge=0)
    braking_shares: Vector = Parameter([0.95] * 4, "1", "For each level, from 0", ge=0)
    traction_offset: float = Parameter(0.0, "1", "A slip ratio", ge=0)
    braking_offset: float = Parameter(0.0, "1", "A slip ratio", ge=0)

    level = Input("1", LEVEL_MEANING)
    speed = Input("m/s")
    notch = Input("1", "Negative in braking")
    slip_ratio = Output("1")
    slip_velocity = Output("m/s", "That ratio at the present speed")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if {len(self.traction_shares), len(self.braking_shares)} != {len(LEVELS)}:
            raise ValueError(f"the shares must be {len(LEVELS)} numbers, one for each level.")
        return self

    @designed
    def table(self) -> tuple[Any, Any]:
        """The logarithms of the speeds, and a row of those of the peaks for each level."""
        floor = self.rails.speed_floor
        speeds = np.geomspace(floor, floor + _TOP_SPEED, _TABLE_POINTS)
        laws = map(polach_law, self.rails.table())
        peaks = [_peak_ratios(law, speeds, self.wheel_load) for law in laws]
        # Flat, since a matrix's zeros would be structure.
        return np.log(speeds), np.log(peaks).ravel()

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        speeds, peaks = self.table
        weights, speed = level_weights(u.level), np.maximum(np.abs(u.speed), self.rails.speed_floor)
        peak = np.exp(np.interp(np.log(speed), speeds, weights @ peaks.reshape(len(LEVELS), -1)))
        ratio = np.where(
            u.notch < 0,
            self.braking_offset + weights @ self.braking_shares * peak,
            self.traction_offset + weights @ self.traction_shares * peak,
        )
        return {"slip_ratio": ratio, "slip_velocity": ratio * speed}


def _peak_ratios(law: PolachLaw, speeds: Any, load: float) -> Any:
    """Searches ever finer grids: with little kS a curve has two humps, and the higher counts."""
    low, high = np.full(len(speeds), 1e-6), np.ones(len(speeds))
    for _ in range(3):
        ratios = np.geomspace(low, high, 200)
        best, each = np.argmax(law(ratios * speeds, speeds, load), axis=0), np.arange(len(speeds))
        low, high = (ratios[np.clip(best + side, 0, len(ratios) - 1), each] for side in (-1, 1))
    return ratios[best, each]
