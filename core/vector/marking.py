"""The pixels that points, lines and polygons mark."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from osgeo import gdal, ogr

from ..errors import InputError
from ..gdal_errors import gdal_errors
from ..progress import Progress
from ..raster.grid import Grid
from ..raster.window import Source, Window, tiles
from ..runner.workspace import Workspace
from . import wkb
from .features import Feature, Part, parts_of

_BURN_SIDE = 2048
_MOST_IDS_LISTED = 10


class Marks(NamedTuple):
    """Marked pixels, with the position in the list of the feature that marks each."""

    rows: np.ndarray
    cols: np.ndarray
    owners: np.ndarray

    @classmethod
    def none(cls) -> Marks:
        """Return the marks of no feature."""
        return cls(*np.empty((3, 0), np.int32))

    def where(self, chosen: np.ndarray) -> Marks:
        """Return some of the marks."""
        return Marks(self.rows[chosen], self.cols[chosen], self.owners[chosen])

    def mask(self, window: Window) -> np.ndarray:
        """Return the marked pixels of a window."""
        return self.painted(window) > 0

    def painted(self, window: Window) -> np.ndarray:
        """Return a window with 1 + the owner at each marked pixel. Later marks cover earlier."""
        inside = self.where(window.holds(self.rows, self.cols))
        image = np.zeros(window.shape, np.uint32)
        image[inside.rows - window.row, inside.cols - window.col] = inside.owners + 1
        return image


def mark_pixels(
    work: Workspace,
    features: Sequence[Feature],
    grid: Grid,
    source: Source,
    subject: str,
    progress: Progress,
) -> Marks:
    """Return the valid pixels under the features; warn of features that mark none.

    A point marks the pixel under it, a line every pixel that it crosses, and a polygon the
    pixels whose centres it covers or, failing any, those that it touches.

    Parameters
    ----------
    subject
        What the features are to the user, in the plural: "sea samples".
    """
    burning, checking = progress.split(1, 1)
    shapeless, found = set(), [np.empty((3, 0), np.int32)]
    for owner, feature in enumerate(burning.each(features)):
        parts = parts_of(feature)
        if not parts:
            shapeless.add(owner)
        for part in parts:
            pixels = _pixels_of(part, grid)
            found.append(np.vstack([pixels, np.full(pixels.shape[1], owner)]).astype(np.int32))
    inside = Marks(*np.hstack(found))
    marks = inside.where(values_at(work, source, inside, checking)[1])

    on_raster = set(np.unique(inside.owners).tolist())
    faults = {
        "without a usable geometry": shapeless,
        "outside the raster": set(range(len(features))) - on_raster - shapeless,
        "on nodata": on_raster - set(np.unique(marks.owners).tolist()),
    }
    report = "; ".join(
        f"{len(owners)} {fault} ({_name_features(features, owners)})"
        for fault, owners in faults.items()
        if owners
    )
    if not len(marks.rows):
        raise InputError(
            f"None of the {subject} can be used: {report or 'the layer or selection is empty'}. "
            "Place them on valid pixels, and check the layer's CRS."
        )
    if report:
        progress.warn(f"Some {subject} are left out: {report}.")
    return marks


def values_at(
    work: Workspace, source: Source, marks: Marks, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Return the spectra ``(marks, bands)`` of marked pixels, and whether each is valid."""
    spectra = np.zeros((len(marks.rows), source.count), source.dtype)
    valid = np.zeros(len(marks.rows), bool)
    task = functools.partial(_pick, source, marks)
    pixel_bytes = 4 * source.count * source.dtype.itemsize
    for _, picked in work.map_tiles(task, source.shape, progress, pixel_bytes):
        if picked is not None:
            chosen = picked[0]
            spectra[chosen], valid[chosen] = picked[1:]
    return spectra, valid


def _pick(source: Source, marks: Marks, window: Window) -> tuple[np.ndarray, ...] | None:
    chosen = np.flatnonzero(window.holds(marks.rows, marks.cols))
    if not len(chosen):
        return None
    rows, cols = marks.rows[chosen], marks.cols[chosen]
    box = Window(int(rows.min()), int(cols.min()), int(np.ptp(rows)) + 1, int(np.ptp(cols)) + 1)
    values, valid = source.read(box)
    rows, cols = rows - box.row, cols - box.col
    return chosen, values[:, rows, cols].T, valid[rows, cols]


def _name_features(features: Sequence[Feature], owners: set[int]) -> str:
    ids = [str(features[owner].id) for owner in sorted(owners)]
    more = ", ..." if len(ids) > _MOST_IDS_LISTED else ""
    return f"feature{'s' * (len(ids) > 1)} {', '.join(ids[:_MOST_IDS_LISTED])}{more}"


def _pixels_of(part: Part, grid: Grid) -> np.ndarray:
    """Return the rows and columns, ``(2, n)``, of one part's pixels inside the raster."""
    paths = [grid.to_pixel(path) for path in part.paths]
    corners = np.floor(np.nan_to_num(paths[0], nan=-1).clip(-1, max(grid.shape))).astype(int)
    (left, top), (right, bottom) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
    box = Window(top, left, bottom - top + 1, right - left + 1).clipped(grid.shape)
    if 0 in box.shape:
        return np.empty((2, 0), int)
    if (top, left) == (bottom, right):
        return np.array([[top], [left]])
    if part.dimension == 2:
        covered = _burn(wkb.polygon(paths), box, all_touched=False)
        if covered.size:
            return covered
    return _burn(wkb.line(paths[0]), box, all_touched=True)


def _burn(geometry: bytes, box: Window, all_touched: bool) -> np.ndarray:
    """Rasterise a geometry that is in pixel coordinates."""
    vectors = ogr.GetDriverByName("MEM" if ogr.GetDriverByName("MEM") else "Memory")
    holder = vectors.CreateDataSource("")
    layer = holder.CreateLayer("shape")
    feature = ogr.Feature(layer.GetLayerDefn())
    feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(geometry))
    layer.CreateFeature(feature)
    found = []
    for tile in tiles(box.shape, _BURN_SIDE):
        top, left = box.row + tile.row, box.col + tile.col
        canvas = gdal.GetDriverByName("MEM").Create("", tile.cols, tile.rows)
        canvas.SetGeoTransform((left, 1, 0, top, 0, 1))
        options = [f"ALL_TOUCHED={all_touched}".upper()]
        with gdal_errors("Cannot rasterise a feature", "Repair it with Fix Geometries."):
            gdal.RasterizeLayer(canvas, [1], layer, burn_values=[1], options=options)
        found.append(np.array(np.nonzero(canvas.ReadAsArray())) + np.array([[top], [left]]))
    return np.hstack(found)
