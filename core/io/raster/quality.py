"""What the numbers of a cloud mask or a quality raster mean."""

from __future__ import annotations

import re
from pathlib import PureWindowsPath
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from ..bands.auxiliary import words_of
from .reader import Raster
from .sampling import sample_windows

# QA_PIXEL's bits 0 to 4: fill, dilated cloud, cirrus, cloud and cloud shadow. A sensor that
# cannot tell one leaves its bit clear.
LANDSAT_HIDDEN_BITS = 0b11111
# Scene classes: no data, defective, cloud shadow, cloud of medium and of high probability, and
# cirrus. Class 2, dark or in a hill's shadow, is often water.
SENTINEL_HIDDEN_CLASSES = (0, 1, 3, 8, 9, 10)
# HLS's Fmask, bits 0 to 3: cirrus, cloud, what is next to cloud or shadow, and shadow.
FMASK_HIDDEN_BITS = 0b1111
# The first band of Planet's UDM2 is 1 where the ground is clear.
UDM2_HIDDEN_CLASSES = (0,)
_UDM2_BANDS, _FMASK_WATER = 8, 1 << 5
# A mask of a few classes, such as Fmask's, seldom reaches the second number. SCL usually does.
_LAST_SCENE_CLASS, _LEAST_TOP_SCENE_CLASS = 11, 5
# Every pixel of QA_PIXEL has a confidence of snow, in bits 12 and 13.
_LEAST_LANDSAT_VALUE = 1 << 12
_MOST_VALUES_NAMED = 6


class SurfaceCode(NamedTuple):
    """The bits, or else the classes, by which a quality band tells cloud from water and land.

    Attributes
    ----------
    veiled
        Shadow, cirrus, and whatever else is hidden without being cloud, its rim or fill.
    fill
        Whole values, also in a band of bits.
    land
        Clear land. By default it is all that is neither hidden nor water.
    rim, rim_metres, rims_shadow
        The margin that the product puts round cloud, its width, and whether shadow has one too.
    """

    are_bits: bool
    cloud: tuple[int, ...]
    cirrus: tuple[int, ...]
    veiled: tuple[int, ...]
    water: tuple[int, ...]
    fill: tuple[int, ...]
    land: tuple[int, ...] = ()
    rim: tuple[int, ...] = ()
    rim_metres: float = 0
    rims_shadow: bool = False

    def has(self, values: np.ndarray, marks: tuple[int, ...]) -> np.ndarray:
        """Say which pixels have any of some bits or classes."""
        if self.are_bits:
            return (values.astype(np.uint16, copy=False) & sum(1 << bit for bit in marks)) != 0
        return is_among(values, marks)


LANDSAT_SURFACE = SurfaceCode(
    True,
    cloud=(3,),
    cirrus=(2,),
    veiled=(0, 2, 4),
    water=(7,),
    fill=(0, 1),
    rim=(1,),
    rim_metres=90,
)
SENTINEL_SURFACE = SurfaceCode(
    False, cloud=(8, 9), cirrus=(10,), veiled=(1, 3, 10), water=(6,), fill=(0,), land=(4, 5)
)
FMASK_SURFACE = SurfaceCode(
    True,
    cloud=(1,),
    cirrus=(0,),
    veiled=(0, 3),
    water=(5,),
    fill=(255,),
    rim=(2,),
    rim_metres=150,
    rims_shadow=True,
)


class CloudCode(NamedTuple):
    """Which band of a raster says where the ground is hidden, and how.

    Attributes
    ----------
    meaning
        What the raster is taken for, in words for the log.
    bits, classes, least
        A pixel is hidden if it has any of the bits, is in one of the classes, or is at least that.
    hides_nodata
        Whether nodata is hidden too.
    surface
        What else the band tells, if it has a flag for water.
    """

    band: int
    meaning: str
    bits: int = 0
    classes: tuple[int, ...] = ()
    least: float = np.inf
    hides_nodata: bool = False
    surface: SurfaceCode | None = None

    def hidden(self, values: np.ndarray, valid: np.ndarray) -> np.ndarray:
        """Say which of the band's pixels hide the ground."""
        if self.bits:
            hidden = (values.astype(np.uint16, copy=False) & self.bits) != 0
        else:
            hidden = is_among(values, self.classes) if self.classes else values >= self.least
        return hidden | ~valid if self.hides_nodata else hidden & valid


def is_among(values: np.ndarray, few: tuple[int, ...]) -> np.ndarray:
    """Say which pixels have one of a few values, several times as fast as ``np.isin``."""
    found = np.zeros(values.shape, bool)
    for value in few:
        found |= values == value
    return found


def cloud_code(raster: Raster) -> CloudCode:
    """Recognise a cloud raster by its band and file names or else by its values, or refuse it."""
    for band in raster.bands:
        if code := _by_name(band.number, words_of(band.name)):
            return code
        if words_of(band.name) == "fmask" and len(raster.bands) > 1:
            return _fmask(band.number)
    stem = words_of(PureWindowsPath(raster.path).stem)
    if len(raster.bands) == _UDM2_BANDS and re.search(r"\budm2\b", stem):
        return _clear(1)
    if len(raster.bands) > 1:
        raise InputError(
            f"The cloud raster has {len(raster.bands)} bands, and none is named QA_PIXEL, QA60, "
            "SCL, Fmask or clear. Give the one band that marks cloud, as a raster of its own."
        )
    selection = raster.select([1], classes=True)
    windows = sample_windows(raster.grid.shape, raster.block_shape, 1)
    values = np.unique(np.hstack([selection.read(window).spectra()[0] for window in windows]))
    code = _by_values(values, f"{words_of(raster.bands[0].name)} {stem}")
    if code is None:
        listed = ", ".join(f"{value:g}" for value in values[:_MOST_VALUES_NAMED])
        more = ", ..." if len(values) > _MOST_VALUES_NAMED else ""
        raise InputError(
            f"The cloud raster holds {listed}{more}, which "
            "is no mask, Landsat QA_PIXEL, Sentinel-2 SCL or QA60, HLS Fmask, or probability that "
            "can be told as such. Put 'HLS Fmask', 'SCL' or 'prob' in its name if it is one, or "
            "make a mask of it with the raster calculator: 1 for cloud and 0 for clear."
        )
    # If every valid pixel is 0, the cloud must have been stored as nodata.
    return code._replace(hides_nodata=values.tolist() == [0])


def _landsat(band: int) -> CloudCode:
    return CloudCode(band, "Landsat's QA_PIXEL", bits=LANDSAT_HIDDEN_BITS, surface=LANDSAT_SURFACE)


def _scene_classes(band: int) -> CloudCode:
    meaning = "Sentinel-2's scene classes"
    return CloudCode(band, meaning, classes=SENTINEL_HIDDEN_CLASSES, surface=SENTINEL_SURFACE)


def _fmask(band: int) -> CloudCode:
    return CloudCode(band, "HLS's Fmask", bits=FMASK_HIDDEN_BITS, surface=FMASK_SURFACE)


def _clear(band: int) -> CloudCode:
    meaning = "a mask in which 0 is not clear"
    return CloudCode(band, meaning, classes=UDM2_HIDDEN_CLASSES, hides_nodata=True)


def _by_name(band: int, words: str) -> CloudCode | None:
    return {
        "qa pixel": _landsat(band),
        "scl": _scene_classes(band),
        "qa60": CloudCode(band, "Sentinel-2's QA60", bits=0b11 << 10),
        "clear": _clear(band),
    }.get(words)


def _by_values(values: np.ndarray, name: str) -> CloudCode | None:
    marks = values[values != 0]
    if (values < 0).any():
        return None
    if (values % 1).any() or re.search(r"prob|cldprb", name):
        half = 0.5 if values.max(initial=0) <= 1 and values.dtype.kind == "f" else 50
        is_probability = values.max(initial=0) <= 2 * half
        return (
            CloudCode(1, f"a probability, with cloud from {half}", least=half)
            if is_probability
            else None
        )
    # The Fmask program's own output has classes up to 5, where HLS has water and aerosol bits.
    has_high_bits = ((marks >= _FMASK_WATER) & (marks < 255)).any()
    if re.search(r"\bfmask\b", name):
        if has_high_bits or re.search(r"\bhls", name):
            return _fmask(1)
        if len(marks) > 1:
            return None
    flags = marks[marks > 1].astype(np.int64)
    # QA_PIXEL has a confidence of cloud in bits 8 and 9, and bit 6, clear, never goes with cloud.
    is_consistent = ((flags & 0b11 << 8) > 0) & ~(((flags & 1 << 6) > 0) & ((flags & 0b1010) > 0))
    if len(flags) and (is_consistent & (flags >= _LEAST_LANDSAT_VALUE) & (flags < 1 << 16)).all():
        return _landsat(1)
    top = marks.max(initial=0)
    # Class 1, defective, is rare, and a low probability in per cent has it.
    is_like_scl = top >= _LEAST_TOP_SCENE_CLASS and 1 not in marks
    if top <= _LAST_SCENE_CLASS and (is_like_scl or re.search(r"\bscl\b", name)):
        return _scene_classes(1)
    if len(marks) <= 1 or np.isin(marks, (1024, 2048, 3072)).all():
        return CloudCode(1, "a mask in which all but 0 is cloud", least=0.5)
    return None
