"""What a tide table does not state, the shorelines bear out, or the run asks."""

import datetime

import numpy as np
import pytest

from morphospec import core
from morphospec.core.methods.shoreline_change import tide_likelihood
from morphospec.test.support import files, surveys
from morphospec.test.support.moving_coast import START, MovingCoast, tide_at, write_lines

HOUR = datetime.timedelta(hours=1)


@pytest.fixture
def measure(tmp_path, log):
    """Return a function that corrects a coast by a table so many hours ahead and in some unit."""

    def run(count=30, ahead=0, unit=1, header="time,level", noise=2, **options):
        coast, rates, series = MovingCoast(noise=noise), core.InMemory(), core.InMemory()
        times, label = coast.times(count, years=0.5), options.pop("label", str)
        lines = write_lines(tmp_path / "lines.gpkg", [(label(t), coast.line(t)) for t in times])
        across = files.write_vector(tmp_path / "across.gpkg", coast.transects()[1][:4])
        hours = (START + (n + 0.5) * HOUR for n in range(-48, 24 * 185))
        rows = times if options.pop("at_scenes", False) else hours
        table = (f"{time + ahead * HOUR},{tide_at(time) / unit:.4f}" for time in rows)
        (path := tmp_path / "tides.csv").write_text("\n".join([header, *table]))
        core.shoreline_change(
            lines, across, rates, series=series, tides=path, progress=log, **options
        )
        return series.fields, times

    return run


@pytest.mark.parametrize("slope", [0.08, None])
def test_utc_and_metres_are_borne_out(slope, measure, log):
    series, times = measure(slope=slope, tide_level=0.7)
    np.testing.assert_allclose(series["tide"][:30], [tide_at(t) - 0.7 for t in times], atol=0.04)
    assert [text for text in log.warnings if "tide table" in text] == []


@pytest.mark.parametrize("slope", [0.08, None])
@pytest.mark.parametrize("ahead", [-8, -3, 1, 2, 5.5, 10, 12])
def test_another_zone_is_asked_about_and_suggested(ahead, slope, measure):
    suggestion = r"UTC\+[56]" if ahead == 5.5 else f"UTC{ahead:+}".replace("+", r"\+")
    with pytest.raises(core.InputError, match=rf"{suggestion}\b.*TIDE_UTC_OFFSET"):
        measure(ahead=ahead, slope=slope, noise=1)
    series, times = measure(ahead=ahead, slope=slope, tide_utc_offset=ahead)
    np.testing.assert_allclose(series["tide"][:30], [*map(tide_at, times)], atol=0.04)


@pytest.mark.parametrize("slope", [0.08, None])
@pytest.mark.parametrize(
    ("unit", "size", "word"),
    [("ft", 0.3048, "feet"), ("cm", 0.01, "centimetres"), ("mm", 0.001, "millimetres")],
)
def test_so_is_another_unit(unit, size, word, slope, measure):
    with pytest.raises(core.InputError, match=f"^[^.]*its unit.*suggests {word}.*TIDE_UNIT"):
        measure(unit=size, slope=slope)
    series, times = measure(unit=size, slope=slope, tide_unit=unit)
    np.testing.assert_allclose(series["tide"][:30], [*map(tide_at, times)], atol=0.04)


def test_too_few_dates_bear_out_nothing_and_a_table_that_says_needs_none(measure):
    with pytest.raises(core.InputError, match=r"too few.*TIDE_UTC_OFFSET.*too few.*TIDE_UNIT"):
        measure(3, slope=0.08)
    assert len(measure(3, slope=0.08, header="time (UTC),level (m)")[0]["tide"]) == 12


def test_nothing_is_asked_where_no_slope_can_be_had_unless_the_levels_are_no_tide(measure, log):
    measure(4)
    assert any("cannot be estimated" in text for text in log.warnings)
    with pytest.raises(core.InputError, match="TIDE_UNIT"):
        measure(4, unit=0.001)


def test_rows_at_the_times_of_the_scenes_show_their_zone(measure):
    given = {"count": 3, "slope": 0.08, "at_scenes": True, "tide_unit": "m"}
    assert len(measure(**given)[0]["tide"]) == 12
    with pytest.raises(core.InputError, match=r"rows for 3 if it is UTC\+9.5.*TIDE_UTC_OFFSET"):
        measure(ahead=9.5, **given)


def test_transects_the_wrong_way_are_named_beside_a_zone_six_hours_off(measure):
    with pytest.raises(core.InputError, match=r"TIDE_UTC_OFFSET.*wrong way.*START"):
        measure(slope=0.08, start="sea")


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%Y-%m-%dT00:00:00Z", "%Y-%m-%dT00:00:00+10:00"])
def test_days_alone_get_their_own_rows_and_never_the_tide_of_midnight(form, measure, log):
    with pytest.raises(core.InputError, match=r"30 of the 30 dates.*without a time of day"):
        measure(slope=0.08, label=lambda time: f"{time:{form}}")
    series, times = measure(slope=0.08, label=lambda time: f"{time:{form}}", at_scenes=True)
    np.testing.assert_allclose(series["tide"][:30], [*map(tide_at, times)], atol=0.001)
    series, _ = measure(slope=0.08, label=lambda t: f"{t:{form}}" if t in times[:3] else str(t))
    assert len(series["tide"]) == 4 * 27
    assert any("3 of the 30 dates" in text for text in log.warnings)


def test_the_fits_are_those_of_generalised_least_squares():
    random = np.random.default_rng(0)
    years, shore, levels = np.sort(random.random(12)), random.normal(0, 5, 12), random.random(12)
    fits, runs, errors = tide_likelihood._fits(shore, years, levels[None])
    design, expected = np.column_stack([np.ones(12), years, -levels]), []
    for memory in tide_likelihood._AUTOCORRELATIONS:
        covariance = memory ** abs(np.subtract.outer(*[np.arange(12)] * 2)) / (1 - memory**2)
        inverse = np.linalg.inv(covariance)
        normal = design.T @ inverse @ design
        found = np.linalg.solve(normal, design.T @ inverse @ shore)
        squares = (shore - design @ found) @ inverse @ (shore - design @ found)
        volume = np.linalg.det(covariance) * np.linalg.det(normal[:2, :2])
        error = np.sqrt(squares / 9 * np.linalg.inv(normal)[2, 2])
        expected.append((-np.log(volume) / 2 - 5 * np.log(squares), found[2], error))
    np.testing.assert_allclose(np.hstack([fits, runs, errors]), expected, 1e-4)


@pytest.mark.parametrize("is_given", [True, False])
def test_a_real_table_is_borne_out_and_the_same_in_feet_is_not(is_given, data, tmp_path, log):
    beach = surveys.NARRABEEN
    layers, options = beach.write_layers("coastsat", tmp_path), {"progress": log}
    options["slope"] = beach.slope if is_given else None
    tides = surveys.FOLDER / beach.name / "tides.csv"
    assert core.shoreline_change(*layers, core.InMemory(), tides=tides, **options) == 5
    rows = (f"{row['date']},{float(row['tide']) / 0.3048}" for row in beach.rows("tides"))
    (tides := tmp_path / "feet.csv").write_text("\n".join(rows))
    with pytest.raises(core.InputError, match="suggests feet"):
        core.shoreline_change(*layers, core.InMemory(), tides=tides, **options)
