"""The pixels to train on, the features that they belong to, and the map's legend."""

from __future__ import annotations

import functools

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ....base.errors import InputError
from ....base.progress import Progress
from ....base.window import Reader, Source, Window
from ....io.bands.class_names import tidy
from ....runner.components import label_components
from ....runner.steps.spectra import random_keys
from ....runner.workspace import Workspace
from ..folds import balanced_subset
from ..training_set import TrainingPixels
from ._ground_truth import Truth
from ._legend import Category
from ._training_places import KEPT_PLACES, TrainingPlaces, checksum_of, place_sum


def training_examples(
    work: Workspace, truth: Truth, image: Source, most: int, seed: int, progress: Progress
) -> tuple[TrainingPixels, dict[int, Category], TrainingPlaces]:
    """Return up to `most` valid pixels in random order, the map's legend, and where all lie."""
    steps = progress.steps(joining=truth.strokes is None, sampling=1)
    if truth.strokes is None:
        owners = label_components(work, image.shape, truth.read, steps.joining).labels.read
    else:
        owners = truth.strokes.painted
    examples, training_places = _sample(work, truth, owners, image, most, seed, steps.sampling)
    counts = np.bincount(examples.classes, minlength=len(truth.keys))
    classes = [each._replace(name=tidy(each.name)) for each in truth.classes]
    _check_counts(truth, np.array([each.name for each in classes], object), counts, progress)
    examples = examples._replace(
        classes=(np.cumsum(counts > 0) - 1)[examples.classes], features=_joined(examples)
    )
    examples = examples.where(balanced_subset(examples.classes, most, np.random.default_rng(seed)))
    progress.info(f"Training on {len(examples.rows)} pixels of {np.count_nonzero(counts)} classes.")
    are_labels = all(isinstance(key, int) and 0 < key < 2**16 for key in truth.keys)
    values = [int(key) if are_labels else number for number, key in enumerate(truth.keys, start=1)]
    legend = {value: each for value, each, count in zip(values, classes, counts) if count}
    if any(each.code not in (None, value) for value, each in legend.items()):
        entries = ", ".join(f"{value} for class '{each.name}'" for value, each in legend.items())
        progress.info(f"A map's values run from 1 to 65,535, so this one has {entries}.")
    return examples, legend, training_places


def _check_counts(truth: Truth, names: np.ndarray, counts: np.ndarray, progress: Progress) -> None:
    if not counts.any():
        raise InputError(
            "No training pixel lies on valid pixels of the image: all are unlabelled or on nodata. "
            "Check the training data, and the image's nodata."
        )
    if np.count_nonzero(counts) == 1:
        remedy = "Add examples of at least one more."
        if truth.raster and 0 not in truth.keys:
            remedy += " If 0 is one, give the training raster another nodata value, such as 255."
        raise InputError(f"Only one class, '{names[counts > 0][0]}', has training pixels. {remedy}")
    if not counts.all():
        progress.warn(
            "These classes have no valid training pixel, and are left out: "
            f"{', '.join(names[counts == 0])}."
        )
    if (counts == 1).any():
        progress.warn(
            f"These classes have only one training pixel, which cannot show their variety: "
            f"{', '.join(names[counts == 1])}. Add examples of them."
        )


def _joined(examples: TrainingPixels) -> np.ndarray:
    """Renumber the features, so that those of one class that touch share a number.

    A copy of a feature, or a stroke drawn in two goes, could otherwise be both trained on and
    held out. The numbers follow the pixels, so the order of the layer does not matter.
    """
    places = np.column_stack([examples.rows, examples.cols, 2 * examples.classes])
    touching = cKDTree(places).query_pairs(1.5, output_type="ndarray")
    owners = np.unique(examples.features, return_inverse=True)[1]
    graph = sparse.coo_matrix(
        (np.ones(len(touching), bool), tuple(owners[touching].T)), shape=(owners.max() + 1,) * 2
    )
    joined = connected_components(graph, directed=False)[1][owners]
    return np.argsort(np.argsort(np.unique(joined, return_index=True)[1]))[joined]


def _sample(
    work: Workspace,
    truth: Truth,
    owners: Reader,
    image: Source,
    most: int,
    seed: int,
    progress: Progress,
) -> tuple[TrainingPixels, TrainingPlaces]:
    """Return up to `most` random valid pixels of each class."""
    kept, total, places = np.zeros((5, 0)), 0, 0
    task = functools.partial(_sample_window, truth.read, owners, image, most, seed)
    pixel_bytes = 100 + 2 * image.count * image.dtype.itemsize
    for _, (part, count, own) in work.map_tiles(
        task, image.shape, progress, pixel_bytes, side=256, is_wanted=truth.reaches
    ):
        if count:
            total, places = total + count, places + own
            kept = _lowest_of_each_class(np.hstack([kept, part]), most)
    examples = TrainingPixels(*kept[1:].astype(np.int64))
    some = examples.where(np.argsort(kept[0])[:KEPT_PLACES])
    return examples, TrainingPlaces(total, some.rows, some.cols, checksum_of(places))


def _sample_window(
    read: Reader, owners: Reader, image: Source, most: int, seed: int, window: Window
) -> tuple[np.ndarray, int, int]:
    """Return a sample of a window's training pixels, the number of all, and their place sum.

    The sample's rows are the random keys, rows, columns, classes and features.
    """
    classes = read(window)
    rows, cols = np.nonzero(classes)
    if not len(rows):
        return np.zeros((5, 0)), 0, 0
    box = Window.around(rows + window.row, cols + window.col)
    classes = classes[box.within(window)] * image.read(box).valid
    is_marked = classes > 0
    rows, cols = np.nonzero(is_marked)
    rows, cols = rows + box.row, cols + box.col
    table = [random_keys(rows, cols, seed), rows, cols, classes[is_marked] - 1]
    lowest = _lowest_of_each_class(np.array([*table, owners(box)[is_marked]]), most)
    return lowest, len(rows), place_sum(rows, cols)


def _lowest_of_each_class(table: np.ndarray, most: int) -> np.ndarray:
    table = table[:, np.lexsort((table[0], table[3]))]
    return table[:, np.arange(table.shape[1]) - np.searchsorted(table[3], table[3]) < most]
