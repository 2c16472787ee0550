import numpy as np
import pytest

from morphospec import core
from morphospec.core.base.window import Window
from morphospec.core.io.vector.features import as_features
from morphospec.core.methods.classification.jobs.preview import ClassPreviewer
from morphospec.core.methods.classification.options import METHODS
from morphospec.core.runner.preview import ClassRequest
from morphospec.test.support.covers import TRUTH, scene, square
from morphospec.test.support.files import pixel_wkt, write_raster, write_vector

pytestmark = pytest.mark.usefixtures("tuned_once")
LARGE = [square(2, 2, 20), square(26, 26, 20), square(2, 26, 20), square(26, 50, 20)]


@pytest.fixture
def maps(tmp_path, log):
    """Return the map from large squares of two classes and one shape of a third."""

    def run(values, shape, method):
        image = write_raster(tmp_path / "image.tif", values)
        path = write_vector(tmp_path / "t.gpkg", [*LARGE, shape], kind=[1, 1, 2, 2, 3])
        features, first, again, model = (
            as_features(path, "", "kind"),
            *(core.InMemory() for _ in "abc"),
        )
        core.classify(image, first, training=features, method=method, model=model, progress=log)
        core.apply_model(image, model, again)
        np.testing.assert_array_equal(again.array, first.array)
        if method == "best":
            previewer = ClassPreviewer(core.Raster(image), log)
            shown = previewer.preview(ClassRequest(Window(0, 0, *TRUTH.shape), features), log)
            np.testing.assert_array_equal(shown.classes, first.array)
        return first.array

    return run


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("shape", "side"), [(square(10, 60, 3), 3), (pixel_wkt(10, 60), 1)])
def test_a_class_of_one_small_feature_is_found_beyond_it(maps, log, method, shape, side):
    found = maps(scene(14), shape, method) == 3
    assert found[10 : 10 + side, 60 : 60 + side].mean() > 0.5
    assert found[24:, :24].sum() >= 10
    assert found[TRUTH != 3].mean() < 0.1
    assert not any("hard to tell" in warning for warning in log.warnings)


@pytest.mark.parametrize("method", METHODS)
def test_a_class_that_nothing_tells_apart_keeps_its_examples(maps, method):
    values = scene(0, truth=np.where(TRUTH == 3, 1, TRUTH))
    found = maps(values, square(10, 60, 3), method)
    assert (found[10:13, 60:63] == 3).mean() > 0.5
    assert (found[2:22, 2:22] == 1).mean() + (found[26:46, 26:46] == 1).mean() > 1


@pytest.mark.parametrize("method", ["wheds", "nwheds"])
def test_a_class_of_specks_is_not_outvoted(maps, method):
    truth = np.where(TRUTH == 3, 1, TRUTH)
    truth[4:24:6, 54:72:6] = 3
    assert (maps(scene(2, truth=truth), pixel_wkt(10, 60), method)[truth == 3] == 3).mean() > 0.5


@pytest.mark.parametrize("method", METHODS)
def test_every_class_of_raleigh_is_mapped(data, log, method):
    folder, cover = data / "nc_landsat7", core.InMemory()
    known = {"training": folder / "training_polygons.gpkg", "field": "id"}
    core.classify(
        folder / "image.tif", cover, bands=[1, 2, 3, 4, 5], method=method, progress=log, **known
    )
    result = core.accuracy(cover, reference=known["training"], field="id", progress=log)
    assert len(result.names) == 7
    assert result.producers.min() > 50
    assert (result.areas.pixels > 5 * result.matrix.sum(axis=1)).all()
    assert not any("hard to tell" in warning for warning in log.warnings)
