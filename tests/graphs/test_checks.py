"""What is reported before anything runs."""

import pytest

from railgrip.blocks import InputError
from railgrip.blocks.general import Constant, Gain, Saturation, Sum
from railgrip.blocks.railway import TractionMotor
from railgrip.graphs import Diagram, load
from support import chain


def problems(diagram):
    with pytest.raises(InputError) as error:
        (load(diagram) if isinstance(diagram, dict) else diagram).check()
    return list(error.value.problems)


def test_all_problems_come_together():
    blocks = {
        "typo": {"type": "Gian"},
        "motor": {"type": "TractionMotor", "time_const": 1},
        "speed": {"type": "Constant", "value": "50 km/h"},
        "pair": {"type": "Constant", "value": [1, 2]},
        "lag": {"type": "TransferFunction", "numerator": [1], "denominator": [1, 1]},
        "sum": {"type": "Sum", "signs": "+++"},
        "gain": {"type": "Gain"},
    }
    connections = [
        ["speed.y", "motor.command"],
        ["speed.y", "typo.u"],
        ["pair.y", "lag.u"],
        ["sum.y", "gain.u"],
        ["gain.y", "sum.u1"],
        ["lag.y", "sum.u2"],
        ["motor.force", "sum.u2"],
    ]
    data = {"name": "loco", "blocks": blocks, "connections": connections}
    assert problems(data | {"outputs": {"f": "motor.forse", "g": "gian.y"}}) == [
        'loco: block "typo" has the unknown type "Gian". Did you mean "Gain"?',
        'loco: block "motor" has no parameter "time_const". Did you mean "time_constant"?',
        "loco: cannot connect speed.y [m/s] to motor.command [N].",
        "loco: cannot connect pair.y [shape (2,)] to lag.u [scalar].",
        "loco: input sum.u2 is driven twice: by lag.y and motor.force.",
        'loco: block "motor" has no output "forse". Did you mean "force"?',
        'loco: "gian.y" names no block. Did you mean "gain"?',
        "loco: input sum.u3 is unconnected.",
        "loco: algebraic loop: gain.y -> sum.u1 -> sum.y -> gain.u -> gain.y."
        " Break it with a state, such as a UnitDelay or a lag.",
    ]


def test_units_pass_through_general_blocks_and_subsystems():
    inner = Diagram().add("limit", Saturation()).add_input("u", "limit.u")
    diagram = chain(Constant(unit="kN"), inner.add_output("y", "limit.y"))
    diagram.add("motor", TractionMotor()).connect("b1.y", "motor.command")
    assert problems(diagram) == ["chain: cannot connect b1.y [kN, from b0] to motor.command [N]."]


def test_a_sum_takes_one_unit_but_a_gain_may_change_it():
    diagram = Diagram().add("speed", Constant(unit="m/s")).add("force", Constant(unit="N"))
    diagram.add("sum", Sum()).connect("force.y", "sum.u1")
    assert "cannot connect" in problems(diagram.copy().connect("speed.y", "sum.u2"))[0]
    diagram.add("gain", Gain()).connect("speed.y", "gain.u").connect("gain.y", "sum.u2").check()


def test_an_open_subsystem_input_is_named_once():
    inner = Diagram().add("sum", Sum()).add_input("both", "sum.u1", "sum.u2", start=1)
    assert problems(Diagram().add("inner", inner)) == ["diagram: input inner.both is unconnected."]


def test_a_slot_takes_only_what_its_occupant_needs():
    diagram = Diagram().add("one", Constant()).add("slot", Gain(), slot=True)
    diagram.connect("one.y", "slot.u", "slot.command").check()
    diagram.swap("slot", "TractionMotor").check()
    assert "slot.u1 is unconnected" in problems(diagram.swap("slot", "Sum"))[0]


def test_initial_values_that_wait_for_each_other():
    diagram = Diagram().add("motor", TractionMotor()).connect("motor.force", "motor.command")
    assert (
        "initial values depend on themselves: motor.force -> motor.command" in problems(diagram)[0]
    )
