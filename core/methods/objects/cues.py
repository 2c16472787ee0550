"""What is measured of each proposed patch. ``resources/weights`` explains each cue.

A patch's *front* is its border with pieces that stay on the other side. The rest of its outline
lies along its own side, or along the rim of the view and nodata.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...base.jit import kernel
from ...ops.graph.traversal import FAR
from . import click_graph as moments
from . import window_analysis as pixel_features
from .click_graph import Click, ClickGraph
from .proposals import KINDS, ProposalChain
from .similarity import Similarity

Cues = dict[str, np.ndarray]
# The logarithm of a middling area. Cues that depend on size change sign there.
TYPICAL_LOG_AREA = 7
# A peak is measured against the mean of so many patches of its family.
_PEAK_SPAN = 9
# A patch's *parts* are those of any family with between these shares of its area, and at least so
# many pixels. Wider ranges see a field in a larger block, and take more specks for fields.
_PART_SHARES, _LEAST_PART = (1 / 12, 1 / 1.5), 100
# The closure of a border above which it is a hedge or a shore, and seldom mere texture.
_WELL_CLOSED = 0.6
# Real scenes seldom exceed these. In a very clean one, the weights would be stretched too far.
_CEILINGS = {
    "local_edge": 1.5,
    "edge_over_inside": 2.5,
    "contrast_peak": 1.0,
    "coarse_edges_inside": 2.0,
    "ribbon_lines": 9.0,
    "ribbon_salience": 9.0,
}


class _Measures:
    """Sums over each patch and along its front, for all families one after the other."""

    def __init__(
        self, pieces: ClickGraph, chains: Sequence[ProposalChain], by_piece: Cues, ring: Cues
    ) -> None:
        self.counts = [chain.size for chain in chains]
        is_front = pieces.is_free[pieces.one] & pieces.is_free[pieces.other]
        is_joint = pieces.is_free[pieces.one] != pieces.is_free[pieces.other]
        ends = np.r_[pieces.one[is_joint], pieces.other[is_joint]]
        joint = np.bincount(
            ends, np.tile(pieces.borders[is_joint, pixel_features.LENGTH], 2), pieces.count
        )
        inner = {**by_piece, **ring}
        weighted = np.column_stack([*inner.values(), pieces.spectra]) * pieces.areas[:, None]
        table = np.column_stack([pieces.moments, joint, weighted])
        edges = pieces.one[is_front], pieces.other[is_front], pieces.borders[is_front]
        beyond, radii = np.column_stack(list(ring.values())), pieces.radii
        parts = [_sums(f.ranks, f.size, table, radii, *edges, beyond) for f in chains]
        sums, fronts, self.depth = (np.concatenate(column) for column in zip(*parts))

        self.area, self.rim, self.joint = sums[:, [moments.AREA, moments.RIM, moments.RIM + 1]].T
        self.means = sums / self.area[:, None]
        self.inside = dict(zip(inner, self.means[:, moments.RIM + 2 :].T))
        self.spectrum = self.means[:, moments.RIM + 2 + len(inner) :]
        self.front = fronts[:, pixel_features.LENGTH].clip(0)
        self.outline = self.front + self.joint + self.rim + 1e-3
        # Means along a short front shrink to 0, since they say little.
        self.has_front, self.along = self.front / (self.front + 2), fronts.T / (self.front + 2)
        self.beyond = dict(zip(ring, self.along[pixel_features.STEP + 1 :]))

    def contrast(self, name: str) -> np.ndarray:
        """Return how much higher something is just beyond the front than inside."""
        return self.beyond[name] - self.inside[name] * self.has_front

    def best_of_parts(self, values: np.ndarray) -> np.ndarray:
        """Return the greatest of some values among each patch's parts, or 0."""
        shares = self.area / self.area[:, None]
        is_part = (shares > _PART_SHARES[0]) & (shares < _PART_SHARES[1])
        return (is_part * (values * (self.area >= _LEAST_PART))).max(axis=1)

    def peak(self, values: np.ndarray) -> np.ndarray:
        """Return how far a cue is above that of the patches of like size in the same family."""
        parts = np.split(values, np.cumsum(self.counts)[:-1])
        return values - np.concatenate(
            [uniform_filter1d(p, _PEAK_SPAN, mode="nearest") for p in parts]
        )


def cues_of(
    pieces: ClickGraph,
    chains: Sequence[ProposalChain],
    click: Click,
    similarity: Similarity,
    support: np.ndarray,
    gap: float,
) -> Cues:
    """Return each cue's value for every patch. `gap` is from the click to its side, in pixels."""
    by_piece = {
        "fine": pieces.means[:, pixel_features.FINE_INSIDE],
        "coarse": pieces.means[:, pixel_features.COARSE_INSIDE],
        "lines": pieces.means[:, pixel_features.LINES_INSIDE],
        "power": pieces.means[:, pixel_features.POWER],
        "support": np.sqrt(support),
        "fresh": pieces.mean_of(click.last_changed),
        "foes": _nearness_to_negatives(pieces),
    }
    ring = {
        "distance": np.log(similarity.distance + 0.3),
        "smooth_distance": np.log(similarity.smooth_distance + 0.3),
        "unlike_click": np.tanh(similarity.unlike_click),
        "unlike_side": np.tanh(similarity.unlike_side),
        "unlike_own": np.tanh(similarity.unlike_own),
    }
    patches = _Measures(pieces, chains, by_piece, ring)
    cues = _shape_cues(patches, click)
    cues.update(_image_cues(patches, cues))
    cues.update(_history_cues(patches, click, gap))
    cues.update(_chain_cues(patches, chains, cues))
    return {**cues, **{name: cues[name].clip(max=most) for name, most in _CEILINGS.items()}}


def _shape_cues(patches: _Measures, click: Click) -> Cues:
    size, means = np.log(patches.area) - TYPICAL_LOG_AREA, patches.means.T
    down = means[moments.ROW_SQUARES] - means[moments.ROWS] ** 2 + 1 / 12
    across = means[moments.COL_SQUARES] - means[moments.COLS] ** 2 + 1 / 12
    skew = means[moments.PRODUCTS] - means[moments.ROWS] * means[moments.COLS]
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
        "click_depth": np.log(depth + 1),
        "click_in_core": (depth - _thickness(patches)).clip(0),
        "front_share": patches.front / patches.outline,
        "no_front": 1 - patches.has_front,
        "rim_share": patches.rim / patches.outline,
    }


def _image_cues(patches: _Measures, shape: Cues) -> Cues:
    inside, along, size = patches.inside, patches.along, shape["size"] / 2
    softness = np.log(along[pixel_features.SOFT].clip(0) + 1 - patches.has_front)
    variance = np.log((inside["power"] - (patches.spectrum**2).sum(axis=1)).clip(0) + 0.2)
    # Where a smaller patch has a closed border, this one has likely leaked through it.
    closure = (patches.has_front - along[pixel_features.FAINT] - along[pixel_features.GAP]) * shape[
        "front_share"
    ]
    closed_part = patches.best_of_parts(closure)
    vast = (patches.area / patches.area.max()) ** 0.5
    return {
        "edge_over_inside": along[pixel_features.FINE] - inside["fine"] * patches.has_front,
        "local_edge": along[pixel_features.LOCAL],
        "texture_edge": along[pixel_features.TEXTURE],
        "step_peak": patches.peak(along[pixel_features.STEP]),
        "faint_front": along[pixel_features.FAINT] * shape["front_share"],
        "gaps_in_line": along[pixel_features.GAP],
        "closed_part": closed_part,
        "more_closed_part": (closed_part - closure).clip(0),
        "well_closed_part": (closed_part - _WELL_CLOSED).clip(0),
        "soft_front": softness * shape["front_share"],
        "soft_front_by_size": softness * size,
        "soft_front_peak": patches.peak(softness),
        "variance": variance,
        "variance_by_size": variance * size,
        # Else "all the land" wins wherever a click has no clear patch.
        "vast": vast,
        "vast_variance": vast * variance,
        "vast_contrast": vast * patches.contrast("distance"),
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


def _history_cues(patches: _Measures, click: Click, gap: float) -> Cues:
    """Return the cues of earlier clicks. What a user has let stand for long is likely right."""
    size, inside = np.log(patches.area), patches.inside
    stale, none = 1 - inside["fresh"], np.zeros(len(size))
    excess = (size - np.log(click.changes[-1] + 2)).clip(0) if click.changes else none
    return {
        "near_foe": (inside["foes"] * patches.area).clip(max=1),
        "support": inside["support"],
        "fresh": inside["fresh"],
        "share_of_object": np.log1p(patches.area / click.area) if click.area else none,
        "larger_than_last": excess * stale,
        "thick_and_late": np.log(len(click.changes) + 1) * _thickness(patches) * stale,
        "size_against_gap": (size - 2 * np.log(gap + 0.5) - 3) ** 2 / 10 if gap < FAR else none,
    }


def _chain_cues(patches: _Measures, chains: Sequence[ProposalChain], others: Cues) -> Cues:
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
        "thread_salience": cues["is_thread"] * salience,
        "thread_size": cues["is_thread"] * others["size"],
        "thread_elongation": cues["is_thread"] * others["elongation"],
        "thread_raggedness": cues["is_thread"] * others["raggedness"],
    }


def _thickness(patches: _Measures) -> np.ndarray:
    return np.log(2 * patches.area / patches.outline.clip(1) + 0.5)


def _nearness_to_negatives(pieces: ClickGraph) -> np.ndarray:
    """Return bumps round the marks of the other side, of which each sums to about 1."""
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
    """Return for a family's patches: sums inside, sums along the front, and the click's depth."""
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
