"""The spatial steps of classification: the published votes, and a hierarchy of regions."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..classification import features
from ..classification.lines import share_out_lines, watershed_lines
from ..morphology.smoothing import blur, smoothing_halo
from ..progress import Progress
from ..raster.window import Block, Source, Window, trim
from ..runner.labels import Labels
from ..runner.regions import region_means
from ..runner.workspace import Workspace
from ..vector.marking import Marks
from .factors import Projected
from .flooding import basin_graph, passes_below_cut
from .gradients import local_relief
from .learning import BELIEF_SCALE, Prediction, learn_and_predict
from .region_vote import voted
from .spectra import pixel_bytes_of

Reader = Callable[[Window], np.ndarray]

# The mean areas of the regions, in pixels, from fine to coarse.
_REGION_AREAS = (25, 100, 400)
# A basin that runs further than this past a tile's border has its median from the part within.
_MEDIAN_HALO, _MEDIAN_SIDE = 32, 512
_BLUR_SIGMA = 1.5


class Outcome(NamedTuple):
    """Readers of the final classes from 1, of the confidence in them, and of the segments."""

    classes: Reader
    confidence: Callable[[Window], Block]
    segments: Reader | None


def pixel_outcome(
    prediction: Prediction, classes: Reader, segments: Reader | None = None
) -> Outcome:
    """Return classes with the machine's own belief in each as the confidence."""
    return Outcome(classes, functools.partial(_belief_in, prediction.beliefs, classes), segments)


def vote_in_basins(
    work: Workspace,
    image: Source,
    relief: Source,
    prediction: Prediction,
    method: str,
    progress: Progress,
) -> Outcome:
    """Vote in the relief's basins. Line pixels keep their class (nwheds) or join one (wheds)."""
    draining, lining, voting = progress.split(2, 3, 1)
    basins = basin_graph(work, relief, None, draining).basins
    regions = work.plane(image.shape, np.uint32)
    task = functools.partial(_regions_window, image if method == "wheds" else None, relief, basins)
    side = _MEDIAN_SIDE if image.count < 50 else _MEDIAN_SIDE // 2
    for window, tile in work.map_tiles(
        task, image.shape, lining, 60 + pixel_bytes_of(image, 2), _MEDIAN_HALO, side
    ):
        regions.write(window, tile)
    classes = voted(work, prediction.classes.read, regions.read, basins.count, image.shape, voting)
    return pixel_outcome(prediction, classes, regions.read)


def classify_with_regions(
    work: Workspace,
    axes: Projected,
    by_pixel: Prediction,
    examples: Marks,
    seed: int,
    progress: Progress,
) -> Outcome:
    """Add a machine that also sees each pixel's regions, and pool both machines in those."""
    loading, relieving, draining, cutting, averaging, learning, *pooling = progress.split(
        1, 1, 2, 1, 1, 12, 1, 1
    )
    source = work.load(axes, loading)
    operate = functools.partial(features.edge_relief, axes.axes.inertia)
    relief = local_relief(work, source, operate, features.RELIEF_HALO, relieving)
    basins = basin_graph(work, relief, None, draining)
    counts = [max(int(basins.areas.sum()) // area, 1) for area in _REGION_AREAS]
    cuts = [
        basins.regions(joined)
        for joined in passes_below_cut(work, basins, relief, counts, "volume", cutting)
    ]
    finest, middle = cuts[0][0], cuts[1][0]
    parents = np.zeros((len(cuts), finest.count + 1), np.int32)
    parents[:, cuts[0][1]] = [region_of for _, region_of in cuts]
    areas = np.bincount(cuts[0][1], basins.areas)
    del basins, cuts, relief

    def at_each_level(values: Source, part: Progress) -> list[np.ndarray]:
        return _level_means(*region_means(work, finest.read, finest.count, values, part), parents)

    described = _WithRegions(source, finest, parents, at_each_level(source, averaging))
    by_region = learn_and_predict(work, described, examples, seed, learning)
    # Regions tell most where the examples are spread over the scene. From a few polygons, the
    # second machine mostly learns what happens to surround them.
    sampled = finest.at(examples.rows, examples.cols)
    coverage = np.mean([areas[np.isin(up, up[sampled])].sum() / areas.sum() for up in parents])
    weight = 0.4 + 5.6 * float(coverage) ** 2
    pooled = np.zeros((finest.count + 1, by_pixel.beliefs.count), np.float32)
    for prediction, share, part in zip((by_pixel, by_region), (1, weight), pooling):
        for means, parent in zip(at_each_level(prediction.beliefs, part), parents):
            pooled += means[parent] * (share / len(parents))
    pooled[0] = 0  # Nodata has no say.
    decide = functools.partial(_decide, by_pixel.beliefs, by_region.beliefs, weight, finest, pooled)
    return Outcome(
        functools.partial(_first, decide), functools.partial(_second, decide), middle.read
    )


@dataclass(frozen=True)
class _WithRegions:
    """A source's bands, followed by their means over the pixel's region at each level."""

    source: Source
    finest: Labels
    parents: np.ndarray
    means: Sequence[np.ndarray]

    @property
    def shape(self) -> tuple[int, int]:
        return self.source.shape

    @property
    def count(self) -> int:
        return self.source.count * (1 + len(self.means))

    @property
    def dtype(self) -> np.dtype:
        return self.source.dtype

    def read(self, window: Window) -> Block:
        (values, valid), labels = self.source.read(window), self.finest.read(window)
        levels = [means[parent[labels]] for means, parent in zip(self.means, self.parents)]
        return Block(
            np.moveaxis(np.concatenate([np.moveaxis(values, 0, -1), *levels], axis=2), -1, 0), valid
        )


def _level_means(areas: np.ndarray, means: np.ndarray, parents: np.ndarray) -> list[np.ndarray]:
    """Return the mean spectra of each level's regions, from those of the finest."""
    levels = []
    for parent in parents:
        sizes = np.bincount(parent, areas).clip(1)
        columns = [np.bincount(parent, np.nan_to_num(column) * areas) / sizes for column in means.T]
        levels.append(np.array(columns, np.float32).T.copy())
    return levels


def _regions_window(
    image: Source | None, relief: Source, basins: Labels, window: Window
) -> np.ndarray:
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
    pooled: np.ndarray,
    window: Window,
) -> tuple[np.ndarray, Block]:
    halo = smoothing_halo(_BLUR_SIGMA)
    wide = window.grown(halo)
    beliefs = by_pixel.read(wide).values
    around = np.moveaxis(pooled[finest.read(wide)], -1, 0) + beliefs
    # A pixel's own beliefs let a small object, or a sharp border, stand against its regions.
    own, valid = by_region.read(window)
    total = np.float32(weight / 2) * own + np.float32(0.5) * trim(beliefs, halo)
    for layer, nearby in zip(total, around):
        layer += trim(blur(nearby, _BLUR_SIGMA), halo)
    return (total.argmax(axis=0) + 1) * valid, Block(
        total.max(axis=0) / total.sum(axis=0).clip(1), valid
    )


def _first(decide: Callable[[Window], tuple[np.ndarray, Block]], window: Window) -> np.ndarray:
    return decide(window)[0]


def _second(decide: Callable[[Window], tuple[np.ndarray, Block]], window: Window) -> Block:
    return decide(window)[1]


def _belief_in(beliefs: Source, read_classes: Reader, window: Window) -> Block:
    values, valid = beliefs.read(window)
    chosen = read_classes(window).astype(np.intp).clip(1) - 1
    return Block(np.take_along_axis(values, chosen[None], axis=0) / np.float32(BELIEF_SCALE), valid)
