"""The timing rules, against exact solutions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.linalg import expm

from railgrip.blocks import Block, Input, InputError, Output
from railgrip.blocks.general import (
    Constant,
    Gain,
    Integrator,
    Noise,
    Ramp,
    StateSpace,
    Step,
    Sum,
    UnitDelay,
    ZeroOrderHold,
)
from railgrip.graphs import Diagram
from railgrip.runner import simulate
from support import chain

A, B, C = np.array([[0, 1], [-900.0, -12]]), np.array([0, 900.0]), np.array([1.0, 0])
STOP, RECORD, GAIN = 30_000_000, 2_500_000, 0.8


def multirate(fast, slow, late, edge, order):
    """step - delayed(y) -> hold -> gain -> second hold -> plant -> y. Times are in ns."""

    def clock(timing):
        return {"period": timing[0] / 1e9, "offset": timing[1] / 1e9}

    blocks = {
        "step": Step(time=edge / 1e9, before=0.2, after=1.0),
        "error": Sum(signs="+-"),
        "fast": ZeroOrderHold(**clock(fast)),
        "gain": Gain(gain=GAIN),
        "slow": ZeroOrderHold(**clock(slow)),
        "push": Sum(),
        "plant": StateSpace(a=A, b=B[:, None], c=C[None], initial=[0.1, 0]),
        "late": UnitDelay(**clock(late), initial=0.3),
    }
    diagram = Diagram(stop=STOP / 1e9, record=RECORD / 1e9)
    for index in order:
        diagram.add(*list(blocks.items())[index])
    diagram.connect("step.y", "error.u1", "push.u2").connect("late.y", "error.u2")
    diagram.connect("error.y", "fast.u").connect("fast.y", "gain.u").connect("gain.y", "slow.u")
    diagram.connect("slow.y", "push.u1").connect("push.y", "plant.u").connect("plant.y", "late.u")
    return diagram.add_output("y", "plant.y").add_output("held", "slow.y")


def exact(fast, slow, late, edge):
    ticks = [set(range(offset, STOP + 1, period)) for period, offset in (fast, slow, late)]
    recorded = set(range(0, STOP + 1, RECORD))
    joint = np.block([[A, B[:, None]], [np.zeros((1, 3))]])
    x, now, push, rows = np.array([0.1, 0]), 0, 0.0, []
    first = second = 0.0
    delayed = stored = 0.3
    for instant in sorted(recorded.union({edge}, *ticks)):
        x, now = (expm(joint * (instant - now) / 1e9) @ [*x, push])[:2], instant
        step = 1.0 if now >= edge else 0.2
        if now in ticks[2]:
            delayed, stored = stored, C @ x
        if now in ticks[0]:
            first = step - delayed
        if now in ticks[1]:
            second = GAIN * first
        push = second + step
        if now in recorded:
            rows.append((C @ x, second))
    return np.array(rows).T


clocks = st.tuples(
    st.sampled_from([400_000, 1_000_000, 2_500_000]) | st.integers(300_000, 9_000_000),
    st.just(0) | st.integers(1, 5_000_000),
)
edges = st.sampled_from([0, 5_000_000]) | st.integers(0, STOP)


@pytest.mark.parametrize("engine", ["native", "python"])
@settings(max_examples=20)
@given(fast=clocks, slow=clocks, late=clocks, edge=edges, order=st.permutations(range(8)))
def test_multirate_diagrams_match_the_matrix_exponential(engine, fast, slow, late, edge, order):
    result = simulate(multirate(fast, slow, late, edge, order), engine=engine)
    y, held = exact(fast, slow, late, edge)
    np.testing.assert_allclose(result["y"], y, atol=1e-8)
    np.testing.assert_allclose(result["held"], held, atol=1e-8)


def test_the_order_of_blocks_changes_no_bit():
    timing = (400_000, 0), (1_000_000, 0), (700_001, 13), 1_234_567
    first, second = (simulate(multirate(*timing, order)) for order in (range(8), range(7, -1, -1)))
    assert first["y"].tobytes() == second["y"].tobytes()


def test_no_tick_is_lost_in_a_million():
    counter = chain(Constant(value=1), stop=400, record=100)
    counter.add("sum", Sum()).add("count", UnitDelay(period="400 us"))
    counter.connect("b0.y", "sum.u1").connect("count.y", "sum.u2").connect("sum.y", "count.u")
    result = simulate(counter, signals=["count.y"])
    assert result["count.y"].tolist() == [0, 250_000, 500_000, 750_000, 1_000_000]


def test_a_step_has_its_new_value_at_its_own_time(engine):
    diagram = chain(Step(time=0.1 + 0.2), Integrator(), stop=0.5, record=0.1)
    result = simulate(diagram, engine=engine, signals=["b0.y"])
    assert result["b0.y"].tolist() == [0, 0, 0, 1, 1, 1]
    assert result["y"][3] == 0
    assert result["y"][-1] == pytest.approx(0.2, abs=1e-14)


@pytest.mark.parametrize(
    ("block", "settings", "times"),
    [
        (Gain(), {"stop": 2}, np.linspace(0, 2, 1001)),
        (ZeroOrderHold(period=0.25), {"stop": 1}, [0, 0.25, 0.5, 0.75, 1]),
        (Gain(), {"stop": 1, "record": 0.4}, [0, 0.4, 0.8, 1]),
        (Gain(), {"stop": 0}, [0]),
    ],
)
def test_rows_include_both_ends(engine, block, settings, times):
    result = simulate(chain(Ramp(), block), engine=engine, **settings)
    np.testing.assert_allclose(result.time, times, atol=1e-15)
    np.testing.assert_allclose(result["y"], times, atol=1e-15)


class Crossed(Block):
    first, second = Input(), Input()
    doubled, tripled = Output(), Output()

    def outputs(self, t, x, u):
        return {"doubled": 2 * u.first, "tripled": 3 * u.second}


def test_feedthrough_is_known_for_each_pair_of_ports(engine):
    diagram = Diagram(stop=0).add("one", Constant(value=1)).add("both", Crossed())
    diagram.connect("one.y", "both.second").connect("both.tripled", "both.first")
    assert simulate(diagram, engine=engine)["both.doubled"].tolist() == [6]


def test_a_zero_feedthrough_matrix_makes_no_loop():
    def loop(d):
        lag = StateSpace(a=[[-1]], b=[[1]], c=[[1]], d=[[d]], initial=1)
        return chain(lag, Gain(gain=-1), stop=1).connect("b1.y", "b0.u")

    assert simulate(loop(0))["y"][-1] == pytest.approx(-np.exp(-2), rel=1e-8)
    with pytest.raises(InputError, match=r"algebraic loop: b0.y -> b1.u -> b1.y -> b0.u -> b0.y"):
        loop(0.5).check()


def two_noises(**options):
    diagram = Diagram(stop=5).add("a", Noise(period=0.001, deviation=2, mean=1, **options))
    return diagram.add("b", Noise(period=0.001, distribution="uniform"))


def test_noise_has_its_distribution_and_its_own_stream():
    a, b = simulate(two_noises()).values()
    assert stats.kstest(a, stats.norm(1, 2).cdf).pvalue > 0.01
    assert stats.kstest(b, stats.uniform(-(3**0.5), 12**0.5).cdf).pvalue > 0.01
    assert abs(np.corrcoef(a, b)[0, 1]) < 0.05
    assert abs(np.corrcoef(a[1:], a[:-1])[0, 1]) < 0.05


def test_noise_follows_its_seeds_and_nothing_else():
    diagram = two_noises().set({"simulation.stop": 0.05})
    first = simulate(diagram)
    np.testing.assert_allclose(simulate(diagram, engine="python")["a.y"], first["a.y"], rtol=1e-13)
    assert (simulate(diagram, seed=1)["a.y"] != first["a.y"]).all()
    reseeded = simulate(diagram.set({"a.seed": 7}))
    assert (reseeded["a.y"] != first["a.y"]).all()
    assert (reseeded["b.y"] == first["b.y"]).all()


def test_a_part_draws_the_noise_that_it_draws_in_the_whole():
    whole = Diagram(stop=0.05, seed=3).add("left", two_noises()).add("right", two_noises())
    result = simulate(whole)
    assert (result["left.a.y"] != result["right.a.y"]).all()
    assert (simulate(whole["right"])["a.y"] == result["right.a.y"]).all()
