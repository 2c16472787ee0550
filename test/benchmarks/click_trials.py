"""`extractobject` on small objects, on clicks that fall anywhere, and under crops and flips."""

import collections
import functools
from unittest import mock

import numpy as np

from morphospec.core.methods.objects import vote

from ..fitting import driver, extract_object
from ..support.clicks import overlap
from ..support.files import DATA, read_raster
from ..support.objects import Clicker
from .click_sets import SMALL_KINDS, in_window, labelled_objects, small_objects, unseen_objects
from .clicks import flooding, fusing
from .measure import has_data, table
from .scores import SimulatedUser, click_scores, iou, scattered_clicks

# The ranges of a view's side, over the root of the object's area.
VIEWS = {"A view of 3 to 20 times": (3, 20), "A wrong view, 60 to 200 times": (60, 200)}
# No fit reads these.
STEADY_SCENES = (
    "fields_sentinel2/image.tif",
    "fields_pivots/nebraska_image.tif",
    "fields_mozambique/mozambique_image.tif",
    "roads_vegas/vegas_img0_image.tif",
    "roads_massachusetts/10228660_image.tif",
    "floods_ombria/0031_image.tif",
    "coast_olinda_landsat7/image.tif",
    "change_burns/1-7_20200817_after.tif",
)
CHANGES = {
    "One row and column cropped": np.s_[..., 1:, 1:],
    "11 rows and 17 columns cropped": np.s_[..., 11:, :-17],
    "Flipped left to right": np.s_[..., ::-1],
    "Flipped upside down": np.s_[..., ::-1, :],
}


def corrected(clicker, one, view=None):
    """Return the IoU after each of three corrective clicks."""
    user, found, scores = SimulatedUser(one.truth, one.scored), np.zeros_like(one.truth), []
    clicker.marks, clicker.view = [], view
    for _ in range(3):
        if click := user.next_click(found):
            found = clicker.click(*click)
        scores.append(iou(found, one.truth, one.scored))
    return scores


def discs(shape, radius=12):
    """Return a method that ignores the image: each seed adds a disc."""
    rows, cols = np.indices(shape)
    return lambda seeds, _: np.any([np.hypot(rows - y, cols - x) < radius for y, x in seeds], 0)


def small_scores(kind, weights):
    """Return each column's scores on one kind, with weights whose fit never saw it."""
    found, rng, some = (
        collections.defaultdict(list),
        np.random.default_rng(0),
        list(small_objects(kind, 18)),
    )
    windows, clicker_of = [in_window(one, 128) for one in some], functools.lru_cache(1)(Clicker)
    with mock.patch.object(vote, "load_weights", lambda _: {"weights": weights}):
        for one, window in zip(some, windows):
            found["In a window"].append(corrected(Clicker(window.image), window))
            found["Whole image"].append(corrected(clicker_of(one.image), one))
            for name, ratios in VIEWS.items():
                view = np.exp(rng.uniform(*np.log(ratios))) * one.truth.sum() ** 0.5
                found[name].append(corrected(clicker_of(one.image), one, view))
    clicker_of.cache_clear()
    for one, window in zip(some, windows):
        found["Fitted, in a window"].append(corrected(Clicker(window.image), window))
        found["Fitted, whole image"].append(corrected(clicker_of(one.image), one))
        play = functools.partial(click_scores, truth=window.truth, scored=window.scored, count=3)
        found["Marker watershed"].append(play(flooding(window.image, is_framed=True)))
        found["A disc"].append(play(discs(window.truth.shape)))
    return found


def small_objects_left_out(weights_without):
    results = {kind: small_scores(kind, weights_without(kind)) for kind in SMALL_KINDS}
    names = list(results[SMALL_KINDS[0]])
    means = {kind: [np.mean(own[name], axis=0) for name in names] for kind, own in results.items()}
    means["Mean"] = np.mean(list(means.values()), axis=0)
    rows = [[kind, *(f"{a:.2f}, {b:.2f}" for a, _, b in own)] for kind, own in means.items()]
    table("Small objects, each kind left out: IoU after 1 and 3 clicks", ["Kind", *names], rows)


def scattered():
    found = collections.defaultdict(list)
    unseen = (one._replace(group="Other burns") for one in unseen_objects() if one.group == "Burns")
    for one in (*unseen, *labelled_objects()):
        if one.group not in ("Other burns", "Burns", "Floods", "Water"):
            continue
        clicker, fuse = Clicker(one.image), fusing(one.image)
        for seed in range(2):
            sides = scattered_clicks(one.truth, one.scored, np.random.default_rng(seed))
            together, fused, clicker.marks = clicker.without_order(*sides), fuse(*sides), []
            for pair in zip(*sides):
                *_, in_turn = map(clicker.click, pair, (True, False))
            masks = together, in_turn, np.zeros_like(together) if fused is None else fused
            scores = [iou(mask, one.truth, one.scored) for mask in (*masks, one.scored)]
            is_fitted = not one.is_held_out and one.group != "Other burns"
            found[one.group, "fitted" if is_fitted else "not fitted"].append(
                [*scores, scores[0] < scores[2] - 0.1, scores[0] > scores[2] + 0.1]
            )
    header = ["Set", "No `order`", "In turn", "`fusion`", "Whole scene", "0.1 under it", "0.1 over"]
    rows = [[", ".join(key), *np.mean(own, axis=0)] for key, own in sorted(found.items())]
    table("IoU from five seeds and five background clicks anywhere", header, rows)


def steadiness(count=15):
    overlaps, rng = collections.defaultdict(list), np.random.default_rng(1)
    for name in STEADY_SCENES:
        image = read_raster(DATA / name)[:4, :300, :300]
        whole, places = Clicker(image), np.arange(image[0].size).reshape(image[0].shape)
        pixels = rng.integers(20, np.subtract(places.shape, 20), (count, 2))
        masks = [whole.without_order([pixel], []) for pixel in pixels]
        for change, cut in CHANGES.items():
            changed = Clicker(image[cut].copy())
            for pixel, mask in zip(pixels, masks):
                moved = np.argwhere(places[cut] == places[tuple(pixel)])
                overlaps[change].append(overlap(mask[cut], changed.without_order(moved, [])))
    rows = [[key, np.greater_equal(own, 0.8).mean(), np.mean(own)] for key, own in overlaps.items()]
    table("Random clicks", ["The image", "Share with an IoU of 0.8", "Mean IoU"], rows)


def run(folder):
    if not has_data("Small objects, scattered clicks, crops and flips"):
        return
    steadiness()
    scattered()
    with driver.workers(None) as starmap:
        examples = extract_object.gathered_examples(starmap)
    # Half of the later clicks will do, and six fits take half as long.
    examples = [one for index, one in enumerate(examples) if one.column == 0 or index % 2]
    small_objects_left_out(
        lambda kind: extract_object.final_weights([one for one in examples if one.group != kind])
    )
