import csv

import pyarrow.parquet
import pytest
from hypothesis import given
from hypothesis import strategies as st
from study_diagrams import decay

from railgrip.blocks import InputError
from railgrip.runner.studies import bench, sweep

VARY = {"rate.gain": [-1000, *range(-30, 0)]}


def interrupted(diagram, out):
    def interrupt(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(diagram, VARY, out=out, workers=1, progress=interrupt)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = tmp_path_factory.mktemp("journal") / "whole.csv"
    return path, sweep(decay(), VARY, out=path), path.read_bytes()


def test_the_file_has_parameters_criteria_and_status_in_full_precision(whole):
    path, table, content = whole
    rows = list(csv.DictReader(content.decode().splitlines()))
    assert list(rows[0]) == ["rate.gain", "end", "area", "peak", "status"]
    assert [float(row["end"]) for row in rows[1:]] == table["end"][1:].tolist()
    assert rows[0]["end"] == "" and rows[0]["status"].startswith("unstable")
    assert not list(path.parent.glob("*.unfinished"))


@given(st.floats(0, 1))
def test_a_file_that_is_cut_anywhere_is_resumed_to_the_same_bytes(whole, share):
    path, table, content = whole
    cut = path.with_name("cut.csv")
    cut.write_bytes(content[: round(share * len(content))])
    assert list(sweep(decay(), VARY, out=cut, resume=True)) == list(table)
    assert cut.read_bytes() == content


def test_rows_are_written_as_they_finish_and_not_run_again(tmp_path, whole, monkeypatch):
    out, content = tmp_path / "rows.csv", whole[2]
    interrupted(decay(), out)
    assert 2 <= out.read_bytes().count(b"\n") < 32 and content.startswith(out.read_bytes())
    out.write_bytes(b"".join(content.splitlines(keepends=True)[:-2]))
    counts, run = [], bench.Bench.run
    monkeypatch.setattr(bench.Bench, "run", lambda *both: counts.append(len(both[1])) or run(*both))
    sweep(decay(), VARY, out=out, resume=True)
    assert out.read_bytes() == content
    assert sum(counts) == 8 + 2  # a sample of the old rows, and the missing ones


@pytest.mark.parametrize(
    ("diagram", "vary", "message"),
    [
        (decay(), {"state.initial": [1]}, "its columns are not state.initial, end"),
        (decay(), {"rate.gain": [-1000, -7]}, "line 3 has rate.gain = -30, not -7"),
        (decay(), {"rate.gain": [-1000, -30]}, "more than this one's 2 rows"),
        (decay(stop=2), VARY, "and that run now gives"),
    ],
)
def test_a_file_of_another_study_is_refused_and_left_alone(whole, diagram, vary, message):
    path, _, content = whole
    with pytest.raises(InputError, match=f"from another study: .*{message}"):
        sweep(diagram, vary, out=path, resume=True)
    assert path.read_bytes() == content


def test_a_change_that_no_written_row_shows_is_refused_too(tmp_path):
    interrupted(decay(), tmp_path / "rows.csv")
    with pytest.raises(InputError, match="the diagram or its inputs were not the same"):
        sweep(decay(seed=1), VARY, out=tmp_path / "rows.csv", resume=True)


@pytest.mark.parametrize("line", [b"\n", b"-30,1,ok\n", b"-30,a,b,c,ok\n", b"\xff\x00\n"])
def test_a_damaged_row_is_named(tmp_path, whole, line):
    (out := tmp_path / "rows.csv").write_bytes(b"".join(whole[2].splitlines(True)[:2]) + line)
    with pytest.raises(InputError, match="line 3: the row is damaged"):
        sweep(decay(), VARY, out=out, resume=True)


def test_a_parquet_file_is_resumed_through_a_csv_file(tmp_path, whole):
    interrupted(decay(), out := tmp_path / "rows.parquet")
    assert not out.exists()
    sweep(decay(), VARY, out=out, resume=True)
    assert pyarrow.parquet.read_table(out).to_pylist() == list(whole[1])
    assert list(tmp_path.iterdir()) == [out]


def test_a_users_text_stays_text(tmp_path):
    diagram = decay().add_variant("=group", '=1+1,"x"')
    for resume in (False, True):
        sweep(diagram, across={"=group": ['=1+1,"x"']}, out=tmp_path / "t.csv", resume=resume)
    header, row = csv.reader((tmp_path / "t.csv").read_text().splitlines())
    assert (header[0], row[0]) == ("'=group", '\'=1+1,"x"')


def test_a_mistake_leaves_an_old_file_alone(whole):
    with pytest.raises(InputError, match="workers"):
        sweep(decay(), VARY, out=whole[0], workers=0)
    assert whole[0].read_bytes() == whole[2]
