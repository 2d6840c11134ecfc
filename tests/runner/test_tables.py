"""Result files, read back by other libraries."""

import csv
import sys

import numpy as np
import pytest
from scipy.io import loadmat

from railgrip.blocks import InputError
from railgrip.runner import Result
from railgrip.runner.logs import read_table
from railgrip.runner.tables import check_table_path, write_table

TIME = np.array([0, 0.1, 0.1 + 0.2])
FORCES = np.arange(6).reshape(3, 2) / 3
RESULT = Result(
    TIME, {"rail.speed": TIME * np.pi, "forces": FORCES}, {"rail.speed": "m/s", "forces": "N"}
)
HEADINGS = ["time", "rail.speed", "forces[0]", "forces[1]"]
ROWS = np.column_stack([TIME, TIME * np.pi, FORCES])


def test_csv_keeps_every_digit(tmp_path):
    RESULT.save(path := tmp_path / "out.csv")
    assert path.read_text().splitlines()[0] == ",".join(HEADINGS)
    assert np.array_equal(np.loadtxt(path, delimiter=",", skiprows=1), ROWS)


def test_mat_has_matrices_identifiers_and_units(tmp_path):
    RESULT.save(path := tmp_path / "out.mat")
    content = loadmat(path)
    assert np.array_equal(np.hstack([content[k] for k in ("time", "rail_speed", "forces")]), ROWS)
    units = loadmat(path, simplify_cells=True)["units"]
    assert units == {"time": "s", "rail_speed": "m/s", "forces": "N"}


def test_names_that_matlab_cannot_hold_stay_distinct(tmp_path):
    names = ["a.b", "a_b", "čas", "1st", "units", "速度", "x" * 70, "x" * 71]
    write_table(path := tmp_path / "out.mat", {name: [i] for i, name in enumerate(names)})
    content = {k: v.item() for k, v in loadmat(path).items() if not k.startswith("__")}
    assert list(content.values()) == list(range(8))
    assert list(content)[:6] == ["a_b_2", "a_b", "cas", "x1st", "units_2", "x"]
    assert max(map(len, content)) == 63


def test_parquet_and_pandas(tmp_path):
    pandas, parquet = pytest.importorskip("pandas"), pytest.importorskip("pyarrow.parquet")
    RESULT.save(path := tmp_path / "out.parquet")
    frame = RESULT.to_pandas()
    assert frame.attrs["units"] == {"rail.speed": "m/s", "forces[0]": "N", "forces[1]": "N"}
    for table in (pandas.read_parquet(path), frame.reset_index()):
        assert list(table) == HEADINGS
        assert np.array_equal(table, ROWS)
    assert parquet.read_schema(path).field("forces[1]").metadata == {b"unit": b"N"}


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    for module in ("pandas", "pyarrow.parquet"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=r"needs pyarrow.*railgrip\[tables\]"):
        check_table_path(tmp_path / "out.parquet")
    with pytest.raises(InputError, match="needs pandas"):
        RESULT.to_pandas()


def test_text_columns_and_empty_cells(tmp_path):
    columns = {"name": ["a,b", None], "count": np.array([1, 2]), "score": [-0.5, None]}
    write_table(path := tmp_path / "out.csv", columns)
    assert path.read_text() == 'name,count,score\n"a,b",1,-0.5\n,2,\n'


@pytest.mark.parametrize("text", ["=1+1", "+1", "-A1", "@SUM(1)", " =1", "a;=1", "\t=1", "a\r=1"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_text_becomes_a_formula(tmp_path, text, delimiter):
    write_table(path := tmp_path / "out.csv", {"first": ["a"], text: [text]})
    with path.open(newline="") as file:
        cells = [cell.strip() for row in csv.reader(file, delimiter=delimiter) for cell in row]
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells)


def test_a_guarded_name_reads_back(tmp_path):
    write_table(path := tmp_path / "out.csv", {"time": TIME, "-x": TIME, "+x": -TIME})
    table = read_table(path)
    assert np.array_equal(table.read([table.column("+x")]).values[0], -TIME)


@pytest.mark.parametrize(("name", "message"), [("a.xlsx", "one of .csv"), ("no/a.csv", "folder")])
def test_bad_paths(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        RESULT.save(tmp_path / name)
    assert not list(tmp_path.iterdir())
