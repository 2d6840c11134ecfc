import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from railgrip.runner.reports.thinning import cloud_rows, peak_rows


@given(st.integers(1, 5000), st.integers(16, 600), st.integers(1, 2), st.integers(0, 99))
def test_the_ends_and_the_extremes_stay_within_the_count(count, most, width, seed):
    columns = np.random.default_rng(seed).normal(size=(width, count))
    rows = peak_rows(most, *columns)
    assert len(rows) <= most and (np.diff(rows) > 0).all()
    assert {0, count - 1, *columns.argmin(axis=1), *columns.argmax(axis=1)} <= set(rows)


def test_every_lone_spike_stays_even_beside_a_gap():
    values = np.zeros(1_000_003)
    spikes = np.arange(7, len(values), 9973)
    values[spikes], values[spikes + 1] = np.resize([1.0, -2.0], len(spikes)), np.nan
    assert set(spikes) <= set(peak_rows(1000, values))


def test_a_thinned_grid_keeps_all_its_values_and_its_outliers():
    x, y = np.repeat(np.arange(1000.0), 100), np.tile(np.arange(100.0), 1000)
    y[[12_345, 70_001]] = 500, -500
    rows = cloud_rows(2000, x, y)
    assert len(rows) <= 2000
    assert set(y[rows]) == {*range(100), 500, -500}
