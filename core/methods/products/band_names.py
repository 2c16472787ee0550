"""Reading a file's name: which band or mask it holds, and of which scene."""

from __future__ import annotations

import re
from typing import NamedTuple

from ...io.raster.quality import (
    FMASK_HIDDEN_BITS,
    FMASK_SURFACE,
    LANDSAT_HIDDEN_BITS,
    LANDSAT_SURFACE,
    SENTINEL_HIDDEN_CLASSES,
    SENTINEL_SURFACE,
    UDM2_HIDDEN_CLASSES,
)
from .product import CloudFile

# STAC's common names of bands and their variants, each with its name in `io.bands.sensors`.
BAND_WORDS = {
    "coastal": "coastal",
    "coastalblue": "coastal",
    "blue": "blue",
    "greeni": "green i",
    "green": "green",
    "yellow": "yellow",
    "red": "red",
    "rededge": "red edge",
    "rededge1": "red edge 1",
    "rededge2": "red edge 2",
    "rededge3": "red edge 3",
    "nir": "nir",
    "nir08": "narrow nir",
    "nirnarrow": "narrow nir",
    "nirbroad": "nir",
    "nir09": "water vapour",
    "cirrus": "cirrus",
    "swir": "swir1",
    "swir1": "swir1",
    "swir16": "swir1",
    "swir2": "swir2",
    "swir22": "swir2",
}
# From the best to the worst. Bits 0 and 1 of Planet's older mask are fill and cloud.
MASKS = {
    "scl": CloudFile("SCL", "", SENTINEL_HIDDEN_CLASSES, surface=SENTINEL_SURFACE),
    "qapixel": CloudFile("QA_PIXEL", "", bits=LANDSAT_HIDDEN_BITS, surface=LANDSAT_SURFACE),
    "fmask": CloudFile("Fmask", "", bits=FMASK_HIDDEN_BITS, surface=FMASK_SURFACE),
    "udm2": CloudFile("UDM2", "", UDM2_HIDDEN_CLASSES),
    "udm": CloudFile("UDM", "", bits=0b11, finds_shadow=False),
}
# A file of all bands, and one that comes with a scene and is not needed.
STACK, EXTRA = "stack", "extra"

_WORDS = (
    r"coastal(?:[_ ]?blue)?|blue|green(?:[_ ]i)?|yellow|red(?:[-_ ]?edge[_ ]?[123]?)?"
    r"|nir(?:0[89]|[_ ]?narrow|[_ ]?broad)?|cirrus|swir(?:[_ ]?(?:16|22|1|2))?"
)
_EXTRAS = (
    r"aot|wvp|tci|l2a_pvi|pvi|visual|thumbnail|(?:rendered_)?preview|cld|snw|cloud|snow|[sv][az]a"
    r"|(?:sr_)?qa_aerosol|qa_radsat|(?:st|gm)_b\d+|lwir\d*|pan|qa60|msk_[a-z]+"
)
_PART = re.compile(
    rf"(?<![a-z\d])(?:(?P<extra>{_EXTRAS})|(?P<mask>scl|qa_?pixel|fmask|udm2?)"
    rf"|(?:sr_|toa_)?b(?:and[_ ]?)?0?(?P<code>8a|[1-9]|1[0-2])(?:[-_ ](?:{_WORDS}))?"
    rf"|(?P<word>{_WORDS}))(?:[-_ ](?P<metres>[1236]0)m)?(?:[_ ]\(raw\))?(?![a-z\d])",
    re.IGNORECASE,
)
# The start of all the names of a Planet item, and of an HLS granule.
_PLANET = re.compile(r"(.+?)_(?:3B_(AnalyticMS|udm|Visual)|(BGRN)_|(udm))", re.IGNORECASE)
_HLS = re.compile(r".*HLS\.[LS]30\.T\w{5}\.\d{7}(?:T\d{6})?\.v\d\.\d", re.IGNORECASE)
# What the Semi-Automatic Classification Plugin and QGIS put before the name of a copy.
_COPIED = re.compile(r"(?:(?:RT|clip(?:ped)?\d*|mask(?:ed)?|reproj)_)*", re.IGNORECASE)
_SEPARATORS = "-_. "


class ScenePart(NamedTuple):
    """What a file's name says of its place in a scene.

    Attributes
    ----------
    kind
        A band's code such as ``B3``, a key of `BAND_WORDS` or of `MASKS`, `STACK` or `EXTRA`.
    scene
        The rest of the name, which the scene's other band files share.
    origin
        The product that it was made from, which its metadata is named after; in lower case.
    metres
        The pixel size that the name gives, or 0.
    """

    kind: str
    scene: str
    origin: str
    metres: int = 0

    @property
    def is_band(self) -> bool:
        """Whether it is one spectral band."""
        return self.kind not in (*MASKS, STACK, EXTRA)


def part_in(stem: str) -> ScenePart | None:
    """Read a file's name without its ending, or a band's name; None if it names no part.

    >>> part = part_in("RT_T31TEL_20230821T101559_B03_10m")
    >>> part.kind, part.scene, part.origin, part.metres
    ('B3', 'RT_T31TEL_20230821T101559', 't31tel_20230821t101559', 10)
    """
    planet, hls = _PLANET.match(stem), _HLS.match(stem)
    start = hls.end() if hls else planet.end(1) if planet else 0
    *_, match = None, *_PART.finditer(stem, start)
    if match is None or (planet and not (match["mask"] or match["extra"])):
        return ScenePart(STACK, stem, origin_of(stem)) if planet or hls else None
    if match["code"]:
        kind = f"B{match['code'].upper()}"
    else:
        kind = EXTRA if match["extra"] else re.sub(r"[-_ ]", "", (match["mask"] or match["word"]))
        kind = kind.lower()
    before, after = stem[: match.start()].rstrip(_SEPARATORS), stem[match.end() :]
    scene = f"{before}{after}".strip(_SEPARATORS)
    origin = origin_of(stem if planet or hls else before)
    return ScenePart(kind, scene, origin, int(match["metres"] or 0))


def origin_of(stem: str) -> str:
    """Return the product that a raster's or a metadata file's name starts with, in lower case."""
    planet, hls = _PLANET.match(stem), _HLS.match(stem)
    name = planet[1] if planet else hls[0] if hls else stem
    name = re.sub(r"(?i)(^|_)(MTL( ?\(\d+\))?|metadata|(S[RT]_)?stac)$", "", name)
    return _COPIED.sub("", name, count=1).lower()
