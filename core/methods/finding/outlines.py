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
from ...ops.graph.component_tree import ComponentTree
from ...ops.graph.levels import GreyLevels
from .shapes import ExampleShape, Poses, cell_of, places_in

# A component is sought within this many times the reach of the posed shape.
_REACH = 1.7
# The logarithms of the areas that it may have, in units of the posed shape's.
_LOG_AREAS = np.linspace(-1.2, 1.0, 23)
# Its stability is the range of levels within so many of those steps.
_STABLE_STEPS = 2
# It must have this intersection over union with the posed shape, which is else used in its place.
_LEAST_OVERLAP = 0.3


def window_round(pose: Poses, shapes: Sequence[ExampleShape], zoom: int, is_wide: bool) -> Window:
    """Return the cells that hold a pose's shape or, if wide, any component that may replace it."""
    reach = abs(pose.factors[0]) * shapes[pose.examples[0]].reach * (_REACH if is_wide else 1)
    return cell_of(pose.centres[0], zoom).grown(int(reach / zoom) + 3)


class Surroundings:
    """The cells of a window round the first of some poses. The others are its neighbours."""

    def __init__(
        self, window: Window, zoom: int, poses: Poses, shapes: Sequence[ExampleShape]
    ) -> None:
        self._corner, self._zoom = np.array([window.col, window.row]), zoom
        depths = (
            poses.depths(shapes, places_in(window, zoom).ravel()).reshape(-1, *window.shape) / zoom
        )
        self.posed = depths[0]
        self._room = (depths[0] - depths[1:].max(axis=0, initial=-1e6)) / 2
        point = poses.where([0]).points(shapes)[0] / zoom
        self._seed = int(point.imag) - window.row, int(point.real) - window.col

    def component(self, colours: Block) -> np.ndarray | None:
        """Return a field that is positive on the most stable component at the find's point.

        The components are those of the max-tree of Fisher's discriminant between the posed shape and
        the ground round it (Matas et al., "Robust Wide Baseline Stereo from Maximally Stable Extremal
        Regions", 2002). There is none if that component is unlike the posed shape.
        """
        inside, is_free = colours.valid & (self.posed > 0), colours.valid & (self._room > 0)
        outside = is_free & (self.posed <= 0) & (self.posed > -self.posed.max() - 1)
        if min(inside.sum(), outside.sum()) < 2 or not inside[self._seed]:
            return None
        relief = _discriminant(colours.values, inside, outside)
        # The middle of an object may have a speck of another colour.
        core = np.flatnonzero(inside & (self.posed >= self.posed[self._seed] / 2))
        typical = core[np.argsort(relief.ravel()[core], kind="stable")[3 * len(core) // 4]]
        areas, levels = _branch(relief, is_free, int(typical))
        if not len(areas):
            return None
        levels = np.interp(_LOG_AREAS, np.log(areas / inside.sum()), levels)
        high, low = levels[: -2 * _STABLE_STEPS], levels[2 * _STABLE_STEPS :]
        best = (high - low).argmax()
        field = relief - (high[best] + low[best]) / 2
        field[ndimage.binary_fill_holes(field > 0) & (field <= 0)] = field.max()
        field = self.confined(field, colours.valid)
        return field if overlap(field > 0, inside) >= _LEAST_OVERLAP else None

    def confined(self, field: np.ndarray, valid: np.ndarray) -> np.ndarray:
        """Return a field that is positive only on one part with no holes, at the find's point."""
        # Scaled to a distance, so that it meets the neighbours' fields where they meet it.
        slope = ndimage.maximum_filter(np.hypot(*np.gradient(field)), 3).clip(1e-6)
        field = np.where(valid, np.minimum((field / slope).clip(-1, 1), self._room), -1.0)
        field[[0, -1]] = field[:, [0, -1]] = -1
        field[self._seed] = max(field[self._seed], 0.5)
        parts = ndimage.label(field > 0, np.ones((3, 3)))[0]
        kept = ndimage.binary_fill_holes(parts == parts[self._seed])
        return np.where(kept, 1, -1) * np.abs(field).clip(0.02)

    def ring(self, field: np.ndarray) -> np.ndarray:
        """Return the outline of a :meth:`confined` field, in pixel coordinates."""
        contour = max(find_contours(field, 0, fully_connected="high"), key=len)
        return np.asarray((contour[:, ::-1] + self._corner + 0.5) * self._zoom)


def overlap(one: np.ndarray, other: np.ndarray) -> float:
    """Return the intersection over union of two masks."""
    return float((one & other).sum() / max((one | other).sum(), 1))


def _discriminant(colours: np.ndarray, inside: np.ndarray, outside: np.ndarray) -> np.ndarray:
    sides = [colours[:, side].astype(float) for side in (inside, outside)]
    centred = [side - side.mean(axis=1, keepdims=True) for side in sides]
    spread = sum(np.einsum("an,bn", side, side) / side.shape[1] for side in centred)
    spread += np.eye(len(colours)) * (0.1 * np.trace(spread) + 1e-9)
    weights = np.linalg.solve(spread, sides[0].mean(axis=1) - sides[1].mean(axis=1))
    return np.asarray(
        np.einsum("a,arc", weights / (np.abs(weights).sum() or 1), colours), np.float32
    )


def _branch(relief: np.ndarray, valid: np.ndarray, pixel: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the rising areas and the falling levels of the max-tree's components at a pixel."""
    levels = GreyLevels.of(relief).reversed()
    tree = ComponentTree.of_image(levels.numbers, valid)
    merges = tree.branch(pixel)
    return tree.areas[merges], relief.ravel()[tree.hierarchy.merges[0][merges]]
