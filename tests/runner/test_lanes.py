"""Runs in vector lanes against the same runs alone."""

import numpy as np
import pytest

from railgrip.blocks.general import Function, Integrator, Noise, Sine, Step, Stop
from railgrip.graphs import load
from railgrip.graphs.netlist import Role
from railgrip.runner import compiler, lanes
from railgrip.runner.lanes import lane_count, run_lanes
from railgrip.runner.model import Model
from railgrip.runner.simulation import Run
from support import chain


def together_and_alone(diagram, path, values):
    models = [Model(diagram.set({path: value})) for value in values]
    snapshots, ok = run_lanes(models[0], np.array([model.memory() for model in models]))
    regions = models[0].regions
    compared = slice(regions[Role.STATE].start, regions[Role.TALLY].stop)
    for model, final in zip(np.array(models)[ok], snapshots[ok, -1], strict=True):
        run = Run(model, "native", None, {})
        run.finish()
        np.testing.assert_array_equal(final[compared], run.engine.memory[compared])
    return ok.tolist()


def test_lanes_give_the_bits_of_single_runs():
    diagram = load("skoda-93e").set({"simulation.stop": 4})
    assert all(together_and_alone(diagram, "plant.train.mass", np.linspace(2e5, 3e5, 11)))


@pytest.mark.parametrize("narrow", [False, True])
def test_every_operation_gives_the_same_bits(monkeypatch, narrow):
    if narrow:
        for module in (compiler, lanes):
            monkeypatch.setattr(module, "host_processor", lambda: "baseline")

    def mixture(u):
        logic = np.where((u > 0) & (u < 1) | ~(u >= -1), np.sign(u), np.ceil(u) % 2)
        return logic + np.clip(np.arctan2(u, 2) + abs(u) ** 1.3, -0.5, 0.7) + np.log1p(u * u)

    blocks = Noise(period=0.003, offset=0.001), Function(function=mixture), Integrator()
    diagram = chain(*blocks, stop=0.1, record=0.02, solver="rk4", step=0.0007)
    assert all(together_and_alone(diagram, "b0.seed", range(5)))


def test_a_run_that_cannot_go_along_is_marked():
    root = Function(function=lambda u: np.sqrt(u))
    diagram = chain(Step(time=0.05), root, Integrator(), stop=0.1, solver="rk4")
    assert together_and_alone(diagram, "b0.after", [1, -1, 4]) == [True, False, True]
    assert together_and_alone(diagram, "b0.time", [0.05, 0.06, 0.05]) == [True, False, True]
    noisy = chain(Noise(period=0.01), Integrator(), stop=0.1, solver="rk4")
    assert together_and_alone(noisy, "b0.period", [0.01, 0.02]) == [True, False]


def test_only_fixed_steps_without_crossings_run_in_lanes():
    diagram = chain(Sine(), Integrator())
    assert lane_count(Model(diagram)) == 0
    fixed = diagram.set({"simulation.solver": "rk4"})
    assert lane_count(Model(fixed)) >= 4
    assert lane_count(Model(fixed.add("stop", Stop()).connect("b1.y", "stop.u"))) == 0
