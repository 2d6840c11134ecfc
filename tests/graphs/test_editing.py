import pytest

from railgrip.blocks import InputError
from railgrip.blocks.general import Constant, Gain, Integrator, ZeroOrderHold
from railgrip.graphs import Diagram, load
from railgrip.runner import simulate
from support import chain


def test_set_reaches_any_depth_and_leaves_the_original():
    original = load("skoda-93e")
    changed = original.set(
        {"plant.train.mass": "300t", "plant.contact.law.slip_scale": 0.4, "simulation.stop": "2 s"}
    )
    assert changed["plant.train"].mass == 300e3
    assert changed["plant.contact"].law.slip_scale == 0.4
    assert changed.simulation.stop == 2
    assert original == load("skoda-93e")


def test_a_component_is_set_by_its_type_alone():
    diagram = load("skoda-93e")
    assert diagram.set({"plant.contact.law": "PolachLaw"})["plant.contact"].law.friction == 0.55
    with pytest.raises(InputError, match='"Gain", which is no AdhesionLaw'):
        diagram.set({"plant.contact.law": "Gain"})


def test_set_changes_one_element():
    diagram = chain(Constant(value=[1, 2]), Gain(gain=[[1, 2], [3, 4]]))
    assert diagram.set({"b1.gain[1][0]": 9})["b1"].gain.tolist() == [[1, 2], [9, 4]]
    with pytest.raises(InputError, match="has no element"):
        diagram.set({"b0.value[2]": 9})


def test_a_star_sets_every_block_that_has_the_parameter():
    changed = chain(Constant(), Gain(), Gain()).set({"*.gain": 3})
    assert [changed[name].gain for name in ("b1", "b2")] == [3, 3]


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("plant.train.mas", 'no parameter "mas". Did you mean "mass"'),
        ("plant.trian.mass", 'Did you mean "plant.train.mass"'),
        ("plant.contact.law.slip_scal", 'Did you mean "slip_scale"'),
        ("plant.train.mass.x", 'no parameter "mass.x"'),
        ("plant.train.mass", "must be above 0, not -1"),
    ],
)
def test_a_bad_setting_is_explained(path, message):
    with pytest.raises(InputError, match=message):
        load("skoda-93e").set({path: -1})


def test_a_type_swapped_in_by_name_takes_over_the_clock():
    swapped = chain(Constant(), ZeroOrderHold(period=0.3)).swap("b1", "UnitDelay")
    assert swapped["b1"].period == 0.3


def test_variants_swap_before_they_set():
    diagram = chain(Constant(value=2), Gain(), stop=3)
    diagram.add_variant("start", "high", set={"b1.initial": 5})
    diagram.add_variant("kind", "sum", swap={"b1": Integrator()}).add_variant("kind", "plain")
    assert simulate(diagram.variant("high", "kind=sum"))["y"][-1] == pytest.approx(11)
    with pytest.raises(InputError, match='one variant of the group "kind"'):
        diagram.variant("sum", "plain")
    with pytest.raises(InputError, match='Did you mean "plain"'):
        diagram.variant("plane")


def test_a_subsystem_is_copied_when_added():
    inner = chain(Constant())
    outer = Diagram().add("a", inner).add("b", inner).set({"a.b0.value": 1})
    assert (outer["a.b0"].value, outer["b.b0"].value, inner["b0"].value) == (1, 0, 0)


def test_a_single_block_as_a_part_keeps_its_units_and_shapes():
    part = chain(Constant(value=["1 kN", "2 kN"]), ZeroOrderHold(period=1)).part("b1")
    result = simulate(part, engine="python", inputs={"u": [3, 4]})
    assert (result["y"][-1].tolist(), result.units["y"]) == ([3, 4], "N")
