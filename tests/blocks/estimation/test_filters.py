"""The Kalman filters against filterpy, SciPy and closed forms."""

from typing import ClassVar

import numpy as np
import pytest
from filterpy import kalman
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.linalg import solve_discrete_are

from railgrip.blocks import Input, InputError, Output, Parameter
from railgrip.blocks.estimation import (
    ExtendedKalmanFilter,
    FilterModel,
    KalmanFilter,
    LinearModel,
    UnscentedKalmanFilter,
    discretise,
)
from railgrip.blocks.estimation.algebra import square_root
from railgrip.blocks.general import Gain, StateSpace
from railgrip.graphs import Diagram
from railgrip.runner import simulate

PERIOD = 0.01
TIME = PERIOD * np.arange(120)
ANGLE = 0.8 * np.cos(3 * TIME)
BOB = np.stack([np.sin(ANGLE), np.cos(ANGLE)], 1) + np.random.default_rng(1).normal(
    0, 0.03, (120, 2)
)
Q, R = np.diag([1e-5, 1e-3]), np.array([[1e-3, 2e-4], [2e-4, 2e-3]])


def swing(state, period):
    return state + period * np.stack([state[1], -9.81 * np.sin(state[0])])


def bob(state):
    return np.stack([np.sin(state[0]), np.cos(state[0])])


class _Pendulum(FilterModel):
    size: ClassVar[int] = 2

    correlation: float = Parameter(0.0)

    place = Input("m", shape=2)
    angle = Output("rad")

    def start(self, u):
        covariance = np.stack(
            [np.stack([1.0, self.correlation]), np.stack([self.correlation, 1.0])]
        )
        return np.stack([np.arctan2(*u.place), 0.0]), 0.1 * covariance

    def transition(self, state, u, tick):
        return swing(state, tick.period)

    def measurement(self, state, u):
        return bob(state)

    def measured(self, u):
        return u.place

    def noise(self, tick):
        return np.diag(Q), R

    def outputs(self, state, covariance, u, tick):
        return {"angle": state[0]}


def replay(block, engine="native", **inputs):
    diagram = Diagram(stop=TIME[-1]).add("filter", block)
    for name in inputs:
        diagram.add_input(name, f"filter.{name}")
    feeds = {name: (TIME, values) for name, values in inputs.items()}
    signals = ["filter.mean", "filter.covariance"]
    result = simulate(diagram, inputs=feeds, hold_inputs=True, signals=signals, engine=engine)
    return [result[name] for name in signals]


def filterpy_unscented(**spread):
    points = kalman.MerweScaledSigmaPoints(2, **spread)
    other = kalman.UnscentedKalmanFilter(2, 2, PERIOD, bob, swing, points)
    other.x, other.P, other.Q, other.R = np.array([np.arctan2(*BOB[0]), 0]), 0.1 * np.eye(2), Q, R
    for place in BOB:
        other.predict()
        # filterpy 1.4 would correct with the prediction's points, which lack the process noise.
        other.sigmas_f = points.sigma_points(other.x, other.P)
        other.update(place)
        yield other.x.copy(), other.P.copy()


@pytest.mark.parametrize("alpha, beta, kappa", [(1, 2, 0), (0.1, 2, 1), (1, 0, 1)])
def test_unscented_filter_agrees_with_filterpy(engine, alpha, beta, kappa):
    spread = {"alpha": alpha, "beta": beta, "kappa": kappa}
    block = UnscentedKalmanFilter(period=PERIOD, model=_Pendulum(), **spread)
    expected = zip(*filterpy_unscented(**spread), strict=True)
    for found, wanted in zip(replay(block, engine, place=BOB), expected, strict=True):
        np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-10)


def test_extended_filter_agrees_with_filterpy_on_hand_written_jacobians(engine):
    other = kalman.ExtendedKalmanFilter(2, 2)
    other.x, other.P, other.Q, other.R = np.array([np.arctan2(*BOB[0]), 0]), 0.1 * np.eye(2), Q, R
    block = ExtendedKalmanFilter(period=PERIOD, model=_Pendulum())
    for place, mean, covariance in zip(BOB, *replay(block, engine, place=BOB), strict=True):
        other.F = np.array([[1, PERIOD], [-9.81 * PERIOD * np.cos(other.x[0]), 1]])
        predicted = swing(other.x, PERIOD)
        other.predict()
        other.x = predicted
        other.update(place, lambda x: np.array([[np.cos(x[0]), 0], [-np.sin(x[0]), 0]]), bob)
        np.testing.assert_allclose(mean, other.x, rtol=0, atol=1e-11)
        np.testing.assert_allclose(covariance, other.P, rtol=0, atol=1e-12)


@pytest.mark.parametrize("kind", [KalmanFilter, ExtendedKalmanFilter, UnscentedKalmanFilter])
def test_covariance_of_a_linear_model_settles_at_the_riccati_solution(kind):
    model = LinearModel(
        a=[[0, 1], [0, 0]], c=[[1, 0]], process_noise=[0, 500], measurement_noise=1e-3
    )
    _, covariance = replay(kind(period=PERIOD, model=model), "python", measured=ANGLE)
    step, row = np.array([[1, PERIOD], [0, 1]]), np.array([[1.0, 0]])
    noise = 500 * np.array([[PERIOD**3 / 3, PERIOD**2 / 2], [PERIOD**2 / 2, PERIOD]])
    before = solve_discrete_are(step.T, row.T, noise, 1e-3)
    after = before - np.outer(before[0], before[0]) / (before[0, 0] + 1e-3)
    np.testing.assert_allclose(covariance[-1], after, rtol=1e-8)


def test_a_filter_may_feed_the_input_that_it_is_told_of():
    matrices = {"a": [[0, 1], [0, 0]], "b": [[0], [1]], "c": [[1, 0]]}
    model = LinearModel(**matrices, initial=[1, 0])
    diagram = Diagram(stop=1).add("mass", StateSpace(**matrices, d=[[0]], initial=[1, 0]))
    diagram.add("filter", KalmanFilter(period=PERIOD, model=model))
    diagram.add("law", Gain(gain=[[-100, -20]])).connect("law.y", "mass.u", "filter.u")
    diagram.connect("mass.y", "filter.measured").connect("filter.estimate", "law.u")
    result = simulate(diagram, engine="python", signals=["mass.y", "filter.estimate"])
    np.testing.assert_allclose(result["filter.estimate"][:, 0], result["mass.y"], atol=1e-7)
    assert abs(result["mass.y"][-1]) < 2e-3


def test_a_reset_starts_the_filter_afresh():
    block = UnscentedKalmanFilter(period=PERIOD, model=_Pendulum())
    reset = replay(block, "python", place=BOB, reset=np.arange(120) == 50)
    fresh = replay(block, "python", place=np.roll(BOB, -50, axis=0))
    for found, wanted in zip(reset, fresh, strict=True):
        np.testing.assert_array_equal(found[50:], wanted[:70])


@pytest.mark.parametrize("kind", [ExtendedKalmanFilter, UnscentedKalmanFilter])
def test_an_indefinite_covariance_heals(kind):
    sound, _ = replay(kind(period=PERIOD, model=_Pendulum()), place=BOB)
    mean, covariance = replay(kind(period=PERIOD, model=_Pendulum(correlation=3)), place=BOB)
    assert np.linalg.eigvalsh(covariance).min() > 0
    np.testing.assert_allclose(mean[-1], sound[-1], atol=0.01)


@given(arrays(float, (4, 4), elements=st.integers(-9, 9)))
def test_square_root_is_exact_for_a_covariance_and_finite_for_any_matrix(matrix):
    root = square_root(matrix @ matrix.T)
    np.testing.assert_allclose(root @ root.T, matrix @ matrix.T, atol=1e-5)
    assert np.isfinite(square_root(matrix + matrix.T)).all()


@pytest.mark.parametrize("rate", [2.0, 1e5])
def test_a_lag_is_sampled_exactly_however_fast_it_is(rate):
    sampled = discretise([[-rate]], [[rate]], 3.0, 0.1)
    left = np.exp(-0.1 * rate)
    assert np.ravel(sampled) == pytest.approx([left, 1 - left, 3 * (1 - left**2) / (2 * rate)])


class _Short(_Pendulum):
    def transition(self, state, u, tick):
        return state[0]


class _Clashing(_Pendulum):
    mean = Output()


@pytest.mark.parametrize(
    "model, words", [(_Short, '"transition" gives 1 numbers, not 2'), (_Clashing, 'port "mean"')]
)
def test_mistakes_in_a_model_are_named(model, words):
    with pytest.raises(InputError, match=words):
        replay(ExtendedKalmanFilter(period=PERIOD, model=model()), place=BOB)


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"model": _Pendulum()}, "not linear"),
        ({"model": {"type": "LinearModel", "a": [[0]], "c": [[1, 0]]}}, "a must be square"),
        ({"model": {"type": "LinearModel", "a": 0, "c": 1, "process_noise": -1}}, "negative"),
        ({"model": {"type": "LinearModel", "a": 0, "c": 1, "initial": [1, 2]}}, "initial must"),
    ],
)
def test_bad_parameters_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        KalmanFilter(period=PERIOD, model=LinearModel(a=0, c=1)).replace(**changes)
