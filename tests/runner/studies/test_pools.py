import os
import signal
import socket
import threading

import numpy as np
import pytest
from study_diagrams import decay, square

from railgrip.blocks import InputError, RailgripWarning
from railgrip.blocks.general import Constant, Function
from railgrip.runner.studies import pools, sweep, tune
from support import chain

pytestmark = pytest.mark.filterwarnings("ignore:.*runs in Python:railgrip.blocks.RailgripWarning")


def test_python_blocks_run_in_processes_and_a_crash_marks_only_its_run(tmp_path):
    table = sweep(square(tmp_path, fatal=9), {"block.value": range(12)}, workers=2)
    assert table.problems == {
        3: 'failed: block "block" failed in "update" at t = 0 s: ArithmeticError: not three',
        9: "failed: the run ended its worker's process.",
    }
    good = table["status"] == "ok"
    assert (table["block.y"][good] == table["block.value"][good] ** 2).all()
    assert os.getpid() not in table["block.process"]


def test_blocks_that_cannot_be_sent_run_here():
    lock = threading.Lock()

    def doubled(u):
        with lock:
            return 2 * float(u)

    diagram = chain(Constant(value=1.0), Function(function=doubled), stop=0)
    with pytest.warns(RailgripWarning, match="cannot be sent to a worker"):
        assert sweep(diagram, {"b0.value": [1, 2]}, workers=2)["y"].tolist() == [2, 4]


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    ) as local:
        yield local


def test_a_cluster_gives_the_same_file_and_the_same_tuning(cluster, tmp_path, railgrip):
    decay().save(tmp_path / "decay.json")
    study = "sweep", tmp_path / "decay.json", "--vary", "rate.gain=-300:-1:40", "--across", "start"
    assert railgrip(*study, "--out", tmp_path / "here.csv")[0] == 0
    address = cluster.scheduler_address
    assert railgrip(*study, "--out", tmp_path / "there.csv", "--cluster", address)[0] == 0
    assert (tmp_path / "here.csv").read_bytes() == (tmp_path / "there.csv").read_bytes()
    search = {"vary": {"rate.gain": (-3, 0)}, "minimise": "end", "trials": 16}
    assert tune(decay(), **search, cluster=cluster).history == tune(decay(), **search).history


def test_no_row_is_lost_when_a_worker_is_killed_midway(cluster, tmp_path):
    victim = next(iter(cluster.workers.values())).pid
    killed_at = []

    def kill(share):
        if share > 0.1 and not killed_at:
            os.kill(victim, signal.SIGKILL)
            killed_at.append(share)

    values, out = np.arange(4.0, 104), tmp_path / "rows.csv"
    options = {"cluster": cluster.scheduler_address, "out": out, "progress": kill}
    table = sweep(square(tmp_path, pause=0.04), {"block.value": values}, **options)
    assert killed_at[0] < 0.5
    assert victim in table["block.process"] and victim not in table["block.process"][-10:]
    assert not table.problems
    assert np.loadtxt(out, delimiter=",", skiprows=1, usecols=1).tolist() == (values**2).tolist()


def test_a_cluster_that_does_not_answer_is_an_input_error(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(pools, "_CONNECTION_SECONDS", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))  # ours, and not listening
        with pytest.raises(InputError, match="cannot connect to the cluster"):
            sweep(decay(), across="start", cluster=f"tcp://127.0.0.1:{held.getsockname()[1]}")
