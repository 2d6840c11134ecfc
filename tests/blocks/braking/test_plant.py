"""The braked plant against its equations, written out again for SciPy, and against closed forms."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import simpson, solve_ivp

from railgrip.blocks.braking import BrakeCylinder, BrakedWheelset, WheelSlideProtection
from railgrip.graphs import Diagram, load
from railgrip.runner import simulate

MASS, WEIGHT, INERTIA, RADIUS = 24000, 24000 * 9.81, 160, 0.46
#: Valve positions from each time on. The front wheelset locks, and is released by venting.
TIMES, VALVES = [0, 1.2, 2.6, 3.4, 4], np.array([[0, 0], [0, 2], [2, 0], [1, 1], [1, 1]], float)


def alone(block, **settings):
    return Diagram(**settings).add("block", block).part("block")


def mechanics(state):
    """Contact forces, deceleration and brake torques."""
    speed, rates, cylinders, pads = state[0], state[1:3], state[3:5], state[5:]
    slip = (speed - RADIUS * rates) / max(speed, 1)
    mu = 0.08 * np.tanh(slip / 0.005) * (0.45 + 0.55 * np.exp(-abs(slip) / 0.08))
    resistance, shift = 0.0015 * WEIGHT + 0.8 * speed**2, MASS * 1.5 / 9
    balance = [[1, 0, -shift], [0, 1, shift], [-mu[0], -mu[1], MASS]]
    *loads, deceleration = np.linalg.solve(balance, [WEIGHT / 2, WEIGHT / 2, resistance])
    return mu * loads, deceleration, 0.247 * pads * np.maximum(cylinders - 4000, 0)


def spin_torques(state):
    forces, _, brakes = mechanics(state)
    return RADIUS * forces - brakes


def derivatives(t, state, valves, locked):
    rates, cylinders, pads = state[1:3], state[3:5], state[5:]
    spin = spin_torques(state) / INERTIA * [not locked, 1]
    air = np.choose(valves.astype(int), [104000 - cylinders, 0, -cylinders / 0.2])
    fade = 0.04 * np.maximum(cylinders - 4000, 0) / 1e5
    return [
        -mechanics(state)[1],
        *spin,
        *air,
        *(0.34 + 0.1 * np.exp(-RADIUS * rates / 8) - fade - pads),
    ]


def switch(t, state, valves, locked):
    return -spin_torques(state)[0] if locked else state[1]


switch.terminal, switch.direction = True, -1


def radau(times):
    state, locked = np.array([12, 12 / RADIUS, 12 / RADIUS, 0, 0, 0.34, 0.34]), False
    rows, events = np.empty((len(times), 7)), []
    for (now, end), valves in zip(pairwise(TIMES), VALVES, strict=False):
        while now < end:
            options = {"rtol": 1e-10, "atol": 1e-10, "dense_output": True, "events": switch}
            piece = solve_ivp(
                derivatives, (now, end), state, "Radau", args=(valves, locked), **options
            )
            inside = (times >= now) & (times <= piece.t[-1])
            rows[inside] = piece.sol(times[inside]).T
            now, state = piece.t[-1], piece.y[:, -1]
            if piece.status:
                locked = not locked
                events.append(now)
    return rows, events


@pytest.fixture(scope="module")
def skid():
    plant = load("braked-wagon")["plant"].set({"body.initial_speed": 12})
    inputs = {"demand": 1e5, "rail_friction": 0.08}
    inputs |= {"front_valve": (TIMES, VALVES[:, 0]), "rear_valve": (TIMES, VALVES[:, 1])}
    inner = [f"{axle}.{name}" for axle in ("front", "rear") for name in ("load", "pad.torque")]
    return simulate(plant, inputs=inputs, hold_inputs=True, signals=inner, stop=4, record=1e-3)


def test_contact_forces_and_events_match_scipy(skid):
    states, events = radau(skid.time)
    forces = np.array([mechanics(state)[0] for state in states])
    assert [event.name for event in skid.events] == [
        "front.wheelset.lock",
        "front.wheelset.release",
    ]
    assert [event.time for event in skid.events] == pytest.approx(events, abs=1e-6)
    for column, axle in enumerate(("front", "rear")):
        np.testing.assert_allclose(skid[f"{axle}_contact_force"], forces[:, column], atol=0.1)
        np.testing.assert_allclose(skid[f"{axle}_wheel_rate"], states[:, 1 + column], atol=1e-5)
    np.testing.assert_allclose(skid["train_speed"], states[:, 0], rtol=1e-7)


def test_loads_sum_to_the_weight_and_move_to_the_front(skid):
    np.testing.assert_allclose(skid["front.load"] + skid["rear.load"], WEIGHT, rtol=1e-14)
    assert (skid["front.load"] > skid["rear.load"]).all()


def test_the_energy_balance_closes(skid):
    speed = skid["train_speed"]
    energy, loss = MASS * speed**2 / 2, (0.0015 * WEIGHT + 0.8 * speed**2) * speed
    for axle in ("front", "rear"):
        rate = skid[f"{axle}_wheel_rate"]
        energy = energy + INERTIA * rate**2 / 2
        loss = loss + skid[f"{axle}.pad.torque"] * rate
        loss = loss + skid[f"{axle}_contact_force"] * (speed - RADIUS * rate)
    assert simpson(loss, x=skid.time) == pytest.approx(energy[0] - energy[-1], rel=1e-6)


def test_a_wheelset_locks_and_is_released_at_the_closed_form_times(engine):
    # The net torque is 160 (t - 5) N m: the rate 8 - 5 t + t^2 / 2 is zero at 2 s.
    inputs = {
        "train_speed": 8 * RADIUS,
        "brake_torque": 800,
        "contact_force": ([0, 7], [0, 7 * 160 / RADIUS]),
    }
    result = simulate(alone(BrakedWheelset(), stop=7, record=0.35), inputs=inputs, engine=engine)
    assert [event.time for event in result.events] == pytest.approx([2, 5], abs=1e-8)
    t = result.time
    np.testing.assert_array_equal(result["locked"], (t > 2) & (t < 5))
    expected = np.select([t < 2, t > 5], [8 - 5 * t + t**2 / 2, (t - 5) ** 2 / 2])
    np.testing.assert_allclose(result["rate"], expected, rtol=1e-7, atol=0)


@pytest.mark.parametrize(("torque", "rate"), [(1000, 0), (300, 1)])
def test_a_standing_wheelset_turns_only_if_the_rails_beat_the_brake(torque, rate):
    inputs = {"train_speed": 0, "brake_torque": torque, "contact_force": 1000}
    result = simulate(alone(BrakedWheelset(), stop=1, record=1), inputs=inputs, engine="python")
    assert result["rate"][-1] == pytest.approx(rate)


def test_a_cylinder_fills_holds_and_vents_without_a_demand():
    diagram = alone(BrakeCylinder(), stop=3, record=1).add_input("valve", "block.valve")
    inputs = {"demand": ([0, 2, 3], [6e4, 0, 0]), "valve": ([0, 1, 3], [0, 1, 1])}
    result = simulate(diagram, inputs=inputs, hold_inputs=True, engine="python")
    filled = 64000 * (1 - np.exp(-1)) - 4000
    np.testing.assert_allclose(result["pad_force"], [0, filled, filled, 0], rtol=1e-7)


@pytest.mark.parametrize(
    ("slip", "acceleration", "valve"),
    [(1.4, 0.4, 2), (1.4, 0.6, 1), (1.2, -3.1, 1), (0.4, 0.6, 1), (1.2, -2.9, 0), (0.38, -9, 0)],
)
def test_protection_follows_its_table(slip, acceleration, valve):
    # At 20 m/s the limit is 1.3 m/s, and holding begins at 0.39 m/s.
    speeds = [20 - slip - 0.01 * acceleration, 20 - slip]
    inputs = {"train_speed": 20, "wheel_speed": ([0, 0.01], speeds)}
    result = simulate(alone(WheelSlideProtection(), stop=0.01), inputs=inputs, engine="python")
    assert result["valve"][-1] == valve
