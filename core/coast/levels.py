"""The levels of sea and land in one scene, from which every threshold follows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..raster.window import Block, Window, trim
from .channels import Channels, water_index

CELL = 8
_MOST_CELLS = 250_000
_FEWEST_CELLS = 2


@dataclass(frozen=True)
class Levels:
    """Typical values in a scene.

    Attributes
    ----------
    darkness
        The infrared level below which a pixel is wet, whatever its green.
    neutral
        The water index that is neither wet nor dry; zero unless the bands are uncalibrated.
    sea_ndwi, land_ndwi
        The median water index of each, less `neutral`.
    sea_spectrum, land_spectrum
        The median of each band.
    """

    darkness: float
    neutral: float
    sea_ndwi: float
    land_ndwi: float
    sea_infrared: float
    land_infrared: float
    sea_roughness: float
    sea_spectrum: np.ndarray
    land_spectrum: np.ndarray

    def ndwi(self, channels: Channels) -> np.ndarray:
        """Return an index that is positive on water and negative on dry land."""
        return water_index(channels.green, channels.infrared, self.darkness) - self.neutral

    def rise(self, channels: Channels) -> np.ndarray:
        """Return the infrared on a scale from 0 for typical sea to 1 for typical land."""
        contrast = max(self.land_infrared - self.sea_infrared, 0.1 * self.land_infrared)
        return (channels.infrared - self.sea_infrared) / contrast


def cell_means(
    block: Block, roles: Sequence[str], window: Window, shape: tuple[int, int]
) -> np.ndarray:
    """Return, for the 8x8 cells of a window: row, column, green, infrared, roughness and bands.

    The block has a margin of 1. Cells that are mostly nodata are left out, and so are enough
    others, evenly, to keep a huge scene's table small.
    """
    channels = Channels.of(block, roles)
    layers = [block.valid, channels.green, channels.infrared, channels.roughness()]
    layers += list(block.values[: len(roles)])
    stride = math.ceil(math.sqrt(math.prod(shape) / CELL**2 / _MOST_CELLS))
    rows, cols = (
        np.flatnonzero((start // CELL + np.arange(-(-length // CELL))) % stride == 0)
        for start, length in ((window.row, window.rows), (window.col, window.cols))
    )
    padding = ((0, -window.rows % CELL), (0, -window.cols % CELL))
    sums = []
    for layer in layers:
        cells = np.pad(trim(layer, 1), padding)
        cells = cells.reshape(len(cells) // CELL, CELL, -1, CELL)[rows[:, None], :, cols]
        sums.append(cells.sum(axis=(2, 3), dtype=np.float64))
    full = sums[0] >= min(CELL, shape[0]) * min(CELL, shape[1]) / 2
    row, col = np.nonzero(full)
    positions = [window.row + rows[row] * CELL, window.col + cols[col] * CELL]
    return np.array(positions + [total[full] / sums[0][full] for total in sums[1:]])


def find_levels(
    cells: np.ndarray, sea_samples: Channels | None, land_samples: Channels | None
) -> Levels | None:
    """Tell sea cells from land cells and return their levels; None if nothing looks like sea.

    Parameters
    ----------
    cells
        From :func:`cell_means`, for the whole scene.
    sea_samples, land_samples
        The channels at the user's samples.
    """
    green, infrared, roughness = cells[2:5]
    brightest = max(np.percentile(infrared, 98), np.percentile(green, 98) / 100)
    darkness = max(0.12 * float(brightest), 1e-30)
    index = water_index(green, infrared, darkness)
    neutral = _neutral_index(index, infrared, roughness, darkness, sea_samples, land_samples)
    ndwi = index - neutral

    land = ndwi < 0
    has_land = land.sum() >= _FEWEST_CELLS
    land_infrared = np.median(infrared[land]) if has_land else 1.5 * np.median(green + infrared)
    sea = ndwi > 0
    if has_land:
        sea &= (roughness <= 0.15 * (land_infrared - infrared)) | (
            roughness <= 0.025 * (green + infrared)
        )
    if sea.sum() < _FEWEST_CELLS:
        # A noisy sea is not calm, but it is wide, very wet and far darker than the land.
        sea = (ndwi > 0.25) & (infrared < 0.35 * land_infrared)
        if sea_samples is not None:
            sea = ndwi >= min(np.percentile(ndwi, 99.9), max(ndwi.max() / 2, 0))
        elif sea.mean() < 0.05:
            return None
    sea &= roughness <= 3 * np.percentile(roughness[sea], 25)

    sea_spectrum = np.median(cells[5:, sea], axis=1)
    return Levels(
        darkness=darkness,
        neutral=neutral,
        sea_ndwi=float(np.median(ndwi[sea])),
        land_ndwi=float(np.median(ndwi[land])) if has_land else -0.2,
        sea_infrared=float(np.median(infrared[sea])),
        land_infrared=max(float(land_infrared), darkness),
        sea_roughness=float(np.median(roughness[sea])),
        sea_spectrum=sea_spectrum,
        land_spectrum=np.median(cells[5:, land], axis=1)
        if has_land
        else sea_spectrum + land_infrared,
    )


def _neutral_index(
    index: np.ndarray,
    infrared: np.ndarray,
    roughness: np.ndarray,
    darkness: float,
    sea_samples: Channels | None,
    land_samples: Channels | None,
) -> float:
    """Return zero, unless the samples or the scene show that zero does not part sea from land."""

    def typical(samples: Channels) -> float:
        return float(np.median(water_index(samples.green, samples.infrared, darkness)))

    wettest = index >= np.percentile(index, 95)
    # In raw digital numbers land can be brighter in green, yet it is still the rough, bright side.
    landlike = (infrared > 2 * np.median(infrared[wettest])) & (index < index.max() - 0.25)
    landlike &= roughness > 0.05 * infrared
    sea = typical(sea_samples) if sea_samples is not None else float(np.median(index[wettest]))
    if land_samples is not None:
        land = typical(land_samples)
    elif landlike.mean() >= 0.05 and (index < 0).sum() < 0.02 * landlike.sum():
        land = float(np.median(index[landlike]))
        # White is cloud.
        land = land if land > 0.08 else min(-land, -0.01)
    else:
        land = float(np.percentile(index, 10)) if sea <= 0 else -1.0
    if sea_samples is not None and sea <= 0:
        return (sea + land) / 2 if land < sea - 0.05 else sea - 0.05
    if land >= 0 and (index < 0).mean() < 0.01 and sea > land + 0.05:
        return land + (sea - land) / 4
    return 0.0
