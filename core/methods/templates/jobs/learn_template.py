"""Learning a template, from inputs to outputs."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from osgeo import ogr

from ....base.errors import check_choice
from ....base.jit import explaining_delays
from ....base.progress import Progress
from ....io.memory.in_memory import Output
from ....io.raster.reader import RasterLike, as_raster
from ....io.vector.features import Features, features_on, files_of
from ....ops.geometry import wkb
from ....ops.geometry.feature import Feature, parts_of
from ....runner.arguments import checked
from ....runner.pool import run_cancellable
from ....runner.steps.marking import MarkedPixels, mark_pixels
from ....runner.steps.spectra import BandNumbers, select_spectra
from ....runner.workspace import Workspace
from ..learning.layouts import KINDS
from ..learning.learner import ExamplePatches, learn
from ..template import Template
from ..template_writer import format_template, write_template
from ._patches import clearest_bands, read_patches, read_sample, read_study_area

_MOST_EXAMPLES = 60
_MOST_COUNTER_EXAMPLES = 150
_TANGENT_REACH = 5


@checked
def learn_template(
    raster: RasterLike,
    examples: Features,
    output: Output,
    *,
    counter_examples: Features | None = None,
    kind: str = KINDS[0],
    bands: BandNumbers | None = None,
    progress: Progress | None = None,
) -> Template:
    """Learn a hit-or-miss template [1]_ from a few examples of an edge or a thin line.

    Rectangles are aligned on the examples, and thresholds on bands, normalised differences and a
    Fisher discriminant are chosen so that the examples fit and little else does. The thresholds are
    absolute, so the template holds for scenes of the same sensor and processing.

    Parameters
    ----------
    raster : path, array, Raster or InMemory
        The image. An array is ``(bands, rows, cols)`` or ``(rows, cols)``.
    examples : path, InMemory or (n, 2) array
        Points or lines, or rows and columns, within 2 pixels of the feature. A polygon stands for
        its outline.
    output : path or InMemory
        The template, as JSON.
    counter_examples : path, InMemory or (n, 2) array, optional
        Likewise, places at which the template should not fit.
    kind : {"auto", "edge", "line"}, optional
        A border between two covers, a strip up to about 25 pixels wide, or whichever the examples
        show more clearly.
    bands : sequence or array of int, optional
        The bands to choose from, counted from 1. By default all spectral ones that hold data are.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    template
        What :func:`hit_or_miss` and :func:`coastline` take. Its attributes are not public.

    Raises
    ------
    InputError
        If the input cannot be used. The message names the cause and the remedy.

    References
    ----------
    .. [1] J. Weber and S. Lefèvre, "A multivariate Hit-or-Miss Transform for conjoint spatial and
           spectral template matching", 2008.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> image = np.random.default_rng(0).normal(100, 2, (2, 80, 80))
    >>> image[1, :, 40:] += 50
    >>> template = core.learn_template(image, [(25, 40), (40, 40), (55, 40)], core.InMemory())
    >>> fit = core.InMemory()
    >>> count = core.hit_or_miss(image, template, core.InMemory(), fit=fit)
    >>> np.unique(fit.array.nonzero()[1]).tolist()  # The columns along the edge.
    [37, 38, 39, 40]
    """
    raster, progress = as_raster(raster), progress or Progress()
    check_choice("kind", kind, KINDS)
    grid = raster.grid
    steps = progress.steps(
        choosing=1, marking=1, marking_counter_examples=1, sampling=1, reading=1, learning=9
    )
    inputs = [*raster.files, *files_of(examples, counter_examples)]
    with Workspace(inputs) as work, explaining_delays(progress):
        staged = work.output(output)
        offered = select_spectra(work, raster, bands, steps.choosing)
        features = [_outline(feature) for feature in features_on(examples, grid)]
        all_marks = mark_pixels(work, features, grid, offered, "examples", steps.marking)
        marks = _thinned(all_marks, _MOST_EXAMPLES)
        source = clearest_bands(offered, marks.rows, marks.cols, progress)
        counters, counter_patches = MarkedPixels.none(), None
        if counter_examples is not None:
            others = features_on(counter_examples, grid)
            counters = mark_pixels(
                work, others, grid, source, "counter-examples", steps.marking_counter_examples
            )
            counters = _thinned(counters, _MOST_COUNTER_EXAMPLES)
            counter_patches = read_patches(source, counters.rows, counters.cols)
        patches = read_patches(source, marks.rows, marks.cols)
        given = ExamplePatches(patches, _normals(marks, all_marks), counter_patches)
        scene = read_sample(source, steps.sampling)
        right, wrong = (np.column_stack([own.cols, own.rows]) for own in (marks, counters))
        area = read_study_area(source, right, wrong, steps.reading)
        learnt = run_cancellable(lambda: learn(given, scene, area, kind), steps.learning)
        origin = f"Learnt on {raster.name}."
        template = replace(learnt.template, description=origin)
        write_template(template, staged)
    progress.info(format_template(template))
    summary = f"The template fits at {learnt.found.sum()} of {len(learnt.found)} example pixels."
    if learnt.found.mean() >= 0.8:
        progress.info(summary)
    else:
        progress.warn(
            f"{summary} Check that all lie on one kind of feature, clear of nodata and the "
            "raster's edge, or learn one template for each kind."
        )
    if learnt.mistaken.any():
        progress.warn(
            f"It also fits at {learnt.mistaken.sum()} of {len(counters.rows)} counter-example "
            "pixels, which look like the examples in these bands."
        )
    return template


def _outline(feature: Feature) -> Feature:
    """Return a polygon's rings as lines, and any other feature as it is."""
    parts = parts_of(feature)
    if not any(part.dimension == 2 for part in parts):
        return feature
    lines = ogr.Geometry(ogr.wkbMultiLineString)
    for path in (path for part in parts for path in part.paths):
        lines.AddGeometry(ogr.CreateGeometryFromWkb(wkb.line(path)))
    return feature._replace(wkb=bytes(lines.ExportToWkb()))


def _thinned(marks: MarkedPixels, most: int) -> MarkedPixels:
    """Keep a few marks, evenly within each feature, so that no long line crowds out a point."""
    if len(marks.rows) <= most:
        return marks
    _, owner, sizes = np.unique(marks.owners, return_inverse=True, return_counts=True)
    quotas = np.minimum(sizes, np.maximum(1, most * sizes / sizes.sum()))
    shares = np.cumsum((quotas / sizes)[owner])
    return marks.where(
        np.unique(np.searchsorted(shares, (np.arange(most) + 0.5) * shares[-1] / most))
    )


def _normals(marks: MarkedPixels, all_marks: MarkedPixels) -> np.ndarray:
    """Return the direction across each mark's line in degrees, or NaN for a point or a corner."""
    normals = np.full(len(marks.rows), np.nan)
    for index, (row, col, owner) in enumerate(zip(*marks)):
        own = all_marks.where(all_marks.owners == owner)
        offsets = np.array([own.cols - col, row - own.rows], float)
        near = offsets[:, np.hypot(*offsets) <= _TANGENT_REACH]
        if near.shape[1] > _TANGENT_REACH:
            (across, along), axes = np.linalg.eigh(np.cov(near))
            if along > 6 * across:
                normals[index] = math.degrees(math.atan2(axes[1, 0], axes[0, 0]))
    return normals
