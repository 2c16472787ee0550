"""The coastline's boosted trees: first those that judge pixels, then those that judge its line."""

import contextlib
import functools
import zlib
from unittest import mock

import numpy as np
from scipy import ndimage
from sklearn.ensemble import HistGradientBoostingClassifier
from threadpoolctl import threadpool_limits

from morphospec import core
from morphospec.core.base.window import Block, Window, trim
from morphospec.core.methods.coast import cues, edges, trees
from morphospec.core.methods.coast.cells import cell_side, cells_of
from morphospec.core.methods.coast.jobs._field import sides_of
from morphospec.core.methods.coast.jobs._tracer import Choices, Steering, Tracer
from morphospec.core.methods.coast.levels import find_levels
from morphospec.core.ops.filters.smoothing import blur_within
from morphospec.core.runner.workspace import Workspace

from .coast_scenes import CLOUD, FOLDS, LAND, WATER, fold_of, training_set
from .coast_variants import Variant

BANDS = {
    "swir": ("green", "nir", "swir"),
    "red": ("green", "nir", "red"),
    "nir": ("green", "nir"),
    "blue": ("green", "red", "blue"),
}
# How many trees answer each question, and the samples that one variant gives.
TREES = {"water": 250, "cloud": 120, "visible": 150, "right": 60}
PIXELS, EDGES = 120, 120


@functools.cache
def scenes():
    return list(training_set())


def variants(scene, stage, share=1):
    """Yield usable variants with a set of bands: one with infrared, and at times colour."""
    rng = np.random.default_rng([zlib.crc32(scene.name.encode()), stage])
    kinds = [kind for kind in ("swir", "swir", "swir", "red", "red", "nir") if kind in scene.bands]
    for _ in range(max(round(scene.weight * share), 1)):
        variant = Variant(scene, rng)
        if np.count_nonzero(variant.labels) > 500:
            yield variant, rng.choice(kinds)
            is_sea = variant.is_water & variant.valid
            if "blue" in scene.bands and 0.05 < is_sea.mean() < 0.9 and rng.random() < 0.6:
                yield variant, "blue"


def far_marks(variant, count=5):
    """Return a few pixels of sea and of land, away from the coast, as a user would click them."""
    marks = []
    for side in (variant.is_water, ~variant.is_water):
        depth = ndimage.distance_transform_cdt(side) * variant.valid
        marks.append(variant.rng.choice(np.argwhere(depth >= depth.max() / 2), count))
    return marks


def cues_of(variant, kind):
    """Return the cues of a whole variant, as the job's passes would."""
    values, valid = variant.bands(*BANDS[kind]), variant.valid
    pixel = float(np.clip(variant.metres, 10, 60))
    side = cell_side(pixel)

    def padded(margin):
        widths = [(margin, margin + -length % side) for length in valid.shape]
        return Block(np.pad(values, [(0, 0), *widths]), np.pad(valid, widths))

    cells = cells_of(padded(1), side)
    sea = values[(slice(None), *far_marks(variant)[0].T)] if kind == "blue" else None
    levels = find_levels(cells[:, cells[-1] >= cells[-1].max() / 2], kind, pixel, sea)
    around = np.pad(cells, [(0, 0), *[(cues.CELL_HALO,) * 2] * 2])
    return cues.Cues(padded(cues.HALO), around, levels)


def pixel_examples(number):
    """Return rows of whether it is colour, cues and labels. Most are near a shore, or unusual."""
    examples = []
    for variant, kind in variants(scenes()[number], 0, 1.6):
        pixels, labels = cues_of(variant, kind), variant.labels
        second = pixels.scaled.values[1, cues.HALO :, cues.HALO :][: len(labels), : labels.shape[1]]
        near = blur_within(labels == WATER, 5).clip(0, 1)
        chances = 0.04 + 4 * near * (1 - near) + 0.1 * (labels == CLOUD) + 0.5 * variant.is_painted
        chances += 0.25 * (labels == LAND) * (second < 0.4) + 0.4 * (labels == WATER) * (
            second > 0.25
        )
        chances += (
            0.15
            * (labels == LAND)
            * (pixels.scaled.values[0, 2:, 2:][: len(labels), : labels.shape[1]] > 0.8)
        )
        chances = np.float64(chances * (labels > 0)).ravel()
        chosen = variant.rng.choice(labels.size, PIXELS, p=chances / chances.sum())
        own, labels = pixels.at(*np.divmod(chosen, labels.shape[1])).T, labels.flat[chosen]
        is_seen = labels != CLOUD
        examples.append(("water", kind == "blue", own[is_seen], labels[is_seen] == WATER))
        examples.append(("cloud", kind == "blue", own, ~is_seen))
    return examples


@contextlib.contextmanager
def using(tables):
    """Let the coastline run on these trees. Any others answer one half."""
    even = {"0": [[0], [0], [0] * 2**trees.DEPTH]}
    own = functools.cache(lambda *key: trees.Trees.of(tables.get(trees.name_of(*key), even)))
    with mock.patch.object(trees, "fitted", own):
        yield


def traced_edges(variant, kind):
    """Return the places and the cues of some of the edge pixels that the job finds."""
    values = variant.bands(*BANDS[kind])
    image = np.ma.masked_array(values, np.broadcast_to(~variant.valid, values.shape))
    geotransform = (5e5, max(variant.metres, 7), 0, 5e6, 0, -max(variant.metres, 7))
    raster = core.Raster(image, crs="EPSG:32631", geotransform=geotransform, channel_axis=0)
    roles = {role: number for number, role in enumerate(BANDS[kind], start=1)}
    choices = Choices.of(roles, "template", None, 5000, None, 1, None, False)
    steering = Steering(*(far_marks(variant) if kind == "blue" else (None, None)), None)
    quiet, window = core.Progress(on_warning=len), Window(0, 0, *values.shape[1:]).grown(edges.HALO)
    with Workspace([]) as work:
        parting = Tracer(raster, choices, steering, quiet).trace(work, quiet).parting
        flagged, levels = parting.flagged, parting.flagged.flagger.levels
        scaled, sea = (
            levels.scaled(parting.scene.source.read(window)),
            sides_of(parting.read(window))[0],
        )
        at = np.nonzero(trim(edges.edge_pixels(sea, scaled.valid & ~sea), edges.HALO))
        chosen = variant.rng.permutation(len(at[0]))[:EDGES]
        at, surface = (at[0][chosen], at[1][chosen]), flagged.surface_in(window)
        return at, edges.edge_cues(scaled, surface, sea, at, levels, flagged.cloud_cover).T


def edge_examples(number, tables):
    """Return examples of edges, as found by trees that never saw this site."""
    examples = []
    with using(tables):
        for variant, kind in variants(scenes()[number], 1, 0.8):
            try:
                at, own = traced_edges(variant, kind)
            except core.InputError:  # The marks of both sides fell on one pixel.
                continue
            water, labels = variant.is_water, variant.labels
            coast = edges.edge_pixels(water, variant.valid & ~water)
            away = (
                ndimage.distance_transform_edt(~coast) if coast.any() else np.full(coast.shape, 99)
            )
            is_right = (away[at] <= 3) & (not variant.is_overcast)
            is_veiled = ndimage.binary_dilation(variant.veil, iterations=2)[at]
            # An islet that the outlines lack is neither right nor wrong.
            is_known = is_right | is_veiled | ~(water & (labels == 0))[at]
            examples.append(("visible", kind == "blue", own, is_right | ~is_veiled))
            examples.append(("right", kind == "blue", own[is_known], is_right[is_known]))
    return examples


def boosted(question, values, targets):
    """Fit trees, and return them in full as `trees.Trees.of` reads them."""
    booster = HistGradientBoostingClassifier(
        max_iter=TREES[question],
        learning_rate=0.25,
        max_depth=trees.DEPTH,
        min_samples_leaf=100,
        l2_regularization=30,
        max_bins=127,
        early_stopping=False,
        random_state=0,
    )
    with threadpool_limits(1):
        booster.fit(np.nan_to_num(values, nan=-1e6, posinf=1e6, neginf=-1e6), targets)
    inner, table = 2**trees.DEPTH - 1, {}
    for number, (predictor,) in enumerate(booster._predictors):
        places = [predictor.nodes[0]]
        for node in range(inner):
            own = places[node]
            places += (
                [own] * 2 if own["is_leaf"] else list(predictor.nodes[[own["left"], own["right"]]])
            )
        start = 0 if number else np.ravel(booster._baseline_prediction)[0]
        table[str(number)] = [
            [int(own["feature_idx"]) for own in places[:inner]],
            [float(f"{own['num_threshold']:.4g}") for own in places[:inner]],
            [round(float(own["value"] + start), 3) for own in places[inner:]],
        ]
    return table


def fit_all(starmap, sets):
    """Return the trees of each question, for each of some sets of lists of examples."""
    groups = {}
    for number, examples in enumerate(sets):
        for question, is_colour, *example in (row for own in examples for row in own):
            groups.setdefault((number, question, bool(is_colour)), []).append(example)
    keys, tables = sorted(groups), {}
    jobs = ((key[1], *map(np.concatenate, zip(*groups[key]))) for key in keys)
    for (number, *key), table in zip(keys, starmap(boosted, jobs)):
        tables.setdefault(number, {})[trees.name_of(*key)] = table
    return list(tables.values())


def fit_folds(starmap):
    """Return the trees that are fitted without each fold's sites, and last those of all sites."""
    folds = [fold_of(scene.name) for scene in scenes()]

    def without_each(examples):
        kept = (
            [own for own, its in zip(examples, folds) if its != fold] for fold in range(FOLDS + 1)
        )
        return fit_all(starmap, kept)

    tables = without_each(list(starmap(pixel_examples, zip(range(len(folds))))))
    # The line's errors must be those on unseen sites, so each is traced by trees that never saw it.
    unseen = [(number, tables[fold or 0]) for number, fold in enumerate(folds)]
    lines = without_each(list(starmap(edge_examples, unseen)))
    return [one | other for one, other in zip(tables, lines)]


def fit(starmap):
    return fit_folds(starmap)[-1]
