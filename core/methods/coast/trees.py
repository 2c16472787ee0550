"""Boosted decision trees of one depth, which ``make weights`` fits. See ``docs/weights.md``."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ...base.weights import load_weights

DEPTH = 4
# So many pixels go through each tree together, and stay in the cache.
_BATCH = 1024
# Where the first fifth of the trees give such log odds, the others are not asked.
_FIRST_PART, _SETTLED = 5, 4.5


class Trees(NamedTuple):
    """Full binary trees, one to a row. The children of node n are 2n + 1 and 2n + 2.

    Attributes
    ----------
    cues, thresholds
        A pixel goes to the second child where the node's cue is above its threshold.
    leaves
        What each leaf adds to the log odds.
    """

    cues: np.ndarray
    thresholds: np.ndarray
    leaves: np.ndarray

    @classmethod
    def of(cls, table: Mapping[str, Sequence[Sequence[float]]]) -> Trees:
        """Read the trees of a weights file, each of which lists the three arrays' rows."""
        cues, thresholds, leaves = zip(*table.values())
        return cls(
            np.array(cues, np.int64), *(np.array(own, np.float32) for own in (thresholds, leaves))
        )

    def probabilities(self, cues: np.ndarray) -> np.ndarray:
        """Return that of each column of ``(cues, pixels)``. A cue that is NaN is above nothing."""
        cues, first = np.require(cues, np.float32, ["C", "W"]), len(self.cues) // _FIRST_PART
        odds = self._odds(cues, slice(first))
        is_open = abs(odds) < _SETTLED
        odds[is_open] += self._odds(cues.compress(is_open, axis=1), slice(first, None))
        return (1 + np.tanh(odds / 2)) / 2

    def _odds(self, values: np.ndarray, some: slice) -> np.ndarray:
        cues, thresholds, leaves = (own[some] for own in self)
        return _log_odds(values, cues, thresholds, leaves, _leaf_of_answers())


@functools.cache
def fitted(question: str, is_colour: bool) -> Trees:
    """Return the trees for "water", "cloud", "visible" or "right", with or without infrared."""
    return Trees.of(load_weights("coastline")[name_of(question, is_colour)])


def name_of(question: str, is_colour: bool) -> str:
    """Return the key of some trees in the weights file."""
    return f"{question} by {'colour' if is_colour else 'infrared'}"


@functools.cache
def _leaf_of_answers() -> np.ndarray:
    """Return the leaf that is reached, for each word whose bit n is the answer at node n."""
    answers = np.arange(2 ** (2**DEPTH - 1))
    nodes = np.zeros_like(answers)
    for _ in range(DEPTH):
        nodes = 2 * nodes + 1 + (answers >> nodes & 1)
    return (nodes - (2**DEPTH - 1)).astype(np.uint8)


@kernel
def _log_odds(
    values: np.ndarray,
    cues: np.ndarray,
    thresholds: np.ndarray,
    leaves: np.ndarray,
    leaf_of: np.ndarray,
) -> np.ndarray:
    """Ask every node, which vectorises, and so is four times as fast as walking down the tree."""
    odds, room = np.zeros(values.shape[1], np.float32), np.zeros(_BATCH, np.uint16)
    for start in range(0, len(odds), _BATCH):
        sums = odds[start : start + _BATCH]
        answers = room[: len(sums)]
        for tree in range(len(cues)):
            answers[:] = 0
            for node in range(cues.shape[1]):
                own = values[cues[tree, node]][start : start + _BATCH]
                _answer(answers, own, thresholds[tree, node], np.uint16(1 << node))
            for index in range(len(sums)):
                sums[index] += leaves[tree, leaf_of[answers[index]]]
    return odds


@kernel
def _answer(answers: np.ndarray, values: np.ndarray, threshold: np.float32, bit: np.uint16) -> None:
    for index in range(len(answers)):
        answers[index] |= bit if values[index] > threshold else np.uint16(0)
