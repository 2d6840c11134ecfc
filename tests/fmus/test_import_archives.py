"""Archives and descriptions that are damaged, hostile or merely untidy."""

import json
import struct
import subprocess
import sys

import pytest
from foreign_fmus import ball_files, library_name, packed
from hypothesis import given
from hypothesis import strategies as st

from railgrip.blocks import InputError, RailgripWarning
from railgrip.blocks.units import same_unit
from railgrip.fmus.importing import Fmu
from railgrip.graphs import Diagram, load
from railgrip.runner import simulate

XML = "modelDescription.xml"


@pytest.fixture
def diagram(tmp_path):
    """A diagram file beside the place of x.fmu."""
    blocks = {"x": {"type": "Fmu", "path": "x.fmu", "interface": "cs", "period": 0.1}}
    (tmp_path / "d.json").write_text(json.dumps({"blocks": blocks, "outputs": {"y": "x.height"}}))
    return tmp_path / "d.json"


@pytest.fixture
def fmu(tmp_path):
    return tmp_path / "x.fmu"


@pytest.fixture
def refusal(diagram, railgrip):
    def told(command="run"):
        status, _, errors = railgrip(command, diagram)
        assert status == 2
        assert '"x"' in errors
        assert "x.fmu" in errors
        return errors

    return told


def edited(old, new, version=2):
    files = ball_files(version)
    assert old in files[XML]
    return files | {XML: files[XML].replace(old, new)}


def test_missing_file(refusal):
    assert "there is no file" in refusal()


@pytest.mark.parametrize("kept", [0, 10, -30])
def test_truncated_archive(fmu, refusal, kept):
    fmu.write_bytes(packed(fmu, ball_files()).read_bytes()[:kept])
    assert "is corrupt, or is no zip archive" in refusal()


def test_damage_inside_the_binary_is_found_on_unpacking(fmu, refusal):
    raw = bytearray(packed(fmu, ball_files()).read_bytes())
    raw[-1000] ^= 0xFF
    fmu.write_bytes(raw)
    assert "is corrupt" in refusal()


@pytest.mark.parametrize("name", ["../out", "resources/../../out", "..\\out", "C:out", "{}/out"])
def test_entry_that_escapes(fmu, refusal, tmp_path, name):
    packed(fmu, ball_files() | {name.format(tmp_path): "text"})
    assert "escapes its folder" in refusal()
    assert not (tmp_path / "out").exists()


def test_archive_past_the_unpacked_limit(fmu, refusal):
    raw = bytearray(packed(fmu, ball_files() | {"resources/zeros": bytes(100)}).read_bytes())
    struct.pack_into("<I", raw, raw.rindex(b"PK\x01\x02") + 24, 3 * 2**30)  # its unpacked size
    fmu.write_bytes(raw)
    assert "more than the limit of 2 GiB" in refusal("check")


def test_no_binary_names_the_platforms_there_are(fmu, refusal):
    others = {"binaries/win32/ball.dll": "", "binaries/riscv64-linux/ball.so": ""}
    packed(fmu, {XML: ball_files()[XML], **others})
    errors = refusal("check")
    assert "no binary for this platform" in errors
    assert "riscv64-linux, win32" in errors


@pytest.mark.filterwarnings("ignore:.*breaks the standard")
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("</fmiModelDescription>", ""), "modelDescription.xml that cannot be read"),
        (('fmiVersion="2.0"', 'fmiVersion="4.0"'), "Unsupported FMI version"),
        (("<CoSimulation", "<Other"), "offers only Model Exchange"),
        (('start="8"', 'start="eight"'), "cannot be read"),
        (('<Unknown index="1" ', '<Unknown index="99" '), "cannot be read"),
        (('modelIdentifier="ball"', 'modelIdentifier="../ball"'), "no binary for this platform"),
    ],
)
def test_unusable_description(fmu, refusal, change, message):
    packed(fmu, edited(*change))
    assert message in refusal("check")


def test_fmi_1_is_refused(fmu, refusal):
    facts = 'modelName="a" modelIdentifier="a" guid="a" numberOfContinuousStates="0"'
    text = f'<fmiModelDescription fmiVersion="1.0" {facts} numberOfEventIndicators="0">'
    packed(fmu, {XML: f"{text}<ModelVariables/></fmiModelDescription>"})
    assert "is of FMI 1" in refusal("check")


def test_archive_without_a_description(fmu, refusal):
    packed(fmu, {f"ball/{name}": content for name, content in ball_files().items()})
    assert "no modelDescription.xml at its root" in refusal("check")


def test_wrong_token_fails_the_run(fmu, diagram, railgrip):
    packed(fmu, edited('guid="ball"', 'guid="other"'))
    status, _, errors = railgrip("run", diagram)
    assert (status, "cannot be instantiated" in errors) == (1, True)


def test_check_and_draw_never_load_the_binary(fmu, diagram, refusal, tmp_path):
    packed(fmu, ball_files() | {library_name(2): "no library"})
    watch = (
        "import sys; from railgrip.cli import main\n"
        "sys.addaudithook(lambda e, a: 'dlopen' in e and 'ball' in str(a) and print('!'))\n"
        "print(main(['check', 'd.json']), main(['draw', 'd.json', '--out', 'd.svg']))"
    )
    done = subprocess.run(
        [sys.executable, "-c", watch], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout.splitlines()[-1] == "0 0", done.stderr
    assert "!" not in done.stdout
    assert "cannot be loaded" in refusal("run")


def test_untidy_entries_and_schema_faults_are_tolerated(fmu):
    files = edited('modelName="ball"', 'modelName="ball" colour="red"')
    packed(fmu, {"./" + name.replace("/", "\\"): content for name, content in files.items()})
    with pytest.warns(RailgripWarning, match="breaks the standard.*colour"):
        diagram = Diagram(stop=0.25).add("x", Fmu(path=fmu, period=0.25)).part("x")
    assert simulate(diagram, engine="python")["height"].tolist() == [1, 0.75]


def test_changed_file_is_read_again(fmu):
    old = Fmu(path=packed(fmu, ball_files()))
    assert "gravity" in old.declare()
    assert "pull" in Fmu(path=packed(fmu, edited('"gravity"', '"pull"'))).declare()
    with pytest.raises(InputError, match="has changed since the block was made"):
        simulate(Diagram().add("old", old), engine="python")


@pytest.mark.parametrize(
    ("name", "base", "meant"),
    [
        ("N.m", "", "N*m"),
        ("Nm", '<BaseUnit kg="1" m="2" s="-2"/>', "N*m"),
        ("rad/s", '<BaseUnit s="-1"/>', "rad/s"),
        ("km/h", '<BaseUnit m="1" s="-1" factor="0.2777777777777778"/>', "km/h"),
        ("-", "", None),
    ],
)
def test_units_are_read_from_name_and_exponents(fmu, name, base, meant):
    files = edited('<Unit name="N"/>', f'<Unit name="{name}">{base}</Unit>', version=3)
    files[XML] = files[XML].replace('unit="N"', f'unit="{name}"')
    unit = Fmu(path=packed(fmu, files)).declare()["weight"].unit
    assert same_unit(unit, meant) if meant else unit is None


def test_scaled_unit_of_unknown_name_joins_no_other(fmu):
    packed(fmu, edited('kg="1" m="1" s="-2"', 'kg="1" m="1" s="-2" factor="1000"'))
    blocks = {"x": {"type": "Fmu", "path": str(fmu)}, "train": {"type": "TrainMass"}}
    with pytest.raises(InputError, match=r"cannot connect x.weight to train.force.*Kraft"):
        load({"blocks": blocks, "connections": [["x.weight", "train.force"]]}).check()


@pytest.mark.filterwarnings("ignore:.*breaks the standard")
@given(st.data(), st.sampled_from([2, 3]), st.booleans())
def test_any_damage_is_refused_or_harmless(tmp_path_factory, data, version, in_archive):
    path = tmp_path_factory.mktemp("damaged") / "x.fmu"
    files = ball_files(version) | {library_name(version): "never loaded"}
    raw = bytearray(packed(path, files).read_bytes() if in_archive else files[XML].encode())
    letters = st.integers(0, 255) if in_archive else st.sampled_from(b'09-. "ex')
    for _ in range(3):
        raw[data.draw(st.integers(0, len(raw) - 1))] = data.draw(letters)
    path.write_bytes(raw) if in_archive else packed(path, files | {XML: bytes(raw)})
    try:
        load({"blocks": {"x": {"type": "Fmu", "path": str(path)}}}).check()
    except InputError as error:
        assert "x.fmu" in str(error)
