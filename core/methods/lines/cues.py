"""The cues that score how well each place suits a line in each direction.

Fine cues find a line a pixel or two wide. Broad ones work on *cells* of 2 by 2 pixels, and look far
along the line. They count the share of its length that fits, so that a car or a tree costs only its
own length. A score is a weighted sum of the cues, by ``resources/weights/trace_line.json``.

A cue's name says what is averaged along the direction, and over what window.

===================  ==========================================================================
colour, hue          How much a pixel resembles the line, with its brightness and without
contrast             The spectrum, projected on the line's difference from its flanks
even, uniform        How little the spectrum changes over 6 and over 18 cells; if fine, 2 pixels
smooth               How low the gradient is
fine_*               By pixel, over a width of 1 and a length of 9 to 27, or 3 if short
short, medium, long  By cell, over about 18, 54 and 160 pixels, and a width of 6, or 18 if wide
*_ridge              How far that mean is above those on both sides of the line
crossed_edge         The edge strength across the way
parallel_edges       That of the edges which run beside it
*heading             Nearness to a straight road through a click: see `headings`
constant             1. Its weight makes ordinary ground score 0
===================  ==========================================================================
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
# In pixels: how far any cue looks, and how far the fine ones do.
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
        cell_means(_soft_below(slopes**2, 0.15)),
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
    """Return scores ``(rows, cols, directions)`` by cell, and which pixel of the cell has each.

    A cell's pixels are numbered 0 to 3 in reading order.
    """
    found = cues_of(axes, appearance, headings)
    scores, best_pixels = zip(*(weighted_scores(*cues, appearance.blend) for cues in found))
    return np.stack(scores, axis=2), np.stack(best_pixels, axis=2)


def weighted_scores(
    by_pixel: Cues, by_cell: Cues, blend: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return one direction's scores by cell, and the pixel of each cell that scores best.

    A score is that pixel's weighted fine cues plus the cell's broad ones. Of equal pixels, the
    first wins.
    """
    fitted = load_weights("trace_line")["weights"]

    def total(cues: Cues) -> np.ndarray:
        weights = np.array([fitted[name] for name in cues]) @ blend
        return np.asarray(sum(w * cue for w, cue in zip(weights.tolist(), cues.values())))

    pixels = _cell_pixels(total(by_pixel))
    best = pixels.max(axis=0)
    best_pixels = sum((pixels[:count].max(axis=0) < best).view(np.uint8) for count in (1, 2, 3))
    return best + total(by_cell), np.asarray(best_pixels, np.uint8)


def cell_means(image: np.ndarray) -> np.ndarray:
    """Return the mean of each cell."""
    return _cell_pixels(image).mean(axis=0)


def _fine_cues(
    filters: DirectionalFilters, axes: np.ndarray, colour: np.ndarray, contrast: np.ndarray
) -> Cues:
    """Return the cues by pixel: similarity in colour, evenness and contrast, and their ridges."""
    even, like = _soft_below(filters.difference_along(axes, 1), 1), filters.along(colour, 1, 3)
    short = filters.along(contrast, 1)
    return {
        "fine_colour": like,
        "fine_colour_ridge": filters.ridge(like, 2, 4),
        "fine_even_ridge": filters.ridge(filters.along(even, 1, 3, 9), 2, 5),
        "fine_short_colour": filters.along(colour, 1),
        "fine_short_contrast_ridge": np.log1p(filters.ridge(short, 2, 4)),
        "fine_contrast_ridge": np.log1p(filters.ridge(filters.along(short, 3), 2, 4)),
    }


def _broad_cues(
    filters: DirectionalFilters,
    axes: np.ndarray,
    colour: np.ndarray,
    hue: np.ndarray,
    smooth: np.ndarray,
) -> Cues:
    """Return the cues by cell, most of which are means of values from 0 to 1."""
    even, uniform = (_soft_below(filters.difference_along(axes, lag), 1) for lag in (3, 9))
    # Means along about 18, 54 and 160 pixels, over a width of 6.
    short = filters.across(
        filters.along(np.array([even, uniform, colour, hue, smooth]), 1.4, 4.5), 1.4
    )
    medium = filters.along(short, 13.5)
    long = filters.along(medium, 27)
    evens, uniforms, colours, hues, smooths = zip(short, medium, long)
    # The short and the long ones again over a width of 18, which a pavement cannot fill.
    wide = filters.across(np.array([short, long]), 3)
    wide_evens, wide_uniforms, wide_colours, wide_hues, wide_smooths = zip(*wide)
    means = filters.along(axes, 1.4)
    edges = np.sqrt(filters.difference_across(filters.along(means, 4.5, 13.5), 1))
    return {
        "constant": np.ones_like(colour),
        "crossed_edge": np.log(np.sqrt(filters.difference_along(means, 2)) + np.float32(0.3)),
        "parallel_edges": np.log(filters.across(edges, 1.4, 4.5) + np.float32(0.1)),
        "wide_parallel_edges": np.log(
            filters.across(filters.along(edges, 27), 1.4, 4.5, 13.5) + np.float32(0.1)
        ),
        "short_uniform": uniforms[0],
        "medium_hue": hues[1],
        "long_even": evens[2],
        "long_smooth": smooths[2],
        "short_even_ridge": filters.ridge(evens[0], 3, 6, 12),
        "short_hue_ridge": filters.ridge(hues[0], 3, 6, 12),
        "long_uniform_ridge": filters.ridge(uniforms[2], 5, 11),
        "long_colour_ridge": filters.ridge(colours[2], 5, 11),
        "long_smooth_ridge": filters.ridge(smooths[2], 5, 11),
        "wide_short_even": wide_evens[0],
        "wide_short_uniform": wide_uniforms[0],
        "wide_short_hue": wide_hues[0],
        "wide_short_smooth": wide_smooths[0],
        "wide_long_even": wide_evens[1],
        "wide_long_uniform": wide_uniforms[1],
        "wide_long_colour": wide_colours[1],
        "wide_long_smooth": wide_smooths[1],
        "wide_long_uniform_ridge": filters.ridge(wide_uniforms[1], 8, 14),
        "wide_long_hue_ridge": filters.ridge(wide_hues[1], 8, 14),
        "wide_long_smooth_ridge": filters.ridge(wide_smooths[1], 8, 14),
    }


def _soft_below(squares: np.ndarray, limit: float) -> np.ndarray:
    """Return 1 well below a limit, a half at it, and 0 far above."""
    return np.float32(limit) / (np.float32(limit) + squares)


def _cell_pixels(image: np.ndarray) -> np.ndarray:
    return np.array([image[row::CELL, col::CELL] for row in range(CELL) for col in range(CELL)])


def _flat(planes: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(planes, np.float32).reshape(*planes.shape[:-2], -1)
