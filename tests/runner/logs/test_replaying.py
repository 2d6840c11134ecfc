"""Diagrams fed from logs. An integrator shows the area under what it was fed."""

import json
import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest
from scipy.io import savemat

from railgrip.blocks import InputError, RailgripWarning
from railgrip.blocks.general import Integrator
from railgrip.graphs import Diagram, load
from railgrip.runner import simulate
from railgrip.runner.logs import Log, read_table, replay

UNEVEN = "time,speed\n0,0\n0.1,10\n0.4,10\n0.5,20\n0.8,0\n"
#: Under straight lines, and under steps.
AREA, HELD_AREA = 0.5 + 3 + 1.5 + 3, 0 + 3 + 1 + 6


def odometer(name="speed", **details):
    diagram = Diagram("odometer", stop=100).add("sum", Integrator())
    diagram.add_input(name, "sum.u", **{"unit": "m/s"} | details)
    return diagram.add_output("distance", "sum.y").add_output("fed", name)


@pytest.fixture
def write(tmp_path):
    def call(content):
        (tmp_path / "log.csv").write_text(content, "utf-8")
        return tmp_path / "log.csv"

    return call


def distance(log, diagram=None, **options):
    return replay(diagram or odometer(), log, **options)["distance"][-1]


def test_the_run_lasts_as_long_as_the_log(write, engine):
    result = replay(odometer(), write(UNEVEN), engine=engine, record=0.1)
    assert result.time[-1] == 0.8
    assert result["distance"][-1] == pytest.approx(AREA)


def test_hold_and_an_earlier_stop(write):
    assert distance(Log(write(UNEVEN), hold=True)) == pytest.approx(HELD_AREA)
    assert distance(write(UNEVEN), stop="400 ms") == pytest.approx(3.5)


@pytest.mark.parametrize(
    ("heading", "spell"),
    [
        ("Zeit", lambda ms: f"{ms / 1000 - 5:.3f}"),
        ("t [ms]", lambda ms: 777 + ms),
        ("Uptime [us]", lambda ms: 1000 * ms),
        ("time", lambda ms: f"1700000000.{ms + 123:03}"),
        ("recorded", lambda ms: f"2024-03-01T10:00:00.{ms:03}"),
    ],
)
def test_time_counts_from_the_first_row_without_noise(write, heading, spell):
    clean = replay(odometer(), write(UNEVEN))
    rows = zip((0, 100, 400, 500, 800), (0, 10, 10, 20, 0), strict=True)
    log = write(f"{heading},Speed\n" + "".join(f"{spell(ms)},{speed}\n" for ms, speed in rows))
    np.testing.assert_equal(replay(odometer(), log).columns(), clean.columns())


def test_unix_milliseconds_are_taken_with_a_warning(write):
    with pytest.warns(RailgripWarning, match="taken as ms from 1970"):
        assert distance(write("time,speed\n1700000000000,2\n1700000000500,2\n")) == pytest.approx(1)


def test_columns_and_units_can_be_mapped(write):
    log = write("a,speed,v\n0,1,36\n2000,1,36\n")
    mapped = Log(log, {"time": "1 [ms]", "speed": "V [km/h]"})
    assert distance(mapped) == pytest.approx(20)
    with pytest.raises(InputError, match=r'no input "sped" to map. Did you mean "speed"'):
        distance(Log(log, {"sped": "v"}))


def test_a_suffix_that_is_part_of_the_inputs_name_is_no_unit(write):
    log = write("time,speed_kmh\n0,36\n1,36\n")
    assert distance(log) == pytest.approx(10)
    assert distance(log, odometer("speed_kmh")) == pytest.approx(36)


def test_gaps_can_be_bridged(write):
    log = write("time,speed\n0,\n1,2\n2,NaN\n3,6\n4,\n")
    assert distance(Log(log, fill_gaps=True)) == pytest.approx(2 + 8 + 6)
    assert distance(Log(log, fill_gaps=True, hold=True)) == pytest.approx(2 + 4 + 6)


def test_missing_rows_are_named(write):
    log = write("time,speed\n" + "".join(f"{t},1\n" for t in [*range(20), 40]))
    with pytest.warns(RailgripWarning, match="line 22: a gap of 21 s ends here"):
        assert distance(log) == pytest.approx(40)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,speed\n0,1\n\n2,1\n1.5,1\n", "line 5: time runs backwards, from 2 in line 4 to 1.5"),
        ("time,speed\n0,1\n0,1\n", "line 3: time stands still"),
        ("time,speed\n0,1\n1,\n2,1\n", "line 3: a gap.*--fill-gaps"),
        ("time,speed\n0,1\n,1\n2,1\n", 'line 3: a gap: "time"'),
        ("time,speed\n5,1\n5.5,1\n", "line 3: the log ends here, after 0.5 s.* run of 2 s"),
        ("time,speed\n0,1\n", "line 2: this is the only row"),
        ("time,speed\n0,1\n2e6,1\n", r"line 3: the log passes the limit.*\[ms\]"),
        ("time,speed\n-1e308,1\n1e308,1\n", "line 3: the log passes the limit"),
        ("time,speed\n45000.5,1\n45000.50001,1\n", "could count days"),
        ("when,speed\n0,1\n2,1\n", "--map time=COLUMN"),
        ("time,v\n0,1\n2,1\n", 'no column for the input "speed".*Choose from: time, v'),
    ],
)
def test_faults_are_named(write, content, message):
    with pytest.raises(InputError, match=f"log.csv.*{message}"):
        distance(write(content), stop=2)


def test_an_input_with_a_start_value_or_a_given_one_needs_no_column(write):
    diagram = odometer().add_input("load", start=3).add_output("shown", "load")
    with pytest.warns(RailgripWarning, match="no column for load"):
        assert replay(diagram, write(UNEVEN))["shown"][-1] == 3
    assert replay(diagram, write(UNEVEN), inputs={"load": 4})["shown"][-1] == 4


@pytest.mark.parametrize("ending", [".csv", ".mat", ".parquet"])
def test_a_saved_result_is_a_log(tmp_path, ending):
    if ending == ".parquet":
        pytest.importorskip("pyarrow")
    diagram = odometer(shape=(2,))
    times = np.linspace(0, 1, 11)
    inputs = {"speed": (times, np.random.default_rng(0).normal(size=(11, 2)))}
    first = simulate(diagram, inputs=inputs, stop=1, record=0.1)
    first.save(path := tmp_path / f"first{ending}")
    again = replay(diagram, Log(path, {"speed": "fed"}), record=0.1)
    np.testing.assert_equal(again.columns(), first.columns())


def test_the_estimator_on_its_own_recording_repeats_its_signal(railgrip, tmp_path):
    trip, replayed = tmp_path / "trip.csv", tmp_path / "replayed.csv"
    inner = ("--signal", "estimator.signal")
    assert railgrip("run", "skoda-93e", "--stop", 4, *inner, "--out", trip)[0] == 0
    part = ("--part", "estimator", "--input", trip)
    status, out, _ = railgrip("run", "skoda-93e", *part, "--out", replayed, "--json")
    assert (status, json.loads(out)["time"]) == (0, 4)
    signals = [np.loadtxt(path, delimiter=",", skiprows=1)[:, -1] for path in (trip, replayed)]
    assert np.ptp(signals[0]) > 0.1
    np.testing.assert_allclose(*signals, atol=1e-12)
    with pytest.raises(InputError, match=r"no inputs to feed.*--part"):
        replay(load("skoda-93e"), trip)


def test_the_command_line(railgrip, write, tmp_path):
    odometer().save(diagram := tmp_path / "odometer.json")
    log = write("s;v\n0;1.000\n1;\n2;3.000\n")
    run = ("run", diagram, "--input", log, "--map", "time=s", "--map", "speed=v [mm/s]", "--json")
    options = ("--decimal", "comma", "--fill-gaps", "--hold")
    assert json.loads(railgrip(*run, *options)[1])["final"]["distance"] == pytest.approx(2)
    assert json.loads(railgrip(*run, *options, "--set", "simulation.stop=1")[1])["time"] == 1
    for arguments, message in [
        (run, "line 2"),
        ((*run, *options, "--out", log), "would overwrite the log"),
        (("run", diagram, "--hold"), "need --input"),
    ]:
        status, _, error = railgrip(*arguments)
        assert status == 2
        assert message in error


def test_csv_needs_neither_pandas_nor_pyarrow(write):
    script = (
        "import sys; sys.modules.update(pandas=None, pyarrow=None)\n"
        "from railgrip.runner.logs import read_table\n"
        "table = read_table(sys.argv[1]); print(table.read(table.columns).values[1].sum())"
    )
    command = [sys.executable, "-c", script, write(UNEVEN)]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "40.0\n"


def test_the_ways_that_matlab_keeps_signals(tmp_path):
    times, speeds = np.arange(5.0), np.full(5, 36, np.int16)
    content = {
        "trip": {"time": times, "speed_kmh": speeds, "driver": "Novak"},
        "scope": {"signals": {"values": 2 * speeds, "label": "wheel"}},
        "lying": np.stack([times, 3 * speeds]),
        "short": np.ones(3),
        "complex": times * 1j,
    }
    savemat(path := tmp_path / "log.mat", content, do_compression=True)
    assert distance(path) == pytest.approx(40)
    table = read_table(path)
    rows = table.read([table.column("wheel"), table.column("lying[1]")])
    assert [values.tolist() for values in rows.values] == [[72] * 5, [108] * 5]
    with pytest.raises(InputError, match=r'"trip.time" has 5 rows, but "short" has 3'):
        table.read([table.column("time"), table.column("short")])
    with pytest.raises(InputError, match="does not hold real numbers"):
        table.read([table.column("complex")])


def test_bad_mat_files_are_refused(tmp_path):
    savemat(path := tmp_path / "log.mat", {"time": np.arange(4.0)})
    sound = path.read_bytes()
    doubles = struct.pack("<II", 9, 32)
    packed = zlib.compress(struct.pack("<II", 14, 2**32 - 1))
    for content, message in [
        (sound.replace(doubles, struct.pack("<II", 0, 32)), "not a readable MATLAB"),  # a crash
        (sound[:-9], "not a readable MATLAB"),
        (b"MATLAB 7.3 MAT-file".ljust(600), "Save it with -v7"),
        (sound[:128] + 2 * (struct.pack("<II", 15, len(packed)) + packed), "limit of 4 GiB"),
    ]:
        path.write_bytes(content)
        with pytest.raises(InputError, match=message):
            read_table(path)


def test_parquet_with_timestamps(tmp_path):
    pandas = pytest.importorskip("pandas")
    pytest.importorskip("pyarrow")
    stamps = pandas.date_range("2024-03-01", periods=3, freq="500ms", tz="UTC")
    frame = pandas.DataFrame({"at": stamps, "speed [km/h]": [36, 36, 36], "note": list("abc")})
    frame.to_parquet(path := tmp_path / "log.parquet")
    assert distance(path) == pytest.approx(10)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="not a readable Parquet"):
        distance(path)
