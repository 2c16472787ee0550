"""Sea and land in red, green and blue alone, as from a drone.

Water absorbs red, so even a few centimetres of it are cooler than the sand beside them. That finds
the beach. Which side is sea, and all other land, must come from the user.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...base.window import Block
from ...ops.filters.flat import dilate, opening
from ...ops.filters.footprints import disc
from ...ops.filters.smoothing import smooth
from .boundary import flood_between, generalise, seeds_of
from .channels import slope_of
from .guide import Guide
from .leaks import leaked_land
from .markers import connected_to

HALO = 24
# The percentiles of the values that stand for dark and for bright.
_DARK, _BRIGHT = 0.5, 99
# How far black lies below dark, as a share of that range. Higher steadies the colour of shadows.
_BLACK_SHARE = 0.15
# Gaussians in pixels, over which colour is judged and before its gradient. Higher follows fewer
# ripples, and rounds off small features.
_COLOUR_SIGMA, _EDGE_SIGMA = 1.5, 1.5
# Sand is warmer than this, and by this margin than all but the warmest share of the marked sea.
# Lower finds a greyer beach, and takes bars under shallow water for land.
_SAND_WARMTH, _WARMTH_MARGIN, _WARMEST_SEA = 0.05, 0.05, 0.98
# It holds a disc of this radius in pixels. Larger ignores more weed and boats, and a narrow beach.
_SAND_RADIUS = 1.5
# A sample marks a disc of this radius in pixels, which the majority filter then leaves.
_MARK_RADIUS = 1.5
# In logarithms. Foam is brighter than the sea by the first, cooler than the second, and greener
# than the sea by less than the third. Looser takes thinner foam, and pale sand and grass.
_FOAM_BRIGHTNESS, _FOAM_WARMTH, _FOAM_GREEN = 0.2, 0.03, 0.1
# It is surf if its pixels this near to sand are this share of those so near to the sea. Lower
# crosses more of the surf off rocks, and more white shores beside a beach.
_SURF_GAP, _SURF_FRONTAGE = 4, 0.1
# The weights in the relief of warmth above zero, all warmth, green over blue, and log brightness.
# More on the first follows a beach through foam; more on the others finds cliffs and quays.
_WEIGHTS = (2.0, 0.4, 0.5, 0.25)
# Without room for its distance, a guide marks what is beyond this share of the furthest on a side.
_FAR_SHARE = 0.6


class Palette(NamedTuple):
    """The value that stands for black, which makes colours follow any gain and offset."""

    black: float

    @classmethod
    def of(cls, block: Block) -> Palette:
        """Return that of an overview."""
        dark, bright = np.percentile(block.spectra(), [_DARK, _BRIGHT])
        return cls(float(dark - max(_BLACK_SHARE * (bright - dark), 1e-6 * abs(dark), 1e-15)))

    def features(self, block: Block) -> np.ndarray:
        """Return warmth (red over green), green over blue, and brightness, all as logarithms."""
        values = np.float32(block.values[:3] - np.float64(self.black))
        red, green, blue = np.log(np.maximum(values, np.float32(1e-20)))
        return np.array([red - green, green - blue, (red + green + blue) / 3])

    def relief(self, block: Block) -> np.ndarray:
        """Return the gradient of colour."""
        warmth, *others = self.features(block)
        images = (np.maximum(warmth, 0), warmth, *others)
        slopes = [w * slope_of(i, block.valid, _EDGE_SIGMA) for w, i in zip(_WEIGHTS, images)]
        return np.linalg.norm(slopes, axis=0)


def sea_by_colour(
    block: Block, palette: Palette, sea: np.ndarray, land: np.ndarray
) -> tuple[np.ndarray, float]:
    """Return the sea, and the share of its shore that is beach.

    It is a watershed from the marks of the sea, and from those of the land and the sand.
    """
    valid, features, relief = block.valid, palette.features(block), palette.relief(block)
    warmth, green = (smooth(image, valid, _COLOUR_SIGMA) for image in features[:2])
    least = max(_SAND_WARMTH, float(np.quantile(warmth[sea], _WARMEST_SEA)) + _WARMTH_MARGIN)
    sand = opening(warmth > least, disc(_SAND_RADIUS), valid) & valid
    sea = dilate(sea, disc(_MARK_RADIUS)) & ~land & valid
    dry = (dilate(land, disc(_MARK_RADIUS)) & valid) | sand
    found = sea_between(relief, seeds_of(sea, dry), valid)

    foam = features[2] > np.median(features[2][found | sea]) + _FOAM_BRIGHTNESS
    foam &= green < max(float(np.median(green[found | sea])), 0) + _FOAM_GREEN
    foam &= (warmth < _FOAM_WARMTH) & valid
    leaks = leaked_land(features, relief, valid, (sea, dry), found) & ~foam
    if leaks.any():
        dry |= leaks
        found = sea_between(relief, seeds_of(sea, dry), valid)
    surf = _before_sand(foam & ~found, found, sand, land)
    if surf.any():
        found = sea_between(relief, seeds_of(found | surf, dry), valid)
    shore = found & dilate(valid & ~found, disc(1))
    return found, (shore & dilate(sand, disc(_SURF_GAP))).sum() / max(shore.sum(), 1)


def sea_between(relief: np.ndarray, seeds: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Return the sea up to the strongest edge of colour between the seeds, generalised."""
    return generalise(flood_between(relief, seeds, valid), seeds, valid)


def _before_sand(
    foam: np.ndarray, sea: np.ndarray, sand: np.ndarray, land: np.ndarray
) -> np.ndarray:
    """Return the foam that lies between the sea and a beach, unlike white sand or a quay."""
    parts, count = ndimage.label(opening(foam, disc(1)))
    wet, sandy, marked = (
        np.bincount(parts[dilate(mask, disc(radius))], minlength=count + 1)
        for mask, radius in ((sea, _SURF_GAP), (sand, _SURF_GAP), (land, 0))
    )
    is_surf = (sandy > _SURF_FRONTAGE * wet) & (marked == 0)
    # What is only near the sea may lie behind a narrow beach.
    return connected_to(is_surf[parts] & (parts > 0), dilate(sea, disc(2)))


def sides_of(
    guide: Guide, block: Block, palette: Palette, step: int, samples: tuple[np.ndarray, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the sea and the land on either side of a guide, far from it, in an overview.

    The sea is on the side that the samples say, or else on the smoother one.

    Parameters
    ----------
    step
        The pixels of the raster that one of the overview spans.
    samples
        Masks of the sea samples and of the land samples.
    """
    centres = (np.argwhere(block.valid)[:, ::-1] + 0.5) * step
    offsets, paths = guide.locate(centres)
    roughness = palette.relief(block)[block.valid]
    votes = samples[0][block.valid].astype(int) - samples[1][block.valid]
    marks = np.zeros(len(offsets), np.int8)
    for path in np.unique(paths[paths >= 0]):
        own = np.flatnonzero(paths == path)
        sides = [own[sign * offsets[own] > 0] for sign in (1, -1)]
        if not all(map(len, sides)):
            continue
        lead = votes[sides[0]].sum() - votes[sides[1]].sum()
        lead = lead or np.median(roughness[sides[1]]) - np.median(roughness[sides[0]])
        for side, mark in zip(sides, (1, -1) if lead > 0 else (-1, 1)):
            away = np.abs(offsets[side])
            marks[side[away >= min(guide.distance, _FAR_SHARE * away.max())]] = mark
    image = np.zeros(block.valid.shape, np.int8)
    image[block.valid] = marks
    return image > 0, image < 0
