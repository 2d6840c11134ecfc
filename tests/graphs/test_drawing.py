from xml.etree import ElementTree

import pytest

from railgrip.blocks import InputError
from railgrip.blocks.general import Constant, Gain, Integrator, ZeroOrderHold
from railgrip.graphs import Diagram, bundled_names, load
from support import chain


def parts(svg, tag):
    return list(ElementTree.fromstring(svg).iter(f"{{http://www.w3.org/2000/svg}}{tag}"))


def texts(svg):
    return {(text.text or "").strip(): text for text in parts(svg, "text")}


def count(svg, kind):
    return sum(group.get("class") == kind for group in parts(svg, "g"))


def test_signals_flow_from_left_to_right_with_units_and_rates():
    blocks = Constant(unit="kN"), ZeroOrderHold(period=4e-4), ZeroOrderHold(period=2), Integrator()
    svg = chain(*blocks)._repr_svg_()
    labels = texts(svg)
    places = [float(labels[f"b{n}"].get("x")) for n in range(4)]
    assert places == sorted(places)
    assert {"u", "y", "kN", "every 400 µs", "every 2 s", "continuous"} <= labels.keys()
    fills = {shape.get("fill") for shape in parts(svg, "polygon")} - {"none", "white", "#444444"}
    assert len(fills) >= 4
    assert count(svg, "edge") == 4


def test_subsystems_are_boxes_open_or_closed():
    diagram = load("skoda-93e")
    opened, closed = diagram.draw(1), diagram.draw(0)
    assert (count(opened, "cluster"), count(closed, "cluster")) == (1, 0)
    assert "wheelset" in texts(opened)
    assert "force_command" in texts(closed)


@pytest.mark.parametrize("name", bundled_names())
def test_every_bundled_diagram_is_drawn(railgrip, tmp_path, name):
    assert railgrip("draw", name, "--out", tmp_path / "d.svg")[0] == 0
    assert load(name).blocks.keys() <= texts((tmp_path / "d.svg").read_text("utf-8")).keys()


@pytest.mark.parametrize(
    "name", ["<script>a</script>", "a&amp;b &#60;", '"]; x -> y', r"\N\G\l", "-->ž"]
)
def test_names_stay_text(name):
    diagram = Diagram(name).add(name, chain(Constant())).add("g", Gain())
    for depth in (0, 1):
        svg = diagram.connect(f"{name}.y", "g.u").add_output(name, "g.y").draw(depth)
        assert name in texts(svg)
        assert not parts(svg, "script")


def test_a_picture_has_a_limit():
    large = chain(*[Gain()] * 301)
    with pytest.raises(InputError, match="past the limit"):
        large.draw()
    assert large._repr_svg_() is None
