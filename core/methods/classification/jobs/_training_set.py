"""Reading the examples and their surroundings, as the default classifier's training set."""

from __future__ import annotations

import functools

import numpy as np

from ....base.errors import InputError
from ....base.progress import Progress
from ....base.window import Source, Window
from ....runner.pool import run_cancellable
from ....runner.steps.marking import MarkedPixels, values_at
from ....runner.steps.spectra import pixel_bytes_of
from ....runner.workspace import Workspace
from ..feature_spaces import FeatureSpaces
from ..folds import balanced_subset
from ..training_set import PATCH_HALO, RING, FeaturePatch, TrainingPixels, TrainingSet, usual_edge
from ._overview import Overview

# So many features grow, or two a class. With more examples than that, growth adds little.
_MOST_PATCHES = 96
# A larger feature grows from its part within this many pixels of one of its own.
_SEED_RADIUS = 24


def read_training_set(
    work: Workspace,
    image: Source,
    overview: Overview,
    examples: TrainingPixels,
    seed: int,
    progress: Progress,
) -> TrainingSet:
    """Read each example's ring, and the pixels that some of the features grow into."""
    steps = progress.steps(reading_rings=1, reading=2, growing=1)
    spaces, rng = overview.spaces, np.random.default_rng(seed)
    rows, cols = (np.add.outer(own, step).ravel() for own, step in zip(examples[:2], RING.T))
    spectra, valid = values_at(work, image, MarkedPixels(rows, cols, rows), steps.reading_rings)
    rings = spaces.project(spectra.T).reshape(-1, len(examples.rows), len(RING))
    rings = np.where(valid.reshape(rings.shape[1:]), rings, rings[..., :1])

    if not np.ptp(rings[..., 0], axis=1).any():
        raise InputError(
            "All training pixels have the same values, so nothing tells their classes apart. Check "
            "the image and its bands."
        )

    firsts = np.unique(examples.features, return_index=True)[1]
    most = max(_MOST_PATCHES, 2 * int(examples.classes.max() + 1))
    firsts = firsts[balanced_subset(examples.classes[firsts], most, rng)]
    task = functools.partial(_read_patch, image, spaces)
    size = (2 * (_SEED_RADIUS + PATCH_HALO) + 1) ** 2 * (pixel_bytes_of(image) + 400)
    patches = list(work.run(task, [_seeds(examples, i) for i in firsts], size, steps.reading))
    usual, sizes = usual_edge(patches), examples.sizes[firsts]
    grown = run_cancellable(
        lambda: [patch.grown(usual, size, rng) for patch, size in zip(patches, sizes)],
        steps.growing,
    )
    grown_from = firsts.repeat([part.shape[1] for part in grown])
    scene = spaces.project(overview.sample)
    return TrainingSet(spaces, usual, examples, rings, np.hstack(grown), grown_from, scene)


def _seeds(examples: TrainingPixels, index: int) -> TrainingPixels:
    rows, cols, _, features = examples
    steps = np.maximum(abs(rows - rows[index]), abs(cols - cols[index]))
    return examples.where((features == features[index]) & (steps <= _SEED_RADIUS))


def _read_patch(image: Source, spaces: FeatureSpaces, seeds: TrainingPixels) -> FeaturePatch:
    window = Window.around(seeds.rows, seeds.cols).grown(PATCH_HALO).clipped(image.shape)
    return FeaturePatch.of(spaces, image.read(window), MarkedPixels(*seeds[:3]).mask(window))
