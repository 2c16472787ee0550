"""The coastline on sites that its trees never saw, beside a threshold; and its warnings there."""

import numpy as np
from scipy import ndimage

from morphospec.core.methods.coast.options import DOUBTFUL

from ..fitting import coast_scenes
from ..support.coasts import coast_score, land_edge
from ..support.files import DATA, read_raster
from . import coast_trials as trials
from .click_sets import pairs
from .coast_series import GUIDE, HEADER
from .coastline import labelled
from .fusion import largest
from .measure import has_data, table
from .thresholding import ndwi, thresholded_sea

# The best setting on the 23 tiles, as the run `coastline` finds it.
THRESHOLDING = {"least_share": 0.02, "radius": 7, "least_island": 200}
# A tile with a lower score is wrong. A warning names an error if it is within so many pixels.
RIGHT, NEAR = 0.85, 30


def tile_scores(folder, is_left_out):
    results = trials.tiles(folder, is_left_out)
    return float(np.mean([coast_score(result.sea != 1, land) for result, land in results]))


def thresholded_tiles(folder):
    seas = (
        (thresholded_sea(-np.float32(read_raster(path)[3]), **THRESHOLDING), land)
        for path, land in labelled(DATA / folder)
    )
    return float(np.mean([coast_score(~sea, land) for sea, land in seas]))


def probes_right(has_swir, is_left_out):
    return sum(is_right.sum() for *_, is_right in trials.probes(has_swir, is_left_out))


def thresholded_probes(has_swir):
    count = 0
    for path, at, is_sea in trials.probed_scenes(has_swir):
        bands = np.float32(read_raster(path))
        # Bonny has green, red and NIR; the others start with blue.
        index = ndwi(bands[int(len(bands) > 3)], bands[-1 if has_swir else 3])
        count += (largest(thresholded_sea(index))[at] == is_sea).sum()
    return count


def inland_scores():
    """Yield the coast scores of the largest water of unseen tiles, from a sample in its middle."""
    for path, labels in pairs("water_hls/*"):
        if coast_scenes.fold_of(f"water_hls/{path.name}") is None:
            water, bands = largest(labels == 2), np.float32(read_raster(path))
            click = np.unravel_index(ndimage.distance_transform_edt(water).argmax(), water.shape)
            ours = trials.traced(path, sea_samples=[click]).sea == 1
            parts = [ndimage.label(sea)[0] for sea in (ours, thresholded_sea(ndwi(*bands[[2, 5]])))]
            yield [coast_score((own != own[click]) | (own == 0), ~water) for own in parts]


def accuracy_rows():
    check, fitted = "coast_china_check", "coast_china_landsat8"
    ours = tile_scores(check, False)
    yield "Coast score, 11 Chinese tiles that no fit reads", ours, ours, thresholded_tiles(check)
    yield (
        "Coast score, the 23 Chinese tiles",
        *(tile_scores(fitted, is_left_out) for is_left_out in (True, False)),
        thresholded_tiles(fitted),
    )
    for name, has_swir in (("Right, of 73 probes", True), ("Right, of 51 without SWIR", False)):
        ours = (probes_right(has_swir, is_left_out) for is_left_out in (True, False))
        yield name, *ours, thresholded_probes(has_swir)
    ours, threshold = np.mean(list(inland_scores()), axis=0).tolist()
    yield "Coast score, 12 tiles of inland water that no fit reads", ours, ours, threshold


def errors_of_tiles():
    """Yield each unseen tile's result, and the pixels at which it is wrong; none if it is right."""
    for folder in ("coast_china_check", "coast_china_landsat8"):
        for result, land in trials.tiles(folder, True):
            ours, theirs = land_edge(result.sea != 1), land_edge(land)
            far = [ndimage.distance_transform_edt(~edge) > 3 for edge in (ours, theirs)]
            is_wrong = coast_score(result.sea != 1, land) < RIGHT
            yield result, np.argwhere(is_wrong & ((ours & far[1]) | (theirs & far[0])))


def errors_of_probes():
    for has_swir in (True, False):
        for result, at, is_right in trials.probes(has_swir, True):
            yield result, np.column_stack(at)[~is_right]


def warning_rows():
    for name, scenes in (("Chinese tiles", errors_of_tiles()), ("Probed", errors_of_probes())):
        kinds = []
        for result, errors in scenes:
            gaps = np.linalg.norm(result.places[:, None] - errors, axis=-1)
            kinds.append((len(errors) > 0, len(result.places) > 0, (gaps <= NEAR).any()))
        is_wrong, is_warned, is_named = np.transpose(kinds)
        counts = is_wrong, is_wrong & is_warned, is_named, ~is_wrong, ~is_wrong & is_warned
        yield name, *(int(own.sum()) for own in counts)


def confidence_rows():
    """Yield the shares of the unseen tiles' lines, and how much of each is on the labelled edge."""
    vertices = []
    for folder in ("coast_china_check", "coast_china_landsat8"):
        for result, land in trials.tiles(folder, True):
            away = ndimage.distance_transform_edt(~land_edge(land))
            for line, confidence in zip(result.pixels, result.confidences):
                rows, cols = line.round().astype(int).clip(0, len(land) - 1).T
                vertices += [(confidence, own <= 3) for own in away[rows, cols]]
    confidences, is_right = np.transpose(vertices)
    for name, own in (("Doubtful", confidences < DOUBTFUL), ("Other", confidences >= DOUBTFUL)):
        yield name, *(float(row.mean()) for row in (own, confidences[own], is_right[own]))


def run(folder):
    if not has_data("Unseen coasts"):
        return
    table("Accuracy", ["Set", "Site left out", "As shipped", "A threshold"], accuracy_rows())
    series = {
        "All five bands": {},
        "No SWIR": {"bands": [1, 2, 3, 4]},
        "RGB only, with the guide": {"bands": [1, 2, 3], "guide": GUIDE},
    }
    rows = ((name, *trials.narrabeen(True, **options)) for name, options in series.items())
    table("Narrabeen, left out of the fit", ["Bands", *HEADER], rows)
    header = ["Scenes", "Wrong", "A warning names a place", "At the error", "Right", "Warned too"]
    table("Warnings, with each site left out", header, warning_rows())
    table("Confidence", ["Stretches", "Share", "Mean confidence", "Right"], confidence_rows())
