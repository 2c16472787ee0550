"""An array will do wherever a file does, going in and coming out."""

import inspect
import json
import re
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from osgeo import ogr

from morphospec import core
from morphospec.core.base.window import Window
from morphospec.core.io.vector.reader import as_table
from morphospec.test.support import coasts, files

SIDE = 64
COAST = coasts.Coast(degrees=0, seed=1)
NODATA = 60_000
IMAGE = coasts.generated_scene(COAST, SIDE)
IMAGE[:, 40:46, 2:9] = NODATA
CLASSES = np.uint8(IMAGE[3] > 1000) + 1
SEA, LAND = [(10, 56), (33, 60)], [(12, 10), (55, 8)]
SHORE = [(row, int((COAST.land_share(SIDE)[row] > 0.5).sum())) for row in (16, 20, 24, 28, 32)]
ROLES = dict(zip(coasts.BANDS, range(1, 6)))


def _ordered(given):
    return {"ordering": "laam-relative", "object_samples": given.sea, "bands": given.bands}


def _line_error(given, out):
    coast = given.output("coast.gpkg")
    core.coastline(given.image, coast, roles=ROLES)
    core.fuse(given.image, out("sea.gpkg"), markers=given.sea)
    return core.line_error(coast, out("sea.gpkg"), report=out("report.html"))


def _learnt(given):
    template = given.output("learnt.json")
    core.learn_template(given.image, given.shore, template)
    return template


def _model(given):
    model, options = (
        given.output("model.json"),
        {"training_raster": given.examples, "bands": given.bands},
    )
    core.classify(given.image, core.InMemory(), model=model, **options)
    return model


DATES = ["2020-01-04T10:30:00Z", "2021-03-05T10:30:00Z", "2022-01-04T10:30:00Z"]


def _dated(given, lines, **outputs):
    return core.shorelines([given.image] * 3, lines, dates=DATES, roles=ROLES, **outputs)


def _shoreline_change(given, out):
    lines, across = given.output("lines.gpkg"), given.output("across.gpkg")
    _dated(given, lines)
    core.transects(lines, across, progress=core.Progress(on_warning=len))
    outputs = {"series": out("series.gpkg"), "report": out("report.html")}
    with tempfile.TemporaryDirectory() as folder:
        tides = Path(folder, "tides.csv")
        tides.write_text("\n".join(["time,tide (m)", *(f"{date},0.1" for date in DATES)]))
        outputs |= {"corrected": out("corrected.gpkg"), "tides": tides, "slope": 0.1}
        return core.shoreline_change(lines, across, out("rates.gpkg"), **outputs)


def _transects(given, out):
    core.coastline(given.image, coast := given.output("coast.gpkg"), roles=ROLES)
    return core.transects(coast, out("across.gpkg"))


def _contour_probability(given, out):
    core.factor_analysis(given.image, out("axes.tif"), min_snr=0)
    return core.contour_probability(
        out("axes.tif"), out("p.tif"), classification=given.classes, realisations=4
    )


# Each function with all its outputs. `out` gives a path or an InMemory for a file name.
CALLS = {
    "accuracy": lambda given, out: core.accuracy(
        given.classes, reference_raster=given.examples, report=out("report.html")
    ).matrix.tolist(),
    "apply_model": lambda given, out: core.apply_model(
        given.image, _model(given), out("map.tif"), bands=given.bands, confidence=out("sure.tif")
    ),
    "attribute_profile": lambda given, out: core.attribute_profile(
        given.image, out("a.tif"), bands=given.bands
    ),
    "classify": lambda given, out: core.classify(
        given.image,
        out("map.tif"),
        training_raster=given.examples,
        bands=given.bands,
        segments=out("segments.tif"),
        confidence=out("confidence.tif"),
        model=out("model.json"),
        report=out("report.html"),
    ),
    "cluster": lambda given, out: core.cluster(
        given.image, out("a.tif"), filtered=out("b.tif"), bands=given.bands
    ),
    "coastline": lambda given, out: core.coastline(
        given.image,
        out("coast.gpkg"),
        sea=out("sea.tif"),
        sea_polygons=out("sea.gpkg"),
        roles=ROLES,
        sea_samples=given.sea,
        land_samples=given.land,
    ),
    "contour_probability": _contour_probability,
    "endmembers": lambda given, out: core.endmembers(
        given.image, out("points.gpkg"), bands=given.bands, report=out("report.html")
    ).tolist(),
    "extract_object": lambda given, out: core.extract_object(
        given.image,
        out("sea.gpkg"),
        markers=given.sea,
        background=given.land,
        bands=given.bands,
        mask=out("sea.tif"),
        boundary=out("edge.gpkg"),
        centreline=out("axis.gpkg"),
        spur=0.1,
    ),
    "find_objects": lambda given, out: core.find_objects(
        given.image,
        out("points.gpkg"),
        examples=given.land,
        background=given.sea,
        bands=given.bands,
        polygons=out("outlines.gpkg"),
    ),
    "trace_line": lambda given, out: core.trace_line(
        given.image,
        out("line.gpkg"),
        markers=given.shore,
        polygons=out("a.gpkg"),
        bands=given.bands,
    ),
    "factor_analysis": lambda given, out: core.factor_analysis(
        given.image, out("axes.tif"), bands=given.bands, report=out("report.html")
    ),
    "fuse": lambda given, out: core.fuse(
        given.image,
        out("sea.gpkg"),
        markers=given.sea,
        background_samples=given.land,
        bands=given.bands,
        mask=out("sea.tif"),
        boundary=out("edge.gpkg"),
        centreline=out("axis.gpkg"),
        spur=0.1,
    ),
    "gradient": lambda given, out: core.gradient(given.image, out("a.tif"), **_ordered(given)),
    "grey_hit_or_miss": lambda given, out: core.grey_hit_or_miss(
        given.image, out("a.tif"), fit=out("fit.tif"), foreground="offsets 0 0"
    ),
    "hit_or_miss": lambda given, out: core.hit_or_miss(
        given.image,
        _learnt(given),
        out("a.tif"),
        fit=out("fit.tif"),
        orientation=out("angle.tif"),
    ),
    "learn_template": lambda given, out: (
        core.learn_template(
            given.image, given.shore, out("t.json"), counter_examples=given.sea, bands=given.bands
        ).elements
    ),
    "line_error": _line_error,
    "mosaic": lambda given, out: core.mosaic(
        given.image, out("a.tif"), pieces=out("b.tif"), bands=given.bands
    ),
    "ordering_map": lambda given, out: core.ordering_map(
        given.image, out("a.tif"), **_ordered(given)
    ),
    "region_vote": lambda given, out: core.region_vote(
        given.classes, given.examples, out("a.tif"), polygons=out("a.gpkg")
    ),
    "sample_points": lambda given, out: core.sample_points(given.classes, out("a.gpkg"), count=30),
    "segment": lambda given, out: core.segment(
        given.image, out("a.tif"), bands=given.bands, polygons=out("a.gpkg")
    ),
    "shoreline_change": _shoreline_change,
    "shorelines": lambda given, out: _dated(
        given, out("lines.gpkg"), baseline=out("usual.gpkg"), report=out("report.html")
    ),
    "transects": _transects,
    "stochastic_watershed": lambda given, out: core.stochastic_watershed(
        given.image,
        out("a.tif"),
        bands=given.bands,
        realisations=4,
        polygons=out("a.gpkg"),
        probability=out("b.tif"),
        classification=out("c.tif"),
    ),
    "vector_morphology": lambda given, out: core.vector_morphology(
        given.image, out("a.tif"), operation="opening-by-reconstruction", **_ordered(given)
    ),
    "watershed_transform": lambda given, out: core.watershed_transform(
        given.image, out("a.tif"), markers=given.land, polygons=out("a.gpkg"), image=given.image
    ),
}


def as_files(folder):
    def points(name, pixels):
        return files.write_vector(folder / name, [files.pixel_wkt(*pixel) for pixel in pixels])

    return SimpleNamespace(
        image=files.write_raster(folder / "image.tif", IMAGE, nodata=NODATA),
        classes=files.write_raster(folder / "classes.tif", CLASSES),
        examples=files.write_raster(folder / "examples.tif", CLASSES * (IMAGE[0] % 9 == 0)),
        bands=[4, 2, 1],
        sea=points("in-sea.gpkg", SEA),
        land=points("in-land.gpkg", LAND),
        shore=points("in-shore.gpkg", SHORE),
        output=lambda name: folder / name,
    )


def as_arrays():
    image = np.ma.masked_equal(IMAGE, NODATA)
    image.flags.writeable = False
    return SimpleNamespace(
        image=core.Raster(image, crs="EPSG:32631", geotransform=files.UTM),
        classes=core.Raster(CLASSES, crs="EPSG:32631", geotransform=files.UTM),
        examples=CLASSES.astype(np.int64) * (IMAGE[0] % 9 == 0),
        bands=np.array([4, 2, 1]),
        sea=np.array(SEA),
        land=LAND,
        shore=np.array(SHORE, float),
        output=lambda name: core.InMemory(),
    )


def outputs_of(name, given):
    outputs = {}
    return CALLS[name](given, lambda key: outputs.setdefault(key, given.output(key))), outputs


def _normalised(shape):
    return shape and ogr.CreateGeometryFromWkb(shape).ExportToWkb()


def assert_same(path, result):
    if path.suffix == ".tif":
        raster = core.Raster(path)
        values, valid = raster.select(raster.spectral_numbers).read(Window(0, 0, SIDE, SIDE))
        expected = np.ma.array(values, mask=np.broadcast_to(~valid, values.shape))
        assert result.array.dtype == values.dtype
        assert result.array.tolist() == expected.squeeze().tolist()
        assert core.Raster(result).grid.geotransform == raster.grid.geotransform
    elif path.suffix == ".gpkg":
        table = as_table(path)
        features, rows = zip(*table.records(list(table.fields), table.grid.crs))
        assert [_normalised(shape) for shape in result.wkb] == [
            _normalised(own.wkb) for own in features
        ]
        assert list(result.fields) == list(table.fields)
        for (field, cells), expected in zip(result.fields.items(), zip(*rows)):
            assert field == "source" or cells.tolist() == [*expected]  # An array has no name.
    elif path.suffix == ".json":
        ours, theirs = json.loads(result.text), json.loads(path.read_text())
        key = "elements" if "elements" in theirs else "numbers"
        assert ours[key] == theirs[key]
    else:
        # All but the line that names the inputs.
        pages = (
            re.sub(r"<p><strong>.*|image\.tif|scene \d", "", page)
            for page in (result.text, path.read_text("utf-8"))
        )
        assert len({*pages}) == 1


@pytest.mark.parametrize("name", sorted({*filter(str.islower, core.__all__)} - {"import_scene"}))
def test_arrays_give_what_files_give(name, tmp_path, limit):
    limit(tile_side=40)
    expected, paths = outputs_of(name, as_files(tmp_path))
    returned, results = outputs_of(name, as_arrays())
    assert returned == expected
    parameters = inspect.signature(getattr(core, name)).parameters.values()
    assert len(paths) >= sum("Output" in parameter.annotation for parameter in parameters)
    for key, path in paths.items():
        assert_same(path, results[key])


def gradient_of(raster, **options):
    result = core.InMemory()
    core.gradient(raster, result, **options)
    return result.array.tolist()


@pytest.mark.parametrize(
    "dtype", ["?", "i1", "u1", ">i2", "i4", "u4", "i8", "u8", "f2", ">f4", "f8", np.longdouble]
)
def test_every_type_of_number_is_read(dtype):
    assert gradient_of(np.array([[0, 0, 1, 1]], dtype)) == [[0, 1, 1, 0]]


def test_large_whole_numbers_stay_exact_or_are_refused():
    voted, classes = core.InMemory(), np.array([[2**40 + 1, 2**40 + 1, 2**40]])
    core.region_vote(classes, np.ones((1, 3), int), voted)
    assert voted.array.tolist() == [[2**40 + 1] * 3]
    with pytest.raises(core.InputError, match="cannot be kept exact"):
        core.Raster(classes * 2**20)


def test_views_lists_and_bands_last_are_read_as_the_plain_array_is():
    image = IMAGE[:, :30, 10:]
    expected = gradient_of(image.copy())
    assert gradient_of(np.asfortranarray(image[:, ::-1])[:, ::-1]) == expected
    assert gradient_of(list(image)) == expected
    assert gradient_of(core.Raster(np.moveaxis(image, 0, -1), channel_axis=-1)) == expected


def test_bands_that_seem_to_be_last_are_not_taken_in_silence():
    with pytest.raises(core.InputError, match="channel_axis=-1"):
        core.Raster(np.zeros((100, 120, 4)))
    for shape in ((145, 145, 200), (61, 40, 30), (192, 160, 224), (60, 80, 200)):
        with pytest.warns(UserWarning, match="channel_axis=-1"):
            core.Raster(np.zeros(shape, np.uint8))
    assert len(core.Raster(np.zeros((100, 120, 4)), channel_axis=0).bands) == 100


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", [(4, 100, 3), (200, 145, 145), (50, 60, 700), (3, 3, 5)])
def test_bands_that_seem_to_be_first_pass(shape):
    assert len(core.Raster(np.zeros(shape, np.uint8)).bands) == shape[0]


def test_nan_and_masked_values_are_nodata_and_a_band_of_them_is_left_out(log):
    image = np.ma.array([[[1, np.nan, 1, 7, 1]], [[0] * 5]], mask=[[[0, 0, 0, 1, 0]], [[1] * 5]])
    assert gradient_of(image, progress=log) == [[0, None, 0, None, 0]]
    assert "left out: 2" in log.warnings[0]


def test_an_array_lies_on_a_file_of_its_shape_and_on_no_other(tmp_path):
    path = files.write_raster(tmp_path / "classes.tif", CLASSES)
    assert core.accuracy(path, reference_raster=CLASSES).overall == 100
    assert core.accuracy(CLASSES, reference_raster=path).overall == 100
    for other in (CLASSES[1:], core.Raster(CLASSES, geotransform=(0, 10, 0, 0, 0, -10))):
        with pytest.raises(core.InputError, match="same pixels"):
            core.accuracy(path, reference_raster=other)


def test_a_result_has_the_values_of_a_scaled_file_and_its_band_names(tmp_path):
    values = np.uint16([[[10, 30, 9]], [[10, 30, 9]]])
    path = files.write_raster(
        tmp_path / "a.tif", values, names=["green", "nir"], nodata=9, scale=(0.5, 1)
    )
    result = core.InMemory()
    core.vector_morphology(path, result, bands=[2])
    assert result.array.tolist() == [[6, 6, None]]
    assert [(band.number, band.name) for band in core.Raster(result).bands] == [(1, "nir")]


def test_a_map_in_memory_keeps_its_class_names_and_polygons_their_fields(tmp_path):
    given, cover, polygons = as_files(tmp_path), core.InMemory(), core.InMemory()
    points = [files.pixel_wkt(*pixel) for pixel in SEA + LAND]
    named = files.write_vector(tmp_path / "t.gpkg", points, cover=["sea", "sea", "land", "land"])
    core.classify(given.image, cover, training=named, field="cover", method="svm")
    assert core.accuracy(cover, reference=named, field="cover").names == ["land", "sea"]
    core.watershed_transform(given.image, core.InMemory(), marker_raster=cover, polygons=polygons)
    assert core.accuracy(cover, reference=polygons, field="class").overall == 100
    with pytest.raises(core.InputError, match="Choose one of: segment"):
        core.accuracy(cover, reference=polygons, field="cover")


@pytest.mark.parametrize("geotransform", [None, files.UTM, (5, 0, 2, 9, 3, 0)])
def test_paths_are_rows_and_columns_wherever_the_raster_lies(geotransform):
    image, polygons = np.zeros((6, 9)), core.InMemory()
    image[1:4, 5:] = 50
    raster = core.Raster(image, geotransform=geotransform)
    core.fuse(raster, polygons, markers=(2, 7), tolerance=1)
    (ring,) = polygons.paths
    np.testing.assert_allclose([ring.min(axis=0), ring.max(axis=0)], [[0.5, 4.5], [3.5, 8.5]])


def test_a_failed_run_leaves_a_result_as_it_was_and_a_result_can_replace_its_input():
    result = core.InMemory()
    core.vector_morphology(np.array([[1, 5, 5, 5]]), result)
    with pytest.raises(core.Cancelled):
        core.gradient(result, result, progress=core.Progress(is_cancelled=lambda: True))
    assert result.array.tolist() == [[1, 1, 5, 5]]
    core.vector_morphology(result, result)
    assert result.array.tolist() == [[1, 1, 1, 5]]


@pytest.mark.parametrize("as_map", [np.ma.array, lambda values: np.array(values, bool)])
def test_zero_is_a_class_of_a_masked_or_a_boolean_array(as_map, log):
    mapped, voted = as_map([[0, 0, 1, 1, 1]]), core.InMemory()
    result = core.accuracy(mapped, reference_raster=as_map([[0, 1, 1, 1, 0]]), progress=log)
    assert (result.matrix.tolist(), log.warnings) == ([[1, 1], [1, 2]], [])
    core.region_vote(mapped, np.array([[1, 1, 1, 2, 2]]), voted)
    assert voted.array.tolist() == [[0, 0, 0, 1, 1]]
    assert core.accuracy(voted, reference_raster=mapped).overall == 80


@pytest.mark.parametrize(
    ("mapped", "reference", "warning"),
    [
        (np.ma.array([[0, 1, 1]]), np.array([[0, 0, 1]]), "If it means unknown there"),
        (np.array([[0, 1, 1]]), np.array([[1, 1, 1]]), "give the map as a masked array"),
        (np.array([[1, 1, 1]]), np.ma.masked_equal([[0, 9, 1]], 9), "If 0 means unknown"),
        (np.array([[1, 1, 1]]), np.array([[0, np.nan, 1]]), "If 0 is a class, add 1"),
    ],
)
def test_a_zero_that_may_mean_something_else_is_warned_of(mapped, reference, warning, log):
    core.accuracy(mapped, reference_raster=reference, progress=log)
    assert [warning in text for text in log.warnings] == [True]


def test_pixel_coordinates_are_not_compared_with_a_map():
    bare, placed = core.InMemory(), core.InMemory()
    core.coastline(IMAGE, bare, roles=ROLES)
    core.coastline(core.Raster(IMAGE, crs=32631, geotransform=files.UTM), placed, roles=ROLES)
    assert core.line_error(placed, placed, crs="EPSG:32632").mean < 1e-6
    for pair in ((bare, placed), (placed, bare)):
        with pytest.raises(core.InputError, match="no place on the map"):
            core.line_error(*pair)


def test_a_whole_float_will_do_for_an_integer():
    assert gradient_of(CLASSES, radius=np.float32(2)) == gradient_of(CLASSES, radius=2)


def test_a_nodata_setting_for_a_missing_band_is_warned_of():
    with pytest.warns(UserWarning, match="no band 0"):
        core.Raster(IMAGE, nodata_ranges={0: [(0, 1)]})


def _a_raster():
    result = core.InMemory()
    core.gradient(CLASSES, result)
    return result


def _twice():
    result = core.InMemory()
    core.mosaic(IMAGE, result, pieces=result)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gradient_of(np.zeros(5)), r"shape \(5,\) is no raster"),
        (lambda: gradient_of(np.zeros((0, 5))), "is no raster"),
        (lambda: gradient_of(np.array([["a"]])), "does not hold numbers"),
        (lambda: gradient_of(None), "does not hold numbers"),
        (lambda: gradient_of(np.ones((2, 2), complex)), "complex"),
        (lambda: gradient_of(np.full((2, 2), np.nan)), "no valid pixel"),
        (lambda: gradient_of(core.InMemory()), "is empty"),
        (lambda: gradient_of(IMAGE, bands=np.arange(2)), "no band 0"),
        (lambda: gradient_of(IMAGE, bands=np.ones(5, bool)), "flatnonzero"),
        (lambda: gradient_of(IMAGE, bands=np.ones(2)), "whole numbers"),
        (lambda: core.gradient(IMAGE, np.zeros((SIDE, SIDE))), "InMemory"),
        (lambda: core.gradient(IMAGE, None), "InMemory"),
        (lambda: core.Raster(IMAGE, channel_axis=3), "channel_axis is 3"),
        (lambda: core.Raster(IMAGE, geotransform=(10, 0, 0, 0, 0, 0)), "six numbers"),
        (lambda: core.Raster(IMAGE, crs="EPSG:1"), "not a known CRS"),
        (lambda: core.fuse(IMAGE, core.InMemory(), markers=CLASSES > 1), "argwhere"),
        (lambda: core.fuse(IMAGE, core.InMemory(), markers=[(99, 0)]), "outside the raster"),
        (lambda: core.fuse(IMAGE, core.InMemory(), markers=_a_raster()), "holds a raster"),
        (lambda: core.classify(IMAGE, core.InMemory(), training=CLASSES), "training_raster"),
        (lambda: core.watershed_transform(IMAGE, "a.tif", markers=CLASSES), "marker_raster"),
        (lambda: core.line_error(np.array(SEA), np.array(LAND)), "need a raster"),
        (lambda: _a_raster().paths, r"holds a raster \(.array\)"),
        (_twice, "two outputs"),
        (lambda: gradient_of(IMAGE, bands=np.zeros(0, int)), "whole numbers"),
        (lambda: gradient_of(IMAGE, radius=np.ones((3, 3))), "'radius' .* one number"),
        (lambda: core.fuse(IMAGE, core.InMemory(), markers=SEA, mask=CLASSES), "is an output"),
        (lambda: core.grey_hit_or_miss(IMAGE, "a.tif", foreground=np.ones((3, 3))), "Give text"),
        (lambda: core.coastline(IMAGE, "a.gpkg", roles=np.array([2, 4])), "Give the roles"),
        (lambda: core.coastline(IMAGE, "a.gpkg", roles={"green": IMAGE[1]}), "Give the roles"),
        (lambda: core.Raster(IMAGE, crs="EPSG:4326"), "geotransform too"),
        (lambda: core.Raster(IMAGE, crs="bad", geotransform=files.UTM), "not a known CRS"),
        (lambda: core.Raster(IMAGE, geotransform=(10, 0, 5e5, 0, -10, 6e6)), "six numbers"),
        (lambda: core.accuracy(CLASSES, reference_raster=CLASSES - 2.0), "holds -1"),
        (lambda: core.region_vote(IMAGE, CLASSES, core.InMemory()), "has 5 bands"),
    ],
)
def test_what_cannot_be_used_is_refused_with_the_remedy(call, message):
    with pytest.raises(core.InputError, match=message):
        call()
