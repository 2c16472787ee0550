"""The ordering that a user asks for, learnt from samples or endmembers of a raster."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....base.errors import InputError, check_choice
from ....base.options import SEED
from ....base.progress import Progress
from ....base.window import Source
from ....base.wording import named_choice
from ....io.georeference.grid import Grid
from ....io.vector.features import Features, features_on, files_of
from ....runner.pool import run_cancellable
from ....runner.steps.marking import mark_pixels, values_at
from ....runner.workspace import Workspace
from ..laam import spectral_angles
from ..options import ORDERINGS
from ..orderings import Ordering, choose_training
from .endmembers import find_endmembers

_MOST_SAMPLES = 5000


@dataclass(frozen=True)
class OrderRequest:
    """The name of an ordering, and the samples that a supervised (LAAM) one learns from."""

    name: str = ORDERINGS[0]
    object_samples: Features | None = None
    background_samples: Features | None = None
    seed: int = SEED

    def __post_init__(self) -> None:
        check_choice("ordering", self.name, ORDERINGS)

    @property
    def files(self) -> list[str]:
        """The files that it reads."""
        return files_of(self.object_samples, self.background_samples)

    @property
    def has_samples(self) -> bool:
        """Whether samples of either side are given."""
        return self.object_samples is not None or self.background_samples is not None

    def learn(self, work: Workspace, source: Source, grid: Grid, progress: Progress) -> Ordering:
        """Return the order. Endmembers stand in for whichever samples are missing."""
        if not self.name.startswith("laam"):
            if self.has_samples:
                progress.warn(
                    f"The ordering {named_choice(self.name)} uses no samples. Choose one by "
                    "likeness."
                )
            return Ordering(self.name)
        if source.count < 2:
            raise InputError(
                "The orderings by likeness compare bands with each other, and need at least two. "
                "Use 'By brightness' (norm) or 'Each band on its own' (marginal)."
            )
        steps = progress.steps(on_object=1, on_background=1, inducing=2, learning=1)
        inside = self._spectra(work, source, grid, self.object_samples, "object", steps.on_object)
        outside = self._spectra(
            work, source, grid, self.background_samples, "background", steps.on_background
        )
        if self.name == "laam-one-sided" and inside is not None and outside is not None:
            progress.warn("The one-sided ordering uses no background samples.")
        if inside is None or (outside is None and self.name != "laam-one-sided"):
            found, _ = find_endmembers(work, source, steps.inducing, seed=self.seed)
            given = inside if outside is None else outside
            if given is None:
                inside, outside = choose_training(found, self.name)
            else:
                opposite = found[[spectral_angles(given, found).mean(axis=0).argmax()]]
                inside, outside = (opposite, given) if inside is None else (given, opposite)
        if outside is not None and np.array_equal(
            *(np.unique(part, axis=0) for part in (inside, outside))
        ):
            if self.has_samples:
                raise InputError(
                    "The object and the background have the same spectra. Move the samples."
                )
            progress.warn(
                "Only one endmember was found, so the ordering is one-sided. Add samples."
            )
            outside = None
        foreground = inside
        return run_cancellable(
            lambda: Ordering.learn(self.name, foreground, outside), steps.learning
        )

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
            work, features_on(samples, grid), grid, source, f"{side} samples", marking
        )
        chosen = np.random.default_rng(self.seed).permutation(len(marks.rows))[:_MOST_SAMPLES]
        return values_at(work, source, marks.where(chosen), reading)[0]
