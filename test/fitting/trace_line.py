"""Fit the weights with which `trace_line` scores each place and direction.

The loss has two parts. Places on a line should score above other places, and the cheapest right
route between two clicks should cost less than the cheapest wrong one. The routes are those that the
weights of earlier rounds took, which is hard negative mining.
"""

import collections
from typing import NamedTuple
from unittest import mock

import numpy as np
from scipy import ndimage
from scipy.optimize import minimize
from scipy.special import expit, logsumexp, softmax
from skimage.graph import MCP_Geometric, route_through_array
from skimage.morphology import skeletonize
from skimage.transform import rescale, rotate

from morphospec.core.base.window import Window
from morphospec.core.io.raster.reader import as_raster
from morphospec.core.methods.lines import cues, shortest_path
from morphospec.core.methods.lines.directional_filters import DIRECTIONS
from morphospec.core.methods.lines.jobs._legs import Leg, LegRouter
from morphospec.core.ops.geometry import polylines

from ..benchmarks.scores import OBJECT, largest_object, road_ends, share_of_chord
from ..support import objects
from ..support.files import read_raster
from .registry import backgrounds, pairs

COLUMNS = ("street", "other wide line", "thin line")
# A group's share of the loss, whatever its number of lines. Those not named have 1.
SHARES = {"Roads": 4, "Turned roads": 2, "Painted": 2}
# The loss of the routes against that of the places, and the ridge penalty.
ROUTE_SHARE, PENALTY = 1.5, 2e-3
# Each round traces every nth line, and adds two routes for it. The first has all weights 0.
STRIDES = 5, 1, 1, 1


class TrainingLine(NamedTuple):
    """An image, the mask in which a route is right, the line's true pixels, and its two clicks."""

    group: str
    image: np.ndarray
    corridor: np.ndarray
    way: np.ndarray
    clicks: np.ndarray


class RouteExample(NamedTuple):
    """A route's features ``(steps, features)``, and each step's length with its turns."""

    is_right: bool
    features: np.ndarray
    lengths: np.ndarray


class LineExamples(NamedTuple):
    """What one line gives. A feature is a cue times the line's share in one of the `COLUMNS`.

    Attributes
    ----------
    routes
        The cheapest route comes first.
    positives
        ``(places, features)`` on the line, in its direction.
    negatives
        ``(places, directions, features)`` off it.
    """

    names: list
    routes: list
    positives: np.ndarray
    negatives: np.ndarray


def lines_on(group, image, truth, count, least, rng, margin=3):
    """Yield up to `count` stretches of a mask's skeleton that bend, with ends `least` apart."""
    skeleton, corridor = skeletonize(truth), ndimage.binary_dilation(truth, iterations=margin)
    places, ways = np.argwhere(skeleton), []
    search = MCP_Geometric(np.where(skeleton, 1.0, -1))
    for start in rng.permutation(places)[:60]:
        lengths, gaps = search.find_costs([start])[0][skeleton], np.hypot(*(places - start).T)
        ends = places[(gaps >= least) & (lengths < np.minimum(2.5 * gaps, 600))]
        if len(ends) and share_of_chord(corridor, start, end := rng.choice(ends)) < 0.7:
            ways.append(np.array(search.traceback(end)))
        if len(ways) == count:
            break
    for way in ways:
        low = (way.min(axis=0) - 70).clip(0)
        high = low + (np.minimum(way.max(axis=0) + 70, truth.shape) - low) // 2 * 2
        box, last = tuple(map(slice, low, high)), high - low - 1
        clicks = (way[[0, -1]] - low + rng.uniform(-1.5, 1.5, (2, 2))).clip(0, last)
        yield TrainingLine(
            group, image[(..., *box)], corridor[box], (way - low).clip(0, last), clicks
        )


def benchmark_lines(image, labels):
    """Yield lines like the benchmark's, by other seeds. Many take a long detour."""
    road = largest_object(labels)[0]
    corridor = ndimage.binary_dilation(labels == OBJECT, iterations=3)
    costs = np.where(skeletonize(road), 1.0, -1)
    for seed in (1, 2, 3):
        for ends in road_ends(road, np.random.default_rng(seed)):
            way = np.array(route_through_array(costs, *ends)[0])
            yield TrainingLine("Roads", image, corridor, way, np.array(ends, float))


def training_set():
    rng = np.random.default_rng(1)
    for path, labels in pairs("roads_aerial/*"):
        image = read_raster(path)
        yield from lines_on("Roads", image, labels == OBJECT, 5, 100, rng)
        yield from benchmark_lines(image, labels)
        for angle, factor in ((17, 1), (40, 0.8), (75, 1.2), (62, 0.5), (5, 0.25)):
            *bands, roads = (
                rescale(rotate(plane * 1.0, angle, mode="reflect"), factor, anti_aliasing=True)
                for plane in (*image, labels == OBJECT)
            )
            group, margin = ("Turned roads", 3) if factor > 0.6 else ("Small roads", 2)
            yield from lines_on(group, np.array(bands), roads > 0.5, 2, 100 * factor, rng, margin)
    for path, labels in pairs("zurich_quickbird/*"):
        yield from lines_on("Zurich", read_raster(path), labels == 1, 20, 100, rng)
    for path, labels in pairs("water_hls/*"):
        water = labels == OBJECT
        rivers = water & ~ndimage.binary_opening(water, np.ones((15, 15)))
        yield from lines_on("Rivers", read_raster(path), rivers, 4, 35, rng, 2)
    for image in backgrounds():
        for ranks in ((0.002, 0.998), (0.1, 0.75, 0.9)):
            painted, line, _ = objects.painted_on(image, rng, ranks)
            yield from lines_on("Painted", painted, line, 1, 70, rng, 1)
    # The tests use seeds under 100.
    for shape, look in objects.plain_kinds():
        for seed in range(100, 100 + {"thread": 3, "river": 2}.get(shape, 0)):
            image, truth = objects.generated_object(shape, look, seed, 200)
            yield from lines_on("Generated", image, truth, 1, 100, rng, 2)


class CueTable:
    """A line's cues in every cell and direction, and the scores that some weights give them."""

    def __init__(self, line, weights):
        raster, shape = as_raster(line.image), line.corridor.shape
        router = LegRouter(raster.select(raster.spectral_numbers), Leg(line.clicks, False))
        axes = router.axes_around(Window(0, 0, *shape), cues.HALO)[0]
        headings = router.headings_in(Window(0, 0, *np.array(shape) // cues.CELL))
        self.blend = np.float32(router.appearance.blend)
        self._cues = list(cues.cues_of(axes, router.appearance, headings))
        self.names = [name for named in self._cues[0] for name in named]
        table = {"weights": collections.defaultdict(lambda: [0.0] * len(COLUMNS), weights)}
        with mock.patch.object(cues, "load_weights", lambda _: table):
            weighed = [cues.weighted_scores(*both, router.appearance.blend) for both in self._cues]
        self.scores, self.corners = (np.stack(planes, axis=2) for planes in zip(*weighed))

    def features(self, cells, directions):
        """Return ``(cells, features)``. Cues by pixel are those of the cell's best pixel."""
        values = np.empty((len(cells), len(self.names)), np.float32)
        for direction in np.unique(directions):
            by_pixel, by_cell = self._cues[direction]
            at = cells[directions == direction].T
            pixels = cues.CELL * at + divmod(self.corners[(*at, direction)], cues.CELL)
            values[directions == direction] = np.transpose(
                [cue[tuple(pixels)] for cue in by_pixel.values()]
                + [cue[tuple(at)] for cue in by_cell.values()]
            )
        return (values[..., None] * self.blend).reshape(len(cells), -1)


def route_example(line, table, factors):
    """Return the cheapest route between a line's clicks, with each cell's cost multiplied."""
    costs, turn = (
        shortest_path.costs_of(table.scores) * factors[..., None],
        shortest_path.turn_cost(table.blend),
    )
    is_open = np.ones(-(-np.array(factors.shape) // shortest_path.TILE_SIDE), bool)
    found = shortest_path.cheapest_route(
        *line.clicks.round().astype(np.int64) // cues.CELL,
        is_open,
        lambda tile: shortest_path.TileScores(
            *(a[tile.slices] for a in (table.scores, table.corners, costs))
        ),
        turn,
        is_open.size,
    )
    pixels, directions = found.pixels.astype(np.int64), found.directions
    turns = np.abs(np.diff(directions, append=directions[-1]))
    turns = np.minimum(turns, len(DIRECTIONS) - turns)
    return RouteExample(
        line.corridor[tuple(pixels.T)].mean() >= 0.95,
        table.features(pixels // cues.CELL, directions),
        1 / np.abs(DIRECTIONS[directions]).max(axis=1) + turn * turns,
    )


def examples_of(line, weights):
    table, rng = CueTable(line, weights), np.random.default_rng(0)
    inside = cues.cell_means(line.corridor)
    cheapest = route_example(line, table, np.ones(inside.shape))
    # A right route gets a rival that is pushed off the line, and a wrong one a rival held on it.
    rival = route_example(line, table, np.exp(inside if cheapest.is_right else 8 * (inside < 1)))
    ahead = np.gradient(polylines.smoothed(line.way, 8), axis=0)
    on = table.features(line.way // cues.CELL, np.abs(ahead @ DIRECTIONS.T).argmax(axis=1))
    cells = rng.choice(np.argwhere(inside == 0), 60)
    off = [table.features(cells, np.full(len(cells), way)) for way in range(len(DIRECTIONS))]
    return LineExamples(table.names, [cheapest, rival], rng.choice(on, 100), np.stack(off, axis=1))


def place_loss(positives, negatives, shares):
    """Return the function that gives a logistic ranking loss of places, and its gradient.

    Each positive should beat a soft maximum of its line's negatives, over places and directions.
    """
    shares = shares / shares.sum()

    def loss(vector):
        doubled = 2 * (negatives.reshape(-1, len(vector)) @ vector).reshape(negatives.shape[:-1])
        best = logsumexp(doubled, axis=2) / 2
        lead = (logsumexp(best, axis=1) - np.log(best.shape[1]))[:, None] - positives @ vector
        by_lead = shares[:, None] * expit(lead) / lead.shape[1]
        by_negative = softmax(best, axis=1)[..., None] * softmax(doubled, axis=2)
        slope = np.tensordot(by_lead.sum(axis=1)[:, None, None] * by_negative, negatives, 3)
        return shares @ np.logaddexp(0, lead).mean(axis=1), slope - np.tensordot(
            by_lead, positives, 2
        )

    return loss


def route_loss(routes, features, shares):
    """Return the function that gives the loss of each line's routes, and its gradient.

    It is ``log(1 + log(1 + (right / wrong) ** 3))``, of soft minima of the right and the wrong
    routes' costs. The outer logarithm keeps a hopeless line from ruling the fit.
    """
    shares = ROUTE_SHARE * shares / shares.sum()
    # Line n has its right routes on side 2n, and its wrong ones on side 2n + 1.
    sides = np.array([2 * n + (not one.is_right) for n, own in enumerate(routes) for one in own])
    lengths = [one.lengths for own in routes for one in own]
    owners = np.repeat(np.arange(len(sides)), [len(steps) for steps in lengths])
    lengths = np.concatenate(lengths)

    def loss(vector):
        costs = lengths * np.exp(-(features @ vector).clip(-14, 14))
        totals = np.bincount(owners, costs)
        powers = np.bincount(sides, totals**-8.0)  # A side's soft minimum is this to the -1/8.
        excess = 3 / 8 * np.log(powers[1::2] / powers[::2])
        regret = np.logaddexp(0, excess)
        by_side = np.outer(3 * shares * expit(excess) / (1 + regret), (1, -1)).ravel()
        slope = -((by_side / powers)[sides] * totals**-9.0)[owners] * costs @ features
        return shares @ np.log1p(regret), slope

    return loss


def regression(groups, examples, routes, weights):
    """Return each cue's weight in each column, by a search that starts from some weights."""
    names, counts = examples[0].names, collections.Counter(groups)
    shares = np.array([SHARES.get(group, 1) / counts[group] for group in groups])
    on = np.array([line.positives for line in examples], float)
    off = np.array([line.negatives for line in examples], float)
    ordinary = np.median(off, axis=(1, 2))
    has_both = [len({one.is_right for one in own}) == 2 for own in routes]
    routes = [own for own, is_kept in zip(routes, has_both) if is_kept]
    steps = np.vstack([one.features for own in routes for one in own])
    middle = steps.mean(axis=0, dtype=float)
    unit = on.std(axis=(0, 1)) + off.std(axis=(0, 1, 2)) + 1e-3
    steps, on, off = ((features - middle) / unit for features in (steps, on, off))
    parts = place_loss(on, off, shares), route_loss(routes, steps, shares[has_both])

    def loss(vector):
        values, slopes = zip(*(part(vector) for part in parts))
        return sum(values) + PENALTY * vector @ vector, sum(slopes) + 2 * PENALTY * vector

    # That something looks like a line never counts against it.
    bounds = [(0 if name.endswith(("ridge", "colour")) else None, None) for name in names]
    bounds = [bound for bound in bounds for _ in COLUMNS]
    start = np.ravel([weights.get(name, [0] * len(COLUMNS)) for name in names])
    vector = minimize(loss, start * unit, jac=True, bounds=bounds, tol=1e-5).x / unit
    # Neither loss fixes the level of the scores. Ordinary ground is to score 0.
    constant = len(COLUMNS) * names.index("constant") + np.arange(len(COLUMNS))
    vector[constant] -= np.linalg.lstsq(ordinary[:, constant], ordinary @ vector, rcond=None)[0]
    return dict(zip(names, vector.reshape(len(names), -1).round(2).tolist()))


def fit(starmap):
    every_line, weights = list(training_set()), {}
    every_route = [[] for _ in every_line]
    for stride in STRIDES:
        lines, routes = every_line[::stride], every_route[::stride]
        examples = list(starmap(examples_of, [(line, weights) for line in lines]))
        right = np.mean([one.routes[0].is_right for one in examples])
        print(f"{len(lines)} lines: {right:.0%} are traced right", flush=True)
        for own, one in zip(routes, examples):
            own += one.routes
        weights = regression([line.group for line in lines], examples, routes, weights)
    return {"columns": COLUMNS, "weights": weights}
