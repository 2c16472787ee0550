import numpy as np
import pytest
from osgeo import gdal

from morphospec import core
from morphospec.test.support.class_files import image_of, write_classes, write_points
from morphospec.test.support.files import UTM, write_raster

MASK = [0, 0, 0, 1, 1, 255]


def with_mask(path, values):
    values = np.uint8([values])
    dataset = gdal.Open(write_raster(path, values), gdal.GA_Update)
    dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
    dataset.GetRasterBand(1).GetMaskBand().WriteArray((values != 255) * np.uint8(255))
    return str(path)


def with_alpha(path, values):
    bands = np.uint8([[values], [np.not_equal(values, 255) * 255]])
    dataset = gdal.Open(write_raster(path, bands), gdal.GA_Update)
    dataset.GetRasterBand(2).SetColorInterpretation(gdal.GCI_AlphaBand)
    return str(path)


def with_value(nodata, dtype):
    return lambda path, values: write_classes(
        path, [nodata if value == 255 else value for value in values], None, nodata, dtype
    )


# Each writes a row in which 255 stands for nodata.
FORMS = {
    "255": with_value(255, np.uint8),
    "-9999": with_value(-9999, np.int16),
    "NaN": with_value(np.nan, np.float32),
    "mask band": with_mask,
    "alpha": with_alpha,
    "layer properties": lambda path, values: core.Raster(
        write_classes(path, values, nodata=None), nodata_ranges={1: [(255, 255)]}
    ),
    "masked array": lambda path, values: np.ma.masked_equal([values], 255),
}
every_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


def train(tmp_path, log, values=(0, 0, 0, 1, 1, 1), **training):
    image, output = image_of(tmp_path / "i.tif", values), tmp_path / "map.tif"
    return core.classify(image, output, method="svm", progress=log, **training), output


def other_warnings(log):
    """Return those that are not about assessing on the training data, as these tests do."""
    return [warning for warning in log.warnings if "also trained the map" not in warning]


def vote(classes, segments, log):
    voted = core.InMemory()
    core.region_vote(classes, segments, voted, progress=log)
    return voted.array.tolist()[0]


@every_form
def test_zero_is_a_class_of_the_map_and_the_reference(tmp_path, log, form):
    mapped, reference = form(tmp_path / "m.tif", [0, 0, 1, 1, 1, 0]), form(tmp_path / "r.tif", MASK)
    result = core.accuracy(mapped, reference_raster=reference, progress=log)
    assert (result.names, result.matrix.tolist()) == (["0", "1"], [[2, 1], [0, 2]])
    assert log.warnings == []


def test_zero_is_a_class_of_a_reference_though_the_map_never_found_it(tmp_path, log):
    reference = write_classes(tmp_path / "r.tif", [0, 0, 1, 1, 1, 255], nodata=255)
    mapped = write_classes(tmp_path / "m.tif", [1] * 6, nodata=255)
    assert core.accuracy(mapped, reference_raster=reference, progress=log).overall == 60
    assert "2 pixels count as errors: 0." in log.warnings[0]


@every_form
def test_a_mask_trains_two_classes_that_pair_back(tmp_path, log, form):
    mask = form(tmp_path / "t.tif", MASK)
    legend, output = train(tmp_path, log, training_raster=mask)
    assert (legend, core.Raster(output).bands[0].nodata) == ({1: "0", 2: "1"}, 0)
    result = core.accuracy(output, reference_raster=mask, progress=log)
    assert (result.matrix.tolist(), other_warnings(log)) == ([[3, 0], [0, 2]], [])
    assert "Paired by name: reference 0 = map '0' (value 1)." in log.infos
    assert core.accuracy(mask, reference_raster=output, progress=log).overall == 100


@pytest.mark.parametrize("names", [{0: "sea", 1: "land"}, {1: "land"}, {0: "sea"}])
def test_a_named_class_zero_pairs_back_by_name_and_by_code_after_a_vote(tmp_path, log, names):
    named = write_classes(tmp_path / "t.tif", MASK, names, nodata=255)
    legend, output = train(tmp_path, log, training_raster=named)
    assert legend == {1: names.get(0, "0"), 2: names.get(1, "1")}
    voted = tmp_path / "v.tif"
    core.region_vote(output, np.array([[1, 1, 1, 2, 2, 2]]), voted)
    for reference in (named, write_classes(tmp_path / "r.tif", MASK, nodata=255)):
        result = core.accuracy(voted, reference_raster=reference, progress=log)
        assert result.matrix.tolist() == [[3, 0], [0, 2]]


@pytest.mark.parametrize("kind", [[0, 0, 0, 1, 1], [0.0, 0, 0, 1, 1], ["0", "0.0", "0", "1", "1"]])
def test_zero_is_a_class_of_a_field(tmp_path, log, kind):
    points = write_points(tmp_path / "t.gpkg", kind=kind)
    _, output = train(tmp_path, log, training=points, field="kind")
    for mapped in (output, write_classes(tmp_path / "m.tif", MASK, nodata=255)):
        result = core.accuracy(mapped, reference=points, field="kind", progress=log)
        assert (result.matrix.tolist(), other_warnings(log)) == ([[3, 0], [0, 2]], [])


@pytest.mark.parametrize("nodata", [None, 0])
def test_zero_stays_unknown_without_another_nodata_and_the_log_says_so(tmp_path, log, nodata):
    labels = write_classes(tmp_path / "t.tif", [1, 1, 0, 0, 2, 2], nodata=nodata)
    legend, output = train(tmp_path, log, training_raster=labels)
    assert legend == {1: "1", 2: "2"}
    assert core.accuracy(output, reference_raster=labels, progress=log).matrix.sum() == 4
    said = [text.split(", 0 ")[0] for text in log.infos if ", 0 " in text and text[:3] == "In "]
    assert said == ["In the training raster", "In the reference raster"]
    assert other_warnings(log) == []


def test_a_training_mask_without_nodata_is_refused_with_the_remedy(tmp_path, log):
    mask = write_classes(tmp_path / "t.tif", [0, 0, 0, 1, 1, 1], nodata=None)
    with pytest.raises(core.InputError, match=r"Only one class, '1'.* another nodata value"):
        train(tmp_path, log, training_raster=mask)


def test_a_background_of_zeros_is_asked_about(tmp_path, log):
    values = [1, 1, 2, 2, *[0] * 6]
    labels = write_classes(tmp_path / "t.tif", values, nodata=255)
    with pytest.raises(core.InputError, match="0 covers 60% of the training raster"):
        train(tmp_path, log, values, training_raster=labels)
    with pytest.raises(core.InputError, match="0 covers 60% of the reference raster"):
        core.accuracy(write_classes(tmp_path / "m.tif", [1, 1] + [2] * 8), reference_raster=labels)


@pytest.mark.parametrize(("names", "gaps"), [({0: "sea"}, 0), (None, 7)])
def test_a_large_class_zero_trains_if_it_is_named_or_nodata_is_the_rest(tmp_path, log, names, gaps):
    values = [1, 1, 2, 2, *[0] * 6, *[255] * gaps]
    labels = write_classes(tmp_path / "t.tif", values, names, nodata=255)
    assert len(train(tmp_path, log, values, training_raster=labels)[0]) == 3


@pytest.mark.parametrize(
    ("mapped", "reference", "pixels", "warning"),
    [
        ((0, None, 255), None, 4, "0 counts as that class in the reference too"),
        ((0, None, 255), 0, 2, "that class is not assessed"),
        ((0, {0: "sea", 1: "land"}, 255), 0, 2, "that class is not assessed"),
        ((1, ["0", "1"], 0), None, 2, "that class is not assessed"),
        ((0, None, None), 255, 4, "its 0 counts as a class, since the reference has"),
        ((0, None, None), None, 2, "That leaves only one class"),
        ((0, None, 0), 255, 2, "all of '0'. If 0 is a class, give the map another nodata"),
    ],
)
def test_a_zero_that_the_two_declare_differently_is_warned_of(
    tmp_path, log, mapped, reference, pixels, warning
):
    (first, names, nodata), values = mapped, np.array([0, 0, 1, 1])
    result = core.accuracy(
        write_classes(tmp_path / "m.tif", values + first, names, nodata),
        reference_raster=write_classes(tmp_path / "r.tif", values, nodata=reference),
        progress=log,
    )
    assert (result.overall, result.matrix.sum()) == (100, pixels)
    assert warning in log.warnings[0]


def test_the_gaps_of_a_renumbered_map_are_not_its_class_zero(tmp_path, log):
    mapped = write_classes(tmp_path / "m.tif", [0, 1, 1, 2, 2, 2], ["0", "1"], nodata=None)
    reference = write_classes(tmp_path / "r.tif", MASK, nodata=255)
    result = core.accuracy(mapped, reference_raster=reference, progress=log)
    assert result.matrix.tolist() == [[2, 0], [0, 2]]


@every_form
def test_zero_votes_and_is_a_segment(tmp_path, log, form):
    classes = form(tmp_path / "c.tif", [0, 0, 1, 1, 1, 0, 255, 0, 1])
    segments = form(tmp_path / "s.tif", [0, 0, 0, 1, 1, 1, 1, 255, 255])
    assert vote(classes, segments, log) == [0, 0, 0, 1, 1, 1, None, 0, 1]
    assert log.warnings == []


@pytest.mark.parametrize("nodata", [None, 0])
def test_zero_is_no_segment_without_another_nodata(tmp_path, log, nodata):
    segments = write_classes(tmp_path / "s.tif", [0, 0, 0, 1, 1, 1], nodata=nodata)
    assert vote(np.array([[1, 1, 2, 1, 2, 2]]), segments, log) == [1, 1, 2, 2, 2, 2]


def test_the_background_of_parcels_is_not_voted_in(tmp_path, log):
    segments = write_classes(tmp_path / "s.tif", [1, 1, 1, *[0] * 13], nodata=255)
    classes = np.array([[1, 2, 2, *[1] * 12, 2]])
    assert vote(classes, segments, log) == [2, 2, 2, *[1] * 12, 2]
    assert "counts as their background" in log.warnings[0]


def test_a_vote_on_a_mask_without_nodata_is_warned_of(log):
    assert vote(np.array([[0, 0, 1]]), np.array([[1, 1, 1]]), log) == [None, None, 1]
    assert "only one class" in log.warnings[0]


def test_a_vote_on_every_byte_keeps_them_all(log):
    classes = np.ma.array(np.uint8([[*range(256), 0]]), mask=[[False] * 256 + [True]])
    assert vote(classes, np.arange(1, 258)[None], log) == [*range(256), None]


def test_zero_is_no_marker_even_in_a_mask(tmp_path):
    markers, labels = write_classes(tmp_path / "m.tif", [1, 0, 0, 1], nodata=255), core.InMemory()
    relief = core.Raster(np.array([[0, 1, 2, 0]]), geotransform=UTM)
    assert core.watershed_transform(relief, labels, marker_raster=markers) == 2
