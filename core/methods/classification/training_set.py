"""The default classifier's training set: the examples, and the pixels that they grow into."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.window import Block
from .edge_aware_filters import EDGE_HALO, EdgeStrengths, geodesic_costs
from .feature_spaces import FeatureSpaces
from .kernel_ridge_ensemble import Votes

# An example grows at most this many pixels, and up to this cost. More finds more of a class's
# variety, and more of its neighbours.
_GROWTH_STEPS, _GROWTH_COST = 30, 20.0
PATCH_HALO = _GROWTH_STEPS + EDGE_HALO
# What each of an example's own pixels takes off that cost: a large one was drawn to its borders.
_COST_PER_PIXEL = 0.13
_MOST_GROWN = 300
# The quantile of the contrast round the examples that counts as usual. Higher smooths more.
_USUAL_QUANTILE = 0.47
# An image without noise has no usual contrast. This is in deviations of its first axis.
_LEAST_USUAL_EDGE = 1e-3
# As (row, column): the pixel itself, and a ring that shows what smoothing would do to it.
RING = np.array([(0, 0), *((r, c) for r in (-2, 0, 2) for c in (-2, 0, 2) if r or c)])
# A feature casts as many votes as this many pixels do, whatever its size. More fills the field
# round a click, and spills over weak borders.
_VOTES_PER_FEATURE = 66.0


class TrainingPixels(NamedTuple):
    """Examples: the places of training pixels, with their classes and vector features from 0."""

    rows: np.ndarray
    cols: np.ndarray
    classes: np.ndarray
    features: np.ndarray

    def where(self, chosen: np.ndarray) -> TrainingPixels:
        """Return some of them."""
        return TrainingPixels(*(part[chosen] for part in self))

    @property
    def sizes(self) -> np.ndarray:
        """For each pixel, how many its feature has."""
        return np.bincount(self.features)[self.features]

    @property
    def votes(self) -> Votes:
        """Their votes in the map of the scene that they lie in."""
        return Votes(self.rows, self.cols, self.classes, _VOTES_PER_FEATURE / self.sizes)


class FeaturePatch(NamedTuple):
    """The projected ground round part of one feature, which is the mask `seeds`."""

    axes: np.ndarray
    edges: EdgeStrengths
    seeds: np.ndarray

    @classmethod
    def of(cls, spaces: FeatureSpaces, block: Block, seeds: np.ndarray) -> FeaturePatch:
        """Project a block."""
        axes = spaces.project(block.values)
        return cls(axes, spaces.edges(Block(axes, block.valid)), seeds)

    def grown(self, usual_edge: float, size: int, rng: np.random.Generator) -> np.ndarray:
        """Return ``(axes, n)`` pixels that no edge parts from a feature of so many pixels."""
        costs = geodesic_costs(self.seeds, self.edges.in_units(usual_edge), _GROWTH_STEPS)
        reached = np.flatnonzero(~self.seeds & (costs < _GROWTH_COST - _COST_PER_PIXEL * size))
        return self.axes.reshape(len(self.axes), -1)[:, rng.permutation(reached)[:_MOST_GROWN]]


def usual_edge(patches: Sequence[FeaturePatch]) -> float:
    """Return the usual contrast near the examples. The scene's would be the sea's, on a coast."""
    contrasts = np.concatenate([edge.ravel()[::3] for patch in patches for edge in patch.edges])
    contrasts = contrasts[np.isfinite(contrasts)]
    usual = float(np.quantile(contrasts, _USUAL_QUANTILE)) if len(contrasts) else 0.0
    return max(usual, _LEAST_USUAL_EDGE)


class TrainingSet(NamedTuple):
    """All that training needs, projected on the feature spaces.

    Attributes
    ----------
    rings
        ``(axes, examples, len(RING))``. Nodata in a ring is replaced by its middle.
    grown, grown_from
        ``(axes, n)`` pixels near the examples, and the index of an example of each one's feature.
    scene
        ``(axes, n)`` pixels from all over the scene.
    """

    spaces: FeatureSpaces
    usual_edge: float
    examples: TrainingPixels
    rings: np.ndarray
    grown: np.ndarray
    grown_from: np.ndarray
    scene: np.ndarray

    def where(self, is_kept: np.ndarray) -> TrainingSet:
        """Return those of some whole features, with nothing that grew from the others."""
        stays = is_kept[self.grown_from]
        return self._replace(
            examples=self.examples.where(is_kept),
            rings=self.rings[:, is_kept],
            grown=self.grown[:, stays],
            grown_from=(np.cumsum(is_kept) - 1)[self.grown_from[stays]],
        )
