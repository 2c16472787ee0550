"""The labelled objects that clicks are scored on. Every second one of a set is held out."""

import functools
import runpy
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..support.files import DATA, read_raster

SCORED = ("Burns", "Floods", "Water", "Fields", "Roads")
_TILE_SETS = {
    "Burns": "burns_california/*",
    "Floods": "floods_ombria/*",
    "Water": "water_hls/*",
    "Roads": "roads_aerial/*",
    "Radar floods": "floods_sen1/*_radar",
}


class Labelled(NamedTuple):
    group: str
    index: int
    image: object
    truth: np.ndarray
    scored: np.ndarray

    @property
    def is_held_out(self):
        return self.index % 2 == 1


@functools.cache
def scoring(name):
    """Return one of the functions that define the scores."""
    return runpy.run_path(str(DATA.parent / "scoring.py"))[name]


def pairs(pattern):
    """Yield each image that fits a pattern, and its labels."""
    for path in sorted(DATA.glob(f"{pattern}_image.tif")):
        yield path, read_raster(str(path).replace("_image", "_truth"))


def field_scenes():
    return [*pairs("fields_denmark/*"), *pairs("fields_germany/*")]


def backdrops():
    """Yield real ground to paint lines on, from tiles that are not held out."""
    for pattern in ("burns_california/*", "floods_ombria/*", "water_hls/*", "fields_usa/*"):
        yield from (read_raster(path)[:, :256, :256] for path, _ in list(pairs(pattern))[:16:2])


def labelled_objects():
    for group, pattern in _TILE_SETS.items():
        for index, (path, labels) in enumerate(pairs(pattern)):
            yield Labelled(group, index, path, *scoring("largest_object")(labels))
    buildings = [
        (path, ndimage.label(labels == 2)[0]) for path, labels in pairs("zurich_quickbird/*")
    ]
    for group, scenes in (("Fields", field_scenes()), ("Buildings", buildings)):
        found = [(path, *one) for path, labels in scenes for one in scoring("some_fields")(labels)]
        yield from (Labelled(group, index, *one) for index, one in enumerate(found))
