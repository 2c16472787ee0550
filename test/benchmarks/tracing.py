"""`traceline` on aerial roads, from two clicks and from old lines, beside a least-cost path."""

import collections
import itertools

import numpy as np
from scipy import ndimage
from skimage.graph import route_through_array
from skimage.morphology import skeletonize

from morphospec import core
from morphospec.core.ops.geometry import wkb
from morphospec.core.ops.geometry.feature import Feature
from morphospec.core.ops.geometry.polylines import resampled

from ..support.files import read_raster
from .click_sets import UNSEEN_ROADS, pairs
from .measure import has_data, table, timed
from .scores import OBJECT, largest_object, road_ends


def pixels_of(path, shape):
    return tuple(
        resampled(np.asarray(path, float), 1).round().astype(int).clip(0, np.subtract(shape, 1)).T
    )


def traced(image, markers):
    """Return the path, its width in pixels, and whether it was said to be a guess."""
    line, said = core.InMemory(), []
    core.trace_line(image, line, markers=markers, progress=core.Progress(on_warning=said.append))
    return line.paths[0], line.fields["width"].filled(np.nan)[0], any("guess" in s for s in said)


def least_cost(image, start, end):
    """Return the cheapest path over the distance to the nearer end's colour, plus the gradient."""
    smooth = ndimage.gaussian_filter(image.astype(float), (0, 1.5, 1.5))
    edges = ndimage.gaussian_filter(np.hypot(*np.gradient(smooth.mean(axis=0))), 2)
    unlike = [np.linalg.norm(smooth - smooth[:, r, c, None, None], axis=0) for r, c in (start, end)]
    return route_through_array((1 + np.minimum(*unlike) + 10 * edges) ** 2, start, end)[0]


def results_on(path, labels):
    """Yield each pair's figures by name."""
    image, roads = read_raster(path), labels == OBJECT
    truth = largest_object(labels)[0]
    near, axis = ndimage.binary_dilation(roads, iterations=3), skeletonize(truth)
    to_axis, nearest = ndimage.distance_transform_edt(~axis, return_indices=True)
    widths = 2 * ndimage.distance_transform_edt(roads)[tuple(nearest)] - 1

    def is_right(line):
        return near[pixels_of(line, near.shape)].mean() >= 0.95

    for ends in road_ends(truth, np.random.default_rng(0)):
        seconds, (line, width, is_guess) = timed(lambda: traced(image, ends), 1)
        peer_seconds, peer = timed(lambda: least_cost(image, *ends), 1)
        way = np.array(route_through_array(np.where(axis, 1.0, -1), *ends)[0])
        # A third click, where the first line is furthest from the true way.
        gaps = np.linalg.norm(way[:, None] - resampled(line, 2), axis=2).min(axis=1)
        mended = line if is_right(line) else traced(image, [way[0], way[gaps.argmax()], way[-1]])[0]
        old = np.add([*way[::40], way[-1]], (4, -3)).clip(0, np.subtract(near.shape, 1))
        on = pixels_of(line, near.shape)
        yield {
            "Two clicks": is_right(line),
            "A third if needed": is_right(mended),
            "Old line": is_right(traced(image, old_line(old))[0]),
            "Old line as given": is_right(old),
            "Least-cost path": is_right(peer),
            "Straight line": is_right(ends),
            "is_guess": is_guess,
            "offset": np.median(to_axis[on]),
            "width": width / np.median(widths[on]),
            "seconds": seconds,
            "peer_seconds": peer_seconds,
        }


def old_line(pixels):
    return [Feature(wkb.line(core.Raster(np.zeros((1, 1))).grid.to_map(pixels[:, ::-1] + 0.5)))]


def run(folder):
    if not has_data("Tracing"):
        return
    traced(np.random.default_rng(0).random((3, 64, 64)), [(5, 5), (50, 50)])
    found = collections.defaultdict(list)
    tiles = [("Unseen", tile) for tile in pairs(*UNSEEN_ROADS)]
    tiles += zip(itertools.cycle(["Tuned on", "Held out"]), pairs("roads_aerial/*"))
    for part, tile in tiles:
        for result in results_on(*tile):
            for name, value in {**result, "part": part}.items():
                found[name].append(value)
    found = {name: np.array(values) for name, values in found.items()}
    names = [name for name in found if name[0].isupper()]
    parts = {part: found["part"] == part for part in ("Unseen", "Held out", "Tuned on")}
    parts["Held out and tuned on"] = is_aerial = ~parts["Unseen"]
    rows = [
        [f"{title}, {chosen.sum()}", *(f"{found[name][chosen].mean():.0%}" for name in names)]
        for title, chosen in parts.items()
    ]
    table("Pairs whose line is on the road", ["Pairs", *names], rows)
    found = {name: values[is_aerial] for name, values in found.items()}
    is_right = found["Two clicks"]
    rows = [
        ["Wrong lines with a warning", found["is_guess"][~is_right].mean()],
        ["Right lines with a warning", found["is_guess"][is_right].mean()],
        ["Right lines: median pixels from the labelled axis", np.median(found["offset"][is_right])],
        ["Right lines: median width over the labelled one", np.nanmedian(found["width"][is_right])],
        ["Median seconds", np.median(found["seconds"])],
        ["Median seconds of the least-cost path", np.median(found["peer_seconds"])],
    ]
    table("From two clicks, held out and tuned on", ["Measure", "Value"], rows)
