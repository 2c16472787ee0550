"""The threshold, from how well each example is found by the others; and the finds' scores."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...base.progress import checkpoint
from . import polar
from .detector import Detector
from .shapes import Poses
from .suppression import suppressed
from .training import Neighbourhood

# The threshold is this share of a typical object's match.
_SHARE = 0.72
# No typical match is taken to be lower. Under it, every blotch would be an object.
_LEAST_TYPICAL = 2.5
# With one example, so many of the best finds stand in for others. They, and its own mirror image,
# match better than a typical object, which has this share.
_STAND_INS, _STAND_IN_SHARE = 5, 0.7
# How fast the score rises with the match.
_STEEPNESS = 4


class Agreement(NamedTuple):
    """For each example: its match with itself, with its mirror image, and with the others.

    A lone example has no others, and `others` is then the match of the best finds round it.
    `poses` holds the pose of another example on each, or the lone one's own. `cosines` holds
    the correlation of each pair at its best heading.
    """

    own: np.ndarray
    mirrored: np.ndarray
    others: np.ndarray
    poses: Poses
    cosines: np.ndarray


def calibrated(detector: Detector, around: Neighbourhood) -> tuple[Detector, Agreement]:
    """Return a detector with its threshold, from leaving each example out in turn."""
    count, own, held_out = len(detector.shapes), [], []
    for index, shape in enumerate(detector.shapes):
        checkpoint()
        pyramid, level = around.pyramid_at(shape.centre), detector.scales.level_of(shape.radius)
        harmonics = detector.describe(pyramid, np.array([shape.centre]), level)
        own.append(detector.correlate(harmonics, detector.templates)[0][0, index])
        if count > 1:
            pose = detector.without(index).pose_over(pyramid, shape.centre + shape.anchor)
            held_out.append(pose._replace(examples=pose.examples + (pose.examples >= index)))
    best_turns = polar.correlations(detector.templates, polar.with_mirrored(detector.templates))
    plain, with_mirrors = np.hsplit(best_turns.max(axis=0), 2)
    mirrored, cosines = with_mirrors.diagonal() * own, np.maximum(plain, with_mirrors)
    poses = Poses.joined(held_out) if held_out else Poses.of_examples(detector.shapes)
    if held_out:
        others, typical = poses.matches, float(poses.matches.mean())
    else:
        # With so high a threshold, only the best finds are centred.
        best, likeness = _stand_ins(replace(detector, threshold=own[0] / 2), around)
        others, typical = np.array([best]), _STAND_IN_SHARE * max(best, float(mirrored[0]))
        detector = replace(detector, least_likeness=likeness)
    detector = replace(detector, threshold=_SHARE * max(typical, _LEAST_TYPICAL))
    return detector, Agreement(np.array(own), mirrored, others, poses, cosines)


def scores_of(matches: np.ndarray, threshold: float) -> np.ndarray:
    """Return ``1 / (1 + (threshold / match) ** 4)``, which is 1/2 at the threshold.

    >>> scores_of(np.array([1, 2, 4, np.inf]), 2).round(2).tolist()
    [0.06, 0.5, 0.94, 1.0]
    """
    return np.asarray(1 / (1 + (threshold / matches) ** _STEEPNESS))


def least_match(sensitivity: float, threshold: float) -> float:
    """Return the match that has the score ``1 - sensitivity``."""
    return threshold * (1 / sensitivity - 1) ** (1 / _STEEPNESS) if sensitivity else np.inf


def _stand_ins(detector: Detector, around: Neighbourhood) -> tuple[float, float]:
    """Return the mean match and the least likeness of the best finds round a lone example."""
    found = [detector.search(pyramid, square, 0) for square, pyramid in around.squares.items()]
    finds = suppressed(Poses.joined(found), detector.shapes, Poses.of_examples(detector.shapes))
    best = [finds.where([index]) for index in range(min(len(finds.matches), _STAND_INS))]
    medians = [detector.likeness_under(around.pyramid_at(p.centres[0]), p)[1, 0] for p in best]
    return (float(finds.matches[:_STAND_INS].mean()), float(min(medians))) if best else (0, -1)
