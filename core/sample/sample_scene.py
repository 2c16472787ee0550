"""The sample: fields and woods behind a beach, a river that runs to the sea, and an island."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .parcels import parcels
from .shore import SyntheticCoast
from .spectra import BANDS, COVERS, DEEP_WATER, RIVER_WATER, SAND, TURBID_WATER

SIDE = 400
SHORE = SyntheticCoast(degrees=-12, seed=3, island=True)
CLASSES = ("Forest", "Crops", "Bare soil", "Pasture", "Sand", "Water")
_FOREST, _SAND, _WATER = map(CLASSES.index, ("Forest", "Sand", "Water"))
# In pixels.
_FIELD_SIDE, _BEACH_WIDTH, _PLUME_REACH = 26, 9, 8
# In reflectance x 10000.
_NOISE = 18


class SampleScene(NamedTuple):
    """An image with its ground truth.

    Attributes
    ----------
    values
        UInt16 ``(bands, rows, cols)``.
    classes
        Each pixel's index in `CLASSES`.
    fields
        Labels from 1, and 0 off the fields.
    """

    values: np.ndarray
    classes: np.ndarray
    fields: np.ndarray


def river_course() -> np.ndarray:
    """Return the middle of the river as pixel coordinates ``(x, y)``, down to the beach."""
    x = np.arange(SIDE) + 0.5
    y = _river_row(x)[0]
    return np.column_stack([x, y])[
        : np.argmax(SHORE.inland(x / SIDE, y / SIDE) * SIDE < _BEACH_WIDTH)
    ]


def sample_scene() -> SampleScene:
    """Return the scene, which is the same every time."""
    rng = np.random.default_rng(0)
    inland = SHORE.sampled(SIDE) * SIDE
    fields = parcels((SIDE, SIDE), _FIELD_SIDE, rng)
    covers = rng.integers(_SAND, size=fields.max() + 1)
    # No two fields of a cover are quite alike.
    spectra = np.array(COVERS, float)[covers] * rng.normal(1, 0.05, (len(covers), len(BANDS)))
    spectra *= rng.uniform(0.88, 1.12, (len(covers), 1))
    classes, land = covers[fields], spectra.T[:, fields]
    is_hedge = (fields != np.roll(fields, 1, 0)) | (fields != np.roll(fields, 1, 1))
    land = _blend(land, 0.8 * np.array(COVERS[_FOREST]), 0.7 * is_hedge)
    land *= 1 + np.where(classes == _FOREST, 0.06, 0.025) * _texture(rng, 0.8)

    beach = np.clip((_BEACH_WIDTH + 1.5 * _texture(rng, 12) - inland) / 2, 0, 1)
    land = _blend(land, np.reshape(SAND, (-1, 1, 1)) * (1 + 0.02 * _texture(rng, 1)), beach)
    rows, cols = np.indices(fields.shape) + 0.5
    middle, slope = _river_row(cols)
    river = np.clip(2.2 + cols / 160 - abs(rows - middle) / np.hypot(1, slope), 0, 1)
    # It ends in the sand, as small rivers do, and so the coast runs past its mouth.
    river *= np.clip(inland - _BEACH_WIDTH / 2, 0, 1) * (
        cols < river_course()[-1, 0] + _BEACH_WIDTH
    )
    land = _blend(land, RIVER_WATER, river)

    plume = np.exp(inland.clip(max=0) / _PLUME_REACH) * (1 + 0.2 * _texture(rng, 9))
    land_share = SHORE.land_share(SIDE)
    values = _blend(_blend(DEEP_WATER, TURBID_WATER, plume.clip(0, 1)), land, land_share)
    values += rng.normal(0, _NOISE, values.shape)
    classes[beach > 0.5] = _SAND
    classes[(river > 0.5) | (land_share < 0.5)] = _WATER
    return SampleScene(
        values.clip(1).round().astype(np.uint16), classes, fields * (classes < _SAND)
    )


def _river_row(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the row of the river's middle at each column, and its slope."""
    bends = ((20, 19), (13, 41))
    row = 0.36 * SIDE + sum(size * np.sin(x / length) for size, length in bends)
    return np.asarray(row), np.asarray(
        sum(size / length * np.cos(x / length) for size, length in bends)
    )


def _blend(first: Any, second: Any, weight: np.ndarray) -> np.ndarray:
    """Mix two images or spectra by the second's share of each pixel."""
    one, other = (
        np.reshape(own, (-1, 1, 1)) if np.ndim(own) == 1 else np.asarray(own)
        for own in (first, second)
    )
    return one + (other - one) * weight


def _texture(rng: np.random.Generator, grain: float) -> np.ndarray:
    """Return noise of unit variance, smoothed by a Gaussian of so many pixels."""
    frequencies = np.hypot(np.fft.fftfreq(SIDE, 1)[:, None], np.fft.rfftfreq(SIDE, 1))
    spectrum = np.fft.rfft2(rng.normal(size=(SIDE, SIDE)))
    noise = np.fft.irfft2(spectrum * np.exp(-2 * (np.pi * grain * frequencies) ** 2))
    return noise / noise.std()
