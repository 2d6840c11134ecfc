"""Accuracy, stiffness and failures of the solvers."""

import numpy as np
import pytest
from scipy import signal
from scipy.integrate import solve_ivp

from railgrip.blocks import ContinuousBlock, Input, Parameter, RailgripWarning, State
from railgrip.blocks.general import (
    Constant,
    Function,
    Integrator,
    Ramp,
    Saturation,
    Sine,
    Step,
    TransferFunction,
    ZeroOrderHold,
)
from railgrip.graphs import Diagram
from railgrip.runner import SimulationError, simulate
from support import chain


class VanDerPol(ContinuousBlock):
    mu: float = Parameter(1.0)
    y = State(shape=2, output=True)

    def start(self, t, u):
        return {"y": np.array([2.0, 0.0])}

    def derivatives(self, t, x, u):
        return {"y": np.stack([x.y[1], self.mu * (1 - x.y[0] ** 2) * x.y[1] - x.y[0]])}


class Robertson(ContinuousBlock):
    y = State(shape=3, output=True)

    def start(self, t, u):
        return {"y": np.array([1.0, 0, 0])}

    def derivatives(self, t, x, u):
        slow, back, fast = 0.04 * x.y[0], 1e4 * x.y[1] * x.y[2], 3e7 * x.y[1] ** 2
        return {"y": np.stack([back - slow, slow - back - fast, fast])}


class OpaqueRobertson(Robertson):
    traceable = False


def van_der_pol(mu):
    return lambda t, y: [y[1], mu * (1 - y[0] ** 2) * y[1] - y[0]]


def robertson(t, y):
    a, b, c = 0.04 * y[0], 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
    return [b - a, a - b - c, c]


def scipy_solution(rates, start, times, method="Radau"):
    return solve_ivp(rates, times[[0, -1]], start, method, times, rtol=1e-10, atol=1e-14).y.T


def lag(time_constant):
    return TransferFunction(numerator=[1], denominator=[time_constant, 1])


@pytest.mark.parametrize("solver", ["auto", "dopri5", "rosenbrock"])
def test_error_control_meets_a_millionth(engine, solver):
    result = simulate(chain(VanDerPol()), engine=engine, solver=solver, stop=6, record=1)
    expected = scipy_solution(van_der_pol(1), [2, 0], result.time, "DOP853")
    np.testing.assert_allclose(result["y"], expected, atol=1e-6)
    assert (result.statistics["stiff_steps"] > 0) == (solver == "rosenbrock")


@pytest.mark.parametrize(("solver", "order"), [("rk4", 4), ("dopri5", 5), ("rosenbrock", 4)])
def test_each_method_has_its_order(solver, order):
    diagram = chain(Sine(frequency=0.5), lag(0.5), stop=2, record=0.4, solver=solver)
    diagram = diagram.set({"simulation.absolute_tolerance": 1e3})
    t, w = np.linspace(0, 2, 6), np.pi
    exact = (np.sin(w * t) - w / 2 * (np.cos(w * t) - np.exp(-2 * t))) / (1 + w**2 / 4)
    coarse, fine = (np.abs(simulate(diagram, step=h)["y"] - exact).max() for h in (0.04, 0.02))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.35)


def test_stiff_van_der_pol_matches_scipy():
    result = simulate(chain(VanDerPol(mu=1000)), stop=2000, record=100)
    expected = scipy_solution(van_der_pol(1000), [2, 0], result.time, "LSODA")
    np.testing.assert_allclose(result["y"], expected, rtol=2e-5, atol=1e-9)
    assert result.statistics["steps"] < 10_000  # an explicit method needs over a million


@pytest.mark.filterwarnings("ignore:.*runs in Python")
@pytest.mark.parametrize("block", [Robertson(), OpaqueRobertson()])
def test_robertson_matches_scipy(engine, block):
    result = simulate(chain(block), engine=engine, stop=1e4, record=500)
    expected = scipy_solution(robertson, [1, 0, 0], result.time, "LSODA")
    np.testing.assert_allclose(result["y"], expected, rtol=1e-6, atol=1e-11)
    assert result.statistics["steps"] < 2000


def test_a_nanosecond_lag_costs_few_steps(engine):
    diagram = chain(Sine(), lag(1e-9), lag(1.0), stop=10, record=0.1)
    result = simulate(diagram, engine=engine, signals=["b1.y"])
    t, w = result.time, 2 * np.pi
    np.testing.assert_allclose(result["b1.y"], np.sin(w * t), atol=1e-7)
    slow = (np.sin(w * t) - w * (np.cos(w * t) - np.exp(-t))) / (1 + w**2)
    np.testing.assert_allclose(result["y"], slow, atol=1e-7)
    assert result.statistics["steps"] < 5000


def test_a_nanosecond_lag_behind_a_clock_costs_few_steps():
    result = simulate(chain(Sine(), ZeroOrderHold(period=400e-6), lag(1e-9), stop=10))
    np.testing.assert_allclose(result["y"][1:], np.sin(2 * np.pi * result.time[:-1]), atol=1e-7)
    assert result.statistics["steps"] < 10 * len(result.time)


def test_a_nanosecond_lag_follows_a_step(engine):
    result = simulate(chain(Step(time=1.05), lag(1e-9), stop=2, record=0.1), engine=engine)
    np.testing.assert_allclose(result["y"], result.time > 1.05, atol=1e-7)


class Softening(ContinuousBlock):
    y = State(initial=1.0, output=True)

    def derivatives(self, t, x, u):
        return {"y": -(1e7 * np.exp(-20 * t) + 1) * (x.y - np.cos(9 * t)) - 9 * np.sin(9 * t)}


def test_auto_returns_to_the_explicit_method():
    result = simulate(chain(Softening()), stop=60, record=0.1)
    np.testing.assert_allclose(result["y"], np.cos(9 * result.time), atol=1e-6)
    early = simulate(chain(Softening()), stop=5, record=0.1)
    assert 0 < early.statistics["stiff_steps"] == result.statistics["stiff_steps"]


def test_the_stiff_solver_keeps_a_ringing_mode():
    ringing = TransferFunction(numerator=[400.0**2], denominator=[1, 0, 400.0**2])
    result = simulate(chain(Constant(value=1), lag(1e-9), ringing, stop=1))
    assert result.statistics["stiff_steps"] > 0
    np.testing.assert_allclose(result["y"], 1 - np.cos(400 * result.time), atol=1e-5)


def test_rk4_warns_of_an_unstable_step(engine):
    diagram = chain(Step(), lag(1e-3), stop=0.03, record=0.003, solver="rk4")
    with pytest.warns(RailgripWarning, match=r"outside its stability limit.*1000 rad/s"):
        simulate(diagram, engine=engine)
    assert simulate(diagram, engine=engine, step=0.0015)["y"][-1] == pytest.approx(1)


class Stiffening(ContinuousBlock):
    y = State(initial=1.0, output=True)

    def derivatives(self, t, x, u):
        return {"y": -300 * t * x.y}


def test_rk4_warns_when_stiffness_comes_later():
    with pytest.warns(RailgripWarning, match="stability limit at t = 1 s"):
        simulate(chain(Stiffening()), stop=1, record=0.01, solver="rk4")


@pytest.mark.parametrize("solver", ["auto", "rk4"])
@pytest.mark.parametrize("tail", [(), (Integrator(),)])
def test_a_value_that_is_not_finite_is_named_and_the_rows_are_kept(engine, solver, tail):
    root = Function(function=lambda u: np.sqrt(0.55 - u))
    with pytest.raises(
        SimulationError, match=r'"b1": b1.y is not finite \(nan\) at t = 0.[56]'
    ) as e:
        simulate(chain(Ramp(), root, *tail), engine=engine, solver=solver, stop=1, record=0.1)
    assert e.value.result.time.tolist() == [0, 0.1, 0.2, 0.3, 0.4, 0.5]
    assert np.isfinite(e.value.result["y"]).all()


class Runaway(ContinuousBlock):
    y = State(initial=1.0, output=True)

    def derivatives(self, t, x, u):
        return {"y": x.y**2}


class DryFriction(ContinuousBlock):
    u = Input(default=0.3)
    y = State(initial=0.5, output=True)

    def derivatives(self, t, x, u):
        return {"y": u.u - np.sign(x.y)}


@pytest.mark.parametrize(("block", "when"), [(Runaway(), "(1|0.99)"), (DryFriction(), "0.71")])
def test_a_solver_that_cannot_go_on_says_so(block, when):
    with pytest.raises(SimulationError, match=rf'"b0".*b0.y.*at t = {when}'):
        simulate(chain(block), stop=2)


class Settled(ContinuousBlock):
    u = Input()
    y = State(initial=1.0, output=True)

    def balance(self, t, x, u):
        return self.derivatives(t, x, u)

    def derivatives(self, t, x, u):
        return {"y": u.u - x.y**2}


def test_a_balance_is_solved_or_reported(engine):
    diagram = Diagram(stop=0.1).add("root", Settled()).add_input("u", "root.u")
    result = simulate(diagram, engine=engine, inputs={"u": 2})
    np.testing.assert_allclose(result["root.y"], np.sqrt(2), rtol=1e-13)
    with pytest.warns(RailgripWarning, match="root has no steady state"):
        assert simulate(diagram, engine=engine, inputs={"u": -2})["root.y"][0] == 1


def test_no_peak_of_a_fast_sine_is_stepped_over():
    diagram = chain(Sine(frequency=50), Saturation(lower=0.5), Integrator(), stop=20, record=1)
    mean = 1 / 3 + np.sqrt(3) / (2 * np.pi)
    assert simulate(diagram)["y"][-1] == pytest.approx(20 * mean, rel=1e-3)


def test_a_fast_filter_of_high_order_is_solved_like_a_slow_one():
    numerator, denominator = signal.butter(8, 1e6, "high", analog=True)
    fast = TransferFunction(numerator=numerator, denominator=denominator)
    result = simulate(chain(Step(), fast), stop=3e-3, record=3e-6)
    _, expected = signal.step(signal.butter(8, 1, "high", analog=True), T=result.time * 1e6)
    np.testing.assert_allclose(result["y"], expected, atol=1e-7)


def test_states_below_the_absolute_tolerance_are_warned_of(engine):
    lag = TransferFunction(numerator=[1], denominator=[0.01, 1])
    diagram = chain(Step(after=1e-12), lag, stop=0.1, record=0.02)
    with pytest.warns(RailgripWarning, match="simulation.absolute_tolerance"):
        simulate(diagram, engine=engine)
    result = simulate(diagram, engine=engine, absolute_tolerance=1e-21)
    np.testing.assert_allclose(result["y"], -1e-12 * np.expm1(-100 * result.time), rtol=1e-6)
