from types import SimpleNamespace

import pytest

from morphospec.test.support import coasts, files
from morphospec.test.support.qgis_app import start_qgis


@pytest.fixture(autouse=True)
def _qgis():
    start_qgis()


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
        truth=files.write_vector(folder / "truth.gpkg", truth),
    )
