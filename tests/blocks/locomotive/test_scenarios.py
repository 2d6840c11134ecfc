"""The bundled Bo-Bo diagrams, against Van de Merwe et al. (2025) and a separate implementation."""

import json

import numpy as np
import pytest

from railgrip.graphs import load
from railgrip.runner import simulate

TICK = 400e-6
TRACTION, BRAKING = load("bo-bo-traction"), load("bo-bo-braking")


@pytest.fixture(scope="module")
def traction():
    return simulate(TRACTION, record=TICK)


def slip_ratio(run, slip_velocity):
    """Averaged over 50 ms, against the axles' ringing."""
    return np.convolve(slip_velocity / np.maximum(run["speed"], 1), np.ones(125) / 125, "same")


def test_traction_speeds_and_distance(traction):
    speeds = np.interp([3, 6, 14, 20], traction.time, traction["speed"])
    assert speeds == pytest.approx([4.80, 7.30, 9.71, 10.15], abs=0.01)
    assert traction.criteria == pytest.approx({"distance": 153.75, "final_speed": 10.15}, rel=1e-3)


def test_slip_is_suppressed(traction):
    t, slips = traction.time, traction["slip_velocities"]
    front = t[(slip_ratio(traction, slips[:, 0]) > 0.05) & (t < 6)][-1]
    assert front == pytest.approx(1.36, rel=0.01)
    assert slips[t < 3, 0].max() == pytest.approx(0.131, rel=0.01)
    share = slip_ratio(traction, slips[:, 3]) / slip_ratio(traction, traction["slip_reference"])
    off = t[np.abs(share - 1) > 0.05]
    assert [off[off < 13.9][-1] - 6, off[off < 19.9][-1] - 14] == pytest.approx(
        [1.18, 1.15], rel=0.05
    )


def test_the_level_is_found_after_each_drop(traction):
    t, right = traction.time, traction["detected_level"] == traction["rail_level"]
    delays = [t[right & (t >= drop)][0] - drop for drop in (6, 14)]
    # The separate implementation has 7 and 24 ms. The first is not reproduced: it is 8.4 ms.
    assert 0.007 < delays[0] < 0.009
    assert delays[1] == pytest.approx(0.024, abs=TICK)
    assert right[(t > 6.01) & (t < 14) | (t > 14.025)].all()


def test_the_estimates_follow_the_plant(traction):
    errors = np.abs(traction["estimated_loads"] / traction["axle_loads"] - 1)[traction.time > 0.2]
    worst = errors.max(axis=0)
    assert [worst[0], worst[3], errors[-1, 3]] == pytest.approx([0.081, 0.038, 0.007], rel=0.05)
    steady = (traction.time > 10) & (traction.time < 14)
    estimated, true = (traction[name][steady] for name in ("estimated_forces", "adhesion_forces"))
    np.testing.assert_allclose(estimated, true, rtol=0.01)


@pytest.mark.parametrize(
    ("rail", "reference", "separate", "published"),
    [
        ("low", "constant", 302.7, 306.42),
        ("low", "adaptive", 294.5, 296.49),
        ("very-low", "constant", 1231.5, None),  # 1379.9 is published, and not reproduced
        ("very-low", "adaptive", 1186.9, 1197.4),
        ("very-low-fitted", "constant", 1377.1, 1379.9),
        ("very-low-fitted", "adaptive", 1197.7, 1197.4),
    ],
)
def test_braking_distances(railgrip, rail, reference, separate, published):
    variants = "--variant", rail, "--variant", reference
    status, output, _ = railgrip("run", "bo-bo-braking", *variants, "--json")
    scores = json.loads(output)["criteria"]
    assert status == 0
    assert scores["braking_speed"] == pytest.approx(13.27, abs=0.005)
    assert scores["braking_distance"] == pytest.approx(separate, rel=0.003)
    assert published is None or scores["braking_distance"] == pytest.approx(published, rel=0.02)


def test_noises_that_give_no_filter_are_refused(railgrip):
    status, _, error = railgrip("run", "bo-bo-traction", "--set", "*.filter.force_drift=1e40")
    assert status == 2
    assert "estimator.filter" in error
    assert "no stable filter" in error


def test_a_run_that_ends_while_moving_has_no_distance():
    run = simulate(BRAKING.set({"*.time": 1}), stop=1.2)
    assert run.ending == "finished"
    assert run.criteria["braking_distance"] is None


def test_rolling_back_before_braking_does_not_end_the_run():
    uphill = BRAKING.set({"grade.value": 0.06, "notch.before": 1, "plant.body.initial_speed": 0.01})
    run = simulate(uphill, stop=1)
    assert run.ending == "finished"
    assert run["speed"][-1] < 0


def test_it_brakes_from_a_rolling_start_with_other_wheels_and_gears():
    changes = {"*.*.drive.radius": 0.5, "*.*.drive.gear_ratio": 5, "*.time": 0, "grade.value": 0}
    run = simulate(BRAKING.set(changes | {"plant.body.initial_speed": 5}))
    assert (run.ending, run["speed"][-1]) == ("stopped", pytest.approx(0, abs=1e-8))
    steady = (run.time > 3) & (run.time < 7)
    estimated, true = (run[name][steady] for name in ("estimated_forces", "adhesion_forces"))
    np.testing.assert_allclose(estimated, true, rtol=0.01)
    # No stop is shorter than that with all of the rail's friction under the locomotive.
    shortest = 5**2 / (2 * 0.06 * 9.81 * 97720 / (97720 + 15000))
    assert shortest < run.criteria["braking_distance"] < 1.25 * shortest


def test_one_path_reaches_the_plant_and_the_controller():
    changes = {"*.*.drive.left_stiffness": 9e6, "*.*.rails.low.friction": 0.08, "*.*.period": 1e-3}
    blocks = dict(TRACTION.set(changes).leaves())
    drives = [blocks[f"plant.axle{n}.drive"] for n in (1, 2, 3, 4)] + [
        blocks["estimator.filter"].drive
    ]
    assert {drive.left_stiffness for drive in drives} == {9e6}
    assert {b.rails.low.friction for b in blocks.values() if hasattr(b, "rails")} == {0.08}
    assert {b.period for b in blocks.values() if hasattr(b, "period")} == {1e-3}


def test_the_engines_agree_on_the_closed_loop():
    native, python = (simulate(TRACTION, engine=e, stop=0.004) for e in ("native", "python"))
    for name in ("adhesion_forces", "estimated_forces", "motor_torques", "slip_reference"):
        np.testing.assert_allclose(native[name], python[name], rtol=1e-5, atol=1e-3)
