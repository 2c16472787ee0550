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
from .appearance import Looks
from .directional_filters import DIRECTIONS, Sheet
from .headings import HeadingCues

Cues = dict[str, np.ndarray]
CELL = 2
# How far all cues reach in pixels, and the fine ones.
HALO, _FINE_HALO = 128, 24


def cues_of(axes: np.ndarray, looks: Looks, headings: HeadingCues) -> Iterator[tuple[Cues, Cues]]:
    """Yield each direction's cues by pixel and by cell, for axes that come with a `HALO`."""
    colour, slopes = looks.in_colour(axes), blur_within(gradient_norm(axes), 1.5)
    cells = np.array([cell_means(blur_within(axis, 1.0)) for axis in axes])
    planes = cell_means(colour), looks.in_hue(cells), cell_means(_below(slopes**2, 0.15))
    broad = [_flat(plane) for plane in (cells[:LINE_AXES], *planes)]
    inner = trim(colour, HALO - _FINE_HALO)
    near = trim(axes, HALO - _FINE_HALO)
    contrast = np.einsum("i,ijk", looks.contrast.astype(np.float32), near)
    fine = [_flat(plane) for plane in (near[:LINE_AXES], inner, contrast)]
    for direction in DIRECTIONS:
        checkpoint()
        by_pixel = _fine_cues(Sheet(inner.shape[1], direction), *fine)
        by_cell = _broad_cues(Sheet(cells.shape[2], direction), *broad)
        yield (
            {name: trim(cue.reshape(inner.shape), _FINE_HALO) for name, cue in by_pixel.items()},
            {
                name: trim(cue.reshape(cells.shape[1:]), HALO // CELL)
                for name, cue in by_cell.items()
            }
            | headings.towards(direction),
        )


def scores_of(
    axes: np.ndarray, looks: Looks, headings: HeadingCues
) -> tuple[np.ndarray, np.ndarray]:
    """Return scores ``(rows, cols, directions)`` by cell, and which of its pixels earns each."""
    found = cues_of(axes, looks, headings)
    scores, corners = zip(*(weighed(*cues, looks.blend) for cues in found))
    return np.stack(scores, axis=2), np.stack(corners, axis=2)


def weighed(by_pixel: Cues, by_cell: Cues, blend: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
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


def _fine_cues(sheet: Sheet, axes: np.ndarray, colour: np.ndarray, contrast: np.ndarray) -> Cues:
    even, like = _below(sheet.change_along(axes, 1), 1), sheet.along(colour, 1, 3)
    short = sheet.along(contrast, 1)
    return {
        "colour": like,
        "colour_line": sheet.crest(like, 2, 4),
        "even_line": sheet.crest(sheet.along(even, 1, 3, 9), 2, 5),
        "near_colour": sheet.along(colour, 1),
        "near_contrast_line": np.log1p(sheet.crest(short, 2, 4)),
        "contrast_line": np.log1p(sheet.crest(sheet.along(short, 3), 2, 4)),
    }


def _broad_cues(
    sheet: Sheet, axes: np.ndarray, colour: np.ndarray, hue: np.ndarray, smooth: np.ndarray
) -> Cues:
    """Return the cues by cell. A *strip* is where something is higher than on both sides."""
    even, same = (_below(sheet.change_along(axes, lag), 1) for lag in (3, 9))
    # Means along about 18, 54 and 160 pixels, over a width of 6.
    short = sheet.across(sheet.along(np.array([even, same, colour, hue, smooth]), 1.4, 4.5), 1.4)
    long = sheet.along(short, 13.5)
    far = sheet.along(long, 27)
    evens, sames, colours, hues, smooths = zip(short, long, far)
    # The short and the far ones again over a width of 18, which a pavement cannot fill.
    wide = sheet.across(np.array([short, far]), 3)
    wide_evens, wide_sames, wide_colours, wide_hues, wide_smooths = zip(*wide)
    means = sheet.along(axes, 1.4)
    edges = np.sqrt(sheet.change_across(sheet.along(means, 4.5, 13.5), 1))
    return {
        "constant": np.ones_like(colour),
        "crossed_edge": np.log(np.sqrt(sheet.change_along(means, 2)) + np.float32(0.3)),
        "parallel_edges": np.log(sheet.across(edges, 1.4, 4.5) + np.float32(0.1)),
        "grain": np.log(sheet.across(sheet.along(edges, 27), 1.4, 4.5, 13.5) + np.float32(0.1)),
        "short_same": sames[0],
        "long_hue": hues[1],
        "far_even": evens[2],
        "far_smooth": smooths[2],
        "short_even_strip": sheet.crest(evens[0], 3, 6, 12),
        "short_hue_strip": sheet.crest(hues[0], 3, 6, 12),
        "far_same_strip": sheet.crest(sames[2], 5, 11),
        "far_colour_strip": sheet.crest(colours[2], 5, 11),
        "far_smooth_strip": sheet.crest(smooths[2], 5, 11),
        "wide_even": wide_evens[0],
        "wide_same": wide_sames[0],
        "wide_hue": wide_hues[0],
        "wide_smooth": wide_smooths[0],
        "wide_far_even": wide_evens[1],
        "wide_far_same": wide_sames[1],
        "wide_far_colour": wide_colours[1],
        "wide_far_smooth": wide_smooths[1],
        "wide_same_strip": sheet.crest(wide_sames[1], 8, 14),
        "wide_hue_strip": sheet.crest(wide_hues[1], 8, 14),
        "wide_smooth_strip": sheet.crest(wide_smooths[1], 8, 14),
    }


def _below(squares: np.ndarray, limit: float) -> np.ndarray:
    """Return 1 well below a limit, a half at it, and 0 far above."""
    return np.float32(limit) / (np.float32(limit) + squares)


def _quarters(image: np.ndarray) -> np.ndarray:
    return np.array([image[row::CELL, col::CELL] for row in range(CELL) for col in range(CELL)])


def _flat(planes: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(planes, np.float32).reshape(*planes.shape[:-2], -1)
