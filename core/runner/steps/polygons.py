"""Label rasters as valid polygons along pixel edges."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from osgeo import gdal, ogr

from ...base.gdal_errors import ensure, gdal_errors
from ...base.progress import Progress
from ...base.window import Reader
from ...io.georeference.grid import Grid
from ...io.raster.writer import RasterWriter, label_band
from ...ops.geometry import wkb
from ...ops.geometry.feature import Feature, parts_of
from ..workspace import Workspace


def polygonise(
    work: Workspace, read_labels: Reader, grid: Grid, progress: Progress
) -> Iterator[tuple[int, bytes]]:
    """Yield the label and the WKB of each 4-connected region. Label 0 is left out."""
    steps = progress.steps(storing=1, tracing=5, yielding=4)
    # Without a geotransform GDAL traces in pixel coordinates, which the grid then places.
    canvas = Grid(grid.shape, grid.affine)
    raster_path, vector_path = work.temporary_file(".tif"), work.temporary_file(".gpkg")
    writer = RasterWriter(raster_path, canvas, [label_band("label")], work.settings.threads)
    try:
        work.fill(writer, read_labels, steps.storing)
    finally:
        writer.close()

    def report(fraction: float, *_: object) -> bool:
        return steps.tracing.try_advance_to(fraction)

    raster = gdal.Open(str(raster_path))
    vectors = gdal.GetDriverByName("GPKG").Create(str(vector_path), 0, 0, 0, 0)
    try:
        with gdal_errors(
            "Cannot trace the polygons", "Check that the temporary folder is not full."
        ):
            layer = vectors.CreateLayer("regions", options=["SPATIAL_INDEX=NO"])
            layer.CreateField(ogr.FieldDefn("label", ogr.OFTInteger))
            layer.StartTransaction()
            band = raster.GetRasterBand(1)
            try:
                ensure(gdal.Polygonize(band, band.GetMaskBand(), layer, 0, callback=report) == 0)
            finally:
                steps.tracing.check()
            layer.CommitTransaction()
        total = layer.GetFeatureCount()
        for index, feature in enumerate(layer):
            if index % 256 == 0:
                steps.yielding.advance_to(index / total)
            for polygon in _placed(feature.GetGeometryRef(), grid):
                yield feature.GetField(0), polygon
    finally:
        # Left to the garbage collector, it would close in a later run, and fail that one.
        layer = band = raster = vectors = None


def _placed(polygon: ogr.Geometry, grid: Grid) -> list[bytes]:
    with gdal_errors("Cannot repair a polygon", "Write the label raster alone."):
        # GDAL may let a ring touch itself at a corner, where a hole should touch the ring.
        valid = polygon if polygon.IsValid() else polygon.MakeValid()
    if valid is polygon and grid.affine:
        return [bytes(polygon.ExportToIsoWkb())]
    parts = parts_of(Feature(bytes(valid.ExportToIsoWkb())))
    place = np.asarray if grid.affine else grid.to_map
    return [
        wkb.polygon([place(ring) for ring in part.paths]) for part in parts if part.dimension == 2
    ]
