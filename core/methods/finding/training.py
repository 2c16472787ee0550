"""Training a detector on the examples and the image round them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.progress import checkpoint
from ...base.window import Block, Source, Window, padded, tiles_under
from ...runner.steps.downsampling import in_cells
from ...runner.steps.spectra import read_reduced
from . import polar
from .channels import FIRST_COLOUR, ColourAxes
from .detector import Detector
from .likeness import Likeness, least_likeness
from .pyramid import Pyramid, Scales
from .shapes import ExampleShape, cell_of
from .whitening import Whitening

# The scene is sampled in up to so many squares of cells, which lie round the examples.
_SQUARE, _MOST_SQUARES = 256, 6
# The places that are sampled in all.
_SAMPLES = 4000


@dataclass(frozen=True)
class ColourSource:
    """A source's colour axes."""

    source: Source
    axes: ColourAxes
    dtype = np.dtype(np.float32)

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.source.shape

    @property
    def count(self) -> int:
        """The number of axes."""
        return len(self.axes.weights)

    def read(self, window: Window) -> Block:
        """Return the window's pixels."""
        inside = window.clipped(self.shape)
        block = read_reduced(self.source, inside, self, self.axes.of_block)
        return Block(*(padded(array, inside, window) for array in block))


class Neighbourhood:
    """The image round some examples. Nothing else counts in training, whatever the raster's size.

    Attributes
    ----------
    colours
        The whole raster's colour axes, in cells.
    squares
        The windows of cells from which the scene is sampled, each with its pyramid.
    """

    def __init__(self, source: Source, shapes: Sequence[ExampleShape]) -> None:
        self._shapes, self.scales = shapes, Scales.of(shapes)
        zoom = self.scales.zoom
        cells = in_cells(source, zoom)
        squares = _squares_round([cell_of(shape.centre, zoom) for shape in shapes], cells.shape)
        self._places, spectra = _sample_scene(cells, squares, zoom)
        inside = [_spectra_under(cells, shape.centre + shape.element, zoom) for shape in shapes]
        self.colours = ColourSource(cells, ColourAxes.fit(spectra, np.hstack(inside)))
        self.squares = {square: Pyramid(self.colours, square, self.scales) for square in squares}

    def pyramid_at(self, place: complex) -> Pyramid:
        """Return a pyramid that holds a place."""
        cell = cell_of(place, self.scales.zoom)
        known = (pyramid for square, pyramid in self.squares.items() if square.covers(cell))
        return next(known, None) or Pyramid(self.colours, cell, self.scales)

    def train(self) -> Detector:
        """Return the examples' detector, which has no threshold yet."""
        sampled = list(zip(self.squares.values(), self._places))
        scene = polar.harmonics_of(np.vstack([own.patches(places, 0) for own, places in sampled]))
        usual = np.vstack([pyramid.samples(places)[0] for pyramid, places in sampled])
        units = np.ones(FIRST_COLOUR + self.colours.count)
        units[:FIRST_COLOUR] = usual[:, 0].std() + 1e-3
        patches, inside = [], []
        for shape in self._shapes:
            checkpoint()
            pyramid, level = self.pyramid_at(shape.centre), self.scales.level_of(shape.radius)
            patches.append(pyramid.patches(np.array([shape.centre]), level))
            samples, is_valid = pyramid.samples(shape.centre + shape.element)
            inside.append(samples[is_valid])
        examples = polar.harmonics_of(np.concatenate(patches))
        whitening, likeness = Whitening.fit(scene, units), Likeness.fit(np.vstack(inside), usual)
        detector = Detector.fit(self._shapes, self.scales, whitening, likeness, examples, scene)
        if len(inside) == 1:
            return detector
        return replace(detector, least_likeness=least_likeness(inside, usual))


def _squares_round(examples: Sequence[Window], shape: tuple[int, int]) -> list[Window]:
    """Return the squares nearest to the examples."""
    near = sorted({s for own in examples for s in tiles_under(own.grown(_SQUARE), shape, _SQUARE)})
    middles = np.array([complex(s.col + s.cols / 2, s.row + s.rows / 2) for s in near])
    distances = np.abs(middles[:, None] - [complex(own.col, own.row) for own in examples])
    distances[[[square.covers(own) for own in examples] for square in near]] = 0
    return [near[n] for n in np.argsort(distances.min(axis=1), kind="stable")[:_MOST_SQUARES]]


def _sample_scene(
    cells: Source, squares: Sequence[Window], zoom: int
) -> tuple[list[np.ndarray], np.ndarray]:
    """Return random valid places in each square, and the spectra at all of them."""
    rng, total = np.random.default_rng(0), sum(math.prod(square.shape) for square in squares)
    places, spectra = [], []
    for square in squares:
        checkpoint()
        values, valid = cells.read(square)
        pixels, count = np.flatnonzero(valid), math.ceil(_SAMPLES * valid.size / total)
        chosen = rng.choice(pixels, min(count, len(pixels)), replace=False)
        rows, cols = np.divmod(chosen, square.cols)
        places.append(zoom * (square.col + cols + 0.5 + 1j * (square.row + rows + 0.5)))
        spectra.append(values[:, rows, cols])
    return places, np.hstack(spectra)


def _spectra_under(cells: Source, places: np.ndarray, zoom: int) -> np.ndarray:
    rows, cols = (places.imag // zoom).astype(int), (places.real // zoom).astype(int)
    window = Window.around(rows, cols)
    (values, valid), index = cells.read(window), (rows - window.row, cols - window.col)
    return np.asarray(values[(..., *index)][:, valid[index]])
