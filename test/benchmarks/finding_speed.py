"""The time of `find_objects` beside OpenCV's template matching, and on a whole tile."""

import functools
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from osgeo import ogr

from morphospec import core
from morphospec.core.methods.finding.polar import TURNS

from ..support.counting import outlines_of
from ..support.files import read_vector, write_raster, write_vector
from .finding_scores import drawn_examples, scenes_of, turned_patches
from .measure import has_data, in_fresh_process, mirrored, table, timed
from .whole_scenes import SIDE

FOUR_BANDS = [0, 1, 2, 1]


def opencv(image, patches):
    """Return the best correlation with one example at any turn, with a thread for each core."""
    import cv2

    match = functools.partial(cv2.matchTemplate, image, method=cv2.TM_CCOEFF_NORMED)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return functools.reduce(np.maximum, pool.map(match, patches))


def beside_opencv():
    for kind, step in (("crowns", 1), ("cars", 1), ("tanks", 1), ("tanks", 2)):
        _, image, labels = scenes_of(kind)[-1]
        image, labels = mirrored(image[FOUR_BANDS, ::step, ::step], 2048), labels[::step, ::step]
        raster, ids = core.Raster(image), drawn_examples(labels, 0)
        examples = outlines_of(labels, ids, raster.grid)
        search = functools.partial(core.find_objects, raster, core.InMemory(), examples=examples)
        seconds, count = timed(search, 2)
        outlined, _ = timed(functools.partial(search, polygons=core.InMemory()), 1)
        pixels = np.moveaxis(image, 0, -1).copy()
        patches = turned_patches(pixels, labels == ids[0], TURNS)
        peer, _ = timed(functools.partial(opencv, pixels, patches), 2)
        across = round(np.sqrt(np.isin(labels, ids).sum() / len(ids)))
        yield kind, across, count, seconds, outlined, peer, seconds / peer


def whole_tile(folder):
    """Repeat one scene of tanks, so that every repeat should have the same finds."""
    _, image, labels = scenes_of("tanks")[-1]
    (rows, cols), repeats = labels.shape, [SIDE // length for length in labels.shape]
    padding = [(0, 0), (0, SIDE - rows), (0, SIDE - cols)]
    path = write_raster(folder / "tile.tif", np.pad(np.uint16(image[FOUR_BANDS]), padding, "wrap"))
    grid = core.Raster(path).grid
    features = outlines_of(labels, drawn_examples(labels, 0), grid)
    wkts = [ogr.CreateGeometryFromWkb(feature.wkb).ExportToWkt() for feature in features]
    options = {"examples": write_vector(folder / "examples.gpkg", wkts)}
    for outputs in ({}, {"polygons": folder / "outlines.gpkg"}):
        output = folder / "points.gpkg"
        seconds, peak = in_fresh_process("find_objects", path, output, **options, **outputs)
        points = [shape.GetPoint_2D() for shape, _ in read_vector(output)]
        x, y = grid.to_pixel(np.array(points)).astype(int).T
        is_whole = (y < repeats[0] * rows) & (x < repeats[1] * cols)
        ids, copies = labels[y % rows, x % cols], y // rows * repeats[1] + x // cols
        pairs = np.column_stack([ids, copies])[is_whole & (ids > 0)]
        tanks, found = (
            (len(np.unique(labels)) - 1) * np.prod(repeats),
            len(np.unique(pairs, axis=0)),
        )
        wrong = tanks - found, len(pairs) - found, int((is_whole & (ids == 0)).sum())
        yield "Outlines too" if outputs else "Points", seconds, round(peak), tanks, *wrong


def run(folder):
    if not has_data("The speed of finding"):
        return
    table(
        f"2048x2048x4: five examples, against OpenCV with one at the same {TURNS} turns",
        ["Kind", "Pixels across", "Finds", "Seconds", "With outlines", "OpenCV", "Ratio"],
        beside_opencv(),
    )
    table(
        f"A tile of {SIDE}x{SIDE}x4 UInt16, file to file",
        ["Outputs", "Seconds", "Peak MB", "Tanks", "Lost", "Doubled", "False"],
        whole_tile(folder),
    )
