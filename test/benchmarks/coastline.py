"""The coastline's score on labelled tiles, beside thresholding and Bagli and Soille's."""

from functools import partial
from itertools import product

import numpy as np
from scipy import ndimage

from morphospec.core import coastline

from ..support.coasts import coast_score, land_edge
from ..support.files import DATA, read_raster
from .bagli import bagli_coastline
from .measure import has_data, table
from .scores import click_scores
from .thresholding import ndwi, thresholded_sea

TILES = DATA / "coast_china_landsat8"
# The shares of the rise from sea to land that Bagli and Soille's seeds may be tuned to.
SEED_LEVELS = [(s, g) for s in (0.05, 0.1, 0.15, 0.25) for g in (0.2, 0.3, 0.4, 0.5) if s < g]
# The settings that each kind of thresholding may choose from.
_LARGE = {"least_share": (0.005, 0.02, 0.05, 0.1)}
_OPENED = {**_LARGE, "radius": (3, 5, 7, 9, 12)}
_CLEANED = {**_OPENED, "least_island": (50, 200, 1000, 5000)}
THRESHOLDINGS = {
    "NDWI above Otsu's threshold": ("ndwi", {}),
    "Only large water on the border": ("ndwi", _LARGE),
    "After an opening": ("ndwi", _OPENED),
    "And without islets": ("ndwi", _CLEANED),
    "The same, on NIR in place of NDWI": ("nir", _CLEANED),
}


def labelled(folder):
    for path in sorted(folder.glob("*_image.tif")):
        yield path, read_raster(str(path).replace("_image", "_land")) > 0


def land_of(path, folder, trace=coastline, **options):
    trace(path, folder / "lines.gpkg", sea=folder / "sea.tif", **options)
    return read_raster(folder / "sea.tif") != 1


def clicked_scores(folder, path, land):
    """Return the score after each click of a user who corrects the worst error."""
    found = []

    def segment(sea, ashore):
        ours = land_of(path, folder, sea_samples=sea or None, land_samples=ashore or None)
        found.append(coast_score(ours, land))
        return ~ours

    click_scores(segment, ~land, np.ones_like(land))
    return found + found[-1:] * (10 - len(found))


def scores(folder):
    def mean_score(**options):
        tiles = labelled(TILES)
        return float(
            np.mean([coast_score(land_of(p, folder, **options), land) for p, land in tiles])
        )

    yield "Ours", mean_score(), ""
    clicked = np.mean([clicked_scores(folder, *tile) for tile in labelled(TILES)], axis=0)
    for count in (3, 10):
        yield f"Ours, {count} corrective clicks", float(clicked[count - 1]), ""

    def bagli(**steps):
        return mean_score(trace=bagli_coastline, **steps)

    finished = partial(bagli, unmixed=True, generalised=True)
    yield "Bagli, whole pixels", bagli(), ""
    yield "Bagli, unmixed", bagli(unmixed=True), ""
    yield "Bagli, generalised and unmixed", finished(), ""
    score, levels = max((finished(seeds=pair), pair) for pair in SEED_LEVELS)
    yield "The same, with tuned seeds", score, "sea up to {}, land from {}".format(*levels)


def threshold_scores():
    """Yield each kind of thresholding with its one best setting for all the tiles."""
    tiles = []
    for path, land in labelled(TILES):
        _, green, _, nir = np.float32(read_raster(path))
        tiles.append(({"ndwi": ndwi(green, nir), "nir": -nir}, land))
    for name, (index, choices) in THRESHOLDINGS.items():

        def mean_score(setting):
            seas = ((thresholded_sea(indices[index], **setting), land) for indices, land in tiles)
            return np.mean([coast_score(~sea, land) for sea, land in seas])

        settings = [dict(zip(choices, values)) for values in product(*choices.values())]
        means = [mean_score(setting) for setting in settings]
        best = settings[np.argmax(means)]
        words = (f"{key.replace('_', ' ')} {value}" for key, value in best.items())
        yield name, max(means), ", ".join(words)


def invented(folder):
    for path, truth in labelled(TILES / "little_or_no_coast"):
        edge, true_edge = land_edge(land_of(path, folder)), land_edge(truth)
        far = ndimage.distance_transform_edt(~true_edge) > 10 if true_edge.any() else True
        yield path.stem.removesuffix("_image"), true_edge.sum(), edge.sum(), (edge & far).sum()


def run(folder):
    if not has_data("The coast score"):
        return
    table(
        "Coast score on the 23 labelled tiles",
        ["Method", "Score", "Best setting"],
        [*scores(folder), *threshold_scores()],
    )
    table(
        "Tiles with little or no coast; edge pixels",
        ["Tile", "Labelled", "Found", "Found over 10 pixels from a labelled one"],
        invented(folder),
    )
