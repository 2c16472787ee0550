"""What the user should know of the examples, and of what they found."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model import ObjectModel
from ._examples import Example, named

# An example is unlike the others if they match it under this share of what its mirror image does,
# and under that of their own median; or if its radius is so many times theirs, or as much less.
_UNLIKE_MIRROR, _UNLIKE_MEDIAN, _UNLIKE_SIZE = 0.3, 0.4, 3.0
# Under this share of an example's match with itself, the best chance matches are as good.
_WEAK, _WEAK_ALONE = 0.25, 0.36


def doubts_about_examples(model: ObjectModel, examples: Sequence[Example]) -> list[str]:
    """Return warnings about the examples that are the model's templates."""
    own, mirrored, others = model.agreement
    if len(own) == 1:
        return [_NOT_CLEARLY_ALIKE] if others[0] < _WEAK_ALONE * own[0] else []
    radii = np.array([shape.radius for shape in model.detector.shapes])
    is_unlike = (others < _UNLIKE_MIRROR * mirrored) | (others < _UNLIKE_MEDIAN * np.median(others))
    is_unlike |= np.abs(np.log(radii / np.median(radii))) > np.log(_UNLIKE_SIZE)
    remedy = "Give examples of one kind and about one size, and find each kind in a run of its own."
    if 2 * is_unlike.sum() >= len(own):
        return [f"The examples are unlike each other, so the finds may be of any kind. {remedy}"]
    if is_unlike.any():
        odd = named([example for example, unlike in zip(examples, is_unlike) if unlike])
        return [f"Some examples are unlike the others ({odd}), which blurs the search. {remedy}"]
    return [_FAINT] if others.mean() < _WEAK * own.mean() else []


_NOT_CLEARLY_ALIKE = (
    "Nothing else round the example is clearly like it, so any finds may be chance. Add a few more "
    "examples."
)
_FAINT = (
    "The examples have little in common that the rest of the image lacks, so expect false finds and "
    "misses. Check the finds before you use their count, and mark false ones as background."
)
NOTHING_ELSE = (
    "Nothing else in the image is like the examples. If there is more, add one of those as an "
    "example, or raise 'Sensitivity' (SENSITIVITY)."
)
