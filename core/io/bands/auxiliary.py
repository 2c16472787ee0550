"""The bands of a stack that are not spectral: quality flags, classes, angles and the like."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .band import Band

# "Aerosol" and "water vapour" alone are what Sentinel-2's B1 and B9 are called.
_KINDS = {
    "quality flags": (
        r"b?qa\d*|qc|stateqa|quality|flags?|c?f?mask|msk|udm\d?|radsat|cld|snw|clm|clp"
        r"|^clouds?$|(cloud|snow) (prob\w*|score|confidence)|^cs( cdf)?$|^state( 1km)?$"
    ),
    "scene classes": r"scl|scene class\w*",
    "atmospheric data": (
        r"ao[td]|wvp|aerosol optical|opacity|st (atran|cdist|drad|emis|emsd|trad|urad)"
    ),
    "angles": r"[sv][az]a|zenith|azimuth|angle|incidence",
    "a preview": r"tci",
}


def words_of(name: str) -> str:
    """Return a band's name in lower case, with single spaces between its words.

    >>> words_of("SR_QA_AEROSOL"), words_of("SolarZenith")
    ('sr qa aerosol', 'solar zenith')
    """
    return re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower()).strip()


def auxiliary_bands(bands: Sequence[Band]) -> dict[int, str]:
    """Return what each auxiliary band holds, by its number; none if all bands seem auxiliary."""
    candidates = [band for band in bands if band.colour != "alpha"]
    kinds = {band.number: kind for band in candidates if (kind := _kind_of(band))}
    return {} if len(kinds) == len(candidates) else kinds


def _kind_of(band: Band) -> str:
    if band.is_bad:
        return "on the bad-band list"
    words = words_of(band.name)
    return next((kind for kind, names in _KINDS.items() if re.search(rf"\b({names})\b", words)), "")
