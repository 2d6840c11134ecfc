"""The bundled stops. Expected figures come from a separate implementation, by RK4 at 0.5 ms."""

import numpy as np
import pytest

from railgrip.graphs import load
from railgrip.runner import simulate

SCENARIOS = ("slide", "sanding")


def sensors(rate, speed, force):
    given = {"rate": rate, "speed": speed, "force": force}
    return {f"*{name}_sensor.noise.deviation": value for name, value in given.items()}


def over_seeds(name, scenario):
    diagram = load(name).variant(scenario)
    runs = [simulate(diagram, seed=seed).criteria for seed in range(20)]
    return {key: np.array([run[key] for run in runs]) for key in runs[0]}


@pytest.mark.parametrize(
    ("scenario", "time", "distance", "vents", "window", "shares", "adhesion"),
    [
        ("slide", 113.9, 2425, 46, (44, 110), (5, 95), (0.024, 0.045)),
        ("sanding", 48.5, 1482, 7, (4, 11), (0, 100), (0.057, 0.100)),
    ],
)
def test_the_rig_stops_without_a_lock(scenario, time, distance, vents, window, shares, adhesion):
    result = simulate(load("roller-rig").variant(scenario))
    assert (result.ending, result["train_speed"][-1]) == ("stopped", pytest.approx(2))
    assert result.criteria["stopping_time"] == pytest.approx(time, abs=0.05)
    assert result.criteria["stopping_distance"] == pytest.approx(distance, abs=1)
    assert (result.criteria["vents"], result.criteria["locked_time"]) == (vents, 0)
    inside = (result.time >= window[0]) & (result.time <= window[1])
    assert np.percentile(result["adhesion"][inside], shares) == pytest.approx(adhesion, abs=5e-4)


@pytest.mark.parametrize(
    ("scenario", "error", "peak", "pad_error", "excursions", "longest"),
    [
        ("slide", 0.0033, 0.038, 0.0044, (1, 5), 0.02),
        ("sanding", 0.0041, 0.063, 0.0052, (4, 6), 0.03),
    ],
)
def test_the_rigs_estimates(scenario, error, peak, pad_error, excursions, longest):
    scores = over_seeds("roller-rig", scenario)
    assert scores["adhesion_error"].mean() == pytest.approx(error, rel=0.05)
    assert scores["peak_adhesion_error"].max() == pytest.approx(peak, rel=0.05)
    assert scores["pad_friction_error"].mean() == pytest.approx(pad_error, rel=0.05)
    # These are counts under another noise generator, so the extreme seed may differ by one.
    assert (scores["excursions"].min(), scores["excursions"].max()) == pytest.approx(
        excursions, abs=1
    )
    assert scores["longest_excursion"].max() == pytest.approx(longest, abs=0.0101)


@pytest.mark.parametrize(
    ("scenario", "error", "pad_error"), [("slide", 0.0027, 0.017), ("sanding", 0.0046, 0.021)]
)
def test_the_wagons_estimates(scenario, error, pad_error):
    scores = over_seeds("braked-wagon", scenario)
    assert scores["adhesion_error"].mean() == pytest.approx(error, rel=0.05)
    assert scores["pad_friction_error"].mean() == pytest.approx(pad_error, rel=0.05)
    assert scores["longest_excursion"].max() <= 0.03


def test_the_rigs_tuning_does_not_suit_the_wagon():
    diagram = load("braked-wagon").set({"estimator.model.rate_noise": 1e-4})
    assert simulate(diagram).criteria["longest_excursion"] == pytest.approx(1.2, rel=0.05)


@pytest.mark.parametrize(
    ("values", "errors"),
    [
        (sensors(0, 0, 0), (0.0006, 0.0012)),
        (sensors(1e-9**0.5, 1e-7**0.5, 0), (0.0045, 0.0047)),
        (sensors(0, 0.002, 0), (0.028, 0.028)),
        ({}, (0.71, 0.71)),
        (
            {
                "estimator.model.rate_sensor_noise": 4e-4,
                "estimator.model.speed_sensor_noise": 2.5e-3,
            },
            (0.18, 0.18),
        ),
    ],
)
def test_the_printed_tuning_needs_nearly_perfect_sensors(values, errors):
    runs = [simulate(load("roller-rig").variant(name, "printed").set(values)) for name in SCENARIOS]
    assert [run.criteria["adhesion_error"] for run in runs] == pytest.approx(errors, rel=0.05)


def test_the_filter_is_one_written_out_with_an_analytic_jacobian():
    names = [
        "front_wheel_rate",
        "rear_wheel_rate",
        "train_speed",
        "front_pad_force",
        "rear_pad_force",
    ]
    signals = [f"estimator.{name}" for name in (*names, "mean")]
    result = simulate(load("braked-wagon").variant("sanding"), signals=signals, stop=8)
    readings = np.transpose([result[name] for name in signals[:5]])
    forces = np.where(readings[:, 3:] < 1000, 0, readings[:, 3:])
    mass, weight, side, seen = 24000, 24000 * 9.81, np.array([1, -1]) / 6, np.eye(3, 6)
    q, r = np.diag([1e-2, 1e-2, 1e-6, 3e-7, 3e-7, 3e-5]), np.diag([4e-4, 4e-4, 2.5e-3])
    x, p, means = np.append(readings[0, :3], [0.3, 0.3, 0.05]), 0.01 * np.eye(6), []
    for k, reading in enumerate(readings):
        u, v, mu = (forces[k] + forces[max(k - 1, 0)]) / 2, x[2], x[5]
        resistance = 0.0015 * weight + 0.8 * v**2
        loads, slopes = weight / 2 + side * (resistance + weight * mu), np.zeros((6, 6))
        slopes[:2, 2] = 1.6 * v * side * 0.46 * mu / 160
        slopes[:2, 3:5] = np.diag(-0.247 * u / 160)
        slopes[:2, 5] = 0.46 * (loads + side * weight * mu) / 160
        slopes[2, [2, 5]] = -1.6 * v / mass, -9.81
        spin = (0.46 * mu * loads - 0.247 * x[3:5] * u) / 160
        x = x + 0.01 * np.array([*spin, -9.81 * mu - resistance / mass, 0, 0, 0])
        step = np.eye(6) + 0.01 * slopes
        p = step @ p @ step.T + q
        gain = p @ seen.T @ np.linalg.inv(seen @ p @ seen.T + r)
        x, p = x + gain @ (reading[:3] - x[:3]), p - gain @ seen @ p
        means.append(x)
    np.testing.assert_allclose(result["estimator.mean"], means, atol=1e-9)


def test_pad_friction_is_flagged_and_kept_while_the_pads_are_off():
    result = simulate(load("roller-rig"), signals=["estimator.pad_deviation"])
    off, coasting = result["pad_force"] == 0, result.time < 18
    assert not result["pad_observable"][off].any()
    assert result["pad_observable"][1:][result["pad_force"][:-1] > 3000].all()
    np.testing.assert_allclose(result["pad_friction_estimate"][coasting], 0.3, atol=0.02)
    variance = result["estimator.pad_deviation"][coasting][-1] ** 2
    assert variance == pytest.approx(0.01 + 1800 * 3e-7, rel=0.02)


@pytest.mark.parametrize(("name", "axle"), [("roller-rig", ""), ("braked-wagon", "front_")])
def test_the_estimates_stay_sane_while_the_wheels_are_locked(name, axle):
    result = simulate(load(name).variant("sanding", "unprotected"))
    *locks, stop = result.events
    assert result.criteria["locked_time"] == pytest.approx(sum(stop.time - e.time for e in locks))
    locked = result.time > locks[-1].time + 0.01
    assert locked.sum() > 6000
    assert not result[f"{axle}wheel_speed"][locked].any()
    assert not result[f"{axle}pad_observable"][locked].any()
    error = (result["adhesion_estimate"] - result["adhesion"])[locked]
    assert abs(error.mean()) < 5e-4
    assert error.std() < 0.012
    np.testing.assert_allclose(result[f"{axle}pad_friction_estimate"][locked], 0.33, atol=0.04)


def test_the_estimates_recover_after_a_lock():
    demand = {"demand.times": [0, 3, 15, 25], "demand.values": [0, 1e5, 0, 3e4]}
    result = simulate(load("roller-rig").variant("sanding", "unprotected").set(demand), stop=35)
    assert [event.name.rpartition(".")[2] for event in result.events] == ["lock", "release"]
    assert result["pad_observable"][-1] == 1
    assert result["pad_friction_estimate"][-1] == pytest.approx(
        result["pad_friction"][-1], abs=0.02
    )


def test_without_a_stop_condition_the_wagon_comes_to_rest():
    result = simulate(load("braked-wagon").variant("sanding").set({"slow.threshold": -1}), stop=70)
    assert result["train_speed"][-1] == pytest.approx(0, abs=1e-9)
    assert result["front_wheel_speed"].min() >= 0
    assert result.criteria["stopping_distance"] is None


def test_criteria_are_those_of_the_samples_whatever_is_recorded():
    diagram = load("roller-rig").variant("sanding")
    result, fine = simulate(diagram), simulate(diagram, record=0.003)
    scored = (result.time >= 1) & (result.time < result.time[-1])
    errors = np.abs(result["adhesion_estimate"] - result["adhesion"])[scored]
    edges = np.flatnonzero(np.diff(errors > 0.02, prepend=False, append=False))
    expected = {
        "adhesion_error": np.sqrt(np.mean(errors**2)),
        "peak_adhesion_error": errors.max(),
        "excursions": len(edges) // 2,
        "longest_excursion": 0.01 * (edges[1::2] - edges[::2]).max(),
    }
    for run in (result, fine):
        assert {key: run.criteria[key] for key in expected} == pytest.approx(expected, rel=1e-4)
