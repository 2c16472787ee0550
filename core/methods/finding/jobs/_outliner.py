"""The outlines of all finds, tile by tile."""

from __future__ import annotations

import functools
import threading
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ....base.progress import Progress, checkpoint
from ....base.window import Block, Source, Window
from ....runner.steps.downsampling import in_cells
from ....runner.workspace import Workspace
from ..model import ObjectModel
from ..outlines import REACH, Surroundings, window_round
from ..shapes import ExampleShape, Poses, as_pairs, cell_of, places_in
from ..training import ColourSource

# An outline is traced on cells, of which at least so many span the object's radius.
_CELLS_PER_RADIUS = 20
# A lone example fits its own pose. Its finds are components if one has this overlap with it.
_FAITHFUL = 0.85
# A component has leaked if it overlaps its posed shape under this share of the least that an
# example does, or under the second number with a lone example.
_SLACK, _LONE_OVERLAP = 0.75, 0.6
_TILE_SIDE = 256
_CELL_BYTES = 64
# An outline is many small array operations. Threads that interleave them take twice as long as one.
_ONE_AT_A_TIME = threading.Lock()


class FindOutliner(NamedTuple):
    """Outlines the objects of one model.

    Attributes
    ----------
    least_overlap
        That of a component with its posed shape, if components are used.
    """

    colours: Source
    zoom: int
    shapes: Sequence[ExampleShape]
    least_overlap: float | None

    @classmethod
    def of(cls, source: Source, model: ObjectModel) -> FindOutliner:
        """Outline each example from the pose of another in both ways, and choose the better."""
        zoom = max(1, int(model.detector.scales.radius / _CELLS_PER_RADIUS))
        colours, shapes = ColourSource(in_cells(source, zoom), model.colours.axes), model.shapes
        examples, held_out, overlaps = Poses.of_examples(shapes), model.agreement.poses, []
        for index in range(len(held_out.matches)):
            pose = held_out.where([index])
            window = window_round(pose, shapes, zoom)
            around = Surroundings(colours.read(window), window, zoom, pose, shapes)
            drawn = examples.where([index]).depths(shapes, places_in(window, zoom).ravel())[0] > 0
            component = around.component(0)
            fields = around.fitted(), -np.ones(window.shape) if component is None else component
            overlaps.append([around.overlap_of(own, drawn.reshape(window.shape)) for own in fields])
        posed, components = np.mean(overlaps, axis=0)
        if len(overlaps) == 1:
            return cls(colours, zoom, shapes, _LONE_OVERLAP if components > _FAITHFUL else None)
        least = _SLACK * min(fitted for fitted, _ in overlaps)
        return cls(colours, zoom, shapes, least if components > posed else None)

    def rings(
        self,
        work: Workspace,
        objects: Poses,
        progress: Progress,
        known: dict[bytes, np.ndarray] | None = None,
    ) -> list[np.ndarray]:
        """Return each object's outline in pixel coordinates. No two overlap.

        `known` keeps the outlines between calls, each under its pose and those of its neighbours.
        """
        known, groups = {} if known is None else known, self._with_neighbours(objects)
        keys = [group.centres.tobytes() for group in groups]
        by_tile = defaultdict(list)
        for key, group in zip(keys, groups):
            if key not in known:
                by_tile[cell_of(group.centres[0], self.zoom * _TILE_SIDE)].append(group)
        batches, size = (
            [by_tile[tile] for tile in sorted(by_tile)],
            _CELL_BYTES * (2 * _TILE_SIDE) ** 2,
        )
        for index, rings in enumerate(
            work.run(functools.partial(_trace, self), batches, size, progress)
        ):
            known.update(zip((group.centres.tobytes() for group in batches[index]), rings))
        return [known[key] for key in keys]

    def ring(self, poses: Poses, window: Window, colours: Block) -> np.ndarray:
        """Return the outline of the first pose, whose neighbours are the others."""
        around = Surroundings(colours, window, self.zoom, poses, self.shapes)
        if np.isinf(poses.matches[0]):
            return around.ring(around.posed)  # An example stays as the user drew it.
        field = None if self.least_overlap is None else around.component(self.least_overlap)
        return around.ring(around.fitted() if field is None else field)

    def _with_neighbours(self, objects: Poses) -> list[Poses]:
        """Return each object's pose, followed by those whose outlines might meet its own."""
        pairs, reaches = as_pairs(objects.centres), REACH * objects.reaches(self.shapes)
        near, groups = cKDTree(pairs).query_ball_point(pairs, reaches + reaches.max()), []
        for index, others in enumerate(map(np.array, near)):
            gaps = np.abs(objects.centres[others] - objects.centres[index]) - reaches[others]
            neighbours = others[(gaps < reaches[index]) & (others != index)]
            groups.append(objects.where([index, *neighbours]))
        return groups


def _trace(outliner: FindOutliner, groups: list[Poses]) -> list[np.ndarray]:
    colours, zoom, shapes, _ = outliner
    windows = [window_round(poses, shapes, zoom) for poses in groups]
    table = np.array(windows)
    whole = Window.around(*np.vstack([table[:, :2], table[:, :2] + table[:, 2:] - 1]).T)
    (values, valid), rings = colours.read(whole), []
    for poses, window in zip(groups, windows):
        checkpoint()
        part = window.within(whole)
        with _ONE_AT_A_TIME:
            rings.append(outliner.ring(poses, window, Block(values[(..., *part)], valid[part])))
    return rings
