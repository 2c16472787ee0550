"""A scene's calibration and its graph of pieces, found tile by tile and joined without a seam."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from ....base.progress import Progress
from ....base.window import Block, Source, Window, tiles
from ....runner.labels import first_pixels
from ....runner.pool import run_cancellable
from ....runner.scratch import Plane
from ....runner.steps.spectra import no_common_pixel, pixel_bytes_of
from ....runner.workspace import Workspace
from ..agglomerative_clustering import Hierarchy, build_hierarchy
from ..border_graph import ONE, OTHER, OTHER_PIECE, BorderGraph
from ..calibration import SAMPLE_SIDE, Calibration
from ..linkage import fitted_formula, linkage_for
from ..superpixels import HALO, Pieces, pieces_of
from ..tables import AXES, BORDER_COLUMNS

# The windows behind the calibration. More are steadier, and delay every run.
_SAMPLES = 32
# A tile's side. Larger ones spend less on halos, and fit the processor's cache less well.
_SIDE = 512
# The peak memory for each pixel of a tile, and for each piece with its borders.
_PIXEL_BYTES, _PIECE_BYTES = 230, 370
# In the mean. Even noise has twice as many.
_LEAST_PIECE_PIXELS = 16
# The fine edge map is kept in bytes: so many steps to a unit, from this least value.
_RELIEF_STEPS, _LEAST_RELIEF = 24, -2
_TOO_MANY = "The graph of so many pieces"


class ScenePieces(NamedTuple):
    """Where the pieces of a window of a scene are.

    Attributes
    ----------
    numbers, relief
        Each pixel's piece, and its code for `relief_levels`.
    starts
        The index of each piece's first pixel in the window, and -1 for nodata.
    """

    numbers: Plane
    relief: Plane
    starts: np.ndarray


def relief_levels(codes: np.ndarray) -> np.ndarray:
    """Return the fine edge map, or its means, from the bytes in which it is kept."""
    return codes / _RELIEF_STEPS + _LEAST_RELIEF


def foresee_pieces(work: Workspace, shape: tuple[int, int]) -> None:
    """Allow for the graph in a refusal that comes before it."""
    work.forecast.most_pieces = math.prod(shape) / _LEAST_PIECE_PIXELS
    work.forecast.add_graph(_PIECE_BYTES)


def calibrate(
    work: Workspace, source: Source, progress: Progress, keeps_all: bool = False
) -> Calibration:
    """Measure windows from all over the scene, as `Calibration.of` does."""
    steps = progress.steps(reading=1, measuring=1)
    cells = [
        Window(*cell[:2], SAMPLE_SIDE, SAMPLE_SIDE) for cell in tiles(source.shape, SAMPLE_SIDE)
    ]
    # Steps of the golden ratio spread any number of them evenly.
    cells = [cells[index] for index in np.argsort(np.arange(len(cells)) * 0.6180339887 % 1)]
    size = SAMPLE_SIDE**2 * pixel_bytes_of(source, 0)
    samples: list[Block] = []
    for block in work.run(source.read, cells, size, steps.reading):
        samples += [block] if block.valid.any() else []
        if len(samples) == _SAMPLES:
            break
    if not samples:
        raise no_common_pixel()
    return run_cancellable(lambda: Calibration.of(samples, keeps_all), steps.measuring)


def scene_hierarchy(
    work: Workspace, source: Source, calibration: Calibration, extent: Window, progress: Progress
) -> tuple[Hierarchy, ScenePieces]:
    """Return the hierarchy of the pieces within a window of a scene, and where they are."""
    steps = progress.steps(finding=2, merging=1)
    graph, pieces = scene_graph(work, source, calibration, extent, steps.finding)
    linkage = linkage_for(calibration.breadth, calibration.contrast, fitted_formula())
    return build_hierarchy(graph, linkage, work.settings.threads, steps.merging), pieces


def scene_graph(
    work: Workspace, source: Source, calibration: Calibration, extent: Window, progress: Progress
) -> tuple[BorderGraph, ScenePieces]:
    """Return the graph of the pieces within a window of a scene, and where they are."""
    steps = progress.steps(draining=12, joining=1)
    pieces, relief = work.plane(extent.shape, np.uint32), work.plane(extent.shape, np.uint8)
    regions = _Table(AXES + len(calibration.axes.weights), np.float32, rows=1)
    borders, ends = _Table(BORDER_COLUMNS, np.float32), _Table(4, np.int32)
    crossings, starts = [], [np.full(1, -1, np.int64)]
    pixel_bytes = _PIXEL_BYTES + pixel_bytes_of(source, 0)
    is_roomy = work.fits_in_tile(2 * pixel_bytes * (_SIDE + 2 * HALO) ** 2)
    task = functools.partial(_tile_pieces, source, calibration, extent)
    results = work.map_tiles(
        task, extent.shape, steps.draining, pixel_bytes, HALO, _SIDE * is_roomy
    )
    found = ((window, tile) for window, tile in results if tile is not None)
    for window, tile in work.tallied(
        found, lambda own: len(own[1].regions), _PIECE_BYTES, _TOO_MANY, are_pieces=True
    ):
        before, is_beyond = regions.count - 1, tile.other < 0
        pieces.write(window, (tile.labels + before) * (tile.labels > 0))
        relief.write(window, tile.relief)
        places = tile.beyond[-tile.other[is_beyond] - 1] - extent[:2]
        edges = borders.count + np.flatnonzero(is_beyond)
        crossings.append(np.column_stack([edges, places, tile.is_inner[is_beyond]]))
        rows, cols = np.divmod(first_pixels(tile.labels, len(tile.regions)), window.cols)
        starts.append((rows.astype(np.int64) + window.row) * extent.cols + cols + window.col)
        regions.add(tile.regions)
        borders.add(tile.borders)
        ends.add(np.column_stack([tile.one, tile.other] * 2) + before)

    def join() -> BorderGraph:
        table, inner = ends.rows(), [np.zeros(0, np.int64)]
        for edges, rows, cols, is_inner in (part.T for part in crossings):
            is_inside = (rows < extent.rows) & (cols < extent.cols)
            table[edges, OTHER] = table[edges, ONE]
            table[edges[is_inside], OTHER] = pieces.at(rows[is_inside], cols[is_inside])
            table[edges, OTHER_PIECE] = table[edges, OTHER]
            inner.append(edges[is_inner > 0].astype(np.int64))
        return BorderGraph.of(regions.rows(), borders.rows(), table).merged(np.concatenate(inner))

    return run_cancellable(join, steps.joining), ScenePieces(pieces, relief, np.concatenate(starts))


class _Table:
    """Rows that are added in parts. It grows in place, since a copy would not fit beside it."""

    def __init__(self, columns: int, dtype: type, rows: int = 0) -> None:
        self._array: np.ndarray = np.zeros((rows, columns), dtype)
        self.count = rows

    def add(self, rows: np.ndarray) -> None:
        start, self.count = self.count, self.count + len(rows)
        if self.count > len(self._array):
            self._array.resize((math.ceil(1.05 * self.count), rows.shape[1]), refcheck=False)
        self._array[start : self.count] = rows

    def rows(self) -> np.ndarray:
        """Return them all. None may be added afterwards."""
        self._array.resize((self.count, self._array.shape[1]), refcheck=False)
        return self._array


def _tile_pieces(
    source: Source, calibration: Calibration, extent: Window, window: Window
) -> Pieces | None:
    tile = window._replace(row=window.row + extent.row, col=window.col + extent.col)
    wide = tile.grown(HALO).clipped(source.shape)
    block = source.read(wide)
    if not block.valid[tile.within(wide)].any():
        return None
    pieces = pieces_of(block, wide, tile, calibration)
    codes = np.rint((pieces.relief - _LEAST_RELIEF) * _RELIEF_STEPS).clip(0, 255)
    return pieces._replace(relief=codes.astype(np.uint8))
