"""Which factor axes hold more signal than noise."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ....base.progress import Progress
from ....base.window import Source, Window
from ....ops.spectral import factors
from ....ops.spectral.factors import FactorAxes
from ....runner.steps.spectra import SUM_SIDE, pixel_bytes_of
from ....runner.workspace import Workspace

INERTIA_KEY = "MORPHOSPEC_INERTIA"


class FactorAnalysis(NamedTuple):
    """Each axis's share of the inertia and signal-to-noise ratio, and the kept axes, from 1."""

    inertia: list[float]
    snr: list[float]
    kept: list[int]


def keep_signal(
    work: Workspace, source: Source, axes: FactorAxes, min_snr: float, progress: Progress
) -> tuple[FactorAxes, FactorAnalysis]:
    """Return the axes whose signal-to-noise ratio is high enough, or else the best one."""
    task = functools.partial(_lags_of_window, source, axes)
    pixel_bytes = pixel_bytes_of(source, 3)
    tiles = work.map_tiles(task, source.shape, progress, pixel_bytes, factors.LAG_HALO, SUM_SIDE)
    snr = factors.signal_to_noise(functools.reduce(np.add, (part for _, part in tiles)))
    is_kept = snr >= min(min_snr, snr.max())
    if snr.max() < min_snr:
        is_kept = np.arange(len(snr)) == snr.argmax()
        progress.warn(f"No axis has a signal-to-noise ratio of {min_snr:g}, so the best is kept.")
    kept = (np.flatnonzero(is_kept) + 1).tolist()
    progress.info(
        f"Kept axes {', '.join(map(str, kept))} of {len(snr)}, "
        f"with {axes.inertia[is_kept].sum():.1%} of the inertia."
    )
    return axes.only(is_kept), FactorAnalysis(axes.inertia.tolist(), snr.tolist(), kept)


def _lags_of_window(source: Source, axes: FactorAxes, window: Window) -> np.ndarray:
    return factors.lag_sums(source.read(window.grown(factors.LAG_HALO)), axes)
