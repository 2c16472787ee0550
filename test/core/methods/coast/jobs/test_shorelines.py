"""Many scenes to one dated layer."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr

from morphospec import core
from morphospec.test.support import coasts, files, products, shorelines
from morphospec.test.support.moving_coast import LEFT, TOP, MovingCoast, write_tides

COAST = MovingCoast(shape=(168, 132))
TIMES = COAST.times(7)


def traced(scenes, **options):
    """Return the vertices of each date."""
    core.shorelines(scenes, lines := core.InMemory(), **options)
    found = {}
    for shape, date in zip(lines.wkb, lines.fields.get("date", ())):
        found.setdefault(date, []).extend(ogr.CreateGeometryFromWkb(shape).GetPoints())
    return {date: np.array(points) for date, points in found.items()}


def errors(found, times=TIMES):
    """Return the metres by which each date's vertices are seaward of the true coast."""
    assert list(found) == [f"{time.isoformat()}Z" for time in times]
    return [own[:, 0] - COAST.shore(time, own[:, 1]) for own, time in zip(found.values(), times)]


def worst(found, times=TIMES):
    return max(abs(own).max() for own in errors(found, times))


def write_all(folder, **options):
    return [COAST.write(folder, time, **options) for time in TIMES]


def rewrite(path, values):
    return files.write_raster(path, values, names=coasts.BANDS)


def test_narrabeen_with_all_its_cloud_is_steadier_and_fuller_than_coastsats(data):
    lines, rates, series = (core.InMemory() for _ in range(3))
    core.shorelines(shorelines.FOLDER / "scenes", lines, progress=core.Progress(on_warning=len))
    across, tides = (shorelines.FOLDER / name for name in ("transects.geojson", "scenes.csv"))
    core.shoreline_change(lines, across, rates, series=series, tides=tides, slope=0.1)
    jitter, over_all_pairs, dates = shorelines.series_scores(series.fields)
    assert max(jitter, over_all_pairs) < shorelines.coastsat_scores(shorelines.dates()).jitter
    assert dates >= np.median(np.isfinite([*shorelines.coastsat().values()]).sum(axis=0))


def test_from_cloudy_scenes_to_the_true_rates_and_slope(tmp_path):
    times, (lines, usual, across, rates) = COAST.times(40), (core.InMemory() for _ in range(4))
    quiet = core.Progress(on_warning=len)
    core.shorelines(
        COAST.write_series(tmp_path / "in", times), lines, baseline=usual, progress=quiet
    )
    assert core.transects(usual, across, spacing=100) == 17
    core.shoreline_change(lines, across, rates, tides=write_tides(tmp_path / "t.csv", times))
    ys = np.array([ogr.CreateGeometryFromWkb(shape).Centroid().GetY() for shape in rates.wkb])
    np.testing.assert_allclose(rates.fields["LRR"], COAST.rate(ys), atol=1.2)
    np.testing.assert_allclose(rates.fields["slope_used"], COAST.slope, 0.2)


def test_a_bad_scene_costs_only_itself_and_the_report_says_why(tmp_path, log):
    good, report = Path(write_all(tmp_path)[0]), core.InMemory()
    (tmp_path / "2017-01-01 text.tif").write_text("no image")
    (tmp_path / "2017-01-02 cut.tif").write_bytes(good.read_bytes()[:9000])
    (tmp_path / "2017-01-03.zip").write_bytes(b"PK\x03\x04")
    rewrite(tmp_path / "2017-01-04 white.tif", COAST.scene(TIMES[0], cloud=(0, 0, 999)))
    files.write_raster(tmp_path / "2017-01-05 dem.tif", COAST.scene(TIMES[0])[0])
    files.write_raster(
        tmp_path / "2017-01-06.tif", COAST.scene(TIMES[0]), names=coasts.BANDS, epsg=0
    )
    shutil.copy(good, tmp_path / "undated.tif")
    shutil.copy(good, tmp_path / f"copy of {good.name}")
    (tmp_path / "notes.txt").write_text("not a scene")
    assert worst(traced(tmp_path, report=report, progress=log)) < 8
    reasons = {
        "text.tif": "not recognized",
        "cut.tif": "Cannot",
        "03.zip": "cut off",
        "white.tif": "overcast",
        "dem.tif": "band",
        "06.tif": "no CRS",
        "undated.tif": "no date",
        "copy of": "grid and the date",
    }
    for name, reason in reasons.items():
        for texts in (log.warnings, report.text.split("<tr>")):
            assert any(re.search(f"{name}.*{reason}", text, re.S) for text in texts), (name, texts)
    assert len(log.warnings) == len(reasons)
    assert log.fractions == sorted(log.fractions)


def test_with_no_usable_scene_the_cause_is_the_error(tmp_path):
    for scenes, message in (
        (tmp_path, "holds no raster"),
        (tmp_path / "a", "no folder"),
        ([], "No scene is"),
    ):
        with pytest.raises(core.InputError, match=message):
            traced(scenes)
    rewrite(tmp_path / "a.tif", COAST.scene(TIMES[0]))
    with pytest.raises(core.InputError, match=r"a\.tif: It has no date"):
        traced(tmp_path)


def test_products_and_rasters_of_other_grids_and_crss_make_one_layer(tmp_path, log):
    paths = write_all(tmp_path / "all")[:4]
    (folder := tmp_path / "mixed").mkdir()
    for path, crs in zip(paths, ("EPSG:32631", "EPSG:32631", "EPSG:4326", "EPSG:32632")):
        gdal.Warp(
            str(folder / Path(path).name), path, dstSRS=crs, resampleAlg="bilinear", dstNodata=0
        )
    values = dict(zip(coasts.BANDS, COAST.scene(TIMES[3])))

    def coarse(role, factor):
        return values[role].reshape(168 // factor, factor, -1, factor).mean(axis=(1, 3))

    roles = {"B02": "blue", "B03": "green", "B04": "red", "B11": "swir", "B12": "swir"}
    safe = products.write_sentinel(
        folder, lambda code, metres: np.uint16(coarse(roles.get(code, "nir"), metres // 10) + 1000)
    )
    products.zipped(safe)
    shutil.rmtree(safe)
    roles = zip((1, 2, 3, 4, 5, 6, 7), ("blue", *coasts.BANDS, "swir"))
    bands = {n: np.uint16((coarse(role, 3) / 1e4 + 0.2) / 2.75e-5) for n, role in roles}
    products.write_landsat(folder / "landsat", bands)

    found = traced(folder, progress=log)
    assert log.warnings == []
    for date in ("2021-05-03T10:19:15Z", "2023-08-21T10:28:07Z"):
        assert worst({f"{TIMES[3].isoformat()}Z": found.pop(date)}, TIMES[3:4]) < 20
    assert worst(found, TIMES[:4]) < 10

    extent = (LEFT + 300, TOP - 1200, LEFT + 1300, TOP - 300)
    found = traced(folder, extent=extent, extent_crs="EPSG:32631")
    assert len(found) == 6
    for points in found.values():
        np.testing.assert_allclose(np.percentile(points[:, 1], (0, 100)), extent[1::2], atol=60)


@pytest.mark.parametrize(
    ("name", "date"),
    [
        ("S2_20220124T103000.tif", "2022-01-24T10:30:00Z"),
        ("beach 24.01.2022.tif", "2022-01-24"),
        ("2022/01/24/image.tif", "2022-01-24"),
        ("beach 24.01.2022 10-30.tif", "2022-01-24T10:30:00Z"),
        ("2022-01-24-10-30-05/S2_20220124.tif", "2022-01-24T10:30:05Z"),
        ("2022/01/24/103005/image.tif", "2022-01-24T10:30:05Z"),
        ("saved 2023-05-06-07-08-09/S2_20220124.tif", "2022-01-24"),
        ("ortho_1998.tif", "1998-07-01"),
    ],
)
def test_a_scene_is_dated_by_its_name(name, date, tmp_path):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    rewrite(tmp_path / name, COAST.scene(TIMES[0]))
    assert list(traced(tmp_path)) == [date]


def test_given_dates_go_with_a_folders_scenes_in_counting_order(tmp_path, log):
    for number, time in enumerate(TIMES[:3], start=9):
        rewrite(tmp_path / f"s{number}.tif", COAST.scene(time))
    assert worst(traced(tmp_path, dates=TIMES[:3], progress=log), TIMES[:3]) < 8
    (pairs,) = (text for text in log.infos if "is dated" in text)
    assert f"s9.tif is dated {TIMES[0].isoformat()}Z" in pairs


def test_a_name_that_reads_two_ways_is_not_guessed_at(tmp_path):
    rewrite(tmp_path / "03-04-2001.tif", COAST.scene(TIMES[0]))
    with pytest.raises(core.InputError, match=r"ambiguous.*DATE_ORDER"):
        traced(tmp_path)
    assert list(traced(tmp_path, date_order="day-first")) == ["2001-04-03"]


def test_misplaced_scenes_are_aligned_and_the_coast_still_moves(tmp_path):
    shifts = [(0, 0), (1.4, -0.6), (-0.7, 0.3), (0, 0), (0.3, 2.2), (-2.5, -1), (0, 0)]
    for time, shift in zip(TIMES, shifts):
        COAST.write(tmp_path, time, shift=shift)
    aligned, plain = ([*map(np.mean, errors(traced(tmp_path, align=a)))] for a in (True, False))
    assert np.ptp(aligned) < 2.5
    assert np.ptp(plain) > 35


def test_what_one_date_alone_takes_for_coast_is_left_out(tmp_path, log):
    paths, values = write_all(tmp_path), COAST.scene(TIMES[3])
    values[:, 60:90, 60:100] = values[:, 60:90, -1:]  # A shadow, as dark as the sea.
    rewrite(paths[3], values)
    assert worst(traced(paths[3:4]), TIMES[3:4]) > 200
    found = traced(tmp_path, progress=log)
    assert worst(found) < 80
    assert len(errors(found)[3]) > 120
    assert sum("of its line lies far" in text for text in log.infos) == 1


def test_a_scene_that_takes_a_lake_for_the_sea_is_set_right_by_the_others(tmp_path, log):
    paths, values = write_all(tmp_path), COAST.scene(TIMES[3])
    values[:, :, :60] = values[:, :, -1:]  # A flood, which is greater than the sea.
    rewrite(paths[3], values)
    assert worst(traced(paths[3:4], progress=log), TIMES[3:4]) > 200
    assert worst(traced(tmp_path)) < 8


def test_samples_under_a_cloud_do_not_cost_the_scene(tmp_path):
    paths = write_all(tmp_path / "in")
    values = COAST.scene(TIMES[3])
    values[:, :40] = 0
    files.write_raster(paths[3], values, names=coasts.BANDS, nodata=0)
    sea = files.write_vector(tmp_path / "sea.gpkg", [files.pixel_wkt(10, 125)])
    gdal.VectorTranslate(str(tmp_path / "degrees.gpkg"), sea, dstSRS="EPSG:4326")
    fractions = []
    progress = core.Progress(on_fraction=fractions.append)
    assert worst(traced(paths, sea_samples=tmp_path / "degrees.gpkg", progress=progress)) < 8
    assert fractions == sorted(fractions)


def test_a_mask_beside_a_scene_is_no_scene_and_is_used_on_request(tmp_path, log):
    path, mask = COAST.write(tmp_path, TIMES[0]), np.zeros(COAST.shape, np.uint8)
    mask[:80] = 1
    files.write_raster(path.replace(".tif", "_mask.tif"), mask)
    (whole,), (rest,) = (
        traced(tmp_path, use_masks=u, progress=log).values() for u in (False, True)
    )
    assert rest[:, 1].max() < TOP - 790 < TOP - 10 < whole[:, 1].max()
    assert log.warnings == []


def test_the_usual_coast_is_whole_where_no_date_is(tmp_path):
    for time, row in zip(TIMES, (20, 84, 150)):
        COAST.write(tmp_path, time, cloud=(row, 90, 25))
    found = traced(tmp_path, baseline=(usual := core.InMemory()))
    assert max(map(len, found.values())) < 0.85 * sum(map(len, usual.paths))
    assert 1500 < usual.fields["length"].sum() < 1800


def test_tiles_change_nothing(tmp_path, limit):
    paths = write_all(tmp_path)[:3]
    expected = traced(paths)
    limit(tile_side=50)
    for points, own in zip(expected.values(), traced(paths).values()):
        np.testing.assert_allclose(own, points, atol=1e-3, rtol=0)
