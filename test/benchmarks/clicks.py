"""The click score of `extractobject` beside fusion and two baselines, and its response time."""

import collections
import functools

import numpy as np
from scipy import ndimage
from skimage.segmentation import watershed

from morphospec.core import InputError, Progress, Raster
from morphospec.core.base.window import Window
from morphospec.core.methods.objects.jobs._session import Session
from morphospec.core.methods.objects.jobs.preview import ObjectPreviewer
from morphospec.core.runner.preview import ShapeRequest
from morphospec.core.runner.workspace import Workspace

from ..support.clicks import clicks, fuser_of, grown_mask, ordered_clicks
from ..support.files import read_raster, write_raster
from .click_sets import SCORED, labelled_objects, unseen_objects
from .fusion import QUIET
from .measure import has_data, large_scene, table, timed
from .scores import click_scores

COUNTS = [0, 2, 9]


@functools.lru_cache(1)
def session_of(path):
    return Session(Workspace(), Raster(path), None, QUIET)


def extracting(path, notes=None):
    """Return the algorithm. With a list, it knows the clicks' order, and notes warning and time."""
    session, order = session_of(path), []

    def segment(seeds, background):
        order.extend(pixel for pixel in (*seeds, *background) if pixel not in order)
        sides = [clicks(session.grid, side) if side else [] for side in (seeds, background)]
        said = []
        if notes is not None:
            sides = ordered_clicks(session.grid, [(pixel, pixel in seeds) for pixel in order])
        progress = Progress(on_warning=said.append)
        seconds, (pixels, _) = timed(lambda: session.draw(*sides, None, progress), repeats=1)
        if notes is not None:
            notes.append((bool(said), seconds))
        return pixels.mask(Window(0, 0, *session.grid.shape))

    return refusing(segment)


def fusing(path):
    fuser = fuser_of(path)
    return refusing(lambda seeds, background: grown_mask(fuser, seeds, None, background)[0])


def refusing(segment):
    def answer(seeds, background):
        try:
            return segment(seeds, background)
        except InputError:
            return None

    return answer


def flooding(image, is_framed=False):
    """Return the marker watershed of the standardised bands' gradient. A frame is background."""
    bands = (image if isinstance(image, np.ndarray) else read_raster(image)).astype(np.float32)
    bands = np.nan_to_num(bands / np.nanstd(bands, axis=(-2, -1), keepdims=True))
    slopes = [
        ndimage.gaussian_gradient_magnitude(b, 1) for b in bands.reshape(-1, *bands.shape[-2:])
    ]
    relief = np.linalg.norm(slopes, axis=0)

    def segment(seeds, background):
        markers = np.zeros(relief.shape, np.int32)
        if is_framed:
            markers[[0, -1]] = markers[:, [0, -1]] = 2
        for label, pixels in enumerate((seeds, background), start=1):
            markers[tuple(np.array(pixels, int).reshape(-1, 2).T)] = label
        return watershed(relief, markers) == 1

    return segment


def cells(results, groups):
    """Return the mean over sets of the IoU after 1, 3 and 10 clicks."""
    means = np.mean([np.mean(results[group], axis=0) for group in groups], axis=0)
    return ", ".join(f"{mean:.2f}" for mean in means[COUNTS])


def setbacks(results):
    steps = np.diff([scores for group in SCORED for scores in results[group]], axis=1)
    return f"{(steps < -0.1).mean():.1%}"


def accuracy():
    columns = collections.defaultdict(lambda: collections.defaultdict(list))
    first_clicks, further_seconds = [], []
    for one in labelled_objects():
        play = functools.partial(click_scores, truth=one.truth, scored=one.scored)
        notes = []
        scores = play(extracting(one.image, notes))
        first_clicks += [(is_warned, scores[0]) for is_warned, _ in notes[:1]]
        further_seconds += [seconds for _, seconds in notes[1:]]
        found = {
            "All": scores,
            "Held out" if one.is_held_out else "Tuned on": scores,
            "No `order`": play(extracting(one.image)),
            "`fusion`": play(fusing(one.image)),
            "Marker watershed": play(flooding(one.image)),
            "Whole scene": [one.truth.sum() / one.scored.sum()] * 10,
        }
        for name, steps in found.items():
            columns[name][one.group].append(steps)
    names = ["All", "Tuned on", "Held out", "No `order`", "`fusion`", "Marker watershed"]
    results = [columns[name] for name in (*names, "Whole scene")]
    sets = [(f"{g}, {len(found)}", [g]) for g, found in columns["All"].items()]
    rows = [[title, *(cells(r, groups) for r in results)] for title, groups in sets]
    rows += [
        ["Click score", *(cells(r, SCORED) for r in results)],
        ["Setbacks", *map(setbacks, results)],
    ]
    table("IoU after 1, 3 and 10 clicks", ["Set, objects", *names, "Whole scene"], rows)
    is_warned, scores = map(np.array, zip(*first_clicks))
    rows = [
        [name, int(chosen.sum()), scores[chosen].mean(), (scores[chosen] < 0.5).mean()]
        for name, chosen in (("Warned", is_warned), ("Not warned", ~is_warned))
    ]
    table("First clicks", ["", "Objects", "Mean IoU", "Share under 0.5"], rows)
    row = [*np.percentile(further_seconds, [50, 90]), np.less(further_seconds, 0.2).mean()]
    table("Seconds for a further click", ["Median", "Nine in ten", "Share under 0.2"], [row])


def accuracy_on_unseen_sets():
    ours, baseline = collections.defaultdict(list), collections.defaultdict(list)
    for one in unseen_objects():
        ours[one.group].append(click_scores(extracting(one.image, []), one.truth, one.scored))
        baseline[one.group].append(click_scores(flooding(one.image), one.truth, one.scored))
    rows = [
        [f"{group}, {len(found)}", cells(ours, [group]), cells(baseline, [group])]
        for group, found in ours.items()
    ]
    header = ["Set, objects", "`extractobject`", "Marker watershed"]
    table("Unseen sets: IoU after 1, 3 and 10 clicks", header, rows)


def response_times(image):
    """Yield the times from each click to its polygons, as the panel asks for them."""
    raster = Raster(image)
    # In the middle of the scene, which repeats the real one by reflection.
    origin = np.array([7 * 758, 4 * 1156])
    cases = {
        "A field": [(205, 60), (225, 90), (190, 30), (240, 70), (170, 80)],
        "A village": [(150, 250), (170, 280), (120, 220), (200, 240), (140, 300)],
        "A river": [(310, 290), (335, 100), (290, 300), (350, 200), (320, 420)],
    }
    ObjectPreviewer(raster, QUIET)
    for name, pixels in cases.items():
        opening, previewer = timed(lambda: ObjectPreviewer(raster, QUIET), repeats=1)
        made, times, found = [], [], None
        for pixel in origin + pixels:
            is_seed = found is None or not found.holds(*pixel[:, None])[0]
            made.append((pixel, is_seed))
            sides = ordered_clicks(raster.grid, made)
            request = ShapeRequest([*sides, []])
            times.append(timed(lambda: previewer.preview(request, QUIET), repeats=1)[0])
            found = previewer._sessions.whole.draw(*sides, None, QUIET).pixels
        yield name, found.area, opening + times[0], float(np.median(times[1:])), max(times[1:])


def run(folder):
    if has_data("The click score"):
        accuracy_on_unseen_sets()
        accuracy()
    options = ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1"]
    image = write_raster(folder / "scene.tif", large_scene(10980), options=options)
    header = ["Object", "Pixels", "First click", "Further, median", "Further, slowest"]
    table("Seconds to a preview, 10980x10980x4", header, response_times(image))
