"""The outlines of all finds, tile by tile."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ....base.progress import Progress, checkpoint
from ....base.window import Block, Source, Window
from ....runner.steps.downsampling import in_cells
from ....runner.workspace import Workspace
from ..model import ObjectModel
from ..outlines import REACH, Surroundings, window_round
from ..shapes import ExampleShape, Poses, as_pairs
from ..training import ColourSource

# An outline is traced on cells, of which at least so many span the object's radius.
_CELLS_PER_RADIUS = 20
# Finds are outlined as components if these give the examples with this intersection over union.
_FAITHFUL = 0.8
_TILE_SIDE = 512
_CELL_BYTES = 64


class Outliner(NamedTuple):
    """Outlines the objects of one model."""

    colours: Source
    zoom: int
    shapes: Sequence[ExampleShape]
    as_components: bool

    @classmethod
    def of(cls, source: Source, model: ObjectModel) -> Outliner:
        """Try the components on the examples, and choose between them and the posed shapes."""
        zoom = max(1, int(model.detector.scales.radius / _CELLS_PER_RADIUS))
        colours, shapes = ColourSource(in_cells(source, zoom), model.colours.axes), model.shapes
        examples, overlaps = Poses.of_examples(shapes), []
        for index in range(len(model.detector.shapes)):
            pose = examples.where([index])
            window = window_round(pose, shapes, zoom)
            around = Surroundings(colours.read(window), window, zoom, pose, shapes)
            field = around.component()
            overlaps.append(0 if field is None else around.overlap_of(field))
        return cls(colours, zoom, shapes, bool(np.median(overlaps) >= _FAITHFUL))

    def rings(self, work: Workspace, objects: Poses, progress: Progress) -> list[np.ndarray]:
        """Return each object's outline in pixel coordinates. No two overlap."""
        batches, rings = list(self._batches(objects)), {}
        size = _CELL_BYTES * (2 * _TILE_SIDE) ** 2
        tasks = [poses for _, poses in batches]
        for index, found in enumerate(
            work.run(functools.partial(_trace, self), tasks, size, progress)
        ):
            rings.update(zip(batches[index][0], found))
        return [rings[index] for index in range(len(rings))]

    def ring(self, poses: Poses, window: Window, colours: Block) -> np.ndarray:
        """Return the outline of the first pose, whose neighbours are the others."""
        around = Surroundings(colours, window, self.zoom, poses, self.shapes)
        if np.isinf(poses.matches[0]):
            return around.ring(around.posed)  # An example stays as the user drew it.
        field = around.component() if self.as_components else None
        return around.ring(around.fitted() if field is None else field)

    def _batches(self, objects: Poses) -> Iterator[tuple[np.ndarray, list[Poses]]]:
        """Yield each tile's objects: their indices, and their poses with their neighbours'."""
        pairs = as_pairs(objects.centres)
        reaches = REACH * objects.reaches(self.shapes)
        near = cKDTree(pairs).query_ball_point(pairs, reaches + reaches.max())
        tiles = np.unique(pairs // (self.zoom * _TILE_SIDE), axis=0, return_inverse=True)[1].ravel()
        for own in np.split(np.argsort(tiles, kind="stable"), np.bincount(tiles).cumsum()[:-1]):
            yield (
                own,
                [objects.where([n, *(other for other in near[n] if other != n)]) for n in own],
            )


def _trace(outliner: Outliner, groups: list[Poses]) -> list[np.ndarray]:
    colours, zoom, shapes, _ = outliner
    windows = [window_round(poses, shapes, zoom) for poses in groups]
    table = np.array(windows)
    whole = Window.around(*np.vstack([table[:, :2], table[:, :2] + table[:, 2:] - 1]).T)
    (values, valid), rings = colours.read(whole), []
    for poses, window in zip(groups, windows):
        checkpoint()
        part = window.within(whole)
        rings.append(outliner.ring(poses, window, Block(values[(..., *part)], valid[part])))
    return rings
