"""The sample scene as files, with training polygons and the two ends of its river."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from osgeo import ogr, osr

from ..base.text_files import write_text
from ..base.window import Window
from ..io.bands.band import Band
from ..io.georeference.grid import Grid
from ..io.raster.style import style_text
from ..io.raster.style_files import style_path
from ..io.raster.writer import RasterWriter
from ..io.vector.writer import VectorWriter
from ..ops.geometry import wkb
from ..runner.staging import Staging
from .sample_scene import CLASSES, SIDE, river_course, sample_scene
from .spectra import BANDS

CLASS_FIELD = "cover"
# Pixels of 10 m in UTM zone 31N, out in the North Sea, where no real map contradicts them.
GEOTRANSFORM, _EPSG = (500_000.0, 10.0, 0.0, 6_100_000.0, 0.0, -10.0), 32631
_TIME = "2024-06-15T10:50:00Z"
_SQUARES_PER_CLASS = 6
# In pixels: how far a training square reaches from its middle, and its distance to the next.
_REACH, _APART = 2, 45


class SampleFiles(NamedTuple):
    """Where the sample is."""

    scene: Path
    training: Path
    river_ends: Path


def write_sample(folder: Path) -> SampleFiles:
    """Write the files that the folder lacks. Those that it has may be open, or edited, and stay."""
    files = SampleFiles(*(folder / n for n in ("sample.tif", "training.gpkg", "river-ends.gpkg")))
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(_EPSG)
    grid, scene = Grid((SIDE, SIDE), GEOTRANSFORM, reference.ExportToWkt()), sample_scene()
    with Staging() as staging:
        if not files.scene.exists():
            _write_image(staging.stage(files.scene), grid, scene.values)
        if not files.training.exists():
            rows = [(wkb.polygon([grid.to_map(ring)]), [n]) for ring, n in _squares(scene.classes)]
            writer = VectorWriter(staging.stage(files.training), grid)
            writer.write(ogr.wkbPolygon, {CLASS_FIELD: str}, rows)
        if not files.river_ends.exists():
            ends = enumerate(grid.to_map(river_course()[[6, -6]]), start=1)
            writer = VectorWriter(staging.stage(files.river_ends), grid)
            writer.write(ogr.wkbPoint, {"order": int}, [(wkb.point(*at), [n]) for n, at in ends])
        staging.commit()
    return files


def _write_image(path: Path, grid: Grid, values: np.ndarray) -> None:
    bands = [
        Band(number, values.dtype, name, nodata=0, scale=1e-4)
        for number, name in enumerate(BANDS, start=1)
    ]
    writer = RasterWriter(path, grid, bands)
    try:
        writer.write(Window(0, 0, SIDE, SIDE), values)
        writer.describe_scene({"": {"ACQUISITION_TIME": _TIME}}, BANDS)
    finally:
        writer.close()
    write_text(style_path(path), style_text(path, bands, _TIME))


def _squares(classes: np.ndarray) -> Iterator[tuple[np.ndarray, str]]:
    """Yield squares in pixel coordinates, each wholly of one class and far from the others."""
    rng, offsets = np.random.default_rng(0), range(-_REACH - 1, _REACH + 2)
    padded = np.pad(classes, _REACH + 1, constant_values=-1)
    is_pure = np.all(
        [np.roll(padded, (y, x), (0, 1)) == padded for y in offsets for x in offsets], 0
    )
    ring = 0.5 + (_REACH + 0.5) * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
    for index, name in enumerate(CLASSES):
        places = np.argwhere(is_pure & (padded == index))[:, ::-1] - _REACH - 1
        for _ in range(_SQUARES_PER_CLASS):
            place = places[rng.integers(len(places))]
            places = places[np.hypot(*(places - place).T) > _APART]
            yield place + ring, name
    # The river is too narrow for those, and its water is not the sea's.
    for place in river_course()[40::60].astype(int):
        yield place + 0.5 + (ring - 0.5) * 1.5 / (_REACH + 0.5), CLASSES[-1]
