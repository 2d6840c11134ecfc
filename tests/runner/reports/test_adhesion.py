import numpy as np
import pytest

from railgrip.blocks.braking.wheelset import BrakingContact
from railgrip.blocks.general import Constant, Ramp
from railgrip.blocks.locomotive.rails import PolachContact, Rail
from railgrip.graphs import Diagram, load
from railgrip.runner import contact_probes, simulate


def rational(slip, peak):
    return 2 * 0.2 * peak**2 * slip / ((peak * slip) ** 2 + 0.2**2)


def braked():
    """A wheel that slows from the train's 20 m/s to 16 m/s."""
    diagram = Diagram("braked", stop=1).add("contact", BrakingContact())
    diagram.add("train", Constant(value=20.0)).connect("train.y", "contact.train_speed")
    diagram.add("wheel", Ramp(slope=-4.0, initial=20.0)).connect("wheel.y", "contact.wheel_speed")
    return diagram.add_output("force", "contact.force")


def test_the_path_runs_between_the_curves_of_dry_and_wet_rail(report):
    result = simulate(load("skoda-93e"), stop=6)
    dry, *_, wet, path, _ = report(result).plots["plant.contact"]
    np.testing.assert_allclose(dry["y"], rational(dry["x"], 0.3), atol=1e-6)
    np.testing.assert_allclose(wet["y"], rational(wet["x"], 0.1125), atol=1e-6)
    assert dry["name"].startswith("peak 0.3 (0 s")
    assert path["x"].max() == pytest.approx(result["slip_velocity"].max(), rel=1e-6)
    low = (path["customdata"] > 3.6) & (path["customdata"] < 4.5)
    np.testing.assert_allclose(path["y"][low], rational(path["x"][low], 0.1125), atol=1e-3)


def test_a_law_of_the_slip_ratio_is_drawn_over_that(report):
    result = simulate(braked(), probes=contact_probes)
    assert list(result) == ["force"] and list(result.columns()) == ["time", "force"]
    curve, path, _ = report(result).plots["contact"]
    assert path["x"][-1] == pytest.approx(20)
    for trace in (curve, path):
        ratio = trace["x"] / 100
        expected = 0.15 * np.tanh(ratio / 0.005) * (0.45 + 0.55 * np.exp(-ratio / 0.08))
        np.testing.assert_allclose(trace["y"], expected, atol=1e-6)


def test_a_braking_contact_on_a_rail_block_lies_on_its_curve(report):
    diagram = Diagram("polach", stop=1).add("contact", PolachContact()).add("rail", Rail())
    diagram.connect("rail.law", "contact.law").add_output("force", "contact.total_force")
    for port, start in (("rail.level", 2.0), ("contact.speed", 10.0), ("contact.axle_load", 2e5)):
        diagram.add_input(port.split(".")[1], port, start=start)
    diagram.add_input("rims", "contact.rim_speeds")
    slowing = {"rims": ([0, 1], [[10, 10], [9, 9]])}
    curve, path, _ = report(simulate(diagram, inputs=slowing, probes=contact_probes)).plots[
        "contact"
    ]
    assert curve["x"].max() == 0 and path["x"][-1] == pytest.approx(-1)
    on_curve = np.interp(path["x"], curve["x"][::-1], curve["y"][::-1])
    np.testing.assert_allclose(path["y"], on_curve, atol=1e-3)


def test_without_probes_the_page_says_what_is_missing(report):
    assert "probes=contact_probes" in report(simulate(braked())).text


def test_contacts_that_are_left_out_are_counted(report):
    diagram = braked()
    for number in range(9):
        diagram.add(name := f"more{number}", BrakingContact())
        diagram.connect("train.y", f"{name}.train_speed").connect("wheel.y", f"{name}.wheel_speed")
    result = simulate(diagram, record=0.5, engine="python", probes=contact_probes)
    assert "The first 8 of 10 contacts are shown." in report(result).text
