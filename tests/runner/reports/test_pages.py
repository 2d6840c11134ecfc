import hashlib
import io
import itertools
import json
import sys
import zipfile

import numpy as np
import pytest
from report_pages import HOSTILE, Page, hostile
from study_diagrams import decay, square

from railgrip.blocks import InputError
from railgrip.blocks.general import Function, Sine, TimeTable
from railgrip.graphs import Diagram, load
from railgrip.runner import Result, TuningError, compare, simulate, sweep, tune
from railgrip.runner.comparison import ComparedRun, Comparison
from railgrip.runner.result import StudyInterrupted
from railgrip.runner.studies.bench import OK, Outcome
from railgrip.runner.studies.design import Design
from railgrip.runner.studies.table import Sweep
from support import chain


def test_a_run_shows_its_criteria_signals_and_diagram(report):
    page = report(simulate(decay()))
    assert f"end {np.exp(-1):.5g}" in page.text
    ((line,),) = page.plots.values()
    np.testing.assert_allclose(line["y"], np.exp(-np.linspace(0, 1, 101)), rtol=1e-6)
    assert "svg" in page.tags and "Adhesion" not in page.text


def test_the_diagram_in_the_page_repeats_the_run(report, tmp_path):
    result = simulate(decay().variant("large"), stop=0.5, seed=7)
    page = report(result)
    (tmp_path / "again.json").write_bytes(page.downloads["decay.json"])
    assert simulate(load(tmp_path / "again.json")).criteria == result.criteria
    assert ["seed", "7 "] in page.rows and ["numpy", np.__version__] in page.rows


def test_the_files_of_own_blocks_are_found_and_hashed(report, tmp_path):
    page = report(square(tmp_path))
    content = (tmp_path / "squares.py").read_bytes()
    assert ["squares.py", f"{len(content):,}", hashlib.sha256(content).hexdigest()] in page.rows


def test_a_long_noisy_run_fits_and_keeps_its_peaks(report):
    count, names = 400_000, [f"force{number}" for number in range(30)]
    noise = np.random.default_rng(0).normal(size=count)
    noise[123_457] = 9.0
    signals = {name: 1e9 + np.roll(noise, 1000 * number) for number, name in enumerate(names)}
    page = report(Result(1e5 + np.arange(count) * 1e-4, signals, dict.fromkeys(names, "N")))
    assert "400,000 rows are thinned" in page.text
    for number, name in enumerate(names):
        (line,) = page.plots[f"{name} [kN]"]
        assert line["y"].max() == pytest.approx(1e6 + 0.009, abs=1e-9)
        when = 1e5 + 12.3457 + 0.1 * number
        assert line["x"][line["y"].argmax()] == pytest.approx(when, abs=1e-9)


def test_very_many_signals_and_a_huge_diagram_fit(report):
    times = np.cumsum(np.random.default_rng(0).random(150_000))
    diagram = chain(TimeTable(times=times, values=times[::-1]))
    diagram.description = "<" * 3_000_000
    signals = {f"{'<' * 190}{n}": np.ones((50, 100)) * n for n in range(100)}
    page = report(Result(np.arange(50.0), signals, {}, diagram=diagram))
    assert "of 10,000 signals are shown" in page.text
    assert "does not fit in this page" in page.text


def test_values_that_are_not_finite_leave_gaps(report):
    values = np.array([1.0, 1e300, np.inf, np.nan])
    page = report(Result(np.arange(4.0), {"y": values}, {}, ending="failed"))
    np.testing.assert_array_equal(page.plots["y"][0]["y"], [1, 1e300, np.nan, np.nan])
    assert "The run failed" in page.text


def test_a_python_function_is_named_in_place_of_its_code(report):
    page = report(chain(Sine(), Function(function=lambda u: u)))
    assert "JSON cannot hold Python objects" in page.text


def test_a_comparison_overlays_its_runs_and_keeps_each_diagram(report):
    page = report(compare(decay(), "start"))
    starts = {line["name"]: line["y"][0] for line in page.plots["x"]}
    assert starts == {"small": 0.5, "large": 2.0, "negative": -1.0}
    archive = zipfile.ZipFile(io.BytesIO(page.downloads["diagrams.zip"]))
    initials = {
        n: json.loads(archive.read(n))["blocks"]["state"]["initial"] for n in archive.namelist()
    }
    assert initials["decay.json"] == 1 and initials["decay_large.json"] == 2


def test_a_huge_comparison_fits(report):
    noise = np.random.default_rng(0).normal(size=(2000, 60))
    groups = {"a": list(map(str, range(30))), "b": list(map(str, range(30)))}
    runs = [
        ComparedRun(names, None, Result(np.arange(2000.0), {"y": noise[:, ::-1]}, {}, {"c": 1.0}))
        for names in itertools.product(*groups.values())
    ]
    page = report(Comparison("many", groups, runs, decay()))
    assert "The first 24 of 30 runs" in page.text and "The first 24 of 30 choices" in page.text


def test_a_grid_is_a_heat_map_and_samples_are_a_scatter_plot(report):
    gains, initials = [-3.0, -2.0, -1.0], [1.0, 2.0]
    page = report(sweep(decay(), {"rate.gain": gains, "state.initial": initials}, workers=1))
    (grid,) = page.plots["end"]
    assert (grid["type"], list(grid["x"]), list(grid["y"])) == ("heatmap", gains, initials)
    np.testing.assert_allclose(grid["z"], np.outer(initials, np.exp(gains)), rtol=1e-6)

    page = report(sweep(decay(), {"rate.gain": "uniform:-2:-1"}, samples=16, workers=1))
    (dots,) = page.plots["end"]
    assert dots["mode"] == "markers" and len(dots["x"]) == 16
    np.testing.assert_allclose(dots["y"], np.exp(dots["x"]), rtol=1e-6)


def test_a_huge_sweep_fits_and_names_its_extremes(report):
    axes = {"rate.gain": "-2:-1:400", "state.initial": "1:2:500"}
    table = Sweep(Design(decay(), axes), {f"score{number}": "m" for number in range(12)})
    for _ in range(200_000):
        table.append(Outcome(OK, {}))
    for column in table.criteria.values():
        column[:] = np.random.default_rng(0).random(len(table))
        column[499] = 7.0
    page = report(table)
    assert next(row for row in page.rows if row[:1] == ["score3"])[5:8:2] == ["7", "-2, 2"]
    assert "the mean of the runs that fall in it" in page.text


def test_an_interrupted_sweep_shows_the_runs_that_it_has(report):
    def interrupt(share):
        raise KeyboardInterrupt

    with pytest.raises(StudyInterrupted) as caught:
        sweep(decay(), {"rate.gain": "-2:-1:500"}, workers=1, progress=interrupt)
    (line,) = report(caught.value.done).plots["end"]
    assert 0 < len(line["x"]) < 500
    np.testing.assert_allclose(line["y"], np.exp(line["x"]), rtol=1e-6)


def test_a_tuning_shows_the_search_and_both_responses(report):
    tuning = tune(decay(), {"rate.gain": (-3, -0.5)}, minimise="end", trials=30, workers=1)
    page, gain = report(tuning), tuning.best.values["rate.gain"]
    traces = {trace["name"]: trace for trace in page.plots["mean end"]}
    assert len(traces["trial"]["x"]) == len(tuning.history)
    assert (np.diff(traces["best so far"]["y"]) <= 0).all()
    ends = {line["name"]: line["y"][-1] for line in page.plots["x"]}
    assert ends == pytest.approx({"start": np.exp(-1), "tuned": np.exp(gain)}, rel=1e-6)


def test_a_tuning_that_keeps_no_limit_says_so(report):
    options = {"minimise": "end", "limits": ["peak <= 0.1"], "trials": 10, "workers": 1}
    with pytest.raises(TuningError) as caught:
        tune(decay(), {"rate.gain": (-3, -0.5)}, **options)
    assert "No trial kept the limits" in report(caught.value.tuning).text


def test_other_things_are_refused(report):
    with pytest.raises(InputError, match="not of dict"):
        report({})


def test_an_empty_diagram_has_a_page(report):
    assert "Nothing was recorded" in report(Result(np.zeros(0), {}, {}, diagram=Diagram())).text


def test_notebooks_show_text_as_text_and_need_no_extra(monkeypatch):
    for module in ("plotly", "plotly.offline", "pygraphviz"):
        monkeypatch.setitem(sys.modules, module, None)
    diagram, score, vary = hostile(), f"score {HOSTILE}", {f"{HOSTILE}.gain": (1, 2)}
    result = simulate(diagram)
    result.units[HOSTILE] = HOSTILE
    for subject in (
        result,
        compare(diagram, "group <i>"),
        sweep(diagram, vary, workers=1),
        tune(diagram, vary, minimise=score, trials=8, workers=1),
    ):
        page = Page(html := subject._repr_html_())
        assert score in page.text and len(html) < 200_000
        assert not {"script", "img", "b"} & set(page.tags)
    assert "polyline" in Page(result._repr_html_()).tags
