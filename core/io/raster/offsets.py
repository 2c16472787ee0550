"""Recognising Sentinel-2's or Landsat's radiometric offset in a raster that does not declare it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .reader import Selection

# The share of the pixels that stands for the darkest. Lower finds a smaller lake, and noise.
_DARKEST_SHARE = 0.02


class _Encoding(NamedTuple):
    """The range of digital numbers in which the darkest pixels of a kind of product lie.

    A wider range also recognises a hazy scene, and mistakes more bright ones that have no offset.
    """

    name: str
    least: int
    most: int


_ENCODINGS = (
    _Encoding("Sentinel-2 since 2022", 900, 1700),
    _Encoding("Landsat 8 or 9 at level 1", 4900, 6300),
    _Encoding("Landsat Collection 2 at level 2", 6600, 8700),
)


def hidden_offset(selection: Selection) -> str | None:
    """Return the start of a sentence that names the offset that some bands seem to have, if any."""
    bands, raster = selection.bands, selection.raster
    if any(band.is_scaled or band.nodata_ranges for band in bands):
        return None
    samples = [raster.sampled(band.number) for band in bands]
    values = np.array([own[np.all([valid for _, valid in samples], axis=0)] for own, _ in samples])
    if not values.size or (values % 1).any():
        return None
    darkest = np.quantile(values, _DARKEST_SHARE, axis=1).min()
    for name, least, most in _ENCODINGS:
        if least <= darkest <= most:
            return (
                f"The darkest values are about {darkest:.0f}, as in the digital numbers of {name}"
            )
    return None
