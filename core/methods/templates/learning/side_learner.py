"""Learning an edge between two given covers, or a line, from the spectra on its sides."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....base.errors import InputError
from ....ops.filters.flat import dilate
from ....ops.filters.footprints import disc
from ..template import Template
from .alignment import Alignment, align, likely_alignments
from .best_threshold import Contrast, candidate_bands, find_contrast, parsed
from .greedy_selection import GreedySelection, fits_at_centres
from .layouts import EDGE, NOISY_EDGE, Layout
from .patch_stack import PatchStack, darkens
from .sites import Sites

# Below this contrast over the noise, an edge gets larger zones. Higher resists noise sooner, and
# follows bends less closely.
_LEAST_CLARITY = 3.0
# In nats: added to a line's evidence against an edge's, or taken off if the line is asymmetric.
# Higher goes more by the profile's shape, and less by how well each singles out the examples.
_KIND_BIAS = 0.6
# Line widths are ranked by their examples times their score plus this. Higher favours the width
# that has room at more examples over the one with wider margins.
_SCORE_OFFSET = 2
# Limits on the share of examples found, and on the chance of a fit elsewhere, which keep the
# evidence finite. Wider lets a perfect or a very rare template count for more.
_FOUND_LIMITS, _LEAST_CHANCE = (0.05, 0.95), 1e-4


class SideTemplate(NamedTuple):
    """A template, its layout, and the `Alignment.variety` of its examples."""

    template: Template
    layout: Layout
    variety: float


def learn_from_sides(
    patches: PatchStack,
    normals: np.ndarray,
    *,
    scene: PatchStack | None = None,
    counter_patches: PatchStack | None = None,
    kind: str = "auto",
) -> SideTemplate:
    """Learn a template from patches that are centred on a feature.

    The patches are aligned as an edge or a line. The first elements put one threshold between
    the feature and its sides, which places it. Each further element is the one that all examples
    pass with room to spare and that removes the most other fits, in the scene and then at the
    counter-examples. If both kinds are likely, the one that best singles out the examples wins.

    Parameters
    ----------
    normals
        For each patch, the direction across the feature in degrees, or NaN if it is unknown.
    scene
        A sample of the raster.
    """
    around = patches if scene is None else scene
    selections = []
    for group in likely_alignments(patches, normals, kind):
        attempts = [_place_feature(alignment, normals, around) for alignment in group]
        sites, bands, contrast = max(
            attempts, key=lambda a: (_SCORE_OFFSET + a[2].score) * len(a[0].poses)
        )
        layout = sites.layout
        if contrast.fitting.any():
            elements, name = tuple(contrast.elements), f"Learnt {layout.kind}"
            template = Template(elements, layout.orientations, name=name)
            selection = GreedySelection(template, sites.where(contrast.fitting), bands)
            if scene is not None:
                selection.against_scene(scene)
            bias = 0 if layout.kind == "edge" else -1 if group[0].is_asymmetric else 1
            selections.append((selection, layout, _KIND_BIAS * bias, group[0].variety))
    if not selections:
        raise InputError(
            "The examples have no edge or line in common. Move them on to one kind of feature, "
            "or choose bands in which it can be seen."
        )
    best, layout, _, variety = max(
        selections, key=lambda d: _evidence(d[0].template, patches, around, d[1].slack) + d[2]
    )
    if counter_patches is not None:
        best.against_counter_examples(counter_patches)
    return SideTemplate(best.template, layout, variety)


def _evidence(template: Template, patches: PatchStack, around: PatchStack, radius: int) -> float:
    """Return the Kullback-Leibler divergence of the rates of fits at examples and elsewhere.

    It is in nats, and high for a template that finds the examples and little else.
    """
    found = fits_at_centres(template, patches, radius).mean().clip(*_FOUND_LIMITS)
    near = dilate(around.fit(template), disc(radius + 0.5))
    chance = near[around.valid].mean().clip(_LEAST_CHANCE, found)
    return float(found * np.log(found / chance) + (1 - found) * np.log((1 - found) / (1 - chance)))


def _place_feature(
    alignment: Alignment, normals: np.ndarray, around: PatchStack
) -> tuple[Sites, list[str], Contrast]:
    """Return the sites, candidate bands and first elements; with larger zones on a noisy edge."""
    sites = _darker_side_ahead(alignment.sites)
    bands = candidate_bands(sites)
    contrast = find_contrast(sites, bands, around)
    if sites.layout == EDGE and contrast.clarity < _LEAST_CLARITY:
        wider = align(sites.stack, normals, NOISY_EDGE)
        if wider.usable.sum() == alignment.usable.sum():
            attempt = _place_feature(wider, normals, around)
            if attempt[2].fitting.sum() >= contrast.fitting.sum():
                return attempt
    return sites, bands, contrast


def _darker_side_ahead(sites: Sites) -> Sites:
    """Turn an edge so that water lies from dx = 0, as a shore template needs."""
    if sites.layout.kind != "edge":
        return sites
    measures = parsed(sites.stack.names)
    behind, ahead = (np.median(sites.pixels(z, measures), axis=1) for z in sites.layout.zones)
    if darkens(behind, ahead):
        return sites
    turns = sites.layout.orientations
    angles = 2 * np.pi * sites.poses / turns
    back = np.rint(np.column_stack([-np.cos(angles), np.sin(angles)])).astype(int)
    turned = sites._replace(points=sites.points + back, poses=(sites.poses + turns // 2) % turns)
    room = turned.have_room()
    return turned.where(room) if room.any() else sites
