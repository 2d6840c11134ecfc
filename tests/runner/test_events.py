"""Zero crossings, resets and stop conditions."""

import numpy as np
import pytest

from railgrip.blocks import Block, ContinuousBlock, Crossing, Output, Parameter, State
from railgrip.blocks.general import Ramp, Sine, Stop, ZeroOrderHold
from railgrip.runner import SimulationError, simulate
from support import chain

G = 9.81


class Ball(ContinuousBlock):
    restitution: float = Parameter(0.8)
    y = State("m", initial=1.0, output=True)
    speed = State("m/s")
    impact = Crossing(direction="falling")

    def derivatives(self, t, x, u):
        return {"y": x.speed, "speed": -G}

    def crossings(self, t, x, u):
        return {"impact": x.y}

    def on_impact(self, t, x, u):
        return {"y": 0.0, "speed": -self.restitution * x.speed}


def impact_times(count, restitution=0.8):
    fall = np.sqrt(2 / G)
    return fall * (2 * np.cumsum(restitution ** np.arange(count)) - 1)


@pytest.mark.parametrize("solver", ["auto", "rosenbrock", "rk4"])
def test_a_ball_bounces_at_the_closed_form_times(engine, solver):
    result = simulate(chain(Ball()), engine=engine, solver=solver, stop=3.6, record=0.05)
    assert [event.name for event in result.events] == ["b0.impact"] * 10
    np.testing.assert_allclose([e.time for e in result.events], impact_times(10), atol=1e-7)
    assert result["y"].min() >= 0


@pytest.mark.parametrize("restitution", [0.8, 0.1])
def test_endless_bouncing_ends_in_an_error(engine, restitution):
    with pytest.raises(SimulationError, match='"b0": the crossing "impact" chatters') as error:
        simulate(chain(Ball(restitution=restitution)), engine=engine, stop=10, record=1)
    rest = impact_times(1000, restitution)[-1]
    assert error.value.result.events[-1].time == pytest.approx(rest, abs=1e-4)


class Relay(ContinuousBlock):
    y = State(initial=0.25, output=True)
    push = State(initial=-1.0)
    zero = Crossing()

    def derivatives(self, t, x, u):
        return {"y": x.push, "push": 0.0}

    def crossings(self, t, x, u):
        return {"zero": x.y}

    def on_zero(self, t, x, u):
        return {"push": -x.push}


def test_a_sliding_relay_ends_in_an_error(engine):
    with pytest.raises(SimulationError, match=r"chatters at t = 0\.25"):
        simulate(chain(Relay()), engine=engine, stop=1)


def with_stop(diagram, **options):
    source = diagram.outputs["y"]
    return diagram.add("stop", Stop(**options)).connect(source, "stop.u")


@pytest.mark.parametrize(("direction", "time"), [("rising", 1 / 12), ("falling", 5 / 12)])
def test_a_stop_condition_ends_the_run_with_a_row(engine, direction, time):
    diagram = with_stop(chain(Sine()), threshold=0.5, direction=direction)
    result = simulate(diagram, engine=engine, stop=2, record=0.05)
    assert result.ending == "stopped"
    assert result.time[-1] == pytest.approx(time, abs=1e-9)
    assert result["y"][-1] == pytest.approx(0.5, abs=1e-8)


def test_a_tick_can_set_off_a_crossing(engine):
    diagram = with_stop(chain(Ramp(), ZeroOrderHold(period=0.1)), threshold=0.25)
    assert simulate(diagram, engine=engine).events == [(0.3, "stop.reached")]


class Counter(Block):
    count = State(output=True)
    y = Output()
    waves = Crossing(direction="rising", shape=2)

    def outputs(self, t, x, u):
        return {"y": 10 * x.count}

    def crossings(self, t, x, u):
        return {"waves": t - np.array([0.25, 0.65])}

    def on_waves(self, t, x, u):
        return {"count": x.count + 1}


def test_a_block_without_derivatives_keeps_state_across_events(engine):
    result = simulate(chain(Counter()), engine=engine, stop=1, record=0.2)
    assert result["y"].tolist() == [0, 0, 10, 10, 20, 20]
    assert [event.name for event in result.events] == ["b0.waves[0]", "b0.waves[1]"]
