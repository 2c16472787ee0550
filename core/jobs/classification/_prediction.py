"""Training an SVM on marked pixels, and applying it to a whole raster."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from ...classification import mnf, svm
from ...progress import Progress
from ...raster.window import Block, Source, Window
from ...runner.blas import single_threaded_blas
from ...runner.pool import run_cancellable, run_tasks
from ...runner.scratch import Plane, Stack
from ...runner.workspace import Workspace
from ...segmentation.factors import Axes
from ...vector.marking import MarkedPixels, values_at
from ..spectra import SUM_SIDE, band_minima, pixel_bytes_of

SCORE_SCALE = 255
_PREDICTION_SIDE = 256


@dataclass(frozen=True)
class Prediction:
    """Each pixel's class from 1, and its score for every class in 255ths."""

    classes: Plane
    scores: Stack


def scene_axes(work: Workspace, source: Source, progress: Progress) -> tuple[Axes, Axes]:
    """Return the scene's standardised bands and its minimum-noise-fraction axes."""
    ranging, summing = progress.split(1, 3)
    origin, _ = band_minima(work, source, ranging)
    task = functools.partial(_scatter_window, source, origin)
    tiles = work.map_tiles(task, source.shape, summing, pixel_bytes_of(source, 6), side=SUM_SIDE)
    return mnf.feature_axes(functools.reduce(np.add, (part for _, part in tiles)), origin)


def learn_and_predict(
    work: Workspace, source: Source, examples: MarkedPixels, seed: int, progress: Progress
) -> Prediction:
    """Tune and train on examples that their classes own, and classify every valid pixel."""
    steps = progress.steps(reading=1, tuning=2, training=1, predicting=6)
    spectra, classes = values_at(work, source, examples, steps.reading)[0], examples.owners
    # Tiles already keep the cores busy, and threads within each product would only contend.
    with single_threaded_blas():
        run = functools.partial(run_tasks, threads=work.settings.threads, progress=steps.tuning)
        cost, gamma, share_right = svm.tune(spectra, classes, np.random.default_rng(seed), run)
        model = run_cancellable(lambda: svm.train(spectra, classes, cost, gamma), steps.training)
        progress.info(
            f"SVM on {source.count} features: C = {cost:g}, gamma = {gamma:.3g}, "
            f"{len(model.support)} support vectors, {share_right:.1%} right in cross-validation."
        )
        result = Prediction(
            work.plane(source.shape, np.uint8), work.stack(model.classes, source.shape, np.uint8)
        )
        task = functools.partial(_predict_window, source, model)
        pixel_bytes = pixel_bytes_of(source, 2) + 12 * model.classes
        side = (
            _PREDICTION_SIDE if max(source.shape) > 2 * _PREDICTION_SIDE else _PREDICTION_SIDE // 4
        )
        for window, (winners, scores) in work.map_tiles(
            task, source.shape, steps.predicting, pixel_bytes, side=side
        ):
            result.classes.write(window, winners)
            result.scores.write(window, Block(scores, winners > 0))
    return result


def _scatter_window(source: Source, origin: np.ndarray, window: Window) -> np.ndarray:
    return mnf.scatter_sums(source.read(window), origin)


def _predict_window(
    source: Source, model: svm.SVM, window: Window
) -> tuple[np.ndarray, np.ndarray]:
    values, valid = source.read(window)
    classes, scores = (
        np.zeros(window.shape, np.uint8),
        np.zeros((model.classes, *window.shape), np.uint8),
    )
    winners, shares = model.predict(values.reshape(source.count, -1).T[valid.ravel()])
    classes[valid], scores[:, valid] = winners + 1, np.rint(shares.T * SCORE_SCALE)
    return classes, scores
