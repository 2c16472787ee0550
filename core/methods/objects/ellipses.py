"""Ellipses round a click that follow the image's edges: the outlines of cars, crowns and tanks.

The image is resampled in log-polar coordinates about the click. There a change of size is a shift,
so each shape is tried at all sizes at once, and an edge is judged at the scale of its distance.
The shapes of each size are averaged by their fit, since the best alone jumps about with noise.
"""

from __future__ import annotations

import functools
import itertools
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...base.jit import kernel

# The rays, and the radii along each in pixels.
_RAYS, _RADIUS_STEP = 64, np.log(2) / 8
_LOG_RADII = _RADIUS_STEP * np.arange(60)
# The sizes that are tried, as places in those radii: from 3 to 45 pixels.
_FIRST_SIZE, _SIZES = 13, 32
# Between these radii the finely smoothed image gives way to the coarsely smoothed one.
_BLEND = (8, 24)
# The shapes: length over width, headings, and the click's place in shares of the two half axes.
_ASPECTS, _HEADINGS = (1, 1.5, 2.2, 3.2, 5), 16
_PLACES = tuple(itertools.product((-0.6, -0.3, 0, 0.3, 0.6), (-0.3, 0, 0.3)))
# The exponent of a long shape, which is a superellipse, and the spread of the click's place.
_BLUNTNESS, _OFF_CENTRE = 3, 0.4
# The points on a shape's outline at which the edges are read.
_POINTS = 32
# A shape's weight grows e-fold with so much more fit. Lower follows noise, and higher gives discs.
_TEMPERATURE = 0.03


class EllipseFamily(NamedTuple):
    """Nested outlines about the click, one for each size.

    Attributes
    ----------
    log_radii
        ``(sizes, rays)``, rising with the size.
    fits
        For each size, the soft maximum of its shapes' fits.
    """

    log_radii: np.ndarray
    fits: np.ndarray

    def levels(self, offsets: np.ndarray) -> np.ndarray:
        """Return the log-radius of the size whose outline passes through each (row, column)."""
        rays, log_radii = _log_polar(offsets)
        sizes = _LOG_RADII[_FIRST_SIZE : _FIRST_SIZE + _SIZES]
        excess = [np.interp(_LOG_RADII, own, sizes - own) for own in self.log_radii.T]
        return log_radii + _looked_up(np.array(excess), rays, log_radii)

    def fit_at(self, areas: np.ndarray) -> np.ndarray:
        """Return the fit of the ellipses of some areas, less that of the best size."""
        sizes = _LOG_RADII[_FIRST_SIZE : _FIRST_SIZE + _SIZES]
        return np.interp(np.log(areas / np.pi) / 2, sizes, self.fits - self.fits.max())


class Ellipses(NamedTuple):
    """The ellipses about one click.

    Attributes
    ----------
    edged, contrasting
        Those that lie on any edges, and those across which the spectrum changes one way all round.
    edges
        ``(rays, radii)``: the logarithm of the change along each ray, less its mean.
    """

    edged: EllipseFamily
    contrasting: EllipseFamily
    edges: np.ndarray

    def edges_at(self, offsets: np.ndarray) -> np.ndarray:
        """Return `edges` at each (row, column) from the click."""
        return _looked_up(self.edges, *_log_polar(offsets))


def ellipses_round(fine: np.ndarray, coarse: np.ndarray, row: int, col: int) -> Ellipses:
    """Fit ellipses about a pixel to some axes, which are given smoothed finely and coarsely."""
    angles, radii = 2 * np.pi * np.arange(_RAYS)[:, None] / _RAYS, np.exp(_LOG_RADII)
    places = row + radii * np.sin(angles), col + radii * np.cos(angles)
    near, far = (
        np.array([ndimage.map_coordinates(axis, places, order=1, mode="nearest") for axis in axes])
        for axes in (fine, coarse)
    )
    polar = near + np.interp(radii, _BLEND, (0, 1)) * (far - near)
    modes = "wrap", "wrap", "nearest"
    outwards, round_ = (
        ndimage.gaussian_filter(polar, (0, 0.6, 0.7), order, mode=modes)
        for order in ((0, 0, 1), (0, 1, 0))
    )
    gradients = outwards + 1j * round_ * (_RADIUS_STEP * _RAYS / (2 * np.pi))
    norms = np.sqrt((abs(gradients) ** 2).sum(axis=0))
    usual = norms[:, _FIRST_SIZE : _FIRST_SIZE + _SIZES].mean() / 2 + 0.01
    # One very strong stretch of an outline must not make up for the rest.
    gradients /= norms + usual
    rays, shifts, normals, outlines, priors = _shapes()

    def across(field: np.ndarray, directions: np.ndarray) -> np.ndarray:
        wide = np.pad(field, ((0, 0), (_SIZES, _SIZES)), "edge").astype(np.complex64)
        return _means_along(wide.real.copy(), wide.imag.copy(), rays, shifts, directions)

    # Squaring doubles the angles, so that an edge counts whichever of its sides is the brighter.
    edged = across((gradients**2).sum(axis=0), normals**2)
    contrasting = np.sqrt(sum(across(own, normals) ** 2 for own in gradients))
    edges = np.log(np.sqrt((outwards**2).sum(axis=0)) / usual + 0.5)
    on_edges, on_contrast = (_averaged(fits, outlines, priors) for fits in (edged, contrasting))
    return Ellipses(on_edges, on_contrast, edges - edges.mean())


def _averaged(fits: np.ndarray, outlines: np.ndarray, priors: np.ndarray) -> EllipseFamily:
    """Average the shapes of each size by the softmax of their fits ``(shapes, sizes)``."""
    weights = np.exp((fits - fits.max(axis=0)).clip(-1) / np.float32(_TEMPERATURE))
    weights *= priors[:, None]
    log_radii = np.einsum("ij,ik->jk", weights / weights.sum(axis=0), outlines)
    log_radii = log_radii + _LOG_RADII[_FIRST_SIZE : _FIRST_SIZE + _SIZES, None]
    soft_maximum = fits.max(axis=0) + _TEMPERATURE * np.log(weights.sum(axis=0))
    return EllipseFamily(np.sort(log_radii, axis=0), soft_maximum.astype(np.float64))


@functools.cache
def _shapes() -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the tables of the shapes, each of which has an area of about pi.

    For the points of each outline: the ray, the place in the padded radii, and the normal as a
    complex number from the ray. Then the outline's log-radius on each ray, and its prior.
    """
    turns = np.exp(2j * np.pi * np.arange(4 * _POINTS) / (4 * _POINTS))
    angles, rows = 2 * np.pi * np.arange(_RAYS) / _RAYS, []
    for aspect, (along, across) in itertools.product(_ASPECTS, _PLACES):
        # A long object, such as a car or a roof, is blunter than an ellipse.
        power, half, count = (2, 1, 4) if aspect == 1 else (_BLUNTNESS, np.sqrt(aspect), _HEADINGS)
        unit = turns / (abs(turns.real) ** power + abs(turns.imag) ** power) ** (1 / power)
        unit /= np.sqrt(np.mean(abs(unit) ** 2))
        curve = (unit.real - along) * half + 1j * (unit.imag - across) / half
        normals = (np.roll(curve, -1) - np.roll(curve, 1)) / (1j * curve)
        prior = np.exp(-((along**2 + across**2) / _OFF_CENTRE**2) / 2) / count
        for heading in np.pi * np.arange(count) / count:
            points = curve * np.exp(1j * heading)
            outline = np.interp(angles, np.angle(points), np.log(abs(points)), period=2 * np.pi)
            rows.append((points[::4], (normals / abs(normals))[::4], outline, prior))
    points, normals, outlines, priors = map(np.array, zip(*rows))
    rays = np.rint(np.angle(points) / (2 * np.pi) * _RAYS).astype(np.int64) % _RAYS
    shifts = np.rint(np.log(abs(points)) / _RADIUS_STEP).astype(np.int64) + _FIRST_SIZE + _SIZES
    shares = (priors / priors.sum()).astype(np.float32)
    return rays, shifts, normals.astype(np.complex64), outlines.astype(np.float32), shares


def _log_polar(offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    rows, cols = offsets.T
    rays = np.arctan2(rows, cols) / (2 * np.pi) % 1 * _RAYS
    return rays, np.log(rows**2 + cols**2 + 0.1) / 2


def _looked_up(table: np.ndarray, rays: np.ndarray, log_radii: np.ndarray) -> np.ndarray:
    places = rays, log_radii / _RADIUS_STEP
    return ndimage.map_coordinates(np.vstack([table, table[:1]]), places, order=1, mode="nearest")


@kernel
def _means_along(
    real: np.ndarray, imag: np.ndarray, rays: np.ndarray, shifts: np.ndarray, directions: np.ndarray
) -> np.ndarray:
    """Return ``(shapes, sizes)``: the mean of a field's component in each point's direction."""
    sums = np.zeros((len(rays), _SIZES), np.float32)
    for shape in range(len(rays)):
        for point in range(rays.shape[1]):
            ray, shift = np.uint32(rays[shape, point]), np.uint64(shifts[shape, point])
            cos, sin = directions[shape, point].real, directions[shape, point].imag
            for size in range(_SIZES):
                at = shift + np.uint64(size)
                sums[shape, size] += cos * real[ray, at] + sin * imag[ray, at]
    return sums / np.float32(rays.shape[1])
