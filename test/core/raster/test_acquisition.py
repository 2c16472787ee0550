import datetime

import numpy as np
import pytest
from osgeo import gdal

from morphospec.core import InputError, Raster
from morphospec.core.raster.acquisition import acquisition_date, date_in_name, iso_date, scene_name
from morphospec.test.support.files import write_raster


@pytest.mark.parametrize(
    ("name", "date"),
    [
        ("2022-01-04-00-06-04_S2", "2022-01-04T00:06:04Z"),
        ("LC08_L2SP_089080_20190311_20200829_02_T1", "2019-03-11"),
        ("20160909_213104_0e19_3B_AnalyticMS", "2016-09-09T21:31:04Z"),
        ("T31TEL_20230821T101559_B03", "2023-08-21T10:15:59Z"),
        ("survey_20181113_999999", "2018-11-13"),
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


def test_an_array_has_neither():
    raster = Raster(np.ones((4, 4)))
    assert (acquisition_date(raster), scene_name(raster)) == (None, None)


def test_a_time_is_turned_to_utc_and_an_impossible_one_refused():
    sydney = datetime.timezone(datetime.timedelta(hours=11))
    assert iso_date(datetime.datetime(2022, 1, 6, 10, 56, tzinfo=sydney)) == "2022-01-05T23:56:00Z"
    with pytest.raises(InputError, match="year first"):
        iso_date("2022-02-30")
