"""Fitting laws to points: the searches, the intervals and the warnings."""

from pathlib import Path

import numpy as np
import pytest
from burckhardt_study import BOX, SLIP, SURFACES, batches, cramer_rao, curve, peak, rms_errors
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from railgrip.blocks import InputError, Parameter, RailgripWarning
from railgrip.blocks.railway import BurckhardtLaw, PolachLaw, RationalLaw, TwoExponentialLaw
from railgrip.blocks.railway.adhesion import CreepLaw
from railgrip.blocks.tracking import RationalCreepLaw
from railgrip.runner.curve_fitting import fit_curve, fit_figure, read_points
from railgrip.runner.curve_fitting.burckhardt import differential_evolution, variable_projection

EUROSPRINTER = Path(__file__).parents[3] / "shared" / "data" / "eurosprinter.csv"
WIDE = np.geomspace(5e-4, 0.4, 120)
PAPERS_BOUNDS = dict(zip(("c1", "c2", "c3"), BOX.T.tolist(), strict=True))


@pytest.fixture
def eurosprinter():
    if not EUROSPRINTER.exists():
        pytest.skip("the Eurosprinter points are not at hand")
    return read_points(EUROSPRINTER)[:2]


def cost(adhesion, values):
    return np.sum((curve(SLIP, *values) - adhesion) ** 2)


@pytest.mark.parametrize("surface", ["dry", "common"])
def test_errors_are_within_15_per_cent_of_the_cramer_rao_bound(surface):
    estimates = [variable_projection(SLIP, points, BOX) for points in batches(surface, 500)]
    np.testing.assert_allclose(
        rms_errors(surface, estimates)[:4], cramer_rao(surface)[:4], rtol=0.15
    )


@pytest.mark.parametrize("surface", SURFACES)
def test_projection_is_never_worse_than_scipy_even_on_the_bounds(surface):
    true = curve(SLIP, *SURFACES[surface])
    for points in true + 10 * (batches(surface, 15) - true):
        found = variable_projection(SLIP, points, BOX)
        rival = optimize.curve_fit(curve, SLIP, points, SURFACES[surface], bounds=BOX)[0]
        assert np.all((BOX[0] <= found) & (found <= BOX[1]))
        assert cost(points, found) <= cost(points, rival) + 1e-9


@pytest.mark.parametrize("previous", [None, np.array([0.5, 30, 0.08])])
@pytest.mark.parametrize("surface", SURFACES)
def test_evolution_reaches_the_same_optimum(surface, previous):
    (points,) = batches(surface, 1)
    found = differential_evolution(SLIP, points, BOX, previous, 300, np.random.default_rng(0))
    best = optimize.curve_fit(curve, SLIP, points, SURFACES[surface], bounds=BOX)[0]
    assert cost(points, found) == pytest.approx(cost(points, best), abs=1e-5)


def test_warm_start_helps_on_a_steady_rail_and_hurts_at_a_jump():
    def error(previous):
        random = np.random.default_rng(0)
        found = [
            differential_evolution(SLIP, z, BOX, previous, 5, random) for z in batches("common", 40)
        ]
        return rms_errors("common", found)[3]

    assert (
        2 * error(np.array(SURFACES["common"])) < error(None) < error(np.array(SURFACES["dry"])) / 2
    )


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("burckhardt", BurckhardtLaw(c1=0.2, c2=400, c3=0.3)),
        ("polach", PolachLaw(friction=0.3, decay=0.2, adhesion_reduction=0.3, slip_reduction=0.1)),
        ("rational", RationalLaw(peak_adhesion=0.12, slip_scale=0.05)),
        ("rational-creep", RationalCreepLaw(peak_adhesion=0.2, peak_slip=0.01)),
        ("TwoExponentialLaw", TwoExponentialLaw(amplitude=0.2, fall=0.18, rise=9)),
    ],
)
def test_every_law_is_recovered_from_its_own_points(name, law):
    fit = fit_curve(WIDE, law(20 * WIDE, 20.0, 80e3), name, speed="72 km/h", load="80 kN")
    assert fit.parameters == pytest.approx(
        {key: getattr(law, key) for key in fit.parameters}, rel=1e-5
    )
    assert fit.rms < 1e-7
    fine = np.linspace(0, 0.4, 400_001)
    heights = law(20 * fine, 20.0, 80e3)
    assert [fit.peak_adhesion, fit.peak_slip] == pytest.approx(
        [heights.max(), fine[heights.argmax()]], abs=2e-6
    )


def test_a_users_own_law():
    class _Hump(CreepLaw):
        height: float = Parameter(0.3, "1", gt=0)
        place: float = Parameter(0.1, "1", gt=0)

        @property
        def level(self):
            return self.height

        def coefficient(self, slip, speed, load, level):
            reach = self.ratio(slip, speed) / self.place
            return level * reach * np.exp(1 - np.abs(reach))

    fit = fit_curve(WIDE, 0.2 * WIDE / 0.03 * np.exp(1 - WIDE / 0.03), _Hump())
    assert fit.parameters == pytest.approx({"height": 0.2, "place": 0.03})


def test_braking_points_and_slow_runs_give_the_same_curve():
    (points,) = batches("dry", 1)
    sides = np.resize([1, -1], 500)
    fit = fit_curve(sides * SLIP, sides * points, speed=0.2)
    assert fit.parameters == pytest.approx(fit_curve(SLIP, points).parameters)
    np.testing.assert_allclose(fit(SLIP), curve(SLIP, *fit.parameters.values()))


def test_intervals_of_a_well_determined_fit_are_the_standard_errors():
    (points,) = batches("dry", 1)
    fit = fit_curve(SLIP, points, confidence=0.9)
    values, covariance = optimize.curve_fit(curve, SLIP, points, SURFACES["dry"])
    reach = stats.t.ppf(0.95, 497) * np.sqrt(np.diag(covariance))
    ends = np.array(list(fit.intervals.values()))
    np.testing.assert_allclose((ends - values[:, None]) / reach[:, None], [[-1, 1]] * 3, atol=0.03)


def test_intervals_cover_the_truth_as_often_as_they_claim():
    slip, true = WIDE[::5], SURFACES["dry"]
    covered = []
    for points in batches("dry", 100, slip=slip):
        fit = fit_curve(slip, points, confidence=0.8)
        ends = [*fit.intervals.values(), *fit.peak_intervals.values()]
        covered.append([a < x < b for (a, b), x in zip(ends, [*true, *peak(*true)], strict=True)])
    np.testing.assert_allclose(np.mean(covered, axis=0), 0.8, atol=0.1)


def test_a_poorly_determined_interval_ends_where_the_f_test_does():
    slip = np.linspace(0.005, 0.08, 20)
    (points,) = batches("dry", 1, seed=5, slip=slip)
    with pytest.warns(RailgripWarning):
        fit = fit_curve(slip, points)
    for c2 in fit.intervals["c2"]:
        basis = np.stack([1 - np.exp(-c2 * slip), -slip], axis=1)
        refitted = optimize.nnls(basis, points)[1] ** 2
        ratio = 17 * (refitted / (20 * fit.rms**2) - 1)
        assert ratio == pytest.approx(stats.f.ppf(0.95, 1, 17), rel=0.02)


def test_an_unseen_rise_leaves_c2_open():
    slip = np.linspace(0.1, 0.3, 50)
    points = curve(slip, 0.3, 300, 0.4) + np.random.default_rng(3).normal(0, 0.01, 50)
    with pytest.warns(RailgripWarning) as heard:
        fit = fit_curve(slip, points)
    assert fit.intervals["c2"][1] is None
    assert None not in fit.intervals["c3"]
    assert any("c2" in line for line in fit.warnings)
    assert fit.warnings == tuple(str(one.message) for one in heard)


def test_a_peak_beyond_the_points_is_pointed_out():
    with pytest.warns(RailgripWarning, match="not among the points"):
        fit = fit_curve(SLIP, curve(SLIP, *SURFACES["wet"]))
    assert fit.peak_slip == pytest.approx(0.2139, abs=1e-4)


def test_fixed_parameters_keep_their_values():
    fit = fit_curve(SLIP, curve(SLIP, *SURFACES["common"]), fixed={"c3": 0.1})
    assert fit.parameters == pytest.approx({"c1": 0.32, "c2": 25})
    assert (fit.law.c3, fit.method) == (0.1, "descent")


@pytest.mark.parametrize("method", ["projection", "evolution", "plain-evolution", "descent"])
def test_burckhardt_on_the_eurosprinter(eurosprinter, method):
    fit = fit_curve(*eurosprinter, method=method)
    assert fit.rms <= 0.0255
    assert fit.parameters["c2"] == pytest.approx(287, abs=1)


def test_the_papers_box_is_four_times_worse_there_and_is_warned_of(eurosprinter):
    with pytest.warns(RailgripWarning, match="touches its upper bound"):
        fit = fit_curve(*eurosprinter, bounds=PAPERS_BOUNDS)
    assert fit.rms == pytest.approx(4 * 0.0252, rel=0.02)
    assert "c2 touches its upper bound, 50" in fit.warnings[0]


@pytest.mark.parametrize("conditions", [{}, {"seed": 1, "speed": 40, "load": 30e3}])
def test_polach_on_the_eurosprinter(eurosprinter, conditions):
    with pytest.warns(RailgripWarning, match="not identifiable: residual_share"):
        fit = fit_curve(*eurosprinter, "polach", **conditions)
    assert fit.rms <= 0.025
    assert np.sqrt(np.mean((fit(eurosprinter[0]) - eurosprinter[1]) ** 2)) == pytest.approx(fit.rms)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"law": "polak"}, 'Did you mean "polach"'),
        ({"law": "BlendedLaw"}, "no parameter left"),
        ({"slip": SLIP[:5]}, "equally long"),
        ({"slip": SLIP * np.nan}, "finite"),
        ({"slip": 0 * SLIP}, "no curve to fit"),
        ({"slip": 0 * SLIP + 0.1}, "4 or more different slips"),
        ({"slip": -SLIP}, "same sign"),
        ({"slip": np.ones(100_001), "adhesion": np.ones(100_001)}, "limit is 100,000"),
        ({"speed": 0}, "the speed must be"),
        ({"load": "3 m"}, "the load: m cannot be converted"),
        ({"confidence": 95}, "between 0 and 1"),
        ({"fixed": {"c4": 1}}, 'BurckhardtLaw has no parameter "c4"'),
        ({"bounds": {"c2": (50, 10)}}, "below the upper"),
        ({"bounds": {"c2": (0, 10)}}, "must be above 0"),
        ({"bounds": {"c2": 4}}, "two numbers"),
        ({"bounds": {"C2": (1, 10)}}, 'Did you mean "c2"'),
        ({"method": "newton"}, "no method"),
        ({"law": "polach", "method": "evolution"}, "Burckhardt's parameters only"),
        ({"law": "fuzzy", "fixed": {"slopes": [1]}}, "cannot have its slopes"),
    ],
)
def test_bad_input(changes, words):
    with pytest.raises(InputError, match=words):
        fit_curve(**{"slip": SLIP, "adhesion": curve(SLIP, *SURFACES["dry"])} | changes)


@pytest.mark.filterwarnings("ignore::railgrip.blocks.RailgripWarning", "error::RuntimeWarning")
@settings(max_examples=20)
@given(
    st.lists(st.tuples(st.floats(0, 2), st.floats(0, 1)), min_size=4, max_size=12),
    st.sampled_from(["burckhardt", "rational", "fuzzy"]),
)
def test_any_points_give_a_finite_fit_or_a_refusal(points, law):
    try:
        fit = fit_curve(*np.transpose(points), law, rules=2)
    except InputError:
        return
    assert np.isfinite([*fit.parameters.values(), fit.peak_adhesion, fit.peak_slip]).all()
    assert fit.rms <= np.abs(points).max(axis=0)[1]


def test_figure_shows_points_curve_peak_and_residuals():
    pytest.importorskip("plotly")
    (points,) = batches("dry", 1)
    measured, fitted, top, residuals = fit_figure(fit_curve(-SLIP, -points)).data
    np.testing.assert_allclose([measured.x, measured.y], [100 * SLIP, points])
    np.testing.assert_allclose(fitted.y, curve(fitted.x / 100, *SURFACES["dry"]), atol=0.005)
    assert [*top.x, *top.y] == pytest.approx([10, 0.78], rel=0.02)
    assert np.std(residuals.y) == pytest.approx(0.01, rel=0.1)
