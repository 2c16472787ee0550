"""The spatial steps of classification: watershed votes (WHEDS, NWHEDS), and nested regions."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...classification import mnf
from ...classification.wheds import share_out_lines, watershed_lines
from ...morphology.smoothing import blur, smoothing_halo
from ...progress import Progress
from ...raster.window import Block, Reader, Source, Window, trim
from ...runner.labels import Labels
from ...runner.regions import NestedMeans, compacted
from ...runner.workspace import Workspace
from ...vector.marking import MarkedPixels
from ..factor_axes import Projected
from ..morphology.reliefs import local_relief
from ..spectra import pixel_bytes_of
from ..watershed.basins import basin_graph
from ..watershed.flooding import CUT_BYTES, passes_below_cut
from ._prediction import SCORE_SCALE, Prediction, learn_and_predict
from .region_vote import voted

# The mean areas of the regions, in pixels, from fine to coarse. Larger ones even out more noise,
# and swallow small objects.
_REGION_AREAS = (25, 100, 400)
# Which of those levels is written as the segments.
_SEGMENT_LEVEL = 1
# A basin that runs further than this past a tile's border, in pixels, has its median from the part
# within. A wider halo or side cuts fewer basins, and needs more memory.
_MEDIAN_HALO, _MEDIAN_SIDE = 32, 512
# From this many bands that side is halved, to save memory.
_MANY_BANDS = 50
# The memory that sharing out the lines takes for each pixel of a tile, beside the spectra.
_MEDIAN_PIXEL_BYTES = 60
# The region SVM's weight, against 1 for the pixel SVM, is the least plus the gain times the squared
# share of the scene whose regions hold an example. Higher relies more on context: better from
# scattered examples, worse from a few polygons.
_LEAST_REGION_WEIGHT, _REGION_WEIGHT_GAIN = 0.4, 5.6
# A pixel's own, unblurred class scores count this share for the pixel SVM, and the weight over this
# divisor for the region SVM. More of them keeps thin objects, and speckle.
_OWN_PIXEL_SHARE, _OWN_REGION_DIVISOR = 0.5, 2
# The blur of the pooled class scores, in pixels. Higher smooths borders, and rounds off corners.
_BLUR_SIGMA = 1.5


class Outcome(NamedTuple):
    """A reader of the final classes from 1 with the confidence in them, and one of the segments."""

    read: Callable[[Window], tuple[np.ndarray, np.ndarray]]
    segments: Reader | None


def pixel_outcome(
    prediction: Prediction, classes: Reader, segments: Reader | None = None
) -> Outcome:
    """Return classes with the SVM's own score for each as the confidence."""
    return Outcome(functools.partial(_with_score, prediction.scores, classes), segments)


class Basins(NamedTuple):
    """The regions of a WHEDS or NWHEDS vote, numbered up to `highest`. Zero takes no part in it."""

    read: Reader
    highest: int


class Hierarchy(NamedTuple):
    """Nested regions, and the MNF axes that they come from.

    Attributes
    ----------
    parents, areas
        For each of the finest regions: the one that holds it at each level, and its pixel count.
    """

    axes: Source
    finest: Labels
    parents: np.ndarray
    areas: np.ndarray


def voting_basins(
    work: Workspace, image: Source, relief: Source, shares_lines: bool, progress: Progress
) -> Basins:
    """Return the relief's basins. Line pixels stay outside (nwheds) or join one (wheds)."""
    draining, lining = progress.split(2, 3)
    basins = basin_graph(work, relief, None, draining).basins
    task = functools.partial(_regions_window, image if shares_lines else None, relief, basins)
    side = _MEDIAN_SIDE if image.count < _MANY_BANDS else _MEDIAN_SIDE // 2
    pixel_bytes = _MEDIAN_PIXEL_BYTES + pixel_bytes_of(image, 2)
    regions = work.compute(task, image.shape, np.uint32, lining, pixel_bytes, _MEDIAN_HALO, side)
    return Basins(regions.read, basins.count)


def vote_in_basins(
    work: Workspace, basins: Basins, prediction: Prediction, progress: Progress
) -> Outcome:
    """Give each basin its commonest class."""
    pixels = prediction.classes
    classes = voted(work, pixels.read, basins.read, basins.highest, pixels.shape, progress)
    return pixel_outcome(prediction, classes, basins.read)


def nested_regions(work: Workspace, axes: Projected, progress: Progress) -> Hierarchy:
    """Cut the watershed of the MNF axes' gradient at three levels, by volume extinction value."""
    steps = progress.steps(loading=1, relieving=1, draining=2, cutting=2)
    source = work.load(axes, steps.loading)
    operate = functools.partial(mnf.edge_relief, axes.axes.inertia)
    relief = local_relief(work, source, operate, mnf.RELIEF_HALO, steps.relieving)
    basins = basin_graph(work, relief, None, steps.draining, CUT_BYTES)
    counts = [max(int(basins.areas.sum()) // area, 1) for area in _REGION_AREAS]
    cuts = passes_below_cut(work, basins, relief, counts, "volume", steps.cutting)
    finest, finest_of = basins.regions(cuts[0])
    parents = np.zeros((len(cuts), finest.count + 1), np.int32)
    for level, joined in zip(parents, cuts):
        progress.check()
        level[finest_of] = basins.regions(joined)[1]
    return Hierarchy(source, finest, parents, np.bincount(finest_of, basins.areas))


def classify_with_regions(
    work: Workspace,
    regions: Hierarchy,
    by_pixel: Prediction,
    examples: MarkedPixels,
    seed: int,
    progress: Progress,
) -> Outcome:
    """Train a second SVM on the axes and their region means, and pool both SVMs' class scores."""
    steps = progress.steps(averaging=1, learning=12, pooling=2)
    axes, finest, parents, areas = regions
    means_of = functools.partial(NestedMeans.of, work, finest.read, parents)
    described = _WithRegions(axes, finest, means_of(axes, steps.averaging))
    by_region = learn_and_predict(work, described, examples, seed, steps.learning)
    # Regions tell most where the examples are spread over the scene. From a few polygons, the
    # second SVM mostly learns what happens to surround them.
    sampled = finest.at(examples.rows, examples.cols)
    coverage = np.mean([areas[np.isin(up, up[sampled])].sum() / areas.sum() for up in parents])
    weight = _LEAST_REGION_WEIGHT + _REGION_WEIGHT_GAIN * float(coverage) ** 2
    scores = by_pixel.scores, by_region.scores
    decide = functools.partial(
        _decide, *scores, weight, finest, [*map(means_of, scores, steps.pooling.split(1, 1))]
    )
    return Outcome(decide, finest.renamed(parents[_SEGMENT_LEVEL]).read)


@dataclass(frozen=True)
class _WithRegions:
    """A source's bands, followed by their means over the pixel's region at each level."""

    source: Source
    finest: Labels
    means: NestedMeans

    @property
    def shape(self) -> tuple[int, int]:
        return self.source.shape

    @property
    def count(self) -> int:
        return self.source.count * (1 + len(self.means.parents))

    @property
    def dtype(self) -> np.dtype:
        return self.source.dtype

    def read(self, window: Window) -> Block:
        values, valid = self.source.read(window)
        present, indices = compacted(self.finest.read(window))
        around = np.hstack(self.means.around(present))[indices].reshape(*window.shape, -1)
        # Pixel by pixel in memory, as the SVM takes them.
        spectra = np.concatenate([np.moveaxis(values, 0, -1), around], axis=2)
        return Block(np.moveaxis(spectra, -1, 0), valid)


def _regions_window(
    image: Source | None, relief: Source, basins: Labels, window: Window
) -> np.ndarray:
    """Return a tile's basins. Line pixels are 0 or, given the image, join a basin (WHEDS)."""
    wide = window.grown(_MEDIAN_HALO).clipped(relief.shape)
    labels = basins.read(wide)
    lines = watershed_lines(labels, relief.read(wide).values[0])
    regions = labels * ~lines if image is None else share_out_lines(labels, lines, image.read(wide))
    return regions[window.within(wide)]


def _decide(
    by_pixel: Source,
    by_region: Source,
    weight: float,
    finest: Labels,
    means: Sequence[NestedMeans],
    window: Window,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the class with the greatest pooled score, and that score's share of the total.

    Both SVMs' class scores are averaged over the pixel's regions, added to the pixel SVM's, and
    blurred. A share of the pixel's own scores is then added.
    """
    halo = smoothing_halo(_BLUR_SIGMA)
    wide = window.grown(halo)
    scores = by_pixel.read(wide).values
    present, indices = compacted(finest.read(wide))
    first, second = (np.mean(each.around(present), axis=0) for each in means)
    pooled = (first + np.float32(weight) * second).T
    around = pooled.take(indices, axis=1).reshape(-1, *wide.shape) + scores
    # A pixel's own scores let a small object, or a sharp border, stand against its regions.
    own, valid = by_region.read(window)
    own_weight = np.float32(weight / _OWN_REGION_DIVISOR)
    total = own_weight * own + np.float32(_OWN_PIXEL_SHARE) * trim(scores, halo)
    for layer, nearby in zip(total, around):
        layer += trim(blur(nearby, _BLUR_SIGMA), halo)
    return (total.argmax(axis=0) + 1) * valid, total.max(axis=0) / total.sum(axis=0).clip(1)


def _with_score(
    scores: Source, read_classes: Reader, window: Window
) -> tuple[np.ndarray, np.ndarray]:
    """Return the classes, and the SVM's score for each from 0 to 1."""
    classes = read_classes(window)
    chosen = classes.astype(np.intp).clip(1)[None] - 1
    (score,) = np.take_along_axis(scores.read(window).values, chosen, axis=0)
    return classes, score / np.float32(SCORE_SCALE)
