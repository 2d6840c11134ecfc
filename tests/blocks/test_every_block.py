"""Every registered block, on both engines."""

import math

import numpy as np
import pytest

from railgrip.blocks import Block, Criteria, Input, SampledBlock
from railgrip.blocks.equations import Interface
from railgrip.blocks.general import Sine
from railgrip.blocks.reference import example
from railgrip.blocks.registry import is_library, registered_types
from railgrip.graphs import Diagram
from railgrip.runner import simulate

TYPICAL = {"N": 2e4, "N*m": 3e3, "m/s": 10.0, "rad/s": 15.0, "W": 1e4, "m/s^2": 0.2, "rad": 0.01}
# An Fmu needs a file; the import tests run it on both engines.
TYPES = {n: k for n, k in registered_types(Block).items() if is_library(k) and n != "Fmu"}


def bench(block):
    """The block with a different sine on every element of every input."""
    diagram = Diagram(stop=60 * block.period if isinstance(block, SampledBlock) else 0.1)
    interface, sources = Interface(block.declare()), {}
    for index, (name, port) in enumerate(interface.of(Input).items()):
        shape = interface.shape(name)
        spread = 1 + 0.01 * (index + np.arange(math.prod(shape)).reshape(shape))
        bias = TYPICAL.get(port.unit, 0.25) * spread
        swing = 0.02 if port.unit in TYPICAL else 0.9 if port.unit == "1" else 5
        sine = Sine(bias=bias, amplitude=swing * bias, frequency=11 + 3 * index, phase=index)
        if name != "stop_time":
            sources[name] = f"to_{name}.y"
            diagram.add(f"to_{name}", sine)
    if isinstance(block, Criteria):
        return diagram.add_criteria("tested", block.replace(signals=sources)).set(
            {"simulation.stop": 7}
        )
    diagram.add("tested", block)
    for name, source in sources.items():
        diagram.connect(source, f"tested.{name}")
    return diagram


@pytest.mark.filterwarnings("ignore:.*no steady state")
@pytest.mark.parametrize("name", TYPES)
def test_engines_agree(name):
    diagram = bench(example(TYPES[name]))
    diagram = diagram.set({"simulation.record": diagram.simulation.stop / 60})
    native, python = (simulate(diagram, engine=engine) for engine in ("native", "python"))
    assert len(native.time) > 1
    np.testing.assert_allclose(native.time, python.time, rtol=0, atol=1.5e-9)
    for signal, values in python.items():
        scale = max(np.abs(values).max(), 1e-3)
        np.testing.assert_allclose(
            native[signal], values, rtol=0, atol=1e-9 * scale, err_msg=signal
        )
    scores = [np.array(list(run.criteria.values()), float) for run in (native, python)]
    np.testing.assert_allclose(*scores, rtol=1e-9)
