"""The interval of a rate: against a slow version, and how often it holds the truth."""

import numpy as np
import pytest
from scipy import stats

from morphospec.core.methods.shoreline_change import series as series_module
from morphospec.core.methods.shoreline_change.intervals import is_dense, period_starts
from morphospec.core.methods.shoreline_change.rates import rates_of
from morphospec.test.support.stormy_beach import coverage, series_of, trendless


def periods_of(years):
    years = np.array(years, float)
    series = series_of(np.zeros((1, len(years))))
    return np.cumsum(period_starts(series, years, is_dense(series, years))) - 1


def slow_half_width(t, y, weights):
    """Return the 90% interval of one dense series, by dense matrices."""
    root, t0 = np.sqrt(weights), t - np.average(t, weights=weights)
    waves = np.column_stack([np.cos(2 * np.pi * t), np.sin(2 * np.pi * t)])
    design = np.column_stack([np.ones(len(t)), t0, waves]) * root[:, None]
    ridge = np.diag([0, 0, weights.mean(), weights.mean()])
    season = waves @ np.linalg.solve(design.T @ design + ridge, design.T @ (y * root))[2:]
    groups = [periods_of(t) == number for number in np.unique(periods_of(t))]
    times, means = (
        np.array([np.average(values[own], weights=weights[own]) for own in groups])
        for values in (t0, y - season)
    )
    usual = np.array([weights[own].mean() for own in groups])
    left = means - np.polyval(np.polyfit(times, means, 1, w=np.sqrt(usual)), times)
    shares = np.array([(weights * t0)[own].sum() for own in groups])
    shares /= shares @ times
    variance = usual @ left**2 / (len(groups) - 2) * (shares**2 / usual).sum()
    scatter = stats.t.ppf(0.95, len(groups) - 2) * np.sqrt(variance)
    return np.hypot(scatter, stats.norm.ppf(0.95) * np.polyfit(t0, season, 1, w=root)[0])


@pytest.mark.parametrize(("span", "batch"), [(3, 10**6), (7, 100), (20, 1)])
def test_all_transects_at_once_are_as_one_at_a_time(span, batch, monkeypatch):
    monkeypatch.setattr(series_module, "_BATCH", batch)
    years, table = trendless(span, season=10, seen=0.4, count=12, seed=span)
    years, sizes = years + 31.3, np.random.default_rng(0).uniform(2, 9, len(years))
    found = rates_of(series_of(table), years, sizes, 90)
    for name, weights in (("LCI", np.ones(len(years))), ("WCI", sizes**-2)):
        expected = [
            slow_half_width(years[own], row[own], weights[own])
            for row, own in zip(table, np.isfinite(table))
        ]
        np.testing.assert_allclose(found[name], expected, 1e-6)


@pytest.mark.parametrize(
    ("years", "count"),
    [
        (np.arange(0, 3, 0.03), 4),
        (np.arange(0, 10, 0.03), 5),
        (np.arange(0, 40, 0.5), 5),
        (np.arange(12), 12),
        ([0, 60, 96, 96.4, 135, 141, 164], 7),
        ([-70, -30, *np.arange(0, 10, 0.03)], 7),
        (np.add.outer([0, 5, 10], np.arange(8) / 50).ravel(), 3),
    ],
)
def test_a_dense_series_has_a_few_periods_and_a_sparse_one_has_its_dates(years, count):
    assert periods_of(years).max() + 1 == count


@pytest.mark.parametrize("span", [3, 4.5, 10, 32])
@pytest.mark.parametrize(
    "beach", [{}, {"memory": 30}, {"season": 12}, {"has_storms": True}, {"seen": 0.3}], ids=str
)
def test_the_interval_holds_no_trend_nine_times_in_ten(span, beach):
    held, width = coverage(*trendless(span, **beach))
    assert 0.83 <= held <= 0.95
    assert width <= 1.6 or span < 10


def test_independent_dates_would_call_most_of_a_stable_beach_eroding_or_accreting():
    assert coverage(*trendless(10), has_memory=False)[0] < 0.45


def test_a_real_trend_is_still_found():
    years, table = trendless(10)
    rates = rates_of(series_of(table - 3 * years), years, np.ones(len(years)), 90)
    assert np.mean(rates["LRR"] < -rates["LCI"]) > 0.95


def test_a_trend_an_origin_or_a_scale_changes_the_interval_as_it_should():
    years, table = trendless(6, season=5, seen=0.5, count=20)

    def interval(times, positions):
        return rates_of(series_of(positions), times, np.ones(len(times)), 90)["LCI"]

    moved = interval(years + 17.4, 500 - 2 * table + 3 * years)
    np.testing.assert_allclose(moved, 2 * interval(years, table), 1e-6)


def test_two_bunches_of_dates_give_a_rate_and_no_interval():
    years = np.add.outer([0, 8], np.arange(6) / 50).ravel()
    rates = rates_of(series_of(np.sin(years[None] * 99) - years), years, np.ones(12), 90)
    assert (rates["LRR"].round(), np.isnan(rates["LCI"])) == ([-1], [True])
