"""How the numbers in a scene's band files become reflectance."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ...io.bands.band import Band
from .headers import sample_pixels
from .product import BandFile
from .sidecars import SENTINEL_BIAS, SENTINEL_GAIN


class _Distributor(NamedTuple):
    """The scaling that a source of scenes uses, and a pattern in the names of its files.

    Attributes
    ----------
    gain
        None if a reflectance of 1 is the greatest number of the type.
    fill
        For a file that declares no nodata. Where dark water is cut off at 0, there is none.
    is_converted
        Whether the numbers are no longer those that an agency's metadata describes.
    """

    pattern: str
    gain: float | None
    bias: float = 0.0
    fill: float | None = 0
    is_converted: bool = True


_DISTRIBUTORS = (
    _Distributor(r"B\w\w?_\(raw\)", None, fill=None),  # Copernicus Browser and EO Browser
    _Distributor(r"(^|[_/])RT_", 1e-4, fill=None),  # The Semi-Automatic Classification Plugin
    _Distributor(r"(?<![a-z])HLS\W?[LS]30", 1e-4, fill=-9999),
    _Distributor(r"(AnalyticMS|BGRN)\w*_SR", 1e-4),  # Planet
    _Distributor(
        r"L[CTE]0\d_L2S[PR]|(?<![a-z])SR_B\d", 2.75e-5, -0.2, is_converted=False
    ),  # Landsat
    _Distributor(r"_N0[4-9]\d\d_", SENTINEL_GAIN, SENTINEL_BIAS, is_converted=False),
)
# Floats whose median is below this are reflectance already.
_MOST_REFLECTANCE = 2
# The share of a band that stands for its darkest pixels.
_DARKEST_SHARE = 0.02
# If the numbers hold Sentinel-2's offset, the darkest are above the first of these, which is a
# reflectance of -0.03. If the scene also has water or plants, they are below the second.
_DARKEST_WITH_OFFSET = 700, 1700
# The bands in which water or plants are dark.
_DARK_BANDS = ("red", "nir", "narrow nir", "swir1")
_REMEDY = "To settle it, put the scene's STAC item or its MTD_MSIL*.xml beside the bands."


def scaled(
    files: Mapping[BandFile, Band],
    names: str,
    stated: Mapping[str, tuple[float, float]],
    is_sentinel: bool,
    warn: Callable[[str], object],
) -> list[BandFile] | None:
    """Return bands with their gain, bias and fill; None if a band's scaling is unknown.

    A file's own scale comes first, then the metadata beside it, and then what its source uses.

    Parameters
    ----------
    files
        Each band, and what its file declares of it.
    names
        The names of a file, its folder and its product, as one text.
    stated
        What the metadata gives for a band's name, or for all under ``""``.
    """
    source = next((own for own in _DISTRIBUTORS if re.search(own.pattern, names, re.I)), None)
    is_converted = source is not None and source.is_converted
    dark = [file for file in files if file.name in _DARK_BANDS] or list(files)
    sample = functools.cache(lambda file: sample_pixels(file.path, files[file]))
    has_offset = functools.cache(lambda is_stated: _has_offset(map(sample, dark), is_stated, warn))
    bands = []
    for file, band in files.items():
        factors = None if is_converted else stated.get(file.name) or stated.get("")
        fill = source.fill if source else 0
        if band.is_scaled:
            gain, bias, fill = band.scale, band.offset, 0 if band.offset else None
        elif band.stored_dtype.kind == "f" and _is_reflectance(sample(dark[0])):
            gain, bias, fill = 1.0, 0.0, None
        else:
            if source and not factors:
                top = 255 if band.stored_dtype == np.uint8 else 65535
                factors = source.gain or 1 / top, source.bias
            if is_sentinel and not is_converted and band.stored_dtype != np.uint8:
                gain, bias = factors or (SENTINEL_GAIN, SENTINEL_BIAS)
                factors = gain, bias if bias and has_offset(factors is not None) else 0.0
            if factors is None:
                return None
            gain, bias = factors
        bands.append(with_fill(file._replace(gain=gain, bias=bias), band, fill))
    return bands


def with_fill(file: BandFile, band: Band, usual: float | None) -> BandFile:
    """Return a band with its file's nodata as fill, or else the number that its source uses."""
    if band.nodata == 65535 and band.stored_dtype == np.uint16 and file.bias:
        # A clip has declared its own nodata, and the product's collar is still 0.
        return file._replace(fill=0, saturated=65535)
    if band.nodata is not None and np.isnan(band.nodata):
        return file._replace(fill=usual)
    return file._replace(fill=usual if band.nodata is None else band.nodata)


def _is_reflectance(numbers: np.ndarray) -> bool:
    return not numbers.size or bool(np.median(numbers) < _MOST_REFLECTANCE)


def _has_offset(
    samples: Iterable[np.ndarray], is_stated: bool, warn: Callable[[str], object]
) -> bool:
    """Say whether Sentinel-2's numbers hold its offset, which catalogues often state wrongly."""
    lows = [np.quantile(numbers, _DARKEST_SHARE) for numbers in samples if numbers.size]
    if not lows:
        return is_stated
    darkest, (least, most) = min(lows), _DARKEST_WITH_OFFSET
    if darkest < least:
        if is_stated:
            warn(
                "Sentinel-2's offset of 1000 is stated for it, but its darkest pixels are about "
                f"{darkest:.0f}. So the offset is gone already, and is not taken off again."
            )
        return False
    if not is_stated:
        verdict = "it is taken off" if darkest <= most else "none is presumed"
        warn(
            "Nothing states whether its numbers hold Sentinel-2's offset of 1000. Its darkest "
            f"pixels are about {darkest:.0f}, so {verdict}. {_REMEDY}"
        )
    return is_stated or bool(darkest <= most)
