import numpy as np
import pytest
from scipy.optimize import brentq
from study_diagrams import decay, noise

from railgrip.blocks import Block, InputError, Output, Parameter, RailgripWarning, Vector
from railgrip.graphs import Diagram
from railgrip.runner import simulate
from railgrip.runner.studies import TuningError, tune


class _Bowl(Block):
    """The squared distance of a point from (centre, 2), and the sum of its coordinates."""

    point: Vector = Parameter([0, 0])
    centre: float = Parameter(1.0)
    height = Output()
    total = Output()

    def outputs(self, t, x, u):
        a, b = self.point
        return {"height": (a - self.centre) ** 2 + (b - 2) ** 2, "total": a + b}


BOWL = Diagram("bowl", stop=0, solver="rk4").add("b", _Bowl())
BOWL.add_output("height", "b.height").add_output("total", "b.total")
POINT = {"b.point[0]": (-5, 5), "b.point[1]": "-5:5"}
RATE = {"rate.gain": (-5, -0.1)}


@pytest.mark.parametrize("method", ["evolution", "local"])
@pytest.mark.parametrize(("limits", "optimum"), [([], [1, 2]), (["total <= 1"], [0, 1])])
def test_it_finds_the_optimum_of_a_bowl(method, limits, optimum):
    tuning = tune(BOWL, POINT, minimise="height", limits=limits, method=method, trials=800)
    assert tuning.diagram["b"].point == pytest.approx(optimum, abs=0.02)
    assert tuning.best.feasible and tuning.start.objective == 5
    assert tuning.best in tuning.history and len(tuning.history) <= 800
    assert simulate(tuning.diagram)["height"][-1] == tuning.best.objective


@pytest.mark.parametrize(("worst", "optimum"), [(False, 1.0), (True, 1.5)])
def test_the_mean_or_the_worst_of_the_conditions_counts(worst, optimum):
    options = {"conditions": {"b.centre": [0, 0, 3]}, "worst": worst, "trials": 160}
    tuning = tune(BOWL, {"b.point[0]": (-5, 5)}, minimise="height", **options)
    assert tuning.best.values["b.point[0]"] == pytest.approx(optimum, abs=0.02)


def test_a_limit_holds_in_every_variant_and_unseen_ones_are_judged():
    options = {"across": "start=small", "unseen": {"across": "start=large"}, "method": "local"}
    tuning = tune(decay(), RATE, maximise="area", limits=["end <= 0.25"], **options)
    assert tuning.best.values["rate.gain"] == pytest.approx(-np.log(2), rel=1e-4)
    gain = (0.5 / np.log(2)) / (1 - np.exp(-1)) - 1
    assert [tuning.seen.gain, tuning.unseen.gain] == pytest.approx([gain, gain], rel=1e-3)
    assert (tuning.seen.broken_limits, tuning.unseen.broken_limits) == ([], ["end <= 0.25"])


def test_a_limit_can_refer_to_each_runs_start():
    options = {"limits": ["area >= 0.5*start"], "across": "start=small,large", "method": "local"}
    tuning = tune(decay(), {"rate.gain": (-50, -0.1, "log")}, minimise="end", **options)
    rate = brentq(lambda rate: (1 - np.exp(-rate)) / rate - (1 - np.exp(-1)) / 2, 1, 9)
    assert tuning.best.values["rate.gain"] == pytest.approx(-rate, rel=1e-3)


def test_runs_that_fail_never_win():
    # Beyond RK4's limit the state would grow, and so have the greatest peak.
    tuning = tune(decay(), {"rate.gain": (-600, -1)}, maximise="peak", trials=32)
    assert tuning.best.objective == 1
    assert any(not trial.feasible for trial in tuning.history)


def test_unseen_seeds_expose_a_gain_that_was_only_luck():
    options = {"seeds": 2, "unseen": {"seeds": 400}, "trials": 32}
    tuning = tune(noise(), {"source.seed": (0, 1000)}, maximise="mean", **options)
    assert type(tuning.best.values["source.seed"]) is int
    assert tuning.unseen.after["simulation.seed"].tolist() == list(range(2, 402))
    assert tuning.seen.objectives[1] > 0.08
    assert abs(tuning.unseen.objectives[1]) < 0.02


def test_the_search_does_not_depend_on_the_workers():
    first, second = (tune(decay(), RATE, minimise="end", trials=48, workers=n) for n in (1, 3))
    assert first.history == second.history


def test_limits_that_cannot_be_kept_are_an_error_that_has_the_nearest():
    with pytest.raises(TuningError, match=r"kept the limits.*breaks end <= 0\.001") as caught:
        tune(decay(), RATE, maximise="area", limits=["end <= 0.001"], method="local")
    assert caught.value.tuning.best.values == {"rate.gain": -5}
    with pytest.raises(TuningError, match=r"gave end in every run.*unstable"):
        tune(decay(), {"rate.gain": (-400, -300)}, minimise="end", trials=16)


def test_a_variant_that_would_undo_the_tuning_is_reported():
    with pytest.warns(RailgripWarning, match='start=small overrides the tuned "state.initial"'):
        tune(decay(), {"state.initial": (3, 4)}, minimise="end", across="start", trials=8)


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({}, {}, "name 1 to 100 parameters"),
        ({"rate.gain": (2, 1)}, {}, "must be below"),
        ({"rate.gain": "1:2:3"}, {}, "must be LOW:HIGH or"),
        ({"rate.gain": (-1, 1, "log")}, {}, "must have one sign"),
        ({"simulation.solver": (0, 1)}, {}, "not one number"),
        ({"simulation.stop": (-1, 1)}, {}, "must be at least 0"),
        (RATE, {"minimise": "ned"}, 'Did you mean "end"'),
        (RATE, {"maximise": "area"}, "either to minimise or to maximise"),
        (RATE, {"limits": ["end = 1"]}, "write it as"),
        (RATE, {"limits": ["end <= much"]}, "is not a number"),
        (RATE, {"trials": 1}, "take 8 to"),
        (RATE, {"method": "guess"}, "no method"),
        (RATE, {"conditions": {"rate.gain": [1]}}, "both tuned and a condition"),
        (RATE, {"across": "start", "unseen": {"across": "start=large"}}, "are among those"),
        (RATE, {"unseen": {"scenario": "wet"}}, "the keys of unseen"),
    ],
)
def test_a_mistake_is_named_before_the_search(vary, options, message):
    with pytest.raises(InputError, match=message):
        tune(decay(), vary, **{"minimise": "end"} | options)
