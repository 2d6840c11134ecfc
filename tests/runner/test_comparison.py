"""`compare`, on y = gain * level, where every figure is known in advance."""

import csv
import json

import pytest

from railgrip.blocks import InputError, RailgripWarning
from railgrip.blocks.general import Constant, Gain, Saturation
from railgrip.graphs import Diagram, load
from railgrip.runner import SimulationError, simulate
from railgrip.runner.comparison import compare

OWN = '''
from railgrip.blocks.general import Gain

class OwnGain(Gain):
    """The user's."""
'''


@pytest.fixture
def diagram():
    diagram = Diagram("scaled", stop=1).add("source", Constant(value=1))
    diagram.add("law", Gain(gain=2), slot=True).connect("source.y", "law.u")
    diagram.add_output("y", "law.y")
    diagram.add_variant("control", "double")
    diagram.add_variant("control", "triple", swap={"law": Gain(gain=3)})
    diagram.add_variant("scenario", "low")
    return diagram.add_variant("scenario", "high", set={"source.value": 10})


@pytest.fixture
def file(diagram, tmp_path):
    diagram.save(tmp_path / "scaled.json")
    return tmp_path / "scaled.json"


def figures(comparison):
    return {run.label: run.figures.get("y") for run in comparison}


def test_one_group_and_a_grid(diagram):
    assert figures(compare(diagram, "control")) == {"double": 2, "triple": 3}
    shares = []
    grid = compare(diagram, "control", "scenario", progress=shares.append, stop=0.5)
    assert grid.columns()["y"] == [2, 20, 3, 30]
    assert grid["triple", "high"].diagram["source"].value == 10
    assert grid["triple", "high"].result.time[-1] == 0.5
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_variants_narrow_their_group_or_apply_to_all(diagram):
    assert figures(compare(diagram, "control", variants=["high", "triple"])) == {"triple": 30}


def test_an_own_block_is_one_more_variant_and_keeps_its_values(diagram):
    own = {"swap": {"law": Saturation()}, "values": {"law.upper": 7, "source.value": 9}}
    assert figures(compare(diagram, "control", **own)) == {
        "double": 18,
        "triple": 27,
        "Saturation": 7,
    }


def test_a_swap_that_no_compared_variant_makes_applies_to_all(diagram):
    assert figures(compare(diagram, "scenario", swap={"law": Gain(gain=5)})) == {
        "low": 5,
        "high": 50,
    }


def test_failures_keep_the_other_runs(diagram):
    diagram.add_variant("control", "overflow", set={"law.gain": 1e300, "source.value": 1e300})
    diagram.add_variant("control", "mistaken", set={"law.gian": 1})
    diagram.add_variant("control", "last", set={"law.gain": 4})
    comparison = compare(diagram, "control")
    assert comparison.columns()["y"] == [2, 3, None, None, 4]
    assert isinstance(comparison["overflow"].error, SimulationError)
    assert comparison["overflow"].result.ending == "failed"
    assert 'Did you mean "gain"' in str(comparison["mistaken"].error)


@pytest.mark.parametrize(
    ("across", "options", "message"),
    [
        ((), {}, "name a group to compare across: control, scenario"),
        (("contol",), {}, 'Did you mean "control"'),
        (("control", "control"), {}, "given twice"),
        (("control",), {"variants": ["hihg"]}, 'Did you mean "high"'),
        (("control",), {"variants": ["low", "high"]}, "choose one variant"),
        (("control",), {"values": {"source.valeu": 1}}, 'Did you mean "value"'),
        (("control",), {"swap": {"law": "Gian"}}, 'Did you mean "Gain"'),
        (("control",), {"stop": -1}, "stop"),
    ],
)
def test_a_mistake_common_to_all_runs_is_raised_once(diagram, across, options, message):
    with pytest.raises(InputError, match=message) as caught:
        compare(diagram, *across, **options)
    assert len(caught.value.problems) == 1


def test_a_warning_of_every_run_is_given_once(diagram):
    with pytest.warns(RailgripWarning, match="^scaled: nothing drives") as caught:
        compare(diagram.add_input("idle"), "control")
    assert len(caught) == 1


def test_parts_are_compared_on_a_log(railgrip, file, tmp_path):
    (log := tmp_path / "log.csv").write_text("time,level\n0,0\n3,7\n")
    replayed = ("--part", "law", "--input", log, "--map", "u=level")
    out = railgrip("compare", file, "--across", "control", *replayed)[1]
    assert out.split() == ["control", "y", "double", "14", "triple", "21"]


def test_the_command_prints_a_grid_with_the_users_block(railgrip, file, tmp_path):
    (blocks := tmp_path / "mine.py").write_text(OWN)
    own = ("--blocks", blocks, "--swap", "law=OwnGain", "--set", "law.gain=5")
    status, out, _ = railgrip("compare", file, "--across", "control", "--across", "scenario", *own)
    assert status == 0
    assert [line.split() for line in out.splitlines()] == [
        ["y"],
        ["control", "low", "high"],
        ["double", "2", "20"],
        ["triple", "3", "30"],
        ["OwnGain", "5", "50"],
    ]


def test_the_command_writes_all_rows_and_then_fails(railgrip, diagram, file, tmp_path):
    diagram.add_variant("control", "=bad", set={"law.gian": 1}).save(file)
    command = ("compare", file, "--across", "control", "--out")
    status, out, error = railgrip(*command, table := tmp_path / "table.csv")
    assert (status, out.split()[-2:]) == (1, ["=bad", "failed"])
    assert error.startswith("1 of 3 runs failed.\n=bad: ")
    rows = list(csv.reader(table.read_text().splitlines()))
    assert rows[:3] == [["control", "y", "error"], ["double", "2.0", ""], ["triple", "3.0", ""]]
    assert rows[3][:2] == ["'=bad", ""]
    printed = json.loads(railgrip(*command, saved := tmp_path / "table.json", "--json")[1])
    assert printed == json.loads(saved.read_text())
    assert [run["criteria"] for run in printed["runs"]] == [{"y": 2}, {"y": 3}, {}]
    assert [run["ending"] for run in printed["runs"]] == ["finished", "finished", "failed"]


def test_pandas_and_the_other_formats(diagram, tmp_path):
    pandas = pytest.importorskip("pandas")
    pytest.importorskip("pyarrow")
    grid = compare(diagram, "control", "scenario")
    assert grid.to_pandas()["y"].unstack().loc["triple", "high"] == 30
    grid.save(tmp_path / "grid.parquet")
    assert pandas.read_parquet(tmp_path / "grid.parquet").to_dict("list") == grid.columns()


def test_a_row_has_the_criteria_of_the_same_run_alone():
    diagram = load("skoda-93e").add_variant("load", "heavy", set={"plant.train.mass": "300 t"})
    comparison = compare(diagram, "load")
    assert comparison["heavy"].figures == simulate(diagram.variant("heavy")).criteria
    assert comparison.units["peak_loss"] == "W"


def test_variants_can_be_named_with_their_group_as_in_a_sweep(diagram):
    assert figures(compare(diagram, "control=triple", "scenario=high,low")) == {
        "triple / high": 30,
        "triple / low": 3,
    }


def test_a_mistyped_criterion_is_refused_before_any_run(railgrip, file, tmp_path):
    out = tmp_path / "table.csv"
    status, _, error = railgrip("compare", file, "--across=control", "--criterion=Y", "--out", out)
    assert status == 2 and 'Did you mean "y"' in error and not out.exists()


def test_the_table_does_not_replace_the_diagram(railgrip, diagram, file):
    status, _, error = railgrip("compare", file, "--across", "control", "--out", file)
    assert status == 2 and "overwrite the diagram" in error and load(file) == diagram
