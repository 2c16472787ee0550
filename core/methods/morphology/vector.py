"""Vector morphology: erosion, dilation and their kin on whole spectra, under an ordering.

The pixels are ranked once, grey morphology runs on the ranks, and the ranks are turned back into
spectra. So under any order but the marginal one, every spectrum of a result occurs in the input.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...base.progress import checkpoint
from ...base.window import Block
from ...ops.filters import flat
from .orderings import Ordering

GreyOperator = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
GREY_OPERATORS: dict[str, GreyOperator] = {
    "erosion": flat.erode,
    "dilation": flat.dilate,
    "opening": flat.opening,
    "closing": flat.closing,
}


def apply(operation: str, block: Block, offsets: np.ndarray, ordering: Ordering) -> np.ndarray:
    """Return an erosion, dilation, opening or closing. It is undefined where there is nodata.

    >>> block = Block(np.array([[[9, 0, 2]], [[0, 5, 2]]]), np.ones((1, 3), bool))
    >>> apply("dilation", block, np.array([[0, 0], [1, 0]]), Ordering("norm"))[:, 0].T.tolist()
    [[9, 0], [0, 5], [2, 2]]
    """
    operate = GREY_OPERATORS[operation]
    if _is_by_band(block, ordering):
        return np.array([operate(band, offsets, block.valid) for band in block.values])
    ranks, pixels = ordering.rank(block)
    return _fetch(block.values, pixels, operate(ranks, offsets, block.valid))


def beucher_gradient(block: Block, offsets: np.ndarray, ordering: Ordering) -> np.ndarray:
    """Return the Beucher gradient: the distance from the erosion to the dilation.

    For the one-sided and relative orders that is the difference of their keys, and otherwise
    the norm of the difference of the two spectra.
    """
    if ordering.name in ("laam-one-sided", "laam-relative"):
        return flat.gradient(ordering.key(block.values), offsets, block.valid).astype(np.float32)
    if not _is_by_band(block, ordering):
        ranks, pixels = ordering.rank(block)
        ends = [
            pixels.take(end(ranks, offsets, block.valid), mode="clip")
            for end in (flat.dilate, flat.erode)
        ]
        pairs = ([band.take(end) for end in ends] for band in block.values)
    else:
        pairs = (
            [end(band, offsets, block.valid) for end in (flat.dilate, flat.erode)]
            for band in block.values
        )
    squares = sum(
        np.where(block.valid, np.subtract(*pair, dtype=np.float64), 0) ** 2 for pair in pairs
    )
    return np.sqrt(squares).astype(np.float32)


def reconstruct(marker: np.ndarray, block: Block, ordering: Ordering, by: str) -> np.ndarray:
    """Return the geodesic reconstruction of a marker, by ``"dilation"`` or ``"erosion"``.

    The marker grows under the block, or shrinks above it. Pixels have eight neighbours, and nothing
    spreads across nodata.
    """
    if _is_by_band(block, ordering):
        pairs = zip(marker, block.values)
        return np.array(
            [_reconstruct_grey(seed, band, block.valid, by) for seed, band in pairs], marker.dtype
        )
    both = np.concatenate([marker, block.values], axis=1)
    ranks, pixels = ordering.rank(Block(both, np.vstack([block.valid] * 2)))
    seed, limit = np.split(ranks, 2)
    return _fetch(both, pixels, _reconstruct_grey(seed, limit, block.valid, by).astype(np.int32))


def _is_by_band(block: Block, ordering: Ordering) -> bool:
    """Say whether grey morphology on each band gives the result, so that no ranking is needed."""
    if ordering.name == "marginal" or not block.valid.any():
        return True
    return len(block.values) == 1 and ordering.follows_band(block.values.dtype)


def _fetch(values: np.ndarray, pixels: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """Return the spectra that have these ranks."""
    return values.reshape(len(values), -1).take(
        pixels.take(ranks, mode="clip"), axis=1, mode="clip"
    )


def _reconstruct_grey(
    seed: np.ndarray, limit: np.ndarray, valid: np.ndarray, by: str
) -> np.ndarray:
    checkpoint()
    # By duality, a reconstruction by erosion is one by dilation of the negatives.
    sign = 1.0 if by == "dilation" else -1.0
    seed, limit = sign * seed.astype(np.float64), sign * limit.astype(np.float64)
    floor = min(seed.min(), limit.min())
    limit = np.where(valid, limit, floor)
    from skimage.morphology import reconstruction  # Slow to import, and only this needs it.

    return sign * reconstruction(np.minimum(seed, limit), limit)
