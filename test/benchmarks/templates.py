"""Learnt templates against planted and real features, and the designer's preview time."""

import time
from dataclasses import replace

import numpy as np
from qgis.core import QgsPointXY
from scipy import ndimage
from skimage.draw import line
from skimage.morphology import skeletonize

from morphospec import core
from morphospec.core.methods.templates.template_file import as_template

from ..support import borders, coasts
from ..support.designer_rig import Rig
from ..support.files import DATA, read_raster, to_map, write_raster
from .measure import has_data, large_scene, table

# The method was developed on lower seeds.
SEEDS = range(200, 220)
# In pixels of `roads_aerial`: a fit this near a street's middle is on the street.
HALF_A_STREET = 12
# Interstate 40 in nc_landsat7, as (column, row): model-labelled from the image.
MOTORWAY = [
    *((88, 13), (82, 35), (73, 52), (63, 70), (61, 92), (65, 106), (80, 124), (93, 136)),
    *((106, 155), (112, 174), (123, 187), (145, 190), (172, 202), (195, 211), (220, 211)),
    *((255, 206), (290, 197), (318, 189), (340, 191), (360, 199), (378, 207), (400, 203)),
    *((420, 203), (442, 207), (464, 205)),
]


def run(folder):
    planted(folder)
    if has_data("Real features"):
        real(folder)
    preview(folder)


def planted(folder):
    cases = {
        f"Border, noise {n}": lambda s, n=n: borders.planted_border(s, n) for n in (10, 25, 40)
    }
    cases["Road 3 wide, noise 12"] = borders.planted_road
    rows = []
    for name, make in cases.items():
        scores = []
        for seed in SEEDS:
            values, truth = make(seed)
            image = write_raster(folder / "image.tif", values)
            _, fit = borders.learn_and_match(folder, image, borders.clicks(truth, seed))
            direction = borders.worst_direction(fit, truth) if "Border" in name else np.nan
            chance = chance_precision(truth, 2)
            scores.append([*borders.recall_and_precision(fit, truth), direction, chance])
        means, worst = np.mean(scores, axis=0), np.min(scores, axis=0)
        directions = "" if np.isnan(worst[2]) else worst[2]
        rows.append([name, *means[:2], *worst[:2], directions, means[3]])
    header = ["Recall", "Precision", "Least recall", "Least precision", "Least in a direction"]
    table("From 10 points, within 2 pixels", ["Feature", *header, "Chance precision"], rows)


def chance_precision(truth, tolerance):
    """Return the precision of marking every pixel, or random ones."""
    return borders.recall_and_precision(np.ones_like(truth), truth, tolerance)[1]


def motorway():
    road = np.zeros(read_raster(DATA / "nc_landsat7/image.tif").shape[1:], bool)
    for start, end in zip(MOTORWAY, MOTORWAY[1:]):
        road[line(*start[::-1], *end[::-1])] = True
    return road


def real(folder):
    olinda, raleigh = (
        DATA / name / "image.tif" for name in ("coast_olinda_landsat7", "nc_landsat7")
    )
    core.coastline(olinda, folder / "coast.gpkg", sea=folder / "sea.tif")
    tiles = [
        (image, coasts.land_edge(read_raster(str(image).replace("_image", "_land")) == 1), 3)
        for image in sorted((DATA / "coast_china_landsat8").glob("*_image.tif"))
    ]
    streets = [
        (
            image,
            skeletonize(read_raster(str(image).replace("_image", "_truth")) == 2),
            HALF_A_STREET,
        )
        for image in sorted((DATA / "roads_aerial").glob("*_image.tif"))
    ]
    sets = {
        "12 Chinese tiles, tuned on": (tiles[::2], 2),
        "11 Chinese tiles, held out": (tiles[1::2], 2),
        "Olinda's coast": (
            [(olinda, coasts.land_edge(read_raster(folder / "sea.tif") == 0), 2)],
            5,
        ),
        "A motorway at Raleigh": ([(raleigh, motorway(), 2)], 5),
        "12 aerial tiles of streets": (streets, 1),
    }
    rows = []
    for name, (scenes, draws) in sets.items():
        trials = [scores(folder, *scene, seed) for scene in scenes for seed in SEEDS[:draws]]
        rows.append([name, *np.mean(trials, axis=0).tolist()])
    header = ["Recall", "Precision", "F"]
    table(
        "From 10 random points, then with 10 counter-examples on wrong fits; means",
        ["Feature", *header, *(f"{title}, countered" for title in header), "F of all pixels"],
        rows,
    )


def scores(folder, image, truth, tolerance, seed):
    """Return recall, precision and F, then those with counter-examples, and F by chance."""

    def judged(fit):
        recall, precision = borders.recall_and_precision(fit, truth, tolerance)
        return recall, precision, 2 * recall * precision / (recall + precision or 1)

    examples = borders.clicks(truth, seed, error=0)
    fit = countered = borders.learn_and_match(folder, image, examples)[1]
    wrong = fit & ~ndimage.binary_dilation(truth, iterations=max(6, 2 * tolerance))
    if wrong[8:-8, 8:-8].sum() >= 10:
        counter_examples = borders.clicks(wrong, seed, error=0)
        _, countered = borders.learn_and_match(folder, image, examples, counter_examples)
    return *judged(fit), *judged(countered), judged(np.ones_like(truth))[2]


def preview(folder):
    names, options = ("red", "green", "blue", "nir"), ["TILED=YES", "COMPRESS=DEFLATE"]
    values, road = borders.planted_road(0)
    learnt, _ = borders.learn_and_match(
        folder, write_raster(folder / "image.tif", values), borders.clicks(road, 0)
    )
    level = {"band": 4, "threshold": 3000}
    learnt = replace(learnt, elements=tuple(replace(e, **level) for e in learnt.elements))
    rig = Rig(
        write_raster(folder / "big.tif", large_scene(4096), names=names, options=options),
        (1004, 1004),
    )
    rig.canvas.zoomByFactor(1002 * 10 / rig.canvas.extent().height())

    def until_painted(change):
        times = []
        for step in range(7):
            start = np.array([time.perf_counter(), time.process_time()])
            change(step)
            shown = rig.settle()
            rig.canvas.viewport().repaint()
            times.append([time.perf_counter(), time.process_time()] - start)
        assert shown.fit.size >= 1_000_000, shown.window
        clock, processor = np.median(times, axis=0).tolist()
        return clock, processor

    def pan(step):
        rig.canvas.setCenter(
            QgsPointXY(*to_map([400 * step + 600, 1000 + 2000 * (step % 2)]).tolist())
        )

    rig.canvas.freeze()  # QGIS's own drawing of the image is not ours to time.
    rows = []
    templates = {"hard-cliff": as_template("hard-cliff"), "dunes": as_template("dunes")}
    for name, template in {**templates, "A learnt line, 32 orientations": learnt}.items():
        rig.document.reset(template)
        rig.settle()
        threshold = rig.document.element.threshold
        edit = until_painted(
            lambda step: rig.document.set_threshold(threshold * (1.01 + step / 100))
        )
        rows.append([name, *edit, *until_painted(pan)])
    rig.close()
    table(
        "Seconds from a change to the painted preview, a million pixels; median of 7",
        ["Template", "After an edit", "CPU", "After a pan to new pixels", "CPU"],
        rows,
    )
