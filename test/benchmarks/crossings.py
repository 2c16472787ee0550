"""What Propose takes a stroke for where it finds no shore: which kind of feature, and where."""

import numpy as np
from scipy import ndimage
from skimage.morphology import skeletonize

from morphospec.core.base.progress import Progress
from morphospec.core.io.raster.reader import Raster
from morphospec.core.methods.templates.jobs.proposal import Stroke

from ..support.files import DATA
from .click_sets import pairs
from .measure import has_data, table
from .templates import HALF_A_STREET, motorway

# The method was developed on other strokes, across every other tile and the motorway's west.
SEED, STROKES = 1, 100
WEST_OF_THE_MOTORWAY = 255


def run(folder):
    if not has_data("Strokes across inland features"):
        return
    rows = []
    for name, kind, tolerance, reach, scenes in features():
        row = [name]
        for half in (scenes[::2], scenes[1::2]):
            random, count = np.random.default_rng(SEED), -(-STROKES // len(half))
            trials = [
                judged(Raster(image), ends, position, kind, tolerance)
                for image, truth in half
                for ends, position in strokes_across(truth, reach, count, random)
            ]
            either, asked, middle = np.mean(trials, axis=0).tolist()
            row += [either, asked]
        rows.append([*row, middle])
    header = ["Either", "Its kind chosen", "Either, held out", "Its kind, held out", "Baseline"]
    table("The share of strokes whose feature is found", ["Feature", *header], rows)


def features():
    """Yield a name, a kind, the tolerance and a stroke's reach in pixels, and images with masks."""
    raleigh, road = DATA / "nc_landsat7/image.tif", motorway()
    is_west = np.arange(road.shape[1]) <= WEST_OF_THE_MOTORWAY
    halves = [(raleigh, road & half) for half in (is_west, ~is_west)]
    yield "A motorway at Raleigh", "line", 2, (6, 20), halves
    streets = [(image, skeletonize(labels == 2)) for image, labels in pairs("roads_aerial/*")]
    yield "Aerial streets", "line", HALF_A_STREET, (25, 50), streets
    rivers = [(image, narrow_middles(labels == 2)) for image, labels in pairs("water_hls/*")]
    yield "Narrow waters", "line", 3, (8, 20), rivers
    for name, pattern in (
        ("Banks", "water_hls/*"),
        ("Edges of floods", "floods_ombria/*"),
        ("Edges of burns", "burns_california/*"),
    ):
        edges = [(im, (own == 2) & ndimage.binary_dilation(own == 1)) for im, own in pairs(pattern)]
        yield name, "edge", 3, (6, 20), edges


def narrow_middles(mask):
    depths = ndimage.distance_transform_edt(mask)
    return skeletonize(mask) & (ndimage.maximum_filter(depths, 9) <= 4)


def strokes_across(truth, reach, count, random):
    """Yield the ends (x, y) of strokes that cross a straight part once, and where they do."""
    pixels, near_truth = np.argwhere(truth), ndimage.binary_dilation(truth)
    for centre in random.permutation(pixels)[: 30 * count]:
        near = pixels[np.hypot(*(pixels - centre).T) <= reach[0]]
        if len(near) < reach[0]:
            continue
        _, spreads, axes = np.linalg.svd(near - near.mean(axis=0), full_matrices=False)
        angle = np.arctan2(*axes[1]) + np.radians(random.uniform(-25, 25) + random.choice((0, 180)))
        before, after = random.integers(reach[0], reach[1] + 1, 2)
        steps = np.arange(-before, after + 1)
        points = centre + 0.5 + np.outer(steps, (np.sin(angle), np.cos(angle)))
        if spreads[1] > 0.3 * spreads[0] or (points < 0).any() or (points >= truth.shape).any():
            continue
        if count and not near_truth[tuple(points.astype(int).T)][np.abs(steps) > 4].any():
            count -= 1
            yield points[[0, -1], ::-1], before


def judged(raster, ends, position, kind, tolerance):
    """Say if the feature is found with either kind, with its own, and at the stroke's middle."""
    stroke = Stroke(raster, *ends, Progress())
    guesses = stroke.crossing("auto"), stroke.crossing(kind), (len(stroke.pixels) // 2, kind)
    return [found == kind and abs(index - position) <= tolerance for index, found in guesses]
