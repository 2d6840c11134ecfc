"""Traced equations give what NumPy gives, or are not traced at all."""

import math
import random

import casadi
import numpy as np
import pytest

from railgrip.blocks import (
    Block,
    ContinuousBlock,
    Crossing,
    Input,
    InputError,
    Output,
    Parameter,
    SampledBlock,
    State,
    designed,
    jacobian,
)
from railgrip.blocks.general import Function, Sine
from railgrip.graphs import Diagram
from railgrip.runner import simulate
from railgrip.runner.c_model import CModel
from railgrip.runner.model import Model
from support import chain

M = np.array([[4.0, 1, 0], [1, 3, 1], [0, 1, 5]])


def in_place(v):
    total = np.zeros_like(v)
    alias = total
    total += v
    total[0] = 7
    return alias


EXPRESSIONS = [
    lambda v: np.exp(v) + np.log1p(v**2) + np.tanh(v) * np.arctan2(v, 2) + np.hypot(v, 1),
    lambda v: np.sqrt(abs(v)) * np.sign(v) + np.floor(v) + np.ceil(v) + 2**v,
    lambda v: v % 0.7 + v // -0.7 + np.round(np.floor(8 * v) / 2),
    lambda v: np.where((v > 0) & ~(v > 1) | (v < -1), v, np.log(abs(v) + 1)),
    lambda v: np.clip(v, -0.3, None) + np.clip(0.2, v, v + 1) + np.minimum(v, v[::-1]),
    lambda v: np.stack([v.max(), np.mean(v), np.prod(v)]) + np.cumsum(v) + np.roll(v, 1),
    lambda v: M @ v + v @ M.T + np.dot(v, v) + np.outer(v, v).sum(axis=0) + np.cross(v, M[0]),
    lambda v: np.linalg.solve(M + np.triu(np.outer(v, v)) / 9, v) * np.linalg.norm(v),
    lambda v: np.linalg.cholesky(M + np.outer(v, v))[2] + np.linalg.inv(M + np.diag(v))[0],
    lambda v: np.interp(v, [-1, 0, 0.5, 1], [3, -1, 2, 0]) + np.polyval([1, 2, 3], v),
    lambda v: np.concatenate([v[1:], [np.any(v > 1)]]) + np.isfinite(v) * 1.0 + np.isnan(v),
    lambda v: np.array([v[0], 2 * v[1], 1.0]) + jacobian(lambda w: np.sin(w) * w[0], v) @ v,
    lambda v: np.clip(v, a_min=0, a_max=1) + np.round(v, 1) + np.trunc(3 * v) + np.degrees(v),
    lambda v: np.nan_to_num(np.where(v > 0, v, np.nan), nan=4) + np.heaviside(np.floor(v), 0.3),
    lambda v: np.interp(np.floor(v), [-2, 1, 1], [0, 1, 5]) + (v > 0) * (v < 1) * v + np.isinf(v),
    in_place,
]


def test_numpy_means_the_same_when_traced():
    diagram = Diagram(stop=1, record=0.02).add("v", Sine(amplitude=[1.3, -1.9, 0.8], phase=0.1))
    for index, expression in enumerate(EXPRESSIONS):
        diagram.add(f"f{index}", Function(function=expression, shapes={"v": 3, "y": 3}))
        diagram.connect("v.y", f"f{index}.v")
    result = simulate(diagram)
    for index, expression in enumerate(EXPRESSIONS):
        expected = [expression(v) for v in result["v.y"]]
        np.testing.assert_allclose(result[f"f{index}.y"], expected, atol=1e-12, err_msg=str(index))


@pytest.mark.parametrize("function", [np.exp, np.tanh])
def test_the_runtime_own_functions_are_accurate(function):
    sizes = np.geomspace(1e-300, 709.7, 5000)
    x = np.concatenate([sizes, -sizes, np.linspace(-25, 25, 50_001), [0, -744, -800, -1e300]])
    diagram = Diagram(stop=len(x) - 1, record=1).add("f", Function(function=lambda u: function(u)))
    result = simulate(diagram.add_input("u", "f.u"), inputs={"u": (np.arange(len(x)), x)})
    np.testing.assert_array_max_ulp(result["f.y"], function(x), maxulp=4)


def test_jacobian_is_exact():
    slopes = jacobian(lambda v: np.stack([v[0] * v[1], np.sin(v[1]), 1.0]), np.array([2.0, 3.0]))
    assert slopes.tolist() == [[3, 2], [0, np.cos(3)], [0, 0]]


def swallowing(u):
    try:
        return float(u)
    except Exception:
        return 0.0


@pytest.mark.parametrize(
    ("function", "obstacle"),
    [
        (lambda u: math.exp(u), "plain number"),
        (lambda u: max(u, 0.0), "branches"),
        (swallowing, "plain number"),
        (lambda u: u + random.random(), "another result each time"),
    ],
)
def test_what_would_trace_wrongly_is_called_back(function, obstacle):
    assert obstacle in Model(chain(Sine(), Function(function=function))).called_back["b1"]


class Scaled(Block):
    gain: float = Parameter(2.0)
    u, y = Input(), Output()

    @designed
    def factor(self):
        return math.gamma(self.gain)

    def outputs(self, t, x, u):
        return {"y": self.gain * self.factor * u.u}


class Branching(Scaled):
    def outputs(self, t, x, u):
        return {"y": u.u if self.gain > 3 else math.sqrt(self.gain) * u.u}


def test_new_values_need_no_new_code():
    first, second = (chain(Sine(frequency=gain), Scaled(gain=gain)) for gain in (2, 5))
    assert CModel(Model(first)).files == CModel(Model(second)).files
    assert simulate(second, stop=0.05)["y"][-1] == pytest.approx(5 * 24)


def test_a_branch_on_a_parameter_is_still_compiled():
    diagram = chain(Sine(), Branching(gain=2.25), Branching(gain=4), Branching(gain=0.25))
    assert simulate(diagram, stop=0.25)["y"][-1] == pytest.approx(0.75)


@pytest.mark.parametrize(
    ("equation", "message"),
    [
        (lambda u: {"y": u.v}, '"v" is not available'),
        (lambda u: {"y": 1, "z": 2}, 'unknown "z"'),
        (lambda u: {}, 'does not return "y"'),
        (lambda u: u.u, "must return a dict"),
        (lambda u: {"y": np.ones(2) * u.u}, r"shape \(2,\), not \(\)"),
    ],
)
def test_a_mistake_in_an_equation_names_the_block(equation, message):
    class _Mistaken(Scaled):
        def outputs(self, t, x, u):
            return equation(u)

    with pytest.raises(InputError, match=f'block "b1" has a mistake in "outputs".*{message}'):
        chain(Sine(), _Mistaken()).check()


def test_casadi_keeps_its_own_behaviour():
    Model(chain(Sine(), Scaled()))
    assert math.isnan(float(casadi.SX.sym("x")))


@pytest.mark.parametrize(
    "function",
    [lambda u: (u > 0) @ (u > 0), lambda u: np.diff(u > 0)[1], lambda u: np.sum(u, dtype=int)],
)
def test_logic_and_integers_are_not_traced_as_arithmetic(function):
    block = Function(function=function, shapes={"u": 3})
    assert list(Model(chain(Sine(amplitude=[1, 2, -1]), block)).called_back) == ["b1"]


class _Counter(SampledBlock):
    period: float = 0.1
    y = State(output=True)
    counts = State(shape=2)


class _Assigns(_Counter):
    def update(self, t, x, u):
        x.y += 1


class _WritesInto(_Counter):
    def update(self, t, x, u):
        x.counts[0] += 1


class _Misspelt(_Counter):
    def updates(self, t, x, u):
        return {"y": x.y + 1}


class _MisspeltHandler(_Counter):
    full = Crossing()

    def crossings(self, t, x, u):
        return {"full": x.y - 1}

    def on_ful(self, t, x, u):
        return {"y": 0.0}


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        (_Assigns, 'changes "y" but does not return it'),
        (_WritesInto, 'changes "counts" but does not return it'),
        (_Misspelt, '"updates".*"update"'),
        (_MisspeltHandler, '"on_ful".*"on_full"'),
    ],
)
def test_a_change_of_state_that_would_be_lost_is_refused(kind, message):
    with pytest.raises(InputError, match=f'block "b0".*{message}'):
        chain(kind()).check()


def test_a_type_without_its_equation_says_which():
    class Unfinished(ContinuousBlock):
        y = State(output=True)

    with pytest.raises(InputError, match='lacks the method "derivatives"'):
        chain(Sine()).swap("b0", "Unfinished")
