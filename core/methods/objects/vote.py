"""The patch that a click changes, from the weighted vote of all that it proposes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ...base.weights import load_weights
from ...base.window import trim
from ...ops.filters import flat
from ...ops.filters.footprints import square
from ...ops.filters.ribbons import ribbons_through
from ...ops.spectral.unmixing import refine_mask
from .click_graph import Click, ClickGraph
from .cues import Cues, cues_of
from .proposals import ProposalChain, chains_of, distances_to_own
from .similarity import similarity_of
from .top_hat_lines import thin_line_through
from .window_analysis import WindowAnalysis

# The shares of the vote at which the patch may be cut.
_LEVELS = np.linspace(0.95, 0.15, 17)
# The image settles the edge of a patch of so many pixels. A smaller one overrules the image.
_LEAST_SETTLED = 30
# Speckle and mottled ground reach this salience by chance. Lower finds roads under more trees, and
# draws more strips where the image shows none.
_LEAST_SALIENCE = 2.5


class Proposals(NamedTuple):
    """The patches that a click proposes, and their cues."""

    pieces: ClickGraph
    chains: list[ProposalChain]
    cues: Cues


class VotedPatch(NamedTuple):
    """What a click changes in a view.

    Attributes
    ----------
    votes
        The share of the vote that each pixel got.
    agreement
        The intersection over union that the object can expect with what the user means.
    evidence
        The logarithm of the vote's total weight, which is higher for a clearer patch.
    """

    mask: np.ndarray
    votes: np.ndarray
    expected_iou: float
    log_evidence: float


def propose_patches(analysis: WindowAnalysis, click: Click) -> Proposals:
    """Propose patches round a click, and measure them."""
    ribbons = ribbons_through(analysis.ribbon_planes, click.row, click.col)
    ribbons = [ribbon for ribbon in ribbons if ribbon.salience > _LEAST_SALIENCE]
    thin_line = thin_line_through(
        analysis.linear, analysis.valid & ~click.own, click.row, click.col
    )
    pieces = ClickGraph(analysis, click, ribbons, thin_line)
    similarity, gaps = similarity_of(pieces), distances_to_own(pieces)
    support = pieces.mean_of(click.support)
    chains = list(chains_of(analysis, pieces, similarity, ribbons, thin_line, support, gaps))
    cues = cues_of(pieces, chains, click, similarity, support, gaps[pieces.start])
    return Proposals(pieces, chains, cues)


def click_kind(click: Click) -> int:
    """Return the column of the weights: a first seed, a further one, or a background click."""
    return int(click.area > 0) if click.is_seed else 2


def voted_patch(analysis: WindowAnalysis, click: Click) -> VotedPatch:
    """Return the patch that a click most likely means. It holds the click, and no foe."""
    pieces, chains, cues = propose_patches(analysis, click)
    fitted = load_weights("extract_object")["weights"]
    scores = np.array([fitted[name][click_kind(click)] for name in cues]) @ np.array(
        [*cues.values()]
    )
    weights = np.exp(scores - scores.max())
    log_evidence, weights = float(scores.max() + np.log(weights.sum())), weights / weights.sum()
    votes = np.zeros(pieces.count)
    for chain, own in zip(chains, np.split(weights, np.cumsum([f.size for f in chains]))):
        votes += np.r_[own[::-1].cumsum()[::-1], 0][chain.ranks]
    level, expected_iou = _best_level(pieces, chains, votes, weights, click)
    shares = votes.clip(0, 1).astype(np.float32)[pieces.labels].reshape(analysis.shape)
    mask = (votes >= level)[pieces.labels].reshape(analysis.shape)
    mask[click.row, click.col] = True
    # A thread has its edge already, and would lose its faint stretches.
    if mask.sum() >= _LEAST_SETTLED and weights @ cues["is_thread"] < 0.5:
        mask = refine_mask(analysis.linear, mask, ~mask & ~click.own & analysis.valid, click.own)
    return VotedPatch(_finished(analysis, click, mask), shares, expected_iou, log_evidence)


def _best_level(
    pieces: ClickGraph,
    chains: list[ProposalChain],
    votes: np.ndarray,
    weights: np.ndarray,
    click: Click,
) -> tuple[float, float]:
    """Return the level whose object has the best mean IoU with those proposed, and that mean."""
    steps, areas = np.searchsorted(-_LEVELS, -votes).astype(np.int32), pieces.areas.copy()
    counts = [_joint_areas(f.ranks, f.size, steps, areas).cumsum(0).cumsum(1) for f in chains]
    taken, shared = counts[0][-1, :-1], np.vstack([table[:-1] for table in counts])
    either = shared[:, -1:] + taken - shared[:, :-1]
    if click.is_seed:
        overlaps = (click.area + shared[:, :-1]) / (click.area + either)
    else:
        overlaps = (click.area - either) / (click.area - shared[:, :-1]).clip(1)
    expected = weights @ overlaps
    return _LEVELS[expected.argmax()], float(expected.max())


def _finished(analysis: WindowAnalysis, click: Click, mask: np.ndarray) -> np.ndarray:
    """Close the seam of mixed pixels between a patch and its side."""
    closed = trim(flat.closing(np.pad(mask | click.own, 1).view(np.uint8), square(1)), 1).view(bool)
    mask |= closed & flat.dilate(mask, square(2))
    mask[click.row, click.col] = True
    return mask & analysis.valid & ~click.own & ~click.negatives


@kernel
def _joint_areas(ranks: np.ndarray, count: int, steps: np.ndarray, areas: np.ndarray) -> np.ndarray:
    table = np.zeros((count + 1, len(_LEVELS) + 1))
    for piece in range(len(ranks)):
        table[np.uint32(ranks[piece]), np.uint32(steps[piece])] += areas[piece]
    return table
