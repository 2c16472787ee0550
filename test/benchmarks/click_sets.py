"""The labelled objects that clicks are scored on.

Of the sets that the weights are fitted on, every second object is held out. The *unseen* sets took
no part in the fit or the design.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..support.files import DATA, read_raster
from .scores import OBJECT, field_ids, largest_object, sampled_fields

# The sets whose mean is the click score.
SCORED = ("Burns", "Floods", "Water", "Fields", "Roads")
TILE_SETS = {
    "Burns": "burns_california/*",
    "Floods": "floods_ombria/*",
    "Water": "water_hls/*",
    "Roads": "roads_aerial/*",
    "Radar floods": "floods_sen1/*_radar",
}
SMALL_KINDS = ("buildings", "cars", "crowns", "planes", "ships", "tanks")
UNSEEN_ROADS = ("roads_massachusetts/*", "roads_vegas/*")


class Labelled(NamedTuple):
    """An image as a path or an array, an object's mask, and the mask of the pixels that count."""

    group: str
    image: object
    truth: np.ndarray
    scored: np.ndarray
    is_held_out: bool = False


def pairs(*patterns):
    """Yield the path of each image that fits a pattern, and its labels."""
    for pattern in patterns:
        for path in sorted(DATA.glob(f"{pattern}_image.tif")):
            yield path, read_raster(path.with_name(path.name.replace("_image", "_truth")))


def objects_among(group, scenes, count=20):
    """Yield some of the numbered objects of each scene. Every second one is held out."""
    for path, labels in scenes:
        for index, truth in enumerate(sampled_fields(labels, count)):
            yield Labelled(group, path, truth, np.ones_like(truth), index % 2 == 1)


def fields_and_buildings(pairs=pairs):
    """Yield the objects that share their scenes, which `pairs` finds."""
    yield from objects_among("Fields", pairs("fields_denmark/*", "fields_germany/*"))
    for path, labels in pairs("zurich_quickbird/*"):
        yield from objects_among("Buildings", [(path, ndimage.label(labels == OBJECT)[0])])


def small_objects(kind, count, pairs=pairs):
    """Yield about `count` objects of 30 pixels or more, evenly from the scenes of one kind."""
    scenes = list(pairs(f"objects_{kind}/*"))
    for path, labels in scenes:
        ids = field_ids(labels, 30)
        for id_ in np.unique(ids[np.linspace(0, len(ids) - 1, count // len(scenes)).astype(int)]):
            yield Labelled(kind, path, labels == id_, np.ones(labels.shape, bool))


def in_window(one, side, shift=(0, 0)):
    """Return an object in a square that is cut round its middle, or round a place beside that."""
    middle = np.argwhere(one.truth).mean(axis=0) + shift
    window = tuple(slice(max(int(at) - side // 2, 0), int(at) + side // 2) for at in middle)
    image = read_raster(one.image).reshape(-1, *one.truth.shape)[(..., *window)].copy()
    return one._replace(image=image, truth=one.truth[window], scored=one.scored[window])


def labelled_objects():
    for group, pattern in TILE_SETS.items():
        for index, (path, labels) in enumerate(pairs(pattern)):
            yield Labelled(group, path, *largest_object(labels), index % 2 == 1)
    yield from fields_and_buildings()


def unseen_objects():
    for path in sorted(DATA.glob("change_burns/*_after.tif")):
        if not path.name.startswith(("10TH", "5_INCIDENT")):  # Also in `burns_california`.
            labels = read_raster(path.with_name(path.name.replace("_after", "_truth")))
            yield Labelled("Burns", path, *largest_object(labels))
    for path, labels in pairs(*UNSEEN_ROADS):
        yield Labelled("Roads", path, *largest_object(labels))
    yield from objects_among("Fields", pairs("fields_australia/*", "fields_pivots/*"), 3)
