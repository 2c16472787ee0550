"""Watershed basins for classification: those of the WHEDS and NWHEDS votes, and segments."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ....base.progress import Progress
from ....base.window import Reader, Source, Window
from ....ops.spectral.mnf import NoiseMoments, mnf_axes
from ....ops.spectral.projection import Projection
from ....runner.labels import Labels
from ....runner.steps.basin_graph import basin_graph
from ....runner.steps.basin_merging import CUT_BYTES, cut_by_extinction
from ....runner.steps.factor_axes import Projected, sum_tiles
from ....runner.steps.reliefs import local_relief
from ....runner.steps.spectra import pixel_bytes_of
from ....runner.workspace import Workspace
from .. import mnf_gradient
from ..wheds import assign_line_pixels, watershed_lines
from ._svm_prediction import Prediction
from .region_vote import voted

# The mean area of the default method's segments, in pixels. Larger ones swallow small objects.
_SEGMENT_AREA = 100
# A basin that runs further than this past a tile's border, in pixels, has its median from the part
# within. A wider halo or side cuts fewer basins, and needs more memory.
_MEDIAN_HALO, _MEDIAN_SIDE = 32, 512
# From this many bands that side is halved, to save memory.
_MANY_BANDS = 50
# The memory that assigning the line pixels takes for each pixel of a tile, beside the spectra.
_MEDIAN_PIXEL_BYTES = 60


class Basins(NamedTuple):
    """The regions of a WHEDS or NWHEDS vote, numbered up to `highest`. Zero takes no part in it."""

    read: Reader
    highest: int


def voting_basins(
    work: Workspace, image: Source, relief: Source, assigns_lines: bool, progress: Progress
) -> Basins:
    """Return the relief's basins. Line pixels stay outside (nwheds) or join one (wheds)."""
    draining, drawing_lines = progress.split(2, 3)
    basins = basin_graph(work, relief, None, draining).basins
    task = functools.partial(_regions_window, image if assigns_lines else None, relief, basins)
    side = _MEDIAN_SIDE if image.count < _MANY_BANDS else _MEDIAN_SIDE // 2
    pixel_bytes = _MEDIAN_PIXEL_BYTES + pixel_bytes_of(image, 2)
    regions = work.compute(
        task, image.shape, np.uint32, drawing_lines, pixel_bytes, _MEDIAN_HALO, side
    )
    return Basins(regions.read, basins.count)


def vote_in_basins(
    work: Workspace, basins: Basins, prediction: Prediction, progress: Progress
) -> Reader:
    """Give each basin its commonest class."""
    pixels = prediction.classes
    return voted(work, pixels.read, basins.read, basins.highest, pixels.shape, progress)


def mnf_segments(work: Workspace, image: Source, progress: Progress) -> Reader:
    """Return the default method's segments: the MNF gradient's watershed, cut by volume."""
    steps = progress.steps(measuring=1, loading=1, making_relief=1, draining=2, cutting=2)
    moments = sum_tiles(work, image, NoiseMoments.of, 6, steps.measuring)
    weights, variances = mnf_axes(moments, mnf_gradient.AXES)
    axes = work.load(Projected(image, Projection(moments.spectra.mean, weights)), steps.loading)
    operate = functools.partial(mnf_gradient.mnf_gradient, variances)
    relief = local_relief(work, axes, operate, mnf_gradient.HALO, steps.making_relief)
    basins = basin_graph(work, relief, None, steps.draining, CUT_BYTES)
    count = max(int(basins.areas.sum()) // _SEGMENT_AREA, 1)
    cut = cut_by_extinction(work, basins, relief, count, "volume", steps.cutting)
    return basins.regions(cut)[0].read


def _regions_window(
    image: Source | None, relief: Source, basins: Labels, window: Window
) -> np.ndarray:
    """Return a tile's basins. Line pixels are 0 or, given the image, join a basin (WHEDS)."""
    wide = window.grown(_MEDIAN_HALO).clipped(relief.shape)
    labels = basins.read(wide)
    lines = watershed_lines(labels, relief.read(wide).values[0])
    regions = (
        labels * ~lines if image is None else assign_line_pixels(labels, lines, image.read(wide))
    )
    return regions[window.within(wide)]
