"""The patch that a click changes, from the weighted vote of its proposals.

A proposal's score is a weighted sum of its cues, and a softmax turns the scores into probabilities.
A pixel's vote is the total probability of the proposals that hold it. The votes are thresholded
where the expected intersection over union (IoU) with the proposals is greatest.
"""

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
from .cues import TYPICAL_LOG_AREA, Cues, cues_of
from .ellipses import ellipses_round
from .proposals import ProposalChain, chains_of, distances_to_own
from .similarity import similarity_of
from .top_hat_lines import thin_line_through
from .window_analysis import WindowAnalysis

# The thresholds that are tried on the votes. Of equally good ones, the highest is taken.
_THRESHOLDS = np.linspace(0.95, 0.15, 17)
# The edge of a patch of so many pixels or more is refined by unmixing. A smaller patch is a
# correction by hand, which the image must not undo.
_LEAST_REFINED = 30
# A ribbon is proposed above this salience, which speckle and mottled ground reach by chance. Lower
# finds roads under more trees, and draws more strips where the image shows none.
_LEAST_SALIENCE = 2.5
# A view is typically so many times as wide as the root of the object's area, with this standard
# deviation of the ratio's logarithm. The floor is the most that a wrong view can cost a proposal.
_VIEW_RATIO, _VIEW_SPREAD, _VIEW_FLOOR = 8.0, 0.7, 0.3


class ClickProposals(NamedTuple):
    """A click's graph, its chains of patches, and each cue's value for all those patches."""

    pieces: ClickGraph
    chains: list[ProposalChain]
    cues: Cues


class VotedPatch(NamedTuple):
    """What a click changes in a window.

    Attributes
    ----------
    mask
        The pixels that go over to the click's side.
    votes
        Each pixel's vote, from 0 to 1.
    expected_iou
        The mean IoU, by the proposals' probabilities, of the changed object with the object that
        each proposal would give.
    log_evidence
        ``log(sum(exp(scores)))``, which is higher for a clearer patch.
    """

    mask: np.ndarray
    votes: np.ndarray
    expected_iou: float
    log_evidence: float


def propose_patches(analysis: WindowAnalysis, click: Click) -> ClickProposals:
    """Propose patches round a click, and measure their cues."""
    ribbons = ribbons_through(analysis.ribbon_planes, click.row, click.col)
    ribbons = [ribbon for ribbon in ribbons if ribbon.salience > _LEAST_SALIENCE]
    thin_line = thin_line_through(
        analysis.linear, analysis.valid & ~click.own, click.row, click.col
    )
    pieces = ClickGraph(analysis, click, ribbons, thin_line)
    similarity, gaps = similarity_of(pieces), distances_to_own(pieces)
    support = pieces.mean_of(click.support)
    fine, coarse = analysis.smoothed
    ellipses = ellipses_round(fine, coarse, click.row, click.col)
    chains = list(chains_of(pieces, similarity, ellipses, ribbons, thin_line, support, gaps))
    cues = cues_of(pieces, chains, click, similarity, ellipses, support, gaps[pieces.start])
    return ClickProposals(pieces, chains, cues)


def click_kind(click: Click) -> int:
    """Return the column of the weights: 0 for a first seed, 1 for a later one, 2 for background.

    It is 3 for any seed among scattered clicks.
    """
    if click.is_scattered and click.is_seed:
        return 3
    return int(click.area > 0) if click.is_seed else 2


def scores_of(cues: Cues, kind: int) -> np.ndarray:
    """Return each proposal's score: the soft maximum of one weighted sum for each latent class."""
    fitted = load_weights("extract_object")["weights"]
    coefficients = np.array([fitted[name][kind] for name in cues])
    sums = np.einsum("ik,ij->kj", coefficients, np.array([*cues.values()]))
    return np.logaddexp.reduce(sums, axis=0)


def voted_patch(analysis: WindowAnalysis, click: Click) -> VotedPatch:
    """Return the patch that a click most likely means. It holds the click, and no negative."""
    pieces, chains, cues = propose_patches(analysis, click)
    scores = scores_of(cues, click_kind(click))
    if click.view and not click.area:
        scores += _view_prior(cues["size"] + TYPICAL_LOG_AREA, click.view)
    weights = np.exp(scores - scores.max())
    log_evidence, weights = float(scores.max() + np.log(weights.sum())), weights / weights.sum()
    votes = np.zeros(pieces.count)
    for chain, own in zip(chains, np.split(weights, np.cumsum([chain.size for chain in chains]))):
        votes += np.r_[own[::-1].cumsum()[::-1], 0][chain.ranks]
    threshold, expected_iou = _best_threshold(pieces, chains, votes, weights, click)
    shares = votes.clip(0, 1).astype(np.float32)[pieces.labels].reshape(analysis.shape)
    mask = (votes >= threshold)[pieces.labels].reshape(analysis.shape)
    mask[click.row, click.col] = True
    # A thin line has its edge already, and would lose its faint stretches.
    if mask.sum() >= _LEAST_REFINED and weights @ cues["is_thin_line"] < 0.5:
        mask = refine_mask(analysis.linear, mask, ~mask & ~click.own & analysis.valid, click.own)
    return VotedPatch(_with_seam_closed(analysis, click, mask), shares, expected_iou, log_evidence)


def _view_prior(log_areas: np.ndarray, view: float) -> np.ndarray:
    """Return the log-likelihood of a view: a normal law of its ratio to the size, over a floor."""
    deviations = (np.log(view / _VIEW_RATIO) - log_areas / 2) / _VIEW_SPREAD
    return np.log(np.exp(-(deviations**2) / 2) + _VIEW_FLOOR)


def _best_threshold(
    pieces: ClickGraph,
    chains: list[ProposalChain],
    votes: np.ndarray,
    weights: np.ndarray,
    click: Click,
) -> tuple[float, float]:
    """Return the threshold on the votes that has the greatest expected IoU, and that IoU."""
    steps, areas = np.searchsorted(-_THRESHOLDS, -votes).astype(np.int32), pieces.areas.copy()
    counts = [
        _joint_areas(chain.ranks, chain.size, steps, areas).cumsum(0).cumsum(1) for chain in chains
    ]
    taken, shared = counts[0][-1, :-1], np.vstack([table[:-1] for table in counts])
    either = shared[:, -1:] + taken - shared[:, :-1]
    if click.is_seed:
        overlaps = (click.area + shared[:, :-1]) / (click.area + either)
    else:
        overlaps = (click.area - either) / (click.area - shared[:, :-1]).clip(1)
    expected = weights @ overlaps
    return _THRESHOLDS[expected.argmax()], float(expected.max())


def _with_seam_closed(analysis: WindowAnalysis, click: Click, mask: np.ndarray) -> np.ndarray:
    """Fill the seam of mixed pixels between a patch and the pixels already on the click's side."""
    closed = trim(flat.closing(np.pad(mask | click.own, 1).view(np.uint8), square(1)), 1).view(bool)
    mask |= closed & flat.dilate(mask, square(2))
    mask[click.row, click.col] = True
    return mask & analysis.valid & ~click.own & ~click.negatives


@kernel
def _joint_areas(ranks: np.ndarray, count: int, steps: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """Return the areas by a piece's rank and by the first threshold that its vote passes."""
    table = np.zeros((count + 1, len(_THRESHOLDS) + 1))
    for piece in range(len(ranks)):
        table[np.uint32(ranks[piece]), np.uint32(steps[piece])] += areas[piece]
    return table
