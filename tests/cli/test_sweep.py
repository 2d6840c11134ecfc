import csv
import json
import subprocess
import sys
import time

import numpy as np
import pytest
from study_diagrams import decay

from railgrip.blocks.general import Gain, Integrator
from support import chain


@pytest.fixture
def diagram(tmp_path):
    decay().save(tmp_path / "decay.json")
    return tmp_path / "decay.json"


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_it_writes_rows_and_prints_their_spread(railgrip, diagram, tmp_path):
    out = tmp_path / "rows.csv"
    study = "sweep", diagram, "--vary", "rate.gain=-2:-1:3", "--stop", "2 s"
    status, text, error = railgrip(*study, "--out", out)
    assert (status, error) == (0, "") and "decay: 3 runs" in text and "median" in text
    assert [float(row["end"]) for row in rows(out)] == pytest.approx(np.exp([-4, -3, -2]))
    summary = json.loads(railgrip(*study, "--json")[1])
    assert summary["criteria"]["end"]["median"] == pytest.approx(np.exp(-3))


def test_set_comes_after_the_variants(railgrip, diagram, tmp_path):
    out = tmp_path / "rows.csv"
    railgrip("sweep", diagram, "--across", "start", "--set", "state.initial=7", "--out", out)
    assert [row["peak"] for row in rows(out)] == ["7.0"] * 3


def test_a_log_feeds_every_run_and_sets_its_length(railgrip, tmp_path):
    chain(Gain(gain=1.0), Integrator()).add_input("u", "b0.u").save(diagram := tmp_path / "d.json")
    (log := tmp_path / "log.csv").write_text("time,u\n0,0\n2,4\n")
    study = "sweep", diagram, "--input", log, "--vary", "b0.gain=1,3"
    assert railgrip(*study, "--out", tmp_path / "rows.csv")[0] == 0
    assert [float(row["y"]) for row in rows(tmp_path / "rows.csv")] == pytest.approx([4, 12])
    assert railgrip(*study, "--out", log)[0] == 2
    search = "tune", diagram, "--input", log, "--vary", "b0.gain=1:3", "--method", "local"
    assert json.loads(railgrip(*search, "--maximise", "y", "--json")[1])[
        "objective"
    ] == pytest.approx(12)


def test_marked_runs_are_told_and_fail_the_command_only_if_all_are(railgrip, diagram):
    status, text, error = railgrip("sweep", diagram, "--vary", "rate.gain=-1,-300")
    assert status == 0 and "1 of them marked" in text and "run 1: unstable" in error
    status, _, error = railgrip("sweep", diagram, "--vary", "rate.gain=-400,-300")
    assert status == 1 and "no run gave a result" in error


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "nothing to sweep"),
        ("--vary rate.gain", "--vary takes PATH=VALUES"),
        ("--vary rate.gain=1 --vary rate.gain=2", "twice"),
        ("--vary rate.gian=1:2:3", 'Did you mean "gain"'),
        ("--across start --resume", "nothing to resume"),
        ("--across start --out rows.xls", "ending must be"),
        ("--across start --out no/folder.csv", "folder does not exist"),
        ("--across start --signal rate.y", "needs --signal-folder"),
        ("--across start --workers 0", "number of workers"),
    ],
)
def test_a_mistake_ends_with_status_2(railgrip, diagram, options, message):
    status, text, error = railgrip("sweep", diagram, *options.split())
    assert (status, text) == (2, "") and message in error


def test_a_killed_sweep_is_resumed(railgrip, diagram, tmp_path):
    out = tmp_path / "rows.csv"
    study = ["sweep", diagram, "--vary", "rate.gain=-2:-1:600", "--set", "simulation.record=2e-5"]
    command = [sys.executable, "-m", "railgrip.cli", *study, "--out", out, "--workers", "1"]
    with subprocess.Popen(command) as process:
        while process.poll() is None and not (out.exists() and out.stat().st_size > 1000):
            time.sleep(0.005)
        process.kill()
    assert 0 < len(rows(out)) < 600
    assert railgrip(*study, "--out", out, "--resume")[0] == 0
    ends = [float(row["end"]) for row in rows(out)]
    assert ends == pytest.approx(np.exp(np.linspace(-2, -1, 600)))


def test_variants_narrow_their_group_as_in_a_comparison(railgrip, diagram, tmp_path):
    picked = "--variant", "large", "--variant", "small"
    railgrip("sweep", diagram, "--across", "start", *picked, "--out", tmp_path / "rows.csv")
    assert [row["peak"] for row in rows(tmp_path / "rows.csv")] == ["2.0", "0.5"]


def test_a_swap_that_undoes_the_variants_is_pointed_out(railgrip, tmp_path):
    decay().add_variant("law", "fast", swap={"rate": Gain(gain=-2.0)}).save(tmp_path / "d.json")
    study = "sweep", tmp_path / "d.json", "--swap", "rate=Gain", "--across"
    assert 'replaces "rate" in every variant of "law"' in railgrip(*study, "law")[2]
    assert railgrip(*study, "start")[2] == ""


@pytest.mark.parametrize(
    ("values", "doubtful"),
    [
        ("1:500ms:2", True),
        ("1,500ms", True),
        ("uniform:0.1:500ms", True),
        ("normal:900ms:0.01", True),
        ("0:500ms:2", False),
        ("1:2s:2", False),
    ],
)
def test_a_bare_number_beside_a_scaled_unit_is_pointed_out(values, doubtful, railgrip, diagram):
    status, _, error = railgrip("sweep", diagram, "--vary", f"simulation.stop={values}")
    assert status == 0 and ("has no unit" in error) == doubtful
