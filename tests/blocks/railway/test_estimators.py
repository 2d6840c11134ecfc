"""The slip detectors and force observers."""

import numpy as np
import pytest
from filterpy import kalman
from scipy.linalg import expm

from railgrip.blocks import InputError, railway
from railgrip.blocks.railway.estimators.drive_models import wheel_force
from railgrip.graphs import Diagram, load
from railgrip.runner import simulate

SKODA = load("skoda-93e")
DETECTORS = [name for name in railway.__all__ if name.endswith("Detector")]
OBSERVERS = [name for name in railway.__all__ if name.endswith("Observer")]


def alone(block, time, signals, **inputs):
    diagram = Diagram(stop=time[-1]).add("it", block)
    for name in inputs:
        diagram.add_input(name, f"it.{name}")
    feeds = {name: (time, values) for name, values in inputs.items()}
    return simulate(diagram, inputs=feeds, signals=signals, engine="python", hold_inputs=True)


def test_the_nonlinearity_has_its_check_values():
    found = wheel_force(np.array([-0.2, 0, -3]), np.array([-0.3, -1, -3]))
    assert found == pytest.approx([-0.146901, -0.784148, -1.323982], abs=1e-6)


def test_the_unscented_detector_agrees_with_filterpy_through_a_slip():
    recorded = simulate(SKODA, stop=3.6)
    noise = np.random.default_rng(0).normal(0, 0.01, 1750)
    speeds = recorded["wheel_speed"][-1750:] + noise
    k, d, r, g, period = 4520, 0.55, 2.12, 174.93, 400e-6
    rows = [[0, -k * r / g, k * r / g, 0], [g, -d * r, d * r, -g], [-g / r, d, -d, 0], [0] * 4]
    a = np.array(rows)
    joint = expm(period * np.block([[-a, np.diag([10, 1, 1, 1])], [np.zeros((4, 4)), a.T]]))
    step = joint[4:, 4:].T

    def transition(x, _):
        return np.append(step[:3] @ [*x[:3], wheel_force(x[0], x[3])], x[3])

    points = kalman.MerweScaledSigmaPoints(4, alpha=1, beta=2, kappa=0)
    other = kalman.UnscentedKalmanFilter(4, 1, period, lambda x: x[1:2], transition, points)
    other.x, other.Q, other.R = (
        np.array([0, 1, 1, 0]) * speeds[0] / 0.08,
        step @ joint[:4, 4:],
        0.01,
    )
    expected = []
    for speed in speeds:
        other.predict()
        # filterpy 1.4 would correct with the prediction's points, which lack the process noise.
        other.sigmas_f = points.sigma_points(other.x, other.P)
        other.update(speed / 0.08)
        expected.append(other.x[3])
    time = period * np.arange(len(speeds))
    found = simulate(SKODA.part("estimator"), stop=time[-1], inputs={"wheel_speed": (time, speeds)})
    assert min(expected) < -0.3
    np.testing.assert_allclose(found["signal"], expected, rtol=0, atol=1e-8)


def test_the_linear_detector_has_its_steady_gain():
    result = simulate(SKODA.variant("kf"), stop=2, signals=["estimator.covariance"])
    gain = result["estimator.covariance"][-1, 1] / 0.01
    assert gain == pytest.approx([0.43053, 0.31251, 0.36469, -0.16583], abs=1e-5)


@pytest.mark.parametrize("control, offset", [("kf", -0.043), ("ekf", -0.071), ("ukf", -0.072)])
def test_the_trains_acceleration_offsets_the_signal(control, offset):
    result = simulate(SKODA.variant(control), stop=2.8, signals=["estimator.signal"])
    assert result["estimator.signal"][-1] == pytest.approx(offset, abs=6e-4)


def test_the_three_mass_model_has_the_wheelsets_modes():
    rates = np.linalg.eigvals(railway.ThreeMassModel().matrices()[0]).imag
    assert np.sort(rates)[-2:] / (2 * np.pi) == pytest.approx([18.0, 61.3], abs=0.05)


@pytest.mark.parametrize("name", DETECTORS + OBSERVERS)
def test_every_estimator_fits_the_slot_and_contains_the_slip(name):
    result = simulate(SKODA.swap("estimator", name), record=0.01)
    assert result["slip_velocity"].max() < 2
    assert result["share"][-1] == 1


@pytest.mark.parametrize("name", DETECTORS)
def test_a_reset_at_speed_raises_no_alarm(name):
    time = 400e-6 * np.arange(60)
    inputs = {"wheel_speed": 25 + 0.1 * time, "reset": np.arange(60) == 30}
    result = alone(getattr(railway, name)(), time, ["it.signal", "it.covariance"], **inputs)
    assert np.abs(result["it.signal"]).max() < 0.1
    np.testing.assert_allclose(result["it.covariance"][30], result["it.covariance"][0], atol=1e-9)


THREE_MASSES = railway.ThreeMassModel(nonlinear=False, torque_input=True)
SIX_POLES = {"frequencies": [150, 120, 380], "dampings": [0.7, 0.6, 0.3]}


@pytest.mark.parametrize(
    "block",
    [
        *(getattr(railway, name)() for name in OBSERVERS),
        railway.KalmanForceObserver(model=THREE_MASSES),
        railway.LuenbergerObserver(model=THREE_MASSES, **SIX_POLES),
    ],
    ids=lambda block: type(block).__name__,
)
def test_observers_find_the_force_that_newtons_law_leaves(block):
    time = 1e-3 * np.arange(400)
    inputs = {
        "wheel_speed": 10 + 2 * time,
        "train_speed": 9.5 + 0 * time,
        "drive_force": 4e4 + 0 * time,
    }
    result = alone(block.replace(period=1e-3), time, ["it.force"], **inputs)
    assert result["it.force"][-1] == pytest.approx(4e4 - 2 * 2897.92, rel=1e-3)


@pytest.mark.parametrize("period", [1e-5, 400e-6, 2e-3])
def test_the_luenberger_observer_has_the_poles_asked_for(period):
    transition, _, gain = railway.LuenbergerObserver(period=period).discrete
    poles = np.log(np.linalg.eigvals(transition - np.outer(gain, [0, 1, 0, 0]))) / period
    expected = [106.07 * (-1 + 1j), 118.75 * (-0.6 + 0.8j)]
    assert np.sort_complex(poles[poles.imag > 0]) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    "control, path, value, words",
    [
        ("ukf", "estimator.model.process_noise", [1, 1], "needs 4 numbers"),
        ("ukf", "estimator.model.torque_input", True, "without the torque input"),
        ("kf", "estimator.model.nonlinear", True, "not linear"),
        ("luenberger", "estimator.model.torque_input", False, "torque_input"),
        ("luenberger", "estimator.dampings", [1], "2 frequencies and dampings"),
        ("disturbance-observer", "estimator.period", 0.1, "must not pass 1 / period"),
        ("re-adhesion", "controller.release", 3, "above trigger"),
        ("slope-seeker", "controller.least_target", 1, "initial_target"),
        ("torsional-vibration", "controller.period", 0.01, "8 ticks"),
    ],
)
def test_bad_parameters_are_refused(control, path, value, words):
    with pytest.raises(InputError, match=words):
        SKODA.variant(control).set({path: value})
