"""How well each place suits a line in each direction. ``resources/weights`` explains each cue.

Fine cues find a line a pixel or two wide. Broad ones work on cells of 2 by 2 pixels, and look far
along the line. They count the share of it that fits, so that a car or a tree costs only its length.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...base.progress import checkpoint
from ...base.weights import load_weights
from ...base.window import trim
from ...ops.filters.edge_maps import LINE_AXES, gradient_norm
from ...ops.filters.smoothing import blur_within
from .appearance import Appearance
from .directional_filters import DIRECTIONS, DirectionalFilters
from .headings import HeadingCues

Cues = dict[str, np.ndarray]
CELL = 2
# How far all cues reach in pixels, and the fine ones.
HALO, _FINE_HALO = 128, 24


def cues_of(
    axes: np.ndarray, appearance: Appearance, headings: HeadingCues
) -> Iterator[tuple[Cues, Cues]]:
    """Yield each direction's cues by pixel and by cell, for axes that come with a `HALO`."""
    colour, slopes = appearance.colour_similarity(axes), blur_within(gradient_norm(axes), 1.5)
    cells = np.array([cell_means(blur_within(axis, 1.0)) for axis in axes])
    planes = (
        cell_means(colour),
        appearance.hue_similarity(cells),
        cell_means(_below(slopes**2, 0.15)),
    )
    broad = [_flat(plane) for plane in (cells[:LINE_AXES], *planes)]
    inner = trim(colour, HALO - _FINE_HALO)
    near = trim(axes, HALO - _FINE_HALO)
    contrast = np.einsum("i,ijk", appearance.contrast.astype(np.float32), near)
    fine = [_flat(plane) for plane in (near[:LINE_AXES], inner, contrast)]
    for direction in DIRECTIONS:
        checkpoint()
        by_pixel = _fine_cues(DirectionalFilters(inner.shape[1], direction), *fine)
        by_cell = _broad_cues(DirectionalFilters(cells.shape[2], direction), *broad)
        yield (
            {name: trim(cue.reshape(inner.shape), _FINE_HALO) for name, cue in by_pixel.items()},
            {
                name: trim(cue.reshape(cells.shape[1:]), HALO // CELL)
                for name, cue in by_cell.items()
            }
            | headings.towards(direction),
        )


def scores_of(
    axes: np.ndarray, appearance: Appearance, headings: HeadingCues
) -> tuple[np.ndarray, np.ndarray]:
    """Return scores ``(rows, cols, directions)`` by cell, and which of its pixels earns each."""
    found = cues_of(axes, appearance, headings)
    scores, corners = zip(*(weighted_scores(*cues, appearance.blend) for cues in found))
    return np.stack(scores, axis=2), np.stack(corners, axis=2)


def weighted_scores(
    by_pixel: Cues, by_cell: Cues, blend: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return one direction's scores by cell, and their pixels."""
    fitted = load_weights("trace_line")["weights"]

    def total(cues: Cues) -> np.ndarray:
        weights = np.array([fitted[name] for name in cues]) @ blend
        return np.asarray(sum(w * cue for w, cue in zip(weights.tolist(), cues.values())))

    quarters = _quarters(total(by_pixel))
    best = quarters.max(axis=0)
    corners = sum((quarters[:count].max(axis=0) < best).view(np.uint8) for count in (1, 2, 3))
    return best + total(by_cell), np.asarray(corners, np.uint8)


def cell_means(image: np.ndarray) -> np.ndarray:
    """Return the mean of each cell."""
    return _quarters(image).mean(axis=0)


def _fine_cues(
    filters: DirectionalFilters, axes: np.ndarray, colour: np.ndarray, contrast: np.ndarray
) -> Cues:
    even, like = _below(filters.difference_along(axes, 1), 1), filters.along(colour, 1, 3)
    short = filters.along(contrast, 1)
    return {
        "colour": like,
        "colour_line": filters.ridge(like, 2, 4),
        "even_line": filters.ridge(filters.along(even, 1, 3, 9), 2, 5),
        "near_colour": filters.along(colour, 1),
        "near_contrast_line": np.log1p(filters.ridge(short, 2, 4)),
        "contrast_line": np.log1p(filters.ridge(filters.along(short, 3), 2, 4)),
    }


def _broad_cues(
    filters: DirectionalFilters,
    axes: np.ndarray,
    colour: np.ndarray,
    hue: np.ndarray,
    smooth: np.ndarray,
) -> Cues:
    """Return the cues by cell. A *strip* is where something is higher than on both sides."""
    even, same = (_below(filters.difference_along(axes, lag), 1) for lag in (3, 9))
    # Means along about 18, 54 and 160 pixels, over a width of 6.
    short = filters.across(
        filters.along(np.array([even, same, colour, hue, smooth]), 1.4, 4.5), 1.4
    )
    long = filters.along(short, 13.5)
    far = filters.along(long, 27)
    evens, sames, colours, hues, smooths = zip(short, long, far)
    # The short and the far ones again over a width of 18, which a pavement cannot fill.
    wide = filters.across(np.array([short, far]), 3)
    wide_evens, wide_sames, wide_colours, wide_hues, wide_smooths = zip(*wide)
    means = filters.along(axes, 1.4)
    edges = np.sqrt(filters.difference_across(filters.along(means, 4.5, 13.5), 1))
    return {
        "constant": np.ones_like(colour),
        "crossed_edge": np.log(np.sqrt(filters.difference_along(means, 2)) + np.float32(0.3)),
        "parallel_edges": np.log(filters.across(edges, 1.4, 4.5) + np.float32(0.1)),
        "grain": np.log(filters.across(filters.along(edges, 27), 1.4, 4.5, 13.5) + np.float32(0.1)),
        "short_same": sames[0],
        "long_hue": hues[1],
        "far_even": evens[2],
        "far_smooth": smooths[2],
        "short_even_strip": filters.ridge(evens[0], 3, 6, 12),
        "short_hue_strip": filters.ridge(hues[0], 3, 6, 12),
        "far_same_strip": filters.ridge(sames[2], 5, 11),
        "far_colour_strip": filters.ridge(colours[2], 5, 11),
        "far_smooth_strip": filters.ridge(smooths[2], 5, 11),
        "wide_even": wide_evens[0],
        "wide_same": wide_sames[0],
        "wide_hue": wide_hues[0],
        "wide_smooth": wide_smooths[0],
        "wide_far_even": wide_evens[1],
        "wide_far_same": wide_sames[1],
        "wide_far_colour": wide_colours[1],
        "wide_far_smooth": wide_smooths[1],
        "wide_same_strip": filters.ridge(wide_sames[1], 8, 14),
        "wide_hue_strip": filters.ridge(wide_hues[1], 8, 14),
        "wide_smooth_strip": filters.ridge(wide_smooths[1], 8, 14),
    }


def _below(squares: np.ndarray, limit: float) -> np.ndarray:
    """Return 1 well below a limit, a half at it, and 0 far above."""
    return np.float32(limit) / (np.float32(limit) + squares)


def _quarters(image: np.ndarray) -> np.ndarray:
    return np.array([image[row::CELL, col::CELL] for row in range(CELL) for col in range(CELL)])


def _flat(planes: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(planes, np.float32).reshape(*planes.shape[:-2], -1)
