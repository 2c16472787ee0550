"""A find's outline: an example's shape in the find's pose, or a component of the image.

Posed shapes suit rigid objects of many colours, such as cars, and components suit even ones of any
shape, such as ponds. Neighbouring finds share the ground half-way between their shapes.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage
from skimage.measure import find_contours

from ...base.window import Block, Window
from ...ops.filters.smoothing import blur_within
from ...ops.graph.component_tree import ComponentTree
from ...ops.graph.levels import GreyLevels
from .shapes import ExampleShape, Poses, cell_of, places_in

# An outline is sought within this many times the reach of the posed shape.
REACH = 1.6
# The logarithms of the areas that a component may have, in units of the posed shape's.
_LOG_AREAS = np.linspace(-1.2, 1.0, 23)
# Its stability is the range of levels within so many of those steps.
_STABLE_STEPS = 2
# It must have this intersection over union with the posed shape.
_LEAST_OVERLAP = 0.3
# These log-odds of a colour move a posed outline furthest: by the shape's own depth.
_MOST_ODDS = 4.0
# They are first smoothed over so many cells.
_SMOOTHING = 0.7
_EIGHT = np.ones((3, 3), bool)


def window_round(pose: Poses, shapes: Sequence[ExampleShape], zoom: int) -> Window:
    """Return the cells that hold any outline of the first pose."""
    return cell_of(pose.centres[0], zoom).grown(int(REACH * pose.reaches(shapes)[0] / zoom) + 3)


class Surroundings:
    """The cells round the first of some poses. The others are its neighbours.

    A *field* is positive on the object, and its zero contour is the outline.

    Attributes
    ----------
    posed
        The field of the example's shape in that pose: the signed distance in cells.
    """

    def __init__(
        self,
        colours: Block,
        window: Window,
        zoom: int,
        poses: Poses,
        shapes: Sequence[ExampleShape],
    ) -> None:
        self._corner, self._zoom, self._valid = (window.col, window.row), zoom, colours.valid
        depths = poses.depths(shapes, places_in(window, zoom).ravel()) / zoom
        self.posed, *others = depths.reshape(-1, *window.shape)
        self._room = (self.posed - np.max(others, axis=0)) / 2 if others else np.ones(window.shape)
        point = poses.where([0]).points(shapes)[0] / zoom
        self._seed = int(point.imag) - window.row, int(point.real) - window.col
        self._depth = max(float(self.posed.max()), 0.5)
        self._inside = colours.valid & (self.posed > 0)
        self._outside = colours.valid & (self._room > 0) & (self.posed <= 0)
        self._outside &= self.posed > -self._depth - 1
        self._odds = _log_odds(colours.values, self._inside, self._outside)

    def fitted(self) -> np.ndarray:
        """Return the field of the posed shape, drawn towards where the colours change."""
        pull = blur_within(self._odds, _SMOOTHING).clip(-_MOST_ODDS, _MOST_ODDS) / _MOST_ODDS
        return np.asarray(self.posed + self._depth * pull)

    def component(self) -> np.ndarray | None:
        """Return the field of the most stable component of the log-odds' max-tree.

        See Matas et al., "Robust Wide Baseline Stereo from Maximally Stable Extremal Regions",
        2002. There is none if that component is unlike the posed shape.
        """
        is_free = self._valid & (self._room > 0)
        core = np.flatnonzero(is_free & (self.posed >= self._depth / 2))
        if not (len(core) and self._odds.any()):
            return None
        # The very middle of an object may be a speck of another colour.
        start = core[np.argsort(self._odds.ravel()[core], kind="stable")[3 * len(core) // 4]]
        tree = ComponentTree.of_image(GreyLevels.of(self._odds).reversed().numbers, is_free)
        merges = tree.branch(int(start))
        if not len(merges):
            return None
        areas = np.log(tree.areas[merges] / self._inside.sum())
        levels = np.interp(_LOG_AREAS, areas, self._odds.ravel()[tree.hierarchy.merges[0][merges]])
        # An edge lies between the levels of its two sides, however the ground varies beyond.
        levels = levels.clip(np.median(self._odds[self._outside]))
        high, low = levels[: -2 * _STABLE_STEPS], levels[2 * _STABLE_STEPS :]
        field = self._odds - ((high + low) / 2)[(high - low).argmax()]
        field[ndimage.binary_fill_holes(field > 0) & (field <= 0)] = field.max()
        return field if self.overlap_of(field) >= _LEAST_OVERLAP else None

    def overlap_of(self, field: np.ndarray) -> float:
        """Return the intersection over union of a field's object with the posed shape."""
        own = self._confined(field) > 0
        return float((own & self._inside).sum() / (own | self._inside).sum())

    def ring(self, field: np.ndarray) -> np.ndarray:
        """Return a field's outline round the find's point, in pixel coordinates."""
        (contour,) = find_contours(self._confined(field), 0, fully_connected="high")
        return np.asarray((contour[:, ::-1] + self._corner + 0.5) * self._zoom)

    def _confined(self, field: np.ndarray) -> np.ndarray:
        """Return a field of one part with no holes, which keeps off nodata and the neighbours."""
        # As a distance, it meets a neighbour's field where that meets it.
        slope = ndimage.maximum_filter(np.hypot(*np.gradient(field)), 3).clip(1e-6)
        field = np.where(self._valid, np.minimum(field / slope, self._room).clip(-1, 1), -1.0)
        field[[0, -1]] = field[:, [0, -1]] = -1
        field[self._seed] = max(field[self._seed], 0.5)
        parts = ndimage.label(field > 0, _EIGHT)[0]
        ground = ndimage.label(parts != parts[self._seed])[0]
        return np.where(ground == ground[0, 0], -1, 1) * np.abs(field).clip(0.02)


def _log_odds(colours: np.ndarray, inside: np.ndarray, outside: np.ndarray) -> np.ndarray:
    """Return Fisher's discriminant as the log-odds of the inside; 0 if a side is all but empty."""
    sides = [colours[:, side].astype(float) for side in (inside, outside)]
    if min(side.shape[1] for side in sides) < 2:
        return np.zeros(inside.shape, np.float32)
    means = [side.mean(axis=1) for side in sides]
    centred = [side - mean[:, None] for side, mean in zip(sides, means)]
    spread = sum(np.einsum("an,bn->ab", side, side) / (2 * side.shape[1]) for side in centred)
    spread += np.eye(len(colours)) * (0.1 * np.trace(spread) + 1e-6)
    weights = np.linalg.solve(spread, means[0] - means[1])
    middle = np.sum(weights * (means[0] + means[1])) / 2
    return np.asarray(np.einsum("a,arc->rc", weights, colours) - middle, np.float32)
