"""Finding what the examples have in common: an edge or a line, and its direction at each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....base.errors import InputError
from ....base.progress import checkpoint
from .layouts import EDGE, LINES, Layout, zone_offsets
from .patch_stack import PatchStack
from .sites import Sites

# The examples whose contrast starts a search for the common one, and the rounds of each search.
# More find it more surely, and take longer.
_MOST_SEEDS, _SEARCH_ROUNDS = 12, 3
# The rounds that then draw each pose towards the examples' median spectra. More settle further.
_CONSENSUS_ROUNDS = 2
# The pixels averaged in a zone. More give a steadier mean, and take longer.
_MOST_PIXELS_AVERAGED = 48
# Line widths with this share of the best one's contrast are kept. Lower tries more, and is slower.
_NEARLY_AS_GOOD = 0.8
# An edge is dropped if a line has over so many times its contrast. Higher tries both more often.
_LINE_OVER_EDGE = 2
# In standard deviations: below this the image is flat. Higher would refuse faint features.
_LEAST_CONTRAST = 1e-4
# The share of contrast lost by a shift of half the slack. Higher trusts the click more, and
# corrects it less.
_COST_OF_A_SHIFT = 0.03
# The shifts tried along an edge, in pixels. Longer ones clear a junction, and leave a bend.
_SLIDES = (0, -3, 3)
# How far a pose may turn from a known normal. Higher forgives a rougher line, and may catch a
# feature that crosses it.
_MOST_DEGREES_OFF = 35
# A line is asymmetric if its sides differ by this share of its contrast. Lower takes more beaches
# for edges, and more roads too.
_ASYMMETRIC_SHARE = 0.7


class Alignment(NamedTuple):
    """The examples in their best poses.

    Attributes
    ----------
    contrast
        Their median contrast in standard deviations, times the share of them that are usable.
    usable
        Which examples are clear of nodata. Only those are among the `sites`.
    is_asymmetric
        Whether a line's two sides always differ in the same way, as do those of a beach.
    variety
        The median distance of the examples' spectra from their median, on the more varied side, as
        a share of the contrast.
    """

    sites: Sites
    contrast: float
    usable: np.ndarray
    is_asymmetric: bool = False
    variety: float = 0.0


def likely_alignments(patches: PatchStack, normals: np.ndarray, kind: str) -> list[list[Alignment]]:
    """Return a group for each kind that the examples may be: an edge, or lines of likely widths."""
    edges = [align(patches, normals, EDGE)] if kind != "line" else []
    lines = [align(patches, normals, layout) for layout in LINES if kind != "edge"]
    if not any(alignment.usable.any() for alignment in edges + lines):
        raise InputError(
            "Every example is too near nodata or the edge of the raster. "
            "Place some at least 6 pixels from both."
        )
    as_edge, as_line = (max([0, *(a.contrast for a in group)]) for group in (edges, lines))
    if max(as_edge, as_line) < _LEAST_CONTRAST:
        raise InputError(
            "The image shows no edge or line at the examples. Move them on to the feature, "
            "or choose bands in which it can be seen."
        )
    lines = [
        line
        for line in lines
        if line.contrast
        >= max(_NEARLY_AS_GOOD * as_line, as_edge * line.sites.layout.least_contrast)
    ]
    if lines and as_edge < as_line / _LINE_OVER_EDGE:
        edges = []
    return [group for group in (edges, lines) if group]


def align(patches: PatchStack, normals: np.ndarray, layout: Layout) -> Alignment:
    """Turn and shift a layout on each patch, so that all show the same spectral contrast.

    A contrast is the difference of two zones' mean spectra, in standard deviations. The search
    alternates between each example's best pose and the mean direction of their contrasts.

    Parameters
    ----------
    normals
        For each patch, the direction across the feature in degrees, or NaN if it is unknown.
    """
    means, moves, poses, steps = _zone_means(patches, layout)
    with np.errstate(invalid="ignore"):  # Older numpy warns of the remainder of NaN.
        degrees_off = np.abs((360 * poses / layout.orientations - normals[:, None] + 90) % 180 - 90)
    is_open = ~np.isnan(means).any(axis=(2, 3)) & ~(degrees_off > _MOST_DEGREES_OFF)
    usable = is_open.any(axis=1)
    if not usable.any():
        return Alignment(Sites(patches, layout, moves[:0], poses[:0]), 0.0, usable)
    means, penalty = np.nan_to_num(means[usable]), np.where(is_open[usable], 0, -np.inf)
    nearness = 1 - _COST_OF_A_SHIFT * steps * 2 / layout.slack
    contrasts = (means[:, :, :1] - means[:, :, 1:]) * nearness[:, None, None]
    each = np.arange(len(means))

    def along(direction: np.ndarray) -> np.ndarray:
        """Return each trial's contrast along a spectral direction, against its weaker side."""
        return (contrasts @ direction).min(axis=2) / (np.linalg.norm(direction) or 1) + penalty

    def refined(direction: np.ndarray) -> np.ndarray:
        """Refine a direction from the best trials, and return the contrasts along it."""
        for _ in range(_SEARCH_ROUNDS):
            found = contrasts[each, along(direction).argmax(axis=1)].mean(axis=1)
            # Each example has one vote, however strong its contrast.
            direction = (found / (np.linalg.norm(found, axis=1, keepdims=True) + 1e-12)).sum(axis=0)
        return along(direction)

    sides = contrasts.mean(axis=2)
    strongest = (np.linalg.norm(contrasts, axis=3).min(axis=2) + penalty).argmax(axis=1)
    seeds = sides[each, strongest][:: -(-len(each) // _MOST_SEEDS)]
    scores = max(map(refined, seeds), key=lambda s: np.sqrt(s.max(axis=1).clip(0)).sum())
    best = scores.argmax(axis=1)
    for _ in range(_CONSENSUS_ROUNDS):
        # Near a junction the strongest border may be another one, with other colours.
        usual = np.median(means[each, best], axis=0)
        best = (scores - np.linalg.norm(means - usual, axis=3).mean(axis=2)).argmax(axis=1)
    sites = Sites(patches, layout, patches.centres[usable] + moves[best], poses[best])
    contrast = np.median(scores[each, best]) * usable.mean()
    between = means[each, best, 1] - means[each, best, -1]
    difference = np.median(np.abs(between @ np.linalg.svd(between, full_matrices=False)[2][0]))
    is_asymmetric = difference > _ASYMMETRIC_SHARE * min(contrast, np.sqrt(len(patches.names)))
    distances = np.linalg.norm(means[each, best] - np.median(means[each, best], axis=0), axis=2)
    variety = np.median(distances, axis=0).max() / max(contrast, _LEAST_CONTRAST)
    return Alignment(sites, float(contrast), usable, bool(is_asymmetric), float(variety))


def _zone_means(patches: PatchStack, layout: Layout) -> tuple[np.ndarray, ...]:
    """Return standardised ``(patches, trials, zones, bands)``; each trial's move, pose and step."""
    # Sliding along an edge takes an example off a junction.
    slides = _SLIDES if layout.kind == "edge" else (0,)
    trials = np.array([(x, y) for y in slides for x in range(-layout.slack, layout.slack + 1)])
    steps = np.hypot(*trials.T)
    means, moves = [], []
    for pose in range(layout.orientations):
        checkpoint()
        angle = 2 * np.pi * pose / layout.orientations
        cos, sin = np.cos(angle), np.sin(angle)
        moves.append(np.rint(trials @ [[cos, -sin], [sin, cos]]).astype(int))
        origins = patches.centres[:, None, None] + moves[-1][:, None]
        zones = [zone_offsets(zone, layout.orientations)[pose] for zone in layout.zones]
        thinned = [zone[:: -(-len(zone) // _MOST_PIXELS_AVERAGED)] for zone in zones]
        means.append(np.array([patches.at(origins + zone).mean(axis=-1) for zone in thinned]))
        means[-1][:, :, ~patches.is_valid(origins + np.concatenate(zones)).all(axis=-1)] = np.nan
    scale = np.ma.masked_invalid(patches.values[:, ::2, ::2]).std(axis=(1, 2)).filled(0)
    table = np.array(means).transpose(3, 0, 4, 1, 2) / np.where(scale > 0, scale, 1)
    return (
        table.reshape(len(table), -1, *table.shape[3:]),
        np.concatenate(moves),
        np.repeat(np.arange(layout.orientations), len(steps)),
        np.tile(steps, layout.orientations),
    )
