"""The bundled skoda-93e and its variants.

The expected figures are those of a separate program for the same equations, at a 100 us step.
"""

from functools import cache
from itertools import product

import numpy as np
import pytest

from railgrip.blocks import InputError
from railgrip.graphs import load
from railgrip.graphs.wiring import Wiring
from railgrip.runner import simulate

SKODA = load("skoda-93e")
CONTROLS, SCENARIOS = SKODA.variants["control"], SKODA.variants["scenario"]
FIGURES = ("peak_slip", "peak_loss", "force_drop", "impulse")


@cache
def run(*variants):
    return simulate(SKODA.variant(*variants), record=0.002)


def figures(result, names=FIGURES):
    return [result.criteria[name] for name in names]


def greatest_slip(result):
    return np.abs(result["slip_velocity"]).max()


@pytest.mark.parametrize(
    "control, delay, expected, speed",
    [
        ("ukf", -0.062, [0.61, 43.9e3, 34.8e3, 54.9e3], 13.83),
        ("ekf", -0.061, [0.61, 44.1e3, 34.8e3, 54.9e3], 13.83),
        ("kf", -0.092, [0.50, 37.7e3, 36.0e3, 57.1e3], 13.83),
        ("re-adhesion", 0.355, [2.94, 63e3, 42.9e3, 205e3], 13.66),
        ("slope-seeker", 0.142, [0.56, 35.7e3, 39.0e3, 59.2e3], 13.82),
    ],
)
def test_smooth_loops_meet_their_figures(control, delay, expected, speed):
    result = run(control)
    assert figures(result) == pytest.approx(expected, rel=0.02)
    assert result.criteria["detection_delay"] == pytest.approx(delay, abs=0.002)
    assert result.criteria["speed_after"] == pytest.approx(speed, abs=0.01)


def test_the_limiter_alone_meets_its_figures():
    alone = SKODA.variant("constant-slip").set({"controller.threshold": 1.0})
    assert figures(simulate(alone)) == pytest.approx([1.14, 54.6e3, 30.6e3, 47.7e3], rel=0.02)


def test_the_limiter_leaves_the_short_drop_to_the_detector():
    assert run("ukf-limited").criteria == pytest.approx(run("ukf").criteria)


@pytest.mark.parametrize(
    "control, lowest, highest",
    [
        ("disturbance-observer", [0.30, 25e3, 52e3, 72e3], [0.45, 36e3, 53e3, 82e3]),
        ("luenberger", [1.30, 40e3, 52e3, 62e3], [1.60, 50e3, 53e3, 73e3]),
    ],
)
def test_chattering_loops_keep_their_bounds(control, lowest, highest):
    found = np.array(figures(run(control)))
    assert (found >= lowest).all() and (found <= highest).all()


def test_the_published_kf_gains_oscillate_down_to_no_force():
    gains = {"controller.integral_gain": 25, "controller.tracking_gain": 50}
    peak, _, drop, _ = figures(simulate(SKODA.variant("kf").set(gains)))
    assert 1.0 < peak < 1.5 and drop > 52e3


@pytest.mark.parametrize("control", CONTROLS)
def test_every_control_contains_the_slip_and_gives_the_force_back(control):
    result = run(control)
    assert greatest_slip(result) < (3.5 if control == "re-adhesion" else 2.5)
    assert result["slip_velocity"][-1] < 0.4
    assert result["drive_force"][-250:].mean() > 0.95 * 53e3


def test_without_control_the_wheel_runs_away():
    idle = SKODA.set({"controller.proportional_gain": 0, "controller.integral_gain": 0})
    assert simulate(idle, stop=5)["slip_velocity"][-1] > 20


@pytest.mark.parametrize("control", CONTROLS)
def test_braking_mirrors_traction(control):
    resistances = ("rolling_resistance", "viscous_resistance", "drag")
    # An endless mass keeps the speed, whose sign then matters to nothing.
    steady = {"plant.train.mass": 1e12} | {f"plant.train.{name}": 0 for name in resistances}
    diagram = SKODA.variant(control).set(steady | {"simulation.stop": 3.5})
    pulling, braking = (
        simulate(diagram.set({"demand.value": 53e3 * side, "plant.train.initial_speed": 13 * side}))
        for side in (1, -1)
    )
    assert pulling["share"].min() < 0.7
    # The detectors' nonlinearity is not odd.
    tolerance = 0.08 if control in ("ukf", "ekf", "ukf-limited") else 1e-6
    np.testing.assert_allclose(-braking["slip_velocity"], pulling["slip_velocity"], atol=tolerance)


def test_every_control_is_wired_under_every_scenario():
    for pair in product(CONTROLS, SCENARIOS):
        assert not Wiring(SKODA.variant(*pair)).problems, pair


@pytest.mark.parametrize(
    "control, scenario, slip, use",
    [
        ("ukf", "lasting-drop", 6.6, 0.51),
        ("ukf-limited", "lasting-drop", 1.57, 0.99),
        ("slope-seeker", "lasting-drop", 1.20, 0.92),
        ("ukf", "slow-decline", 4.5, 1.0),
        ("slope-seeker", "slow-decline", 1.06, 0.86),
    ],
)
def test_lasting_low_adhesion(control, scenario, slip, use):
    result = run(control, scenario)
    found = greatest_slip(result), result.criteria["adhesion_use"]
    assert found == pytest.approx((slip, use), rel=0.02)


def test_the_detector_throttles_a_light_engine_and_the_seeker_does_not():
    assert run("ukf", "light-engine")["share"][-1] == pytest.approx(0.21, abs=0.005)
    assert run("slope-seeker", "light-engine")["share"].min() == 1


def test_a_demand_step_is_taken_for_slip_for_a_while():
    share = run("demand-step")["share"]
    assert share.min() == pytest.approx(0.28, abs=0.04) and share[-1] == 1


def test_noise_costs_the_detector_little():
    noisy = run("noisy-sensor")
    found = figures(noisy, ("peak_slip", "peak_loss", "impulse"))
    assert found == pytest.approx([0.64, 46e3, 55e3], rel=0.05)
    assert simulate(SKODA.variant("noisy-sensor"), seed=1).criteria != noisy.criteria


@pytest.mark.parametrize(
    "scenario",
    ["repeated-drops", "coast-and-pull", "standing-start", "electric-braking", "patchy-rail"],
)
def test_the_detector_contains_the_further_scenarios(scenario):
    result = run(scenario)
    assert greatest_slip(result) < 2
    assert result["share"].min() < 1
    gained = result["train_speed"][-1] - result["train_speed"][0]
    assert gained < -2 if scenario == "electric-braking" else gained > 1


@pytest.mark.parametrize("period", [100e-6, 1e-3])
@pytest.mark.parametrize(
    "control, peak, impulse, tolerance",
    [
        ("ukf", 0.61, 55e3, 0.02),
        ("kf", 0.50, 57e3, 0.02),
        ("re-adhesion", 2.94, 205e3, 0.02),
        ("slope-seeker", 0.56, 59.2e3, 0.02),
        ("disturbance-observer", 0.39, 76e3, 0.15),
        ("luenberger", 1.40, 68e3, 0.15),
    ],
)
def test_gains_keep_their_meaning_at_another_period(control, peak, impulse, tolerance, period):
    result = simulate(SKODA.variant(control).set({"*.period": period}), record=0.01)
    found = figures(result, ("peak_slip", "impulse"))
    assert found == pytest.approx([peak, impulse], rel=tolerance)


def test_the_run_starts_in_steady_acceleration():
    start = simulate(SKODA, stop=0, signals=["plant.wheelset.twists", "plant.wheelset.rates"])
    assert start["slip_velocity"][0] == pytest.approx(0.3878, abs=5e-5)
    assert start["plant.wheelset.rates"][0] == pytest.approx([21.26047] * 4, rel=1e-6)
    twists = [1.06052e-2, 1.19916e-4, 1.49950e-3]
    assert start["plant.wheelset.twists"][0] == pytest.approx(twists, rel=1e-5)


@pytest.mark.parametrize("mass, speed", [(400e3, 2.0), (220e3, 25.0), (1e6, 12.9)])
def test_the_start_is_steady_for_any_mass_and_speed(mass, speed):
    changed = SKODA.set({"plant.train.mass": mass, "plant.train.initial_speed": speed})
    result = simulate(changed, stop=1)
    assert np.ptp(result["slip_velocity"]) < 1e-4
    acceleration = (53e3 - 3700 - 25 * speed - 2.5 * speed**2) / (mass + 2897.92)
    assert result["train_speed"][-1] - speed == pytest.approx(acceleration, rel=1e-3)


def test_a_smooth_rail_never_sets_the_axles_mode_going():
    passive = SKODA.variant("torsional-vibration").set({"controller.probe": 0})
    result = simulate(passive, stop=5, signals=["controller.twist"])
    assert result["controller.twist"].max() < passive["controller"].limit / 5
    assert result["slip_velocity"][-1] > 20


def test_an_event_at_the_start_is_scored_against_the_first_slip():
    result = simulate(SKODA.set({"criteria.slip.event_time": 0}), stop=4)
    slip = result["slip_velocity"]
    assert result.criteria["peak_slip"] == pytest.approx(slip.max() - slip[0] - 0.05)


def test_a_filter_without_a_model_points_to_the_detectors():
    with pytest.raises(InputError, match=r'needs the parameter "model".* UnscentedKalmanDetector'):
        SKODA.swap("estimator", "UnscentedKalmanFilter")
