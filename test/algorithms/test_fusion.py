"""Fusion through Processing."""

import numpy as np
import pytest
from osgeo import gdal, ogr, osr
from qgis.core import QgsProcessingException, QgsProcessingFeedback

from morphospec.test.support import files
from morphospec.test.support.clicks import overlap, river_scene
from morphospec.test.support.files import pixel_wkt, read_raster, read_vector, write_raster
from morphospec.test.support.qgis_app import run

VALUES, RIVER, POND = river_scene()
ON_RIVER, ON_POND, ON_LAND = (48, 1), (12, 30), (90, 100)


@pytest.fixture
def fuse(tmp_path):
    """Return a function that runs fusion, with lists of pixels or WKT for layers."""
    image = write_raster(tmp_path / "image.tif", VALUES)

    def call(**parameters):
        for name in {"MARKERS", "OBJECT", "BACKGROUND"} & set(parameters):
            if isinstance(parameters[name], list):
                wkts = [p if isinstance(p, str) else pixel_wkt(*p) for p in parameters[name]]
                parameters[name] = files.write_vector(tmp_path / f"{name}.gpkg", wkts)
        outputs = {name: tmp_path / f"{name}.gpkg" for name in ("OUTPUT", "BOUNDARY", "CENTRELINE")}
        feedback = QgsProcessingFeedback()
        outputs["MASK"] = tmp_path / "mask.tif"
        results = run("fusion", feedback, **{"INPUT": image, **outputs, **parameters})
        return {**results, "mask": read_raster(outputs["MASK"]), "log": feedback.textLog()}

    return call


def point(pixel, geotransform=files.UTM):
    return "{},{}".format(*files.to_map(np.add(pixel[::-1], 0.5), geotransform))


def test_one_point_gives_the_river_in_every_form(fuse):
    results = fuse(POINT=point(ON_RIVER))
    np.testing.assert_array_equal(results["mask"], RIVER)
    ((polygon, fields),) = read_vector(results["OUTPUT"])
    assert polygon.IsValid()
    assert fields["area"] == polygon.GetArea() == 100 * RIVER.sum()
    banks = read_vector(results["BOUNDARY"])
    assert [fields["closed"] for _, fields in banks] == [0, 0]
    ((line, fields),) = read_vector(results["CENTRELINE"])
    assert polygon.Contains(line)
    assert fields["length"] == pytest.approx(line.Length())
    assert fields["width"] == pytest.approx(82, abs=4)


def test_the_tolerance_used_gives_the_same_object_again(fuse):
    first = fuse(MARKERS=[ON_RIVER], OBJECT=[ON_POND], BACKGROUND=[ON_LAND])
    np.testing.assert_array_equal(first["mask"], RIVER)
    numbers = [float(word) for word in first["USED_TOLERANCE"].split(";")]
    for tolerance in (first["USED_TOLERANCE"], numbers):
        again = fuse(MARKERS=[ON_RIVER], TOLERANCE=tolerance)
        assert again["USED_TOLERANCE"] == first["USED_TOLERANCE"]
        np.testing.assert_array_equal(again["mask"], first["mask"])


def test_object_samples_seed_the_object_when_nothing_else_does(fuse):
    np.testing.assert_array_equal(fuse(OBJECT=[ON_POND, ON_RIVER])["mask"], RIVER | POND)


def test_a_point_and_markers_in_other_crss_add_up(fuse, tmp_path):
    degrees = files.crs(4326)
    degrees.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    on_river, on_pond = (ogr.CreateGeometryFromWkt(pixel_wkt(*p)) for p in (ON_RIVER, ON_POND))
    for geometry in (on_river, on_pond):
        geometry.Transform(osr.CoordinateTransformation(files.crs(32631), degrees))
    markers = files.write_vector(tmp_path / "degrees.gpkg", [on_river.ExportToWkt()], epsg=4326)
    results = fuse(MARKERS=markers, POINT=f"{on_pond.GetX()},{on_pond.GetY()} [EPSG:4326]")
    np.testing.assert_array_equal(results["mask"], RIVER | POND)


@pytest.mark.parametrize("given", [{}, {"TOLERANCE": 60}])
def test_a_line_gives_what_its_pixels_give_along_a_drifting_river(fuse, tmp_path, given):
    river = np.zeros((60, 200), bool)
    river[24:36] = True
    noise = np.random.default_rng(0).normal(0, 8, river.shape)
    values = np.where(river, 100 + 2 * np.arange(200), 1500) + noise
    given = {"INPUT": write_raster(tmp_path / "drift.tif", values), **given}
    line = fuse(MARKERS=[files.line_wkt(files.to_map([(0.5, 30.5), (199.5, 30.5)]))], **given)
    points = fuse(MARKERS=[(30, col) for col in range(200)], **given)
    assert line["USED_TOLERANCE"] == points["USED_TOLERANCE"]
    np.testing.assert_array_equal(line["mask"], points["mask"])
    np.testing.assert_array_equal(line["mask"], river)


@pytest.mark.parametrize("row", [28, 29])
def test_a_channel_of_two_pixels_has_its_area_and_width(fuse, tmp_path, row):
    values = np.zeros((60, 120), np.uint8)
    values[28:30] = 1
    results = fuse(INPUT=write_raster(tmp_path / "channel.tif", values), POINT=point((row, 30)))
    assert [fields["area"] for _, fields in read_vector(results["OUTPUT"])] == [24_000]
    ((_, fields),) = read_vector(results["CENTRELINE"])
    assert fields["width"] == pytest.approx(20, abs=0.5)


def test_samples_that_look_alike_get_a_warning_and_their_sides(fuse):
    apart = fuse(OBJECT=[ON_RIVER], BACKGROUND=[ON_POND])
    assert "look just like the object" in apart["log"]
    np.testing.assert_array_equal(apart["mask"], RIVER)
    downstream = (int(np.flatnonzero(RIVER[:, 150])[4]), 150)
    joined = fuse(MARKERS=[ON_RIVER], BACKGROUND=[downstream])
    assert "look just like the object" in joined["log"]
    assert (joined["mask"][ON_RIVER], joined["mask"][downstream]) == (1, 0)
    assert not joined["mask"][~RIVER].any()
    assert "look just like" not in fuse(MARKERS=[ON_RIVER], BACKGROUND=[ON_LAND])["log"]


def test_an_old_line_that_strays_off_the_river_needs_its_outliers_dropped(fuse):
    cols = np.arange(5, 195)
    rows = 48 + 16 * np.sin((cols + 7.5) / 25)
    assert 0.55 < RIVER[rows.astype(int), cols].mean() < 0.9
    old = [files.line_wkt(files.to_map(np.column_stack([cols, rows])))]
    assert fuse(MARKERS=old)["mask"][~RIVER].sum() > 50
    assert overlap(fuse(MARKERS=old, DROP_OUTLIERS=True)["mask"] == 1, RIVER) > 0.99


@pytest.mark.parametrize(
    ("geotransform", "width"),
    [
        ((500e3, 10, 0, 5e6, 0, 10), 82),
        ((500e3, 8, 6, 5e6, 6, -8), 82),
        ((500e3, 100, 0, 5e6, 0, -20), 179),
        (None, 8.2),
    ],
)
def test_any_georeferencing_gives_the_same_pixels(fuse, tmp_path, geotransform, width):
    epsg = geotransform and 32631
    image = write_raster(tmp_path / "b.tif", VALUES, geotransform=geotransform, epsg=epsg)
    placed = geotransform or (0, 1, 0, 0, 0, -1)
    results = fuse(INPUT=image, POINT=point(ON_RIVER, placed))
    np.testing.assert_array_equal(results["mask"], RIVER)
    ((polygon, _),) = read_vector(results["OUTPUT"])
    assert polygon.Contains(ogr.CreateGeometryFromWkt(pixel_wkt(*ON_RIVER, placed)))
    assert read_vector(results["CENTRELINE"])[0][1]["width"] == pytest.approx(width, rel=0.05)


def test_control_points_too_few_to_use_are_no_write_error(fuse, tmp_path):
    image = write_raster(tmp_path / "b.tif", VALUES, geotransform=None, epsg=None)
    dataset = gdal.Open(image, gdal.GA_Update)
    dataset.SetGCPs([gdal.GCP(5, 5, 0, 0, 0)], "")
    del dataset
    np.testing.assert_array_equal(fuse(INPUT=image, POINT="1.5,-48.5")["mask"], RIVER)


def test_nodata_stops_the_river_and_has_no_boundary(fuse, tmp_path):
    values = np.concatenate([VALUES * 1e-4 - 0.1, np.full((1, *RIVER.shape), np.nan)])
    values[1, :, 120:124] = np.nan
    image = write_raster(tmp_path / "b.tif", values)
    results = fuse(INPUT=image, MARKERS=[ON_RIVER, (5, 121), (-9, 5)])
    expected = RIVER.astype(int)
    expected[:, 120:124], expected[:, 124:] = 255, 0
    np.testing.assert_array_equal(results["mask"], expected)
    assert len(read_vector(results["BOUNDARY"])) == 2
    assert "1 outside the raster (feature 3); 1 on nodata (feature 2)" in results["log"]
    assert results["USED_TOLERANCE"].count(";") == 2


@pytest.mark.parametrize("shape", [(1, 1), (30, 40)])
def test_a_constant_raster_is_all_object(fuse, tmp_path, shape):
    image = write_raster(tmp_path / "b.tif", np.zeros(shape, np.uint8))
    results = fuse(INPUT=image, MARKERS=[(0, 0)])
    assert (results["mask"] == 1).all()
    assert read_vector(results["BOUNDARY"]) == []


@pytest.mark.parametrize("side", [1, 3, 30])
def test_a_noiseless_square_is_found_exactly(fuse, tmp_path, side):
    square = np.zeros((60, 60), np.uint8)
    square[20 : 20 + side, 20 : 20 + side] = 1
    image, centre = write_raster(tmp_path / "b.tif", square * 200), (20 + side // 2,) * 2
    for samples in ({}, {"BACKGROUND": [(2, 2)]}, {"TOLERANCE": 10}):
        results = fuse(INPUT=image, MARKERS=[centre], **samples)
        np.testing.assert_array_equal(results["mask"], square)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "nothing to grow from"),
        ({"POINT": "1,2"}, "outside the raster .*POINT"),
        ({"MARKERS": [ON_RIVER], "TOLERANCE": "1;2"}, "has 2 values, but 3 bands"),
        ({"MARKERS": [ON_RIVER], "BACKGROUND": [ON_RIVER]}, "cannot be told apart"),
    ],
)
def test_bad_input_gets_its_cause(fuse, parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        fuse(**parameters)


def test_the_centreline_goes_through_a_hole_below_the_smallest_island(fuse, tmp_path):
    values = np.zeros((60, 200), np.uint8)
    values[18:42] = 100
    values[23:37, 90:110] = 200
    given = {"INPUT": write_raster(tmp_path / "road.tif", values), "TOLERANCE": "20"}
    counts = [
        len(read_vector(fuse(POINT=point((30, 20)), MIN_ISLAND=size, **given)["CENTRELINE"]))
        for size in (16, 400)
    ]
    assert counts == [4, 1]
