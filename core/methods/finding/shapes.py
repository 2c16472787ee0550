"""The examples' shapes, and where they lie once turned, mirrored and scaled onto the image."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from ...base.jit import kernel
from ...base.window import Window
from ...ops.graph.runs import Runs

# The points that stand for a shape as a structuring element.
_ELEMENT_POINTS = 40
# A shape's map of depths has at most about so many cells from its middle to its end.
_MOST_CELLS = 48


class ExampleShape(NamedTuple):
    """An example's pixels. A place or an offset is complex: ``column + 1j * row``, in pixels.

    Attributes
    ----------
    centre
        The centroid, from the raster's corner.
    radius, width, heading
        The half-axes of the ellipse with the same moments, and the angle of the longer.
    reach
        The distance from the centre to the furthest pixel.
    anchor
        The offset of a place near the centre that is well inside.
    element
        The offsets of points spread over the shape.
    depths, corner, cell
        The signed distance to the outline, positive inside; the offset of its first value; and the
        distance between its values.
    """

    pixels: Runs
    centre: complex
    radius: float
    width: float
    heading: float
    reach: float
    anchor: complex
    element: np.ndarray
    depths: np.ndarray
    corner: complex
    cell: int

    @classmethod
    def of(cls, pixels: Runs) -> ExampleShape:
        """Measure a set of pixels."""
        box = Window.around(np.tile(pixels.rows, 2), np.r_[pixels.starts, pixels.stops - 1])
        cell = max(1, max(box.shape) // (2 * _MOST_CELLS))
        window = box.grown(max(box.shape) // 2 + 2)
        rows, cols = np.nonzero(pixels.mask(box))
        places = box.col + cols + 0.5 + 1j * (box.row + rows + 0.5)
        centre = complex(places.mean())
        offsets = places - centre
        # A pixel is a square, and so has a variance of its own.
        spread, stretch = np.mean(np.abs(offsets) ** 2) + 1 / 6, np.mean(offsets**2)
        radius, width = (np.sqrt(2 * (spread + sign * abs(stretch))) for sign in (1, -1))
        top, left = (rows + box.row - window.row) // cell, (cols + box.col - window.col) // cell
        counts = np.zeros((window.rows // cell + 1, window.cols // cell + 1), np.int64)
        np.add.at(counts, (top, left), 1)
        mask = 2 * counts >= counts.max()
        inside, outside = (ndimage.distance_transform_edt(side) for side in (mask, ~mask))
        depths = cell * np.where(mask, inside - 0.5, 0.5 - outside).astype(np.float32)
        anchor = offsets[np.argmax(depths[top, left] - np.abs(offsets))]
        # The golden ratio spreads the picks over the columns as well as the rows.
        shares = (
            np.arange(_ELEMENT_POINTS) + np.arange(_ELEMENT_POINTS) * 0.618 % 1
        ) / _ELEMENT_POINTS
        element = offsets[(shares * len(offsets)).astype(int)]
        corner = complex(window.col + cell / 2, window.row + cell / 2) - centre
        heading, reach = float(np.angle(stretch)) / 2, float(np.abs(offsets).max()) + 1
        return cls(
            pixels, centre, radius, width, heading, reach, anchor, element, depths, corner, cell
        )


class Poses(NamedTuple):
    """Examples laid on the image, each with its match.

    An offset z of the example, or its conjugate if that is mirrored, lies at
    ``centre + factor * z``. So the factor holds both the scale and the turn.
    """

    centres: np.ndarray
    factors: np.ndarray
    is_mirrored: np.ndarray
    examples: np.ndarray
    matches: np.ndarray

    @classmethod
    def of_examples(cls, shapes: Sequence[ExampleShape]) -> Poses:
        """Return the examples where they are, with an infinite match."""
        centres, count = np.array([shape.centre for shape in shapes], complex), len(shapes)
        ones = np.ones(count, complex)
        return cls(centres, ones, np.zeros(count, bool), np.arange(count), np.full(count, np.inf))

    @classmethod
    def joined(cls, parts: Sequence[Poses]) -> Poses:
        """Return the poses of all parts."""
        return cls(*map(np.concatenate, zip(cls.of_examples([]), *parts)))

    def where(self, chosen: np.ndarray | slice | list[Any]) -> Poses:
        """Return some of the poses."""
        return Poses(*(column[chosen] for column in self))

    def placed(self, offsets: np.ndarray) -> np.ndarray:
        """Return where offsets ``(poses, n)`` of each pose's example lie."""
        offsets = np.where(self.is_mirrored[:, None], offsets.conj(), offsets)
        return np.asarray(self.centres[:, None] + self.factors[:, None] * offsets)

    def points(self, shapes: Sequence[ExampleShape]) -> np.ndarray:
        """Return the place of each pose's anchor."""
        return self.placed(np.array([shapes[n].anchor for n in self.examples])[:, None])[:, 0]

    def depths(self, shapes: Sequence[ExampleShape], places: np.ndarray) -> np.ndarray:
        """Return the signed distances ``(poses, places)`` to the outlines, positive inside."""
        depths = np.empty((len(self.matches), len(places)))
        for own, centre, factor, is_mirrored, example in zip(depths, *self[:4]):
            shape = shapes[example]
            offsets = (places - centre) * (1 / factor)
            cells = ((offsets.conj() if is_mirrored else offsets) - shape.corner) * (1 / shape.cell)
            own[:] = abs(factor) * _interpolate(shape.depths, cells)
        return depths

    def reaches(self, shapes: Sequence[ExampleShape]) -> np.ndarray:
        """Return the distance from each pose's centre to its furthest pixel."""
        return np.asarray(np.abs(self.factors) * [shapes[n].reach for n in self.examples])

    def ellipses(self, shapes: Sequence[ExampleShape]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the two half-axes and the heading of each pose's ellipse."""
        table = [(shapes[n].radius, shapes[n].width, shapes[n].heading) for n in self.examples]
        (radii, widths, headings), scales = np.reshape(table, (-1, 3)).T, np.abs(self.factors)
        headings = np.where(self.is_mirrored, -headings, headings) + np.angle(self.factors)
        return scales * radii, scales * widths, headings


def cell_of(place: complex, zoom: int) -> Window:
    """Return the cell that holds a place."""
    return Window(int(place.imag // zoom), int(place.real // zoom), 1, 1)


def places_in(window: Window, zoom: int) -> np.ndarray:
    """Return the middle of each cell of a window."""
    cells = np.arange(window.cols) + 1j * np.arange(window.rows)[:, None]
    return zoom * (cells + complex(window.col + 0.5, window.row + 0.5))


def as_pairs(places: np.ndarray) -> np.ndarray:
    """Return complex places as ``(n, 2)`` pixel coordinates: x and y."""
    return np.column_stack([places.real, places.imag])


@kernel
def _interpolate(plane: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Interpolate bilinearly. A place outside the plane takes the value on its edge."""
    values = np.empty(len(places))
    for index in range(len(places)):
        y = min(max(places[index].imag, 0.0), plane.shape[0] - 1.000001)
        x = min(max(places[index].real, 0.0), plane.shape[1] - 1.000001)
        row, col = int(y), int(x)
        upper = plane[row, col] + (x - col) * (plane[row, col + 1] - plane[row, col])
        lower = plane[row + 1, col] + (x - col) * (plane[row + 1, col + 1] - plane[row + 1, col])
        values[index] = upper + (y - row) * (lower - upper)
    return values
