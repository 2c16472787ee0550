"""Marginal and vector morphology from file to file."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError, check_choice, check_range
from ...jit import explaining_delays
from ...morphology import footprints, vector
from ...morphology.options import MAX_RADIUS, OPERATIONS, SHAPES
from ...morphology.orderings import Ordering
from ...paths import PathLike
from ...progress import Progress
from ...raster.band import Band, float_type
from ...raster.reader import Raster, as_raster
from ...raster.window import Block, Source, Window, tiles, trim
from ...raster.writer import bands_like
from ...runner.scratch import Stack
from ...runner.workspace import Workspace
from ...vector.features import Features
from ..spectra import pixel_bytes_of, select_spectra
from .ordering_map import OrderRequest

# The local operation that each of the others starts with.
_FIRST_STEPS = {
    "top-hat": "opening",
    "black-hat": "closing",
    "opening-by-reconstruction": "erosion",
    "closing-by-reconstruction": "dilation",
}
_RECONSTRUCTION_SIDE = 256


def vector_morphology(
    raster: Raster | PathLike,
    output: PathLike,
    *,
    bands: Sequence[int] | None = None,
    operation: str = "erosion",
    ordering: str = "norm",
    shape: str = "disc",
    radius: int = 1,
    angle: float = 0.0,
    object_samples: Features | None = None,
    background_samples: Features | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> None:
    """Apply a morphological operation to whole spectra, or band by band if `ordering` is marginal.

    The output keeps the input's type, scale, nodata and band descriptions. The two hats are
    differences, which can be negative, and so are floats.

    Parameters
    ----------
    angle
        The direction of a line in degrees, anticlockwise from the x axis.
    object_samples, background_samples
        What the laam orderings learn from. Dilation grows what resembles the object.
    """
    raster, progress = as_raster(raster), progress or Progress()
    request = OrderRequest(ordering, object_samples, background_samples, seed)
    check_choice("operation", operation, OPERATIONS)
    check_choice("shape", shape, SHAPES)
    check_range("radius", radius, 1, MAX_RADIUS)
    is_hat, is_global = operation.endswith("hat"), operation.endswith("reconstruction")
    selecting, loading, learning, operating, rebuilding, writing = progress.split(
        0.1, 2, 1, 5, 20 * is_global, 2 * is_global
    )
    with Workspace([*raster.files, *request.files]) as work, explaining_delays(progress):
        selection = select_spectra(work, raster, bands, selecting)
        if any(band.scale < 0 for band in selection.bands):
            raise InputError(
                "A band has a negative scale. Apply it first with gdal_translate -unscale."
            )
        stored = replace(selection, is_stored=True)
        described = (
            [_as_difference(band, selection.dtype) for band in selection.bands]
            if is_hat
            else bands_like(stored)
        )
        writer = work.raster_output(output, raster.grid, *described)
        source = work.load(selection if is_hat else stored, loading)
        order = request.learn(
            work,
            source if is_hat or not _is_scaled(selection.bands) else selection,
            raster.grid,
            learning,
        )
        if not is_hat and _is_scaled(selection.bands):
            order = _OfStored(
                order.name, order.foreground, order.background, order.scale, selection.bands
            )

        step = _FIRST_STEPS.get(operation, operation)
        halo = radius * (2 if step in ("opening", "closing") else 1)
        offsets = footprints.named(shape, radius, angle)
        task = functools.partial(_operate, source, order, operation, step, offsets, halo)
        pixel_bytes = 60 + source.count * (
            4 * source.dtype.itemsize + (8 if is_hat or _is_scaled(selection.bands) else 0)
        )
        results = work.map_tiles(task, source.shape, operating, pixel_bytes, halo)
        if not is_global:
            for window, block in results:
                writer.write(window, *block)
            return
        marker = work.stack(source.count, source.shape, source.dtype)
        for window, block in results:
            marker.write(window, block)
        _reconstruct(
            work, marker, source, order, "dilation" if step == "erosion" else "erosion", rebuilding
        )
        work.fill(writer, marker.read, writing, pixel_bytes)


@dataclass(frozen=True)
class _OfStored(Ordering):
    """An order on scaled values that is handed the stored numbers, which then come back exact."""

    bands: Sequence[Band] = ()

    def key(self, values: np.ndarray) -> np.ndarray:
        ignored = np.ones(values.shape[1:], bool)
        return super().key(
            np.array([band.decode(v, ignored) for band, v in zip(self.bands, values)])
        )

    def follows_band(self, dtype: np.dtype) -> bool:
        return self.name == "lexicographic"


def _is_scaled(bands: Sequence[Band]) -> bool:
    return any(band.is_scaled for band in bands)


def _as_difference(band: Band, dtype: np.dtype) -> Band:
    return replace(
        band, stored_dtype=float_type(dtype), nodata=np.nan, scale=1.0, offset=0.0, has_mask=False
    )


def _operate(
    source: Source,
    order: Ordering,
    operation: str,
    step: str,
    offsets: np.ndarray,
    halo: int,
    window: Window,
) -> Block:
    block = source.read(window.grown(halo))
    result, valid = trim(vector.apply(step, block, offsets, order), halo), trim(block.valid, halo)
    if not valid.all():
        result = np.where(valid, result, result.dtype.type(0))
    if operation.endswith("hat"):
        pair = trim(block.values, halo), result
        result = np.subtract(
            *pair[:: 1 if operation == "top-hat" else -1], dtype=float_type(result.dtype)
        )
    return Block(result, valid)


def _reconstruct(
    work: Workspace, marker: Stack, source: Source, order: Ordering, by: str, progress: Progress
) -> None:
    """Reconstruct in place, returning to each tile whose neighbour changed along their border."""
    side = work.settings.tile_side or _RECONSTRUCTION_SIDE
    windows = {(w.row // side, w.col // side): w for w in tiles(source.shape, side)}
    size = (side + 2) ** 2 * (200 + 2 * pixel_bytes_of(source))
    task = functools.partial(_reconstruct_window, marker, source, order, by)
    waiting = set(windows)
    while waiting:
        sweep, progress = progress.split(1, 1)
        # Tiles of one parity do not touch, so none reads what another is having written.
        for parity, part in zip(np.ndindex(2, 2), sweep.split(1, 1, 1, 1)):
            places = sorted(place for place in waiting if (place[0] % 2, place[1] % 2) == parity)
            waiting -= set(places)
            results = work.run(task, [windows[place] for place in places], size, part)
            for (row, col), (block, sides) in zip(places, results):
                marker.write(windows[row, col], block)
                waiting |= {(row + down, col + right) for down, right in sides} & windows.keys()


def _reconstruct_window(
    marker: Stack, source: Source, order: Ordering, by: str, window: Window
) -> tuple[Block, list[tuple[int, int]]]:
    """Return the tile, and the directions of the neighbours that can gain from it."""
    before, block = marker.read(window.grown(1)).values, source.read(window.grown(1))
    after = np.where(block.valid, vector.reconstruct(before, block, order, by), before)
    changed = (after != before).any(axis=0)
    parts = {-1: np.s_[:1], 0: np.s_[1:-1], 1: np.s_[-1:]}
    sides = [(r, c) for r in parts for c in parts if (r or c) and changed[parts[r], parts[c]].any()]
    return Block(trim(after, 1), trim(block.valid, 1)), sides
