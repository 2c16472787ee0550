"""What each term of the search gains, and its accuracy with each kind left out of the tuning."""

from unittest import mock

import numpy as np

from morphospec.core.methods.finding import detector, pyramid, suppression, threshold, whitening

from ..support.counting import find
from .finding_scores import KINDS, drawn_examples, f_score, scenes_of
from .measure import has_data, table

WITHOUT = {
    "The upright correlation": {"_UPRIGHT": 0},
    "The rings' means": {"_ISOTROPIC": 0},
    "The hit": {"_HIT": 0},
    "The loss for another colour": {"_VETO": 0},
    "The prior on size": {"_LARGER": 0, "_SIZE_PENALTY": 0},
    "Centring": {"_PROMISING": 1000},
}
# What was chosen by scores, each with a lower and a higher value.
TUNED = {
    (detector, "_UPRIGHT"): (0.25, 1),
    (detector, "_ISOTROPIC"): (0.5, 2),
    (detector, "_HIT"): (0.7, 2.8),
    (detector, "_NORMALISING"): (0.4, 0.8),
    (detector, "_LARGER"): (1.4, 5.6),
    (detector, "_SIZE_PENALTY"): (0.065, 0.26),
    (detector, "_SCREENED"): (0.1, 0.5),
    (pyramid, "_CONTEXT"): (1.05, 1.4),
    (pyramid, "_SMOOTHING"): (0.5, 0.8),
    (whitening, "_SHRINKAGE"): (0.15, 0.6),
    (suppression, "_CLOSENESS"): (0.6, 0.9),
    (threshold, "_SHARE"): (0.64, 0.8),
}
TUNING_SEEDS = range(30, 34)


def score_of(kind):
    """Return a kind's mean F-score. One with few scenes gets more draws of each."""
    scenes = scenes_of(kind)
    return np.mean(
        [
            f_score(find(image, labels, examples).ids(labels), labels, examples)
            for _, image, labels in scenes
            for seed in TUNING_SEEDS[: max(len(TUNING_SEEDS) // len(scenes), 1)]
            for examples in [drawn_examples(labels, seed)]
        ]
    )


def scores_with(changes):
    patches = [mock.patch.object(module, name, value) for (module, name), value in changes.items()]
    for patch in patches:
        patch.start()
    try:
        return np.array([score_of(kind) for kind in KINDS])
    finally:
        mock.patch.stopall()


def left_out(usual):
    """Choose the best setting on five kinds, and score the sixth with it."""
    changed = [scores_with({key: value}) for key, values in TUNED.items() for value in values]
    trials = np.array([usual, *changed])
    best = (trials.sum(axis=1, keepdims=True) - trials).argmax(axis=0)
    return trials[best, np.arange(len(KINDS))]


def run(folder):
    if not has_data("The rules of finding"):
        return
    usual = scores_with({})
    rows = {"As it is": usual, "Each kind left out of the tuning": left_out(usual)}
    for name, values in WITHOUT.items():
        changes = {(detector, constant): value for constant, value in values.items()}
        rows[f"Without: {name}"] = scores_with(changes)
    table(
        "F-score from five outlines",
        ["", *KINDS, "Mean"],
        ((name, *(f"{x:.2f}" for x in own), f"{own.mean():.3f}") for name, own in rows.items()),
    )
