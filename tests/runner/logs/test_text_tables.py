"""Text tables as loggers and spreadsheets write them."""

import csv
import io
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railgrip.blocks import InputError, RailgripWarning
from railgrip.runner.logs import Notation, read_table, text

CLEAN = "time,speed\n0,10\n0.5,12.5\n1.25,-1250\n"
EXPECTED = [[0, 0.5, 1.25], [10, 12.5, -1250]]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Writes a file, and gives its columns `time` and `speed` in SI, and their lines."""
    path = tmp_path_factory.mktemp("tables") / "log.csv"

    def call(content, names=("time", "speed"), gaps=False, **notation):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        table = read_table(path, Notation(**notation))
        return table.read([table.column(name) for name in names], ["s", "m/s"], gaps=gaps)

    return call


SAME = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": "time [µs],speed\n0,10\n5e5,12.5\n1250000,-1250\n".encode("cp1252"),
    "cp1250": ("Zkušební jízda, Plzeň\n" + CLEAN).encode("cp1250"),
    "stray byte": "time [µs],speed,x\n0,10,\n5e5,12.5,\n1250000,-1250,".encode() + b"\xe9",
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "padded by a logger": CLEAN + "\0" * 100,
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": "  time [s]   speed [m/s]\n  0    10\n  0.5  12.5 \n  1.25 -1250\n",
    "spaces and decimal commas": "time speed\n0 10\n0,5 12,5\n1,25 -1250\n",
    "german": "sep=;\ntime;speed\n0;10\n0,5;12,5\n1,25;-1.250\n",
    "french": "time;speed\n0;10\n0,5;12,5\n1,25;\N{MINUS SIGN}1\N{NO-BREAK SPACE}250,0\n",
    "quoted decimal commas": '"time","speed"\n"0","10"\n"0,5","12,5"\n"1,25","-1250"\n',
    "quoted thousands": 'time,speed\n0,10\n0.5,12.5\n1.25,"-1,250"\n',
    "titles": "Trip 7,\nRate,2500\nDate,2024-03-01\nDriver,Novak\n\n" + CLEAN,
    "comments": "# made by, a logger\n" + CLEAN.replace("\n0.5", "\n# 1,2\n0.5"),
    "savetxt": "# time speed\n0 10\n0.5 12.5\n1.25 -1250\n",
    "empty rows": CLEAN.replace("\n", "\n\n,\n"),
    "trailing delimiter": CLEAN.replace("0\n", "0,\n"),
    "repeated header": CLEAN.replace("\n0.5", "\ntime,speed\n0.5"),
    "extra columns": ',note,speed,time,ok\n0,"a,\nb",10,0\n1,5" rail,12.5,0.5,y\n2,,-1250,1.25,\n',
    "capitals": "TIME [MS],SPEED [KM/H]\n0,36\n500,45\n1250,-4500\n",
    "round brackets": "Time (ms), Speed (km/h)\n0, 36\n500, 45\n1250, -4500\n",
    "suffixes": "time_ms,speed_kmh\n0,36\n500,45\n1250,-4500\n",
    "ms for m/s": CLEAN.replace("time,speed", "time in s,speed_ms"),
    "row of units": "time;speed\nms;km/h\n0;36\n500;45\n1250;-4500\n",
    "row of one unit": "time;speed\n;[km/h]\n0;36\n0,5;45\n1,25;-4500\n",
    "units in a comment": "time,speed\n# ms,km/h\n0,36\n500,45\n1250,-4500\n",
    "camel case": "TimeMs,SpeedKmh\n0,36\n500,45\n1250,-4500\n",
    "comment under the names": CLEAN.replace("\n", "\n# started, at last\n", 1),
    "first row of gaps": CLEAN.replace("\n", "\nNaN,NaN\n", 1),
    "row of dashes": CLEAN.replace("\n", "\n-,-\n", 1),
}


@pytest.mark.parametrize("form", SAME)
def test_ordinary_forms_give_the_clean_numbers(read, form):
    np.testing.assert_allclose(read(SAME[form]).values, EXPECTED, rtol=1e-14)


def test_lines_count_titles_empty_rows_and_quoted_line_ends(read):
    content = 'Trip\n\ntime,speed,note\n0,1,"two\nlines"\n\n1,2,\n'
    assert read(content).lines.tolist() == [4, 7]


def test_a_file_without_headings_goes_by_numbers(read):
    rows = read("0,36\n1,72\n", names=("1", "2 [km/h]"))
    np.testing.assert_allclose(rows.values, [[0, 1], [10, 20]])


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("slip,adhesion\n%,-\n36,1\n", 0.36),
        ("slip adhesion\n% -\n36 1\n", 0.36),
        ("v [km/h] front,x\n36,1\n", 10),
        ("v_kmh_front,x\n36,1\n", 10),
        ("Driver,Novak\nt,F\n36,1\n", 36),
        ("force_min,x\n36,1\n", 36),
        ("speed_ms,x\n36,1\n", 36),
    ],
)
def test_units_in_odd_places_are_neither_missed_nor_invented(tmp_path, content, value):
    (tmp_path / "points.csv").write_text(content)
    table = read_table(tmp_path / "points.csv")
    assert table.read(table.columns[:1], [None]).values[0] == pytest.approx([value])


def test_a_wrong_code_page_is_never_silent(read):
    content = "čas;v\n0;1\n1;2\n".encode("iso8859-2")
    assert read(content, ("čas", "v"), encoding="iso8859-2").values[1].tolist() == [1, 2]
    with pytest.raises(InputError, match=r'no column "ťas".*was read as \w+; --encoding'):
        read(content, ("ťas", "v"))
    with pytest.raises(InputError, match="not a known encoding"):
        read(content, encoding="hex")


@pytest.mark.parametrize(
    ("mark", "decimal", "other"), [(".", "point", "comma"), (",", "comma", "point")]
)
def test_a_mark_before_three_digits_needs_proof_or_the_option(read, mark, decimal, other):
    content = f"time;speed\n0;5\n1;1{mark}234\n"
    with pytest.raises(InputError, match=r"line 3: .*1.234.*--decimal point or --decimal comma"):
        read(content)
    assert read(content, decimal=decimal).values[1][1] == 1.234
    assert read(content, decimal=other).values[1][1] == 1234
    assert read(content.replace("\n1;", f"\n0{mark}5;")).values[1][1] == 1.234


@pytest.mark.parametrize(
    ("stamps", "seconds"),
    [
        (["2024-02-28T23:59:59.9996Z", "2024-02-29T00:00:00Z"], 0.0004),
        (["2024-10-27 02:59:59+02:00", "2024-10-27 02:00:00+01:00"], 1),
        (["01.02.2024 23:59:59,5", "02.02.2024 00:00:00"], 0.5),
        (["01/02/2024 11:59:59 AM", "01/02/2024 12:00:01 PM"], 2),
        (["01/12/2024 23:59:59", "01/13/2024 00:00:00"], 1),
        (["31-Jan-2024 23:59:59", "01-Feb-2024 00:00:01"], 2),
        (["23:59:59.75", "00:00:00.25"], 0.5),
        (["09:59.5", "10:00.0"], 0.5),
    ],
)
def test_timestamps_count_from_the_first(read, stamps, seconds):
    content = "time;speed\n" + "".join(f"{stamp};1\n" for stamp in stamps)
    assert read(content).values[0].tolist() == [0, seconds]


def test_a_date_column_goes_with_the_time_beside_it(read):
    content = "date,time,speed\n2024-03-01,10:00:00,1\n2024-03-03,10:00:01,2\n"
    assert read(content).values[0].tolist() == [0, 2 * 86400 + 1]


def test_day_or_month_first_is_asked_only_where_it_matters(read):
    content = "time,speed\n01/02/2024 23:00:00,1\n02/02/2024 00:00:00,1\n"
    with pytest.raises(InputError, match=r"line 3: .*--dates dmy or --dates mdy"):
        read(content)
    assert read(content, dates="dmy").values[0][1] == 3600
    assert read(content, dates="mdy").values[0][1] == 30 * 86400 + 3600
    proven = read(content + "13/02/2024 00:00:00,1\n")
    assert proven.values[0].tolist() == [0, 3600, 11 * 86400 + 3600]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,speed\n0,1\n1,\n2,NaN\n", 'line 3: a gap: "speed" .* 1 more'),
        ("time,speed\n0,inf\n1,2\n", "line 2: a gap"),
        ("time,speed\nabc,1\n1,2\n2,3\n", "line 2: 'abc' under \"time\" is not a number"),
        ("time,speed\n0,1\n1,1_0\n", "line 3: '1_0' .* is not a number"),
        ("time;speed\n0;1,5\n1;2.5\n", "line 3: '2.5' .* not a number with a decimal comma"),
        ("time,speed\n0,1\n1,2,5\n2,3\n", "line 3: the row has 3 cells, but the table 2"),
        ("time,speed\n0,0,1,5\n0,1,2,5\n", "line 2: the row has 4 cells"),
        ("time,speed,force\n0,1,2\n1,2,3\n2,3", "line 4: the row has 2 cells"),
        ('time,speed,note\n0,1,a\n1,2,"b\n2,3,c\n', "line 3: a quotation mark"),
        ("time,speed,Speed [m/s],speed\n0,1,2,3\n", "columns 2 .* and 4 .* by its number"),
        ("time,speed [kg]\n0,1\n", r'column "speed \[kg\]": kg cannot be converted to m/s'),
        ("time,speed_rpm\n0,1\n", "rpm cannot be converted to m/s"),
        ("time,speed [9**9**9]\n0,1\n", "not a known unit"),
        ("time,sped\n0,1\n", 'no column "speed". Did you mean "sped"'),
        ("time,speed\n10:30,1\n", "line 2: .* hours and minutes, or minutes and seconds"),
        ("time,speed\n2024-02-30 10:30:00,1\n", "line 2: .* a date that does not exist"),
        ("time,speed\n", "no rows of numbers"),
        ("", "no rows of numbers"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_faults_are_named_with_their_place(read, content, message):
    with pytest.raises(InputError, match=f"log.csv.*{message}"):
        read(content)


def test_a_line_of_text_is_skipped_with_a_warning(read):
    with pytest.warns(RailgripWarning, match="line 5: this is text"):
        assert np.array_equal(read(CLEAN + "End of log\n").values, EXPECTED)


def test_limits(read, tmp_path):
    with pytest.raises(InputError, match="line 1: it is longer than the limit of 1,048,576"):
        read("x" * 2**21)
    with pytest.raises(InputError, match="line 2002: it is longer than the limit"):
        read("time,speed\n" + "0,1\n" * 2000 + "1" * 2**21)
    with pytest.raises(InputError, match="more columns than the limit of 10,000"):
        read("1," * 20_000)
    with pytest.raises(InputError, match="within the first 1,000 lines"):
        read("title\n" * 1000 + CLEAN)
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**32 + 1)
    with pytest.raises(InputError, match="limit of 4 GiB"):
        read_table(tmp_path / "huge.csv")
    with pytest.raises(InputError, match="not a regular file"):
        read_table(tmp_path)
    with pytest.raises(InputError, match="cannot be read"):
        read_table(tmp_path / "absent.csv")


def test_lines_and_values_hold_across_batches(read):
    count = text._BATCH // 4
    rows = [f"{row},{row % 7}.5,\n" for row in range(count)]
    rows[count // 2] = rows[count // 2].replace("\n", '"' + "\n" * 100_000 + '"\n')
    (times, speeds), lines = read("time,speed,note\n" + "".join(rows))
    assert np.array_equal(times, np.arange(count))
    assert np.array_equal(speeds, times % 7 + 0.5)
    assert np.array_equal(lines, times + 2 + 100_000 * (times > count // 2))


finite = st.floats(allow_nan=False, allow_infinity=False)


@settings(max_examples=150)
@given(
    rows=st.lists(st.tuples(finite, finite, st.text('ab ,;"\n1.é', max_size=6)), max_size=8),
    delimiter=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.sampled_from(["", "Trip 5\r\n\r\n", "# a, b; c\r\n"]),
)
def test_what_the_csv_module_writes_reads_back(
    read, rows, delimiter, mark, encoding, quoting, title
):
    rows = [(0.5, 0.25, ""), *rows]
    file = io.StringIO()
    writer = csv.writer(file, delimiter=delimiter, quoting=quoting)
    writer.writerow(["time", "speed", "note"])
    writer.writerows([*(repr(x).replace(".", mark) for x in row[:2]), row[2]] for row in rows)
    values = read((title + file.getvalue()).encode(encoding)).values
    assert np.transpose(values).tolist() == [list(row[:2]) for row in rows]


PIECES = [
    *",;\t \n\"'#[]().-:/0159",
    "\r",
    "\0",
    "e9",
    "nan",
    "time",
    "km/h",
    "2024-01-02 ",
    "10:00:00",
]
noise = st.lists(st.sampled_from(PIECES), max_size=8).map("".join).map(str.encode) | st.binary(
    max_size=6
)


@settings(max_examples=300)
@given(
    form=st.sampled_from(list(SAME)),
    edits=st.lists(st.tuples(st.integers(0, 80), st.integers(0, 4), noise), max_size=4),
)
def test_a_damaged_file_gives_finite_numbers_or_an_input_error(read, form, edits):
    content = bytearray(SAME[form].encode() if isinstance(SAME[form], str) else SAME[form])
    for place, length, piece in edits:
        content[place : place + length] = piece
    try:
        with warnings.catch_warnings(action="ignore", category=RailgripWarning):
            values, lines = read(bytes(content))
    except InputError as error:
        assert "log.csv" in str(error)
    else:
        assert np.isfinite(values).all()
        assert np.shape(values) == (2, len(lines))
        assert (np.diff(lines) > 0).all()


@pytest.mark.parametrize(
    "header", [",ms,km/h\n,time,speed", "Unit,ms,km/h\nName,time,speed", "#,ms,km/h\n,time,speed"]
)
def test_units_above_the_names_count(header, read):
    values, _ = read(f"{header}\n,0,36\n,500,45\n")
    np.testing.assert_allclose(values, [[0, 0.5], [10, 12.5]])


@pytest.mark.parametrize("header", ["time,speed [km/h]", "speed,time", "time,speed\ns,km/h"])
def test_headings_that_change_amid_the_data_are_refused(header, read):
    with pytest.raises(InputError, match=r"line [56]: the columns get other headings"):
        read(f"{CLEAN}{header}\n2,36\n")
