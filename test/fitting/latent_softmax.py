"""A softmax regression with latent classes, over the proposals of many clicks.

A proposal's score is ``log(sum(exp(w @ cues)))`` over the classes' weights w. No example says which
class it is of. They part by themselves, as a car and a flood are told by other cues.
"""

import collections
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

# Each class's first weight of the size. Were they equal, the classes would stay so.
FIRST_SIZES = np.linspace(-0.5, 0.5, 4)
# The ridge penalty. A lower one fits better, and does worse on kinds that are left out.
PENALTY = 1e-3


class ClickExample(NamedTuple):
    """One click: its column of the weights, its cues ``(cues, proposals)``, and their gains in IoU.

    If `is_loose`, any good proposal will do, and the others need no probability.
    """

    group: str
    column: int
    names: tuple
    cues: np.ndarray
    gains: np.ndarray
    is_loose: bool = False


def _targets(gains, sharpness):
    """Return shares that are greatest for the greatest gain, and exponentially less below it."""
    odds = np.exp(-(sharpness * (gains.max() - gains) / (gains.max() + 0.01)).clip(max=20))
    return np.float32(odds / odds.sum())


def latent_softmax(examples, share_of, columns, sharpness=24, steps=100):
    """Return each cue's weights ``(columns, classes)``.

    A click's loss is the cross-entropy ``-sum(t * log(p))``, where p is the softmax of its
    proposals' scores and t their targets. That spreads p over all good proposals, so that the vote
    is an average. A loose click's loss is ``-log(sum(t * p))``, which any one good proposal makes
    small. Clicks count by their group's share and by the root of their greatest gain. `sharpness`
    is how fast a target falls as its proposal gains less than the best.

    A weight is the sum of four parts: its own, its column's, its class's and one that all share. So
    the ridge penalty draws the columns and the classes together.
    """
    examples = [one for one in examples if one.gains.max() > 1e-4]
    names, counts = examples[0].names, collections.Counter(one.group for one in examples)
    sample = np.hstack([one.cues[:, ::23] for one in examples], dtype=np.float32)
    unit = sample.std(axis=1, keepdims=True) + np.float32(0.1)
    centre, constant = sample.mean(axis=1, keepdims=True), names.index("constant")
    centre[constant], unit[constant], tables = 0, 1, {}
    for column in sorted({one.column for one in examples}):
        own = [one for one in examples if one.column == column]
        cues = np.hstack([one.cues for one in own], dtype=np.float32)
        cues -= centre
        cues /= unit
        tables[column] = (
            cues,
            np.concatenate([_targets(one.gains, sharpness) for one in own]),
            np.array([len(one.gains) for one in own]),
            np.array([one.is_loose for one in own]),
            np.array([o.gains.max() ** 0.5 * share_of(o.group) / counts[o.group] for o in own]),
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

    best = minimize(loss, start.ravel(), jac=True, method="L-BFGS-B", options={"maxiter": steps})
    weights = summed(best.x.reshape(start.shape)).transpose(2, 0, 1) / unit[..., None]
    weights[constant] -= (weights * centre[..., None]).sum(axis=0)
    return dict(zip(names, weights.round(3).tolist()))


def _loss(weights, cues, targets, sizes, is_loose, shares):
    """Return the loss of one column's clicks, and its gradient."""
    scores, starts = weights @ cues, sizes.cumsum() - sizes
    scores -= np.maximum.reduceat(scores.max(axis=0), starts).repeat(sizes)
    by_class = np.exp(scores.clip(-30))
    by_class /= np.add.reduceat(by_class.sum(axis=0), starts).repeat(sizes)
    chances = by_class.sum(axis=0)
    good = np.add.reduceat(targets * chances, starts)
    losses = -np.where(is_loose, np.log(good), np.add.reduceat(targets * np.log(chances), starts))
    divisors = np.where(is_loose.repeat(sizes), good.repeat(sizes), chances)
    by_class *= shares.astype(cues.dtype).repeat(sizes) * (1 - targets / divisors)
    return shares @ losses, (cues @ by_class.T).T
