import pytest

from railgrip.blocks import InputError
from railgrip.blocks.general import Constant, Sine, ZeroOrderHold
from railgrip.blocks.units import read_quantity, same_unit


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("400 us", "s", 400e-6),
        ("400 µs", "s", 400e-6),
        ("400μs", "s", 400e-6),
        ("300t", "kg", 300e3),
        ("54 km/h", None, 15),
        ("1e3", "N", 1000),
        ("2 m/s²", "m/s^2", 2),
        ("130 kg m2", "kg*m^2", 130),
        ("3.1 MN·m/rad", "N*m/rad", 3.1e6),
        ("5 1/ms", "1/s", 5000),
        ("30 %", "1", 0.3),
        ("20 °C", "K", 293.15),
    ],
)
def test_quantities_are_converted(text, unit, value):
    assert read_quantity(text, unit) == value


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("3 kg", "s", "cannot be converted"),
        ("10 rad/s", "Hz", "2 pi"),
        ("1,5 s", "s", "not a number"),
        ("1 500 kg", "kg", "not a number"),
        ("fast", "s", "not a number"),
        ("1 m**9**9**9", "m", "not a known unit"),
        ("1 m*1000", "m", "not a known unit"),
        ("1 furlongz", "m", "not a known unit"),
    ],
)
def test_doubtful_quantities_are_refused(text, unit, message):
    with pytest.raises(InputError, match=message):
        read_quantity(text, unit)


def test_units_match_by_dimension_and_scale():
    assert same_unit("N*m", "kg*m^2/s^2")
    assert not any(same_unit(*pair) for pair in [("m/s", "km/h"), ("rad/s", "Hz"), ("N", "kN")])


def test_a_quantity_gives_a_source_its_unit():
    assert Constant(value="36 km/h") == Constant(value=10, unit="m/s")
    assert Constant(value="10 m/s", unit="km/h").value == 36


@pytest.mark.parametrize("period", [0, -1, float("nan"), float("inf"), "inf", 1e-12, True, "2 m"])
def test_an_impossible_period_is_refused(period):
    with pytest.raises(ValueError, match="period"):
        ZeroOrderHold(period=period)


def test_a_misspelt_parameter_gets_a_suggestion():
    with pytest.raises(InputError, match=r'Sine has no parameter "freq". Did you mean "frequency"'):
        Sine(freq=2)


def test_blocks_are_frozen():
    with pytest.raises(ValueError, match="frozen"):
        Sine().frequency = 2
