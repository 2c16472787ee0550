import numpy as np
import pytest
from osgeo import gdal

from morphospec.core import InputError, Raster, grey_hit_or_miss, hit_or_miss
from morphospec.core.methods.templates.shapes import Disc, Segment
from morphospec.core.methods.templates.template import Element, Template
from morphospec.test.support.files import read_raster, write_raster

SHORE = Template(
    (Element("erosion", 1, 5, Segment(-2, -1)), Element("dilation", 1, 2, Segment(0, 1))),
    orientations=4,
)


def run(folder, raster, template, **options):
    paths = [folder / name for name in ("valuation.tif", "fit.tif", "angle.tif")]
    hit_or_miss(raster, template, paths[0], fit=paths[1], orientation=paths[2], **options)
    return [read_raster(path) for path in paths]


def test_orientation_is_anticlockwise_on_screen_and_nodata_stays_nodata(tmp_path):
    column = np.array([[99], [1], [1], [9], [9]], np.uint8)
    valuation, fit, angle = run(
        tmp_path, write_raster(tmp_path / "a.tif", column, nodata=99), SHORE
    )
    np.testing.assert_array_equal(valuation.ravel(), [np.nan, 0, 1, 0, 0])
    np.testing.assert_array_equal(fit.ravel(), [255, 0, 1, 0, 0])
    np.testing.assert_array_equal(angle.ravel(), [np.nan, np.nan, 90, np.nan, np.nan])


def test_metres_are_refused_where_they_would_be_a_pixel_off(tmp_path):
    def fits(degrees, reach):
        """Count the fits of a segment along the rows, in 40x40 pixels round 60 degrees north."""
        place = (0, degrees, 0, 60 + 20 * degrees, 0, -degrees)
        values = np.full((40, 40), 9, np.uint8)
        raster = write_raster(tmp_path / "a.tif", values, geotransform=place, epsg=4326)
        segment = Segment(0, reach * degrees * 55_800)
        template = Template((Element("erosion", 1, 5, segment),), unit="metre")
        return hit_or_miss(raster, template, tmp_path / "valuation.tif")

    assert fits(0.01, 10) == 30 * 40
    assert fits(0.2, 2) == 38 * 40
    with pytest.raises(InputError, match=r"off by up to 1\d%. Reproject"):
        fits(0.2, 10)


def test_tiling_and_threads_change_nothing(tmp_path, limit):
    values = np.random.default_rng(0).integers(0, 50, (2, 70, 90), np.uint16)
    raster = write_raster(tmp_path / "a.tif", values, nodata=0)
    elements = (
        Element("erosion", "b1 / b2", 0.4, Segment(-6, -1)),
        Element("dilation", 2, 40, Disc(2), 0.2),
    )
    results = []
    for side, threads in ((0, 1), (17, 3)):
        limit(tile_side=side, threads=threads)
        grey_hit_or_miss(raster, tmp_path / "grey.tif", foreground="disc 0", background="ring 1 1")
        results.append(
            [*run(tmp_path, raster, Template(elements, 12)), read_raster(tmp_path / "grey.tif")]
        )
    assert (results[0][1] == 1).sum() > 100
    np.testing.assert_array_equal(*results)


def test_one_template_in_metres_serves_two_resolutions(tmp_path):
    road = Element("erosion", 1, 1, Segment(0, 60)), Element("dilation", 1, 0, Segment(-1, -1))
    for size in (5, 30):
        metres = np.arange(0, 600, size)
        strips = ((metres >= 60) & (metres < 90)) | ((metres >= 300) & (metres < 420))
        path = write_raster(
            tmp_path / "a.tif", np.uint8([strips]), geotransform=(0, size, 0, 0, 0, -size)
        )
        assert metres[run(tmp_path, path, Template(road, unit="metre"))[1][0] == 1].tolist() == [
            300
        ]


def test_an_undeclared_collar_is_warned_of_and_can_be_left_out(tmp_path, log):
    values = np.full((2, 20, 20), 9, np.uint16)
    values[:, :, 10:] = 0
    raster = write_raster(tmp_path / "a.tif", values)
    assert (run(tmp_path, raster, SHORE, progress=log)[1] == 1).sum() == 20
    assert "look like fill, but count as values" in log.warnings[0]
    assert np.unique(run(tmp_path, raster, SHORE, zero_collar=True)[1]).tolist() == [0, 255]


def test_zero_collar_is_the_same_as_zeros_that_are_nodata(tmp_path):
    values = np.full((2, 20, 20), 9, np.uint16)
    values[:, :, 15:] = values[:, 3, 3] = 0
    kept = Raster(write_raster(tmp_path / "a.tif", values), zeros="keep")
    fit = run(tmp_path, kept, SHORE, zero_collar=True)[1]
    np.testing.assert_array_equal(fit == 255, values[0] == 0)
    assert kept.zeros == "keep"


@pytest.mark.parametrize(
    ("nodata", "message"), [(3, "No pixel is valid"), (None, "reach 2 pixels")]
)
def test_an_empty_result_says_why(tmp_path, log, nodata, message):
    raster = write_raster(tmp_path / "a.tif", np.uint8([[3]]), nodata=nodata)
    assert run(tmp_path, raster, SHORE, progress=log)[1].tolist() == [[255 if nodata else 0]]
    assert message in log.warnings[0]


@pytest.mark.parametrize(
    ("band", "message"), [(2, "no band 2: .* has 1"), ("nir", "which band is nir")]
)
def test_a_missing_band(tmp_path, band, message):
    raster = write_raster(tmp_path / "a.tif", np.uint8([[3]]))
    with pytest.raises(InputError, match=message):
        run(tmp_path, raster, Template((Element("erosion", band, 0, Segment(0, 0)),)))
    assert [path.name for path in tmp_path.iterdir()] == ["a.tif"]


@pytest.mark.parametrize(
    "name", ["geomatrix.tif", "byte_gcp.tif", "float_nan.tif", "stefan_full_rgba.tif"]
)
def test_outputs_keep_the_georeferencing(tmp_path, data, log, name):
    def georeferencing(path):
        dataset = gdal.Open(str(path))
        points = [(p.GCPX, p.GCPY, p.GCPPixel, p.GCPLine) for p in dataset.GetGCPs()]
        reference = dataset.GetSpatialRef() or dataset.GetGCPSpatialRef()
        return dataset.GetGeoTransform(), points, reference and reference.GetName()

    run(tmp_path, data / "odd_rasters" / name, SHORE, progress=log)
    assert georeferencing(tmp_path / "valuation.tif") == georeferencing(data / "odd_rasters" / name)
