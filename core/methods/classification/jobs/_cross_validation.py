"""Cross-validation of a whole method, spatial step included, on held-out vector features."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ....base.progress import Progress
from ....base.window import Window
from ....io.bands.class_names import quoted
from ....runner.workspace import Workspace
from ..accuracy_measures import Accuracy
from ..adjusted_areas import Z_95
from ..folds import feature_folds
from ..training_set import TrainingPixels
from ._class_map import Mapper

# The pixels that are mapped in all, halos included, and at once. Beyond that a random part of the
# held-out features is tested.
_MOST_PIXELS, _BATCH_PIXELS = 800_000, 80_000
_CELL_SIDES = (1, 4, 8, 16, 32, 64, 128)
# In per cent. Below it a map is wrong too often to go without a warning.
_POOR_ACCURACY = 60


class Trainer(NamedTuple):
    """A method as cross-validation runs it.

    Attributes
    ----------
    train
        Trains on the examples that a mask picks, and returns what classifies windows.
    halo, pixel_bytes
        The margin that classifying a window reads, and the memory that it takes for each pixel.
    """

    train: Callable[[np.ndarray, Progress], Mapper]
    folds: int
    halo: int
    pixel_bytes: int


class Validation(NamedTuple):
    """The result on held-out pixels.

    Attributes
    ----------
    margin
        Half of the 95% interval of the overall accuracy, in percentage points.
    untested
        The classes that have only one feature.
    """

    accuracy: Accuracy
    margin: float
    features: int
    folds: int
    untested: list[str]

    def summary(self) -> str:
        """Return the result as a sentence for the log and the report."""
        result = self.accuracy
        margin = f", give or take {self.margin:.0f} points" if self.margin >= 0.5 else ""
        text = (
            f"{result.overall:.1f}% right in cross-validation{margin}, on {result.matrix.sum()} "
            f"pixels of {self.features} features that were held out whole."
        )
        if self.untested:
            text += (
                f" It leaves out the classes that have only one feature: {quoted(self.untested)}."
            )
        return text


NO_VALIDATION = (
    "The accuracy cannot be estimated: no class has two separate features, one to train on and one "
    "to test. Add examples elsewhere."
)


def cross_validate(
    work: Workspace,
    examples: TrainingPixels,
    names: Sequence[str],
    trainer: Trainer,
    seed: int,
    progress: Progress,
) -> Validation | None:
    """Train without each fold in turn, map its features, and tell the user the result."""
    rng = np.random.default_rng(seed)
    folds = feature_folds(examples.classes, examples.features, trainer.folds, rng)
    count, predicted = int(folds.max()) + 1, np.full(len(folds), -1, np.int64)
    if not count:
        progress.info(NO_VALIDATION)
        return None
    for fold, part in enumerate(progress.split(*[1] * count)):
        training, testing = part.split(1, 1)
        mapper, held = trainer.train(folds != fold, training), np.flatnonzero(folds == fold)
        predicted[held] = mapped_classes(
            work,
            mapper,
            trainer.halo,
            trainer.pixel_bytes,
            examples.where(held),
            _MOST_PIXELS // count,
            rng,
            testing,
        )
    tested, predicted = examples.where(predicted >= 0), predicted[predicted >= 0]
    matrix = np.zeros((len(names), len(names)), np.int64)
    np.add.at(matrix, (tested.classes, predicted), 1)
    features = np.unique(tested.features, return_inverse=True)[1]
    result = Validation(
        Accuracy.of(matrix, list(names)),
        _margin(predicted == tested.classes, features),
        int(features.max()) + 1,
        count,
        [names[number] for number in np.unique(examples.classes[folds < 0])],
    )
    progress.info(result.summary())
    if result.accuracy.overall < _POOR_ACCURACY:
        true, taken = divmod(int((matrix - np.diag(np.diag(matrix))).argmax()), len(names))
        progress.warn(
            f"Only {result.accuracy.overall:.0f}% of the held-out examples come out right, so "
            f"expect many errors in the map. Most often, '{names[true]}' is taken for "
            f"'{names[taken]}'. Add examples of both in other places, or join them."
        )
    return result


def mapped_classes(
    work: Workspace,
    mapper: Mapper,
    halo: int,
    pixel_bytes: int,
    held: TrainingPixels,
    most_pixels: int | None,
    rng: np.random.Generator,
    progress: Progress,
) -> np.ndarray:
    """Return the class from 0 that `mapper` gives each of some pixels.

    The pixels are covered by square cells, of the side that costs least. Beyond `most_pixels`,
    halos included, a random part of the cells is mapped, and the other pixels get -1.
    """
    places = np.column_stack([held.rows, held.cols])

    def area(side: int) -> int:
        return (side + 2 * halo) ** 2

    # Each window also costs about as much as a hundred pixels.
    side = min(_CELL_SIDES, key=lambda s: len(np.unique(places // s, axis=0)) * (area(s) + 100))
    cells, owners = np.unique(places // side, axis=0, return_inverse=True)
    most_cells = None if most_pixels is None else max(most_pixels // area(side), 1)
    chosen = rng.permutation(len(cells))[:most_cells]
    windows = [Window(row, col, side, side) for row, col in (cells[chosen] * side).tolist()]
    step = max(_BATCH_PIXELS // (area(side) + 100), 1)
    batches = [windows[first : first + step] for first in range(0, len(windows), step)]
    size = step * area(side) * pixel_bytes
    mapped = np.zeros((len(cells), side, side), np.int64)
    mapped[chosen] = [each for part in work.run(mapper, batches, size, progress) for each in part]
    return mapped[owners.ravel(), held.rows % side, held.cols % side] - 1


def _margin(is_right: np.ndarray, features: np.ndarray) -> float:
    """Return half the 95% interval of the overall accuracy, in percentage points.

    A feature's pixels err together, so the variance is that of a ratio under cluster sampling.
    """
    sizes, residuals = np.bincount(features), np.bincount(features, is_right - is_right.mean())
    variance = len(sizes) / max(len(sizes) - 1, 1) * (residuals**2).sum() / sizes.sum() ** 2
    return float(100 * Z_95 * np.sqrt(variance))
