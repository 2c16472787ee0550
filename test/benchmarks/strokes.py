"""The designer's Propose, from random strokes across real coasts."""

import time

import numpy as np
from scipy import ndimage

from morphospec import core
from morphospec.core.base.progress import Progress
from morphospec.core.io.raster.reader import Raster
from morphospec.core.methods.coast.jobs.proposal import propose_template

from ..support import borders, coasts
from ..support.files import DATA, read_raster
from .measure import has_data, table

TOLERANCE = 3
# A template traces a coast if the line has this F-score.
TRACED = 0.7
QUIET = Progress(on_warning=lambda message: None)
# The method was developed on seed 0, every other tile and the first list of scenes.
SEED = 1
TUNING_SCENES = (
    "coast_olinda_landsat7/image.tif",
    "coast_australia/narrabeen_sentinel2_2022-01-14.tif",
    "coast_australia/byron_landsat8_2019-03-11.tif",
    "coast_hard/fiji.tif",
)
OTHER_SCENES = (
    "coast_australia/newcastle_landsat8_2019-03-11.tif",
    "coast_australia/sawtell_landsat8_2019-03-11.tif",
    "coast_swed_sentinel2/image.tif",
    "coast_hard/aberystwyth.tif",
)


def run(folder):
    if not has_data("Strokes across real coasts"):
        return
    tiles = sorted((DATA / "coast_china_landsat8").glob("*_image.tif"))
    sets = {
        "4 scenes, tuned on": ([DATA / name for name in TUNING_SCENES], 10),
        "4 scenes, held out": ([DATA / name for name in OTHER_SCENES], 10),
        "12 Chinese tiles, tuned on": (tiles[::2], 4),
        "11 Chinese tiles, held out": (tiles[1::2], 4),
    }
    rows = []
    for name, (images, count) in sets.items():
        trials = np.array([trial for image in images for trial in try_strokes(image, count, SEED)])
        is_shore, matches, seconds, *lines = trials.T
        shares = [(own >= TRACED).mean() for own in lines]
        rows.append(
            [name, len(trials), is_shore.mean(), *shares, matches.mean(), np.median(seconds)]
        )
    header = ["Traced", "Traced, by the labels", "The same, no template", "The same, a threshold"]
    table(
        "Proposals from random strokes",
        ["Coasts", "Strokes", "Taken for a shore", *header, "F of the matches", "Seconds"],
        rows,
    )


def try_strokes(image, count, seed):
    """Yield for each stroke: is it a shore, the matches' F, the seconds, and the F of four lines.

    The template's line is judged against that with no template, and then against the reference, as
    are the line with no template and that of a threshold.
    """
    raster, (land, sea) = Raster(image), reference(image)
    truth, plain = land & ndimage.binary_dilation(sea), traced_coast(image)
    for start, end in random_strokes(land, sea, count, np.random.default_rng(seed)):
        began = time.perf_counter()
        proposal = propose_template(raster, start, end, QUIET)
        seconds = time.perf_counter() - began
        fit = core.InMemory()
        core.hit_or_miss(image, proposal.template, core.InMemory(), fit=fit, progress=QUIET)
        line = (
            traced_coast(image, proposal.template)
            if proposal.kind != "line"
            else fit.array.filled(0) == 1
        )
        lines = line, plain, thresholded_coast(image, proposal, land | sea)
        scores = [f_score(line, plain), *(f_score(own, truth) for own in lines)]
        yield proposal.kind == "shore", f_score(fit.array.filled(0) == 1, truth), seconds, *scores


def reference(image):
    """Return land and sea: a tile's labels, or else what `coastline` finds with no template."""
    if image.name.endswith("_image.tif"):
        land = read_raster(str(image).replace("_image", "_land")) == 1
        return land, ~land
    sea = sea_of(image)
    return sea == 0, sea == 1


def sea_of(image, template=None):
    sea = core.InMemory()
    core.coastline(image, core.InMemory(), sea=sea, template=template, progress=QUIET)
    return sea.array.filled(255)


def traced_coast(image, template=None):
    sea = sea_of(image, template)
    return (sea == 0) & ndimage.binary_dilation(sea == 1)


def thresholded_coast(image, proposal, valid):
    """Cut the band with the greatest step halfway, and outline the largest dark area."""
    halves = np.split(np.array([*proposal.profiles.values()]), [max(proposal.position, 1)], axis=1)
    one, other = (np.nanmedian(half, axis=1) for half in halves)
    best = np.argmax(abs(one - other) / (abs(one) + abs(other)))
    band = read_raster(image)[[*proposal.profiles][best] - 1]
    parts, _ = ndimage.label(ndimage.binary_opening(valid & (band < (one + other)[best] / 2)))
    sizes = np.bincount(parts.ravel(), minlength=2)
    sea = ndimage.binary_fill_holes(parts == 1 + sizes[1:].argmax())
    return valid & coasts.land_edge(~sea)


def f_score(found, truth):
    recall, precision = borders.recall_and_precision(found, truth, TOLERANCE)
    return 2 * recall * precision / (recall + precision) if recall else 0.0


def random_strokes(land, sea, count, random):
    """Yield ends (x, y) of strokes that cross the coast once, within 30 degrees of square.

    Each reaches 6 to 20 pixels to either side, and runs either way.
    """
    down, right = np.gradient(ndimage.gaussian_filter(land * 1.0, 3))
    shore = np.argwhere((land & ndimage.binary_dilation(sea))[8:-8, 8:-8]) + 8
    while count:
        row, col = random.choice(shore)
        angle = np.arctan2(down[row, col], right[row, col]) + np.radians(random.uniform(-30, 30))
        steps = np.arange(-random.integers(6, 21), random.integers(6, 21) + 1)
        points = np.add((col + 0.5, row + 0.5), np.outer(steps, (np.cos(angle), np.sin(angle))))
        if (points < 0).any() or (points >= land.shape[::-1]).any():
            continue
        cols, rows = points.astype(int).T
        if sea[rows, cols][steps < -1].all() and land[rows, cols][steps > 1].all():
            count -= 1
            yield points[[0, -1]][:: random.choice((1, -1))]
