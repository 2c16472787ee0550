"""The SVM methods on a scene: each pixel alone, or a majority vote in watershed basins."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....base.progress import Progress
from ....base.window import Reader, Source, Window, trim
from ....io.georeference.grid import Grid
from ....ops.spectral.projection import Projection
from ....runner.regions import compacted
from ....runner.steps.factor_axes import Projected
from ....runner.workspace import Workspace
from ...morphology.jobs.gradient import beucher_relief
from ...morphology.jobs.order_request import OrderRequest
from ..svm import SVM
from ._basins import Basins, vote_in_basins, voting_basins
from ._class_map import ClassMap
from ._svm_prediction import SCORE_SCALE, Prediction, predict_scene, predict_window

# In cross-validation, a basin votes with its part within this many pixels of the tested ones.
_VOTE_HALO = 16


@dataclass(frozen=True)
class SvmClassifier:
    """An SVM on standardised bands, and the settings of the gradient whose basins vote.

    Attributes
    ----------
    exempt
        The classes from 0 that the vote would wipe out. Their pixels keep the SVM's class.
    """

    standard: Projection
    svm: SVM
    ordering: str
    radius: int
    seed: int
    exempt: tuple[int, ...] = ()


def beucher_basins(
    work: Workspace,
    image: Source,
    grid: Grid,
    ordering: str,
    radius: int,
    seed: int,
    method: str,
    progress: Progress,
) -> Basins:
    """Return the watershed basins of the Beucher gradient, in which `method` votes."""
    steps = progress.steps(ranking=1, making_relief=1, draining=4)
    order = OrderRequest(ordering, seed=seed).learn(work, image, grid, steps.ranking)
    relief = beucher_relief(work, image, order, radius, steps.making_relief)
    return voting_basins(work, image, relief, method != "nwheds", steps.draining)


class SvmMaps(NamedTuple):
    """The SVM's class for each pixel, and a reader of the classes after any vote."""

    prediction: Prediction
    voted: Reader

    def class_map(self, exempt: Sequence[int] = ()) -> ClassMap:
        """Return the map. Pixels of the `exempt` classes, from 0, keep the SVM's class."""
        read = functools.partial(_with_exempt, self.prediction.classes.read, self.voted, exempt)
        scores = self.prediction.scores
        with_score = functools.partial(_with_score, scores, read if exempt else self.voted)
        return ClassMap(with_score, 60 + 2 * scores.count)


def svm_maps(
    work: Workspace,
    image: Source,
    trained: SvmClassifier,
    basins: Basins | None,
    progress: Progress,
) -> SvmMaps:
    """Classify each pixel, and then vote if there are basins."""
    steps = progress.steps(predicting=6, voting=basins is not None)
    source = Projected(image, trained.standard)
    prediction = predict_scene(work, source, trained.svm, steps.predicting)
    if basins is None:
        return SvmMaps(prediction, prediction.classes.read)
    return SvmMaps(prediction, vote_in_basins(work, basins, prediction, steps.voting))


def _with_score(
    scores: Source, read_classes: Reader, window: Window
) -> tuple[np.ndarray, np.ndarray]:
    """Return the classes, and the SVM's score for each from 0 to 1."""
    classes = read_classes(window)
    chosen = classes.astype(np.intp).clip(1)[None] - 1
    (score,) = np.take_along_axis(scores.read(window).values, chosen, axis=0)
    return classes, score / np.float32(SCORE_SCALE)


def _with_exempt(
    pixels: Reader, voted: Reader, exempt: Sequence[int], window: Window
) -> np.ndarray:
    own = pixels(window)
    return np.where(np.isin(own, np.add(exempt, 1)), own, voted(window))


@dataclass(frozen=True)
class SvmMapper:
    """Classifies a few small windows for cross-validation, with the vote if there are basins."""

    standard: Source
    svm: SVM
    basins: Basins | None

    def __call__(self, windows: Sequence[Window]) -> list[np.ndarray]:
        return [*map(functools.partial(self._classes, halo_of(self.basins)), windows)]

    def _classes(self, halo: int, window: Window) -> np.ndarray:
        classes = predict_window(self.standard, self.svm, window.grown(halo))[0]
        if self.basins is None:
            return classes
        regions = self.basins.read(window.grown(halo))
        present, indices = compacted(regions)
        votes = np.zeros((len(present), self.svm.classes + 1), np.int64)
        np.add.at(votes, (indices.ravel(), classes.ravel()), 1)
        winners = votes[:, 1:].argmax(axis=1)[indices].reshape(classes.shape) + 1
        return trim(np.where(regions > 0, winners, classes), halo)


def halo_of(basins: Basins | None) -> int:
    """Return how many pixels an :class:`SvmMapper` reads beyond a window."""
    return 0 if basins is None else _VOTE_HALO
