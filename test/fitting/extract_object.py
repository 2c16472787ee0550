"""Fit the weights of the click cues, and rewrite their table: `make weights`.

Simulated users click on the tuning objects with the present weights. The new ones make the patches
that would have helped most the likeliest, by a softmax regression. That is repeated, since other
weights lead to other clicks, and the rounds' mean is steadier than any one of them. No held-out
object is seen.
"""

import collections
import json
import multiprocessing
import sys
from typing import NamedTuple
from unittest import mock

import numpy as np
from scipy import ndimage
from scipy.optimize import minimize
from skimage.transform import downscale_local_mean, rotate

from morphospec.core.base.weights import FOLDER, load_weights
from morphospec.core.methods.objects import vote
from morphospec.core.methods.objects.cues import TYPICAL_LOG_AREA
from morphospec.core.methods.objects.jobs import _patch_finder

from ..benchmarks.click_sets import (
    SCORED,
    Labelled,
    backdrops,
    field_scenes,
    labelled_objects,
    pairs,
    scoring,
)
from ..benchmarks.measure import largest_square
from ..support import objects
from ..support.files import DATA, read_raster

NAMES = list(load_weights("extract_object")["weights"])
# A set's share of the loss, against 1 for a scored one.
SHARES = collections.defaultdict(lambda: 0.4, dict.fromkeys(SCORED, 1.0))
SHARES.update(
    {
        "Floods": 1.5,
        "Generated": 1.5,
        "Open sea": 0.15,
        "Hedged": 0.2,
        "Two hedged": 0.3,
        "As radar": 0.6,
        "Turned roads": 0.6,
        "More fields": 0.6,
        "Anywhere": 0.8,
        "Painted": 0.8,
    }
)
# How fast a patch's merit falls as it gains less than the best, and the penalty on the weights.
SHARPNESS, PENALTY = 4, 1e-4


class Lesson(NamedTuple):
    """One click: its patches' cues, and what each would have added to the IoU."""

    group: str
    role: int
    cues: np.ndarray
    gains: np.ndarray


def largest(group, image, mask):
    truth = objects.largest_patch(mask)
    return Labelled(group, 0, image, truth, truth | ~mask)


def tuning_objects():
    speckle = np.random.default_rng(0)
    for one in labelled_objects():
        if not one.is_held_out:
            yield one
        if one.group in ("Floods", "Water") and not one.is_held_out:
            image = objects.as_radar(read_raster(one.image), one.truth, speckle)
            yield one._replace(group="As radar", image=image)
        for angle, factor in ((25, 1), (57, 0.6)) * (one.group == "Roads" and not one.is_held_out):
            planes = [*read_raster(one.image), one.truth | ~one.scored]
            turned = [rotate(plane.astype(float), angle, mode="reflect") for plane in planes]
            *bands, roads = (ndimage.zoom(plane, factor, order=1) for plane in turned)
            yield largest("Turned roads", np.array(bands, np.float32), roads > 0.5)
    for path, labels in [
        *field_scenes(),
        *pairs("fields_netherlands/*"),
        *list(pairs("fields_usa/*"))[::2],
    ]:
        taken = np.any([truth for truth, _ in scoring("some_fields")(labels)], axis=0)
        is_usa = "usa" in path.parent.name
        for one in scoring("some_fields")(labels * (is_usa | ~taken), 1 if is_usa else 8):
            yield Labelled("More fields", 0, path, *one)
    for index, path in enumerate(sorted(DATA.glob("coast_china_landsat8/*_image.tif"))[::2]):
        sea = read_raster(str(path).replace("_image", "_land")) == 0
        yield largest("Sea", path, sea)
        if index % 2 == 0 and (water := largest_square(read_raster(path), sea, 8)).shape[1] > 50:
            yield largest("Open sea", water, np.ones(water.shape[1:], bool))
    for name, file, classes in (
        ("indian_pines", "gt", (2, 5, 8, 11, 13)),
        ("jasper_ridge", "gt_argmax", (2, 4)),
    ):
        labels = read_raster(DATA / name / f"{file}.tif")
        yield from (
            largest("Cubes", DATA / name / "cube.tif", labels == value) for value in classes
        )
    rng = np.random.default_rng(0)
    for image, line, tinted in (objects.painted_on(image, rng) for image in backdrops()):
        line = objects.largest_patch(line)
        yield Labelled("Painted", 0, image, line, line | ~tinted)
    for shape, look in objects.plain_kinds():
        for seed in range(100, 108 if shape == "thread" else 102):
            yield largest("Generated", *objects.generated_object(shape, look, seed))
    for image, field, beside in map(objects.hedged_fields, range(100, 112)):
        yield largest("Hedged", image, field)
        both = field | beside
        hedge = ndimage.binary_closing(both, objects.EIGHT, 2) & ~both
        yield Labelled("Two hedged", 0, image, both, ~hedge)


def patchworks():
    """Yield fields and towns, also zoomed out. No click in them means a tenth of the scene."""
    patterns = "fields_*/*", "zurich_quickbird/*", "roads_aerial/*"
    scenes = [path for pattern in patterns for path, _ in list(pairs(pattern))[::2]]
    for path in (*scenes, *[DATA / "nc_landsat7" / "image.tif"] * 3):
        image = read_raster(path).astype(np.float32)
        is_land = (image > 0).all(axis=0)
        if "zurich" in path.parent.name:
            is_land &= read_raster(str(path).replace("_image", "_truth")) != 6
        for zoom in (1, 2):
            bands, land = (downscale_local_mean(a, (1, zoom, zoom)) for a in (image, is_land[None]))
            land = land[0, :512, :512] == 1
            yield Labelled("Anywhere", 0, bands[:, :512, :512], land, land)


def lessons_anywhere(one, rng):
    """Click at random. Any patch will do, unless it is vast."""
    clicker, lessons, sizes = objects.Clicker(one.image), [], []
    propose = vote.propose_patches

    def proposed(view, click):
        _, _, cues = proposals = propose(view, click)
        if click.is_seed:
            is_modest = cues["size"] + TYPICAL_LOG_AREA < np.log(one.truth.sum() / 10)
            table = np.column_stack([cues[name] for name in NAMES]).astype(np.float32)
            lessons.append(Lesson(one.group, vote.click_kind(click), table, 1.0 * is_modest))
        return proposals

    with mock.patch.object(vote, "propose_patches", proposed):
        for pixels in rng.choice(np.argwhere(one.truth), (10, 2)):
            clicker.marks = []
            sizes.append(clicker.click(pixels[0]).mean())
            if sizes[-1] < 0.1:
                clicker.click(pixels[1])
    return lessons, [np.mean(np.less(sizes, 0.1))] * 3


def session(clicker, one, count, slack, rng):
    """Click on the worst error, at least `1 - slack` of its depth in. Return lessons and IoUs."""
    lessons, scores, viewports = [], [], {}
    found, clicked = np.zeros_like(one.truth), np.zeros_like(one.truth)
    place, propose = _patch_finder._click_in, vote.propose_patches

    def placed(viewport, *arguments):
        click = place(viewport, *arguments)
        viewports[id(click)] = viewport
        return click

    def proposed(view, click):
        pieces, chains, cues = proposals = propose(view, click)
        if (viewport := viewports[id(click)]).zoom == 1:
            sign, box = (1 if click.is_seed else -1), viewport.window.slices
            right, wrong = (
                np.concatenate(
                    [np.bincount(f.ranks, sums, f.size)[: f.size].cumsum() for f in chains]
                )
                for sums in (
                    np.bincount(pieces.labels, mask[box].ravel())
                    for mask in (one.truth, one.scored & ~one.truth)
                )
            )
            gains = (shared + sign * right) / (either + sign * wrong) - shared / either
            table = np.column_stack([cues[name] for name in NAMES]).astype(np.float32)
            lessons.append(Lesson(one.group, vote.click_kind(click), table, gains))
        return proposals

    clicker.marks = []
    with (
        mock.patch.object(_patch_finder, "_click_in", placed),
        mock.patch.object(vote, "propose_patches", proposed),
    ):
        for _ in range(count):
            shared, either = (found & one.truth).sum(), ((found | one.truth) & one.scored).sum()
            errors = one.truth & ~found, found & ~one.truth & one.scored
            missing, surplus = (objects.depth_in(error) * ~clicked for error in errors)
            depth = missing if missing.max() >= surplus.max() else surplus
            if depth.max() > 0:
                pixel = np.unravel_index(depth.argmax(), depth.shape)
                if slack:
                    zones = ndimage.label(depth >= (1 - slack) * depth.max(), objects.EIGHT)[0]
                    pixel = tuple(rng.choice(np.argwhere(zones == zones[pixel])))
                found, clicked[pixel] = clicker.click(pixel, depth is missing), True
            scores.append((found & one.truth).sum() / ((found | one.truth) & one.scored).sum())
    return lessons, scores


def lessons_of(task):
    one, seed, table = task
    load_weights("extract_object")["weights"].update(table)
    rng = np.random.default_rng(seed)
    if one.group == "Anywhere":
        return lessons_anywhere(one, rng)
    clicker = objects.Clicker(one.image)
    count = 10 if one.group in (*SCORED, "Turned roads") else 4
    # An exact user, a careless one, and two who click once nearly anywhere.
    users = (count, 0), (count, 0.6), (1, 0.85), (1, 0.85)
    results = [session(clicker, one, *user, rng) for user in users]
    # A first click cannot know that a second field is meant too.
    least_role = one.group == "Two hedged"
    lessons = [lesson for found, _ in results for lesson in found if lesson.role >= least_role]
    return lessons, results[0][1]


def fitted(lessons):
    """Return the weights: one part that the three roles share, and one of each role's own."""
    lessons = [lesson for lesson in lessons if lesson.gains.max() > 1e-4]
    counts = collections.Counter(lesson.group for lesson in lessons)
    unit = np.vstack([lesson.cues[::7] for lesson in lessons]).std(axis=0) + 0.1
    roles = []
    for role in range(3):
        own = [lesson for lesson in lessons if lesson.role == role]
        merits = [
            SHARPNESS * (one.gains - one.gains.max()) / (one.gains.max() + 0.01) for one in own
        ]
        shares = np.array(
            [SHARES[one.group] / counts[one.group] * one.gains.max() ** 0.5 for one in own]
        )
        cues, sizes = (
            np.vstack([one.cues for one in own]) / unit,
            np.array([len(m) for m in merits]),
        )
        roles.append((cues, sizes, np.exp(np.concatenate(merits).clip(-20)), shares))
    total, penalties = sum(role[-1].sum() for role in roles), PENALTY * np.c_[[2, 2, 2, 1]]

    def loss(flat):
        parts = flat.reshape(4, -1)
        value, slope = (penalties * parts**2).sum(), 2 * penalties * parts
        for role, (cues, sizes, merits, shares) in enumerate(roles):
            scores, starts = cues @ (parts[role] + parts[3]).astype("f4"), sizes.cumsum() - sizes
            votes = np.exp((scores - np.maximum.reduceat(scores, starts).repeat(sizes)).clip(-60))
            cast, good = np.add.reduceat(votes, starts), np.add.reduceat(votes * merits, starts)
            value += shares @ np.log(cast / good) / total
            pulls = votes * ((shares / cast).repeat(sizes) - merits * (shares / good).repeat(sizes))
            slope[[role, 3]] += pulls.astype("f4") @ cues / total
        return value, slope.ravel()

    best = minimize(
        loss, np.zeros(4 * len(NAMES)), jac=True, method="L-BFGS-B", options={"maxiter": 150}
    )
    parts = best.x.reshape(4, -1)
    return dict(zip(NAMES, map(tuple, ((parts[:3] + parts[3]) / unit).T.round(2).tolist())))


def rewrite(method, table, title="weights"):
    load_weights(method)[title] = table
    (FOLDER / f"{method}.json").write_text(json.dumps(load_weights(method), indent=2))


def main(rounds):
    tuning, table, earlier = (
        [*tuning_objects(), *patchworks()],
        dict(load_weights("extract_object")["weights"]),
        [],
    )
    tables = []
    for turn in range(rounds):
        with multiprocessing.Pool() as pool:
            tasks = [(one, [turn, index], table) for index, one in enumerate(tuning)]
            results = pool.map(lessons_of, tasks, 1)
        scores = collections.defaultdict(list)
        for one, (_, steps) in zip(tuning, results):
            scores[one.group].append([steps[0], steps[2], steps[-1]])
        print(
            {group: np.mean(rows, axis=0).round(2).tolist() for group, rows in scores.items()},
            flush=True,
        )
        lessons = [lesson for found, _ in results for lesson in found]
        table, earlier = fitted(earlier + lessons), lessons
        tables.append([*table.values()])
        rewrite(
            "extract_object",
            dict(zip(NAMES, map(tuple, np.mean(tables, axis=0).round(2).tolist()))),
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 4)
