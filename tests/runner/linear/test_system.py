import sys

import numpy as np
import pytest

from railgrip.blocks import InputError
from railgrip.blocks.general import Constant, Integrator, StateSpace, TransferFunction
from railgrip.graphs import load
from railgrip.runner.linear import linearize
from support import chain


def from_first(*blocks):
    return linearize(chain(Constant(), *blocks), from_signals=["b0.y"])


@pytest.fixture(scope="module")
def plant():
    return linearize(load("skoda-93e"), part="plant")


def test_python_control_agrees_on_names_modes_and_response(plant):
    pytest.importorskip("control")
    system = plant.to_control()
    assert system.input_labels == ["force_command", "peak_adhesion"]
    assert system.state_labels[3] == "wheelset_twists[0]"
    poles = sorted((pole for pole in system.poles() if pole.imag >= 0), key=abs)
    np.testing.assert_allclose([mode.eigenvalue for mode in plant.modes], poles, atol=1e-9)
    np.testing.assert_allclose(
        plant.response(18)[0], system(2j * np.pi * 18), rtol=1e-8, atol=1e-20
    )


def test_missing_python_control_is_explained(plant, monkeypatch):
    monkeypatch.setitem(sys.modules, "control", None)
    with pytest.raises(InputError, match=r"railgrip\[control\]"):
        plant.to_control()


def test_a_system_comes_back_from_its_block(plant):
    again = linearize(chain(Constant(value=[0, 0]), plant.to_block()), from_signals=["b0.y"])
    for name in "abcd":
        np.testing.assert_array_equal(getattr(again, name), getattr(plant.to_scipy(), name.upper()))


def test_undamped_modes_and_integrators_do_not_seem_to_grow():
    turn = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    a = turn @ [[0, 50, 0], [-50, 0, 0], [0, 0, 0]] @ turn.T
    modes = from_first(StateSpace(a=a, b=[[1], [0], [0]], c=[[1, 0, 0]])).modes
    assert [mode.damping for mode in modes] == [None, 0]


def test_the_response_on_a_pole_is_infinite():
    assert np.isinf(from_first(Integrator()).response(0)).all()


def test_the_bode_plot_resolves_a_sharp_resonance():
    gain, phase = from_first(TransferFunction(numerator=[1], denominator=[1, 2e-4, 1])).bode().data
    assert gain.y.max() == pytest.approx(20 * np.log10(1 / 2e-4), abs=1e-3)
    assert gain.x[gain.y.argmax()] == pytest.approx(1 / (2 * np.pi))
    assert (phase.y[0], phase.y[-1]) == pytest.approx((0, -180), abs=0.01)


def test_a_system_without_inputs_has_modes_but_no_plot():
    system = linearize(chain(Constant(), TransferFunction(numerator=[1], denominator=[1, 3])))
    assert [mode.eigenvalue for mode in system.modes] == [-3]
    with pytest.raises(InputError, match="needs an input and an output"):
        system.bode()


def test_equal_modes_of_a_chain_are_told_apart():
    modes = from_first(Integrator(), Integrator(), Integrator()).modes
    assert sorted(mode.state for mode in modes) == ["b1.y", "b2.y", "b3.y"]


def test_a_slow_mode_survives_beside_a_very_fast_one():
    lags = [TransferFunction(numerator=[1], denominator=[time, 1]) for time in (1e-9, 1e7)]
    assert [mode.eigenvalue for mode in from_first(*lags).modes] == pytest.approx([-1e-7, -1e9])
