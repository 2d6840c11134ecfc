"""What `simulate` records, reuses and refuses."""

import os
import signal

import numpy as np
import pytest

from railgrip.blocks import InputError, RailgripWarning
from railgrip.blocks.general import Constant, Function, Gain, Integrator, Ramp, Saturation, Sine
from railgrip.graphs import Diagram
from railgrip.runner import Interrupted, simulate
from railgrip.runner.recent import model_of
from support import chain


def test_any_inner_port_can_be_recorded(engine):
    inner = Diagram().add("gain", Gain(gain=[[2], [3]])).add_input("u", "gain.u")
    diagram = chain(Ramp(unit="N"), inner.add_output("y", "gain.y"), stop=1, record=0.5)
    result = simulate(diagram, engine=engine, signals=["b1.gain.u", "b1.gain.y"])
    assert list(result) == ["y", "b1.gain.u", "b1.gain.y"]
    assert result["b1.gain.y"].tolist() == [[0, 0], [1, 1.5], [2, 3]]
    assert result.units["b1.gain.u"] == "N"
    with pytest.raises(InputError, match=r'no signal "b1.gian.y". Did you mean "b1.gain.y"'):
        simulate(diagram, signals=["b1.gian.y"])


def test_an_input_that_nothing_drives_is_pointed_out():
    with pytest.warns(RailgripWarning, match="nothing drives the input u"):
        assert not simulate(chain(Integrator()).add_input("u", "b0.u"))["y"].any()


def test_ctrl_c_keeps_the_rows(engine):
    def press(share):
        if share > 0:
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(Interrupted) as stop:
        simulate(chain(Ramp(), Integrator()), engine=engine, progress=press, record=1e-4)
    result = stop.value.result
    assert (result.ending, 1 < len(result.time) < 100_001) == ("interrupted", True)
    np.testing.assert_allclose(result["y"], result.time**2 / 2)


def test_rows_that_cannot_fit_are_refused():
    with pytest.raises(InputError, match=r"does not fit in memory.*--record"):
        simulate(chain(Sine()), stop=1e6, record=1e-9)


def test_new_values_reuse_the_model_and_new_structure_does_not():
    diagram = chain(Constant(value=2), Gain(), Saturation(), stop=0)
    assert model_of(diagram).netlist is model_of(diagram.set({"b1.gain": 3})).netlist
    assert simulate(diagram.set({"b1.gain": 3}))["y"].tolist() == [6]
    assert simulate(diagram.set({"b0.value": [1, 4]}))["y"].tolist() == [[1, 4]]
    assert simulate(diagram.swap("b1", Integrator(initial=7)))["y"].tolist() == [7]
    with pytest.raises(InputError, match="cannot connect"):
        simulate(diagram.swap("b1", Saturation(unit="N")).set({"b2.unit": "m"}))


def test_a_users_code_is_traced_anew_for_each_run():
    outside = {"factor": 2}
    diagram = chain(Constant(value=1), Function(function=lambda u: outside["factor"] * u), stop=0)
    assert simulate(diagram)["y"].tolist() == [2]
    outside["factor"] = 5
    assert simulate(diagram)["y"].tolist() == [5]
