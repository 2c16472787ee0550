"""Non-maximum suppression: one pose for each object, with touching objects kept apart."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.jit import kernel
from .shapes import ExampleShape, Poses

# Two poses are one object if their centres are nearer than this share of the distance at which
# their ellipses would touch.
_CLOSENESS = 0.75


def suppressed(poses: Poses, shapes: Sequence[ExampleShape], taken: Poses) -> Poses:
    """Return the poses, best first, less each that overlaps a better one that is kept.

    Those that overlap a pose in `taken` go too. The time is that of the sort.
    """
    if not len(poses.matches):
        return poses
    order, count = (
        np.lexsort((poses.centres.real, poses.centres.imag, -poses.matches)),
        len(taken.matches),
    )
    poses = Poses.joined([taken, poses.where(order)])
    radii, widths, headings = poses.ellipses(shapes)
    squares = (poses.centres - poses.centres.real.min() - 1j * poses.centres.imag.min()) / (
        2 * _CLOSENESS * radii.max()
    )
    across = int(squares.real.max()) + 3
    keys = squares.imag.astype(np.int64) * across + squares.real.astype(np.int64)
    order = np.argsort(keys, kind="stable")
    ellipses = np.column_stack([radii, widths, np.cos(headings), np.sin(headings)])
    is_kept = _keep(poses.centres, ellipses, keys, across, order, keys[order], count, _CLOSENESS)
    is_kept[:count] = False
    return poses.where(is_kept)


@kernel
def _keep(
    centres: np.ndarray,
    ellipses: np.ndarray,
    keys: np.ndarray,
    across: int,
    order: np.ndarray,
    sorted_keys: np.ndarray,
    taken: int,
    closeness: float,
) -> np.ndarray:
    is_kept = np.ones(len(centres), np.bool_)
    for one in range(len(centres)):
        if not is_kept[one]:
            continue
        for row in range(-1, 2):
            key = keys[one] + row * across
            first, stop = (
                np.searchsorted(sorted_keys, key - 1),
                np.searchsorted(sorted_keys, key + 2),
            )
            for other in order[first:stop]:
                if other > one and other >= taken and is_kept[other]:
                    way = centres[other] - centres[one]
                    near, far = _in_radii(way, ellipses[one]), _in_radii(way, ellipses[other])
                    is_kept[other] = near * far > closeness * (near + far)
    return is_kept


@kernel
def _in_radii(way: complex, ellipse: np.ndarray) -> float:
    """Return the length of a vector, in units of an ellipse's radius in that direction."""
    along = (way.real * ellipse[2] + way.imag * ellipse[3]) / ellipse[0]
    across = (way.imag * ellipse[2] - way.real * ellipse[3]) / ellipse[1]
    return float(np.sqrt(along * along + across * across))
