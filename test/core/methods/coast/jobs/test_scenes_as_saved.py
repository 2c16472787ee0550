"""Series of band files, HLS and Planet; their dates and sensors; and what the log says of them."""

import datetime
import shutil
import sys

import numpy as np
import pytest
from osgeo import gdal, ogr

from morphospec import core
from morphospec.test.support import coasts, files, products
from morphospec.test.support.band_files import WAYS, Saver
from morphospec.test.support.moving_coast import MovingCoast

COAST = MovingCoast(shape=(96, 132))
TIMES = COAST.times(3)
CLOUD = np.indices(COAST.shape)[0] < 30


def savers(folder, cloud=None):
    return [Saver(folder, COAST.scene(time) / 10_000, time, cloud) for time in TIMES]


def traced(scenes, log, **options):
    core.shorelines(scenes, lines := core.InMemory(), align=False, progress=log, **options)
    return lines


def places(lines):
    return [np.mean(ogr.CreateGeometryFromWkb(shape).GetPoints(), 0)[0] for shape in lines.wkb]


@pytest.fixture(scope="module")
def stacked(tmp_path_factory):
    """Return where the lines of plain stacks lie, by the number of bands: with SWIR, or without."""
    folder, found = tmp_path_factory.mktemp("stacks"), {}
    for count in (4, 5):
        stacks = [
            files.write_raster(folder / f"{n}.tif", COAST.scene(t)[:count], names=coasts.BANDS)
            for n, t in enumerate(TIMES)
        ]
        found[count] = places(traced(stacks, None, dates=TIMES))
    return found


@pytest.mark.parametrize("way", WAYS)
def test_each_way_of_saving_gives_the_lines_of_the_stacks(way, stacked, tmp_path, log):
    sensor, has_time, _ = WAYS[way]
    chosen = [getattr(saver, way)() for saver in savers(tmp_path / "in")]
    expected = stacked[4 if sensor == "PlanetScope" else 5]
    dates = [f"{time.isoformat()}Z" if has_time else str(time.date()) for time in TIMES]
    for scenes in (tmp_path / "in", chosen):
        lines = traced(scenes, log)
        np.testing.assert_allclose(places(lines), expected, atol=0.05, rtol=0)
        assert (lines.fields["date"].tolist(), set(lines.fields["sensor"])) == (dates, {sensor})
        assert "Scenes with a shoreline: 3 of 3." in log.infos[-2:]
    assert log.warnings == []


@pytest.mark.parametrize("way", [way for way, (_, _, has_mask) in WAYS.items() if has_mask])
def test_a_scenes_own_mask_is_used_unless_that_is_off(way, tmp_path, log):
    getattr(savers(tmp_path, CLOUD)[0], way)()
    for options, metres in (
        ({}, 660),
        ({"mask_clouds": False}, 960),
        ({"mask_clouds": False, "use_masks": True}, 660),
    ):
        length = traced(tmp_path, log, **options).fields["length"].sum()
        assert length == pytest.approx(metres, rel=0.08)


@pytest.mark.parametrize(("way", "mask"), [("hls_stack", "*Fmask*"), ("planet", "*udm2*")])
def test_fmask_and_udm2_serve_as_clouds_and_with_band_numbers(way, mask, tmp_path, log):
    path, roles = getattr(savers(tmp_path, CLOUD)[0], way)(), {"green": 2, "nir": 4}
    (clouds,), lines = tmp_path.rglob(mask), core.InMemory()
    core.coastline(path, lines, roles=roles, clouds=clouds, progress=log)
    assert lines.fields["date"].tolist() == [f"{TIMES[0].isoformat()}Z"]
    for own in (lines, traced(tmp_path, log, roles=roles, use_masks=True)):
        assert own.fields["length"].sum() == pytest.approx(660, rel=0.08)
    assert not any("Left out" in text and mask.strip("*") in text for text in log.warnings)


def test_a_zipped_planet_order_gives_each_of_its_scenes(tmp_path, log):
    for saver in savers(tmp_path / "order" / "files"):
        saver.planet()
    archive = shutil.make_archive(tmp_path / "in" / "order", "zip", tmp_path / "order")
    assert [len(traced(own, log).wkb) for own in (tmp_path / "in", [archive])] == [3, 3]


def test_all_of_a_scenes_bands_as_layers_are_one_scene(tmp_path, log):
    for saver in savers(tmp_path):
        saver.hls()
    assert len(traced([*map(core.Raster, tmp_path.iterdir())], log).wkb) == 3
    assert log.warnings == []


def test_an_undeclared_collar_is_no_sea(tmp_path, log):
    values = COAST.scene(TIMES[0]) / 10_000
    values[:, :30] = 0
    Saver(tmp_path, values, TIMES[0]).hls_stack()
    assert traced(tmp_path, log).fields["length"].sum() == pytest.approx(660, rel=0.08)


def test_a_users_bands_inside_a_product_do_not_hide_it(tmp_path, log):
    safe = products.write_sentinel(tmp_path, products.numbered())
    savers(safe)[0].browser()
    assert len(core.import_scene(safe, core.InMemory())) == 12
    traced(tmp_path, log, report=(report := core.InMemory()))
    assert "MTD_MSIL2A.xml" in report.text


def test_a_clip_takes_the_place_of_the_bands_that_it_was_cut_from(tmp_path, log):
    savers(tmp_path)[0].plugin_sentinel()
    for path in list(tmp_path.iterdir()):
        gdal.Translate(str(tmp_path / f"clip_{path.name}"), str(path), srcWin=[0, 0, 132, 60])
    assert [name[:8] for name in traced(tmp_path, log).fields["source"]] == ["clip_RT_"]


def test_stacks_whose_names_look_like_bands_stay_scenes(tmp_path, log):
    for name, time in zip(("B1", "B2", "red"), TIMES):
        path = files.write_raster(tmp_path / f"{name}.tif", COAST.scene(time), names=coasts.BANDS)
        gdal.Open(path, gdal.GA_Update).SetMetadata({"SENSING_TIME": time.isoformat()})
    lines = traced(tmp_path, log)
    assert lines.fields["source"].tolist() == ["B1", "B2", "red"]
    assert lines.fields["sensor"].tolist() == [None] * 3


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have no such names")
def test_band_files_in_a_latin_1_folder_are_used(tmp_path, log):
    savers(tmp_path / "a")[0].earth_search()
    expected = traced(tmp_path, log).wkb
    (tmp_path / "a").rename(tmp_path / "caf\udce9")
    assert traced(tmp_path, log).wkb == expected


@pytest.mark.parametrize("ending", ["gpkg", "shp"])
def test_days_alone_make_a_field_of_dates(ending, tmp_path, log):
    for saver in savers(tmp_path / "in"):
        saver.landsat()
    core.shorelines(tmp_path / "in", tmp_path / f"lines.{ending}", progress=log)
    dataset = ogr.Open(str(tmp_path / f"lines.{ending}"))
    row = dataset.GetLayer().GetNextFeature()
    assert (row.GetFieldType("date"), row["date"]) == (ogr.OFTDate, f"{TIMES[0]:%Y/%m/%d}")


def test_among_times_a_day_alone_is_counted_once(tmp_path, log):
    for saver, way in zip(savers(tmp_path), ("landsat", "browser", "hls")):
        getattr(saver, way)()
    lines = traced(tmp_path, log, report=(report := core.InMemory()))
    assert [date[11:] for date in lines.fields["date"]] == ["00:00:00Z", "00:00:00Z", "10:30:00Z"]
    for text in (" ".join(log.infos), report.text):
        assert text.count("no time of day: 2 of 3") == 1


def test_a_given_day_keeps_the_scenes_own_time(tmp_path, log):
    paths, other = [COAST.write(tmp_path, time) for time in TIMES[:2]], datetime.date(2020, 1, 2)
    lines = traced(paths, log, dates=[TIMES[0].date(), other])
    assert lines.fields["date"].tolist() == [f"{TIMES[0].isoformat()}Z", "2020-01-02T00:00:00Z"]


def test_the_log_says_a_thing_once_and_the_report_for_each_scene(tmp_path, log):
    for number, time in enumerate(COAST.times(6)):
        values = COAST.scene(time)
        values[:, 40 : 50 + number] = 0
        files.write_raster(tmp_path / f"{time.date()}.tif", values, names=coasts.BANDS, nodata=0)
        (tmp_path / f"broken {'abcdef'[number]}.tif").write_text("no image")
    traced(tmp_path, log, report=(report := core.InMemory()))
    (left_out,), (hidden,) = log.warnings, (text for text in log.infos if "hides" in text)
    assert "6 scenes (broken a.tif, broken b.tif, broken c.tif and 3 more)" in left_out
    assert hidden.startswith("6 scenes (")
    assert "about 100 to 150 m" in hidden
    assert report.text.count("hides about") == report.text.count("Cannot open") == 6
