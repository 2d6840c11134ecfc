"""The online identifier, alone and in the dry-to-wet loop."""

import fmpy
import numpy as np
import pytest
from burckhardt_study import SLIP, SURFACES, batches, cramer_rao, curve, peak, rms_errors
from scipy.optimize import curve_fit

from railgrip.blocks.railway import BurckhardtLaw
from railgrip.blocks.tracking import CurveIdentifier
from railgrip.fmus import export_fmu
from railgrip.graphs import Diagram, load
from railgrip.runner import simulate

HERE = {"darwin": "macos"}.get(fmpy.system, fmpy.system)
OUTPUTS = ("coefficients", "peak_adhesion", "peak_slip", "identified")


def identify(slip, adhesion, **parameters):
    """The outputs after each batch, from a row of points for each."""
    slip = np.broadcast_to(slip, np.shape(adhesion))
    count, size = slip.shape
    diagram = Diagram().add("id", CurveIdentifier(period=1, offset=1, batch=size, **parameters))
    diagram.add_input("slip", "id.slip").add_input("adhesion", "id.adhesion")
    for name in OUTPUTS:
        diagram.add_output(name, f"id.{name}")
    times = np.arange(slip.size) + 0.5
    times[0] = 0
    inputs = {"slip": (times, slip.ravel()), "adhesion": (times, np.ravel(adhesion))}
    inputs = {
        name: (np.append(at, slip.size), np.append(values, values[-1]))
        for name, (at, values) in inputs.items()
    }
    result = simulate(diagram, stop=count * size, record=size, inputs=inputs, hold_inputs=True)
    return {name: result[name][1:] for name in OUTPUTS}


@pytest.mark.parametrize("surface", ["dry", "common"])
def test_errors_are_within_15_per_cent_of_the_cramer_rao_bound(surface):
    found = identify(SLIP, batches(surface, 600))
    trusted = found["identified"] == 1
    assert trusted.mean() > 0.97
    errors = rms_errors(surface, found["coefficients"][trusted])
    np.testing.assert_allclose(errors[:4], cramer_rao(surface)[:4], rtol=0.15)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("true", [SURFACES["dry"], SURFACES["common"], (0.3155, 287, 0.54)])
def test_estimate_is_scipys_within_a_third_of_a_standard_error(true, sign):
    adhesion = curve(SLIP, *true) + np.random.default_rng(1).normal(0, 0.01, 500)
    expected, covariance = curve_fit(curve, SLIP, adhesion, true)
    found = identify(sign * SLIP, [sign * adhesion])
    assert np.all(np.abs(found["coefficients"][0] - expected) < 0.3 * np.sqrt(np.diag(covariance)))
    assert found["peak_adhesion"][0] == pytest.approx(peak(*expected)[0], abs=1e-4)
    assert found["peak_slip"][0] == pytest.approx(peak(*found["coefficients"][0])[1])


NOISES = np.random.default_rng(2).normal(0, 0.01, 500)
UNUSABLE = {
    "no slip": (0 * SLIP, 0 * SLIP),
    "steady slip": (0 * SLIP + 0.1, 0.78 + NOISES),
    "jitter": (0.1 + NOISES / 100, curve(0.1 + NOISES / 100, *SURFACES["dry"])),
    "rise only": (SLIP / 20, curve(SLIP / 20, *SURFACES["common"]) + NOISES),
    "no peak": (SLIP, curve(SLIP, 0.3, 25, -0.2) + NOISES),
    "c2 out of range": (SLIP / 20, curve(SLIP / 20, 0.3, 3000, 5) + NOISES / 10),
    "two rails": (SLIP, np.where(SLIP < 0.1, *(batches(s, 1)[0] for s in ("dry", "wet")))),
    "noise alone": (SLIP, NOISES),
}


@pytest.mark.parametrize("case", UNUSABLE)
def test_holds_and_flags_what_cannot_be_identified_and_recovers(case):
    slip, adhesion = UNUSABLE[case]
    found = identify([SLIP, slip, SLIP], [*batches("dry", 1), adhesion, *batches("common", 1)])
    assert found["identified"].tolist() == [1, 0, 1]
    for name in OUTPUTS[:3]:
        np.testing.assert_array_equal(found[name][1], found[name][0])
    assert found["peak_adhesion"] == pytest.approx([0.7799, 0.7799, 0.2985], abs=0.003)


def test_gives_the_initial_curve_until_it_has_its_own():
    found = identify(0 * SLIP, [0 * SLIP], initial=BurckhardtLaw(c1=0.165, c2=15, c3=0.1))
    assert [found[name][0] for name in OUTPUTS[1:]] == pytest.approx([0.1369, 0.2139, 0], abs=1e-4)


def test_tolerance_is_held_against_the_true_standard_error():
    share = cramer_rao("dry")[4] / 0.1
    points = batches("dry", 20)
    assert identify(SLIP, points, tolerance=1.2 * share)["identified"].all()
    assert not identify(SLIP, points, tolerance=0.8 * share)["identified"].any()


def test_loop_follows_the_rail_from_dry_to_wet():
    result = simulate(load("ep07-dry-to-wet"), stop=20)
    dry, changing, wet = (
        (result.time > begin) & (result.time < end)
        for begin, end in ((3, 10), (11, 12.9), (16, 20))
    )
    np.testing.assert_allclose(result["estimated_peak_slip"][dry], 0.1, rtol=0.05)
    np.testing.assert_allclose(result["estimated_peak_adhesion"][dry], 0.7799, rtol=0.01)
    assert not result["identified"][changing].any()
    np.testing.assert_allclose(result["estimated_peak_slip"][wet], 0.2139, rtol=0.1)
    np.testing.assert_allclose(result["estimated_peak_adhesion"][wet], 0.1369, rtol=0.03)
    assert np.abs(result["slip"] - result["reference"])[dry | wet].max() < 0.005


@pytest.mark.parametrize("surface", ["dry", "wet"])
def test_gain_and_loss_against_a_fixed_reference_are_those_of_the_curve(surface):
    def use(reference):
        diagram = load("ep07-dry-to-wet").variant(surface, reference)
        return simulate(diagram.set({"criteria.*.begin": 5}), stop=10).criteria["adhesion_use"]

    true = SURFACES[surface]
    top, slip = peak(*true)
    swing = slip * (1 + 0.5 * np.sin(np.linspace(0, 2 * np.pi, 100, endpoint=False)))
    assert use("identified") == pytest.approx(curve(swing, *true).mean() / top, abs=0.005)
    assert use("fixed-dry") == pytest.approx(curve(0.1, *true) / top, abs=0.001)


def test_loop_runs_as_a_native_fmu(tmp_path):
    diagram = load("ep07-dry-to-wet")
    path = export_fmu(diagram, tmp_path / "loop.fmu", platforms=HERE, backend="native")
    rows = fmpy.simulate_fmu(str(path), stop_time=2.5, output_interval=0.1)
    result = simulate(diagram, stop=2.5, record=0.1)
    assert rows["estimated_peak_slip"][-1] == pytest.approx(0.1, rel=0.05)
    for name in ("slip", "estimated_peak_slip", "identified"):
        np.testing.assert_allclose(rows[name], result[name], atol=1e-9)
