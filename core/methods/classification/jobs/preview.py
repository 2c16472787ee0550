"""The map of one window of a scene, for those who are adding examples."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....base.options import SEED
from ....base.progress import Progress
from ....base.window import Window
from ....io.raster.reader import Raster
from ....ops.geometry.feature import Feature
from ....runner.blas import single_threaded_blas
from ....runner.steps.spectra import select_spectra
from ....runner.workspace import Workspace
from ..ensemble_training import learn
from ..kernel_ridge_ensemble import HALO
from ..options import MAX_SAMPLES
from ._default import TILE_SIDE, EnsembleMapper
from ._examples import training_examples
from ._ground_truth import TruthRequest
from ._lost_classes import pins_for
from ._overview import overview_of
from ._spatial import Outcome
from ._training_set import read_lessons

# Tiles are kept for panning, until there are this many. Each takes a third of a megabyte.
_MOST_TILES = 200


class ClassPreview(NamedTuple):
    """A window's classes, as places from 1 in `names` and 0 on nodata, and the confidence."""

    window: Window
    classes: np.ndarray
    confidence: np.ndarray
    names: list[str]


class _Taught(NamedTuple):
    features: Sequence[Feature]
    outcome: Outcome
    names: list[str]
    warnings: list[str]
    tiles: dict[Window, tuple[np.ndarray, np.ndarray]]


class ClassPreviewer:
    """Keeps a scene's overview, and the last classifier. Use it on one thread at a time."""

    def __init__(self, raster: Raster, progress: Progress) -> None:
        # Warnings are held back, since they are true of later answers too.
        self._grid, (opening, self._doubts) = raster.grid, progress.keeping_warnings(silently=True)
        with Workspace(is_local=True) as work, single_threaded_blas():
            self._image = select_spectra(work, raster, None, opening)
            self._overview = overview_of(work, self._image, opening)
        self._taught: _Taught | None = None

    def preview(
        self, features: Sequence[Feature], window: Window, progress: Progress
    ) -> ClassPreview:
        """Return what `classify` gives there by default, from features that hold their class."""
        with Workspace(is_local=True) as work, single_threaded_blas():
            if self._taught is None or self._taught.features != features:
                self._taught = self._teach(work, features, progress)
            _, outcome, names, warnings, done = self._taught
            progress.warn_of([*self._doubts, *warnings])
            wanted = self._tiles_of(window)
            for tile in done.keys() - wanted if len(done) > _MOST_TILES else ():
                del done[tile]
            missing = [tile for tile in wanted if tile not in done]
            size = (TILE_SIDE + 2 * HALO) ** 2 * outcome.pixel_bytes
            done.update(zip(missing, work.run(outcome.read, missing, size, progress)))
        classes, confidence = np.zeros(window.shape, np.uint8), np.zeros(window.shape, np.float32)
        for tile in wanted:
            inside, part = (tile.overlap(window).within(whole) for whole in (window, tile))
            classes[inside], confidence[inside] = (layer[part] for layer in done[tile])
        return ClassPreview(window, classes, confidence, names)

    def _teach(self, work: Workspace, features: Sequence[Feature], progress: Progress) -> _Taught:
        image, (progress, warnings) = self._image, progress.keeping_warnings(silently=True)
        truth = TruthRequest("training", features, None, None).open(
            work, self._grid, image, progress
        )
        examples, legend, _ = training_examples(work, truth, image, MAX_SAMPLES, SEED, progress)
        lessons = read_lessons(work, image, self._overview, examples, SEED, progress)
        outcome = EnsembleMapper(image, learn(lessons, SEED), examples.votes).outcome
        names = [each.name for each in legend.values()]
        pins = pins_for(work, outcome, examples, names, progress)
        return _Taught(features, pins.on(outcome), names, warnings, {})

    def _tiles_of(self, window: Window) -> list[Window]:
        rows, cols = (
            range(part.start // TILE_SIDE * TILE_SIDE, part.stop, TILE_SIDE)
            for part in window.slices
        )
        return [
            Window(row, col, TILE_SIDE, TILE_SIDE).clipped(self._grid.shape)
            for row in rows
            for col in cols
        ]
