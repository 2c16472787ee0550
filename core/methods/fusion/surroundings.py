"""The mosaic's pieces round an object's samples, and their spectral distances to the samples."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.progress import Progress
from .piece_graph import PieceGraph
from .seeded_region_growing import GrownRegions, SeedPieces, grow, open_to

# The samples of each side, and the pixels behind a statistic. More of either represent a varied
# scene better, and slow each click.
MOST_SAMPLES = 32
MOST_PIXELS = 4000
# A band's standard deviation is taken within these percentiles. Narrower resists more faulty
# pixels, and overlooks a small object.
_UNIT_PERCENTILES = (2, 98)
# In that standard deviation, the background samples weigh as much as the surroundings over this.
# Lower scales the bands more by the contrast with those samples, and less by what is near.
_BACKGROUND_DIVISOR = 2
# A piece of the core is so many times further from the background samples than from the object's.
# Higher gives a purer core, and a smaller one.
_BACKGROUND_RATIO = 2
# A tolerance that refuses nothing.
_UNLIMITED = 1e30


class SampledPieces(NamedTuple):
    """Whole pieces, listed once for each of their pixels, in reading order.

    Attributes
    ----------
    objects, background
        The pieces under the two kinds of sample.
    surroundings
        Windows round the object's samples, with 0 for nodata.
    """

    objects: np.ndarray
    background: np.ndarray
    surroundings: list[np.ndarray]


class SampleNeighbourhood:
    """Trial region growing near the samples. Distances are Euclidean, on standardised bands.

    Attributes
    ----------
    pieces, pixels
        The pieces in the neighbourhood: once each, and once for each pixel.
    one, other
        Pairs of adjacent pieces, once for each pixel side that they share.
    unit
        Each band's standard deviation over the neighbourhood, which standardises it.
    to_object, to_background
        For each node of the graph, its distance to the nearest sample; 0 outside the neighbourhood.
    """

    def __init__(
        self, graph: PieceGraph, sampled: SampledPieces, seeds: SeedPieces, progress: Progress
    ) -> None:
        self._graph, self._seeds, self._progress = graph, seeds, progress
        self.means, self.areas = graph.nodes.means, graph.nodes.areas
        self.objects = evenly(sampled.objects, MOST_SAMPLES)
        self.background = evenly(sampled.background, MOST_SAMPLES)
        around = np.concatenate([window.ravel() for window in sampled.surroundings])
        self.pixels = np.r_[around[around > 0], sampled.objects]
        is_near = np.zeros(graph.count + 1, bool)
        is_near[self.pixels] = True
        self.pieces = np.flatnonzero(is_near)
        self.one, self.other = np.hstack(
            [
                _adjacent_pairs(lines)
                for window in sampled.surroundings
                for lines in (window, window.T)
            ]
        )

        typical = evenly(self.pixels, MOST_PIXELS)
        # The background may lie far away, and still sets the scale. Faulty pixels do not.
        foreign = np.resize(
            self.background, len(typical) // _BACKGROUND_DIVISOR if len(self.background) else 0
        )
        mixture = self.means[np.r_[typical, foreign]].astype(np.float64)
        self.unit = np.clip(mixture, *np.percentile(mixture, _UNIT_PERCENTILES, axis=0)).std(axis=0)
        if not self.unit.any():
            self.unit = mixture.std(axis=0)
        self.to_object = self._distances(self.objects)
        self.to_background = self._distances(self.background)

    def norms(self, differences: np.ndarray) -> np.ndarray:
        """Return the Euclidean norms of differences between spectra, in standard deviations."""
        return np.linalg.norm(differences * inverse(self.unit), axis=-1)

    def grown(self, tolerance: np.ndarray) -> GrownRegions:
        """Grow the object's samples with a tolerance."""
        return self._grow(self.pieces, tolerance)

    def connected_within(self, distance: float) -> GrownRegions:
        """Grow the samples over the pieces within a distance of them, and far from background."""
        near, far = self.to_object[self.pieces], self.to_background[self.pieces]
        allowed = self.pieces[(near <= distance) & (_BACKGROUND_RATIO * near <= far)]
        return self._grow(allowed, np.full(len(self.unit), _UNLIMITED))

    def members(self, regions: GrownRegions) -> np.ndarray:
        """Return the pieces under evenly spaced pixels of the regions."""
        return evenly(self.pixels[(regions.owners > 0).take(self.pixels)], MOST_PIXELS)

    def _grow(self, allowed: np.ndarray, tolerance: np.ndarray) -> GrownRegions:
        owners = open_to(self._graph, allowed)
        return grow(self._graph, lambda _: self._progress.check(), self._seeds, tolerance, owners)

    def _distances(self, samples: np.ndarray) -> np.ndarray:
        """Return each nearby piece's distance to the nearest sample; infinite with no sample."""
        distances = np.zeros(self._graph.count + 1, np.float32)
        distances[self.pieces] = np.inf
        if len(samples):
            origin, weights = self.means[samples[0]], inverse(self.unit)
            targets = (self.means[samples] - origin) * weights
            points = (self.means[self.pieces] - origin) * weights
            squares = ((targets**2).sum(axis=1)[:, None] - 2 * targets @ points.T).min(axis=0)
            squares += np.einsum("ij,ij->i", points, points)
            # Rounding must not part a piece from a sample with the very same spectrum.
            distances[self.pieces] = np.sqrt(np.where(squares > 1e-10, squares, 0))
        return distances


def _adjacent_pairs(pieces: np.ndarray) -> np.ndarray:
    """Return the pairs ``(2, n)`` of different pieces that follow each other along the rows."""
    one, other = pieces[:, :-1].ravel(), pieces[:, 1:].ravel()
    meet = np.flatnonzero((one != other) & (one > 0) & (other > 0))
    return np.stack([one[meet], other[meet]])


def evenly(items: np.ndarray, most: int) -> np.ndarray:
    """Return at most so many items, evenly spaced."""
    return items if len(items) <= most else items[np.linspace(0, len(items) - 1, most).astype(int)]


def inverse(unit: np.ndarray) -> np.ndarray:
    """Return one over each band's standard deviation, and 0 for a constant band."""
    return np.divide(1, unit, out=np.zeros(len(unit)), where=unit > 0)
