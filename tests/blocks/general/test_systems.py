import numpy as np
import pytest
from scipy import signal

from railgrip.blocks import InputError
from railgrip.blocks.general import Constant, Sine, Sum, block_from_system
from railgrip.graphs import Diagram, load
from railgrip.runner import simulate
from railgrip.runner.linear import linearize
from support import chain

control = pytest.importorskip("control")

ABCD = [[0.5, 0.2], [-0.3, 0.8]], [[1.0], [0.5]], [[1.0, -2.0]], [[0.25]]


@pytest.mark.parametrize(
    "system",
    [
        signal.dlti(*ABCD, dt=0.1),
        signal.dlti([1, 0.5], [2, -1, 0.4], dt=0.1),
        signal.dlti([0.2, -0.1], [0.5 + 0.5j, 0.5 - 0.5j], 3, dt=0.1),
    ],
)
def test_discrete_blocks_match_scipy_and_hold_between_ticks(system):
    diagram = chain(Sine(frequency=0.7, bias=1), block_from_system(system), stop=2, record=0.05)
    y = simulate(load(diagram.to_data()), engine="python")["y"]
    expected = signal.dlsim(system, 1 + np.sin(2 * np.pi * 0.07 * np.arange(21)))[1].ravel()
    np.testing.assert_allclose(y, np.repeat(expected, 2)[:-1], atol=1e-12)


@pytest.mark.parametrize("form", [control.tf, control.ss])
def test_a_strictly_proper_discrete_block_closes_a_loop(form):
    plant = form(control.tf([0.3], [1, -0.9], True))
    diagram = Diagram(stop=1).add("one", Constant(value=1)).add("error", Sum(signs="+-"))
    diagram.add("plant", block_from_system(plant, period="100 ms")).connect("one.y", "error.u1")
    diagram.connect("error.y", "plant.u").connect("plant.y", "error.u2")
    y = simulate(diagram, engine="python")["plant.y"]
    np.testing.assert_allclose(y, 0.75 * (1 - 0.6 ** np.arange(11)))


@pytest.mark.parametrize(
    "system",
    [
        control.ss(*ABCD),
        control.tf([1, 2], [1, 3, 5]),
        control.ss([], [], [], [[1, 2], [3, 4]]),
        control.tf(
            [[[1], [2, 1], [0]], [[3], [1, 0], [4]]],
            [[[1, 1], [1, 4], [1]], [[2], [1, 1, 9], [1, 0]]],
        ),
    ],
)
def test_continuous_blocks_keep_the_frequency_response(system):
    source = Constant(value=np.zeros(system.ninputs) if system.ninputs > 1 else 0.0)
    again = linearize(chain(source, block_from_system(system)), from_signals=["b0.y"])
    np.testing.assert_allclose(again.response(0.3)[0], system(0.6j * np.pi, squeeze=False))


def test_a_scipy_transfer_function_may_have_several_outputs():
    block = block_from_system(signal.lti([[1, 0], [0, 2]], [1, 3]))
    again = linearize(chain(Constant(), block), from_signals=["b0.y"])
    np.testing.assert_allclose(again.response(0.5 / np.pi).ravel(), [1j / (1j + 3), 2 / (1j + 3)])


def test_a_discrete_gain_still_samples():
    diagram = chain(
        Sine(), block_from_system(control.ss([], [], [], 2, 0.25)), stop=0.4, record=0.1
    )
    np.testing.assert_allclose(simulate(diagram, engine="python")["y"], [0, 0, 0, 2, 2])


@pytest.mark.parametrize(
    ("system", "period", "message"),
    [
        ("1/s", None, "no linear system"),
        (control.frd([1, 2], [1, 2]), None, "no linear system"),
        (signal.dlti([1], [1, 0]), None, "has no period"),
        (signal.lti([1], [1, 0]), 0.1, "only for a discrete system"),
        (signal.lti([], [1j], 1), None, "complex coefficients"),
        (control.tf([1, 0], [1]), None, "degree is above"),
    ],
)
def test_what_cannot_be_a_block_is_explained(system, period, message):
    with pytest.raises(InputError, match=message):
        block_from_system(system, period=period)
