"""The mosaic of a whole raster, from inputs to outputs.

A scene has a piece for every six pixels or so, too many for a table of their spectra. Only those
on tile borders are listed; the rest are averaged as their tile is written.
"""

from __future__ import annotations

import functools
import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....base.jit import explaining_delays
from ....base.progress import Progress
from ....base.window import Source, Window, tiles
from ....io.memory.in_memory import Output
from ....io.raster.reader import RasterLike, Selection, as_raster
from ....io.raster.sampling import scattered_tiles
from ....io.raster.writer import float_band, label_band, with_true_zeros
from ....ops.graph.basins import SIDES, drains_across
from ....ops.graph.connected_components import components
from ....runner.arguments import checked
from ....runner.pool import run_cancellable
from ....runner.scratch import Plane
from ....runner.steps.spectra import BandNumbers, no_common_pixel, select_spectra
from ....runner.stitching import Stitcher
from ....runner.workspace import Workspace
from ..flatness import Flatness
from ..fragments import (
    HALO,
    Fragments,
    areas_and_means,
    flat_fragments_of,
    fragments_of,
    pixel_bytes,
    tile_side,
)

# The side of the squares in which flatness is tested, and how many of them are tried first.
_SQUARE_SIDE, _FIRST_SQUARES = 128, 23


class _BorderFragments(NamedTuple):
    """The fragments on tile borders, in rising order, with their piece's first one and mean."""

    fragments: np.ndarray
    firsts: np.ndarray
    means: np.ndarray


@checked
def mosaic(
    raster: RasterLike,
    output: Output,
    *,
    pieces: Output | None = None,
    bands: BandNumbers | None = None,
    progress: Progress | None = None,
) -> int:
    """Cut an image into small, even pieces, and give each its mean spectrum.

    The pieces are the catchment basins of the spectral gradient, with no watershed line between
    them [1]_. A clear line up to 3 pixels wide, which may have no basin, gets pieces of its own.
    Noise is averaged away, and edges stay sharp. In a mask or a class map, the pieces are the
    connected areas of one value.

    Parameters
    ----------
    raster : path, array, Raster or InMemory
        The image. An array is ``(bands, rows, cols)`` or ``(rows, cols)``.
    output : path or InMemory
        Each piece's mean, with one band for each band used.
    pieces : path or InMemory, optional
        The pieces, numbered from 1.
    bands : sequence or array of int, optional
        The bands to use, counted from 1. By default all spectral ones that hold data are.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    int
        The number of pieces.

    Raises
    ------
    InputError
        If the input cannot be used. The message names the cause and the remedy.

    References
    ----------
    .. [1] Mosaic fusion, from an unattributed paper on updating maps from satellite images. The
           manual's page "Fusion" gives the steps.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> means = core.InMemory()
    >>> core.mosaic(np.array([[1, 2, 3, 50, 51, 52]]), means)
    2
    >>> means.array.tolist()
    [[2.0, 2.0, 2.0, 51.0, 51.0, 51.0]]
    """
    raster, progress = as_raster(raster), progress or Progress()
    steps = progress.steps(selecting=0.1, loading=2, testing=0.3, draining=4, writing=6)
    with Workspace(raster.files) as work, explaining_delays(progress):
        selection = select_spectra(work, raster, bands, steps.selecting)
        described = [
            with_true_zeros(replace(float_band(b.name), metadata=b.metadata))
            for b in selection.bands
        ]
        mean_writer = work.raster_output(output, raster.grid, *described)
        piece_writer = pieces and work.raster_output(pieces, raster.grid, label_band("piece"))
        source = work.load(selection, steps.loading)
        is_flat = has_labels(selection) or _is_flat(work, source, steps.testing)
        labels = work.plane(source.shape, np.uint32)
        borders, total = _drain(work, source, is_flat, labels, steps.draining)
        if not total:
            raise no_common_pixel()
        merged = borders.fragments[borders.fragments != borders.firsts]
        task = functools.partial(_paint, source, labels, borders, merged)
        cost, side = pixel_bytes(source.count), tile_side(source.count)
        for window, (means, numbers) in work.map_tiles(
            task, source.shape, steps.writing, cost, 0, side
        ):
            mean_writer.write(window, means)
            if piece_writer:
                piece_writer.write(window, numbers)
    return total - len(merged)


def read_fragments(source: Source, is_flat: bool, window: Window) -> Fragments:
    """Return the mosaic of one tile: its flat zones if `is_flat`, or else its basins."""
    if is_flat:
        return flat_fragments_of(source.read(window.grown(1)))
    return fragments_of(source.read(window.grown(HALO)))


def has_labels(selection: Selection) -> bool:
    """Say whether the file itself shows that the values number classes or segments."""
    return all(b.class_names or b.name in ("class", "segment", "piece") for b in selection.bands)


def _is_flat(work: Workspace, source: Source, progress: Progress) -> bool:
    """Say whether a raster is a class map or a mask. Its squares depend on no setting."""
    task, cost = functools.partial(_flatness_in, source), pixel_bytes(source.count)
    squares = tiles(source.shape, _SQUARE_SIDE)
    # A few squares show most images for what they are, but may see only the fill of a sparse one.
    few = list(itertools.islice(scattered_tiles(source.shape, _SQUARE_SIDE), _FIRST_SQUARES))
    return all(
        sum(work.run(task, some, cost * _SQUARE_SIDE**2, part), Flatness()).is_flat
        for some, part in zip((few, squares), progress.split(1, 9))
    )


def _flatness_in(source: Source, window: Window) -> Flatness:
    return Flatness.of(source.read(window))


def _drain(
    work: Workspace, source: Source, is_flat: bool, labels: Plane, progress: Progress
) -> tuple[_BorderFragments, int]:
    """Write each pixel's fragment. Return those on tile borders, and the number of all."""
    draining, joining = progress.split(20, 1)
    stitcher: Stitcher[np.ndarray] = Stitcher(labels)
    rims, listed = [], 0
    task = functools.partial(read_fragments, source, is_flat)
    cost, side = pixel_bytes(source.count), tile_side(source.count)
    for window, tile in work.map_tiles(task, source.shape, draining, cost, HALO, side):
        on_rim = np.setdiff1d(np.concatenate([tile.labels[line] for line in SIDES.values()]), [0])
        fragments = on_rim.astype(np.int64) + stitcher.count
        rims.append((fragments, tile.areas[on_rim - 1], tile.means[on_rim - 1]))
        listed += len(on_rim)
        work.require_memory(listed * (80 + 16 * source.count), "Joining the pieces across tiles")
        for seam in stitcher.add(window, tile.labels, len(tile.areas), tile.directions):
            stitcher.link(seam, drains_across(seam.before, seam.after, seam.direction))
    columns = [np.concatenate(column) for column in zip(*rims)]
    return run_cancellable(lambda: _join(stitcher.links(), *columns), joining), stitcher.count


def _join(
    links: np.ndarray, fragments: np.ndarray, areas: np.ndarray, means: np.ndarray
) -> _BorderFragments:
    """Find the pieces among the listed fragments alone, and overwrite `means` with theirs."""
    one, other = np.searchsorted(fragments, links).astype(np.int32)
    piece_of = components(len(fragments), one, other)
    sizes = np.bincount(piece_of, areas)
    for band in means.T:
        band[:] = (np.bincount(piece_of, band * areas.astype(np.float64)) / sizes)[piece_of]
    return _BorderFragments(
        fragments, fragments[np.unique(piece_of, return_index=True)[1]][piece_of], means
    )


def _paint(
    source: Source, labels: Plane, borders: _BorderFragments, merged: np.ndarray, window: Window
) -> tuple[np.ndarray, np.ndarray]:
    """Return a tile's means, and its pieces numbered without the fragments that were merged."""
    numbers = labels.read(window).astype(np.int64)
    last = int(numbers.max())
    base = int(numbers.min(initial=last + 1, where=numbers > 0)) - 1
    local = np.maximum(numbers - base, 0).astype(np.int32)
    values = np.require(source.read(window).values, np.float32, ["C", "W"])
    means = areas_and_means(local, last - base, values, 0)[1]
    firsts = np.arange(base + 1, last + 1)
    own = slice(*np.searchsorted(borders.fragments, (base + 1, last + 1)))
    on_rim = borders.fragments[own] - base - 1
    means[on_rim], firsts[on_rim] = borders.means[own], borders.firsts[own]
    names = np.r_[0, firsts - np.searchsorted(merged, firsts)].astype(np.uint32)
    table = np.hstack([np.full((source.count, 1), np.nan, np.float32), means.T])
    return table.take(local, axis=1), names.take(local)
