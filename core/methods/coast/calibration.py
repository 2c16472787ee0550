"""Dark-object subtraction, after which ratios of bands mean the same in any units.

In this package NDWI is ``(green - infrared) / (green + infrared)``. The infrared is NIR, as in
McFeeters's NDWI, or the mean of NIR and SWIR, which puts the index between that and MNDWI.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

# The percentile of the cells that is the darkest. Lower finds a smaller sea, and faulty pixels.
_DARK_PERCENTILE = 0.5
# The percentile of the infrared that is the scene's bright level. Higher finds a smaller piece of
# land, and lets a small cloud set the level.
_BRIGHT_PERCENTILE = 98
# In an ocean with a few islands it is instead this share of the cell of this rank from the top.
# A higher share would override the percentile in ordinary scenes too.
_BRIGHTEST_SHARE, _BRIGHTEST_RANK = 0.35, 4
# The green's bright level over this stands in where the infrared is black throughout. Lower would
# override the infrared of ordinary scenes too.
_GREEN_DIVISOR = 100
# How far black lies below the darkest, as a share of the bright level. Higher steadies the ratios
# of dark pixels, and flattens all ratios.
_BLACK_SHARE = 0.03
# `Calibration.darkness`, likewise. Higher keeps black water wet, and shadow too.
_DARKNESS_SHARE = 0.12

# Cells from this percentile of NDWI stand in for sea samples. Higher suits a smaller sea, and
# rests on fewer cells.
_SEA_PERCENTILE = 95
# A cell looks like land, whatever the sign of its NDWI, if it passes all three of these. Higher
# keeps out turbid water and waves, and misses dark or smooth land.
_LANDLIKE_BRIGHTNESS = 2  # Its longest band, in multiples of the sea's.
_LANDLIKE_NDWI_DROP = 0.25  # How far its NDWI is below the scene's greatest.
_LANDLIKE_ROUGHNESS = 0.05  # Its roughness, as a share of its longest band.
# The share of the scene that those cells must cover. Lower finds a smaller island, and is misled
# by a reef.
_LEAST_LANDLIKE_SHARE = 0.05
# The green is scaled only if the cells of negative NDWI are under this share. Higher allows for
# more vegetation, and rescales sound scenes too.
_MOST_NEGATIVE = 0.01
# Land-like cells up to this NDWI are white, and so cloud. Higher takes more grey land for cloud.
_MOST_CLOUD_NDWI = 0.08
# In NDWI: sea and land nearer than this are not told apart. Lower trusts a fainter contrast, which
# may be noise.
_LEAST_GAP = 0.05
# What scaling makes of the land's green over its infrared. Lower lets in less damp land, and puts
# more turbid water on land.
_LAND_RATIO = 0.5


class Calibration(NamedTuple):
    """What turns green, NIR and any SWIR into brightness above black.

    Attributes
    ----------
    blacks, gains
        For each band. The blacks are equal and the gains 1, unless the bands do not compare.
    darkness
        The infrared level below which a pixel is wet, whatever its green.
    """

    blacks: np.ndarray
    gains: np.ndarray
    darkness: float

    def applied(self, values: np.ndarray) -> np.ndarray:
        """Return the first bands of ``(bands, ...)`` values above black, as Float32."""
        bands = np.empty((len(self.blacks), *values.shape[1:]), np.float32)
        for band, own, black, gain in zip(bands, values, self.blacks, self.gains):
            np.subtract(own, np.array(black, np.result_type(own.dtype, np.float32)), out=band)
            if gain != 1:
                band *= np.float32(gain)
        return bands

    def ndwi(self, green: np.ndarray, infrared: np.ndarray) -> np.ndarray:
        """Return NDWI, in which water that is black in both bands is still wet."""
        green, infrared = np.maximum(green, np.float32(self.darkness)), np.maximum(infrared, 0)
        return (green - infrared) / (green + infrared)


def calibrate(
    means: np.ndarray, roughness: np.ndarray, sea: np.ndarray | None, land: np.ndarray | None
) -> Calibration:
    """Return the calibration of a scene, which follows any gain and offset on its values.

    Black is just under the darkest cells of the darkest band. If the sea samples are not wet
    by that, each band gets a black of its own. If all the land is wet, the green is scaled down.

    Parameters
    ----------
    means, roughness
        Of the cells: green, NIR and any SWIR as ``(bands, cells)``, and ``(cells,)``.
    sea, land
        Those bands at the user's samples.
    """
    darkest = np.percentile(means, _DARK_PERCENTILE, axis=1)
    common = _above(np.full(len(means), darkest.min()), means)
    if sea is not None and np.median(_driest_ndwi(common, sea)) <= 0:
        # One sample on a mud flat must not undo a scene that has wet cells of its own.
        is_dry_throughout = (_driest_ndwi(common, means) > 0).mean() < _MOST_NEGATIVE
        return _above(darkest, means) if is_dry_throughout else common
    index = _driest_ndwi(common, means)
    if (index < 0).mean() >= _MOST_NEGATIVE:
        return common
    is_wettest = index >= np.percentile(index, _SEA_PERCENTILE)
    if land is not None:
        land_ndwi = float(np.median(_driest_ndwi(common, land)))
    else:
        land_ndwi = _unsampled_land_ndwi(index, common.applied(means)[-1], roughness, is_wettest)
    if not 0 <= land_ndwi < np.median(index[is_wettest]) - _LEAST_GAP:
        return common
    gains = common.gains.copy()
    gains[0] = _LAND_RATIO * (1 - land_ndwi) / (1 + land_ndwi)
    return common._replace(gains=gains)


def _above(darkest: np.ndarray, means: np.ndarray) -> Calibration:
    green, *others = means - darkest[:, None]
    infrared = np.sort(np.mean(others, axis=0))
    bright = max(
        np.percentile(infrared, _BRIGHT_PERCENTILE),
        _BRIGHTEST_SHARE * infrared[-min(_BRIGHTEST_RANK, len(infrared))],
        np.percentile(green, _BRIGHT_PERCENTILE) / _GREEN_DIVISOR,
        1e-15,
    )
    blacks = darkest - _BLACK_SHARE * bright
    return Calibration(blacks, np.ones(len(means)), _DARKNESS_SHARE * float(bright))


def _driest_ndwi(calibration: Calibration, values: np.ndarray) -> np.ndarray:
    """Return NDWI with the brighter infrared band, by which no cloud is wet."""
    bands = calibration.applied(values)
    return calibration.ndwi(bands[0], bands[1:].max(axis=0))


def _unsampled_land_ndwi(
    index: np.ndarray, longest: np.ndarray, roughness: np.ndarray, is_wettest: np.ndarray
) -> float:
    """Return the NDWI of cells that are rough and bright, as land is in any units; else -1."""
    is_landlike = longest > _LANDLIKE_BRIGHTNESS * np.median(longest[is_wettest])
    is_landlike &= index < index.max() - _LANDLIKE_NDWI_DROP
    is_landlike &= roughness > _LANDLIKE_ROUGHNESS * longest
    if is_landlike.mean() < _LEAST_LANDLIKE_SHARE:
        return -1.0
    land = float(np.median(index[is_landlike]))
    return land if land > _MOST_CLOUD_NDWI else -1.0
