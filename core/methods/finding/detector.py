"""A detector that scores poses of a few examples.

A pose's *match* is the mean over the examples of a whitened correlation: at the best heading, and
upright, since shadows fall one way. To that are added a prior on the size, and the hit of a
hit-or-miss transform: a rank erosion of the colours' likeness by the example's shape.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.matrix import product
from ...base.progress import checkpoint
from ...base.window import Window
from . import polar
from .likeness import Likeness
from .pyramid import SCALE_STEP, Pyramid, Scales
from .screen import Screen
from .shapes import ExampleShape, Poses
from .whitening import Whitening

# The weights in a match, beside 1 for the correlation at the best heading: of that upright, of that
# of the rings' means, and of the hit.
_UPRIGHT, _ISOTROPIC, _HIT = 0.5, 1.0, 1.4
# The share of its correlation that a pose loses if the examples agree in colour, and it does not.
_VETO = 0.7
# The share of the shape that the erosion may miss.
_OUTLIERS = 0.3
# A correlation is divided by this power of the patch's length. At 1, contrast would not count.
_NORMALISING = 0.6
# The weights of the prior's terms: the logarithm of the scale, since small patches are many and
# match by chance, and its square in standard deviations of the examples'.
_LARGER, _SIZE_PENALTY = 2.8, 0.13
# That standard deviation starts from this one, with the weight of two examples.
_SIZE_SPREAD = 0.2
# The weight of the difference between the examples and many rejected finds.
_FEEDBACK = 0.8
# So many rejections count half as much as very many.
_HALF_BELIEF = 5
# A peak of the screen needs this share of the threshold to be matched in full.
# At a half, one clear object in a thousand is lost between the points of the grid.
_SCREENED = 0.3
# A pose with this share of the threshold is centred, from moves of so many ring spacings.
_PROMISING, _NUDGE = 0.65, 0.6
# The patches that are in memory at once.
_BATCH = 512


@dataclass(frozen=True)
class Detector:
    """All that a search needs.

    Attributes
    ----------
    templates, rejected
        The whitened harmonics, of length 1, of the examples and of the rejected finds.
    usual_length
        The root mean square length of the scene's whitened patches.
    least_likeness
        The lowest that an example has, by the others' colours. If it is positive, they agree in
        colour, and a pose with less loses by it.
    threshold
        The least match of an object, by default.
    is_upright
        Whether the upright correlation counts.
    """

    shapes: Sequence[ExampleShape]
    scales: Scales
    whitening: Whitening
    likeness: Likeness
    screen: Screen
    templates: np.ndarray
    rejected: np.ndarray
    usual_length: float
    least_likeness: float = -1
    threshold: float = 0
    is_upright: bool = True

    @classmethod
    def fit(
        cls,
        shapes: Sequence[ExampleShape],
        scales: Scales,
        whitening: Whitening,
        likeness: Likeness,
        examples: np.ndarray,
        scene: np.ndarray,
    ) -> Detector:
        """Return the detector for the harmonics of the examples and of a sample of the scene."""
        templates = polar.normalised(whitening.apply(examples))
        usual = float(np.sqrt(np.mean(polar.lengths(whitening.apply(scene)) ** 2))) + 1e-6
        mean = templates.mean(axis=2, keepdims=True)
        fixed = _UPRIGHT * mean
        fixed[0] += _ISOTROPIC * mean[0]
        screen = Screen.fit(templates, fixed, whitening)
        return cls(shapes, scales, whitening, likeness, screen, templates, mean[:, :, :0], usual)

    def without(self, index: int) -> Detector:
        """Return the detector with which to test one example: less its template, and not upright.

        Examples often face one way, and the threshold must also suit the objects that do not.
        """
        shapes = [shape for number, shape in enumerate(self.shapes) if number != index]
        templates = np.delete(self.templates, index, axis=2)
        return replace(self, shapes=shapes, templates=templates, is_upright=False)

    def describe(
        self, pyramid: Pyramid, places: np.ndarray, level: float, extra: np.ndarray | float = 0
    ) -> np.ndarray:
        """Return the whitened harmonics round some places."""
        return self.whitening.apply(polar.harmonics_of(pyramid.patches(places, level, extra)))

    def search(self, pyramid: Pyramid, window: Window, least: float) -> Poses:
        """Return the poses that start in a window of cells, and have at least some match."""
        found = []
        for level in self.scales.levels if pyramid.has_data else ():
            peaks = self.screen.peaks(pyramid, window, level, _SCREENED * self.threshold)
            for first in range(0, len(peaks), _BATCH):
                checkpoint()
                poses = self.poses_at(pyramid, peaks[first : first + _BATCH], level)
                is_promising = poses.matches >= _PROMISING * self.threshold
                found.append(poses.where(~is_promising))
                found.append(self._centred(pyramid, poses.where(is_promising), level))
        poses = Poses.joined(found)
        poses = poses.where(poses.matches >= least)
        # A cell at the edge of the data may hold nodata too.
        corners = (self.scales.zoom - 1) * np.array([[1 + 1j], [1 - 1j], [-1 + 1j], [-1 - 1j]])
        return poses.where(pyramid.is_valid(poses.points(self.shapes) + corners).all(axis=0))

    def pose_over(self, pyramid: Pyramid, place: complex) -> Poses:
        """Return the best pose, of any size, that is centred near a place and covers it."""
        steps, found = np.arange(-2, 3), []
        for level in self.scales.levels:
            spacing = self.scales.spacing_at(level) * self.scales.zoom
            places = place + spacing * (steps + 1j * steps[:, None]).ravel()
            poses = self.poses_at(pyramid, places, level)
            is_on = (poses.depths(self.shapes, np.array([place]))[:, 0] > 0) | (places == place)
            best = np.where(is_on, poses.matches, -np.inf).argmax()
            found.append(self._centred(pyramid, poses.where([best]), level))
        poses = Poses.joined(found)
        return poses.where([poses.matches.argmax()])

    def poses_at(
        self, pyramid: Pyramid, places: np.ndarray, level: int, extra: np.ndarray | float = 0
    ) -> Poses:
        """Return the best example and heading for each place, with the match of all examples."""
        harmonics = self.describe(pyramid, places, level, extra)
        each, turns = self.correlate(harmonics, self.templates)
        examples = each.argmax(axis=1)
        is_mirrored, angles = polar.best_headings(turns[np.arange(len(places)), examples])
        sizes = np.log([shape.radius / self.scales.radius for shape in self.shapes])
        size = (level + extra) * np.log(SCALE_STEP)
        factors = np.exp(size - sizes[examples] + 1j * angles)
        poses = Poses(places, factors, is_mirrored, examples, each.mean(axis=1))
        variance = (np.sum(sizes**2) + 2 * _SIZE_SPREAD**2) / (len(sizes) + 1)
        hits, medians = self.likeness_under(pyramid, poses)
        loss = _VETO * max(self.least_likeness, 0) * (self.least_likeness - medians).clip(0) / 2
        matches = poses.matches * (1 - loss) + _HIT * hits
        matches += _LARGER * size - _SIZE_PENALTY * size**2 / variance
        if self.rejected.size:
            # Rocchio's relevance feedback: towards the examples, and away from the rejections.
            against, count = self.correlate(harmonics, self.rejected)[0], self.rejected.shape[2]
            matches += _FEEDBACK * belief(count) * (poses.matches - against.mean(axis=1))
        return poses._replace(matches=matches)

    def correlate(
        self, harmonics: np.ndarray, templates: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return each patch's correlation with each template, and the plain ones at each turn.

        The second half of the turns are those of the mirrored template.
        """
        count, others = harmonics.shape[2], templates.shape[2]
        turns = polar.correlations(harmonics, polar.with_mirrored(templates))
        turns = turns.reshape(polar.TURNS, count, 2, others).transpose(1, 3, 2, 0)
        turns = turns.reshape(count, others, 2 * polar.TURNS)
        total = turns.max(axis=2) + (_UPRIGHT if self.is_upright else 0) * turns[..., 0]
        total += _ISOTROPIC * product(harmonics[0, 0], templates[0, 0].T)
        contrast = (polar.lengths(harmonics) / self.usual_length).clip(1e-3)
        return total / contrast[:, None] ** _NORMALISING, turns

    def likeness_under(self, pyramid: Pyramid, poses: Poses) -> np.ndarray:
        """Return the rank erosion of the likeness by each posed shape, and its median there."""
        elements = np.array([shape.element for shape in self.shapes])
        samples, is_valid = pyramid.samples(poses.placed(elements[poses.examples]))
        likeness = np.where(is_valid, self.likeness.of(samples), 0)
        ranks = (np.array([_OUTLIERS, 0.5]) * likeness.shape[1]).astype(int)
        return np.asarray(np.sort(likeness, axis=1)[:, ranks].T)

    def _centred(self, pyramid: Pyramid, poses: Poses, level: int) -> Poses:
        """Move each pose to the top of a parabola in place and size, if it matches better there."""
        if not len(poses.matches):
            return poses
        step = _NUDGE * self.scales.spacing_at(level) * self.scales.zoom
        count, middle = len(poses.matches), poses.matches
        places = poses.centres + step * np.array([[-1], [1], [-1j], [1j], [0], [0]])
        extra = np.repeat([0, 0, 0, 0, -0.5, 0.5], count)
        tried = self.poses_at(pyramid, places.ravel(), level, extra).matches.reshape(3, 2, count)
        across, down, growth = polar.vertex(tried[:, 0], middle, tried[:, 1])
        places = poses.centres + step * (across + 1j * down)
        moved = self.poses_at(pyramid, places, level, growth.clip(-1, 1) / 2)
        is_better = moved.matches > poses.matches
        return Poses(*(np.where(is_better, new, old) for new, old in zip(moved, poses)))


def belief(rejections: int) -> float:
    """Return how much some rejected finds count, from 0 to 1."""
    return rejections / (rejections + _HALF_BELIEF)
