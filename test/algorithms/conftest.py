import functools
from types import SimpleNamespace

import pytest
from qgis.core import QgsProject

from morphospec.test.support import coasts, files, products, saved_forms
from morphospec.test.support.qgis_app import start_qgis
from morphospec.test.support.trials import Trial, write_change_inputs, write_model


@pytest.fixture(autouse=True)
def _qgis():
    start_qgis()
    yield
    QgsProject.instance().clear()


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """Return what an algorithm gives on the plainest files, worked out once.

    Their folder's name is not plain, so each comparison also shows that any path works.
    """

    @functools.cache
    def results(name, form=saved_forms.plain):
        return Trial(name, tmp_path_factory.mktemp(name) / "côte d'été 海 (1) & #2", form).run()

    return results


@pytest.fixture(scope="session")
def scene(tmp_path_factory):
    """Return the files of a small coast that faces east."""
    folder = tmp_path_factory.mktemp("côte 海")
    coast = coasts.Coast(degrees=0, seed=1)
    values = coasts.generated_scene(coast, 96)
    truth = [files.line_wkt(files.to_map(line)) for line in coast.lines(96)]
    labels = (coast.land_share(96) < 0.5).astype("uint8") + 1
    return SimpleNamespace(
        values=values,
        sea=coast.land_share(96) < 0.5,
        image=files.write_raster(folder / "image.tif", values, names=coasts.BANDS),
        labels=files.write_raster(folder / "labels.tif", labels, nodata=0),
        examples=files.write_raster(folder / "examples.tif", labels * (values[0] % 50 == 0)),
        model=write_model(folder / "model.json", values, labels),
        product=str(products.landsat_of(folder, values)),
        change={key: str(path) for key, path in write_change_inputs(folder).items()},
        marker=files.write_vector(folder / "marker.gpkg", [files.pixel_wkt(47, 90)]),
        truth=files.write_vector(folder / "truth.gpkg", truth),
    )
