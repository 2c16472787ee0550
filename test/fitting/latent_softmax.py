"""A softmax regression with latent classes, over the proposals of many clicks.

A proposal's score is ``log(sum(exp(w @ cues)))`` over the classes' weights w. No example says which
class it is of. They part by themselves, as a car and a flood are told by other cues.
"""

import collections
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

# Each class's first weight of the size. Were they equal, the classes would stay so.
FIRST_SIZES = (-0.5, 0.0, 0.5)
# How fast a proposal's target falls as it gains less than the best, and the ridge penalty.
SHARPNESS, PENALTY = 4, 1e-4
STEPS = 150


class ClickExample(NamedTuple):
    """One click: its column of the weights, and some of its proposals.

    Each has its cues ``(cues, proposals)``, its gain in IoU, and the number that it stands for.
    """

    group: str
    column: int
    names: tuple
    cues: np.ndarray
    gains: np.ndarray
    counts: np.ndarray


def targets_of(gains):
    """Return 1 for the greatest gain, and exponentially less below it."""
    return np.exp(-(SHARPNESS * (gains.max() - gains) / (abs(gains.max()) + 0.01)).clip(max=20))


def latent_softmax(examples, share_of, columns):
    """Return each cue's weights ``(columns, classes)``.

    A click's loss is ``-log(sum(p * t))``, where p is the softmax of its proposals' scores and t
    their targets. Clicks count by their group's share and by the root of their greatest gain. A
    weight is the sum of four parts: its own, its column's, its class's and one that all share. So
    the ridge penalty draws the columns and the classes together.
    """
    examples = [one for one in examples if one.gains.max() > 1e-4]
    names, counts = examples[0].names, collections.Counter(one.group for one in examples)
    sample = np.hstack([one.cues[:, ::7] for one in examples])
    unit, tables = sample.std(axis=1, keepdims=True) + np.float32(0.1), {}
    for column in sorted({one.column for one in examples}):
        own = [one for one in examples if one.column == column]
        tables[column] = (
            np.hstack([one.cues for one in own]) / unit,
            np.log(np.concatenate([one.counts for one in own]), dtype=np.float32),
            np.concatenate([targets_of(one.gains) for one in own], dtype=np.float32),
            np.array([len(one.gains) for one in own]),
            np.array(
                [one.gains.max() ** 0.5 * share_of(one.group) / counts[one.group] for one in own]
            ),
        )
    total = sum(shares.sum() for *_, shares in tables.values())
    start = np.zeros((columns + 1, len(FIRST_SIZES) + 1, len(names)))
    start[-1, :-1, names.index("size")] = FIRST_SIZES
    penalties = PENALTY * np.outer([2] * columns + [1], [2] * len(FIRST_SIZES) + [1])[..., None]

    def summed(parts):
        return parts[:-1, :-1] + parts[-1:, :-1] + parts[:-1, -1:] + parts[-1:, -1:]

    def loss(flat):
        parts = flat.reshape(start.shape)
        value, slope = (penalties * parts**2).sum(), 2 * penalties * parts
        for column, table in tables.items():
            own, by_weight = _loss(np.float32(summed(parts)[column]), *table)
            value += own / total
            slope[[column, -1]] += np.vstack([by_weight, by_weight.sum(axis=0)]) / total
        return value, slope.ravel()

    best = minimize(loss, start.ravel(), jac=True, method="L-BFGS-B", options={"maxiter": STEPS})
    weights = summed(best.x.reshape(start.shape)).transpose(2, 0, 1) / unit[..., None]
    return dict(zip(names, weights.round(3).tolist()))


def _loss(weights, cues, log_counts, targets, sizes, shares):
    """Return the loss of one column's clicks, and its gradient."""
    scores, starts = np.array([row @ cues for row in weights]) + log_counts, sizes.cumsum() - sizes
    scores -= np.maximum.reduceat(scores.max(axis=0), starts).repeat(sizes)
    odds = np.exp(scores.clip(-30))
    both = odds.sum(axis=0)
    every, good = np.add.reduceat(both, starts), np.add.reduceat(both * targets, starts)
    by_every, by_good = (np.float32(shares / own).repeat(sizes) for own in (every, good))
    odds *= by_every - targets * by_good
    return shares @ np.log(every / good), np.array([cues @ row for row in odds])
