"""Where a profile crosses an edge or a thin line."""

from __future__ import annotations

import numpy as np

from .layouts import EDGE, LINES, PATCH_RADIUS, Layout

# The share of its strength that a feature loses at either end of the profile. Higher trusts the
# stroke's middle more, and may pass over a clearer feature beside it.
_OFF_CENTRE_COST = 0.4
# A line loses the difference between its sides over this. Lower takes more beaches for edges, and
# more roads between unlike fields.
_UNLIKE_SIDES_DIVISOR = 3


def find_crossing(profile: np.ndarray) -> tuple[int, str]:
    """Return the position and the kind of the clearest feature in ``(bands, n)`` valid values.

    >>> find_crossing(np.array([[1.0] * 6 + [9.0] * 8]))
    (6, 'edge')
    """
    length, scale = profile.shape[1], profile.std(axis=1, keepdims=True)
    standard = np.pad(
        profile / np.where(scale > 0, scale, 1), [(0, 0), (PATCH_RADIUS,) * 2], "edge"
    )
    sums = np.pad(standard.cumsum(axis=1), [(0, 0), (1, 0)])
    origins = np.arange(length) + PATCH_RADIUS
    # People centre a stroke on what they mean.
    centrality = 1 - _OFF_CENTRE_COST * np.linspace(-1, 1, length) ** 2

    def strength(layout: Layout) -> np.ndarray:
        """Return the standardised contrast between the layout's zones at each position."""
        spans = [(int(zone.start[0]), int(zone.end[0]) + 1) for zone in layout.zones]
        means = np.array(
            [(sums[:, origins + b] - sums[:, origins + a]) / (b - a) for a, b in spans]
        )
        contrasts = means[0] - means[1:]
        direction = contrasts.mean(axis=0)
        direction /= np.linalg.norm(direction, axis=0) + 1e-12
        # A beach is a line too, but one between unlike sides, where the edge is what is meant.
        unlike = np.linalg.norm(contrasts[0] - contrasts[-1], axis=0)
        weaker = (contrasts * direction).sum(axis=1).min(axis=0)
        return (weaker - unlike / _UNLIKE_SIDES_DIVISOR) * centrality

    layouts = (EDGE, *LINES)
    strengths = np.array([strength(layout) for layout in layouts])
    layout, position = np.unravel_index(strengths.argmax(), strengths.shape)
    return int(position), layouts[layout].kind
