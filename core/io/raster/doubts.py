"""Warnings that a raster may be misread: undeclared fill, lost pixels, or the wrong bands."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..bands.auxiliary import auxiliary_bands
from ..bands.band import Band
from ..bands.roles import doubts_about
from .number_fill import fill_warning
from .reader import FILL_WARNING, Raster, Selection

_MOST_BANDS_NAMED, _MOST_BANDS_LISTED = 5, 40
# A band is named if it is nodata on this share of what the others cover. Lower also names the
# ragged edges that the bands of every scene have.
_COSTLY_SHARE = 0.08
# Water is darker than land. So green and NIR look swapped if the `_EXTREME_SHARE` of the pixels
# with the highest NDWI have a median above `_WATER_NDWI`, and yet are `_SWAPPED_BRIGHTNESS` times
# as bright as those with the lowest. Looser finds more swaps, and takes more snow for one.
_EXTREME_SHARE, _WATER_NDWI, _SWAPPED_BRIGHTNESS = 0.15, 0.1, 1.1
# Unless even the lowest are above this NDWI: then all is sea, and the bright water is a reef.
_OPEN_SEA_NDWI = 0.3


def doubts_about_selection(selection: Selection) -> Iterator[str]:
    """Yield the warnings that hold however the bands are used."""
    raster = selection.raster
    if re.match(r"SENTINEL2_L\w+:", raster.path):
        yield (
            "This part of a Sentinel-2 product has digital numbers, with their offset and clouds. "
            "For reflectance, open the product with Import scene (importscene)."
        )
    if len(raster.spectral_numbers) > 1 and raster.zeros == "auto":
        yield from _fill(selection)
    yield from _other_fill(selection)
    if selection.count > 1:
        yield from _lost_pixels(selection)


def doubts_about_spectra(selection: Selection, are_chosen: bool) -> Iterator[str]:
    """Yield the warnings for bands that are taken together as spectra."""
    raster, kinds = selection.raster, auxiliary_bands(selection.raster.bands)
    numbers = [band.number for band in selection.bands if band.number in kinds]
    for kind in dict.fromkeys(kinds.values()):
        bands = [
            raster.bands[n - 1] for n in (numbers if are_chosen else kinds) if kinds[n] == kind
        ]
        if bands and are_chosen:
            yield f"{_listed(bands)} {kind}, but used as spectra since 'Bands' says so."
        elif bands:
            yield (
                f"{_listed(bands)} {kind}, and left out. To use such a band, list it under 'Bands'."
            )
    first = selection.bands[0]
    if len(raster.spectral_numbers) == 1 and (first.class_names or _is_class_map(raster)):
        yield (
            f"{raster.path} looks like a class map, not an image. If you meant the image, choose "
            "that layer."
        )


def doubts_about_roles(
    raster: Raster, roles: Mapping[str, int], chosen: Mapping[str, int] | None
) -> Iterator[str]:
    """Yield the warnings on which band is red, NIR and so on, from the metadata and the pixels."""
    yield from doubts_about(raster.bands, roles, chosen)
    if {"green", "nir"} <= {*roles} and _look_swapped(raster, roles["green"], roles["nir"]):
        yield (
            f"Green (band {roles['green']}) and near-infrared (band {roles['nir']}) look swapped: "
            "what would be water is brighter than the land. Check 'Green band' (GREEN) and "
            "'Near-infrared band' (NIR)."
        )


def _fill(selection: Selection) -> Iterator[str]:
    raster, fill = selection.raster, selection.fill
    if fill.in_all_bands and not fill.is_presumed:
        yield FILL_WARNING
    if ending := [band for band in selection.bands if band.number in fill.bands]:
        yield (
            f"{_listed(ending)} zero where other bands go on. Those zeros look like fill, and "
            "count as nodata. To keep them as values, set 'Zeros' to 'Keep as values' (keep)."
        )
    survey = raster.survey
    is_mask = survey.has_classes and set(np.unique(survey.stored[survey.valid])) <= {0, 1, 255}
    if survey.fill.is_found and not fill.is_found and not is_mask:
        reason = "looks like classes" if survey.has_classes else "has a mask, or nodata settings"
        yield (
            f"Some zeros look like fill, but count as values since the raster {reason}. If they "
            "are fill, set 'Zeros' to 'Treat as nodata' (nodata), or add 0 to the layer's nodata "
            "values."
        )


def _other_fill(selection: Selection) -> Iterator[str]:
    fill = selection.number_fill
    for number in sorted(fill.seen):
        if number in fill.in_corner:
            yield (
                f"A corner is {number:.7g} in every band, so such pixels look like fill and count "
                "as nodata. To keep them as values, set 'Zeros' to 'Keep as values' (keep)."
            )
        else:
            yield fill_warning(number)


def costly_bands(selection: Selection) -> tuple[list[Band], float]:
    """Return the bands that are nodata on much of what the others cover, and the share so lost."""
    survey = selection.raster.survey
    bands = [band for band in selection.bands if band.number in survey.numbers]
    if len(bands) < 2:
        return [], 0.0
    valid = np.array([selection.raster.sampled(band.number)[1] for band in bands])
    covered = valid.any(axis=0)
    lost = (covered & ~valid).sum(axis=1) / max(covered.sum(), 1)
    # A band that is empty throughout is dealt with by whoever chose it.
    is_costly = (lost >= _COSTLY_SHARE) & valid.any(axis=1)
    share = (covered & ~valid[is_costly].all(axis=0)).sum() / max(covered.sum(), 1)
    return [band for band, costly in zip(bands, is_costly) if costly], float(share)


def _lost_pixels(selection: Selection) -> Iterator[str]:
    bands, share = costly_bands(selection)
    if bands:
        yield (
            f"{_listed(bands)} nodata on about {share:.0%} of the pixels that other bands cover, "
            "so those pixels are left out. To keep them, choose only the other bands, or make a "
            "layer of those with 'Rearrange bands'."
        )


def _is_class_map(raster: Raster) -> bool:
    # Two values are a mask, or a drawing, more often than classes.
    survey = raster.survey
    values = np.unique(survey.stored[survey.valid])
    is_varied = len(values) > 2 or values.tolist() == [1, 2]
    is_ours = raster.bands[0].name in ("class", "segment", "piece")
    return is_ours or (survey.has_classes and survey.is_flat and is_varied)


def _look_swapped(raster: Raster, *numbers: int) -> bool:
    if all(raster.bands[number - 1].wavelength_nm for number in numbers):
        return False  # Wavelengths are better evidence, and were checked already.
    (green, has_green), (nir, has_nir) = map(raster.sampled, numbers)
    if 2 * (green[has_green] < 0).sum() > has_green.sum():
        return False  # With such an offset, ratios mean nothing.
    green, nir = (values[has_green & has_nir].clip(min=0) for values in (green, nir))
    total = (green + nir)[green + nir > 0]
    if not len(total):
        return False
    ndwi = (green - nir)[green + nir > 0] / total
    low, high = np.quantile(ndwi, [_EXTREME_SHARE, 1 - _EXTREME_SHARE])
    wet, dry = ndwi >= high, ndwi <= low
    is_brighter = np.median(total[wet]) > _SWAPPED_BRIGHTNESS * np.median(total[dry])
    is_sea = np.median(ndwi[dry]) > _OPEN_SEA_NDWI
    return bool(np.median(ndwi[wet]) > _WATER_NDWI and is_brighter and not is_sea)


def _listed(bands: Sequence[Band]) -> str:
    """Return the start of a sentence about some bands, with its verb."""
    is_few = len(bands) <= _MOST_BANDS_NAMED
    titles = (band.title if is_few else str(band.number) for band in bands[:_MOST_BANDS_LISTED])
    more = len(bands) - _MOST_BANDS_LISTED
    listed = ", ".join(titles) + (f" and {more} more" if more > 0 else "")
    return f"Band {listed} is" if len(bands) == 1 else f"Bands {listed} are"
