"""What an export offers and refuses, and the file that it writes."""

import errno
import re
import struct
import subprocess
import sys
import zipfile
from html.parser import HTMLParser
from pathlib import Path
from typing import ClassVar

import fmpy
import numpy as np
import pytest
from exported_fmus import Host, diagram, exported, this_platform, unpacked
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from numpy.testing import assert_allclose

from railgrip import blocks as b
from railgrip.blocks import general as g
from railgrip.blocks.reference import example
from railgrip.blocks.registry import is_library, registered_types
from railgrip.fmus import export_fmu
from railgrip.fmus.exporting.names import distinct, model_identifier
from railgrip.fmus.exporting.variables import Kind, fmu_variables
from railgrip.graphs import Diagram
from railgrip.runner import simulate
from railgrip.runner.model import Model


def with_parameter(whole, name, value):
    """The diagram, rebuilt with the FMU's parameter `name` set."""
    path, _, index = name.rstrip("]").partition("[")
    if index:
        old = whole
        for step in path.split("."):
            old = old.member(step) if isinstance(old, Diagram) else getattr(old, step)
        array = np.array(old)
        array[tuple(int(position) - 1 for position in index.split(","))] = value
        value = array.tolist()
    return whole.set({path: value})


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("loop", {f"rail.times[{n}]": time for n, time in enumerate([0.01, 0.1, 0.2, 0.3], 1)}),
        ("hybrid", {"pid.lower": 0.01, "pid.upper": 0.3, "end.threshold": 2.5}),
    ],
)
def test_every_parameter_has_the_effect_that_it_has_in_a_rebuilt_diagram(name, start):
    base, effective = diagram(name), 0
    for key, value in start.items():
        base = with_parameter(base, key, value)
    with Host(exported(name)) as host:
        parameters = [v for v in host.description.modelVariables if v.causality == "parameter"]
        usual = host.simulate(stop_time=0.5, output_interval=0.05, start_values=start)
        for parameter in parameters:
            host.fmu.reset()
            assert host.get(parameter.name) == float(parameter.start)
            value = 0.9 * start.get(parameter.name, float(parameter.start)) or 0.01
            values = start | {parameter.name: value}
            rows = host.simulate(stop_time=0.5, output_interval=0.05, start_values=values)
            rebuilt = with_parameter(base, parameter.name, value)
            for output, expected in simulate(rebuilt, stop=0.5, record=0.05).items():
                assert_allclose(rows[output], expected, 1e-9, 1e-10, err_msg=parameter.name)
            effective += rows.tobytes() != usual.tobytes()
    assert effective > 0.8 * len(parameters) > 15


LIBRARY = {
    name: kind
    for name, kind in registered_types(b.Block).items()
    if is_library(kind) and not issubclass(kind, b.Criteria) and name != "Fmu"
}


@pytest.mark.parametrize("name", LIBRARY)
def test_an_offered_parameter_of_any_block_changes_its_own_slot_and_nothing_else(name):
    alone = Diagram().add("block", example(LIBRARY[name])).part("block")
    model = Model(alone)
    for variable in fmu_variables(model):
        if variable.kind is not Kind.PARAMETER:
            continue
        expected = model.memory()
        expected[variable.slot] = value = 0.999 * variable.start or 0.001
        try:
            rebuilt = with_parameter(alone, variable.name, value)
        except b.InputError as refusal:
            assert "is not valid" in str(refusal) or "must be" in str(refusal)
            continue
        twin = model.retuned({"block": rebuilt["block"]})
        assert twin.memory().tolist() == expected.tolist(), variable.name


class _Picky(b.SampledBlock):
    plain: float = b.Parameter(1.0, "m", "Read as it is", gt=0, le=5)
    pair: tuple[float, float] = (1.0, 2.0)
    matrix: b.Matrix = b.Parameter([[1, 0], [2, 3]])
    designing: float = 2.0
    sizing: float = 2.0
    counting: float = 2.0
    branching: float = 2.0
    whole: int = 2

    @b.designed
    def gain(self):
        return 2 * self.designing

    @b.designed
    def count(self):
        return round(self.counting)

    def declare(self):
        return {"y": b.Output(), "x": b.State(shape=round(self.sizing))}

    def start(self, t, u):
        return {"y": 1.0 if self.branching > 0 else 0.0}

    def update(self, t, x, u):
        terms = [self.plain, *self.pair, np.sum(self.matrix), self.designing, self.gain]
        terms += [self.sizing, self.counting, self.count, self.branching, self.whole]
        return {"y": sum(terms) + self.period + self.offset}


def test_only_parameters_whose_whole_effect_is_at_run_time_are_offered():
    variables = fmu_variables(Model(Diagram().add("p", _Picky(period=0.1))))
    offered = [variable.name for variable in variables if variable.kind is Kind.PARAMETER]
    elements = ["p.pair[1]", "p.pair[2]", "p.matrix[1,1]", "p.matrix[2,1]", "p.matrix[2,2]"]
    assert offered == ["p.plain", *elements]


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("train.mass", 0.0, "outside its range"),
        ("train.drag", -1e-9, "outside its range"),
        ("train.mass", np.inf, "not finite"),
        ("force_command", np.nan, "not finite"),
        ("wheel_speed", 1.0, "calculated"),
    ],
)
def test_a_bad_value_is_refused_by_name_and_changes_nothing(name, value, cause):
    with Host(exported("plant")) as host:
        with pytest.raises(FMICallException):
            host.set({"train.initial_speed": 1.0, name: value})
        assert name in host.messages[0]
        assert cause in host.messages[0]
        assert host.start().get("train_speed") == 12.9


def test_parameters_are_fixed_once_the_run_has_begun():
    with Host(exported("plant")) as host:
        host.start({"train.drag": 0.0}).set({"train.drag": 0.0})
        with pytest.raises(FMICallException):
            host.set({"train.drag": 1.0})


@pytest.mark.parametrize("fmi", [2, 3])
def test_variables_carry_units_bounds_and_descriptions(fmi):
    description = unpacked(exported("plant", fmi))[1]
    variables = {variable.name: variable for variable in description.modelVariables}
    mass = variables["train.mass"]
    assert (mass.unit, float(mass.start), float(mass.min)) == ("kg", 250e3, 0)
    assert mass.description == "The train's mass for each driven axle"
    assert (variables["force_command"].unit, float(variables["force_command"].start)) == ("N", 53e3)
    assert variables["der(wheelset.rates[2])"].unit == "rad/s^2"
    stiffness = next(u.baseUnit for u in description.unitDefinitions if u.name == "N*m/rad")
    assert (stiffness.kg, stiffness.m, stiffness.s, stiffness.rad) == (1, 2, -2, -1)


def test_dependencies_pass_through_ticks_comparisons_and_initial_values():
    def causes(unknowns):
        return {u.variable.name: {v.name for v in u.dependencies} for u in unknowns}

    counter, hybrid, plant = (unpacked(exported(n))[1] for n in ("counter", "hybrid", "plant"))
    assert causes(counter.outputs) == {"ticks": set(), "misses": {"u"}}
    assert {unknown.variable.variability for unknown in counter.outputs} == {"discrete"}
    assert causes(hybrid.outputs)["pid_y"] == causes(hybrid.outputs)["filter_y"] == {"filter.x[2]"}
    assert causes(hybrid.initialUnknowns)["noise_y"] == set()  # its first tick is later
    assert causes(plant.initialUnknowns)["train_speed"] == {"train.initial_speed"}
    assert {"force_command", "train.mass"} < causes(plant.initialUnknowns)["slip_velocity"]


class _Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_names_stay_text_and_stay_apart(tmp_path):
    odd = '"/><script>*/ #error %s%n \\ $x &amp; ??/ žluť'
    named = Diagram(f"../../{odd}", f"{odd}\0\x1b\ud800\n]]>")
    names = ["a b", "a_b", "a-b", "A_B", odd]
    for n, name in enumerate(names, 1):
        named.add(name, g.Gain(gain=float(n))).add_output(name, f"{name}.y")
    named.add_input("time", *(f"{name}.u" for name in names), start=2.0).add_output("time", "time")

    class _Odd(b.Block):
        level: float = b.Parameter(1.0, odd, odd)
        y = b.Output(odd, odd)

        def outputs(self, t, x, u):
            return {"y": self.level}

    named.add("odd", _Odd()).add_output("level", "odd.y")
    path = export_fmu(named, tmp_path / "s mezerou é.fmu", platforms=this_platform())
    assert validate_fmu(str(path)) == []
    with zipfile.ZipFile(path) as files:
        assert all(
            re.fullmatch(r"(\w+/)*\w+\.\w+", name.replace("-", "_"), re.A)
            for name in files.namelist()
        )
        page = _Tags(files.read("documentation/index.html").decode())
        source = files.read(next(name for name in files.namelist() if name.endswith(".c")))
    assert "script" not in page.tags
    assert odd in page.text
    assert b"#error" not in source
    with Host(path) as host:
        level = next(v for v in host.description.modelVariables if v.name == "odd.level")
        assert (level.unit, level.description) == (odd, odd)
        with pytest.raises(FMICallException):
            host.set({odd: 1.0})
        assert host.messages[0].startswith(odd.replace("#", "##"))
        assert host.start({"a-b.gain": 7.0}).get(*names, "time_2").tolist() == [2, 4, 14, 8, 10, 2]


@given(st.text(), st.lists(st.text("a_2\n ", max_size=3)))
def test_any_names_give_an_identifier_and_distinct_variables(name, names):
    assert re.fullmatch("[A-Za-z][A-Za-z0-9_]{,70}", model_identifier(name))
    assert len(set(distinct(names))) == len(names)


def test_all_platforms_from_the_command_line_and_the_same_bytes_again(railgrip, tmp_path):
    first, second = tmp_path / "a.fmu", tmp_path / "b.fmu"
    command = ["export", "skoda-93e", "--part", "controller", "--platform", "all", "--out"]
    status, printed, _ = railgrip(*command, first)
    assert (status, "win64" in printed) == (0, True)
    subprocess.run([sys.executable, "-m", "railgrip.cli", *command, second], check=True)
    assert first.read_bytes() == second.read_bytes()
    with zipfile.ZipFile(first) as files:
        libraries = {n.split("/")[1]: files.read(n) for n in files.namelist() if "binaries" in n}
        build = etree.fromstring(files.read("sources/buildDescription.xml"))
    schema = Path(fmpy.__file__).parent / "schema/fmi3/fmi3BuildDescription.xsd"
    etree.XMLSchema(file=str(schema)).assertValid(build)
    assert libraries["linux64"].startswith(b"\x7fELF")
    assert libraries["win64"].startswith(b"MZ")
    universal = libraries["darwin64"]
    assert universal.startswith(b"\xca\xfe\xba\xbe\0\0\0\2")
    for entry, processor in ((8, 0x01000007), (28, 0x0100000C)):  # x86-64 and ARM64
        listed, _, offset, size = struct.unpack_from(">4I", universal, entry)
        assert struct.unpack_from("<2I", universal, offset) == (0xFEEDFACF, processor)
        assert listed == processor
    assert universal[offset : offset + size] == libraries["aarch64-darwin"]


def test_a_bare_block_is_named_after_its_type():
    description = unpacked(exported("estimator"))[1]
    assert description.coSimulation.modelIdentifier == "unscented_kalman_detector"
    assert [unknown.variable.name for unknown in description.outputs] == ["signal"]


class _InPython(g.Constant):
    traceable: ClassVar[bool] = False


@pytest.mark.parametrize(
    ("subject", "name", "options", "message"),
    [
        (g.Constant(), "a.fmu", {"fmi": 1}, "must be 2 or 3"),
        (g.Constant(), "a.fmu", {"platforms": ["windoze"]}, 'Did you mean "windows"'),
        (g.Constant(), "a.fmu", {"backend": "java"}, "no backend"),
        (g.Constant(), "a.json", {}, "ending must be .fmu"),
        (g.Constant(), "none/a.fmu", {}, "folder does not exist"),
        ("skoda-93e", "a.fmu", {}, "only a diagram or a block"),
        (Diagram().add("gain", g.Gain()), "a.fmu", {}, "gain.u"),
        (_InPython(), "a.fmu", {"backend": "native"}, "marked as not traceable"),
        (_InPython(), "a.fmu", {"fmi": 3}, "FMI 2 only"),
        (_InPython(), "a.fmu", {"platforms": "macos"}, "no library for macOS"),
    ],
)
def test_a_bad_request_is_refused_and_writes_nothing(tmp_path, subject, name, options, message):
    with pytest.raises(b.InputError, match=message):
        export_fmu(subject, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    target, write = tmp_path / "a.fmu", Path.write_bytes
    target.write_bytes(b"old")

    def half(path, content):
        if path.resolve().parent != tmp_path:
            return write(path, content)
        write(path, content[: len(content) // 2])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", half)
    with pytest.raises(b.InputError, match="No space left"):
        export_fmu(g.Constant(), target, platforms=this_platform())
    assert [(path, path.read_bytes()) for path in tmp_path.iterdir()] == [(target, b"old")]


def test_a_kill_at_the_last_moment_leaves_the_old_file(tmp_path):
    target = tmp_path / "a.fmu"
    target.write_bytes(b"old")
    script = f"""
import os
from railgrip.blocks.general import Constant
from railgrip.blocks.reference import example
from railgrip.blocks.registry import is_library, registered_types
from railgrip.fmus import export_fmu
os.fsync = lambda file: os._exit(9)
export_fmu(Constant(), {str(target)!r}, platforms={this_platform()!r})
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 9
    assert target.read_bytes() == b"old"
    assert sys.platform != "linux" or list(tmp_path.iterdir()) == [target]
