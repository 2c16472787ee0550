"""Choose and fit the terms of the log-odds that a border separates two objects, for `segment`.

The training scenes are merged, and each border that comes up is an example: does it separate two
fields? A logistic regression on products of two cues is built by forward selection. Other weights
meet other borders, so merging and fitting alternate.
"""

import collections
import functools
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
from morphospec.core.methods.segments.linkage import Formula, linkage_for
from morphospec.core.methods.segments.tables import COUNT, Y
from morphospec.core.runner.scratch import Stack
from morphospec.core.runner.workspace import Workspace

from ..benchmarks.field_sets import SETS, last_tuning_row
from ..support.farmland import farmland
from .registry import pairs

# A group's share of the loss, whatever its number of examples.
SHARES = {"denmark": 1, "germany": 0.7, "netherlands": 1, "usa": 1.3, "generated": 0.25}
# Where nearly all fields are labelled, the rest is wood and village. A border within that counts so
# much as one that should merge.
UNLABELLED = {"denmark": 0.6, "usa": 0.6}
# More terms fit the training scenes better, and other landscapes worse.
TERMS, TERMS_AT_ONCE, PENALTY = 90, 5, 1e-3
# The cues of the scene take few values, so each may be in only so many terms.
SCENE_CUES, SCENE_TERMS = ("breadth", "contrast"), 3
# Merging stops at this level, by which most fields are whole.
HIGHEST_LEVEL = 1.25
# With log-odds so low, Ward's criterion alone orders the merges.
START = {"ranges": {}, "weights": {"constant * constant": -50}}
# Each fit takes the examples of its own round and of the one before.
ROUNDS = 4


class TrainingScene(NamedTuple):
    """A scene's graph before any merging.

    Attributes
    ----------
    scene_cues
        The values of `SCENE_CUES`.
    overlaps
        The pixels of each superpixel in each field. Column 0 is for the unlabelled ones.
    last_row
        Borders below it are held out.
    """

    group: str
    graph: BorderGraph
    scene_cues: tuple[float, float]
    overlaps: sparse.csr_matrix
    last_row: float


def training_set():
    """Yield the scenes as they are, at other resolutions, with fewer bands, and in parts."""
    scenes = [(group, *scene) for group in SETS for scene in pairs(f"fields_{group}/*")]
    for index, (group, path, truth) in enumerate(scenes):
        raster, last_row = core.Raster(path), last_tuning_row(group, truth)
        values, valid = raster.select(raster.spectral_numbers).read(Window(0, 0, *truth.shape))
        # The line between two fields is unlabelled, and would be learnt as an object of its own.
        truth = expand_labels(truth, 2)
        yield group, values, valid, truth, last_row
        if group == "usa":
            zooms, subsets = [1 / 3 if index % 2 else 1 / 2], []
        elif group == "germany":
            zooms = [1 / 2, 1 / 3] if len(truth) > 1000 else [1.6]
            subsets = [[0, 1, 2, 3], [4, 5, 6]]
        else:
            zooms, subsets = [1.6], [[0, 1, 2] if len(values) > 3 else [1]]
        for bands in subsets:
            yield group, values[bands], valid, truth, last_row
        for zoom in zooms:
            yield group, *zoomed(values, valid, truth, zoom), last_row * zoom
        row, col = int(min(last_row, len(truth) / 2)), truth.shape[1] // 2
        for part in (np.s_[..., :row, :col], np.s_[..., :row, col:]):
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


def training_scene(group, values, valid, truth, last_row):
    source, whole = Stack.of(values, valid), Window(0, 0, *valid.shape)
    with Workspace() as work:
        calibration = calibrate(work, source, core.Progress())
        graph, pieces = scene_graph(work, source, calibration, whole, core.Progress())
        places = pieces.numbers.read(whole).ravel(), truth.ravel()
    overlaps = sparse.csr_matrix((np.ones(truth.size), places))
    scene_cues = calibration.breadth, calibration.contrast
    return TrainingScene(group, graph, scene_cues, overlaps, last_row)


def examples_of(scene, table, seed):
    """Return a row for each sampled border: its cues, its chance to part fields, and its weight."""
    rng, rows = np.random.default_rng(seed), []
    start = BorderGraph(*map(np.copy, scene.graph))
    linkage = linkage_for(*scene.scene_cues, Formula.of(table["ranges"], table["weights"]))
    # Unlabelled ground counts as a field of middling size.
    field_areas = np.r_[3000, scene.overlaps.sum(axis=0).A1[1:]]
    for graph, level, _ in merging_rounds(start, linkage, 1, core.Progress()):
        if level > HIGHEST_LEVEL:
            break
        roots = graph.parents
        while (roots != roots[roots]).any():
            roots = roots[roots]
        areas, leaves = graph.regions[:, COUNT].clip(1), np.arange(len(roots))
        members = sparse.csr_matrix((1 / areas[roots], (roots, leaves)), (len(roots),) * 2)
        shares = members @ scene.overlaps  # Of each region, in each field.
        (edges,) = np.nonzero(graph.borders[:, Y] <= scene.last_row)
        one, other = graph.ends[edges, ONE], graph.ends[edges, OTHER]
        unlabelled, usual_area = shares[:, 0].toarray()[:, 0], shares @ field_areas
        # The chances that a random pixel of each side are both unlabelled, or in the same field.
        neither = unlabelled[one] * unlabelled[other]
        same = shares[one].multiply(shares[other]).sum(axis=1).A1 - neither
        joins, parts = same + UNLABELLED.get(scene.group, 0) * neither, (1 - same - neither).clip(0)
        # A border matters by the share of a field that hangs on it, and if its turn is near.
        smaller = np.minimum(areas[one], areas[other])
        stake = smaller / np.minimum(usual_area[one], usual_area[other])
        weight = (joins + parts) * stake.clip(max=0.5) ** 0.7
        weight *= np.exp(-(((graph.levels[edges] - level).clip(0) / 3) ** 2))
        chance = (3 * weight).clip(0, 1) * 0.15
        kept = rng.random(len(chance)) < chance
        cues = cues_of(graph, edges[kept], *scene.scene_cues)
        rows.append(np.c_[cues.T, parts[kept] / (joins + parts)[kept], weight[kept] / chance[kept]])
    return scene.group, np.vstack(rows).astype(np.float32)


def forward_selection(examples):
    """Return the tables of ranges and of weights."""
    totals = collections.Counter()
    for group, rows in examples:
        totals[group] += rows[:, -1].sum()
    weight = np.hstack([rows[:, -1] * SHARES[group] / totals[group] for group, rows in examples])
    weight = np.float32(weight / weight.sum())
    *cues, targets, _ = np.vstack([rows for _, rows in examples]).T.copy()
    low, high = np.percentile(cues, (0.5, 99.5), axis=1).round(2)
    cues = np.clip(cues, low[:, None], high[:, None])
    middle = np.r_[0, (cues @ weight)[1:]].round(2)  # The first cue is the constant.
    cues -= middle[:, None]
    spread = np.sqrt(cues**2 @ weight)
    cues = np.float32(cues / spread[:, None])
    terms, factors, odds = [(0, 0)], np.zeros(1), np.zeros(len(targets))
    while len(terms) < TERMS:
        chances = expit(odds)
        terms += best_terms(
            cues, terms, weight * (targets - chances), weight * chances * (1 - chances)
        )
        products = products_of(cues, terms)
        factors = logistic_regression(
            products, targets, weight, np.pad(factors, (0, TERMS_AT_ONCE))
        )
        odds = factors @ products
    loss = weight @ (np.logaddexp(0, odds) - targets * odds)
    print(f"{len(targets)} borders: the log loss is {loss:.4f}", flush=True)
    used = sorted({cue for term in terms for cue in term} - {0})
    return {
        "ranges": {
            CUES[cue]: [round(float(row[cue]), 2) for row in (low, high, middle)] for cue in used
        },
        "weights": {
            f"{CUES[one]} * {CUES[other]}": round(float(factor / spread[one] / spread[other]), 4)
            for (one, other), factor in sorted(zip(terms, factors))
        },
    }


def products_of(cues, terms):
    return np.array([cues[one] * cues[other] for one, other in terms])


def best_terms(cues, terms, residuals, curvatures):
    """Return the further products that would lower the loss most, by its second-order expansion.

    The candidates are the cues themselves, and the 200 products that would help most alone.
    """
    residuals, root = np.float32(residuals), np.sqrt(curvatures, dtype=np.float32)
    squares = cues**2 * root
    alone = np.triu(((cues * residuals) @ cues.T) ** 2 / (squares @ squares.T))
    order = np.argsort(-alone, axis=None, kind="stable")[:200]
    offered = [(0, cue) for cue in range(len(CUES))] + [divmod(int(at), len(CUES)) for at in order]
    offered = [term for term in dict.fromkeys(offered) if term not in terms]
    products, known, chosen = products_of(cues, terms + offered), len(terms), []
    slopes = np.float64(products[known:] @ residuals)
    products *= root
    hessian = np.float64(products @ products.T) + PENALTY * np.eye(len(products))
    # What the present terms explain is taken out, and then that of each chosen one.
    cross = hessian[:known, known:]
    hessian = hessian[known:, known:] - cross.T @ np.linalg.solve(hessian[:known, :known], cross)
    for _ in range(TERMS_AT_ONCE):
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


def logistic_regression(features, targets, weight, start):
    """Return the factors of ``(features, examples)`` with a ridge penalty, by Newton's method."""
    factors = np.float32(start)
    for _ in range(12):
        chances = expit(factors @ features)
        scaled = features * np.sqrt(weight * chances * (1 - chances))
        slope = features @ (weight * (chances - targets)) + PENALTY * factors
        step = np.linalg.solve(scaled @ scaled.T + PENALTY * np.eye(len(factors)), slope)
        factors -= step
        if np.abs(step).max() < 1e-3:
            break
    return factors


def fit(starmap):
    scenes = list(starmap(training_scene, training_set()))
    table, latest = START, []
    for turn in range(ROUNDS):
        tasks = [(scene, table, [turn, index]) for index, scene in enumerate(scenes)]
        earlier, latest = latest, list(starmap(examples_of, tasks))
        table = forward_selection(earlier + latest)
    return table
