"""Learning an order for a raster, and writing the map that ranks its pixels."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import InputError, check_choice
from ...jit import explaining_delays
from ...morphology.laam import spectral_angles
from ...morphology.options import ORDERINGS
from ...morphology.orderings import Ordering, choose_training
from ...paths import PathLike
from ...progress import Progress
from ...raster.grid import Grid
from ...raster.reader import Raster, as_raster
from ...raster.window import Block, Source, Window
from ...raster.writer import float_band
from ...runner.pool import run_cancellable
from ...runner.workspace import Workspace
from ...vector.features import Features, as_features, files_of
from ...vector.marking import mark_pixels, values_at
from ..spectra import pixel_bytes_of, select_spectra
from ._ranks import lexicographic_ranks
from .endmembers import find_endmembers

_MOST_SAMPLES = 5000


@dataclass(frozen=True)
class OrderRequest:
    """The name of an order, and what a supervised one learns from."""

    name: str = "norm"
    object_samples: Features | None = None
    background_samples: Features | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        check_choice("ordering", self.name, ORDERINGS)

    @property
    def files(self) -> list[str]:
        """The files that it reads."""
        return files_of(self.object_samples, self.background_samples)

    def learn(self, work: Workspace, source: Source, grid: Grid, progress: Progress) -> Ordering:
        """Return the order. Endmembers stand in for whichever samples are missing."""
        has_samples = self.object_samples is not None or self.background_samples is not None
        if not self.name.startswith("laam"):
            if has_samples:
                progress.warn(f"The {self.name} ordering uses no samples. Choose a laam ordering.")
            return Ordering(self.name)
        if source.count < 2:
            raise InputError(
                "The laam orderings compare bands with each other, and need at least two. "
                "Use the norm or the marginal ordering."
            )
        on_object, on_background, inducing, learning = progress.split(1, 1, 2, 1)
        inside = self._spectra(work, source, grid, self.object_samples, "object", on_object)
        outside = self._spectra(
            work, source, grid, self.background_samples, "background", on_background
        )
        if self.name == "laam-one-sided" and inside is not None and outside is not None:
            progress.warn("The one-sided ordering uses no background samples.")
        if inside is None or (outside is None and self.name != "laam-one-sided"):
            found, _ = find_endmembers(work, source, inducing, seed=self.seed)
            given = inside if outside is None else outside
            if given is None:
                inside, outside = choose_training(found, self.name)
            else:
                opposite = found[[spectral_angles(given, found).mean(axis=0).argmax()]]
                inside, outside = (opposite, given) if inside is None else (given, opposite)
        if outside is not None and np.array_equal(
            *(np.unique(part, axis=0) for part in (inside, outside))
        ):
            if has_samples:
                raise InputError(
                    "The object and the background have the same spectra. Move the samples."
                )
            progress.warn(
                "Only one endmember was found, so the ordering is one-sided. Add samples."
            )
            outside = None
        foreground = inside
        return run_cancellable(lambda: Ordering.learn(self.name, foreground, outside), learning)

    def _spectra(
        self,
        work: Workspace,
        source: Source,
        grid: Grid,
        samples: Features | None,
        side: str,
        progress: Progress,
    ) -> np.ndarray | None:
        if samples is None:
            return None
        marking, reading = progress.split(1, 1)
        marks = mark_pixels(
            work, as_features(samples, grid.crs), grid, source, f"{side} samples", marking
        )
        chosen = np.random.default_rng(self.seed).permutation(len(marks.rows))[:_MOST_SAMPLES]
        return values_at(work, source, marks.where(chosen), reading)[0]


def ordering_map(
    raster: Raster | PathLike,
    output: PathLike,
    *,
    bands: Sequence[int] | None = None,
    ordering: str = "norm",
    object_samples: Features | None = None,
    background_samples: Features | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> None:
    """Write the scalar by which an ordering ranks the pixels; dilation grows its high values."""
    raster, progress = as_raster(raster), progress or Progress()
    request = OrderRequest(ordering, object_samples, background_samples, seed)
    if ordering == "marginal":
        raise InputError(
            "The marginal ordering ranks each band on its own, so it has no one map. "
            "Choose another."
        )
    selecting, loading, learning, writing = progress.split(0.1, 2, 1, 4)
    with Workspace([*raster.files, *request.files]) as work, explaining_delays(progress):
        dtype = np.float64 if ordering == "lexicographic" else np.float32
        writer = work.raster_output(output, raster.grid, float_band(ordering, dtype))
        source = work.load(select_spectra(work, raster, bands, selecting), loading)
        order = request.learn(work, source, raster.grid, learning)
        if ordering == "lexicographic":
            ranking, writing = writing.split(5, 1)
            work.fill(writer, lexicographic_ranks(work, source, ranking).read, writing)
            return
        task = functools.partial(_key_window, source, order)
        work.fill(writer, task, writing, pixel_bytes_of(source))


def _key_window(source: Source, order: Ordering, window: Window) -> Block:
    values, valid = source.read(window)
    return Block(order.key(values), valid)
