"""Choosing one of many likely borders by minimum Bayes risk.

The likeliest border is often so by chance: it has gaps wherever no example happens to lie. The
weighted overlap of all has none, and stands in for the true feature. The border with the best
F-score against it is chosen.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....base.progress import checkpoint
from ....ops.filters.flat import dilate
from ....ops.filters.footprints import disc
from ....ops.graph.connected_components import flat_zones
from .border_search import BorderCandidate
from .study_area import StudyArea

# How many of the likeliest candidates vote, and the power of its likelihood that each weighs. A
# lower power weighs them more evenly, and trusts the examples less.
_VOTERS, _TEMPERING = 200, 0.4
# In nats, for each counter-example that a candidate fits. Higher gives up more of the feature for
# one, though it may mark only a few wrong pixels.
_COST_OF_A_MISTAKE = 0.1
# Two fits match if they are within so many pixels.
_MATCH_RADIUS = 3
# A counter-example on the examples' own line excludes so many pixels round it. More cut further
# into the feature.
_EXCLUDED_RADIUS = 5


class Consensus:
    """The weighted vote of candidate borders on each pixel.

    Attributes
    ----------
    support
        For each flat index, the probability that the feature passes near it.
    """

    def __init__(self, area: StudyArea, candidates: Sequence[BorderCandidate]) -> None:
        self._area = area
        scores = np.array([c.score - _COST_OF_A_MISTAKE * area.mistakes(c.fit) for c in candidates])
        order = np.argsort(-scores, kind="stable")[:_VOTERS]
        weights = np.exp(_TEMPERING * (scores[order] - scores.max()))
        self._voters = [candidates[index] for index in order]
        self.support, self._density = np.zeros((2, area.stack.valid.size))
        self._near = [self._near_to(voter.fit) for voter in self._voters]
        for voter, near, weight in zip(self._voters, self._near, weights / weights.sum()):
            self.support[near] += weight
            self._density[voter.fit] += weight / len(voter.fit)
        if len(area.counter_examples):
            wrong = self._excluded(self.best().fit)
            self.support[wrong] = self._density[wrong] = 0
        self._density /= self._density.sum() or 1

    def best(self) -> BorderCandidate:
        """Return the candidate with the best expected F-score."""
        scores = [self._f_score(v.fit, near) for v, near in zip(self._voters, self._near)]
        return self._voters[int(np.argmax(scores))]

    def f_score(self, fit: np.ndarray) -> float:
        """Return the F-score that a fit is expected to have."""
        return self._f_score(fit, self._near_to(fit)) if len(fit) else 0.0

    def _f_score(self, fit: np.ndarray, near: np.ndarray) -> float:
        recall, precision = self._density[near].sum(), self.support[fit].mean()
        return float(2 * recall * precision / (recall + precision + 1e-30))

    def _near_to(self, fit: np.ndarray) -> np.ndarray:
        checkpoint()
        stack = self._area.stack
        near = np.zeros(stack.valid.size, bool)
        near[fit[:, None] + stack.flat(disc(_MATCH_RADIUS))] = True
        return np.flatnonzero(near).astype(np.int32)

    def _excluded(self, fit: np.ndarray) -> np.ndarray:
        """Return the pixels at counter-examples, and all of their lines that have no example."""
        area = self._area
        near = np.zeros(area.stack.valid.shape, bool)
        near.flat[self._near_to(fit)] = True
        lines, firsts = flat_zones(near)
        is_wrong = np.zeros(len(firsts) + 1, bool)
        is_wrong[lines.flat[area.stack.flat(area.counter_examples)]] = True
        is_wrong[lines.flat[area.around(area.examples, _MATCH_RADIUS)]] = is_wrong[0] = False
        wrong = dilate(is_wrong[lines], disc(1))
        wrong.flat[area.around(area.counter_examples, _EXCLUDED_RADIUS)] = True
        return wrong.ravel()
