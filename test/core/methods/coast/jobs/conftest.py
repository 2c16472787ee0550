import pytest

from morphospec.core import Raster, coastline
from morphospec.test.support.coasts import BANDS
from morphospec.test.support.files import read_lines, read_raster, write_raster, write_vector


@pytest.fixture
def extract(tmp_path, log):
    """Return a function from a scene to its lines, in pixel coordinates, and its sea mask."""

    def run(values, raster=None, **options):
        path = (
            values
            if isinstance(values, str)
            else write_raster(tmp_path / "scene.tif", values, **{"names": BANDS, **(raster or {})})
        )
        for name in ("sea_samples", "land_samples", "guide"):
            if name in options:
                (tmp_path / f"{name}.gpkg").unlink(missing_ok=True)
                options[name] = write_vector(tmp_path / f"{name}.gpkg", options[name])
        coastline(path, tmp_path / "lines.gpkg", sea=tmp_path / "sea.tif", progress=log, **options)
        lines = [Raster(path).grid.to_pixel(line) for line in read_lines(tmp_path / "lines.gpkg")]
        return lines, read_raster(tmp_path / "sea.tif")

    return run
