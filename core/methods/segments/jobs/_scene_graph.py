"""A scene's calibration, its graph of superpixels, found tile by tile, and their merge tree."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from ....base.progress import Progress
from ....base.window import Block, Source, Window
from ....io.raster.sampling import scattered_tiles
from ....ops.graph.basins import SIDES
from ....ops.graph.merge_tree import MergeTree
from ....runner.labels import Labels
from ....runner.pool import run_cancellable
from ....runner.scratch import Plane
from ....runner.steps.spectra import no_common_pixel, pixel_bytes_of
from ....runner.stitching import Stitcher, in_reading_order, reading_keys
from ....runner.workspace import Workspace
from ..agglomerative_clustering import build_merge_tree
from ..border_graph import OTHER, OTHER_LEAF, BorderGraph
from ..calibration import SAMPLE_SIDE, SceneCalibration
from ..linkage import fitted_formula, linkage_for
from ..superpixels import HALO, TileSuperpixels, superpixels_of
from ..tables import AXES, BORDER_COLUMNS, COUNT

# The windows behind the calibration. More are steadier, and delay every run.
_SAMPLES = 32
# A tile's side. Larger ones spend less on halos, and fit the processor's cache less well.
_SIDE = 512
# The peak memory for each pixel of a tile, and for each superpixel with its borders.
_PIXEL_BYTES, _SUPERPIXEL_BYTES = 230, 370
# A lower bound on the superpixels' mean area, in pixels. Even in pure noise it is twice this.
_LEAST_MEAN_AREA = 16
# The fine edge map is kept in bytes: so many steps to a unit, from this least value.
_RELIEF_STEPS, _LEAST_RELIEF = 24, -2
_TOO_MANY = "The graph of so many pieces"


class SceneSuperpixels(NamedTuple):
    """The superpixels of a window of a scene. A tile border may cut one into several numbers.

    Attributes
    ----------
    numbers, relief
        Each pixel's superpixel, and its code for :func:`relief_levels`.
    areas
        The pixels of each. Of one that is cut, the first number has them all. Nodata has none.
    keys
        The :func:`.reading_keys` of their first pixels.
    """

    numbers: Plane
    relief: Plane
    areas: np.ndarray
    keys: np.ndarray

    def labels(self, segment_of: np.ndarray) -> Labels:
        """Return the raster of the superpixels' segments, renumbered in reading order."""
        return Labels(self.numbers, in_reading_order(segment_of, self.keys))


def relief_levels(codes: np.ndarray) -> np.ndarray:
    """Return the fine edge map, or its means, from the bytes in which it is kept."""
    return codes / _RELIEF_STEPS + _LEAST_RELIEF


def forecast_graph(work: Workspace, shape: tuple[int, int]) -> None:
    """Count the graph in the memory that any earlier step's refusal says the job needs."""
    work.forecast.most_pieces = math.prod(shape) / _LEAST_MEAN_AREA
    work.forecast.add_graph(_SUPERPIXEL_BYTES)


def calibrate(
    work: Workspace, source: Source, progress: Progress, keep_coarse_bands: bool = False
) -> SceneCalibration:
    """Measure windows from all over the scene, as `SceneCalibration.of` does."""
    steps = progress.steps(reading=1, measuring=1)
    order = scattered_tiles(source.shape, SAMPLE_SIDE, is_random=False)
    cells = [Window(tile.row, tile.col, SAMPLE_SIDE, SAMPLE_SIDE) for tile in order]
    size = SAMPLE_SIDE**2 * pixel_bytes_of(source, 0)
    samples: list[Block] = []
    for block in work.run(source.read, cells, size, steps.reading):
        if block.valid.any():
            samples.append(block)
        if len(samples) == _SAMPLES:
            break
    if not samples:
        raise no_common_pixel()
    return run_cancellable(lambda: SceneCalibration.of(samples, keep_coarse_bands), steps.measuring)


def scene_merge_tree(
    work: Workspace,
    source: Source,
    calibration: SceneCalibration,
    extent: Window,
    min_size: int,
    progress: Progress,
) -> tuple[MergeTree, SceneSuperpixels]:
    """Return the merge tree of a window of a scene, with no region under a size; and its leaves."""
    steps = progress.steps(finding=2, merging=1)
    graph, superpixels = scene_graph(work, source, calibration, extent, steps.finding)
    linkage = linkage_for(calibration.breadth, calibration.contrast, fitted_formula())
    tree = build_merge_tree(graph, linkage, work.settings.threads, steps.merging)
    del graph  # Its tables are the largest of the job.
    return tree.without_small_regions(superpixels.areas, min_size), superpixels


def scene_graph(
    work: Workspace,
    source: Source,
    calibration: SceneCalibration,
    extent: Window,
    progress: Progress,
) -> tuple[BorderGraph, SceneSuperpixels]:
    """Return the graph of the superpixels within a window of a scene, and where they are."""
    steps = progress.steps(draining=12, joining=1)
    numbers, relief = work.plane(extent.shape, np.uint32), work.plane(extent.shape, np.uint8)
    # A tile's rim is the index of its first border, and its `crossings` on that side.
    stitcher: Stitcher[tuple[int, np.ndarray]] = Stitcher(numbers)
    regions = _GrowingTable(AXES + len(calibration.axes.weights), np.float32, rows=1)
    borders, ends = _GrowingTable(BORDER_COLUMNS, np.float32), _GrowingTable(4, np.int32)
    keys, inner, none = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], np.zeros(0, np.int64)
    pixel_bytes = _PIXEL_BYTES + pixel_bytes_of(source, 0)
    side = _SIDE if work.fits_in_tile(2 * pixel_bytes * (_SIDE + 2 * HALO) ** 2) else 0
    task = functools.partial(_superpixels_of_tile, source, calibration, extent)
    results = work.map_tiles(task, extent.shape, steps.draining, pixel_bytes, HALO, side)
    found = ((window, tile) for window, tile in results if tile is not None)
    for window, tile in work.tallied(
        found, lambda own: len(own[1].regions), _SUPERPIXEL_BYTES, _TOO_MANY, are_pieces=True
    ):
        rims = {side: (borders.count, tile.crossings.get(side, none)) for side in SIDES}
        inner.append(borders.count + np.flatnonzero(tile.is_inner))
        keys.append(reading_keys(window, tile.firsts))
        relief.write(window, tile.relief)
        regions.add(tile.regions)
        borders.add(tile.borders)
        ends.add(np.column_stack([tile.one, tile.other] * 2) + stitcher.count)
        # A border that leads out of the window meets no seam, stays a loop, and is dropped.
        for seam in stitcher.add(window, tile.labels, len(tile.firsts), rims):
            start, crossings = seam.before
            crosses = crossings >= 0
            for column in (OTHER, OTHER_LEAF):
                ends.array[start + crossings[crosses], column] = seam.other[crosses]

    def join() -> tuple[BorderGraph, SceneSuperpixels]:
        graph = BorderGraph.of(regions.rows(), borders.rows(), ends.rows())
        graph = graph.merged(np.concatenate(inner))
        areas = graph.regions[:, COUNT].astype(np.int64)
        areas[graph.parents != np.arange(len(areas))] = 0
        return graph, SceneSuperpixels(numbers, relief, areas, np.concatenate(keys))

    return run_cancellable(join, steps.joining)


class _GrowingTable:
    """Rows that are added in parts. It grows in place, since a copy would not fit beside it."""

    def __init__(self, columns: int, dtype: type, rows: int = 0) -> None:
        self.array: np.ndarray = np.zeros((rows, columns), dtype)
        self.count = rows

    def add(self, rows: np.ndarray) -> None:
        start, self.count = self.count, self.count + len(rows)
        if self.count > len(self.array):
            self.array.resize((math.ceil(1.05 * self.count), rows.shape[1]), refcheck=False)
        self.array[start : self.count] = rows

    def rows(self) -> np.ndarray:
        """Return them all. None may be added afterwards."""
        self.array.resize((self.count, self.array.shape[1]), refcheck=False)
        return self.array


def _superpixels_of_tile(
    source: Source, calibration: SceneCalibration, extent: Window, window: Window
) -> TileSuperpixels | None:
    tile = window._replace(row=window.row + extent.row, col=window.col + extent.col)
    wide = tile.grown(HALO).clipped(source.shape)
    block = source.read(wide)
    if not block.valid[tile.within(wide)].any():
        return None
    found = superpixels_of(block, wide, tile, calibration)
    codes = np.rint((found.relief - _LEAST_RELIEF) * _RELIEF_STEPS).clip(0, 255)
    return found._replace(relief=codes.astype(np.uint8))
