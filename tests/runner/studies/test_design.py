import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from study_diagrams import decay, noise

from railgrip.blocks import InputError, RailgripWarning
from railgrip.graphs import load
from railgrip.runner.studies.design import Design

SKODA, MASS = load("skoda-93e"), "plant.train.mass"


def values(axis, path=MASS, **options):
    return Design(SKODA, {path: axis}, **options).column(path)


@pytest.mark.parametrize(
    ("axis", "expected"),
    [
        ("200t:300t:3", [200e3, 250e3, 300e3]),
        ("0.1:0.5:5", [0.1, 0.2, 0.3, 0.4, 0.5]),
        ("-0.1:0.2:4", [-0.1, 0, 0.1, 0.2]),
        ("3:1:3", [3, 2, 1]),
        ("5:5:1", [5]),
        ("1:1000:4:log", [1, 10, 100, 1000]),
        ("-1:-100:3:log", [-1, -10, -100]),
        ("1 t, 5, 2e3kg", [1000, 5, 2000]),
        (["1 t", 5.0], [1000, 5]),
        (np.array([1.0, 2.0]), [1, 2]),
        (range(1, 3), [1, 2]),
    ],
)
@pytest.mark.filterwarnings("ignore:5(.0)? has no unit")
def test_grids_and_lists_are_read_in_the_parameters_unit(axis, expected):
    assert values(axis).tolist() == expected


def test_lists_hold_text_truth_and_vectors():
    assert values("rk4, auto", "simulation.solver").tolist() == ["rk4", "auto"]
    assert values("true,false", "plant.contact.law.plateau").tolist() == [True, False]
    assert values("[[1, 2], [3, 4]]", "rail.times").tolist() == [[1, 2], [3, 4]]
    assert values("1ms:2ms:2", "rail.times[0]").tolist() == [0.001, 0.002]
    assert values("1ms,2ms", "*.period").tolist() == [0.001, 0.002]


@pytest.mark.parametrize("sampler", ["sobol", "latin"])
@pytest.mark.parametrize(
    ("axis", "distribution"),
    [
        ("uniform:200t:300t", stats.uniform(200e3, 100e3)),
        ("loguniform:1t:100t", stats.loguniform(1e3, 1e5)),
        ("normal:250t:20t", stats.norm(250e3, 20e3)),
        (stats.weibull_min(2), stats.weibull_min(2)),
        (stats.Normal(mu=5, sigma=2), stats.norm(5, 2)),
    ],
)
def test_each_slice_of_a_distribution_gets_one_sample(axis, distribution, sampler):
    drawn = values(axis, samples=32, sampler=sampler)
    assert sorted(np.floor(32 * distribution.cdf(drawn))) == list(range(32))


def test_samples_follow_their_seed_and_sobol_ones_can_be_extended():
    assert values("uniform:1:2", samples=50)[:20].tolist() == [*values("uniform:1:2", samples=20)]
    assert not np.isin(values("uniform:1:2", sampler_seed=1), values("uniform:1:2")).any()


def test_variants_change_slowest_and_distributions_together():
    vary = {"rate.gain": "uniform:0:1", "simulation.stop": "1,2", "state.initial": "uniform:0:1"}
    design = Design(decay(), vary, "start=large,small", samples=4)
    assert design.column("start").tolist() == ["large"] * 8 + ["small"] * 8
    assert design.column("simulation.stop").tolist() == ([1] * 4 + [2] * 4) * 2
    points = np.column_stack([design.column("rate.gain"), design.column("state.initial")])
    assert len({tuple(quadrant) for quadrant in points[:4] > 0.5}) == 4
    assert (points[:4] == points[12:]).all()
    assert [design.job(run).case for run in (7, 8)] == [0, 1]
    assert design.settings(13)["rate.gain"] == points[13, 0]


def test_seeds_change_fastest_and_count_from_the_diagrams():
    design = Design(noise().set({"simulation.seed": 7}), {"source.mean": [0, 1]}, seeds=2)
    assert design.column("simulation.seed").tolist() == [7, 8, 7, 8]
    with pytest.warns(RailgripWarning, match="the seeds change nothing"):
        Design(decay(), {}, seeds=2)


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"plant.train.mas": [1]}, {}, 'Did you mean "mass"'),
        ({"plant.trai.mass": [1]}, {}, f'Did you mean "{MASS}"'),
        ({"rail.times[9]": [1]}, {}, "has no element"),
        ({MASS: "1:2"}, {}, "is none of LOW:HIGH:COUNT"),
        ({MASS: "1:2:0"}, {}, "count must be from 1"),
        ({MASS: "1:2:1"}, {}, "count of 2 or more"),
        ({MASS: "1:2:2.5"}, {}, "count must be from 1"),
        ({MASS: "1:inf:3"}, {}, "not a finite number"),
        ({MASS: "1m:2m:3"}, {}, "cannot be converted to kg"),
        ({"criteria.slip.signals.share": "1t:2t:3"}, {}, "its unit is not known"),
        ({MASS: "0:2:3:log"}, {}, "must have one sign"),
        ({MASS: "uniform:2:1"}, {}, "must be below"),
        ({MASS: "normal:2:0"}, {}, "deviation must be above 0"),
        ({MASS: "1,,2"}, {}, "a value is missing"),
        ({MASS: []}, {}, "no values"),
        ({MASS: 5}, {}, "give a list"),
        ({MASS: stats.norm(0, -1)}, {}, "must give finite numbers"),
        ({MASS: [1]}, {"samples": 8}, "samples need a distribution"),
        ({MASS: "uniform:1:2"}, {"samples": 10**12}, "samples"),
        ({MASS: "1:2:4000", "demand.value": "1:2:4000"}, {}, "up to 10,000,000 runs"),
        ({"simulation.seed": range(10**30)}, {}, "up to 10,000,000 runs"),
        ({"simulation.seed": "0:1:3"}, {}, "whole numbers"),
        ({"simulation.seed": [1]}, {"seeds": 2}, "not both"),
        ({}, {"seeds": 0}, "at least 1"),
        ({}, {"across": "scenari"}, 'Did you mean "scenario"'),
        ({}, {"across": {"control": ["ukff"]}}, 'Did you mean "ukf"'),
        ({}, {"across": ["control", "control"]}, "given twice"),
        ({"controller.reference": [0]}, {"across": "control=ukf,hybrid"}, "with control=hybrid"),
    ],
)
def test_a_mistake_is_named(vary, options, message):
    with pytest.raises(InputError, match=message):
        Design(SKODA, vary, **options)


PIECES = [
    "1",
    "-2",
    "0",
    "3t",
    "1e308",
    "inf",
    "nan",
    "log",
    "uniform",
    "normal",
    "[",
    "]",
    "",
    "²",
]


@given(st.lists(st.sampled_from(PIECES), max_size=4), st.sampled_from(":,"))
def test_any_text_gives_runs_or_an_input_error(pieces, separator):
    try:
        design = Design(SKODA, {MASS: separator.join(pieces)})
    except InputError as error:
        assert MASS in str(error)
    else:
        assert len(design.column(MASS)) == design.count > 0
