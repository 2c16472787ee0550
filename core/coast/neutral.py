"""The NDWI that parts sea from land: zero on reflectance, but not always on digital numbers."""

from __future__ import annotations

import numpy as np

from .channels import Channels, water_index

# Cells from this percentile of NDWI stand in for sea samples. Higher suits a smaller sea, and
# rests on fewer cells.
_SEA_PERCENTILE = 95
# Cells at this percentile stand in for land samples where the sea's NDWI is not positive. Lower
# suits less land, and moves the neutral NDWI towards it.
_LAND_PERCENTILE = 10
# The land's NDWI where nothing suggests that it is positive: the least possible.
_ORDINARY_LAND = -1.0

# A cell looks like land, whatever the sign of its NDWI, if it passes all three of these. Higher
# keeps out turbid water and waves, and misses dark or smooth land.
_LANDLIKE_BRIGHTNESS = 2  # Its infrared, in multiples of the sea's.
_LANDLIKE_NDWI_DROP = 0.25  # How far its NDWI is below the scene's greatest.
_LANDLIKE_ROUGHNESS = 0.05  # Its roughness, as a share of its infrared.
# The share of the scene that those cells must cover. Lower finds a smaller island, and is misled
# by a reef.
_LEAST_LANDLIKE_SHARE = 0.05
# Zero is distrusted only if the cells of negative NDWI are under these shares: of the land-like
# cells, and of the scene. Higher allows for more vegetation, and moves zero on sound scenes too.
_MOST_NEGATIVE_OF_LANDLIKE = 0.02
_MOST_NEGATIVE_OF_SCENE = 0.01
# Land-like cells up to this NDWI are white, and so cloud. Higher takes more grey land for cloud.
_MOST_CLOUD_NDWI = 0.08
# Under cloud the land's NDWI counts as at most this. Any negative value keeps zero from rising.
_LAND_UNDER_CLOUD = -0.01

# In NDWI: sea and land nearer than this are not told apart. Lower trusts a fainter contrast, which
# may be noise.
_LEAST_GAP = 0.05
# The neutral NDWI is the land's plus the gap to the sea's over this. Higher keeps turbid water at
# sea, and lets in more damp land.
_GAP_DIVISOR = 4


def neutral_ndwi(
    index: np.ndarray,
    infrared: np.ndarray,
    roughness: np.ndarray,
    darkness: float,
    sea_samples: Channels | None,
    land_samples: Channels | None,
) -> float:
    """Return the NDWI threshold between sea and land, from the cells' uncorrected NDWI, `index`.

    It is zero, unless the sea samples are not above zero, or nearly all the land is.
    """
    is_wettest = index >= np.percentile(index, _SEA_PERCENTILE)
    if sea_samples is not None:
        sea = _median_ndwi(sea_samples, darkness)
    else:
        sea = float(np.median(index[is_wettest]))
    if land_samples is not None:
        land = _median_ndwi(land_samples, darkness)
    else:
        land = _unsampled_land_ndwi(
            index, _is_landlike(index, infrared, roughness, is_wettest), sea
        )

    if sea_samples is not None and sea <= 0:
        return (sea + land) / 2 if land < sea - _LEAST_GAP else sea - _LEAST_GAP
    if land >= 0 and (index < 0).mean() < _MOST_NEGATIVE_OF_SCENE and sea > land + _LEAST_GAP:
        return land + (sea - land) / _GAP_DIVISOR
    return 0.0


def _median_ndwi(samples: Channels, darkness: float) -> float:
    return float(np.median(water_index(samples.green, samples.infrared, darkness)))


def _is_landlike(
    index: np.ndarray, infrared: np.ndarray, roughness: np.ndarray, is_wettest: np.ndarray
) -> np.ndarray:
    """Say which cells are rough and bright in the infrared, as land is even in digital numbers."""
    is_bright = infrared > _LANDLIKE_BRIGHTNESS * np.median(infrared[is_wettest])
    is_drier = index < index.max() - _LANDLIKE_NDWI_DROP
    return is_bright & is_drier & (roughness > _LANDLIKE_ROUGHNESS * infrared)


def _unsampled_land_ndwi(index: np.ndarray, is_landlike: np.ndarray, sea: float) -> float:
    """Estimate the land's NDWI from the cells, given the sea's."""
    is_seldom_negative = (index < 0).sum() < _MOST_NEGATIVE_OF_LANDLIKE * is_landlike.sum()
    if is_landlike.mean() >= _LEAST_LANDLIKE_SHARE and is_seldom_negative:
        land = float(np.median(index[is_landlike]))
        return land if land > _MOST_CLOUD_NDWI else min(-land, _LAND_UNDER_CLOUD)
    return float(np.percentile(index, _LAND_PERCENTILE)) if sea <= 0 else _ORDINARY_LAND
