"""What the general blocks compute."""

import numpy as np
import pytest
from scipy import signal

from railgrip.blocks import InputError
from railgrip.blocks import general as g
from railgrip.graphs import Diagram
from railgrip.runner import simulate
from railgrip.runner.c_model import CModel
from railgrip.runner.model import Model
from support import chain

T = np.arange(21) / 20
U = np.sin(2 * np.pi * 0.9 * T)
SINE = g.Sine(frequency=0.9)


def response(*blocks):
    return simulate(chain(*blocks), engine="python", stop=1, record=0.05)["y"]


@pytest.mark.parametrize(
    ("blocks", "expected"),
    [
        ([g.Ramp(slope=2, time=0.5, initial=1)], 1 + 2 * np.maximum(T - 0.5, 0)),
        ([g.Sine(amplitude=2, phase="90 deg", bias=1)], 1 + 2 * np.cos(2 * np.pi * T)),
        ([g.TimeTable(times=[0.2, 0.6], values=[1, 3])], np.clip(1 + 5 * (T - 0.2), 1, 3)),
        ([g.TimeTable(times=[0.2, 0.6], values=[1, 3], interpolation="hold")], 1 + 2 * (T >= 0.6)),
        ([SINE, g.Gain(gain=[[2], [3]])], np.outer(U, [2, 3])),
        ([g.Constant(value=[1, 2]), g.Gain(gain=3), g.Integrator()], np.outer(T, [3, 6])),
        ([SINE, g.Saturation(lower=-0.2)], np.maximum(U, -0.2)),
        ([SINE, g.Quantiser(interval=0.25)], np.round(U * 4) / 4),
        ([SINE, g.LookupTable(points=[-1, 0, 1], values=[1, 0, 1])], np.abs(U)),
        ([SINE, g.ZeroOrderHold(period=0.1, offset=0.05)], [0, *np.repeat(U[1::2], 2)]),
        ([SINE, g.UnitDelay(period=0.05, initial=7)], [7, *U[:-1]]),
        ([SINE, g.Delay(period=0.05, delay=0.15, initial=7)], [7, 7, 7, *U[:-3]]),
        ([SINE, g.Delay(period=0.05, delay=0)], U),
        ([g.Step(time=0.05), g.RateLimiter(period=0.05, rising=2)], np.minimum(2 * T, 1)),
        ([g.Ramp(), g.Pid(period=0.05, kp=2, kd=3)], 2 * T + 3 * (T > 0)),
        ([g.Step(), g.Pid(period=0.05, kp=2, ki=4)], 2 + 4 * T),
    ],
)
def test_output(blocks, expected):
    np.testing.assert_allclose(response(*blocks), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("short", "full"),
    [
        ({"b": [1, 2], "c": [3, 4], "d": [5]}, {"b": [[1], [2]], "c": [[3, 4]], "d": [[5]]}),
        ({"b": [1, 2], "c": np.eye(2), "d": 0}, {"b": [[1], [2]], "c": np.eye(2)}),
        ({"a": 1, "b": [1, 2], "c": [3, 4]}, {"a": [[1]], "b": [[1, 2]], "c": [[3], [4]]}),
    ],
)
def test_state_space_takes_flat_lists_and_a_plain_zero(short, full):
    assert g.StateSpace(**{"a": np.eye(2)} | short) == g.StateSpace(**{"a": np.eye(2)} | full)


def test_a_long_table_is_compiled_without_optimising():
    points = np.linspace(-1, 1, 520)
    diagram = chain(SINE, g.LookupTable(points=points, values=points**3), stop=1, record=0.05)
    assert "RG_UNOPTIMISED" in CModel(Model(diagram)).files["model.c"]
    np.testing.assert_allclose(simulate(diagram)["y"], np.interp(U, points, points**3), atol=1e-12)


@pytest.mark.parametrize(
    ("numerator", "denominator"),
    [([5], [0.1, 1]), ([2, 1, 3], [1, 4, 30]), ([0, 0, 1], [0, 2, 1, 9, 1]), ([3], [2])],
)
def test_transfer_function_matches_scipy(numerator, denominator):
    system = np.trim_zeros(numerator, "f"), np.trim_zeros(denominator, "f")
    block = g.TransferFunction(numerator=numerator, denominator=denominator)
    np.testing.assert_allclose(response(g.Step(), block), signal.step(system, T=T)[1], atol=1e-7)


def test_pid_leaves_its_limit_at_once_when_the_error_turns():
    pid = g.Pid(period=0.05, kp=0.1, ki=20, upper=1, tracking_time=0.05)
    y = response(g.Step(time=0.8, before=1, after=-1), pid)
    assert y[15] == 1
    assert y[17] < 1  # without anti-windup the integral would stand at 15


def test_routing_blocks():
    diagram = Diagram(stop=1, record=0.05).add("sine", SINE).add("two", g.Constant(value=2))
    diagram.add("mux", g.Mux()).add("demux", g.Demux()).add("switch", g.Switch(threshold=0.1))
    diagram.add("ratio", g.Product(operations="*/")).add("less", g.Sum(signs="-+"))
    diagram.connect("sine.y", "mux.u1").connect("two.y", "mux.u2").connect("mux.y", "demux.u")
    diagram.connect("demux.y1", "ratio.u1", "less.u1", "switch.control")
    diagram.connect("demux.y2", "ratio.u2", "less.u2")
    diagram.connect("ratio.y", "switch.u1").connect("less.y", "switch.u2")
    result = simulate(diagram, engine="python")
    np.testing.assert_allclose(result["switch.y"], np.where(U > 0.1, U / 2, 2 - U), atol=1e-12)


def test_statistics_of_a_sine():
    diagram = chain(g.Sine(amplitude="2 kN", bias="-1 kN"), stop=3)
    expected = {"max": 1e3, "min": -3e3, "peak": 3e3, "final": -1e3, "integral": -1.5e3}
    expected |= {"mean": -1e3, "rms": 3e6**0.5}
    for name in expected:
        begin = 0 if name in ("mean", "rms") else 1.5
        diagram.add_criteria(name, g.Statistic(statistic=name, begin=begin, signals={"u": "y"}))
    expected["integral"] -= 4e3 / (2 * np.pi)
    result = simulate(diagram)
    assert result.criteria == pytest.approx(expected, rel=1e-4)
    assert result.units["rms"] == "N"


@pytest.mark.parametrize(
    ("kind", "fields", "message"),
    [
        (g.Sum, {"signs": "+x-"}, "must be 1 to"),
        (g.Saturation, {"lower": 2, "upper": 1}, "lower is above upper"),
        (g.TransferFunction, {"numerator": [1, 0], "denominator": [1]}, "degree"),
        (g.StateSpace, {"a": [[1]], "b": [[1], [2]], "c": [[1]]}, r"b has shape \(2, 1\)"),
        (g.Delay, {"period": 0.4, "delay": 1}, "no multiple of the period"),
        (g.TimeTable, {"times": [1, 1], "values": [1, 2]}, "rise strictly"),
    ],
)
def test_impossible_parameters_are_refused(kind, fields, message):
    with pytest.raises(InputError, match=message):
        kind(**fields)
