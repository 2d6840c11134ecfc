"""Rigid bodies in the pitch plane, and the suspension between a body and a bogie.

Two kinds of vector join the mechanical blocks. A motion is (speed, sink, sink rate, pitch, pitch
rate), with sink downwards and pitch nose-up. A load is (forward force, upward force, nose-up
moment), about the centre of mass of the body that takes it.
"""

import numpy as np

from ..block import ContinuousBlock, Inputs, Signal, Signals, States
from ..declarations import Declaration, Input, Output, State
from ..parameters import Parameter

GRAVITY = 9.81


def motion(port: type[Declaration], whose: str) -> Declaration:
    return port(None, f"{whose}: speed, sink, sink rate, pitch, pitch rate", shape=5)


def load(port: type[Declaration], where: str) -> Declaration:
    return port(None, f"{where}: forward force, upward force, nose-up moment", shape=3)


def grade_input() -> Input:
    return Input("rad", "Of the track, positive uphill", default=0.0)


class PitchPlaneBody(ContinuousBlock):
    """A car body or bogie frame that runs, sinks and pitches under gravity and its loads.

    It starts at the sink and pitch at which its springs carry it.
    """

    mass: float = Parameter(62120.0, "kg", "Without what hangs on it", gt=0)
    pitch_inertia: float = Parameter(3793457.0, "kg*m^2", "About the centre of mass", gt=0)
    initial_speed: float = Parameter(0.0, "m/s", "Unless `start_speed` is connected")
    loads: int = Parameter(3, None, "Number of inputs load1, load2, ...", ge=1, le=100)

    grade = grade_input()
    start_speed = Input("m/s", "Read at the start only", default="initial_speed")
    position = State("m", output=True)
    speed = State("m/s", output=True)
    sink = State("m", "Below where the springs are slack")
    sink_rate = State("m/s")
    pitch = State("rad", "Nose-up", output=True)
    pitch_rate = State("rad/s")
    acceleration = Output("m/s^2")
    motion = motion(Output, "Its own")

    def declare(self) -> dict[str, Declaration]:
        return super().declare() | {f"load{n + 1}": load(Input, "On it") for n in range(self.loads)}

    def start(self, t: Signal, u: Inputs) -> Signals:
        return {"speed": u.start_speed}

    def balance(self, t: Signal, x: States, u: Inputs) -> Signals:
        change = self.derivatives(t, x, u)
        return {"sink": change["sink_rate"], "pitch": change["pitch_rate"]}

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {
            "acceleration": self.derivatives(t, x, u)["speed"],
            "motion": np.stack([x.speed, x.sink, x.sink_rate, x.pitch, x.pitch_rate]),
        }

    def derivatives(self, t: Signal, x: States, u: Inputs) -> Signals:
        forward, upward, moment = sum((u[f"load{n + 1}"] for n in range(1, self.loads)), u.load1)
        return {
            "position": x.speed,
            "speed": forward / self.mass - GRAVITY * np.sin(u.grade),
            "sink": x.sink_rate,
            "sink_rate": GRAVITY * np.cos(u.grade) - upward / self.mass,
            "pitch": x.pitch_rate,
            "pitch_rate": moment / self.pitch_inertia,
        }


class SecondarySuspension(ContinuousBlock):
    """Two damped springs and a traction rod between a bogie frame and the car body above it."""

    offset: float = Parameter(4.425, "m", "Of the bogie, ahead of the body's centre of mass")
    half_spacing: float = Parameter(0.3, "m", "From the bogie's centre to each spring", ge=0)
    stiffness: float = Parameter(20e6, "N/m", "Of each spring", gt=0)
    damping: float = Parameter(50e6, "N*s/m", "At each spring", ge=0)
    rod_stiffness: float = Parameter(25e6, "N/m", "Of the traction rod", gt=0)
    rod_damping: float = Parameter(1e6, "N*s/m", "Of the traction rod", ge=0)
    rod_below_body: float = Parameter(1.0, "m", "From the body's centre of mass down to the rod")
    rod_above_bogie: float = Parameter(0.2, "m", "From the bogie's centre of mass up to the rod")

    body = motion(Input, "The car body's")
    bogie = motion(Input, "The bogie frame's")
    stretch = State("m", "Of the rod, as the bogie runs ahead")
    on_body = load(Output, "On the car body")
    on_bogie = load(Output, "On the bogie frame")

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        on_bogie = np.stack([self.half_spacing, -self.half_spacing])
        on_body = self.offset + on_bogie
        lag, sink, sink_rate, pitch, pitch_rate = u.body - u.bogie
        squeeze = sink - on_bogie * pitch - self.offset * u.body[3]
        squeezing = sink_rate - on_bogie * pitch_rate - self.offset * u.body[4]
        springs = self.stiffness * squeeze + self.damping * squeezing
        rod = self.rod_stiffness * x.stretch - self.rod_damping * lag
        lift = np.sum(springs)
        return {
            "on_body": np.stack([rod, lift, on_body @ springs + self.rod_below_body * rod]),
            "on_bogie": np.stack([-rod, -lift, self.rod_above_bogie * rod - on_bogie @ springs]),
        }

    def derivatives(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {"stretch": u.bogie[0] - u.body[0]}
