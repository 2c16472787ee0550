import datetime

import numpy as np
import pytest
from osgeo import gdal

from morphospec.core import InputError, Raster
from morphospec.core.io.dates.iso import iso_date
from morphospec.core.io.dates.names import date_in_name
from morphospec.core.io.raster.acquisition import acquisition_date, scene_name
from morphospec.test.support.files import write_raster


@pytest.mark.parametrize(
    ("name", "date"),
    [
        ("2022-01-04-00-06-04_S2", "2022-01-04T00:06:04Z"),
        ("LC08_L2SP_089080_20190311_20200829_02_T1", "2019-03-11"),
        ("20160909_213104_0e19_3B_AnalyticMS", "2016-09-09T21:31:04Z"),
        ("T31TEL_20230821T101559_B03", "2023-08-21T10:15:59Z"),
        ("survey_20181113_999999", "2018-11-13"),
        ("S2_20220104T1015", "2022-01-04T10:15:00Z"),
        ("2022-01-04_1015_L8", "2022-01-04T10:15:00Z"),
        ("2022-01-04 10h15", "2022-01-04T10:15:00Z"),
        ("2022-01-04 10.15.29", "2022-01-04T10:15:29Z"),
        ("202201041015", "2022-01-04T10:15:00Z"),
        ("2022-01-04-00-06_S2", "2022-01-04T00:06:00Z"),
        ("2022-01-04T10-15-29+1100", "2022-01-03T23:15:29Z"),
        ("HLS.L30.T31TEK.2022004T101529.v2.0", "2022-01-04T10:15:29Z"),
        ("HLSS30.020_B03_doy2020366_aid0001_32N", "2020-12-31"),
        ("LC80890832019070LGN00", "2019-03-11"),
        ("2022-01-04-00_00_2022-01-04-23_59_Sentinel-2_L2A_True_color", "2022-01-04"),
        ("2022-01-04-00_00_2022-03-04-23_59_Sentinel-2_L2A_True_color", None),
        ("2022-01-04T00-00-00", "2022-01-04"),
        ("2019-03-11_2019-04-11", "2019-03-11"),
        ("20190311_20190411", "2019-03-11"),
        ("photo_20220104_0001", "2022-01-04"),
        ("photo_20220104_2400", "2022-01-04"),
        ("beach_20220104_1000m", "2022-01-04"),
        ("1234567_3159221_2017-01-04_1015_BGRN_SR", "2017-01-04"),
        ("parcel_2022004", None),
        ("tile_20221301", None),
        ("04-01-2022", None),
        ("1202201045", None),
    ],
)
def test_dates_in_names(name, date):
    assert date_in_name(name) == date


def test_metadata_comes_before_the_name_and_the_time_of_writing_never_counts(tmp_path):
    path = write_raster(tmp_path / "a_20220104.tif", np.ones((4, 4), np.uint8))
    gdal.Open(path, gdal.GA_Update).SetMetadata({"TIFFTAG_DATETIME": "2024:05:06 07:08:09"})
    assert acquisition_date(Raster(path)) == "2022-01-04"
    items = {"ACQUISITION_TIME": "2021-02-03T04:05:06Z", "PRODUCT": "S2A"}
    gdal.Open(path, gdal.GA_Update).SetMetadata(items)
    assert (acquisition_date(Raster(path)), scene_name(Raster(path))) == tuple(items.values())


@pytest.mark.parametrize(
    ("name", "items"),
    [
        ("2022-01-04-10-15-29_L8", {"DATE_ACQUIRED": "2022-01-04"}),
        ("2022-01-04-10-15-29_L8", {"ACQUISITION_TIME": "2022-01-04T00:00:00Z"}),
        ("a", {"DATE_ACQUIRED": "2022-01-04", "SCENE_CENTER_TIME": '"10:15:29.3656940Z"'}),
        ("a", {"acquisition_date": "20220104", "acquisition_time": "10:15:29"}),
        ("a", {"ACQUISITION_TIME": "2022-01-04", "SENSING_TIME": "2022-01-04T10:15:29Z"}),
        ("a_20220104", {"system:time_start": "1641291329000"}),
        ("a", {"system-time_start": "1.641291329E12", "DATE_ACQUIRED": "2022-01-04"}),
        ("a", {"SENSING_TIME": "2022-01-04T10:15:29.72Z; 2022-01-04T10:15:53.58Z"}),
        ("a", {"SENSING_TIME": "2022-01-04T10:15:29.72Z + 2022-01-04T10:15:53.58Z"}),
        ("a", {"time_coverage_start": "2022-01-04 21:15:29+11:00"}),
        ("pass 20220104T101529/a_20220104", {}),
        ("2022-01-04-10-15-29/a", {}),
    ],
)
def test_a_time_is_kept_wherever_it_stands(name, items, tmp_path):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    path = write_raster(tmp_path / f"{name}.tif", np.ones((4, 4), np.uint8))
    gdal.Open(path, gdal.GA_Update).SetMetadata(items)
    assert acquisition_date(Raster(path)) == "2022-01-04T10:15:29Z"


def test_the_time_of_another_day_or_of_a_download_is_not_taken(tmp_path):
    (folder := tmp_path / "scenes-20240501T100000Z-001").mkdir()
    path = write_raster(folder / "a.tif", np.ones((4, 4), np.uint8))
    assert acquisition_date(Raster(path)) is None
    path = write_raster(folder / "made_20240401T090000.tif", np.ones((4, 4), np.uint8))
    gdal.Open(path, gdal.GA_Update).SetMetadata({"DATE_ACQUIRED": "2022-01-04"})
    assert acquisition_date(Raster(path)) == "2022-01-04"


def test_an_array_has_neither():
    raster = Raster(np.ones((4, 4)))
    assert (acquisition_date(raster), scene_name(raster)) == (None, None)


def test_a_time_is_turned_to_utc_and_an_impossible_one_refused():
    sydney = datetime.timezone(datetime.timedelta(hours=11))
    assert iso_date(datetime.datetime(2022, 1, 6, 10, 56, tzinfo=sydney)) == "2022-01-05T23:56:00Z"
    with pytest.raises(InputError, match="year first"):
        iso_date("2022-02-30")
