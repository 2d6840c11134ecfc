"""Small diagrams with closed forms, for the tests of sweeps and tuning."""

from railgrip.blocks import load_blocks
from railgrip.blocks.general import Gain, Integrator, Noise, Statistic
from railgrip.graphs import Diagram

#: A file of the user's own blocks. Python blocks make a study run in processes.
PYTHON_BLOCKS = """
import os
import time

from railgrip.blocks import Output, Parameter, SampledBlock, designed


class StudiedSquare(SampledBlock):
    '''Gives its value squared. It raises at 3, and ends its process at `fatal`.'''

    traceable = False
    value: float = Parameter(1.0)
    fatal: float = Parameter(-1.0)
    pause: float = Parameter(0.0)
    y = Output()
    process = Output()

    @designed
    def square(self):
        return self.value**2

    def update(self, t, x, u):
        if self.value == 3:
            raise ArithmeticError("not three")
        if self.value == self.fatal:
            os._exit(1)
        time.sleep(self.pause)
        return {"y": self.square, "process": os.getpid()}
"""


def decay(**settings):
    """x' = rate.gain x from state.initial, so `end` is initial exp(gain) after one second."""
    diagram = Diagram("decay", **{"stop": 1, "solver": "rk4", "record": 0.01} | settings)
    diagram.add("rate", Gain(gain=-1.0)).add("state", Integrator(initial=1.0))
    diagram.connect("rate.y", "state.u").connect("state.y", "rate.u").add_output("x", "state.y")
    for name, statistic in (("end", "final"), ("area", "integral"), ("peak", "peak")):
        diagram.add_criteria(name, Statistic(statistic=statistic, signals={"u": "state.y"}))
    for name, initial in (("small", 0.5), ("large", 2.0), ("negative", -1.0)):
        diagram.add_variant("start", name, set={"state.initial": initial})
    return diagram


def noise():
    diagram = Diagram("noise", stop=1, solver="rk4").add("source", Noise(period=0.01))
    return diagram.add_criteria("mean", Statistic(statistic="mean", signals={"u": "source.y"}))


def square(folder, **parameters):
    (folder / "squares.py").write_text(PYTHON_BLOCKS)
    (kind,) = load_blocks(folder / "squares.py")
    return Diagram("square", stop=0).add("block", kind(period=1, **parameters))
