import json

import numpy as np
import pytest
from study_diagrams import decay

from railgrip.graphs import load


@pytest.fixture
def search(tmp_path):
    decay().save(tmp_path / "decay.json")
    return "tune", tmp_path / "decay.json", "--vary", "rate.gain=-5:-0.1", "--method", "local"


def test_it_writes_the_tuned_diagram_and_reports_on_unseen_runs(railgrip, search, tmp_path):
    goal = "--maximise", "area", "--limit", "end<=0.25", "--across", "start=small"
    out = tmp_path / "tuned.json"
    status, text, _ = railgrip(*search, *goal, "--unseen", "start=large", "--out", out)
    assert status == 0
    assert "In 1 unseen run(s), the mean area is 14.1% better.\nLimits broken: end<=0.25." in text
    tuned = load(out)
    assert tuned["rate"].gain == pytest.approx(-np.log(2), rel=1e-4)
    assert tuned.set({"rate.gain": -1.0}) == decay()


def test_json_has_the_values_and_both_comparisons(railgrip, search):
    conditions = "--condition", "state.initial=1,3", "--unseen", "state.initial=5"
    summary = json.loads(railgrip(*search, "--minimize", "end", *conditions, "--json")[1])
    assert summary["parameters"] == {"rate.gain": -5}
    assert summary["seen"]["after"]["end"] == pytest.approx(2 * np.exp(-5), rel=1e-6)
    assert summary["unseen"]["before"]["end"] == pytest.approx(5 * np.exp(-1))


def test_a_value_at_the_end_of_its_range_is_pointed_out(railgrip, search):
    assert "at the end of its range" in railgrip(*search, "--minimise", "end")[1]


def test_nothing_is_written_if_the_limits_cannot_be_kept(railgrip, search, tmp_path):
    out = tmp_path / "tuned.json"
    status, _, error = railgrip(*search, "--minimise", "end", "--limit", "area>=2", "--out", out)
    assert status == 1 and "breaks area>=2" in error and not out.exists()


def test_an_output_that_cannot_be_written_is_refused_first(railgrip, search, tmp_path):
    status, text, error = railgrip(
        *search, "--minimise", "end", "--out", tmp_path / "no" / "t.json"
    )
    assert (status, text) == (2, "") and "cannot be written" in error


def test_the_tuned_diagram_is_not_written_under_a_table_name(railgrip, search, tmp_path):
    status, _, error = railgrip(*search, "--minimise", "end", "--out", tmp_path / "t.csv")
    assert status == 2 and "end its name in .json" in error


def test_a_broken_limit_is_told_with_what_was_reached(railgrip, search):
    error = railgrip(*search, "--minimise", "end", "--limit", "peak<=0.5")[2]
    assert "It reaches peak = 1." in error
