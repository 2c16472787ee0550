"""Learning a template from examples, on arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..matching.template import Template
from .alignment import Alignment, align, likely_alignments
from .contrast import Contrast, candidate_bands, find_contrast, parsed
from .layouts import EDGE, NOISY_EDGE
from .narrowing import TOLERANCE, Narrowing, fits_at_centres
from .sites import Sheet, Sites

# Below this contrast over the noise, an edge gets larger zones.
_CLEAR = 3.0


class Lesson(NamedTuple):
    """A template, and whether it fits at each example and at each counter-example."""

    template: Template
    found: np.ndarray
    mistaken: np.ndarray


def learn(
    patches: Sheet,
    normals: np.ndarray,
    *,
    scene: Sheet | None = None,
    counter_patches: Sheet | None = None,
    kind: str = "auto",
) -> Lesson:
    """Learn a template from patches that are centred on a feature.

    The patches are aligned as an edge or a line. The first elements put one threshold between
    the feature and its sides, which places it. Each further element is the one that all examples
    pass with room to spare and that removes the most other fits, in the scene and then at the
    counter-examples.

    Parameters
    ----------
    normals
        For each patch, the direction across the feature in degrees, or NaN if it is unknown.
    scene
        A sample of the raster.
    """
    around = patches if scene is None else scene
    attempts = [
        _place_feature(a, normals, around) for a in likely_alignments(patches, normals, kind)
    ]
    sites, bands, contrast = max(attempts, key=lambda a: (2 + a[2].score) * len(a[0].poses))
    layout = sites.layout
    if not contrast.fitting.any():
        raise InputError(
            "The examples have no edge or line in common. Move them on to one kind of feature, "
            "or choose bands in which it can be seen."
        )
    template = Template(tuple(contrast.elements), layout.orientations, name=f"Learnt {layout.kind}")
    narrowing = Narrowing(template, sites.where(contrast.fitting), bands)
    if scene is not None:
        narrowing.against_scene(scene)
    mistaken = np.zeros(0, bool)
    if counter_patches is not None:
        narrowing.against_counter_examples(counter_patches)
        mistaken = fits_at_centres(narrowing.template, counter_patches, TOLERANCE)
    found = fits_at_centres(narrowing.template, patches, layout.slack + 1)
    return Lesson(narrowing.template, found, mistaken)


def _place_feature(
    alignment: Alignment, normals: np.ndarray, around: Sheet
) -> tuple[Sites, list[str], Contrast]:
    sites = _darker_side_ahead(alignment.sites)
    bands = candidate_bands(sites)
    contrast = find_contrast(sites, bands, around)
    if sites.layout == EDGE and contrast.clarity < _CLEAR:
        wider = align(sites.sheet, normals, NOISY_EDGE)
        if wider.usable.sum() == alignment.usable.sum():
            attempt = _place_feature(wider, normals, around)
            if attempt[2].fitting.sum() >= contrast.fitting.sum():
                return attempt
    return sites, bands, contrast


def _darker_side_ahead(sites: Sites) -> Sites:
    """Turn an edge so that water lies from dx = 0, as a shore template needs."""
    if sites.layout.kind != "edge":
        return sites
    measures = parsed(sites.sheet.names)
    behind, ahead = (np.median(sites.pixels(z, measures), axis=1) for z in sites.layout.zones)
    # In proportion, water is far darker in the infrared than it can be brighter elsewhere.
    darkening = (behind - ahead) / (np.abs(behind) + np.abs(ahead) + 1e-30)
    if darkening[np.abs(darkening).argmax()] >= 0:
        return sites
    turns = sites.layout.orientations
    angles = 2 * np.pi * sites.poses / turns
    back = np.rint(np.column_stack([-np.cos(angles), np.sin(angles)])).astype(int)
    return sites._replace(points=sites.points + back, poses=(sites.poses + turns // 2) % turns)
