"""Watershed lines, and the assignment of their pixels to a neighbouring region (WHEDS).

The method is that of Tarabalka, Chanussot and Benediktsson, "Segmentation and classification of
hyperspectral images using watershed transformation", Pattern Recognition 43, 2010.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
from ...base.window import Block

# Up to this size, comparing all pairs is quicker than sorting each band.
_SMALL_REGION = 64


def watershed_lines(basins: np.ndarray, relief: np.ndarray) -> np.ndarray:
    """Return a mask of lines, one pixel wide, between the basins.

    Of two 4-neighbours in different basins, the higher is on the line; of equals, the one below or
    to the right.
    """
    lines = np.zeros(basins.shape, bool)
    for first, second in ((np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:])):
        differ = (basins[first] != basins[second]) & (basins[first] > 0) & (basins[second] > 0)
        lines[first] |= differ & (relief[first] > relief[second])
        lines[second] |= differ & (relief[first] <= relief[second])
    return lines


def vector_medians(spectra: np.ndarray, regions: np.ndarray) -> np.ndarray:
    """Return the index of each region's vector median, among spectra ``(n, bands)``.

    That is the member with the least sum of L1 distances to the others. Regions count from 0.
    """
    order = np.argsort(regions, kind="stable")
    starts = np.r_[0, np.cumsum(np.bincount(regions))]
    return order[_medians(np.ascontiguousarray(spectra[order], np.float32), starts)]


def assign_line_pixels(basins: np.ndarray, lines: np.ndarray, block: Block) -> np.ndarray:
    """Give each line pixel to the adjacent region whose vector median is nearest in L1."""
    inner = (basins > 0) & ~lines
    if not inner.any():
        return basins
    present, regions = np.unique(basins[inner], return_inverse=True)
    spectra = np.ascontiguousarray(np.moveaxis(block.values, 0, -1), np.float32)
    medians = spectra[inner][vector_medians(spectra[inner], regions)]
    index = np.full(basins.shape, -1, np.int32)
    index[inner] = regions
    nearest = _nearest_regions(np.pad(index, 1, constant_values=-1), lines, spectra, medians)
    return np.where(nearest >= 0, present[nearest], basins)


@kernel
def _medians(spectra: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Return the index of each region's vector median, in spectra sorted by region."""
    medians = np.empty(len(starts) - 1, np.int64)
    totals = np.zeros(len(spectra))
    for region in range(len(medians)):
        first, last = starts[region], starts[region + 1]
        if last - first <= _SMALL_REGION:
            for one in range(first, last):
                for other in range(first, one):
                    distance = _l1(spectra, one, spectra, other)
                    totals[one] += distance
                    totals[other] += distance
        else:
            for band in range(spectra.shape[1]):
                order = first + np.argsort(spectra[first:last, band].copy())
                # Moving up a gap lengthens the way to all below it, and shortens it to all above.
                total = 0.0
                for below in range(1, len(order)):
                    gap = np.float64(spectra[order[below], band]) - spectra[order[below - 1], band]
                    total += gap * (2 * below - len(order))
                    totals[order[below]] += total
        medians[region] = first + totals[first:last].argmin()
    return medians


@kernel
def _nearest_regions(
    index: np.ndarray, lines: np.ndarray, spectra: np.ndarray, medians: np.ndarray
) -> np.ndarray:
    """Return, for each line pixel, the 8-neighbouring region of nearest median; elsewhere -1."""
    rows, cols = lines.shape
    nearest, flat = np.full((rows, cols), -1, np.int32), spectra.reshape(rows * cols, -1)
    for row in range(rows):
        for col in range(cols):
            least = np.inf
            for neighbour in range(9 if lines[row, col] else 0):
                region = index[row + neighbour // 3, col + neighbour % 3]
                if region >= 0 and region != nearest[row, col]:
                    distance = _l1(flat, row * cols + col, medians, region)
                    if distance < least:
                        nearest[row, col], least = region, distance
    return nearest


@kernel
def _l1(table: np.ndarray, row: int, other_table: np.ndarray, other_row: int) -> float:
    total = 0.0
    for band in range(table.shape[1]):
        total += abs(table[row, band] - other_table[other_row, band])
    return total
