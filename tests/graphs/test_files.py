"""Loading and saving diagrams."""

import json
from pathlib import Path

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railgrip.blocks import Block, Criteria, InputError
from railgrip.blocks import general as g
from railgrip.blocks.reference import example
from railgrip.blocks.registry import is_library, registered_types
from railgrip.graphs import Diagram, bundled_names, diagram_schema, load
from railgrip.graphs.reading import BUNDLED
from railgrip.graphs.writing import to_json
from railgrip.runner import simulate
from support import chain

SAVED = Path(__file__).parent / "saved"
LAG = {
    "format": 1,
    "name": "zpoždění",
    "blocks": {
        "error": {"type": "Sum", "signs": "+-"},
        "hold": {"type": "ZeroOrderHold", "period": "400 µs"},
        "lag": {"type": "TransferFunction", "numerator": [5], "denominator": [0.1, 1]},
    },
    "connections": [["error.y", "hold.u"], ["hold.y", "lag.u"], ["lag.y", "error.u2"]],
    "inputs": {"target": ["error.u1"]},
    "outputs": {"position": "lag.y"},
    "simulation": {"stop": 1.0, "record": 0.002},
}
TYPES = [kind for n, kind in registered_types(Block).items() if is_library(kind) and n != "Fmu"]

names = st.text(st.characters(categories=["L", "N", "P", "S"], exclude_characters="."), min_size=1)
numbers = st.floats(allow_nan=False, allow_infinity=False)
blocks = st.one_of(
    st.sampled_from([kind for kind in TYPES if not issubclass(kind, Criteria)]).map(example),
    st.builds(g.Constant, value=numbers | st.lists(numbers, min_size=1, max_size=3)),
    st.builds(g.Saturation, upper=st.floats(min_value=0), unit=st.sampled_from([None, "km/h"])),
)


@st.composite
def diagrams(draw, members):
    diagram = Diagram(draw(st.text()), draw(st.text()), stop=draw(st.floats(0, 1e6)))
    for name, member in draw(st.dictionaries(names, members, min_size=1, max_size=3)).items():
        diagram.add(name, member, slot=draw(st.booleans()))
    ports = st.builds("{}.{}".format, st.sampled_from(list(diagram.blocks)), names)
    for source, target in draw(st.lists(st.tuples(ports, ports), max_size=3)):
        diagram.connect(source, target)
    diagram.add_input(draw(names), draw(ports), start=draw(st.none() | numbers))
    diagram.add_output(draw(names), draw(ports))
    diagram.add_criteria(draw(names), g.Statistic(signals={"u": draw(ports)}))
    changes = {"swap": {draw(names): draw(blocks)}, "set": {draw(ports): draw(numbers)}}
    return diagram.add_variant(draw(names), draw(names), **changes)


@given(diagrams(blocks | diagrams(blocks)))
def test_the_round_trip_loses_nothing(diagram):
    again = load(json.loads(to_json(diagram)))
    assert to_json(again) == to_json(diagram)
    assert dict(again.leaves()) == dict(diagram.leaves())
    for part in ("name", "description", "connections", "inputs", "outputs", "slots", "criteria"):
        assert getattr(again, part) == getattr(diagram, part)
    assert (again.variants, again.simulation) == (diagram.variants, diagram.simulation)


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(json.dumps(diagram_schema(), allow_nan=False))
    jsonschema.Draft202012Validator.check_schema(schema)
    return jsonschema.Draft202012Validator(schema)


@pytest.mark.parametrize("name", bundled_names())
def test_bundled_diagrams_fit_the_schema_and_survive_saving(name, validator, tmp_path):
    validator.validate(json.loads((BUNDLED / f"{name}.json").read_text(encoding="utf-8")))
    load(name).save(tmp_path / "saved.json")
    assert load(tmp_path / "saved.json") == load(name)


def test_the_schema_takes_every_block_and_refuses_typos(validator):
    every = {k.__name__: example(k).to_data() for k in TYPES if not issubclass(k, Criteria)}
    validator.validate(LAG | {"blocks": every})
    for block in ({"type": "Gian"}, {"type": "Gain", "gian": 1}, {"gain": 1}):
        assert not validator.is_valid({"blocks": {"a": block}})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_files_load_as_editors_save_them(tmp_path, encoding):
    text = json.dumps(LAG, indent=1, ensure_ascii=False)
    (tmp_path / "lag.json").write_text(text, encoding=encoding, newline="\r\n")
    assert load(tmp_path / "lag.json") == load(LAG)


def holds(whole, part):
    """Whether `whole` has all of `part`. Later versions may add parameters."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    return whole == part


@pytest.mark.parametrize("path", sorted(SAVED.glob("*.json")), ids=lambda path: path.name)
def test_files_that_a_release_saved_open_whole(path):
    """Never write these files again. A change that fails here needs a migration."""
    assert holds(load(path).to_data(), json.loads(path.read_text(encoding="utf-8")))


def nested(depth):
    return '{"blocks": {"a": ' * depth + '{"type": "Constant"}' + "}}" * depth


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{\n"name": "a",\n"blocks": {,}}', "line 3, column 12: not valid JSON"),
        ('{"blocks": {"a": {},\n "a": {}}}', 'key "a" stands twice'),
        ('{\n"name": "µ"}'.encode("cp1252"), "line 2: the text is not UTF-8"),
        ("", "not valid JSON"),
        ("[]", "must be a JSON object"),
        ('{"format": 2}', "the format is 2, but this version reads 1"),
        ('{"block": {}}', 'Did you mean "blocks"'),
        ('{"blocks": {"a": {"type": "Gain", "gain": NaN}}}', "must be finite"),
        ('{"blocks": {"a.b": {"type": "Constant"}}}', "must not hold a dot"),
        ('{"blocks": {"a": {"path": "bad.json"}}}', "includes itself"),
        ('{"blocks": {"a": {"path": "gone.json"}}}', "gone.json', which is no file"),
        ('{"variants": {"g": {"v": {"swap": {"a": {"path": "bad.json"}}}}}}', "includes itself"),
        ('{"blocks": {"a": {"type": "\\ud800"}}}', "half a character"),
        pytest.param("[" * 100_000, "nested more than 200 deep", id="deep"),
        pytest.param(nested(40), "deeper than the limit of 32", id="nested"),
        pytest.param(" " * (2**25 + 1), "larger than the limit of 32 MiB", id="large"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, content, message):
    path = tmp_path / "bad.json"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(InputError, match=f"bad.json.*{message}"):
        load(path)


def test_files_that_multiply_each_other_are_refused(tmp_path):
    for level in range(12):
        inner = {"path": f"{level + 1}.json"} if level < 11 else {"type": "Constant"}
        (tmp_path / f"{level}.json").write_text(
            json.dumps({"blocks": dict.fromkeys("abcd", inner)})
        )
    with pytest.raises(InputError, match="more blocks than the limit"):
        load(tmp_path / "0.json")


def test_a_subsystem_comes_from_a_relative_path(tmp_path):
    (tmp_path / "parts").mkdir()
    load(LAG).save(tmp_path / "parts" / "lag.json")
    inner = {"type": "Subsystem", "path": "parts/lag.json", "set": {"lag.numerator": [9]}}
    top = {"blocks": {"one": {"type": "Step"}, "loop": inner}, "outputs": {"y": "loop.position"}}
    (tmp_path / "top.json").write_text(
        json.dumps(top | {"connections": [["one.y", "loop.target"]]})
    )
    assert simulate(load(tmp_path / "top.json"), stop=1)["y"][-1] == pytest.approx(0.9)


def test_code_is_not_saved_and_the_old_file_stays(tmp_path):
    (tmp_path / "kept.json").write_text("old")
    with pytest.raises(InputError, match='block "b0" holds a function'):
        chain(g.Function(function=lambda t: t)).save(tmp_path / "kept.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def places(data, route=()):
    yield route
    if isinstance(data, dict | list):
        for key, item in data.items() if isinstance(data, dict) else enumerate(data):
            yield from places(item, (*route, key))


RICH = load(LAG).add("inner", chain(g.Constant(), g.Delay(period=1, delay=2)), slot=True)
RICH.add_criteria("c", g.Statistic(signals={"u": "lag.y"})).add_input("v", start=1, unit="N")
RICH.add_variant("group", "other", swap={"lag": g.Gain()}, set={"hold.period": 1})
words = st.sampled_from(["type", "path", "blocks", "Mux", "lag.y", "1 s", "inf", "", "a.b.c", "\0"])
junk = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | words | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=2),
    max_leaves=4,
)


@settings(max_examples=300)
@given(route=st.sampled_from(list(places(RICH.to_data()))[1:]), value=junk)
def test_a_damaged_diagram_loads_whole_or_is_refused(route, value):
    data = holder = RICH.to_data()
    for key in route[:-1]:
        holder = holder[key]
    holder[route[-1]] = value
    try:
        diagram = load(data)
        diagram.check()
    except InputError as error:
        assert all(error.problems)
    else:
        assert load(diagram.to_data()) == diagram
