"""A find's outline: an example's shape in the find's pose, or a component of the image.

Posed shapes suit rigid objects of many colours, such as cars, and components suit even ones of any
shape, such as ponds. Neighbouring finds share the ground half-way between their shapes.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage
from skimage.measure import find_contours

from ...base.window import Block, Window
from ...ops.filters.smoothing import blur_within
from ...ops.graph.component_tree import ComponentTree
from ...ops.graph.levels import GreyLevels
from .pyramid import bridged
from .shapes import ExampleShape, Poses, cell_of, places_in

# An outline is sought within this many times the reach of the posed shape.
REACH = 1.6
# The logarithms of the areas that a component may have, in units of the posed shape's.
_LOG_AREAS = np.linspace(-1.2, 1.0, 23)
# Its stability is the range of levels within so many of those steps.
_STABLE_STEPS = 2
# These log-odds of a colour move a posed outline furthest: by the shape's own depth.
_MOST_ODDS = 4.0
# They are first smoothed over this share of that depth, and at least so many cells.
_SMOOTHING, _LEAST_SMOOTHING = 0.12, 0.7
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
        own, self._corner, self._zoom = poses.where([0]), (window.col, window.row), zoom
        self._valid = bridged(colours.valid, own.ellipses(shapes)[0][0] / zoom)
        depths = poses.depths(shapes, places_in(window, zoom).ravel()) / zoom
        self.posed, *others = depths.reshape(-1, *window.shape)
        self._room = (self.posed - np.max(others, axis=0)) / 2 if others else np.ones(window.shape)
        point = own.points(shapes)[0] / zoom - complex(window.col + 0.5, window.row + 0.5)
        # The cells between which the point lies.
        self._seed = tuple(slice(math.floor(x), math.ceil(x) + 1) for x in (point.imag, point.real))
        self._depth = max(float(self.posed.max()), 0.5)
        self._inside = colours.valid & (self.posed > 0)
        self._outside = colours.valid & (self._room > 0) & (self.posed <= 0)
        self._outside &= self.posed > -self._depth - 1
        self._odds = _log_odds(colours.values, self._inside, self._outside) * colours.valid
        self._is_whole = bool(colours.valid[self._valid & (self.posed > 0)].all())

    def fitted(self) -> np.ndarray:
        """Return the field of the posed shape, drawn towards where the colours change."""
        sigma = max(_SMOOTHING * self._depth, _LEAST_SMOOTHING)
        pull = blur_within(self._odds, sigma).clip(-_MOST_ODDS, _MOST_ODDS) / _MOST_ODDS
        return np.asarray(self.posed + self._depth * pull)

    def component(self, least_overlap: float) -> np.ndarray | None:
        """Return the field of the most stable component of the log-odds' max-tree.

        See Matas et al., "Robust Wide Baseline Stereo from Maximally Stable Extremal Regions",
        2002. There is none if that component overlaps the posed shape too little, or a gap in the
        data would cut it.
        """
        is_free = self._valid & (self._room > 0)
        core = np.flatnonzero(is_free & (self.posed >= self._depth / 2))
        if not (len(core) and self._is_whole and self._odds.any()):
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
        return field if self.overlap_of(field, self._inside) >= least_overlap else None

    def overlap_of(self, field: np.ndarray, mask: np.ndarray) -> float:
        """Return the intersection over union of a field's object with a mask."""
        own = self._confined(field) > 0
        return float((own & mask).sum() / (own | mask).sum())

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
        field[self._seed] = field[self._seed].clip(0.1)
        parts = ndimage.label(field > 0, _EIGHT)[0]
        ground = ndimage.label(parts != parts[self._seed][0, 0])[0]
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
