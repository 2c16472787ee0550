"""The layer of segment polygons, with the size, shape and spectral statistics of each."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np
from osgeo import ogr

from ....base.jit import kernel
from ....base.progress import Progress
from ....base.window import Source, Window, trim
from ....io.georeference.grid import Grid
from ....io.memory.memory_layer import MemoryLayer
from ....io.vector.rows import Row
from ....io.vector.writer import VectorWriter
from ....runner.labels import Labels
from ....runner.regions import compacted
from ....runner.scratch import Plane
from ....runner.steps.outlines import outline_bytes, outlines
from ....runner.steps.spectra import pixel_bytes_of
from ....runner.workspace import Workspace
from ._scene_graph import relief_levels

_FIELDS: dict[str, type] = {
    "segment": int,
    "pixels": int,
    **dict.fromkeys(("area", "perimeter", "compactness", "border_strength"), float),
}


def foresee_polygons(work: Workspace, shape: tuple[int, int], bands: int) -> None:
    """Add the polygons' tables to the forecast, so that an earlier refusal names enough memory."""
    work.forecast.add_segment_tables(lambda segments: (segments + 1) * _row_bytes(bands))
    work.forecast.add_segment_tables(functools.partial(outline_bytes, shape))


def _row_bytes(bands: int) -> int:
    return 32 * (bands + 2)


def write_polygons(
    work: Workspace,
    layer: VectorWriter | MemoryLayer,
    grid: Grid,
    labels: Labels,
    relief: Plane,
    image: Source,
    band_numbers: Sequence[int],
    smooth: bool,
    progress: Progress,
) -> None:
    """Write each segment's polygon, with its shape, its border's strength and its spectrum.

    Compactness is Polsby and Popper's ``4 pi area / perimeter**2``, which is 1 for a disc. Border
    strength is the exponential of the mean relief along the borders with other segments. Each
    band has its mean and its population standard deviation.
    """
    steps = progress.steps(describing=1, outlining=4)
    pixels, described = _describe(work, labels, relief, image, steps.describing)

    def rows() -> Iterator[Row]:
        for batch in outlines(work, labels, grid.shape, smooth, steps.outlining):
            polygons = zip(batch.numbers, batch.to_wkb(grid), *batch.measure(grid))
            for number, polygon, area, perimeter in polygons:
                strength, *spectrum = described[number].tolist()
                compactness = 4 * math.pi * area / perimeter**2
                border = None if math.isnan(strength) else strength
                sizes = pixels[number], area, perimeter, compactness
                yield polygon, [number, *sizes, border, *spectrum]

    spectral = {f"{kind}_{number}": float for kind in ("mean", "std") for number in band_numbers}
    layer.write(ogr.wkbPolygon, _FIELDS | spectral, rows())


def _describe(
    work: Workspace, labels: Labels, relief: Plane, image: Source, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Return each segment's pixel count, and a row of its border strength, means and deviations."""
    count = labels.count + 1
    work.require_tables(count * _row_bytes(image.count), f"A table of {count} segments")
    pixels, borders = np.zeros((count, 1), np.int64), np.zeros((count, 2))
    means, scatters = np.zeros((2, count, image.count))
    task = functools.partial(_describe_window, labels, relief, image)
    cost = 40 + pixel_bytes_of(image, 0)
    for _, part in work.map_tiles(task, image.shape, progress, cost, 1):
        present, added, border, moments = part
        # Chan's pairwise update of the variance keeps the digits that a sum of squares would lose.
        shift, share = moments[..., 0] - means[present], added / (pixels[present] + added)
        scatters[present] += moments[..., 1] + shift**2 * share * pixels[present]
        means[present] += shift * share
        pixels[present] += added
        borders[present] += border
    with np.errstate(invalid="ignore"):
        strengths = np.exp(relief_levels(borders[:, 1] / borders[:, 0]))
        return pixels[:, 0], np.column_stack([strengths, means, np.sqrt(scatters / pixels)])


def _describe_window(
    labels: Labels, relief: Plane, image: Source, window: Window
) -> tuple[np.ndarray, ...]:
    wide = labels.read(window.grown(1))
    present, indices = compacted(trim(wide, 1))
    pixels = np.bincount(indices)
    codes = np.require(relief.read(window.grown(1)), np.uint8, ["C", "W"])
    moments = [
        _mean_and_scatter(indices, band.astype(np.float64).ravel(), pixels)
        for band in image.read(window).values
    ]
    borders = _border_sums(wide, codes, indices, len(present))
    return present, pixels[:, None], borders, np.stack(moments, axis=1)


@kernel
def _mean_and_scatter(indices: np.ndarray, values: np.ndarray, pixels: np.ndarray) -> np.ndarray:
    """Return each label's mean, and its sum of squared differences from that."""
    moments = np.zeros((len(pixels), 2))
    for pixel in range(len(values)):
        moments[np.uint64(indices[pixel]), 0] += values[pixel]
    for index in range(len(pixels)):
        moments[index, 0] /= pixels[index]
    for pixel in range(len(values)):
        own = np.uint64(indices[pixel])
        moments[own, 1] += (values[pixel] - moments[own, 0]) ** 2
    return moments


@kernel
def _border_sums(
    wide: np.ndarray, codes: np.ndarray, indices: np.ndarray, count: int
) -> np.ndarray:
    """Return each label's number of pixel edges with other segments, and their summed relief."""
    sums, cols = np.zeros((count, 2)), wide.shape[1] - 2
    for row in range(1, len(wide) - 1):
        for col in range(1, cols + 1):
            for beside in ((row - 1, col), (row + 1, col), (row, col - 1), (row, col + 1)):
                if wide[beside] != wide[row, col] and wide[beside]:
                    index = indices[(row - 1) * cols + col - 1]
                    sums[index, 0] += 1
                    sums[index, 1] += (float(codes[row, col]) + float(codes[beside])) / 2
    return sums
