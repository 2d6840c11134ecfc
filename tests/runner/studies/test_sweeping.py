import csv
import tracemalloc

import numpy as np
import pytest
from study_diagrams import decay, noise

from railgrip.blocks import (
    Block,
    ContinuousBlock,
    Input,
    InputError,
    Output,
    Parameter,
    RailgripWarning,
    State,
    designed,
)
from railgrip.blocks.general import Delay, Integrator, Statistic, Step
from railgrip.graphs import Diagram, load
from railgrip.runner import compiler, simulate
from railgrip.runner.studies import bench, sweep
from support import chain


@pytest.fixture
def alone(monkeypatch):
    """Grows by one for each run that does not go in lanes."""
    runs, original = [], bench.Run
    monkeypatch.setattr(bench, "Run", lambda *given: runs.append(1) or original(*given))
    return runs


@pytest.mark.parametrize("solver", ["rk4", "auto"])
def test_rows_follow_the_closed_form(solver):
    table = sweep(decay(solver=solver), {"rate.gain": "-3:-1:11"}, across="start")
    initial = np.repeat([0.5, 2, -1], 11)
    assert table.names == ["start", "rate.gain", "end", "area", "peak", "status"]
    assert table["end"] == pytest.approx(initial * np.exp(table["rate.gain"]), rel=1e-7)
    assert table["peak"].tolist() == abs(initial).tolist()
    assert set(table["status"]) == {"ok"}
    assert table.row(-1)["start"] == "negative"
    assert table.to_pandas().shape == (33, 6)


def test_a_row_is_exactly_what_simulate_gives_and_runs_share_lanes(alone):
    diagram = load("skoda-93e").set({"simulation.stop": 6.5})
    vary = {"plant.train.mass": "150t:300t:4", "estimator.model.process_noise[3]": "0.5,2"}
    table = sweep(diagram, vary, workers=1)
    assert not alone
    for row in table:
        single = simulate(diagram.set({path: row[path] for path in vary}))
        assert {name: row[name] for name in table.criteria} == single.criteria


def test_it_compiles_once(monkeypatch, tmp_path):
    calls, original = [], compiler.run_zig
    monkeypatch.setattr(compiler, "run_zig", lambda *given: calls.append(1) or original(*given))
    monkeypatch.setattr(compiler, "cache_folder", lambda: tmp_path)
    (tmp_path / "zig").symlink_to(compiler.os.environ["RAILGRIP_CACHE"] + "/zig")
    diagram = decay()
    diagram.name = "not among the recent models"
    sweep(diagram, {"rate.gain": "-2:-1:64"}, across="start", workers=4)
    assert len(calls) == 1


def test_the_file_does_not_depend_on_the_workers_or_on_lanes(tmp_path):
    vary = {"simulation.stop": "1,0.5", "rate.gain": [-300, -1, 1e5, *np.linspace(-290, -2, 40)]}
    options = [{"workers": 1}, {"workers": 2}, {"workers": 7}, {"signals": ()}]
    for index, chosen in enumerate(options):
        table = sweep(decay(), vary, out=tmp_path / f"{index}.csv", **chosen)
    assert len({path.read_bytes() for path in tmp_path.iterdir()}) == 1
    assert {status.split(":")[0] for status in table["status"]} == {"ok", "unstable", "failed"}


def test_a_seed_gives_the_noise_of_a_single_run():
    table = sweep(noise(), seeds=200)
    assert table["mean"][5] == simulate(noise(), seed=5).criteria["mean"]
    assert table["mean"].std() == pytest.approx(0.1, rel=0.15)  # of the mean of 100 draws


def test_a_step_beyond_rk4s_limit_is_marked_although_its_result_is_finite():
    # RK4 is stable on the negative real axis up to a step times a rate of 2.7853.
    table = sweep(decay(), {"rate.gain": [-250, -270, -278, -279, -285, -300, -1, -2]})
    assert list(table.problems) == [3, 4, 5]
    assert table.problems[3].startswith("unstable: the rk4 step of 0.01 s")
    assert np.isnan(table["end"][3:6]).all()


class _StiffForAWhile(ContinuousBlock):
    rate: float = Parameter(1.0)
    y = State(initial=1.0, output=True)

    def derivatives(self, t, x, u):
        return {"y": -np.where((t > 0.3) & (t < 0.6), self.rate, 1.0) * x.y}


def test_a_step_that_is_unstable_only_midway_is_marked():
    diagram = chain(_StiffForAWhile(), stop=1, solver="rk4", record=0.01)
    assert list(sweep(diagram, {"b0.rate": [1, 2, 290, 3]}).problems) == [2]


class _Inverse(Block):
    value: float = Parameter(1.0, ge=0)
    y = Output()

    @designed
    def inverse(self):
        return 1 / self.value

    def outputs(self, t, x, u):
        return {"y": self.inverse}


def test_values_that_cannot_run_are_marked_and_the_others_go_on():
    table = sweep(chain(_Inverse(), stop=0), {"b0.value": [2, -1, 0, 4]})
    assert table["y"][[0, 3]].tolist() == [0.5, 0.25]
    assert table.problems == {
        1: 'invalid: "b0" has a bad "value": must be at least 0, not -1.0.',
        2: "invalid: ZeroDivisionError: float division by zero",
    }
    assert table.row(1) == {"b0.value": -1, "y": None, "status": table.problems[1]}


def test_values_that_move_edges_clocks_or_the_structure():
    blocks = Step(time=0.1, after=1.0), Delay(period=0.1, delay=0.2), Integrator()
    diagram = chain(*blocks, stop=1, solver="rk4")
    vary = {"b0.after": "1:4:4", "b0.time": "0.1,0.3", "b1.delay": "0.2,0.4"}
    table = sweep(diagram, vary | {"b1.period": "0.1,0.05"})
    expected = table["b0.after"] * (1 - table["b0.time"] - table["b1.delay"])
    assert table["y"] == pytest.approx(expected, rel=1e-12)


class _Pushed(ContinuousBlock):
    mass: float = Parameter(1.0, "kg")
    force = Input("N")
    speed = State("m/s", output=True)

    def derivatives(self, t, x, u):
        return {"speed": u.force / self.mass}


def test_inputs_are_varied_constant_logged_or_idle():
    diagram = Diagram(stop=2, solver="rk4").add("body", _Pushed()).add_input("force", "body.force")
    diagram.add_criteria("speed", Statistic(statistic="final", signals={"u": "body.speed"}))
    masses = {"body.mass": [1, 2]}
    assert sweep(diagram, {"force": "1kN,2kN"})["speed"] == pytest.approx([2e3, 4e3])
    assert sweep(diagram, masses, inputs={"force": 3})["speed"] == pytest.approx([6, 3])
    ramp = {"force": ([0, 2], [0, 4])}
    assert sweep(diagram, masses, inputs=ramp)["speed"] == pytest.approx([4, 2])
    with pytest.warns(RailgripWarning, match="nothing drives") as caught:
        sweep(diagram, masses)
    assert len(caught) == 1


def test_signals_are_kept_only_when_asked_for(tmp_path):
    vary = {"rate.gain": [-1, -2]}
    assert not sweep(decay(), vary).results
    result = sweep(decay(), vary, signals=["rate.y"]).results[1]
    assert result["rate.y"] == pytest.approx(-2 * np.exp(-2 * result.time))
    assert not sweep(decay(), vary, signal_folder=tmp_path / "runs").results
    with (tmp_path / "runs" / "run-1.csv").open() as file:
        assert float(list(csv.DictReader(file))[-1]["x"]) == pytest.approx(np.exp(-2))
    with pytest.raises(InputError, match="no signal"):
        sweep(decay(), vary, signals=["rate.z"])


def test_memory_grows_by_little_more_than_the_rows(monkeypatch):
    # Batches and the cache of blocks grow up to their limits. Low ones are reached at once.
    monkeypatch.setattr("railgrip.runner.studies.dispatch._LARGEST_BATCH", 16)
    monkeypatch.setattr("railgrip.runner.studies.cases._KEPT_COMPONENTS", 16)

    def peak(runs):
        tracemalloc.start()
        sweep(decay(), {"rate.gain": np.linspace(-2, -1, runs)}, workers=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(16)
    assert peak(1100) - peak(100) < 1000 * 200


def test_progress_rises_to_one_and_an_interrupt_stops_long_runs():
    shares = []
    sweep(decay(), {"rate.gain": "-2:-1:100"}, progress=shares.append)
    assert shares == sorted(shares) and len(shares) > 1 and shares[-1] == 1

    def interrupt(share):
        raise KeyboardInterrupt

    endless = {"simulation.stop": [1] * 8 + [1e6] * 8}
    with pytest.raises(KeyboardInterrupt):
        sweep(decay(record=1e-4), endless, workers=2, progress=interrupt)
