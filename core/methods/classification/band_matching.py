"""Matching the bands of a new scene to those that a saved model was trained on."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...base.errors import InputError
from ...io.bands.auxiliary import words_of
from ...io.bands.band import Band
from ...io.bands.roles import detect_roles
from ...io.bands.sensors import code_of, sensor_of

# As shares of the wavelength. Landsat's and Sentinel-2's bands differ by up to 4%, and those of
# two Sentinels by under 1%. A narrow band may be off by no more than the model's bands lie apart.
_FURTHEST_SHIFT, _UNNOTICED_SHIFT = 0.05, 0.01
_MOST_LISTED = 6


class KnownBand(NamedTuple):
    """A band's name, wavelength and role, such as "red". Any of them may be missing."""

    name: str
    wavelength_nm: float | None
    role: str

    @property
    def words(self) -> str:
        """The name in a normal spelling; empty if it is only a number, such as "Band 3"."""
        words = words_of(self.name)
        is_bare = words.replace("band", "").replace("layer", "").strip().isdecimal()
        return "" if is_bare else words

    @property
    def title(self) -> str:
        """How a message names it."""
        wavelength = f"{self.wavelength_nm:.0f} nm" if self.wavelength_nm else ""
        name = self.name if self.words else self.role
        return f"{name} ({wavelength})" if name and wavelength else name or wavelength


def known_bands(bands: Sequence[Band]) -> list[KnownBand]:
    """Describe a raster's bands. A sensor's band codes give wavelengths, if the sensor is sure."""
    sensor = sensor_of([words_of(band.name) for band in bands])
    nominal = sensor.bands if sensor and not sensor.is_guess else {}
    # GDAL tags any three bytes as red, green and blue, so tags alone say nothing.
    is_described = any(band.name or band.wavelength_nm for band in bands)
    roles = {number: role for role, number in detect_roles(bands).items() if is_described}
    described = []
    for band in bands:
        listed = nominal.get(code_of(words_of(band.name)))
        wavelength = band.wavelength_nm or (listed.wavelength_nm if listed else None)
        described.append(KnownBand(band.name, wavelength, roles.get(band.number, "")))
    return described


class BandMatch(NamedTuple):
    """The scene's band index for each of the model's, what they were matched by, and a warning."""

    indices: list[int]
    by: str
    doubt: str = ""


def match_bands(wanted: Sequence[KnownBand], offered: Sequence[KnownBand]) -> BandMatch | None:
    """Match the model's bands to the scene's: by name, else by wavelength, else by role.

    Return None if either side has none of these. A band without a partner raises an error.
    """
    keys: tuple[Callable[[KnownBand], str], ...] = (
        # Unnamed bands among named ones go by their order.
        lambda band: band.words or "unnamed",
        lambda band: code_of(band.words),
    )
    for key in keys if any(band.words for band in wanted) else ():
        indices = _by_key([*map(key, wanted)], [*map(key, offered)])
        roles = [{band.role, offered[i or 0].role} - {""} for band, i in zip(wanted, indices)]
        # Landsat's B5 is not Sentinel-2's.
        agree = _shift(wanted, offered, indices) <= _UNNOTICED_SHIFT and max(map(len, roles)) < 2
        if None not in indices and agree:
            return BandMatch([index or 0 for index in indices], "name")
    if all(band.wavelength_nm for band in wanted) and any(b.wavelength_nm for b in offered):
        indices = _by_wavelength(wanted, offered)
        _refuse_missing(wanted, offered, indices)
        shift = _shift(wanted, offered, indices)
        doubt = (
            f"The image's bands lie up to {shift:.0%} from the model's wavelengths, as another "
            "sensor's do. Check the map, or train on this image."
        )
        doubt = doubt if shift > _UNNOTICED_SHIFT else ""
        return BandMatch([index or 0 for index in indices], "wavelength", doubt)
    if not (any(band.title for band in wanted) and any(band.title for band in offered)):
        return None
    by_name = _by_key([b.words for b in wanted], [b.words for b in offered])
    by_role = _by_key([b.role for b in wanted], [b.role for b in offered])
    indices = [name if role is None else role for name, role in zip(by_name, by_role)]
    _refuse_missing(wanted, offered, indices)
    return BandMatch([index or 0 for index in indices], "name and colour")


def band_codes(names: Iterable[str]) -> set[str]:
    """Return the codes, such as B5, among the names of a stack's bands."""
    return {code_of(words_of(name)) for name in names} - {""}


def unconfirmed_codes(wanted: Sequence[KnownBand], found: Sequence[KnownBand]) -> list[str]:
    """Return the codes of matched bands that no wavelength or role on both sides confirms."""
    return [
        code
        for ours, theirs in zip(wanted, found)
        if (code := code_of(ours.words))
        and not (ours.wavelength_nm and theirs.wavelength_nm)
        and not (ours.role and theirs.role)
    ]


def _by_key(wanted: Sequence[str], offered: Sequence[str]) -> list[int | None]:
    """Match equal keys. One that repeats, as in a stack of dates, must do so equally often."""
    ours, theirs = Counter(wanted), Counter(offered)
    places: dict[Hashable, int] = {
        (key, offered[:index].count(key)): index for index, key in enumerate(offered)
    }
    return [
        places[key, wanted[:index].count(key)] if key and ours[key] == theirs[key] else None
        for index, key in enumerate(wanted)
    ]


def _by_wavelength(wanted: Sequence[KnownBand], offered: Sequence[KnownBand]) -> list[int | None]:
    """Pair bands one to one, as many and as near as can be. One with no near partner gets None."""
    ours, theirs = (np.array([b.wavelength_nm or 0.0 for b in side]) for side in (wanted, offered))
    spacing = np.median(np.diff(np.unique(ours))) if len(set(ours)) > 1 else np.inf
    gaps = abs(ours[:, None] - theirs) / np.minimum(_FURTHEST_SHIFT * ours, spacing)[:, None]
    # Among equals, as in a stack of dates, the order decides.
    turns = 1e-9 * np.subtract.outer(np.arange(len(ours)), np.arange(len(theirs))) ** 2
    rows, cols = linear_sum_assignment(np.where(gaps <= 1, 2 - gaps - turns, 0), maximize=True)
    pairs = dict(zip(rows.tolist(), cols.tolist()))
    return [
        pairs[row] if row in pairs and gaps[row, pairs[row]] <= 1 else None
        for row in range(len(ours))
    ]


def _shift(
    wanted: Sequence[KnownBand], offered: Sequence[KnownBand], indices: Sequence[int | None]
) -> float:
    """Return the greatest relative difference of wavelength between matched bands."""
    pairs = [
        (band.wavelength_nm, offered[i or 0].wavelength_nm) for band, i in zip(wanted, indices)
    ]
    return max((abs(theirs / ours - 1) for ours, theirs in pairs if ours and theirs), default=0.0)


def _refuse_missing(
    wanted: Sequence[KnownBand], offered: Sequence[KnownBand], indices: Sequence[int | None]
) -> None:
    missing = [
        band.title or f"its band {place + 1}"
        for place, (band, index) in enumerate(zip(wanted, indices))
        if index is None or index in indices[:place]
    ]
    if missing:
        raise InputError(
            f"The image lacks {len(missing)} of the model's {len(wanted)} bands: "
            f"{_listed(missing)}. It has: {_listed([b.title or 'unnamed' for b in offered])}. If "
            "they go by other names there, list them under 'Bands' in the model's order. "
            "Otherwise train on the bands that both have."
        )


def _listed(titles: Sequence[str]) -> str:
    return ", ".join(titles[:_MOST_LISTED]) + (" and more" if len(titles) > _MOST_LISTED else "")
