"""What the user should know of the examples, and of what they found."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model import ObjectModel
from ._examples import Example, named

# The examples are unlike each other if the others match each under this share of what its mirror
# image does.
_UNLIKE = 0.45
# One is odd if its match is under this share of their median, or its radius off by this factor.
_ODD_MATCH, _ODD_SIZE = 0.5, 3.0
# Under this share of an example's match with itself, chance matches are as good. The second is for
# the best finds round a lone example.
_WEAK, _WEAK_ALONE = 0.22, 0.36

_ONE_KIND = "Give examples of one kind and about one size, and find each kind in a run of its own."
NOTHING_ELSE = (
    "Nothing else in the image is like the examples. If there is more, add one of those as an "
    "example, or raise 'Sensitivity' (SENSITIVITY)."
)


def doubts_about_examples(model: ObjectModel, examples: Sequence[Example]) -> list[str]:
    """Return any warning about the examples that are the model's templates."""
    own, mirrored, others = model.agreement
    if len(own) == 1:
        doubt = (
            "Nothing else round the example is clearly like it, so any finds may be chance. Add a "
            "few more examples."
        )
        return [doubt] if others[0] < _WEAK_ALONE * own[0] else []
    radii = np.array([shape.radius for shape in model.detector.shapes])
    is_odd = others < _ODD_MATCH * np.median(others)
    is_odd |= np.abs(np.log(radii / np.median(radii))) > np.log(_ODD_SIZE)
    if is_odd.any() and 2 * is_odd.sum() < len(own):
        odd = named([example for example, is_so in zip(examples, is_odd) if is_so])
        return [f"Some examples are unlike the others ({odd}), and blur the search. {_ONE_KIND}"]
    if is_odd.any() or others.mean() < _UNLIKE * mirrored.mean():
        return [f"The examples are unlike each other, so finds may be of any kind. {_ONE_KIND}"]
    if others.mean() < _WEAK * own.mean():
        return [
            "The examples are hardly more like each other than like the rest of the image, so "
            "expect false finds and misses. Check the finds before you use their count, and mark "
            "false ones as background."
        ]
    return []
