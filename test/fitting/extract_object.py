"""Fit the weights with which `extract_object` scores the regions that a click proposes.

The model is a softmax regression over a click's proposals. Simulated users click on labelled
objects, and each click is a training example: it should favour the proposals that would have
raised the IoU most. Where a user clicks next depends on the weights, so clicking and fitting
alternate, and the examples accumulate, as in DAgger (Ross, Gordon and Bagnell 2011).
"""

import collections
import contextlib
import itertools
from unittest import mock

import numpy as np
from scipy import ndimage
from skimage.transform import downscale_local_mean, rotate

from morphospec.core.methods.objects import vote
from morphospec.core.methods.objects.jobs import _patch_finder

from ..benchmarks.click_sets import (
    SCORED,
    SMALL_KINDS,
    TILE_SETS,
    Labelled,
    fields_and_buildings,
    in_window,
    small_objects,
)
from ..benchmarks.measure import largest_square
from ..benchmarks.scores import SimulatedUser, iou, largest_object, sampled_fields, scattered_clicks
from ..support import objects
from ..support.files import read_raster
from .latent_softmax import FIRST_SIZES, ClickExample, latent_softmax
from .registry import backgrounds, pairs, path_of

COLUMNS = ("first seed", "further seed", "background click", "scattered seed")
# A group's share of the loss, whatever its number of examples. Those not named have 0.4.
SHARES = {
    **dict.fromkeys((*SCORED, *SMALL_KINDS), 1.0),
    **dict.fromkeys(("Burns", "Floods", "Radar floods", "As radar", "Generated"), 1.5),
    "Fields": 2.0,
    "More fields": 1.2,
    "Anywhere": 1.0,
    "Painted": 0.8,
    "Turned roads": 0.6,
    "Two hedged": 0.3,
    "Hedged": 0.2,
    "Open sea": 0.15,
}
# The groups that also get clicks that fall anywhere.
SCATTERED = ("Burns", "Floods", "Water", "Radar floods", "As radar", "Sea", "Cubes", "Roads")
# The objects that are clicked on with all weights 0. That gives first weights, and is then dropped.
WARM_UP = np.s_[::16]
# Those of each round after it. Every object comes up once, and most under nearly the final weights.
ROUNDS = np.s_[::8], np.s_[4::8], np.s_[2::4], np.s_[1::2]


def largest(group, image, mask):
    truth = objects.largest_patch(mask)
    return Labelled(group, image, truth, truth | ~mask)


def benchmark_objects():
    """Yield the benchmark's objects that are not held out."""
    for group, pattern in TILE_SETS.items():
        for path, labels in pairs(pattern):
            yield Labelled(group, path, *largest_object(labels))
    yield from (one for one in fields_and_buildings(pairs) if not one.is_held_out)


def augmented(real):
    """Yield water as radar would show it, and roads at other angles and scales."""
    speckle = np.random.default_rng(0)
    for one in real:
        if one.group in ("Floods", "Water"):
            image = objects.as_radar(read_raster(one.image), one.truth, speckle)
            yield one._replace(group="As radar", image=image)
        elif one.group == "Roads":
            planes = [*read_raster(one.image), one.truth | ~one.scored]
            for angle, factor in ((25, 1), (57, 0.6)):
                turned = [rotate(plane.astype(float), angle, mode="reflect") for plane in planes]
                *bands, roads = (ndimage.zoom(plane, factor, order=1) for plane in turned)
                yield largest("Turned roads", np.array(bands, np.float32), roads > 0.5)


def other_real_objects():
    """Yield fields that the benchmark does not score, seas, and classes of hyperspectral scenes."""
    for path, labels in pairs("fields_*/*"):
        if path.parent.name == "fields_usa":
            fields = sampled_fields(labels, 1)
        else:
            fields = sampled_fields(labels * ~np.any(sampled_fields(labels), axis=0), 8)
        yield from (Labelled("More fields", path, truth, np.ones_like(truth)) for truth in fields)
    for index, (path, land) in enumerate(pairs("coast_china_landsat8/*", labels="land")):
        yield largest("Sea", path, land == 0)
        water = largest_square(read_raster(path), land == 0, 8)
        if index % 2 == 0 and water.shape[1] > 50:
            yield largest("Open sea", water, np.ones(water.shape[1:], bool))
    for folder, name, classes in (
        ("indian_pines", "gt", (2, 5, 8, 11, 13)),
        ("jasper_ridge", "gt_argmax", (2, 4)),
    ):
        cube, labels = path_of(f"{folder}/cube.tif"), read_raster(path_of(f"{folder}/{name}.tif"))
        yield from (largest("Cubes", cube, labels == value) for value in classes)


def small_variants():
    """Yield small objects in windows and at scales that vary, so that neither tells their size."""
    rng = np.random.default_rng(0)
    for kind in SMALL_KINDS:
        some = list(small_objects(kind, 36, pairs))
        for one in (some * 3)[:36]:
            side, factor = int(rng.choice([128, 200, 360])), rng.choice([0.6, 1, 1, 1.6])
            one = in_window(one, side, rng.uniform(-side / 4, side / 4, 2))
            planes = np.float32([*one.image, one.truth])
            *bands, truth = (ndimage.zoom(plane, factor, order=1) for plane in planes)
            truth = truth > 0.5
            yield Labelled(kind, np.array(bands), truth, np.ones_like(truth))


def generated_objects():
    rng = np.random.default_rng(0)
    for ground in backgrounds():
        image, line, tinted = objects.painted_on(ground, rng)
        line = objects.largest_patch(line)
        yield Labelled("Painted", image, line, line | ~tinted)
    # The tests use seeds under 100.
    for shape, look in objects.plain_kinds():
        for seed in range(100, 108 if shape == "thread" else 102):
            yield largest("Generated", *objects.generated_object(shape, look, seed))
    for image, field, beside in map(objects.hedged_fields, range(100, 112)):
        yield largest("Hedged", image, field)
        both = field | beside
        hedge = ndimage.binary_closing(both, objects.EIGHT, 2) & ~both
        yield Labelled("Two hedged", image, both, ~hedge)


def stretches():
    """Yield a stretch of a river or a road, which goes on with no edge to say where it ends."""
    rng = np.random.default_rng(0)
    for shape, seed in itertools.product(("river", "crossing"), range(110, 122)):
        image, whole = objects.generated_object(shape, objects.LOOKS[seed % 3], seed)
        distances = np.hypot(*(np.indices(whole.shape).T - rng.choice(np.argwhere(whole))).T)
        yield largest("Stretches", image, whole & (distances < np.median(distances[whole])))


def patchworks():
    """Yield the land of fields and towns, also at half the resolution, to click anywhere in."""
    scenes = [
        *list(pairs("fields_denmark/*", "fields_germany/*", "fields_netherlands/*"))[::2],
        *pairs("fields_usa/*", "zurich_quickbird/*", "roads_aerial/*"),
        *[(path_of("nc_landsat7/image.tif"), None)] * 3,
    ]
    for path, labels in scenes:
        image = read_raster(path).astype(np.float32)
        is_land = (image > 0).all(axis=0)
        if path.parent.name == "zurich_quickbird":
            is_land &= labels != 6
        for zoom in (1, 2):
            bands, land = (downscale_local_mean(a, (1, zoom, zoom)) for a in (image, is_land[None]))
            land = land[0, :512, :512] == 1
            yield Labelled("Anywhere", bands[:, :512, :512], land, land)


def training_set():
    real = list(benchmark_objects())
    others = other_real_objects(), small_variants(), generated_objects(), patchworks()
    return [*real, *augmented(real), *itertools.chain(*others), *stretches()]


@contextlib.contextmanager
def recording(weights):
    """Run the method with other weights, and list each click's viewport, state and proposals."""
    place, propose, viewports, records = _patch_finder._click_in, vote.propose_patches, {}, []

    def placed(viewport, *arguments):
        click = place(viewport, *arguments)
        viewports[id(click)] = viewport
        return click

    def proposed(view, click):
        proposals = propose(view, click)
        records.append((viewports[id(click)], click, proposals))
        return proposals

    zeros = np.zeros((len(COLUMNS), len(FIRST_SIZES)))
    table = {"weights": collections.defaultdict(lambda: zeros, weights)}
    with (
        mock.patch.object(vote, "load_weights", lambda _: table),
        mock.patch.object(_patch_finder, "_click_in", placed),
        mock.patch.object(vote, "propose_patches", proposed),
    ):
        yield records


def areas_within(mask, proposals):
    """Return how many pixels of a mask each proposal holds."""
    graph, chains, _ = proposals
    by_node = np.bincount(graph.labels, mask.ravel())
    return np.concatenate(
        [np.bincount(c.ranks, by_node, c.size)[: c.size].cumsum() for c in chains]
    )


def example_of(one, click, proposals, gains):
    """Return a click's example. A correction keeps every second proposal, to save memory."""
    column, cues = vote.click_kind(click), proposals.cues
    kept = np.s_[:: 2 if column in (1, 2) else 1]
    table = np.float16(list(cues.values()))[:, kept].copy()
    return ClickExample(one.group, column, tuple(cues), table, gains[kept], one.group == "Anywhere")


def examples_among(one, records):
    """Yield the examples of the recorded clicks, with each proposal's gain in IoU."""
    while records:
        viewport, click, proposals = records.pop()
        if viewport.zoom == 1:
            truth, scored = (mask[viewport.window.slices] for mask in (one.truth, one.scored))
            found = click.own if click.is_seed else ~click.own
            shared, either = (found & truth).sum(), ((found | truth) & scored).sum()
            right, wrong = (
                areas_within(mask, proposals) * (1 if click.is_seed else -1)
                for mask in (truth, scored & ~truth)
            )
            gains = (shared + right) / (either + wrong).clip(1) - shared / max(either, 1)
            yield example_of(one, click, proposals, gains)


def clicks_scattered(one, clicker, records, rng):
    """Yield the examples of a few seeds and background clicks that fall anywhere."""
    for count in (2, 3, 5, 5, 5, 8) if one.group in SCATTERED else (5,):
        seeds, background = scattered_clicks(one.truth, one.scored, rng, count)
        if len(seeds):
            clicker.without_order(seeds, background)
            records[:] = [record for record in records if record[1].is_scattered]
            yield from examples_among(one, records)


def clicks_anywhere(one, clicker, records, rng):
    """Yield the examples of random seeds. Any proposal under a tenth of the land is right."""
    for pixels in rng.choice(np.argwhere(one.truth), (10, 2)):
        clicker.marks = []
        if clicker.click(pixels[0]).mean() < 0.1:
            clicker.click(pixels[1])
        while records:
            _, click, proposals = records.pop()
            areas = areas_within(np.ones_like(click.own), proposals)
            yield example_of(one, click, proposals, 1.0 * (areas < one.truth.sum() / 10))


def corrective_clicks(one, clicker, records, user, count):
    """Return the examples of a user's clicks, and the IoU after them."""
    clicker.marks, found, examples = [], np.zeros_like(one.truth), []
    for _ in range(count):
        if not (next_click := user.next_click(found)):
            break
        found = clicker.click(*next_click)
        examples += examples_among(one, records)
    return examples, iou(found, one.truth, one.scored)


def examples_of(one, weights, seed):
    """Return the examples of all users' clicks on an object, and the IoU that each reached."""
    rng, clicker, examples, scores = np.random.default_rng(seed), objects.Clicker(one.image), [], []
    with recording(weights) as records:
        if one.group == "Anywhere":
            return list(clicks_anywhere(one, clicker, records, rng)), []
        most = 10 if one.group in (*SCORED, "Turned roads") else 4
        # An exact user, a careless one, and one who clicks once nearly anywhere.
        for count, slack in ((most, 0), (most, 0.6), (1, 0.85)):
            user = SimulatedUser(one.truth, one.scored, slack, rng)
            found, score = corrective_clicks(one, clicker, records, user, count)
            examples += found
            scores.append(score)
        examples += clicks_scattered(one, clicker, records, rng)
    if one.group == "Two hedged":  # A first click cannot know that a second field is meant too.
        examples = [example for example in examples if example.column > 0]
    elif one.group == "Stretches":  # A seed is right to take the whole river.
        examples = [example for example in examples if example.column == 2]
    return examples, scores


def regression(examples, **options):
    return latent_softmax(examples, lambda group: SHARES.get(group, 0.4), len(COLUMNS), **options)


def final_weights(examples):
    """Fit first seeds, later seeds and background clicks apart, so that none outweighs another.

    A first seed leaves the size open, so its vote should average all that is plausible. A later
    seed should commit to one patch, and not take in the next field with it.
    """
    first = [
        one._replace(cues=one.cues[:, ::2], gains=one.gains[::2])
        for one in examples
        if one.column == 0
    ]
    seeds = [one._replace(is_loose=True) for one in examples if one.column in (1, 3)]
    by_first = regression(first, steps=60)
    by_seeds = regression(seeds, sharpness=5, steps=60)
    by_background = regression([one for one in examples if one.column == 2], steps=60)
    return {
        name: [by_first[name][0], by_seeds[name][1], by_background[name][2], by_seeds[name][3]]
        for name in by_first
    }


def gathered_examples(starmap):
    """Return the examples of all rounds. Each is clicked with the weights of those before it."""
    numbered = list(enumerate(training_set()))

    def clicked(chosen, weights):
        tasks = [(one, weights, seed) for seed, one in numbered[chosen]]
        examples, scores = zip(*starmap(examples_of, tasks))
        exact, _, *first = np.mean([row for row in scores if row], axis=0)
        print(
            f"{len(tasks)} objects: IoU {np.mean(first):.2f} from one careless click, "
            f"{exact:.2f} after corrections",
            flush=True,
        )
        return [example for some in examples for example in some]

    first, examples = clicked(WARM_UP, {}), []
    for chosen in ROUNDS:
        examples += clicked(chosen, regression(examples or first))
    return examples


def fit(starmap):
    return {"columns": COLUMNS, "weights": final_weights(gathered_examples(starmap))}
