"""How far one date's image is shifted from another's, by the land that both show."""

from __future__ import annotations

import numpy as np
from scipy import ndimage
from skimage.util import view_as_windows

from .shore import Shore

# In pixels: the side of a patch, and the margin that its filters and its search need.
SIDE, MARGIN = 32, 10
_MOST_PATCHES = 16
# In pixels: land this near to the sea may be beach, which moves, or its blur.
_SHORE_MARGIN = 10
# A patch must have this share of inland pixels on both dates.
_LEAST_INLAND = 0.5
# In pixels of the coarser image: the blurs whose difference is the texture, and that over which
# its contrast is evened out, so that a cloud's edge weighs no more than a street.
_FINE, _COARSE, _EVEN = 0.8, 2.0, 4.0
# In pixels: the greatest shift that is looked for.
_SEARCH = 4
# A patch counts from this correlation, which noise does not reach, and if its texture runs both
# ways: the lesser eigenvalue of its gradients over the greater.
_LEAST_CORRELATION, _LEAST_ISOTROPY = 0.5, 0.2
# A shift needs so many patches, whose median has at most this standard error in pixels.
_FEWEST_PATCHES, _MOST_ERROR = 3, 0.15
_REFINEMENTS = 2


def patch_points(corners: np.ndarray) -> np.ndarray:
    """Return the pixel centres ``(patches, rows, cols, 2)`` of patches with their margins."""
    steps = np.arange(-MARGIN, SIDE + MARGIN) + 0.5
    return corners[:, None, None] + np.stack(np.meshgrid(steps, steps), axis=-1)


def inland(shore: Shore, points: np.ndarray) -> np.ndarray:
    """Say which of :func:`patch_points` are seen land, well away from anything else."""
    is_land = shore.side(points) < 0
    far = ndimage.minimum_filter(is_land, (1, 2 * _SHORE_MARGIN + 1, 2 * _SHORE_MARGIN + 1))
    return far[:, MARGIN:-MARGIN, MARGIN:-MARGIN]


def choose_patches(shore: Shore) -> np.ndarray:
    """Return the corners of patches of land, near the coast and spread along it."""
    coast = np.unique(shore.points // SIDE, axis=0)
    coast = coast[:: len(coast) // (2 * _MOST_PATCHES) + 1]
    around = np.stack(np.meshgrid(*[np.arange(-2, 3)] * 2), axis=-1).reshape(-1, 2)
    corners = SIDE * np.unique((coast[:, None] + around).reshape(-1, 2), axis=0)
    corners = corners[shore.side(corners + SIDE / 2) < 0]
    if len(corners):
        corners = corners[inland(shore, patch_points(corners)).mean(axis=(1, 2)) >= _LEAST_INLAND]
    return corners[
        np.unique(np.linspace(0, len(corners) - 1, _MOST_PATCHES).astype(int))[: len(corners)]
    ]


def find_shift(
    fixed: np.ndarray, moved: np.ndarray, is_inland: np.ndarray, scale: float
) -> np.ndarray | None:
    """Return the ``(x, y)`` by which the second patches show the first ones displaced, if sure.

    Each pair is matched to the whole pixel by correlation, and then by Lucas and Kanade's steps.

    Parameters
    ----------
    fixed, moved
        One band of each date at :func:`patch_points`, with any gain and offset.
    scale
        The coarser date's pixel, in those of the patches.
    """
    usable = is_inland.mean(axis=(1, 2)) >= _LEAST_INLAND
    if usable.sum() < _FEWEST_PATCHES:
        return None
    pairs = zip(_texture(fixed[usable], scale), _texture(moved[usable], scale), is_inland[usable])
    shifts = np.array([shift for shift in (_match(*pair) for pair in pairs) if shift is not None])
    if len(shifts) < _FEWEST_PATCHES:
        return None
    shift = np.median(shifts, axis=0)
    error = 1.25 * 1.4826 * np.median(abs(shifts - shift), axis=0).max() / np.sqrt(len(shifts))
    return shift[::-1] if error <= _MOST_ERROR * scale else None


def _texture(patches: np.ndarray, scale: float) -> np.ndarray:
    def blurred(values: np.ndarray, sigma: float) -> np.ndarray:
        return ndimage.gaussian_filter(values, (0, sigma * scale, sigma * scale), truncate=3)

    detail = blurred(patches, _FINE) - blurred(patches, _COARSE)
    return detail / np.sqrt(blurred(detail**2, _EVEN) + 1e-12)


def _match(fixed: np.ndarray, moved: np.ndarray, mask: np.ndarray) -> np.ndarray | None:
    """Return one pair's shift in rows and columns, if they show the same ground."""
    inner, around = slice(MARGIN, -MARGIN), slice(MARGIN - _SEARCH, _SEARCH - MARGIN)
    windows = view_as_windows(moved[around, around].copy(), (SIDE, SIDE))
    scores = np.einsum("ijkl,kl->ij", windows, fixed[inner, inner] * mask)
    shift = np.array(np.unravel_index(scores.argmax(), scores.shape), float) - _SEARCH
    slopes = np.array(np.gradient(fixed))[:, inner, inner][:, mask]
    tensor, target = np.einsum("ik,jk->ij", slopes, slopes), fixed[inner, inner][mask]
    least, most = np.linalg.eigvalsh(tensor)
    if least <= _LEAST_ISOTROPY * most or abs(shift).max() == _SEARCH:
        return None
    spline, places, correlation = (
        ndimage.spline_filter(moved),
        np.array(np.nonzero(mask)) + MARGIN,
        0.0,
    )
    for _ in range(_REFINEMENTS + 1):
        seen = ndimage.map_coordinates(spline, places + shift[:, None], prefilter=False)
        correlation = (seen * target).sum() / (
            np.linalg.norm(seen) * np.linalg.norm(target) + 1e-12
        )
        shift += np.linalg.solve(tensor, (slopes * (target - seen)).sum(axis=1))
    return shift if correlation >= _LEAST_CORRELATION else None
