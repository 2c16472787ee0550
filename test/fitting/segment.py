"""Choose and fit the terms of a border's log-odds, and rewrite their tables: `make weights`.

The tuning scenes are merged with the present formula, and each border that comes up is a lesson:
does it part two fields? A logistic regression adds the products of cues that help most, five at a
time. That is repeated, since another formula meets other borders. No held-out field is seen.
"""

import collections
import functools
import multiprocessing
import sys
from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse
from scipy.special import expit
from skimage.segmentation import expand_labels
from skimage.transform import downscale_local_mean

from morphospec import core
from morphospec.core.base.window import Window
from morphospec.core.methods.segments.agglomerative_clustering import merging_rounds
from morphospec.core.methods.segments.border_graph import ONE, OTHER, BorderGraph
from morphospec.core.methods.segments.cues import CUES, cues_of
from morphospec.core.methods.segments.jobs._scene_graph import calibrate, scene_graph
from morphospec.core.methods.segments.linkage import Formula, fitted_formula, linkage_for
from morphospec.core.methods.segments.tables import COUNT, Y
from morphospec.core.runner.scratch import Stack
from morphospec.core.runner.workspace import Workspace

from ..benchmarks.field_sets import labelled_fields
from ..support.farmland import farmland
from .extract_object import rewrite

SHARES = {"denmark": 1, "germany": 0.7, "netherlands": 1, "usa": 1.3, "generated": 0.25}
# Where nearly all fields are labelled, the rest is wood and village, and should merge this keenly.
UNLABELLED = collections.defaultdict(float, denmark=0.6, usa=0.6)
# More terms fit the tuning scenes better, and other landscapes worse.
TERMS, PENALTY = 90, 1e-3
# The cues of the scene take few values, so each may be in only so many terms.
SCENE_CUES, SCENE_TERMS = ("breadth", "contrast"), 3
HIGHEST_LEVEL = 1.25


class Practice(NamedTuple):
    """A scene's graph before any merging, and each piece's pixels in each field."""

    group: str
    graph: BorderGraph
    scene: tuple[float, float]
    overlaps: sparse.csr_matrix
    last_row: float


def tuning_images():
    """Yield the scenes as they are, and at other resolutions, with fewer bands, and in parts."""
    for index, (group, path, truth, last_row) in enumerate(labelled_fields()):
        if last_row < 0:
            continue
        raster = core.Raster(path)
        values, valid = raster.select(raster.spectral_numbers).read(Window(0, 0, *truth.shape))
        # The line between two fields is nobody's, and would be taught as an object of its own.
        truth = expand_labels(truth, 2)
        yield group, values, valid, truth, last_row
        zooms, subsets = [1 / (2 + index // 2 % 2)], []
        if group == "germany":
            zooms, subsets = (
                [1 / 2, 1 / 3] if len(truth) > 1000 else [1.6],
                [[0, 1, 2, 3], [4, 5, 6]],
            )
        elif group != "usa":
            zooms, subsets = [1.6], [[0, 1, 2] if len(values) > 3 else [1]]
        for bands in subsets:
            yield group, values[bands], valid, truth, last_row
        for zoom in zooms:
            yield group, *zoomed(values, valid, truth, zoom), last_row * zoom
        middle = int(min(last_row, len(truth) / 2))
        for part in (
            np.s_[..., :middle, : truth.shape[1] // 2],
            np.s_[..., :middle, truth.shape[1] // 2 :],
        ):
            yield group, values[part], valid[part], truth[part], last_row
    for seed in range(54):
        rng = np.random.default_rng(seed)
        hedge, spread = ((0, 200), (150, 200), (150, 0))[seed // 3 % 3]
        noise, blur = rng.choice([0, 3, 10, 25]), rng.choice([0, 0.6])
        side, bands = 12 * 14 ** rng.random(), rng.integers(1, 7)
        crowns = rng.uniform(40, 200) * (side > 25) * (seed % 2)
        image, truth = farmland((200, 200), side, seed, bands, noise, spread, hedge, blur, crowns)
        yield "generated", image, truth > 0, truth, len(truth)


def zoomed(values, valid, truth, zoom):
    if zoom > 1:
        resize = functools.partial(ndimage.zoom, zoom=zoom, grid_mode=True, mode="nearest")
        bands = np.array([resize(np.float32(band)) for band in values])
        return bands, resize(valid, order=0), resize(truth, order=0)
    step = round(1 / zoom)
    valid = downscale_local_mean(np.float32(valid), step) == 1
    truth = np.pad(truth, (0, step))[step // 2 :: step, step // 2 :: step]
    return (
        downscale_local_mean(values, (1, step, step)),
        valid,
        truth[: len(valid), : valid.shape[1]],
    )


def practice(group, values, valid, truth, last_row):
    source, whole = Stack.of(values, valid), Window(0, 0, *valid.shape)
    with Workspace() as work:
        calibration = calibrate(work, source, core.Progress())
        graph, pieces = scene_graph(work, source, calibration, whole, core.Progress())
        places = pieces.numbers.read(whole).ravel(), truth.ravel()
    overlaps = sparse.csr_matrix((np.ones(truth.size), places))
    scene = calibration.breadth, calibration.contrast
    return Practice(group, graph, scene, overlaps, last_row)


@functools.cache
def practices():
    return [practice(*image) for image in tuning_images()]


def lessons(index, formula, seed):
    """Return a sample of borders: their cues, their chance of parting fields, and their weight."""
    group, start, scene, overlaps, last_row = practices()[index]
    rng, rows = np.random.default_rng([seed, index]), []
    field_areas = np.r_[3000, overlaps.sum(axis=0).A1[1:]]
    for graph, level, _ in merging_rounds(
        BorderGraph(*map(np.copy, start)), linkage_for(*scene, formula), 1, core.Progress()
    ):
        if level > HIGHEST_LEVEL:
            break
        roots = graph.parents
        while (roots != roots[roots]).any():
            roots = roots[roots]
        areas = graph.regions[:, COUNT].clip(1)
        shares = sparse.csr_matrix(
            (1 / areas[roots], (roots, np.arange(len(roots)))), (len(roots),) * 2
        )
        shares = shares @ overlaps
        one, other = graph.ends[:, ONE], graph.ends[:, OTHER]
        unlabelled, usual_area = shares[:, 0].toarray()[:, 0], shares @ field_areas
        neither = unlabelled[one] * unlabelled[other]
        same = shares[one].multiply(shares[other]).sum(axis=1).A1 - neither
        joins, parts = same + UNLABELLED[group] * neither, (1 - same - neither).clip(0)
        # A border matters by the share of a field that hangs on it, and if its turn is near.
        stake = np.minimum(areas[one], areas[other]) / np.minimum(
            usual_area[one], usual_area[other]
        )
        weight = (joins + parts) * stake.clip(max=0.5) ** 0.7 * (graph.borders[:, Y] <= last_row)
        weight *= np.exp(-(((graph.levels - level).clip(0) / 3) ** 2))
        chance = (3 * weight).clip(0, 1) * 0.15
        (edges,) = np.nonzero(rng.random(len(chance)) < chance)
        answers = parts[edges] / (joins + parts)[edges]
        rows.append(np.c_[cues_of(graph, edges, *scene).T, answers, weight[edges] / chance[edges]])
    return group, np.vstack(rows).astype(np.float32)


def fit(taught):
    """Return the tables of ranges and of weights."""
    totals = collections.Counter()
    for group, rows in taught:
        totals[group] += rows[:, -1].sum()
    weight = np.hstack([rows[:, -1] * SHARES[group] / totals[group] for group, rows in taught])
    weight, rows = np.float32(weight / weight.sum()), np.vstack([rows for _, rows in taught])
    low, high = np.percentile(rows[:, :-2], (0.5, 99.5), axis=0).round(2)
    cues, answers = rows[:, :-2].clip(low, high), rows[:, -2]
    middle = np.r_[0, (weight @ cues)[1:]].round(2)
    spread = np.sqrt(weight @ (cues - middle) ** 2)
    cues, terms, odds = np.float32((cues - middle) / spread), [(0, 0)], np.zeros(len(rows))
    while len(terms) < TERMS:
        terms += helpful_terms(
            cues, terms, weight * (answers - expit(odds)), weight * expit(odds) * expit(-odds)
        )
        products = np.column_stack([cues[:, one] * cues[:, other] for one, other in terms])
        factors = regression(products, answers, weight)
        odds = products @ factors
    print(f"{len(rows)} lessons; loss {weight @ (np.logaddexp(0, odds) - answers * odds):.4f}")
    used = sorted({cue for term in terms for cue in term} - {0})
    ranges = {
        CUES[cue]: tuple(round(float(x[cue]), 2) for x in (low, high, middle)) for cue in used
    }
    return ranges, {
        f"{CUES[one]} * {CUES[other]}": round(float(factor / spread[one] / spread[other]), 4)
        for (one, other), factor in sorted(zip(terms, factors))
    }


def helpful_terms(cues, terms, residuals, curvatures):
    """Return the five products that would lower the loss most, by its second-order expansion."""
    residuals, curvatures = np.float32(residuals), np.float32(curvatures)[:, None]
    alone = np.triu(((cues.T * residuals) @ cues) ** 2 / ((cues**2 * curvatures).T @ cues**2))
    ranked = [divmod(int(index), len(CUES)) for index in np.argsort(-alone, axis=None)[:200]]
    offered = [
        t for t in dict.fromkeys([(0, cue) for cue in range(len(CUES))] + ranked) if t not in terms
    ]
    products = np.column_stack([cues[:, one] * cues[:, other] for one, other in terms + offered])
    hessian = np.float64((products * curvatures).T @ products) + PENALTY * np.eye(products.shape[1])
    known, chosen = len(terms), []
    slopes = np.float64(residuals @ products[:, known:])
    explained = hessian[known:, :known] @ np.linalg.solve(
        hessian[:known, :known], hessian[:known, known:]
    )
    hessian = hessian[known:, known:] - explained
    for _ in range(5):
        uses = collections.Counter(CUES[cue] for term in terms + chosen for cue in term)
        spent = {CUES.index(name) for name in SCENE_CUES if uses[name] >= SCENE_TERMS}
        is_open = [
            not spent & {*term} and (term[0] == 0 or CUES[term[1]] not in SCENE_CUES)
            for term in offered
        ]
        best = np.argmax(slopes**2 / (hessian.diagonal() + 1e-7) * is_open)
        chosen.append(offered[best])
        along = hessian[:, best] / hessian[best, best]
        slopes, hessian = slopes - along * slopes[best], hessian - np.outer(along, hessian[best])
    return chosen


def regression(products, answers, weight):
    factors = np.zeros(products.shape[1], np.float32)
    for _ in range(7):
        chances = expit(products @ factors)
        hessian = (products.T * (weight * chances * (1 - chances))) @ products
        slope = (weight * (chances - answers)) @ products + PENALTY * factors
        factors -= np.linalg.solve(hessian + PENALTY * np.eye(len(factors)), slope)
    return factors


def main(rounds):
    formula, taught, count = fitted_formula(), [], len(practices())
    for seed in range(rounds):
        with multiprocessing.Pool() as pool:
            new = pool.starmap(lessons, [(index, formula, seed) for index in range(count)], 1)
        taught = taught[-count:] + new
        ranges, table = fit(taught)
        formula = Formula.of(ranges, table)
    rewrite("segment", ranges, "ranges")
    rewrite("segment", table)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3)
