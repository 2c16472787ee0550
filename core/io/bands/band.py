"""What a file says about one band."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from osgeo import gdal, gdal_array

from ...base.dtypes import float_type
from .wavelengths import wavelength_nm

# Undeclared fill values sit at the ends of the Float32 range, and no measurement does.
_FILL_MAGNITUDE = 3e38
CLASS_KEY = "CLASS_"
# With a class's value after it, the key of the colour that the user chose for that class.
COLOUR_KEY = "COLOUR_"
# Marks a band that we wrote, whose zeros are values and never undeclared fill.
ZEROS_ARE_DATA = ("ZEROS_ARE_DATA", "YES")
# Statistics would not hold for a result, and maps of release 0.2.0 tell where they were trained.
_NOT_PASSED_ON = ("STATISTICS_", "TRAINED_AT")


@dataclass(frozen=True)
class Band:
    """One band's description.

    Attributes
    ----------
    number
        Counted from 1.
    stored_dtype, nodata
        As in the file, before scale and offset.
    nodata_ranges
        Further closed ranges of scaled values that count as nodata.
    has_mask
        Whether the file holds a mask band for it, other than alpha.
    nodata_slack
        Numbers nearer than this to `nodata` stand for it: in half floats, -9999 has become -9992
        or -10000.
    """

    number: int
    stored_dtype: np.dtype
    name: str = ""
    nodata: float | None = None
    nodata_ranges: tuple[tuple[float, float], ...] = ()
    scale: float = 1.0
    offset: float = 0.0
    colour: str = "undefined"
    has_mask: bool = False
    wavelength_nm: float | None = None
    metadata: tuple[tuple[str, str], ...] = ()
    nodata_slack: float = 0.0

    @classmethod
    def of(cls, band: gdal.Band, listed: Mapping[str, str]) -> Band:
        """Read the description of a GDAL band, and the items that a header lists for it."""
        dtype = np.dtype(gdal_array.GDALTypeCodeToNumericTypeCode(band.DataType))
        # Before GDAL 3.7, signed bytes are bytes with a note.
        structure, nodata = band.GetMetadata("IMAGE_STRUCTURE"), band.GetNoDataValue()
        if structure.get("PIXELTYPE") == "SIGNEDBYTE":
            dtype = np.dtype(np.int8)
        # Half floats are read as single ones.
        slack = 0.0
        if dtype == np.float16 or (dtype.kind == "f" and structure.get("NBITS") == "16"):
            dtype, slack = np.dtype(np.float32), _rounding_in_halves(nodata or 0)
        flags = band.GetMaskFlags()
        is_implied = flags & (gdal.GMF_ALL_VALID | gdal.GMF_ALPHA) or flags == gdal.GMF_NODATA
        categories = enumerate(band.GetCategoryNames() or ())
        named = {f"{CLASS_KEY}{value}": name for value, name in categories if name}
        name, own = band.GetDescription(), {**listed, **band.GetMetadata()}
        wavelength = wavelength_nm(name, own | band.GetMetadata("IMAGERY"))
        if wavelength and "IMAGERY" in (band.GetMetadataDomainList() or ()):
            named |= {"wavelength": f"{wavelength:g}", "wavelength_units": "Nanometers"}
        metadata = (named | own).items()
        colour = gdal.GetColorInterpretationName(band.GetColorInterpretation()).lower()
        # GDAL calls the fourth of four byte bands alpha by default, whatever it holds.
        if colour == "alpha" and (wavelength or re.search(r"(?i)nir|infra|^(sr_)?b\d", name)):
            colour = "undefined"
        # The values of a map with a legend mean more than their colours.
        if colour == "palette" and any(key.startswith(CLASS_KEY) for key, _ in metadata):
            colour = "undefined"
        return cls(
            number=band.GetBand(),
            stored_dtype=dtype,
            name=name,
            nodata=nodata,
            nodata_slack=slack,
            scale=band.GetScale() or 1.0,
            offset=band.GetOffset() or 0.0,
            colour=colour,
            has_mask=not is_implied,
            wavelength_nm=wavelength,
            metadata=tuple(item for item in metadata if not item[0].startswith(_NOT_PASSED_ON)),
        )

    @property
    def class_names(self) -> dict[int, str]:
        """The names of the values, if this is a band of classes."""
        return self._by_value(CLASS_KEY)

    @property
    def class_colours(self) -> dict[int, str]:
        """The colours that were chosen for any of those values, as ``#rrggbb``."""
        found = self._by_value(COLOUR_KEY).items()
        return {value: text for value, text in found if re.fullmatch(r"#[0-9a-fA-F]{6}", text)}

    def _by_value(self, prefix: str) -> dict[int, str]:
        matches = ((re.fullmatch(rf"{prefix}(-?\d+)", key), text) for key, text in self.metadata)
        return {int(match[1]): text for match, text in matches if match}

    @property
    def title(self) -> str:
        """Its number, and its name if it has one, for messages."""
        is_named = self.name and self.name.lower() != f"band {self.number}"
        return f"{self.number} ({self.name})" if is_named else str(self.number)

    @property
    def is_bad(self) -> bool:
        """Whether ENVI's bad-band list rules it out."""
        return bool(
            re.fullmatch(r"0+(\.0*)?(e[+-]?\d+)?", dict(self.metadata).get("bbl", "").strip())
        )

    @property
    def declares_nodata(self) -> bool:
        """Whether it has a way of its own to say that a pixel is missing."""
        return self.nodata is not None or self.has_mask or bool(self.nodata_ranges)

    @property
    def is_scaled(self) -> bool:
        """Whether values differ from what is stored."""
        return (self.scale, self.offset) != (1.0, 0.0)

    @property
    def dtype(self) -> np.dtype:
        """The type of the values, after scale and offset."""
        return float_type(self.stored_dtype) if self.is_scaled else self.stored_dtype

    def decode(self, stored: np.ndarray, valid: np.ndarray) -> np.ndarray:
        """Return the values of stored numbers, and clear `valid` where they are nodata."""
        if stored.dtype.kind == "f":
            valid &= np.abs(stored) < min(_FILL_MAGNITUDE, float(np.finfo(stored.dtype).max))
        if self.nodata is not None and abs(self.nodata) < _FILL_MAGNITUDE:
            valid &= stored != _comparable(self.nodata, stored.dtype)
            if self.nodata_slack:
                valid &= np.abs(stored - np.float32(self.nodata)) >= self.nodata_slack
        values = stored
        if self.is_scaled:
            with np.errstate(over="ignore", invalid="ignore"):
                values = (stored.astype(np.float64) * self.scale + self.offset).astype(self.dtype)
        for low, high in self.nodata_ranges:
            low, high = _comparable(low, values.dtype), _comparable(high, values.dtype)
            valid &= (values < low) | (values > high)
        return values

    def encode(self, stored: np.ndarray, valid: np.ndarray | None) -> np.ndarray:
        """Return numbers in the stored type, with the nodata value, or 0, where not valid."""
        stored = stored.astype(self.stored_dtype, copy=False)
        if valid is None or valid.all():
            return stored
        return np.where(valid, stored, self.stored_dtype.type(self.nodata or 0))


def legend_items(legend: Mapping[int, tuple[str, str]]) -> dict[str, str]:
    """Return the metadata that gives each value of a map its name and its colour."""
    names = {f"{CLASS_KEY}{value}": name for value, (name, _) in legend.items()}
    return names | {f"{COLOUR_KEY}{value}": colour for value, (_, colour) in legend.items()}


def _rounding_in_halves(number: float) -> float:
    """Return the gap between the half floats on either side of a number that none equals."""
    if not abs(number) < float(np.finfo(np.float16).max) or float(np.float16(number)) == number:
        return 0.0
    return float(np.spacing(np.float16(abs(number))))


def _comparable(number: float, dtype: np.dtype) -> float:
    """Round a number as the band's own values were rounded."""
    if dtype.kind == "f":
        with np.errstate(over="ignore"):
            return dtype.type(number)
    if float(number).is_integer() and np.iinfo(dtype).min <= number <= np.iinfo(dtype).max:
        return dtype.type(number)
    return number
