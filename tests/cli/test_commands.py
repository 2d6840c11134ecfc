"""`run`, `check`, `list`, `show` and `schema`, as a user calls them."""

import json
import os
import pty
import signal
import subprocess
import sys

import numpy as np
import pytest

from railgrip.blocks.general import Integrator, Ramp, Sine, StateSpace
from railgrip.graphs import load
from railgrip.runner import simulate
from support import chain


def test_run_prints_the_criteria(railgrip):
    status, output, errors = railgrip("run", "skoda-93e", "--json")
    assert (status, errors) == (0, "")
    published = {"peak_slip": 0.61, "peak_loss": 43.9e3, "force_drop": 34.8e3, "impulse": 54.9e3}
    criteria = json.loads(output)["criteria"]
    assert {name: criteria[name] for name in published} == pytest.approx(published, rel=0.02)
    assert ["impulse", "54.893", "kN", "s"] in map(
        str.split, railgrip("run", "skoda-93e")[1].split("\n")
    )


def test_criteria_do_not_depend_on_the_rows(railgrip):
    full, sparse = (
        railgrip("run", "skoda-93e", "--json", *more)[1] for more in ([], ["--record", 2])
    )
    assert json.loads(full)["criteria"] == json.loads(sparse)["criteria"]


def test_csv_has_full_precision(railgrip, tmp_path):
    options = "--stop", "20ms", "--set", "plant.train.mass=300t", "--signal", "plant.contact.forces"
    assert railgrip("run", "skoda-93e", *options, "--out", tmp_path / "a.csv")[0] == 0
    header = (tmp_path / "a.csv").read_text().partition("\n")[0]
    assert header.startswith("time,wheel_speed,train_speed,slip_velocity,drive_force,")
    assert header.endswith(",plant.contact.forces[0],plant.contact.forces[1]")
    expected = simulate(load("skoda-93e").set({"plant.train.mass": 3e5}), stop=0.02)
    rows = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)
    assert rows[:, 3].tolist() == expected["slip_velocity"].tolist()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "skoda93e"], 'Did you mean "skoda-93e"'),
        (["run", "skoda-93e", "--set", "plant.train.mass=3s"], "s cannot be converted to kg"),
        (["run", "skoda-93e", "--set", "mass"], "NAME=VALUE"),
        (["run", "skoda-93e", "--swap", "estimator=Gian"], 'Did you mean "Gain"'),
        (["run", "skoda-93e", "--stop", "-1"], "must be at least 0"),
        (["run", "skoda-93e", "--record", "nan"], "record"),
        (["run", "skoda-93e", "--out", "nowhere/a.csv"], "folder does not exist"),
        (["run", "skoda-93e", "--engine", "fast"], "native"),
        (["check", "skoda-93e", "--part", "plnt"], 'Did you mean "plant"'),
        (["check", "skoda-93e", "--blocks", "gone.py"], "no such Python file"),
        (["show", "Integrater"], 'Did you mean "Integrator"'),
        (["rum"], "No such command"),
    ],
)
def test_a_mistake_exits_with_2_and_no_traceback(railgrip, arguments, message):
    status, output, errors = railgrip(*arguments)
    assert (status, output) == (2, "")
    assert message in errors
    assert "Traceback" not in errors


def test_a_failed_run_exits_with_1_and_keeps_its_rows(railgrip, tmp_path):
    unstable = StateSpace(a=[[900]], b=[[1]], c=[[1]], initial=1)
    chain(Ramp(), unstable, stop=1, record=0.1).save(tmp_path / "d.json")
    status, _, errors = railgrip("run", tmp_path / "d.json", "--out", tmp_path / "a.csv")
    assert status == 1
    assert 'block "b1"' in errors
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 1 + 8


def test_a_long_run_shows_a_bar_and_ctrl_c_keeps_its_rows(tmp_path):
    chain(Sine(frequency=5e3), Integrator(), stop=1e6, record=1).save(tmp_path / "d.json")
    terminal, child = pty.openpty()
    command = [sys.executable, "-m", "railgrip.cli", "run", "d.json", "--out", "a.csv"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=child,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(child)
        shown = b""
        while b"%" not in shown:
            shown += os.read(terminal, 1000)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    os.close(terminal)
    times = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1, ndmin=2)[:, 0]
    assert times.tolist() == list(range(len(times)))
    assert len(times) > 0


def test_list_and_show(railgrip):
    listing = railgrip("list")[1]
    assert "skoda-93e" in listing
    assert "TractionMotor" in listing
    assert ["time_constant", "0.005", "s", ">", "0"] in [
        line.split()[:5] for line in railgrip("show", "TractionMotor")[1].splitlines()
    ]
    assert "plant.train.mass" in railgrip("show", "skoda-93e")[1]
    assert load(json.loads(railgrip("show", "skoda-93e", "--json")[1])) == load("skoda-93e")


def test_check_and_schema(railgrip):
    assert "no problems" in railgrip("check", "skoda-93e")[1]
    assert "Gain" in json.loads(railgrip("schema")[1])["$defs"]
