"""The adaptive controller on the bundled EP07, and the blocks and laws around it."""

import numpy as np
import pytest

from railgrip.blocks import InputError
from railgrip.blocks.railway import BurckhardtLaw, PolachLaw
from railgrip.blocks.tracking import (
    AdhesionGauge,
    BlendedLaw,
    FuzzyLaw,
    ProbingReference,
    RationalCreepLaw,
    SlipRamp,
    SpeedFilter,
)
from railgrip.graphs import Diagram, load
from railgrip.runner import simulate

EP07 = load("ep07")
LAWS = list(EP07.variants["control"])
#: RMS slip errors of an independent program for the same equations: slip, and slip velocity.
ERRORS = {
    "base": (2.0e-4, 0.9e-4),
    "braking": (3.0e-4, 0.6e-4),
    "falling-slope": (1.7e-4, 1.0e-4),
    "step": (2.1e-4, 0.9e-4),
    "no-adaptation": (8.3e-3, 6.8e-3),
    "raw-noise": (0.063, 0.061),
}
RATIOS = np.linspace(-1, 1, 801)


def on_ratios(law):
    return law(10 * RATIOS, 10.0, 100e3)


@pytest.mark.parametrize("scenario", ERRORS)
@pytest.mark.parametrize("law", LAWS)
def test_tracking_error(law, scenario):
    error = simulate(EP07.variant(law, scenario)).criteria["tracking_error"]
    assert error == pytest.approx(ERRORS[scenario][law.startswith("velocity")], rel=0.16)


@pytest.mark.parametrize(
    ("law", "expected"), [("slip-filtered", 7.8e-4), ("velocity-filtered", 7.4e-4)]
)
def test_filter_makes_speed_noise_bearable(law, expected):
    diagram = EP07.variant(law, "noise")
    errors = [simulate(diagram, seed=seed).criteria["tracking_error"] for seed in range(10)]
    assert expected / 1.5 < np.mean(errors) < 1.5 * expected


def test_one_weight_does_the_work():
    result = simulate(EP07, signals=["controller.weights"])
    weights = result["controller.weights"][result.time > 1.5]
    assert [weights[:, 0].min(), weights[:, 0].max()] == pytest.approx([0.73, 0.90], abs=0.01)
    assert weights[-1, 1:] == pytest.approx(1, abs=0.015)
    assert result.criteria["final_speed"] == pytest.approx(19.4, abs=0.05)
    assert 0.625 * result.criteria["greatest_force"] == pytest.approx(43.7e3, abs=50)


def test_step_settles_without_windup():
    result = simulate(EP07.variant("step"))
    assert result.criteria["greatest_slip"] < 0.11
    assert np.abs(result["slip"] - 0.1)[result.time > 0.43].max() < 0.005
    assert np.abs(result["force_command"]).max() == 96e3


def test_drop_in_adhesion():
    criteria = simulate(EP07.variant("adhesion-drop")).criteria
    assert criteria["greatest_slip"] == pytest.approx(0.134, abs=0.002)


@pytest.mark.parametrize("law", LAWS)
def test_heavy_train_starts_from_rest(law):
    heavy = EP07.variant(law, "start").set({"plant.train.mass": 4e5, "controller.mass": 4e5})
    result = simulate(heavy, stop=3, signals=["controller.saturated"])
    assert result["train_speed"].max() < 1
    assert np.abs(result["slip_velocity"] - result["reference"]).max() < 0.007
    assert not result["controller.saturated"].any()


def test_without_the_handover_that_start_runs_away():
    changes = {"plant.train.mass": 4e5, "controller.mass": 4e5, "controller.handover_speed": 1}
    result = simulate(EP07.variant("velocity-filtered", "start").set(changes), stop=3)
    assert result["slip_velocity"].max() > 10


@pytest.mark.parametrize("law", LAWS)
def test_handover_has_no_bump(law):
    result = simulate(EP07.variant(law, "start"), stop=3)
    passing = np.abs(result["train_speed"] - 5) < 1
    assert passing.any()
    assert np.abs(result["slip"] - 0.1)[passing].max() < 1e-3


@pytest.mark.parametrize("law", LAWS)
def test_braking_ends_at_rest_and_not_in_reverse(law):
    result = simulate(EP07.variant(law, "stop"))
    assert min(result["wheel_speed"].min(), result["train_speed"].min()) >= 0
    assert result["train_speed"][-1] < 1e-3
    assert abs(result["drive_force"][-1]) < 10


def test_engines_agree_on_the_loop():
    native, python = (simulate(EP07, stop=0.04, engine=name) for name in ("native", "python"))
    np.testing.assert_allclose(native["force_command"], python["force_command"], rtol=1e-6)


def test_gauge_reads_the_contact():
    diagram = EP07.copy().add("gauge", AdhesionGauge(period=4e-4, bearing_friction=6))
    for name in ("wheel_speed", "train_speed", "drive_force"):
        diagram.connect(f"plant.{name}", f"gauge.{name}")
    result = simulate(diagram, stop=2, signals=["gauge.slip", "gauge.adhesion"])
    loaded = result["adhesion"] * (1 + 0.1 * np.sin(2 * np.pi * result.time))
    for name, true in (("slip", result["slip"]), ("adhesion", loaded)):
        np.testing.assert_allclose(
            result[f"gauge.{name}"][1:], (true[1:] + true[:-1]) / 2, atol=2e-5
        )


def test_speed_filter_turns_a_bias_into_a_first_order_error():
    diagram = (
        Diagram().add("filter", SpeedFilter(time_constant=0.5)).add_output("y", "filter.speed")
    )
    diagram.add_input("speed", "filter.measured_speed", "filter.start_speed")
    diagram.add_input("bias", "filter.acceleration")
    result = simulate(diagram, stop=3, inputs={"speed": 20, "bias": 0.1})
    np.testing.assert_allclose(result["y"], 20 + 0.05 * (1 - np.exp(-2 * result.time)), atol=1e-4)


@pytest.mark.parametrize("block", [SlipRamp(slip=-0.2), ProbingReference(upper=0.15)])
def test_rate_is_the_slope_of_the_reference(block):
    diagram = Diagram().add("r", block).add_output("y", "r.reference").add_output("rate", "r.rate")
    if probing := isinstance(block, ProbingReference):
        diagram.add_input("peak", "r.peak_slip", start=0.4)
    result = simulate(diagram, stop=5, record=1e-3)
    slope = np.gradient(result["y"], result.time, edge_order=2)
    np.testing.assert_allclose(result["rate"], slope, atol=5e-4)
    assert result["y"][-1] == pytest.approx(0.15 if probing else -0.2, abs=1e-4)


def test_default_fuzzy_law_is_the_nominal_curve():
    assert FuzzyLaw()(1.0, 10.0, 1e5) == pytest.approx(0.39484, abs=1e-5)
    nominal = 2 * 0.4 * 0.12 * RATIOS / (0.12**2 + RATIOS**2)
    np.testing.assert_allclose(on_ratios(FuzzyLaw()), nominal, atol=0.003)
    np.testing.assert_allclose(on_ratios(RationalCreepLaw()), nominal, atol=1e-15)


@pytest.mark.parametrize("law", [RationalCreepLaw(), BurckhardtLaw(), PolachLaw()])
@pytest.mark.parametrize(("rules", "tolerance"), [(4, 0.005), (8, 0.0005)])
def test_fuzzy_law_fits_another(law, rules, tolerance):
    fitted = FuzzyLaw.from_law(law, rules)
    np.testing.assert_allclose(on_ratios(fitted), on_ratios(law), atol=tolerance)
    assert fitted.level == pytest.approx(on_ratios(law).max(), abs=tolerance + 1e-4)


def test_fuzzy_fit_recovers_the_lines_of_given_rules():
    law = FuzzyLaw()
    fitted = FuzzyLaw.from_points(RATIOS, on_ratios(law), centres=law.centres, widths=law.widths)
    np.testing.assert_allclose(fitted.slopes, law.slopes, atol=1e-8)
    np.testing.assert_allclose(fitted.offsets, law.offsets, atol=1e-5)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: FuzzyLaw().replace(slopes=[1, 2]), "equally long"),
        (lambda: FuzzyLaw.from_points([0.1] * 20, [0.3] * 20), "8 different slips"),
        (lambda: FuzzyLaw.from_points([0.1, np.nan], [0.3, 0.3]), "finite"),
        (lambda: FuzzyLaw.from_law(PolachLaw(), 1), "2 to 16 rules"),
        (lambda: FuzzyLaw.from_law(PolachLaw(), centres=[0, 1]), "together"),
        (lambda: BlendedLaw().replace(wet=BlendedLaw().dry), "below the dry"),
        (lambda: ProbingReference().replace(lower=0.5), "above upper"),
    ],
)
def test_bad_parameters(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_blend_passes_from_one_curve_to_the_other():
    law = BlendedLaw()
    dry, wet = on_ratios(law.dry), on_ratios(law.wet)
    high, low = law.dry.level, law.wet.level
    cases = {
        high: dry,
        low: wet,
        (high + low) / 2: (dry + wet) / 2,
        low / 2: wet / 2,
        2 * high: 2 * dry,
    }
    for level, expected in cases.items():
        np.testing.assert_allclose(
            law.coefficient(10 * RATIOS, 10.0, 1e5, level), expected, atol=1e-12
        )
