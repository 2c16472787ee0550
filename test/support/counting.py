"""Scenes of many small objects, and `find_objects` in rows and columns."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from skimage.draw import polygon
from skimage.measure import find_contours

from morphospec import core
from morphospec.core.io.vector.features import as_features
from morphospec.core.ops.geometry import wkb
from morphospec.core.ops.geometry.feature import Feature, parts_of

_ROUND = np.exp(1j * np.linspace(0, 2 * np.pi, 60))
OUTLINES = {
    "tank": lambda rng: 9 * _ROUND,
    "boat": lambda rng: 14 * _ROUND.real + 4.5j * _ROUND.imag,
    "block": lambda rng: 8 * np.array([1 + 1j, 1 - 1j, -1 - 1j, -1 + 1j]),
    "hook": lambda rng: np.array([0, 22, 22 + 7j, 7 + 7j, 7 + 15j, 15j]) - 8 - 5j,
    "pond": lambda rng: (
        10 * _ROUND * np.exp(sum(rng.normal(0, 0.25 / n) * (_ROUND**n).real for n in (2, 3, 4)))
    ),
}


def scattered(kinds, *, bands=3, sizes=(1, 1), side=5, spacing=52, jitter=3, zoom=1, seed=0):
    """Return mottled ground with a lattice of objects at any heading, and their ids from 1.

    The kinds take turns. One may be followed by a number, for another spectrum. The first three
    objects have the size 1.
    """
    rng, shape = np.random.default_rng(seed), (zoom * (spacing * side + 30),) * 2
    ground = ndimage.gaussian_filter(rng.normal(size=shape), 8 * zoom) * 150 * zoom
    image, labels = rng.uniform(60, 100, (bands, 1, 1)) + ground, np.zeros(shape, int)
    spectra = rng.uniform(130, 200, bands), np.linspace(20, 220, bands)
    for index in range(side**2):
        name, _, spectrum = kinds[index % len(kinds)].partition(" ")
        size = 1 if index < 3 else np.exp(rng.uniform(*np.log(sizes)))
        centre = spacing * complex(index % side + 0.5, index // side + 0.5) + 15 + 15j
        ring = size * OUTLINES[name](rng) * np.exp(2j * np.pi * rng.random()) + centre
        ring = zoom * (ring + jitter * complex(*rng.uniform(-1, 1, 2)))
        rows, cols = polygon(ring.imag, ring.real, shape)
        image[:, rows, cols], labels[rows, cols] = spectra[int(spectrum or 0)][:, None], index + 1
    image = ndimage.gaussian_filter(image, (0, 0.6, 0.6))
    return np.float32(image + rng.normal(0, 5, image.shape)), labels


def outlines_of(labels, ids, grid):
    """Return a polygon round the pixels of each of some objects."""
    features = []
    for number in map(int, ids):
        contours = find_contours(np.pad(labels == number, 1), 0.5, fully_connected="high")
        ring = grid.to_map(max(contours, key=len)[:, ::-1] - 0.5)
        features.append(Feature(wkb.polygon([ring]), number))
    return features


class Found(NamedTuple):
    """Points as rows and columns; rings as x and y; and the points' fields."""

    count: int
    points: np.ndarray
    rings: list
    fields: dict
    warnings: list

    def ids(self, labels):
        """Return the id under each point."""
        return labels[tuple(self.points.astype(int).T)].tolist()


def find(image, labels, ids=(), *, clicks=(), with_rings=False, **options):
    """Find what is like the outlines of some labelled objects, and like those under some clicks."""
    raster = image if isinstance(image, core.Raster) else core.Raster(image)
    grid, points, warnings = raster.grid, core.InMemory(), []
    clicked = grid.to_map(np.reshape(clicks, (-1, 2))[:, ::-1] + 0.5).tolist()
    examples = outlines_of(labels, ids, grid) + [Feature(wkb.point(*xy), "click") for xy in clicked]
    polygons = core.InMemory() if with_rings else None
    count = core.find_objects(
        raster,
        points,
        examples=examples,
        polygons=polygons,
        progress=core.Progress(on_warning=warnings.append),
        **options,
    )
    places, rings = (
        [grid.to_pixel(parts_of(f)[0].paths[0]) for f in as_features(layer, "")] if layer else []
        for layer in (points, polygons)
    )
    return Found(count, np.vstack(places)[:, ::-1], rings, points.fields, warnings)


def mask_of(ring, shape):
    """Return the pixels whose centres are in a ring."""
    mask = np.zeros(shape, bool)
    mask[polygon(ring[:, 1] - 0.5, ring[:, 0] - 0.5, shape)] = True
    return mask
