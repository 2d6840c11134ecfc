import hashlib
import json
import shlex
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest
from report_pages import Page
from study_diagrams import decay

from railgrip.blocks.general import Gain
from railgrip.graphs import Diagram

COMMANDS = {
    "run": [],
    "compare": ["--across", "start"],
    "sweep": ["--vary", "rate.gain=-2:-1:3", "--workers", "1"],
    "tune": ["--vary", "rate.gain=-2:-1", "--minimise", "end", "--trials", "8", "--workers", "1"],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    decay().save("my decay.json")


def interrupt_at(monkeypatch, command, limit):
    """Ctrl-C comes when that share of the work is done."""

    def progress(share):
        if share > limit:
            raise KeyboardInterrupt

    monkeypatch.setattr(f"railgrip.cli.{command}.progress_bar", lambda _: nullcontext(progress))


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_writes_a_page_that_holds_the_command(command, railgrip, tmp_path):
    arguments = [command, "my decay.json", *COMMANDS[command], "--json", "--report", "r.html"]
    status, output, _ = railgrip(*arguments)
    assert status == 0 and json.loads(output)["diagram"] == "decay"
    page = Page.read(tmp_path / "r.html")
    assert shlex.join(["railgrip", *arguments]) in page.text and page.plots


@pytest.mark.parametrize("command", COMMANDS)
def test_interrupted_work_gets_its_page(command, railgrip, tmp_path, monkeypatch):
    interrupt_at(monkeypatch, command, 0.5)
    assert railgrip(command, "my decay.json", *COMMANDS[command], "--report", "r.html")[0] == 130
    page = Page.read(tmp_path / "r.html")
    assert "Ctrl-C ended it early" in page.text
    assert bool(page.plots) == (command != "tune")


@pytest.mark.parametrize("command", ["run", "compare", "sweep"])
def test_failed_work_gets_its_page(command, railgrip, tmp_path):
    options = ["--vary", "rate.gain=1e6,2e6"] if command == "sweep" else COMMANDS[command]
    status, _, errors = railgrip(
        command, "my decay.json", "--set", "rate.gain=1e6", *options, "--report", "r.html"
    )
    text = Page.read(tmp_path / "r.html").text
    assert status == 1 and "failed" in text
    assert "finite" in errors and "finite" in text


def test_a_warning_stands_on_the_page_too(railgrip, tmp_path):
    _, _, errors = railgrip("run", "my decay.json", "--set", "rate.gain=-300", "--report", "r.html")
    assert "stability limit" in errors and "stability limit" in Page.read(tmp_path / "r.html").text


def test_the_report_changes_no_other_output(railgrip, tmp_path):
    run = ["run", "skoda-93e", "--part", "plant", "--stop", "0.1", "--json", "--out"]
    plain, reported = railgrip(*run, "a.csv"), railgrip(*run, "b.csv", "--report", "r.html")
    assert plain[:2] == reported[:2]
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()
    assert Page.read(tmp_path / "r.html").plots["contact"][0]["name"].startswith("peak 0.3")


def test_a_log_is_named_with_its_hash(railgrip, tmp_path):
    diagram = Diagram("fed").add("gain", Gain()).add_input("u", "gain.u").add_output("y", "gain.y")
    diagram.save("fed.json")
    (tmp_path / "log.csv").write_bytes(log := b"time,u\n0,1\n1,2\n")
    assert railgrip("run", "fed.json", "--input", "log.csv", "--report", "r.html")[0] == 0
    row = ["log.csv", str(len(log)), hashlib.sha256(log).hexdigest()]
    assert row in Page.read(tmp_path / "r.html").rows


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("path", "missing", "message"),
    [
        ("r.pdf", "", "end its name in .html"),
        ("absent/r.html", "", "its folder does not exist"),
        ("folder.html", "", "it is a folder"),
        (f"{'r' * 300}.html", "", "cannot be written"),
        ("r.html", "plotly.offline", "railgrip[report]"),
        ("r.html", "pygraphviz", "railgrip[report]"),
    ],
    ids=["ending", "no folder", "folder", "long", "plotly", "graphviz"],
)
def test_refusals_come_before_the_run(command, path, missing, message, railgrip, monkeypatch):
    Path("folder.html").mkdir()
    monkeypatch.setitem(sys.modules, missing, None)
    interrupt_at(monkeypatch, command, -1)
    status, output, errors = railgrip(
        command, "my decay.json", *COMMANDS[command], "--report", path
    )
    assert (status, output) == (2, "") and message in errors


def test_it_overwrites_no_input(railgrip):
    Path("log.html").write_text("time,u\n0,1\n")
    status, _, errors = railgrip(
        "run", "my decay.json", "--input", "log.html", "--report", "log.html"
    )
    assert status == 2 and "would overwrite" in errors
