import json

import numpy as np
import pytest

from railgrip.graphs import load

PLANT = ("linearize", "skoda-93e", "--part", "plant")


def test_json_holds_matrices_names_and_modes(railgrip):
    status, out, _ = railgrip(
        *PLANT, "--at", "3.5", "--set", "plant.motor.time_constant=5ms", "--json"
    )
    data = json.loads(out)
    assert (status, data["time"]) == (0, 3.5)
    assert data["outputs"] == list(load("skoda-93e")["plant"].outputs)
    rows = len(data["outputs"])
    assert [np.shape(data[name]) for name in "ABCD"] == [(10, 10), (10, 2), (rows, 10), (rows, 2)]
    assert data["B"][data["states"].index("motor.force")] == [200, 0]
    assert data["point"]["inputs"]["peak_adhesion"] == 0.1125
    assert data["modes"][-1]["frequency"] == pytest.approx(294, rel=0.01)


def test_tables_mark_unstable_modes_and_a_plot_is_written(railgrip, tmp_path):
    trim = ("--target", "slip_velocity=4km/h", "--free", "force_command", "--freeze", "train.speed")
    status, out, _ = railgrip(*PLANT, *trim, "--matrices", "--plot", tmp_path / "bode.html")
    assert (status, out.count("unstable")) == (0, 3)
    assert "\n D " in out
    assert "to slip_velocity [m" in (tmp_path / "bode.html").read_text(encoding="utf-8")


def test_held_inputs_set_the_start(railgrip):
    _, out, _ = railgrip(*PLANT, "--hold", "force_command=20kN", "--to", "drive_force", "--json")
    assert json.loads(out)["point"]["outputs"] == {"drive_force": 20e3}


def test_a_sampled_diagram_is_bad_input(railgrip):
    status, out, error = railgrip("linearize", "skoda-93e")
    assert (status, out) == (2, "")
    assert "--part plant" in error
