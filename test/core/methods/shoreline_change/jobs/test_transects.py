"""Transects from the layers that people have."""

import numpy as np
import pytest
from osgeo import gdal

from morphospec import core
from morphospec.test.support import files
from morphospec.test.support.moving_coast import MovingCoast

LINE = np.array([(500_000, 6_600_000), (500_600, 6_600_800), (501_200, 6_601_600.0)])


def cast(tmp_path, source, **options):
    if isinstance(source, list):
        source = files.write_vector(tmp_path / f"{len([*tmp_path.iterdir()])}.gpkg", source)
    core.transects(source, tmp_path / "out.gpkg", **options)
    gdal.VectorTranslate("/vsimem/utm.gpkg", str(tmp_path / "out.gpkg"), dstSRS="EPSG:32631")
    ends = np.array(files.read_lines("/vsimem/utm.gpkg"))
    gdal.Unlink("/vsimem/utm.gpkg")
    return ends


@pytest.mark.parametrize(
    "crs", ["EPSG:4326", "EPSG:3857", "EPSG:4087", "+proj=tmerc +lon_0=3 +k=0.9996 +units=ft"]
)
def test_sizes_and_right_angles_are_those_on_the_ground(crs, tmp_path):
    baseline = files.write_vector(tmp_path / "utm.gpkg", [files.line_wkt(LINE)])
    gdal.VectorTranslate(str(tmp_path / "other.gpkg"), baseline, dstSRS=crs, dim="XYZM")
    stations = LINE[0] + np.arange(50, 2000, 100)[:, None] * (0.6, 0.8)
    expected = stations[:, None] + np.c_[[-30, 300]] * (0.8, -0.6)
    found = cast(tmp_path, tmp_path / "other.gpkg", spacing=100, landward=30, seaward=300)
    np.testing.assert_allclose(found, expected, atol=0.5)


def test_pieces_are_one_line_and_those_that_meet_head_on_are_warned_of(tmp_path, log):
    whole = cast(tmp_path, [files.line_wkt(LINE)])
    pieces = [files.line_wkt(LINE[1:]), None, files.line_wkt(LINE[:2])]
    np.testing.assert_allclose(cast(tmp_path, pieces, progress=log), whole)
    cast(tmp_path, [files.line_wkt(LINE[:0:-1] + 3), files.line_wkt(LINE[:2])], progress=log)
    assert "without a usable line: 1" in log.warnings[0]
    assert "head to head" in log.warnings[1]


def test_anyone_elses_many_dates_are_warned_of(tmp_path, log):
    cast(tmp_path, [files.line_wkt(np.add(LINE, (15 * n, 0))) for n in range(5)], progress=log)
    assert ["select one date" in text for text in log.warnings] == [True]


def test_of_many_dates_the_fullest_is_used(tmp_path, log):
    coast, lines = MovingCoast(), core.InMemory()
    times, clouds = coast.times(3), [(20, 90, 30), None, (120, 90, 30)]
    scenes = [coast.write(tmp_path / "in", t, cloud=cloud) for t, cloud in zip(times, clouds)]
    core.shorelines(scenes, lines)
    middles = cast(tmp_path, lines, progress=log).mean(axis=1)
    np.testing.assert_allclose(middles[:, 0], coast.shore(times[1], middles[:, 1]), atol=4)
    assert f"cast from {times[1].isoformat()}" in log.warnings[0]
    cast(tmp_path, lines, land="right", progress=log)
    assert "wrong way" in log.warnings[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spacing": 0}, "at least 0.001 m"),
        ({"spacing": 1e-3}, "limit is 1,000,000. Raise the spacing"),
        ({"landward": 0, "seaward": 0}, "no length"),
        ({"seaward": -1}, "seaward"),
        ({"land": "west"}, "left"),
    ],
)
def test_sizes_that_cannot_be_are_refused(options, message, tmp_path):
    with pytest.raises(core.InputError, match=message):
        cast(tmp_path, [files.line_wkt(LINE)], **options)
