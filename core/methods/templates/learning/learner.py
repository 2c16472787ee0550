"""Learning a template from examples, on arrays: two learners, and the choice between them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....base.errors import InputError
from ..template import Template
from .border_learner import best_border
from .border_search import search_borders
from .greedy_selection import TOLERANCE
from .layouts import EDGE
from .patch_stack import PatchStack
from .side_learner import learn_from_sides
from .study_area import StudyArea

# Taken off the log-likelihood of the template from the sides, since its many thresholds are fitted
# to the examples. Higher finds more of a varied feature, and more of other features. The second
# applies for a line, where each side has one colour at all examples, and where nodata leaves a
# border's discs no room.
_SIDES_PENALTY, _FAVOURED_PENALTY = 4.0, -3.0
# Sides count as of one colour below this `Alignment.variety`, at so many examples or more.
_ONE_COLOUR, _ENOUGH_EXAMPLES = 0.1, 4


class LearntTemplate(NamedTuple):
    """A template, and whether it fits at each example (`found`) and at each counter-example."""

    template: Template
    found: np.ndarray
    mistaken: np.ndarray


class ExamplePatches(NamedTuple):
    """Image patches that are centred on a feature, and on places that are not it.

    Attributes
    ----------
    normals
        For each of the `patches`, the direction across the feature in degrees, or NaN if unknown.
    """

    patches: PatchStack
    normals: np.ndarray
    counter_patches: PatchStack | None


def learn(
    examples: ExamplePatches, scene: PatchStack, area: StudyArea, kind: str
) -> LearntTemplate:
    """Learn a template from examples, a sample of the raster, and an area that holds them.

    A shore is the border of one cover, whatever lies behind it. A road, or the edge between two
    given covers, depends on both of its sides. Each is learnt, and the likelier one is kept.
    """
    patches, normals, counter_patches = examples
    candidates = search_borders(area) if kind != "line" else []
    choices = []
    if candidates:
        choices.append((best_border(area, candidates), EDGE.slack, 0.0))
    try:
        template, layout, variety = learn_from_sides(
            patches, normals, scene=scene, counter_patches=counter_patches, kind=kind
        )
        is_even = variety < _ONE_COLOUR and len(normals) >= _ENOUGH_EXAMPLES
        is_favoured = is_even or layout.kind == "line" or area.is_near_nodata
        choices.append(
            (template, layout.slack, _FAVOURED_PENALTY if is_favoured else _SIDES_PENALTY)
        )
    except InputError:
        if not choices:
            raise
    fits = [area.fit_of(template) for template, *_ in choices]
    best = int(np.argmax([area.likelihood(fit) - choice[2] for fit, choice in zip(fits, choices)]))
    template, slack, _ = choices[best]
    return LearntTemplate(
        template,
        area.passes_near(fits[best], area.examples, slack + 1),
        area.passes_near(fits[best], area.counter_examples, TOLERANCE),
    )
