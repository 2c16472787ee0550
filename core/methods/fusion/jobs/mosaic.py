"""The mosaic of a whole raster, from inputs to outputs.

A scene has a piece for every six pixels or so, too many for a table of their spectra. Only those
on tile borders are listed; the rest are averaged as their tile is written.
"""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....base.jit import explaining_delays
from ....base.progress import Progress
from ....base.window import Source, Window, tiles
from ....io.memory.in_memory import Output
from ....io.raster.reader import RasterLike, Selection, as_raster
from ....io.raster.writer import float_band, label_band, with_true_zeros
from ....ops.graph.basins import DOWN, MINIMUM, RIGHT, SIDES, drains_across
from ....ops.graph.connected_components import components
from ....runner.arguments import checked
from ....runner.pool import run_cancellable
from ....runner.scratch import Plane
from ....runner.steps.spectra import BandNumbers, no_common_pixel, select_spectra
from ....runner.workspace import Workspace
from ..flatness import Flatness, FlatSource
from ..fragments import (
    HALO,
    Fragments,
    areas_and_means,
    flat_fragments_of,
    fragments_of,
    pixel_bytes,
    tile_side,
)
from ..surroundings import evenly

_JUDGED_SIDE, _FIRST_SQUARES = 128, 23


class _Seams(NamedTuple):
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
    steps = progress.steps(selecting=0.1, loading=2, judging=0.3, draining=4, writing=6)
    with Workspace(raster.files) as work, explaining_delays(progress):
        selection = select_spectra(work, raster, bands, steps.selecting)
        described = [
            with_true_zeros(replace(float_band(b.name), metadata=b.metadata))
            for b in selection.bands
        ]
        mean_writer = work.raster_output(output, raster.grid, *described)
        piece_writer = pieces and work.raster_output(pieces, raster.grid, label_band("piece"))
        source = work.load(selection, steps.loading)
        if has_labels(selection) or _is_flat(work, source, steps.judging):
            source = FlatSource(source)
        labels = work.plane(source.shape, np.uint32)
        seams, total = _drain(work, source, labels, steps.draining)
        if not total:
            raise no_common_pixel()
        merged = seams.fragments[seams.fragments != seams.firsts]
        task = functools.partial(_paint, source, labels, seams, merged)
        cost, side = pixel_bytes(source.count), tile_side(source.count)
        for window, (means, numbers) in work.map_tiles(
            task, source.shape, steps.writing, cost, 0, side
        ):
            mean_writer.write(window, means)
            if piece_writer:
                piece_writer.write(window, numbers)
    return total - len(merged)


def read_fragments(source: Source, window: Window) -> Fragments:
    """Return the mosaic of one tile."""
    if isinstance(source, FlatSource):
        return flat_fragments_of(source.read(window.grown(1)))
    return fragments_of(source.read(window.grown(HALO)))


def has_labels(selection: Selection) -> bool:
    """Say whether the file itself shows that the values number classes or segments."""
    return all(b.class_names or b.name in ("class", "segment", "piece") for b in selection.bands)


def _is_flat(work: Workspace, source: Source, progress: Progress) -> bool:
    """Count in squares of one size, so that no setting changes the verdict."""
    task, cost = functools.partial(_flatness_in, source), pixel_bytes(source.count)
    squares = tiles(source.shape, _JUDGED_SIDE)
    # A few squares show most images for what they are, but may see only the fill of a sparse one.
    few = [squares[index] for index in evenly(np.arange(len(squares)), _FIRST_SQUARES)]
    return all(
        sum(work.run(task, some, cost * _JUDGED_SIDE**2, part), Flatness()).is_flat
        for some, part in zip((few, squares), progress.split(1, 9))
    )


def _flatness_in(source: Source, window: Window) -> Flatness:
    return Flatness.of(source.read(window))


def _drain(
    work: Workspace, source: Source, labels: Plane, progress: Progress
) -> tuple[_Seams, int]:
    """Give all fragments numbers, and join those that meet on tile borders."""
    draining, joining = progress.split(20, 1)
    rims, links = [], [np.zeros((2, 0), np.uint32)]
    waiting: dict[tuple[int, int, int], tuple[np.ndarray, np.ndarray]] = {}
    total = listed = 0
    task = functools.partial(read_fragments, source)
    cost, side = pixel_bytes(source.count), tile_side(source.count)
    for window, tile in work.map_tiles(task, source.shape, draining, cost, HALO, side):
        numbers = np.where(tile.labels > 0, tile.labels.astype(np.uint32) + np.uint32(total), 0)
        labels.write(window, numbers)
        on_rim = np.setdiff1d(np.concatenate([tile.labels[line] for line in SIDES.values()]), [0])
        rims.append(
            (on_rim.astype(np.int64) + total, tile.areas[on_rim - 1], tile.means[on_rim - 1])
        )
        total, listed = total + len(tile.areas), listed + len(on_rim)
        work.require_memory(listed * (80 + 16 * source.count), "Joining the pieces across tiles")
        for onwards, down, right in ((DOWN, window.rows, 0), (RIGHT, 0, window.cols)):
            back = MINIMUM - onwards
            if (window.row, window.col, onwards) in waiting:
                before, directions = waiting.pop((window.row, window.col, onwards))
                pairs = np.stack([before, numbers[SIDES[back]]])
                linked = drains_across(directions, tile.directions[back], onwards)
                links.append(pairs[:, linked & pairs.all(axis=0)])
            rim = numbers[SIDES[onwards]].copy(), tile.directions[onwards]
            waiting[window.row + down, window.col + right, onwards] = rim
    columns = [np.concatenate(column) for column in zip(*rims)]
    return run_cancellable(lambda: _join(np.hstack(links), *columns), joining), total


def _join(links: np.ndarray, fragments: np.ndarray, areas: np.ndarray, means: np.ndarray) -> _Seams:
    one, other = np.searchsorted(fragments, links).astype(np.int32)
    piece_of = components(len(fragments), one, other)
    sizes = np.bincount(piece_of, areas)
    for band in means.T:
        band[:] = (np.bincount(piece_of, band * areas.astype(np.float64)) / sizes)[piece_of]
    return _Seams(fragments, fragments[np.unique(piece_of, return_index=True)[1]][piece_of], means)


def _paint(
    source: Source, labels: Plane, seams: _Seams, merged: np.ndarray, window: Window
) -> tuple[np.ndarray, np.ndarray]:
    """Return a tile's means, and its pieces numbered without the fragments that were merged."""
    numbers = labels.read(window).astype(np.int64)
    last = int(numbers.max())
    base = int(numbers.min(initial=last + 1, where=numbers > 0)) - 1
    local = np.maximum(numbers - base, 0).astype(np.int32)
    values = np.require(source.read(window).values, np.float32, ["C", "W"])
    means = areas_and_means(local, last - base, values, 0)[1]
    firsts = np.arange(base + 1, last + 1)
    own = slice(*np.searchsorted(seams.fragments, (base + 1, last + 1)))
    on_rim = seams.fragments[own] - base - 1
    means[on_rim], firsts[on_rim] = seams.means[own], seams.firsts[own]
    names = np.r_[0, firsts - np.searchsorted(merged, firsts)].astype(np.uint32)
    table = np.hstack([np.full((source.count, 1), np.nan, np.float32), means.T])
    return table.take(local, axis=1), names.take(local)
