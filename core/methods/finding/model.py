"""From examples and rejections to a trained search, and from its poses to objects."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.spatial import cKDTree

from ...base.progress import checkpoint
from ...base.window import Source, Window
from ...ops.graph.runs import Runs
from . import polar
from .detector import Detector, belief
from .pyramid import Pyramid
from .shapes import ExampleShape, Poses, as_pairs
from .suppression import suppressed
from .threshold import Agreement, calibrated
from .training import ColourSource, Neighbourhood

Item = TypeVar("Item")

# The most examples, and the most background marks, that become templates. Each slows the search.
MOST_TEMPLATES = 20
# A background mark rejects a find if that has this share of the threshold. Else it teaches nothing.
_REJECTABLE = 0.8
# It may have up to so many times the largest example's area.
_MOST_CLICK_AREA = 3


class ObjectModel(NamedTuple):
    """A trained search.

    Attributes
    ----------
    shapes
        All examples, of which the detector's come first.
    rejections
        The finds under background marks.
    background, clicks
        The pixels of those marks, and a place in each that is about one object.
    """

    detector: Detector
    colours: ColourSource
    agreement: Agreement
    shapes: Sequence[ExampleShape]
    rejections: Poses
    background: Runs
    clicks: np.ndarray

    @classmethod
    def train(
        cls, source: Source, shapes: Sequence[ExampleShape], background: Sequence[Runs]
    ) -> ObjectModel:
        """Train it on examples, and on connected marks where there is no object."""
        chosen = evenly(shapes)
        shapes = [*chosen, *(shape for shape in shapes if not any(shape is own for own in chosen))]
        around = Neighbourhood(source, chosen)
        detector, agreement = calibrated(around.train(), around)
        # A wide area only hides what is in it: its middle may be a true object.
        most = _MOST_CLICK_AREA * max(shape.pixels.area for shape in chosen)
        clicks = np.array([middle_of(mark) for mark in background if mark.area <= most], complex)
        detector, rejections = _corrected(detector, around, evenly(list(clicks)))
        marked = Runs.union([Runs.none(), *background])
        return cls(detector, around.colours, agreement, shapes, rejections, marked, clicks)

    def search(self, least: float, window: Window) -> Poses:
        """Return the poses that start in a window of cells, and have at least some match."""
        detector = self.detector
        return detector.search(Pyramid(self.colours, window, detector.scales), window, least)

    def objects(self, poses: Poses) -> Poses:
        """Return the examples, and then one pose for each other object, the best first."""
        examples = Poses.of_examples(self.shapes)
        # The place of a rejected find stays empty, or a pose beside it would take over.
        finds = suppressed(poses, self.shapes, Poses.joined([examples, self.rejections]))
        return Poses.joined([examples, finds.where(~self._is_marked(finds))])

    def _is_marked(self, finds: Poses) -> np.ndarray:
        """Say which finds have their point on a background mark, or a mark's middle in them."""
        points = finds.points(self.shapes)
        is_marked = self.background.holds(
            points.imag.astype(np.int64), points.real.astype(np.int64)
        )
        if len(points) and len(self.clicks):
            reach = 2 * finds.ellipses(self.shapes)[0].max()
            near = cKDTree(as_pairs(points)).query_ball_point(as_pairs(self.clicks), reach)
            for click, indices in zip(self.clicks, near):
                depths = finds.where(indices).depths(self.shapes, np.array([click]))
                is_marked[indices] |= depths[:, 0] > 0
        return is_marked


def evenly(items: Sequence[Item]) -> list[Item]:
    """Return up to `MOST_TEMPLATES` items, evenly spaced from the first to the last."""
    count = min(len(items), MOST_TEMPLATES)
    return [items[index] for index in np.linspace(0, len(items) - 1, count).round().astype(int)]


def middle_of(mark: Runs) -> complex:
    """Return the middle of the run that has half of a mark's pixels before it."""
    run = np.searchsorted(np.cumsum(mark.stops - mark.starts), mark.area / 2)
    return complex((mark.starts[run] + mark.stops[run]) / 2, mark.rows[run] + 0.5)


def _corrected(
    detector: Detector, around: Neighbourhood, clicks: Sequence[complex]
) -> tuple[Detector, Poses]:
    """Return the detector that has learnt from the finds under some clicks, and those finds."""
    poses, patches = [], []
    for click in clicks:
        checkpoint()
        pyramid = around.pyramid_at(click)
        pose = detector.pose_over(pyramid, click)
        if pose.matches[0] >= _REJECTABLE * detector.threshold:
            level = detector.scales.level_of(pose.ellipses(detector.shapes)[0][0])
            poses.append(pose)
            patches.append(detector.describe(pyramid, pose.centres, level))
    rejections = Poses.joined(poses)
    if not poses:
        return detector, rejections
    # If even the weakest rejected find is far over the threshold, those under it are false too.
    excess = max(rejections.matches.min() / detector.threshold - 1, 0)
    detector = replace(detector, rejected=polar.normalised(np.concatenate(patches, axis=2)))
    detector = calibrated(detector, around)[0]
    threshold = detector.threshold * (1 + belief(len(poses)) * excess)
    return replace(detector, threshold=threshold), rejections
