"""A scene's feature spaces and a sample of its spectra, from patches all over it.

It takes about the same time however large the scene is.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ....base.progress import Progress
from ....base.window import Source, Window
from ....io.raster.sampling import interleaved_tiles
from ....ops.spectral.mnf import NoiseMoments
from ....runner.steps.spectra import no_common_pixel, pixel_bytes_of, random_keys
from ....runner.workspace import Workspace
from ..feature_spaces import FeatureSpaces

# The patches' side, and their number along each side of the scene. More are truer, and slower.
_SIDE, _ALONG = 48, 12
# Where nodata leaves fewer pixels than this, further patches are read.
_ENOUGH_PIXELS = 50_000
_SAMPLE_SIZE = 4000


class Overview(NamedTuple):
    """A scene's feature spaces, and ``(bands, n)`` spectra from all over it, in random order."""

    spaces: FeatureSpaces
    sample: np.ndarray


def overview_of(work: Workspace, image: Source, progress: Progress) -> Overview:
    """Read an even lattice of patches, and then those between while too few pixels are valid."""
    rounds = interleaved_tiles(image.shape, _SIDE, _ALONG)
    size = _SIDE**2 * pixel_bytes_of(image, 6) + 16 * image.count**2
    moments = None
    keys, sample = np.zeros(0), np.zeros((image.count, 0))
    for windows, part in zip(rounds, progress.split(*0.5 ** np.arange(len(rounds)).clip(max=30))):
        for found in work.run(functools.partial(_summarise, image), windows, size, part):
            if found is not None:
                moments = moments + found.moments if moments else found.moments
                is_low = found.keys < (keys[-1] if len(keys) == _SAMPLE_SIZE else 1)
                keys = np.r_[keys, found.keys[is_low]]
                lowest = np.argsort(keys, kind="stable")[:_SAMPLE_SIZE]
                keys, sample = (
                    keys[lowest],
                    np.hstack([sample, found.spectra[:, is_low]])[:, lowest],
                )
        if moments and moments.spectra.weight >= _ENOUGH_PIXELS:
            break
    if moments is None:
        raise no_common_pixel()
    return Overview(FeatureSpaces.of(moments), sample)


class _PatchSummary(NamedTuple):
    moments: NoiseMoments
    keys: np.ndarray
    spectra: np.ndarray


def _summarise(image: Source, window: Window) -> _PatchSummary | None:
    block = image.read(window)
    spectra = block.spectra()
    if not spectra.size:
        return None
    rows, cols = np.nonzero(block.valid)
    keys = random_keys(rows + window.row, cols + window.col, 0)
    return _PatchSummary(NoiseMoments.of(block), keys, spectra)
