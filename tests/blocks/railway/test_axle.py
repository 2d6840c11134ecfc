"""Wheelset, adhesion, track, demand and encoder."""

import numpy as np
import pytest

from railgrip.blocks import InputError, railway
from railgrip.blocks.block import Named
from railgrip.blocks.railway import BurckhardtLaw, RationalLaw, TrackAdhesion, TwoExponentialLaw
from railgrip.graphs import Diagram, load
from railgrip.runner import simulate


def outputs(block, t=0.0, **inputs):
    return block.outputs(t, Named({}), Named(inputs))


def replay(block, time, **inputs):
    diagram = Diagram(stop=time[-1]).add("it", block).add_output("y", "it.y")
    for name in inputs:
        diagram.add_input(name, f"it.{name}")
    return simulate(diagram, inputs={name: (time, values) for name, values in inputs.items()})


def test_the_free_wheelset_has_its_modes():
    wheelset, free = (
        railway.FiveMassWheelset(),
        Named({"drive_force": 0, "contact_forces": np.zeros(2)}),
    )
    rates = (
        wheelset.derivatives(0, Named({"twists": x[:3], "rates": x[3:]}), free) for x in np.eye(7)
    )
    matrix = np.array([[*rate["twists"], *rate["rates"]] for rate in rates]).T
    modes = np.sort(np.linalg.eigvals(matrix).imag)[-3:] / (2 * np.pi)
    assert modes == pytest.approx([18.0, 60.0, 294], rel=0.002)


@pytest.mark.parametrize("kind", [RationalLaw, TwoExponentialLaw, BurckhardtLaw])
def test_published_laws_are_odd_and_peak_at_their_level(kind):
    slips = np.linspace(0, 5, 50_001)
    for law in map(kind.for_rail, kind.rails):
        curve = law(slips, 10.0, 1e5)
        np.testing.assert_array_equal(law(-slips, 10.0, 1e5), -curve)
        assert curve.max() == pytest.approx(law.level, rel=1e-6)
        assert law.coefficient(slips, 10.0, 1e5, 0.15).max() == pytest.approx(0.15, rel=1e-6)


def test_laws_have_their_published_values():
    assert TwoExponentialLaw.for_rail("dry")(1.21 / 3.6, 10, 1e5) == pytest.approx(0.286, abs=5e-4)
    assert RationalLaw()(0.72 / 0.3 / 3.6, 10, 1e5) == pytest.approx(0.3)
    assert RationalLaw(plateau=True)(np.array([-9, 9]), 10, 1e5) == pytest.approx([-0.3, 0.3])
    saturating = 0.1302 * (1 - np.exp(-55 * 0.04)) - 0.04 / 10
    assert BurckhardtLaw.for_rail("wet")(0.4, 10, 1e5) == pytest.approx(saturating)
    with pytest.raises(InputError, match='Did you mean "wet"'):
        RationalLaw.for_rail("wett")


@pytest.mark.parametrize("formula, peak", [("curtius-kniffler", 0.2131), ("kother", 0.1794)])
def test_dry_adhesion_at_100_km_h(formula, peak):
    found = outputs(railway.AdhesionBySpeed(formula=formula), train_speed=100 / 3.6)["y"]
    assert found == pytest.approx(peak, abs=1e-4)


@pytest.mark.parametrize("law", ["TwoExponentialLaw", "BurckhardtLaw", "PolachLaw"])
def test_the_contact_takes_any_law(law):
    diagram = load("skoda-93e").set({"plant.contact.law": {"type": law}, "demand.value": 2e4})
    result = simulate(diagram, engine="python", stop=0.01)
    assert np.ptp(result["slip_velocity"]) < 1e-5
    assert result["adhesion"][-1] * 201105 == pytest.approx(2e4, rel=0.02)


def test_each_wheel_has_its_own_rail_and_half_the_present_load():
    peaks = np.array([0.3, 0.1])
    at_peaks = {"rim_speeds": 10 + 0.2 / peaks, "train_speed": 10, "peak_adhesion": peaks}
    contact = railway.AdhesionContact()
    assert outputs(contact, **at_peaks, load=1e5)["forces"] == pytest.approx([15e3, 5e3])
    assert outputs(contact, **at_peaks, load=-1e5)["total_force"] == 0


def test_the_track_follows_its_table_by_time_or_by_position():
    by_place = TrackAdhesion(positions=[0, 100], values=[[0.3, 0.2], [0.1, 0.2]])
    assert outputs(by_place, t=9, position=25)["y"] == pytest.approx([0.25, 0.2])
    by_time = TrackAdhesion(times=[0, 10], values=[0.3, 0.1])
    assert outputs(by_time, t=5, position=25)["y"] == pytest.approx([0.2, 0.2])
    assert outputs(TrackAdhesion(values=[[0.3, 0.1]]), position=0)["y"] == pytest.approx([0.3, 0.1])


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"times": [0], "positions": [0]}, "not both"),
        ({"values": [0.3, 0.2]}, "need times or positions"),
        ({"values": [[0.3, 0.2, 0.1]]}, "one for each rail"),
        ({"positions": [1, 0], "values": [0.3, 0.2]}, "must rise"),
    ],
)
def test_a_bad_track_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        TrackAdhesion().replace(**changes)


def test_patches_have_the_statistics_asked_for():
    places = np.arange(0, 8000, 1.7)
    track = TrackAdhesion(values=0.2, variation=0.15, likeness=0.5, seed=3)
    rails = np.array([outputs(track, position=place)["y"] for place in places])
    assert rails.mean(axis=0) == pytest.approx(0.2, rel=0.005)
    assert rails.std(axis=0) == pytest.approx(0.03, rel=0.05)
    assert np.corrcoef(rails.T)[0, 1] == pytest.approx(0.5, abs=0.05)
    assert (outputs(track.replace(seed=4), position=0)["y"] != rails[0]).all()


def test_the_axle_load_varies_about_its_mean():
    contact = railway.VaryingLoadContact(variation=0.05)
    at_peak = {"rim_speeds": np.full(2, 0.2 / 0.3), "train_speed": 0, "peak_adhesion": 0.3}
    places = np.arange(0, 4000, 1.3)
    forces = [outputs(contact, **at_peak, load=2e5, position=p)["total_force"] for p in places]
    assert (np.mean(forces), np.std(forces)) == pytest.approx((6e4, 3e3), rel=0.03)


def test_the_traction_curve_passes_through_the_locomotives_data():
    curve, speeds = railway.TractionCurve(), np.array([0, 50, 90, 100]) / 3.6
    assert 6 * curve.capped(1e6, speeds) == pytest.approx([575e3, 355e3, 5220e3 / 25, 0])
    assert 6 * curve.capped(-1e6, speeds[:2]) == pytest.approx([0, -355e3])


def test_the_demand_is_ramped_up_to_the_curve():
    inputs = {"request": [0, 1e5, 1e5], "train_speed": [25, 25, 25]}
    result = replay(railway.TractionCurve(), [0, 1e-4, 3], **inputs)
    np.testing.assert_allclose(result["y"], np.minimum(25e3 * result.time, 34.8e3), atol=1e-6)


ENCODER = railway.IncrementalEncoder(pulses=100, radius=1 / (2 * np.pi))  # a pitch of 10 mm


@pytest.mark.parametrize("speed", [0.05, 60.0, -3.0])
def test_the_encoder_reads_a_steady_speed_exactly(speed):
    result = replay(ENCODER, [0, 1], wheel_speed=[speed, speed])
    np.testing.assert_allclose(result["y"], speed, rtol=1e-9)


@pytest.mark.parametrize("side", [1, -1])
def test_at_a_crawl_the_encoder_gives_a_staircase_that_lags(side):
    result = replay(ENCODER, [0, 2], wheel_speed=[0, side * 0.4226])
    pulses = np.sqrt(2 * 0.01 * (np.arange(60) + 0.5) / 0.2113)
    latest = np.searchsorted(pulses, result.time) - 1
    expected = side * 0.01 / (pulses[latest] - pulses[latest - 1])
    np.testing.assert_allclose(result["y"][latest > 0], expected[latest > 0], rtol=1e-7)
    assert not result["y"][latest < 0].any()


def test_the_encoder_falls_to_zero_when_the_wheel_stops():
    result = replay(ENCODER, [0, 0.1, 0.1004, 10], wheel_speed=[1, 1, 0, 0])
    assert result["y"][-1] == pytest.approx(0.01 / (10 - 0.095))


def test_a_coarse_timer_leaves_two_readings_around_the_speed():
    result = replay(ENCODER.replace(timer_step=1e-4), [0, 1], wheel_speed=[3, 3])
    assert np.unique(result["y"][50:].round(9)) == pytest.approx([0.01 / 34e-4, 0.01 / 33e-4])


def test_the_sensor_delays_and_adds_noise():
    diagram = load("skoda-93e").variant("noisy-sensor").set({"sensor.delay.delay": "4 ms"})
    result = simulate(diagram, stop=4, signals=["sensor.y", "sensor.noise.y"])
    noise = result["sensor.noise.y"]
    assert noise.std() == pytest.approx(0.01, rel=0.03)
    np.testing.assert_allclose((result["sensor.y"] - noise)[10:], result["wheel_speed"][:-10])
