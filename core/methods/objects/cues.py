"""The cues of the proposals: the measurements that their scores are weighted sums of.

A patch's outline has three parts. Its *front* borders pieces that stay on the other side, its
*joint* borders those already on the click's side, and its *rim* lies along nodata and the window's
edge. The weights are in ``resources/weights/extract_object.json``.

Sizes and their ratios are logarithms. ``a_by_b`` is a product of two cues, and ``a_peak`` is how
far a cue is above that of the chain's patches of like size. C is the covariance of the positions.

======================  =======================================================================
size, relative_size     The area; the root of its share of the largest patch's
raggedness              ``outline ** 2 / area``, against a square's
elongation, hollowness  ``trace(C) / sqrt(det C)``; ``sqrt(det C) / area``, high for a ring
looseness, off_centre   The ellipse of C over the area; the click's Mahalanobis distance in it
tiny                    Near 1 for a few pixels
click_depth             From the click to the outline
depth_over_width        How far that exceeds ``2 * area / outline``, the width of a strip
front_share, rim_share  Of the outline. ``no_front`` is near 1 if there is hardly any front
*_edge, step_peak       An edge map, or the step between pixels, along the front
edge_over_inside        The fine edge map along the front, less its mean inside
soft_front              How weak the front is in the fine edge map
faint_front             The same in the local edge map
front_gaps              The same in the map of straight edges
*closed_part            The best closure of a part; its excess over the patch's own, or over 0.6
variance, *_inside      The spectral variance; the edge maps' means inside the patch
*contrast*              How much less the pieces beyond the front resemble the click, or its side
unlike_*, like_*        The means of `Similarity` inside
radial_edge, *_fit      `Ellipses.edges` at the front; the fit of the ellipses of the same area
constant, best_*_fit    The same for all patches, so they only weigh the latent classes
near_negative           Whether it reaches near a click of the other side
negatives_passed        How many of those it reaches
awaited                 Its share of the scattered seeds that are not yet in the object
object_size, growth     The area of the object so far, and how much the patch changes it
*_change                How the patch changes the whole object's outline, or its looseness
support, last_changed   The earlier clicks' votes for it; its share that the last click changed
share_of_object         Its area over that of the object so far
larger_than_last        Its area over that of the last change, unless it undoes that change
width_by_clicks         Its width, by the number of clicks so far, with the same exception
size_against_gap        How badly its area suits the distance from the click to its side
is_*                    1 for the patches of one kind of chain
ribbon_*, thin_line_*   Other cues, and those of the `Ribbon` or `ThinLine`, for those chains
======================  =======================================================================
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...base.jit import kernel
from ...ops.graph.traversal import FAR
from . import click_graph as moments
from . import window_analysis as columns
from .click_graph import Click, ClickGraph
from .ellipses import Ellipses
from .proposals import KINDS, ProposalChain
from .similarity import Similarity

Cues = dict[str, np.ndarray]
# The natural logarithm of a typical patch's pixels. Cues that depend on size change sign there.
TYPICAL_LOG_AREA = 7
# A cue's peak is measured against its mean over so many patches of the same chain.
_PEAK_SPAN = 9
# A patch's *parts* are the patches of any chain that have between these shares of its area, and at
# least so many pixels. Wider ranges see a field in a larger block, and take more specks for fields.
_PART_SHARES, _LEAST_PART = (1 / 12, 1 / 1.5), 100
# A border's *closure* is 1 if it is a clear edge all round, and falls with its faint stretches and
# its gaps. Above this it is a hedge or a shore, and seldom mere texture.
_WELL_CLOSED = 0.6
# Cues are clipped to these, which real scenes seldom exceed. In a very clean image, the linear
# score would otherwise be extrapolated far beyond what it was fitted on.
_CEILINGS = {
    "local_edge": 1.5,
    "edge_over_inside": 2.5,
    "contrast_peak": 1.0,
    "coarse_edges_inside": 2.0,
    "ribbon_lines": 9.0,
    "ribbon_salience": 9.0,
}


class _PatchSums:
    """Sums and means over each patch and along its front, for all chains one after the other.

    The values in `by_piece` are averaged inside a patch, and those in `both_sides` also over the
    pieces just beyond its front.

    Attributes
    ----------
    area, front, joint, rim, outline
        In pixels. The outline is the sum of the three before it.
    depth
        The distance from the click to the nearest piece outside the patch.
    inside, beyond
        By name: the means inside, and just beyond the front.
    along
        The means along the front, in the columns of `WindowAnalysis.borders`.
    has_front
        From 0 for no front to 1 for a long one. `along` and `beyond` are scaled by it.
    """

    def __init__(
        self, pieces: ClickGraph, chains: Sequence[ProposalChain], by_piece: Cues, both_sides: Cues
    ) -> None:
        self.counts = [chain.size for chain in chains]
        is_front = pieces.is_free[pieces.one] & pieces.is_free[pieces.other]
        is_joint = pieces.is_free[pieces.one] != pieces.is_free[pieces.other]
        ends = np.r_[pieces.one[is_joint], pieces.other[is_joint]]
        joint = np.bincount(
            ends, np.tile(pieces.borders[is_joint, columns.LENGTH], 2), pieces.count
        )
        inner = {**by_piece, **both_sides}
        weighted = np.column_stack([*inner.values(), pieces.spectra]) * pieces.areas[:, None]
        table = np.column_stack([pieces.moments, joint, weighted])
        edges = pieces.one[is_front], pieces.other[is_front], pieces.borders[is_front]
        beyond, radii = np.column_stack(list(both_sides.values())), pieces.radii
        parts = [_sums(chain.ranks, chain.size, table, radii, *edges, beyond) for chain in chains]
        sums, fronts, self.depth = (np.concatenate(column) for column in zip(*parts))

        self.object_outline = joint.sum() / 2
        self.area, self.rim, self.joint = sums[:, [moments.AREA, moments.RIM, moments.RIM + 1]].T
        self.means = sums / self.area[:, None]
        self.inside = dict(zip(inner, self.means[:, moments.RIM + 2 :].T))
        self.spectrum = self.means[:, moments.RIM + 2 + len(inner) :]
        self.front = fronts[:, columns.LENGTH].clip(0)
        self.outline = self.front + self.joint + self.rim + 1e-3
        # Means along a short front shrink to 0, since they say little.
        self.has_front, self.along = self.front / (self.front + 2), fronts.T / (self.front + 2)
        self.beyond = dict(zip(both_sides, self.along[columns.STEP + 1 :]))

    def contrast(self, name: str) -> np.ndarray:
        """Return a value's mean just beyond the front, less its mean inside."""
        return self.beyond[name] - self.inside[name] * self.has_front

    def best_of_parts(self, values: np.ndarray) -> np.ndarray:
        """Return the greatest of some values among each patch's parts, or 0."""
        shares = self.area / self.area[:, None]
        is_part = (shares > _PART_SHARES[0]) & (shares < _PART_SHARES[1])
        return (is_part * (values * (self.area >= _LEAST_PART))).max(axis=1)

    def peak(self, values: np.ndarray) -> np.ndarray:
        """Return how far a cue is above its mean over the chain's patches of like size."""
        parts = np.split(values, np.cumsum(self.counts)[:-1])
        return values - np.concatenate(
            [uniform_filter1d(p, _PEAK_SPAN, mode="nearest") for p in parts]
        )


def cues_of(
    pieces: ClickGraph,
    chains: Sequence[ProposalChain],
    click: Click,
    similarity: Similarity,
    ellipses: Ellipses,
    support: np.ndarray,
    gap: float,
) -> Cues:
    """Return each cue's value for every patch, chain after chain.

    Parameters
    ----------
    support
        Each piece's mean of `Click.support`.
    gap
        The distance in pixels from the click to the nearest piece that is on its side, or `FAR`.
    """
    is_awaited = pieces.is_positive & pieces.is_free
    by_piece = {
        "fine": pieces.means[:, columns.FINE_INSIDE],
        "coarse": pieces.means[:, columns.COARSE_INSIDE],
        "lines": pieces.means[:, columns.LINES_INSIDE],
        "power": pieces.means[:, columns.POWER],
        "support": np.sqrt(support),
        "last_changed": pieces.mean_of(click.last_changed),
        "negatives": _nearness_to_negatives(pieces),
        "awaited": is_awaited / pieces.areas / max(is_awaited.sum(), 1),
    }
    both_sides = {
        "distance": np.log(similarity.distance + 0.3),
        "smooth_distance": np.log(similarity.smooth_distance + 0.3),
        "unlike_click": np.tanh(similarity.unlike_click),
        "unlike_side": np.tanh(similarity.unlike_side),
        "unlike_own": np.tanh(similarity.unlike_own),
        "unlike_marks": np.tanh(similarity.unlike_marks),
        "like_surround": np.tanh(similarity.like_surround / 2),
        "radial": ellipses.edges_at(pieces.centres),
    }
    patches = _PatchSums(pieces, chains, by_piece, both_sides)
    cues = _shape_cues(patches, click)
    cues.update(_image_cues(patches, cues))
    cues.update(_compact_cues(patches, ellipses, cues))
    cues.update(_result_cues(patches, pieces))
    cues.update(_earlier_click_cues(patches, click, gap))
    cues.update(_chain_cues(patches, chains, cues))
    return {**cues, **{name: cues[name].clip(max=most) for name, most in _CEILINGS.items()}}


def _shape_cues(patches: _PatchSums, click: Click) -> Cues:
    """Return the cues of size and shape, from the outline and the second moments."""
    size, means = np.log(patches.area) - TYPICAL_LOG_AREA, patches.means.T
    down, across, skew = moments.covariances(means)
    spread = np.sqrt((down * across - skew**2).clip(1e-3))
    rows, cols = click.own.shape
    to_rim = min(click.row + 1, click.col + 1, rows - click.row, cols - click.col)
    depth = np.log(np.minimum(patches.depth, to_rim) + 0.5)
    raggedness = np.log(patches.outline**2 / patches.area / 16 + 1e-3)
    return {
        "size": size,
        "size_squared": size**2 / 10,
        "raggedness": raggedness,
        "raggedness_by_size": raggedness * size / 2,
        "raggedness_peak": patches.peak(raggedness),
        "elongation": np.log((down + across) / 2 / spread),
        "hollowness": (np.log(12 * spread / patches.area) - 0.15).clip(0),
        "looseness": _looseness(patches.area, means),
        "off_centre": np.log1p(moments.squared_radii(means, *means[[moments.ROWS, moments.COLS]])),
        "tiny": np.exp(-patches.area / 30),
        "click_depth": np.log(depth + 1),
        "depth_over_width": (depth - _thickness(patches)).clip(0),
        "front_share": patches.front / patches.outline,
        "no_front": 1 - patches.has_front,
        "rim_share": patches.rim / patches.outline,
    }


def _image_cues(patches: _PatchSums, shape: Cues) -> Cues:
    """Return the cues of edge strength along the front, of contrast across it, and of variance."""
    inside, along, size = patches.inside, patches.along, shape["size"] / 2
    softness = np.log(along[columns.SOFT].clip(0) + 1 - patches.has_front)
    variance = np.log((inside["power"] - (patches.spectrum**2).sum(axis=1)).clip(0) + 0.2)
    # Where a smaller patch has a closed border, this one has likely leaked through it.
    closure = (patches.has_front - along[columns.FAINT] - along[columns.GAP]) * shape["front_share"]
    closed_part = patches.best_of_parts(closure)
    relative_size = (patches.area / patches.area.max()) ** 0.5
    return {
        "edge_over_inside": along[columns.FINE] - inside["fine"] * patches.has_front,
        "local_edge": along[columns.LOCAL],
        "texture_edge": along[columns.TEXTURE],
        "step_peak": patches.peak(along[columns.STEP]),
        "faint_front": along[columns.FAINT] * shape["front_share"],
        "front_gaps": along[columns.GAP],
        "closed_part": closed_part,
        "more_closed_part": (closed_part - closure).clip(0),
        "well_closed_part": (closed_part - _WELL_CLOSED).clip(0),
        "soft_front": softness * shape["front_share"],
        "soft_front_by_size": softness * size,
        "soft_front_peak": patches.peak(softness),
        "variance": variance,
        "variance_by_size": variance * size,
        # Else "all the land" wins wherever a click has no clear patch.
        "relative_size": relative_size,
        "variance_by_relative_size": relative_size * variance,
        "contrast_by_relative_size": relative_size * patches.contrast("distance"),
        "edges_inside_by_size": inside["fine"] * size,
        "coarse_edges_inside": inside["coarse"],
        "lines_inside": np.log(1 + inside["lines"].clip(0) * np.sqrt(patches.area)),
        "contrast": patches.contrast("distance"),
        "contrast_peak": patches.peak(patches.contrast("distance")),
        "smooth_contrast": patches.contrast("smooth_distance"),
        "contrast_to_click": patches.contrast("unlike_click"),
        "contrast_to_own": patches.contrast("unlike_own"),
        "unlike_side": inside["unlike_side"],
    }


def _compact_cues(patches: _PatchSums, ellipses: Ellipses, others: Cues) -> Cues:
    """Return the cues of a small object, which stands out all round at the scale of its size."""
    ones = np.ones(len(patches.area))
    return {
        "constant": ones,
        "edged_fit": ellipses.edged.fit_at(patches.area),
        "contrasting_fit": ellipses.contrasting.fit_at(patches.area),
        "best_edged_fit": ellipses.edged.fits.max() * ones,
        "best_contrasting_fit": ellipses.contrasting.fits.max() * ones,
        "radial_edge": patches.beyond["radial"],
        "radial_inside": patches.inside["radial"],
        "like_surround": patches.inside["like_surround"],
        "contrast_to_surround": patches.contrast("like_surround"),
        "fine_inside": patches.inside["fine"].clip(max=2.5),
        "unlike_click": patches.inside["unlike_click"],
    }


def _result_cues(patches: _PatchSums, pieces: ClickGraph) -> Cues:
    """Return how a correction would change the shape of the whole object."""
    before, none = pieces.moments[pieces.in_object].sum(axis=0), np.zeros(len(patches.area))
    area, sign = before[moments.AREA], 1 if pieces.is_seed else -1
    if not area:
        return dict.fromkeys(("object_size", "outline_change", "looseness_change", "growth"), none)
    after = before + sign * patches.means[:, : len(before)] * patches.area[:, None]
    areas = after[:, moments.AREA].clip(1)
    outline = (patches.object_outline + patches.front - patches.joint).clip(0)
    looseness = _looseness(areas, after.T / areas) - _looseness(area, before / area)
    return {
        "object_size": np.log(area) - TYPICAL_LOG_AREA + none,
        "outline_change": np.log(
            (outline + 4) / (patches.object_outline + 4) / (areas / area) ** 0.5
        ).clip(-1, 1),
        "looseness_change": looseness.clip(-1, 1),
        "growth": abs(np.log(areas / area)).clip(max=4),
    }


def _looseness(areas: np.ndarray, means: np.ndarray) -> np.ndarray:
    """Return how much larger the ellipse of the same moments is. Small excesses count most."""
    down, across, skew = moments.covariances(means)
    spread = np.sqrt(np.maximum(down * across - skew**2, 1e-3))
    return np.log(np.maximum(np.log(4 * np.pi * spread / areas), 0) + 0.03)


def _earlier_click_cues(patches: _PatchSums, click: Click, gap: float) -> Cues:
    """Return the cues of earlier clicks. What a user has let stand for long is likely right."""
    size, inside = np.log(patches.area), patches.inside
    stale, none = 1 - inside["last_changed"], np.zeros(len(size))
    excess = (size - np.log(click.changes[-1] + 2)).clip(0) if click.changes else none
    return {
        "near_negative": (inside["negatives"] * patches.area).clip(max=1),
        "awaited": inside["awaited"] * patches.area,
        "unlike_marks": inside["unlike_marks"],
        "contrast_to_marks": patches.contrast("unlike_marks"),
        "negatives_passed": np.log1p((inside["negatives"] * patches.area).clip(0)),
        "support": inside["support"],
        "last_changed": inside["last_changed"],
        "share_of_object": np.log1p(patches.area / click.area) if click.area else none,
        "larger_than_last": excess * stale,
        "width_by_clicks": np.log(len(click.changes) + 1) * _thickness(patches) * stale,
        "size_against_gap": (size - 2 * np.log(gap + 0.5) - 3) ** 2 / 10 if gap < FAR else none,
    }


def _chain_cues(patches: _PatchSums, chains: Sequence[ProposalChain], others: Cues) -> Cues:
    """Return an indicator for each kind of chain, and the cues of ribbons and thin lines."""
    kinds = np.repeat([KINDS.index(chain.kind) for chain in chains], patches.counts)
    cues = {f"is_{kind}": (kinds == index) * 1.0 for index, kind in enumerate(KINDS)}

    salience = max(chain.thin_line.salience if chain.thin_line else 0 for chain in chains)

    def of_ribbon(name: str) -> np.ndarray:
        return np.repeat([getattr(chain.ribbon, name, 0.0) for chain in chains], patches.counts)

    return {
        **cues,
        "ribbon_size": cues["is_ribbon"] * others["size"],
        "ribbon_elongation": cues["is_ribbon"] * others["elongation"],
        "ribbon_unlike_side": cues["is_ribbon"] * others["unlike_side"],
        "ribbon_salience": of_ribbon("salience") * others["elongation"],
        "ribbon_lines": of_ribbon("lines") * others["elongation"],
        "ribbon_clutter": of_ribbon("clutter"),
        "ribbon_misfit": of_ribbon("misfit"),
        "thin_line_salience": cues["is_thin_line"] * salience,
        "thin_line_size": cues["is_thin_line"] * others["size"],
        "thin_line_elongation": cues["is_thin_line"] * others["elongation"],
        "thin_line_raggedness": cues["is_thin_line"] * others["raggedness"],
    }


def _thickness(patches: _PatchSums) -> np.ndarray:
    """Return the logarithm of twice the area over the outline, which is a long strip's width."""
    return np.log(2 * patches.area / patches.outline.clip(1) + 0.5)


def _nearness_to_negatives(pieces: ClickGraph) -> np.ndarray:
    """Return a sum of heavy-tailed kernels on the negatives. Each integrates to about 1."""
    nearness, negatives = np.zeros(pieces.count), np.flatnonzero(pieces.is_negative)
    rows, cols = pieces.centres.T.copy()
    for negative in negatives[:: len(negatives) // 32 + 1]:
        nearness += (
            1 / (1 + ((rows - rows[negative]) ** 2 + (cols - cols[negative]) ** 2) / 4) ** 2 / 12
        )
    return nearness


@kernel
def _sums(
    ranks: np.ndarray,
    count: int,
    table: np.ndarray,
    radii: np.ndarray,
    one: np.ndarray,
    other: np.ndarray,
    borders: np.ndarray,
    beyond: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return for a chain's patches: the sums inside, those along the front, and the click's depth.

    The patches are nested, so these are running sums over the ranks.
    """
    sums, depths = np.zeros((count, table.shape[1])), np.full(count + 1, 1e9)
    for piece in range(len(ranks)):
        rank = np.uint32(ranks[piece])
        depths[rank] = min(depths[rank], radii[piece])
        if rank < count:
            for col in range(table.shape[1]):
                sums[rank, col] += table[piece, col]
    kinds = borders.shape[1]
    fronts = np.zeros((count + 1, kinds + beyond.shape[1]))
    for edge in range(len(one)):
        first, second = ranks[np.uint32(one[edge])], ranks[np.uint32(other[edge])]
        if first != second:
            # An edge is on the front from when one of its pieces is in until both are.
            opens, closes = np.uint32(min(first, second)), np.uint32(max(first, second))
            outer = np.uint32(other[edge] if second > first else one[edge])
            for col in range(kinds):
                fronts[opens, col] += borders[edge, col]
                fronts[closes, col] -= borders[edge, col]
            for col in range(beyond.shape[1]):
                fronts[opens, kinds + col] += borders[edge, 0] * beyond[outer, col]
                fronts[closes, kinds + col] -= borders[edge, 0] * beyond[outer, col]
    for patch in range(1, count):
        for col in range(sums.shape[1]):
            sums[patch, col] += sums[patch - 1, col]
        for col in range(fronts.shape[1]):
            fronts[patch, col] += fronts[patch - 1, col]
        depths[count - patch] = min(depths[count - patch], depths[count - patch + 1])
    return sums, fronts[:count], depths[1:]
