"""Fit the weights of the line cues, and rewrite their table: `make weights`.

The loss has two parts. Places on a line should score above other places, and a right route should
cost less than the wrong ones that earlier weights took. No held-out tile is seen.
"""

import collections
import multiprocessing
import sys
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.optimize import minimize
from scipy.special import expit, logsumexp, softmax
from skimage.graph import MCP_Geometric, route_through_array
from skimage.morphology import skeletonize
from skimage.transform import rescale, rotate

from morphospec.core.base.weights import load_weights
from morphospec.core.base.window import Window
from morphospec.core.io.raster.reader import as_raster
from morphospec.core.methods.lines import cues, shortest_path
from morphospec.core.methods.lines.directional_filters import DIRECTIONS
from morphospec.core.methods.lines.jobs._legs import Leg, LegRouter
from morphospec.core.ops.geometry import polylines

from ..benchmarks.click_sets import backdrops, pairs, scoring
from ..support import objects
from ..support.files import read_raster
from .extract_object import rewrite

NAMES = list(load_weights("trace_line")["weights"])
SHARES = collections.defaultdict(lambda: 1, {"Roads": 4, "Turned roads": 2, "Painted": 2})
ROUTE_SHARE, PENALTY = 1.5, 2e-3


class Task(NamedTuple):
    """An image, the pixels near its lines, the true way between two clicks, and those."""

    group: str
    image: np.ndarray
    near: np.ndarray
    way: np.ndarray
    clicks: np.ndarray


def tasks_on(group, image, truth, count, least, rng, margin=3):
    axis, near = skeletonize(truth), ndimage.binary_dilation(truth, iterations=margin)
    places, ways = np.argwhere(axis), []
    for start in rng.permutation(places)[:60]:
        search = MCP_Geometric(np.where(axis, 1.0, -1))
        lengths, gaps = search.find_costs([start])[0][axis], np.hypot(*(places - start).T)
        ends = places[(gaps >= least) & (lengths < np.minimum(2.5 * gaps, 600))]
        if len(ends) and len(ways) < count:
            end = rng.choice(ends)
            if near[tuple(np.linspace(start, end, 100).round().astype(int).T)].mean() < 0.7:
                ways.append(np.array(search.traceback(end)))
    for way in ways:
        low = (way.min(axis=0) - 70).clip(0)
        high = low + (np.minimum(way.max(axis=0) + 70, truth.shape) - low) // 2 * 2
        box, last = tuple(map(slice, low, high)), high - low - 1
        clicks = (way[[0, -1]] - low + rng.uniform(-1.5, 1.5, (2, 2))).clip(0, last)
        yield Task(group, image[(..., *box)], near[box], (way - low).clip(0, last), clicks)


def pairs_on(image, labels):
    """Yield pairs like the scored ones, by other seeds. Many are joined only by a long detour."""
    truth, near = (
        scoring("largest_object")(labels)[0],
        ndimage.binary_dilation(labels == 2, None, 3),
    )
    costs = np.where(skeletonize(truth), 1.0, -1)
    for seed in (1, 2, 3):
        for ends in scoring("road_ends")(truth, np.random.default_rng(seed)):
            way = np.array(route_through_array(costs, *ends)[0])
            yield Task("Roads", image, near, way, np.array(ends, float))


def tuning_tasks():
    rng = np.random.default_rng(1)
    for path, labels in list(pairs("roads_aerial/*"))[::2]:
        image = read_raster(path)
        yield from tasks_on("Roads", image, labels == 2, 5, 100, rng)
        yield from pairs_on(image, labels)
        for angle, factor in ((17, 1), (40, 0.8), (75, 1.2), (62, 0.5), (5, 0.25)):
            *bands, roads = (
                rescale(rotate(plane * 1.0, angle, mode="reflect"), factor, anti_aliasing=True)
                for plane in (*image, labels == 2)
            )
            group, margin = ("Turned roads", 3) if factor > 0.6 else ("Small roads", 2)
            yield from tasks_on(group, np.array(bands), roads > 0.5, 2, 100 * factor, rng, margin)
    for path, labels in pairs("zurich_quickbird/*"):
        yield from tasks_on("Zurich", read_raster(path), labels == 1, 20, 100, rng)
    for path, labels in list(pairs("water_hls/*"))[::2]:
        wide = ndimage.binary_opening(labels == 2, np.ones((15, 15)))
        yield from tasks_on("Rivers", read_raster(path), (labels == 2) & ~wide, 4, 35, rng, 2)
    for image in backdrops():
        for ranks in ((0.002, 0.998), (0.1, 0.75, 0.9)):
            painted, line, _ = objects.painted_on(image, rng, ranks)
            yield from tasks_on("Painted", painted, line, 1, 70, rng, 1)
    for shape, look in objects.plain_kinds():
        for seed in range(100, 100 + {"thread": 3, "river": 2}.get(shape, 0)):
            image, truth = objects.generated_object(shape, look, seed, 200)
            yield from tasks_on("Generated", image, truth, 1, 100, rng, 2)


def cue_table(task):
    """Return cues ``(rows, cols, directions, cues)``, the pixels they are at, and the blend."""
    raster = as_raster(task.image)
    leg = LegRouter(raster.select(raster.spectral_numbers), Leg(task.clicks, False))
    axes, layers, corners = leg.axes_around(Window(0, 0, *task.near.shape), cues.HALO)[0], [], []
    headings = leg.headings_in(Window(0, 0, *np.array(task.near.shape) // cues.CELL))
    for by_pixel, by_cell in cues.cues_of(axes, leg.appearance, headings):
        corners.append(cues.weighted_scores(by_pixel, by_cell, leg.appearance.blend)[1])
        rows, cols = cues.CELL * np.indices(corners[-1].shape) + divmod(corners[-1], cues.CELL)
        named = {**{name: cue[rows, cols] for name, cue in by_pixel.items()}, **by_cell}
        layers.append(np.stack([named[name] for name in NAMES], axis=2))
    return np.stack(layers, axis=2), np.stack(corners, axis=2), np.float32(leg.appearance.blend)


def lessons_of(job):
    """Return routes as (is right, cues, lengths); cues on the line and off it; the usual score."""
    task, table = job
    load_weights("trace_line")["weights"].update(table)
    (values, corners, blend), rng = cue_table(task), np.random.default_rng(0)
    share = cues.cell_means(task.near)
    scores = values @ (np.float32([*table.values()]) @ blend)

    def by_column(found):
        return (found[..., None] * blend).reshape(*found.shape[:-1], -1)

    is_open = np.ones(-(-np.array(share.shape) // shortest_path.TILE_SIDE), bool)

    def routed(factors):
        costs = shortest_path.costs_of(scores) * factors[..., None]
        found = shortest_path.cheapest_route(
            *task.clicks.round().astype(np.int64) // cues.CELL,
            is_open,
            lambda tile: shortest_path.TileScores(
                *(a[tile.slices] for a in (scores, corners, costs))
            ),
            shortest_path.turn_cost(blend),
            is_open.size,
        )
        rows, cols = found.pixels.astype(np.int64).T
        turns = np.abs((np.diff(found.directions, append=found.directions[-1]) + 8) % 16 - 8)
        lengths = (
            1 / np.abs(DIRECTIONS[found.directions]).max(axis=1)
            + shortest_path.turn_cost(blend) * turns
        )
        is_right = task.near[rows, cols].mean() >= 0.95
        steps = values[rows // cues.CELL, cols // cues.CELL, found.directions]
        return is_right, by_column(steps), lengths

    routes = [routed(np.ones(share.shape))]
    routes.append(routed(np.exp(share if routes[0][0] else 8 * (share < 1))))
    ahead = np.gradient(polylines.smoothed(task.way, 8), axis=0)
    on = values[(*(task.way // cues.CELL).T, np.abs(ahead @ DIRECTIONS.T).argmax(axis=1))]
    off = values[tuple(rng.choice(np.argwhere(share == 0), 60).T)]
    samples = rng.choice(on, 100), off, np.median(off, axis=(0, 1))
    return routes, *map(by_column, samples)


def fitted(shares, pools, on, off, start):
    contested = [i for i, pool in enumerate(pools) if len({right for right, *_ in pool}) == 2]
    routes = [(2 * n + (not r[0]), *r[1:]) for n, i in enumerate(contested) for r in pools[i]]
    sides, steps, lengths = zip(*routes)
    owners = np.repeat(np.arange(len(routes)), [len(part) for part in lengths])
    unit = on.std(axis=(0, 1)) + off.std(axis=(0, 1, 2)) + 1e-3
    steps, lengths, sides = np.vstack(steps), np.concatenate(lengths), np.array(sides)
    steps, on, off = ((values - steps.mean(axis=0)) / unit for values in (steps, on, off))
    of_routes, shares = (
        ROUTE_SHARE * shares[contested] / shares[contested].sum(),
        shares / shares.sum(),
    )

    def loss(vector):
        best = logsumexp(2 * off @ vector, axis=2) / 2  # Of the directions at each other place.
        lead = (logsumexp(best, axis=1) - np.log(best.shape[1]))[:, None] - on @ vector
        pulls = shares[:, None] * expit(lead) / lead.shape[1]
        others = softmax(best, axis=1)[..., None] * softmax(2 * off @ vector, axis=2)
        slope = np.tensordot(pulls.sum(axis=1)[:, None, None] * others, off, 3)
        slope += 2 * PENALTY * vector - np.tensordot(pulls, on, 2)
        costs = lengths * np.exp(-(steps @ vector).clip(-14, 14))
        totals = np.bincount(owners, costs)
        cheapest = np.bincount(sides, totals**-8.0)  # A soft minimum over each side's routes.
        excess = 3 / 8 * np.log(cheapest[1::2] / cheapest[::2])
        regret = np.logaddexp(0, excess)
        pulls = np.outer(3 * of_routes * expit(excess) / (1 + regret), (1, -1)).ravel()
        slope -= ((pulls / cheapest)[sides] * totals**-9.0)[owners] * costs @ steps
        value = shares @ np.logaddexp(0, lead).mean(axis=1) + of_routes @ np.log1p(regret)
        return value + PENALTY * vector @ vector, slope

    # That something looks like a line never counts against it.
    bounds = [(0 if name.endswith(("line", "strip", "colour")) else None, None) for name in NAMES]
    best = minimize(loss, start * unit, jac=True, bounds=np.repeat(bounds, 3, axis=0), tol=1e-5)
    return best.x / unit


def main(rounds):
    tasks, table = list(tuning_tasks()), dict(load_weights("trace_line")["weights"])
    groups = np.array([task.group for task in tasks])
    shares = np.array([SHARES[group] / (groups == group).sum() for group in groups])
    pools = [[] for _ in tasks]
    for _ in range(rounds):
        with multiprocessing.Pool() as pool:
            routes, *samples = zip(*pool.map(lessons_of, [(task, table) for task in tasks], 1))
        is_right = np.array([found[0][0] for found in routes])
        print({g: is_right[groups == g].mean().round(2) for g in dict.fromkeys(groups)}, flush=True)
        pools = [old + new for old, new in zip(pools, routes)]
        on, off, usual = (np.array(part, float) for part in samples)
        vector = fitted(shares, pools, on, off, np.ravel([*table.values()]))
        constants = 3 * NAMES.index("constant") + np.arange(3)
        vector[constants] -= np.linalg.lstsq(usual[:, constants], usual @ vector, rcond=None)[0]
        table = dict(zip(NAMES, map(tuple, vector.reshape(-1, 3).round(2).tolist())))
        rewrite("trace_line", table)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 4)
