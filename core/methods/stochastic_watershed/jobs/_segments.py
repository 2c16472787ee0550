"""From a relief to segments, and from segments to files."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from osgeo import ogr

from ....base.errors import InputError, check_choice, check_range
from ....base.progress import Progress
from ....base.window import Reader, Source, Window, trim
from ....io.georeference.grid import Grid
from ....io.memory.in_memory import Output
from ....runner.components import label_components
from ....runner.labels import Labels
from ....runner.regions import region_areas, region_majorities, region_means
from ....runner.steps.basin_graph import BASIN_BYTES, basin_graph
from ....runner.steps.basin_merging import CUT_BYTES, cut_by_extinction, flood_from_markers
from ....runner.steps.outlines import outline_bytes, outlines
from ....runner.steps.segment_reporting import SEGMENT_BAND, report_segments
from ....runner.steps.spectra import no_common_pixel, pixel_bytes_of
from ....runner.workspace import Workspace
from .. import snapping
from ..options import CRITERIA, MIN_SIZE

# A lower bound on the mean area of a basin. Pure noise has a minimum in every five pixels.
_LEAST_BASIN_PIXELS = 4


@dataclass(frozen=True)
class Cut:
    """How a relief is divided when no markers decide it, and the smallest segment."""

    regions: int | None = None
    criterion: str = CRITERIA[0]
    min_size: int = MIN_SIZE

    def __post_init__(self) -> None:
        check_choice("criterion", self.criterion, CRITERIA)
        check_range("number of regions", 1 if self.regions is None else self.regions, 1, 2**31)


@dataclass(frozen=True)
class Classes:
    """A reader of class numbers from 1, and the value that each number stands for."""

    read: Reader
    values: np.ndarray


@dataclass(frozen=True)
class Segments:
    """Connected segments numbered from 1, and the label under which each number is written."""

    numbers: Labels
    names: np.ndarray


def segment(
    work: Workspace, relief: Source, markers: Classes | None, cut: Cut, progress: Progress
) -> Segments:
    """Return the watershed from each connected patch of the markers.

    Without markers, keep the `cut.regions` minima of greatest extinction value, or else them all.
    """
    steps = progress.steps(labelling=1 if markers else 0, draining=6, merging=2)
    patches = None
    if cut.regions and markers is None:
        work.forecast.most_segments = cut.regions
    if markers is not None:
        read = functools.partial(_valid_markers, markers.read, relief)
        patches = label_components(work, relief.shape, read, steps.labelling)
        if not patches.labels.count:
            raise InputError("No marker lies on a valid pixel of the relief. Check the markers.")
    read_patches = patches.labels.read if patches else None
    basins = basin_graph(
        work, relief, read_patches, steps.draining, CUT_BYTES if cut.regions else BASIN_BYTES
    )
    if not basins.basins.count:
        raise no_common_pixel()
    if patches:
        merged = flood_from_markers(basins, steps.merging)
    elif cut.regions:
        merged = cut_by_extinction(work, basins, relief, cut.regions, cut.criterion, steps.merging)
    else:
        merged = np.arange(len(basins.areas), dtype=np.int32)
    numbers, number_of_basin = basins.regions(merged, cut.min_size)
    _explain_count(numbers.count, np.bincount(number_of_basin, basins.areas), cut, progress)

    work.forecast.most_segments = numbers.count
    names = np.arange(numbers.count + 1, dtype=np.uint32)
    if patches and markers:
        values = markers.values[patches.values]
        # Markers that are one patch each lend their own values to their segments.
        if len(np.unique(values)) == len(values) and 0 <= values.min() <= values.max() < 2**30:
            names[1:] += np.uint32(values.max())
            marked = basins.markers > 0
            names[number_of_basin[marked]] = values[basins.markers[marked]]
    return Segments(numbers, names)


def snap(
    work: Workspace, segments: Segments, image: Source, min_size: int, progress: Progress
) -> Segments:
    """Move the borders to where the image's spectra change, keeping the smallest size."""
    steps = progress.steps(averaging=1, measuring=1, moving=4)
    numbers, shape = segments.numbers, image.shape
    areas, means = region_means(work, numbers.read, numbers.count, image, steps.averaging)
    pixel_bytes = pixel_bytes_of(image, 2)
    task = functools.partial(_scatter_of_window, numbers, image, means)
    scatter, count = np.sum(
        [part for _, part in work.map_tiles(task, shape, steps.measuring, pixel_bytes, side=256)],
        axis=0,
    )
    frozen, remaining = areas <= min_size, steps.moving
    while True:
        snapper = functools.partial(
            _snap_window, numbers, image, means, scatter / max(count, 1), frozen
        )
        attempt, remaining = remaining.split(3, 1)
        plane, sizes = work.plane(shape, np.uint32), np.zeros_like(areas)
        for window, tile in work.map_tiles(snapper, shape, attempt, pixel_bytes, snapping.HALO):
            plane.write(window, tile)
            sizes += np.bincount(tile.ravel(), minlength=len(sizes))
        shrunk = (sizes < min_size) & ~frozen
        if not shrunk.any():
            return Segments(Labels(plane, np.arange(len(areas), dtype=np.int32)), segments.names)
        frozen = frozen | shrunk


class SegmentWriter:
    """The label raster and, if asked for, the polygons. Making one checks both paths."""

    def __init__(
        self, work: Workspace, grid: Grid, labels: Output, polygons: Output | None, smooth: bool
    ) -> None:
        self._work, self._grid, self._smooth = work, grid, smooth
        self._labels = work.raster_output(labels, grid, SEGMENT_BAND)
        self._polygons = work.vector_output(polygons, grid) if polygons else None
        work.forecast.most_pieces = math.prod(grid.shape) / _LEAST_BASIN_PIXELS
        work.forecast.add_graph(CUT_BYTES)
        if polygons and smooth:
            work.forecast.add_segment_tables(functools.partial(outline_bytes, grid.shape))

    def write(
        self,
        segments: Segments,
        classes: Classes | None,
        image: Source,
        band_numbers: Sequence[int],
        progress: Progress,
    ) -> None:
        """Write the segments, with their commonest class and their mean in each band of `image`."""
        work, grid, numbers = self._work, self._grid, segments.numbers
        has_polygons = self._polygons is not None
        steps = progress.steps(
            filling=1,
            averaging=1 * has_polygons,
            voting=1 * has_polygons,
            tracing=8 * has_polygons,
        )
        work.fill(self._labels, numbers.renamed(segments.names).read, steps.filling)
        if self._polygons is None:
            return
        pixels, means = region_means(work, numbers.read, numbers.count, image, steps.averaging)
        majorities = np.zeros(len(pixels), int)
        if classes is not None:
            majorities = region_majorities(
                work, numbers.read, numbers.count, classes.read, grid.shape, steps.voting
            )

        def rows() -> Iterator[tuple[bytes, list[object]]]:
            for number, polygon, area in self._shapes(numbers, pixels, steps.tracing):
                kind = (
                    classes.values[majorities[number]] if classes and majorities[number] else None
                )
                spectrum = [None if np.isnan(mean) else mean for mean in means[number].tolist()]
                yield polygon, [segments.names[number], kind, pixels[number], area, *spectrum]

        fields = {"segment": int, "class": int, "pixels": int, "area": float}
        self._polygons.write(
            ogr.wkbPolygon, fields | {f"mean_{b}": float for b in band_numbers}, rows()
        )

    def _shapes(
        self, numbers: Labels, pixels: np.ndarray, progress: Progress
    ) -> Iterator[tuple[int, bytes, float]]:
        """Yield each segment's number, polygon and square metres."""
        work, grid = self._work, self._grid
        if self._smooth:
            for batch in outlines(work, numbers, grid.shape, True, progress):
                yield from zip(batch.numbers, batch.to_wkb(grid), batch.measure(grid)[0])
            return
        steps = progress.steps(measuring=1, tracing=16)
        if grid.has_equal_pixels:
            areas = pixels * grid.pixel_area
        else:
            areas = region_areas(work, numbers.read, numbers.count, grid, steps.measuring)
        for batch in outlines(work, numbers, grid.shape, False, steps.tracing):
            yield from zip(batch.numbers, batch.to_wkb(grid), areas[batch.numbers])


def _explain_count(count: int, areas: np.ndarray, cut: Cut, progress: Progress) -> None:
    report_segments(areas, cut.min_size, progress)
    if cut.regions and count != cut.regions:
        reason = "nodata parts the raster into that many"
        if count < cut.regions:
            reason = "the relief has no more minima"
            if cut.min_size > 1:
                reason += " of the smallest size"
        progress.warn(f"There are {count} segments and not {cut.regions}, since {reason}.")


def _valid_markers(read: Reader, relief: Source, window: Window) -> np.ndarray:
    return read(window) * relief.read(window).valid


def _scatter_of_window(
    numbers: Labels, image: Source, means: np.ndarray, window: Window
) -> tuple[float, int]:
    (values, valid), labels = image.read(window), numbers.read(window)
    both = valid & (labels > 0)
    return float(((values[:, both].T - means[labels[both]]) ** 2).sum()), int(both.sum())


def _snap_window(
    numbers: Labels,
    image: Source,
    means: np.ndarray,
    variance: float,
    frozen: np.ndarray,
    window: Window,
) -> np.ndarray:
    wide = window.grown(snapping.HALO)
    snapped = snapping.snap_borders(
        numbers.read(wide), image.read(wide), means, variance, frozen, (wide.row, wide.col)
    )
    return trim(snapped, snapping.HALO)
