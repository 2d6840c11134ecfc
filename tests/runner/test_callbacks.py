"""Blocks in plain Python, called back from the native loop."""

import json
import math
import sys

import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from scipy.special import lambertw

from railgrip.blocks import (
    Block,
    ContinuousBlock,
    Input,
    InputError,
    ObjectState,
    Output,
    RailgripWarning,
    SampledBlock,
    State,
    load_blocks,
    registry,
)
from railgrip.blocks.general import Constant, Function, Integrator, Sine
from railgrip.graphs import load
from railgrip.runner import SimulationError, simulate
from railgrip.runner.model import Model
from support import chain

pytestmark = pytest.mark.filterwarnings("ignore:.*runs in Python")


class _Branching(SampledBlock):
    wheel_speed = Input("m/s")
    train_speed = Input("m/s")
    signal = Output("1")

    def update(self, t, x, u):
        if u.wheel_speed - u.train_speed > 0.5:
            return {"signal": -1}
        return {"signal": 0.2}


class _Selecting(_Branching):
    def update(self, t, x, u):
        return {"signal": np.where(u.wheel_speed - u.train_speed > 0.5, -1, 0.2)}


def test_branching_estimator_runs_beside_the_compiled_plant():
    plain, traced = (
        load("skoda-93e").swap("estimator", kind(period=4e-4)) for kind in (_Branching, _Selecting)
    )
    assert list(Model(plain).called_back) == ["estimator"]
    with pytest.warns(
        RailgripWarning, match=r'"estimator" runs in Python.*test_callbacks.py, line'
    ):
        result = simulate(plain, stop=5)
    assert result["share"].min() < 0.9
    np.testing.assert_allclose(result["share"], simulate(traced, stop=5)["share"], atol=1e-12)


def test_scipy_in_a_derivative(engine):
    """The integral of Lambert's W from 0 to e is e - 1."""
    blocks = Function(function=lambda t: lambertw(t).real), Integrator()
    result = simulate(chain(*blocks, stop=math.e, record=1), engine=engine)
    assert result["y"][-1] == pytest.approx(math.e - 1, rel=1e-7)


class _Decay(ContinuousBlock):
    y = State(initial=1.0, output=True)

    def derivatives(self, t, x, u):
        return {"y": -1e6 * (x.y - math.cos(t))}


def test_math_module_and_stiffness(engine):
    result = simulate(chain(_Decay(), stop=1, record=0.5, relative_tolerance=1e-5), engine=engine)
    assert result["y"][-1] == pytest.approx(math.cos(1), abs=1e-5)


def tracker():
    kalman = KalmanFilter(dim_x=2, dim_z=1)
    kalman.F, kalman.H = np.array([[1, 0.01], [0, 1]]), np.array([[1.0, 0]])
    return kalman


class _Tracker(SampledBlock):
    u = Input()
    kalman = ObjectState()
    y = Output()

    def start(self, t, u):
        return {"kalman": tracker()}

    def update(self, t, x, u):
        x.kalman.predict()
        x.kalman.update(u.u)
        return {"y": x.kalman.x[1]}


def test_filterpy_object_is_new_in_every_run(engine):
    diagram, kalman = chain(Sine(frequency=2), _Tracker(period=0.01), stop=0.5), tracker()
    expected = kalman.batch_filter(np.sin(4 * np.pi * np.arange(51) / 100))[0][:, 1, 0]
    for _ in range(2):
        np.testing.assert_allclose(simulate(diagram, engine=engine)["y"], expected, atol=1e-12)


class _Log(list):
    def close(self):
        self.append("closed")


def failing(answer, log=None):
    class _Failing(SampledBlock):
        y = Output()
        log = ObjectState()

        def start(self, t, u):
            return {"log": _Log() if log is None else log}

        def update(self, t, x, u):
            return {"y": 1.0} if t < 0.25 else answer()

    return chain(_Failing(period=0.125), stop=1)


def test_exception_arrives_with_block_time_cause_and_rows(engine):
    log = _Log()
    message = 'block "b0" failed in "update" at t = 0.25 s: ZeroDivisionError: division by zero'
    with pytest.raises(SimulationError, match=message) as info:
        simulate(failing(lambda: 1 / 0, log), engine=engine)
    assert isinstance(info.value.__cause__, ZeroDivisionError)
    assert info.value.result["y"].tolist() == [1, 1]
    assert log == ["closed"]


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "must return a dict by name, not NoneType"),
        ({}, 'does not return "y"'),
        ({"y": 1, "z": 2}, 'returns the unknown "z"'),
        ({"y": [1, 2]}, r'"y" with shape \(2,\)'),
        ({"y": "1"}, "not real numbers"),
        ({"y": None}, "not real numbers"),
        ({"y": 1j}, "not real numbers"),
        ({"y": math.nan}, "b0.y is not finite"),
    ],
)
def test_wrong_answers_are_named(answer, message):
    with pytest.raises(SimulationError, match=message) as info:
        simulate(failing(lambda: answer))
    assert "t = 0.25 s" in str(info.value)


class _Scribbling(Block):
    traceable = False
    u = Input(shape=2)
    spare = Input(shape=2, default=1.0)
    y = Output(shape=2)

    def outputs(self, t, x, u):
        u.u[0] += 1
        u.spare[1] += 1
        return {"y": u.u + u.spare}


def test_writing_into_an_input_changes_no_other_signal(engine):
    diagram = chain(Constant(value=[10, 20]), _Scribbling(), stop=1, record=0.5)
    result = simulate(diagram, engine=engine, signals=["b0.y"])
    assert result["y"].tolist() == [[12, 22]] * 3
    assert result["b0.y"].tolist() == [[10, 20]] * 3


class _Misdeclared(Block):
    traceable = False
    u = Input()
    y = Output(feedthrough=())

    def outputs(self, t, x, u):
        return {"y": u.u}


def test_undeclared_feedthrough_is_an_error_and_not_a_delay():
    with pytest.raises(SimulationError, match='"u" is not available here'):
        simulate(chain(Sine(), _Misdeclared()), engine="python")


LIMITER = """
from railgrip.blocks import Block, Input, Output
from {name}_limits import LIMIT

class {name}(Block):
    u = Input()
    y = Output()

    def outputs(self, t, x, u):
        return {{"y": u.u if u.u < LIMIT else LIMIT / (0.75 - float(t))}}
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    """Writes a user's module, the module that it imports, and a diagram that uses its type."""
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(registry, "_types", dict(registry.registered_types(object)))

    def write(name):
        (tmp_path / f"{name}.py").write_text(LIMITER.format(name=name))
        (tmp_path / f"{name}_limits.py").write_text("LIMIT = 2")
        blocks = {"in": {"type": "Constant", "value": 3}, "mine": {"type": name}}
        data = {"blocks": blocks, "connections": [["in.y", "mine.u"]], "outputs": {"y": "mine.y"}}
        (tmp_path / "d.json").write_text(json.dumps(data))
        return tmp_path / "d.json", "--record", 0.25, "--out", tmp_path / "out.csv"

    return write


def test_types_from_a_file_on_the_command_line(project, railgrip, tmp_path):
    run = "run", *project("FromFile"), "--blocks", tmp_path / "FromFile.py"
    status, _, errors = railgrip(*run, "--stop", 0.5)
    assert (status, 'block "mine" runs in Python' in errors) == (0, True)
    assert (tmp_path / "out.csv").read_text().splitlines()[-1] == "0.5,8.0"
    status, _, errors = railgrip(*run, "--stop", 1)
    assert status == 1
    assert 'block "mine" failed in "outputs" at t = 0.75 s: ZeroDivisionError' in errors
    assert "Traceback" not in errors


def install(folder, monkeypatch, *entry_points):
    (info := folder / "plugin-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: plugin\nVersion: 1\n")
    (info / "entry_points.txt").write_text("\n".join(["[railgrip.blocks]", *entry_points]))
    monkeypatch.syspath_prepend(folder)


def test_types_from_an_entry_point(project, railgrip, tmp_path, monkeypatch):
    arguments = project("FromPlugin")
    assert railgrip("run", *arguments)[0] == 2
    install(tmp_path, monkeypatch, "limiters = FromPlugin", "Broken = no_such_module")
    status, _, errors = railgrip("run", *arguments, "--stop", 0.5)
    assert (status, '"no_such_module" does not load' in errors) == (0, True)
    assert (tmp_path / "out.csv").read_text().splitlines()[-1] == "0.5,8.0"
    with pytest.raises(InputError, match='"b" has the type "Broken", but the entry point'):
        load({"blocks": {"b": {"type": "Broken"}}})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nimport no_such_module", "mine.py, line 2: ModuleNotFoundError"),
        ("def (", "SyntaxError.*line 1"),
        ("raise SystemExit(3)", "line 1: SystemExit"),
        ("from railgrip.blocks import Block\nclass Gain(Block): pass", 'has a type "Gain"'),
    ],
)
def test_faulty_file_of_blocks(project, tmp_path, text, message):
    (tmp_path / "mine.py").write_text(text)
    with pytest.raises(InputError, match=message):
        load_blocks(tmp_path / "mine.py")
