"""The map that ranks a raster's pixels under an ordering."""

from __future__ import annotations

import functools

import numpy as np

from ....base.errors import InputError
from ....base.jit import explaining_delays
from ....base.options import SEED
from ....base.progress import Progress
from ....base.window import Block, Source, Window
from ....io.memory.in_memory import Output
from ....io.raster.reader import RasterLike, as_raster
from ....io.raster.writer import float_band
from ....io.vector.features import Features
from ....runner.arguments import checked
from ....runner.steps.spectra import BandNumbers, pixel_bytes_of, select_spectra
from ....runner.workspace import Workspace
from ..options import ORDERINGS
from ..orderings import Ordering
from ._ranks import lexicographic_ranks
from .order_request import OrderRequest


@checked
def ordering_map(
    raster: RasterLike,
    output: Output,
    *,
    bands: BandNumbers | None = None,
    ordering: str = ORDERINGS[0],
    object_samples: Features | None = None,
    background_samples: Features | None = None,
    seed: int = SEED,
    progress: Progress | None = None,
) -> None:
    """Map the scalar by which an ordering ranks the pixels [1]_. Dilation grows its high values.

    Under a LAAM ordering it is a map of likeness to the object samples. The marginal ordering has
    no such map, and is refused.

    Parameters
    ----------
    raster : path, array, Raster or InMemory
        The image. An array is ``(bands, rows, cols)`` or ``(rows, cols)``.
    output : path or InMemory
        The map. Under the relative and absolute orderings, the object's side is above 0.
    bands : sequence or array of int, optional
        The bands to use, counted from 1. By default all spectral ones that hold data are.
    ordering : str, optional
        Which of two spectra is the greater: ``"norm"``, the brighter; ``"marginal"``, band by band;
        ``"lexicographic"``, by the first band and then the next; or ``"laam-one-sided"``,
        ``"laam-relative"`` and ``"laam-absolute"``, the more like the object samples by the recall
        error of a lattice auto-associative memory (LAAM).
    object_samples : path, InMemory or (n, 2) array, optional
        Features, or rows and columns, that a LAAM ordering puts on top. Without them, an endmember
        stands in.
    background_samples : path, InMemory or (n, 2) array, optional
        Likewise, what the relative and absolute orderings put at the bottom.
    seed : int, optional
        The random seed. The same one gives the same result, on any number of threads.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    None
        The result is in `output`.

    Raises
    ------
    InputError
        If the input cannot be used. The message names the cause and the remedy.

    References
    ----------
    .. [1] M. A. Veganzones, "Hyperspectral Morphology", KES 2012.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> image = np.full((2, 2, 4), 10)
    >>> image[0, :, 2:], image[1, :, 2:] = 13, 14
    >>> likeness = core.InMemory()
    >>> core.ordering_map(
    ...     image,
    ...     likeness,
    ...     ordering="laam-relative",
    ...     object_samples=[(0, 0)],
    ...     background_samples=[(0, 3)],
    ... )
    >>> likeness.array[0].tolist()
    [1.0, 1.0, -1.0, -1.0]
    """
    raster, progress = as_raster(raster), progress or Progress()
    request = OrderRequest(ordering, object_samples, background_samples, seed)
    if ordering == "marginal":
        raise InputError(
            "The marginal ordering ranks each band on its own, so it has no one map. "
            "Choose another."
        )
    steps = progress.steps(
        selecting=0.1, loading=2, learning=1, ranking=20 * (ordering == "lexicographic"), writing=4
    )
    with Workspace([*raster.files, *request.files]) as work, explaining_delays(progress):
        dtype = np.float64 if ordering == "lexicographic" else np.float32
        writer = work.raster_output(output, raster.grid, float_band(ordering, dtype))
        source = work.load(select_spectra(work, raster, bands, steps.selecting), steps.loading)
        order = request.learn(work, source, raster.grid, steps.learning)
        if ordering == "lexicographic":
            work.fill(writer, lexicographic_ranks(work, source, steps.ranking).read, steps.writing)
            return
        task = functools.partial(_key_window, source, order)
        work.fill(writer, task, steps.writing, pixel_bytes_of(source))


def _key_window(source: Source, order: Ordering, window: Window) -> Block:
    values, valid = source.read(window)
    return Block(order.key(values), valid)
