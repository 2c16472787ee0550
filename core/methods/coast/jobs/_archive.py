"""The coasts of a series, kept on disk so that memory does not grow with their number."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree

from ....base.errors import InputError
from ....base.gdal_errors import gdal_errors
from ....io.georeference.grid import Grid
from ....io.vector.reprojection import transformation
from ....ops.graph.runs import Runs
from ..date_consensus import Evidence
from ..shore import Shore
from ._entries import Entry

# The coasts that are in memory at once: one date's, and those that judge it.
_HELD = 12


@dataclass(eq=False)
class Dated:
    """A scene that was traced.

    Attributes
    ----------
    stem
        Starts the names of its scratch files.
    size
        A pixel's width and height in metres; None without a CRS.
    is_blind, has_line
        Whether cloud leaves nothing known, and whether any coast was found.
    standing, dropped, unconfirmed
        As the other dates' :class:`~morphospec.core.change.consensus.Verdict` has them.
    shift
        What to add to its pixel coordinates to align it with the others; None if that is unknown.
    """

    entry: Entry
    stem: Path
    seconds: float
    grid: Grid
    size: np.ndarray | None
    roles: dict[str, int]
    is_blind: bool
    has_line: bool
    standing: float = 0.0
    dropped: dict[Evidence, float] = field(default_factory=dict)
    unconfirmed: np.ndarray = field(default_factory=lambda: np.empty(0))
    shift: np.ndarray | None = None

    @property
    def pixel(self) -> float:
        """A pixel's side in metres. Without a CRS, tolerances are those of Sentinel-2's pixels."""
        return 10.0 if self.size is None else float(self.size.mean())

    def seen_from(self, other: Dated, points: np.ndarray) -> np.ndarray:
        """Return another scene's pixel coordinates ``(..., 2)`` as this one's; NaN off the map."""
        if other.grid == self.grid:
            return points
        places = reprojected(other.grid.to_map(points), other.grid.crs, self.grid.crs)
        return self.grid.to_pixel(places).reshape(points.shape)

    def overlaps(self, other: Dated) -> bool:
        """Say whether the boxes round two scenes meet."""
        corners = np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * other.grid.shape[::-1]
        seen = self.seen_from(other, corners)
        return bool(((seen.max(axis=0) > 0) & (seen.min(axis=0) < self.grid.shape[::-1])).all())


class Archive:
    """Each scene's coast as it was traced, and what the other dates leave of it."""

    def __init__(self) -> None:
        self.shore = functools.lru_cache(_HELD)(_load_shore)

    def put(
        self,
        scene: Dated,
        lines: Sequence[np.ndarray],
        confidences: Sequence[np.ndarray],
        sea: Runs,
        land: Runs,
    ) -> None:
        """Keep what was traced, in place of any earlier attempt."""
        others = {
            "sea": np.array(sea),
            "land": np.array(land),
            "right": np.hstack([[], *confidences]),
        }
        _save(scene.stem.with_suffix(".shore.npz"), lines, **others)
        self.shore.cache_clear()

    def keep(self, scene: Dated, lines: Sequence[np.ndarray]) -> None:
        """Keep the lines that stand."""
        _save(scene.stem.with_suffix(".kept.npz"), lines)

    def kept(self, scene: Dated) -> list[np.ndarray]:
        """Return the lines that stand."""
        return _load(scene.stem.with_suffix(".kept.npz"))[0]

    def confidences(self, scene: Dated) -> list[float]:
        """Return the mean confidence of each line that stands."""
        arrays = _load(scene.stem.with_suffix(".shore.npz"))[1]
        traced = cKDTree(arrays["points"])
        return [float(arrays["right"][traced.query(own)[1]].mean()) for own in self.kept(scene)]


def reprojected(points: np.ndarray, from_crs: str, to_crs: str) -> np.ndarray:
    """Return map coordinates ``(n, 2)`` in another CRS; NaN if they have no place there."""
    transform = transformation(from_crs, to_crs)
    if transform is None or not len(points):
        return points
    try:
        with gdal_errors("Cannot reproject", ""):
            places = np.array(transform.TransformPoints(points.tolist()))[:, :2]
    except InputError:
        return np.full(points.shape, np.nan)
    return np.where(np.isfinite(places), places, np.nan)


def _load_shore(scene: Dated) -> Shore:
    lines, arrays = _load(scene.stem.with_suffix(".shore.npz"))
    size = np.full(2, scene.pixel) if scene.size is None else scene.size
    return Shore(lines, Runs(*arrays["sea"]), Runs(*arrays["land"]), scene.grid.shape, size)


def _save(path: Path, lines: Sequence[np.ndarray], **arrays: np.ndarray) -> None:
    stops = np.cumsum([len(line) for line in lines], dtype=np.int64)
    try:
        np.savez(path, points=np.vstack([np.empty((0, 2)), *lines]), stops=stops, **arrays)
    except OSError as error:
        raise InputError(
            f"Cannot write temporary files: {error.strerror}. If the disk is full, free some space "
            "or point MORPHOSPEC_SCRATCH to another."
        ) from error


def _load(path: Path) -> tuple[list[np.ndarray], dict[str, np.ndarray]]:
    with np.load(path) as file:
        arrays = dict(file)
    return np.split(arrays["points"], arrays["stops"])[:-1], arrays
