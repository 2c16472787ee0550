"""A great move of the coast stays in a series, unless there is evidence against it."""

import datetime

import numpy as np
import pytest
from osgeo import gdal

from morphospec import core
from morphospec.core.methods.coast.jobs import _bodies
from morphospec.test.support import coasts, files, storms
from morphospec.test.support.moving_coast import START, TOP, MovingCoast

COAST = MovingCoast(shape=(168, 160), rates=(0, 0), slope=1)
TIMES = [START + datetime.timedelta(days=8 * number) for number in range(6)]
DAYS = [f"{time:%Y-%m-%d}" for time in TIMES]
UNCONFIRMED = "no other date confirms it"


class Struck(MovingCoast):
    """The coast, moved seaward by `metres` between two distances from the top."""

    metres, between = 0, (0, 0)

    def shore(self, time, ys):
        depth = np.minimum(TOP - ys - self.between[0], self.between[1] - (TOP - ys))
        return super().shore(time, ys) + self.metres * (depth / 50).clip(0, 1)


def series(folder, moves, between=(380, 1320)):
    coast, paths = Struck(*COAST), []
    for time, metres in zip(TIMES, moves):
        coast.metres, coast.between = metres, between
        paths.append(coast.write(folder, time))
    return paths


def repaint(path, change):
    values = files.read_raster(path).astype(float)
    change(values)
    files.write_raster(path, np.uint16(values), names=coasts.BANDS)


def offsets(paths, index, log):
    """Return the metres by which a date's vertices are seaward of the calm coast."""
    core.shorelines(paths, lines := core.InMemory(), progress=log)
    xs, ys = storms.vertices(lines, DAYS[index]).T
    return xs - COAST.shore(TIMES[index], ys)


def said(log, words):
    return sum(words in text for text in (*log.infos, *log.warnings))


@pytest.mark.parametrize(
    ("moves", "between", "notes"),
    [
        ((0, 0, 0, 0, 0, -100), (380, 1320), 1),
        ((0, 0, -300), (-99, 9999), 1),
        ((0, 0, 0, 0, 0, 300), (180, 1520), 1),
        ((200, 0, 0, 0), (-99, 9999), 1),
        ((0, 0, 0, 0, -150, -150), (380, 1320), 0),
        ((0, 0, -300, -150, -60, -20), (380, 1320), 0),
    ],
)
def test_a_move_reaches_the_net_movement_and_the_note(moves, between, notes, tmp_path, log):
    ys, (lines, rates, dated) = COAST.transects()[0], (core.InMemory() for _ in range(3))
    wkts = [files.line_wkt([(files.UTM[0] + x, y) for x in (100, 1590)]) for y in ys]
    core.shorelines(series(tmp_path / "in", moves, between), lines, progress=log)
    across = files.write_vector(tmp_path / "across.gpkg", wkts)
    core.shoreline_change(lines, across, rates, series=dated, progress=storms.quiet())
    is_moved = (TOP - ys > between[0]) & (TOP - ys < between[1])
    positions = np.reshape(dated.fields["position"], (len(ys), len(moves)))
    expected = np.outer(is_moved, np.subtract(moves, moves[0]))
    np.testing.assert_allclose(positions - positions[:, :1], expected, atol=20)
    np.testing.assert_allclose(rates.fields["NSM"], expected[:, -1], atol=20)
    assert (said(log, UNCONFIRMED), said(log, "left out")) == (notes, 0)


def test_a_storm_stays_beside_a_cloud_and_before_an_overcast_date(tmp_path, log):
    coast = Struck(*COAST)
    coast.metres, coast.between = -120, (400, 9999)
    paths = [*series(tmp_path, (0, 0, 0, 0)), coast.write(tmp_path, TIMES[4], cloud=(168, 105, 30))]
    paths.append(COAST.write(tmp_path, TIMES[5], cloud=(0, 0, 999)))
    assert (abs(offsets(paths, 4, log) + 120) < 15).sum() > 70
    assert said(log, "m landward of the other dates' coast") == 1


def test_a_storm_is_seen_against_dates_of_other_grids_and_bands(tmp_path, log):
    paths = series(tmp_path, (0, 0, 0, -200))
    for path in paths[:3]:
        fine = gdal.Translate("", path, format="MEM", bandList=[1, 2, 3, 4])
        gdal.Warp(path + ".tif", fine, xRes=20, yRes=20, dstNodata=0)
    found = offsets([*(path + ".tif" for path in paths[:3]), paths[3]], 3, log)
    assert (abs(found + 200) < 15).sum() > 70
    assert said(log, UNCONFIRMED) == 1


def test_a_lagoon_that_joins_the_sea_on_the_last_date_is_no_storm(tmp_path, log):
    def lagoon(values):
        values[:, 50:120, 70:95] = values[:, 50:120, -25:]

    def inlet(values):
        values[:, 80:88, 90:125] = values[:, 80:88, -35:]

    for path in (paths := series(tmp_path, (0, 0, 0, 0))):
        repaint(path, lagoon)
    repaint(paths[3], inlet)
    assert offsets(paths[3:], 3, log).min() < -300
    found = offsets(paths, 3, log)
    assert found.min() > -150
    assert (abs(found) < 15).sum() > 150
    assert said(log, "follows a lagoon") == 1


def test_a_last_scene_that_takes_a_flood_for_the_sea_is_traced_again(tmp_path, log, monkeypatch):
    # As in a scene where the sea is only a corner.
    monkeypatch.setattr(_bodies, "_WIDE_MOUTH", np.inf)
    monkeypatch.setattr(_bodies, "_SECOND_SHARE", 1)

    def flood(values):
        values[:, :, :75] = values[:, :, -1:]

    repaint((paths := series(tmp_path, (0, 0, 0, 0)))[3], flood)
    assert offsets(paths[3:], 3, log).max() < -200
    assert abs(offsets(paths, 3, log)).max() < 10


@pytest.mark.parametrize("metres", [100, -100])
def test_narrabeen_moves_in_its_last_clear_scene(metres, data, tmp_path, log):
    site = storms.NARRABEEN
    beach, calm = storms.Beach(site, tmp_path), site.paths[-10:]
    stormy = [*calm[:-3], beach.planted(calm[-3], site.part, metres), *calm[-2:]]
    before, after = (beach.measured(own, "2022-06-24", log)[0] for own in (calm, stormy))
    is_moved, is_still = beach.struck(site.part)
    np.testing.assert_allclose((after - before)[is_moved], -metres, atol=10)
    np.testing.assert_allclose((after - before)[is_still], 0, atol=4)
    assert said(log, f"m {'landward' if metres > 0 else 'seaward'} of the other") >= 1


def test_a_real_shadow_on_the_last_date_is_no_storm(data, tmp_path, log):
    """On 15 March a cloud's shadow, which looks wet without SWIR, lies 300 m into the town."""
    days = ("2022-02-09", "2022-02-14", "2022-02-18", "2022-03-11", "2022-03-15")
    paths = [path for path in storms.NARRABEEN.paths if path.name.startswith(days)]
    for path in paths:
        gdal.Translate(str(tmp_path / path.name), str(path), bandList=[1, 2, 3, 4])
    core.shorelines(tmp_path, lines := core.InMemory(), progress=log)
    clear, shaded = (storms.vertices(lines, day)[:, 0].min() for day in (days[0], days[-1]))
    assert abs(shaded - clear) < 80
