"""The statistics of all transects at once, against those of one at a time."""

import numpy as np
import pytest
from scipy import stats

from morphospec.core.methods.shoreline_change import series as series_module
from morphospec.core.methods.shoreline_change.beach_slope import estimate_inverse_slope
from morphospec.core.methods.shoreline_change.rates import FIELDS, rates_of
from morphospec.core.methods.shoreline_change.series import Series, without_spikes
from morphospec.test.support.stormy_beach import series_of


def slow_rates(t, y, u, confidence):
    if len(t) < 2:
        return [np.nan] * len(FIELDS)
    plain, weights = stats.linregress(t, y), 1 / np.maximum(u, 0.01)
    values = [np.ptp(y), y[-1] - y[0], (y[-1] - y[0]) / (t[-1] - t[0]), plain.slope]
    if len(t) == 2:
        return [*values, np.nan, np.nan, plain.slope, np.nan, np.ptp(t)]
    student = stats.t.ppf(0.5 + confidence / 200, len(t) - 2)
    (weighted, _), covariance = np.polyfit(t - t[0], y, 1, w=weights, cov=True)
    spread = student * np.sqrt(covariance[0, 0])
    return [*values, student * plain.stderr, plain.rvalue**2, weighted, spread, np.ptp(t)]


@pytest.mark.parametrize(("confidence", "batch"), [(90, 10**6), (95, 7), (68, 1)])
def test_rates_are_those_of_scipy_in_batches_of_any_size(confidence, batch, monkeypatch):
    monkeypatch.setattr(series_module, "_BATCH", batch)
    random = np.random.default_rng(confidence)
    years, sizes = np.sort(random.uniform(-130, 50, 9)), np.r_[0, random.uniform(1, 12, 8)]
    table = random.normal(300, 40, (60, 9))
    table[random.random(table.shape) > np.linspace(0, 1, 60)[:, None]] = np.nan
    table[-1] = np.nan
    found = rates_of(series_of(table), years, sizes, confidence)
    expected = [
        slow_rates(years[own], row[own], sizes[own], confidence)
        for row, own in zip(table, np.isfinite(table))
    ]
    np.testing.assert_allclose(np.column_stack([*found.values()]), expected, 1e-6)


@pytest.mark.parametrize("is_seaward", [True, False])
def test_one_crossing_of_each_date_is_kept(is_seaward):
    random = np.random.default_rng(0)
    transects, dates, positions = *random.integers(6, size=(2, 80)), random.random(80)
    kept = Series.of_crossings(Series(6, transects, dates, np.arange(80), positions), is_seaward)
    pairs, choose = sorted({*zip(transects, dates)}), max if is_seaward else min
    assert [*zip(kept.transects, kept.dates)] == pairs
    expected = [choose(positions[(transects == t) & (dates == d)]) for t, d in pairs]
    assert kept.positions.tolist() == positions[kept.lines].tolist() == expected


@pytest.mark.parametrize(
    ("positions", "kept"),
    [
        ([0, 50, 0], [0, 0]),
        ([0, -50, 5, 5], [0, 5, 5]),
        ([0, 40, 0], [0, 40, 0]),
        ([0, 50, 100, 150], [0, 50, 100, 150]),
        ([90, 0, 0, 90, 90], [90, 0, 0, 90, 90]),
        ([0, 60, 1, 60, 2], [0, 1, 2]),
        ([0, 60, 150, 60, 0], [0, 60, 60, 0]),
    ],
)
def test_a_spike_goes_and_a_step_or_an_end_stays(positions, kept):
    # Three transects, so that none is judged by its neighbour's positions.
    table = np.add(positions, [[500.0], [0], [500]])
    assert without_spikes(series_of(table), 40).of_transect(1).positions.tolist() == kept


def runs_of(slopes, tides, seed=0):
    """Estimate on a beach with a trend, storms that it remembers, noise, clouds and outliers."""
    random, shape = np.random.default_rng(seed), (len(slopes), len(tides))
    years = np.sort(random.uniform(0, 6, len(tides)))
    table = 200 - 3 * years - tides / np.c_[slopes] + random.normal(0, 3, shape)
    table += np.cumsum(random.normal(0, 2, len(tides)))
    table += 80 * (random.random(shape) < 0.04)
    table[random.random(shape) < 0.3] = np.nan
    return estimate_inverse_slope(
        series_of(table), years, tides, np.c_[np.arange(len(slopes)) * 50.0]
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_slope_is_found_on_each_kind_of_shore(seed):
    slopes = np.repeat([0.03, 0.1], 25)
    run = runs_of(slopes, np.sin(np.arange(90) * 2.1), seed)
    assert np.mean(abs(1 / run.metres / slopes - 1) < 0.2) >= 0.95


def test_no_slope_is_made_up_without_a_tide_or_from_a_few_dates():
    for tides in (np.full(60, 0.4), np.sin(np.arange(5) * 2.1)):
        assert np.isnan(runs_of([0.1] * 10, tides).metres).all()
