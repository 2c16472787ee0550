"""Training an SVM on examples, and applying it to a whole raster."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from ....base.progress import Progress
from ....base.window import Block, Source, Window
from ....runner.pool import run_cancellable, run_tasks
from ....runner.scratch import Plane, Stack
from ....runner.steps.spectra import pixel_bytes_of
from ....runner.workspace import Workspace
from .. import svm

SCORE_SCALE = 255
_PREDICTION_SIDE = 256


@dataclass(frozen=True)
class Prediction:
    """Each pixel's class from 1, and its score for every class in 255ths."""

    classes: Plane
    scores: Stack


def train_svm(
    work: Workspace, spectra: np.ndarray, classes: np.ndarray, seed: int, progress: Progress
) -> svm.SVM:
    """Tune and train on ``(n, bands)`` examples of every class from 0."""
    steps = progress.steps(tuning=2, training=1)
    run = functools.partial(run_tasks, threads=work.settings.threads, progress=steps.tuning)
    cost, gamma = svm.tune(spectra, classes, np.random.default_rng(seed), run)
    return run_cancellable(lambda: svm.train(spectra, classes, cost, gamma), steps.training)


def prediction_bytes(source: Source, model: svm.SVM) -> int:
    """Return the memory that classifying takes for each pixel."""
    return pixel_bytes_of(source, 2) + 12 * model.classes


def predict_scene(
    work: Workspace, source: Source, model: svm.SVM, progress: Progress
) -> Prediction:
    """Classify every valid pixel."""
    result = Prediction(
        work.plane(source.shape, np.uint8), work.stack(model.classes, source.shape, np.uint8)
    )
    task = functools.partial(predict_window, source, model)
    pixel_bytes = prediction_bytes(source, model)
    side = _PREDICTION_SIDE if max(source.shape) > 2 * _PREDICTION_SIDE else _PREDICTION_SIDE // 4
    for window, (winners, scores) in work.map_tiles(
        task, source.shape, progress, pixel_bytes, side=side
    ):
        result.classes.write(window, winners)
        result.scores.write(window, Block(scores, winners > 0))
    return result


def predict_window(source: Source, model: svm.SVM, window: Window) -> tuple[np.ndarray, np.ndarray]:
    """Return a window's classes from 1, and its scores."""
    values, valid = source.read(window)
    classes, scores = (
        np.zeros(window.shape, np.uint8),
        np.zeros((model.classes, *window.shape), np.uint8),
    )
    winners, shares = model.predict(values.reshape(source.count, -1).T[valid.ravel()])
    classes[valid], scores[:, valid] = winners + 1, np.rint(shares.T * SCORE_SCALE)
    return classes, scores
