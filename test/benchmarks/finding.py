"""How well `find_objects` finds six kinds of object, and aeroplanes in 191 bands."""

from collections import defaultdict

import numpy as np
from scipy import ndimage

from ..support.counting import find, mask_of
from ..support.files import DATA, read_raster
from ..support.objects import deepest
from .finding_scores import KINDS, UNSEEN, cross_correlation, drawn_examples, f_score, scenes_of
from .measure import has_data, table

# The first is the draw of the targets. The others were not used in tuning.
SEEDS = (0, 20, 21, 22)
CORRECTIONS = 5
PEER_THRESHOLDS = (0.7, 0.8, 0.9, 1.0)


def corrected(image, labels, examples, found):
    """Reject the strongest false find or, with none, add a missed object; and so on."""
    given, background = list(examples), []
    for _ in range(CORRECTIONS):
        ids = found.ids(labels)
        missed = np.setdiff1d(labels, [0, *ids])
        if 0 in ids:
            background.append(found.points[ids.index(0)].astype(int))
        elif len(missed):
            given.append(missed[0])
        else:
            break
        found = find(image, labels, given, background=background or None)
    return found


def outline_iou(found, labels, examples):
    pairs = zip(found.ids(labels), found.rings)
    masks = [
        (labels == n, mask_of(ring, labels.shape)) for n, ring in pairs if n not in (0, *examples)
    ]
    return np.mean([(one & other).sum() / (one | other).sum() for one, other in masks] or [0])


def scores_of(image, labels, seed):
    examples = drawn_examples(labels, seed)
    found = find(image, labels, examples, with_rings=True)
    clicks = [deepest(labels == number) for number in examples]
    ids, values = cross_correlation(image, labels, examples)
    anywhere = np.random.default_rng(seed).choice(labels.ravel(), len(np.unique(labels)) - 1)
    finds = {
        "Five outlines": found.ids(labels),
        "After five corrections": corrected(image, labels, examples, found).ids(labels),
        "Five clicks": find(image, labels, clicks=clicks).ids(labels),
        **{f"Cross-correlation, at {t}": ids[values >= t] for t in PEER_THRESHOLDS},
        "As many random points as objects": anywhere,
    }
    scores = {name: f_score(own, labels, examples) for name, own in finds.items()}
    scores["One outline"] = f_score(
        find(image, labels, examples[:1]).ids(labels), labels, examples[:1]
    )
    scores["Count, over the true one"] = found.count / (len(np.unique(labels)) - 1)
    scores["IoU of the right finds"] = outline_iou(found, labels, examples)
    return scores


def rows_of(results, is_chosen):
    means = defaultdict(lambda: defaultdict(list))
    for (kind, name, seed), scores in results.items():
        for row, score in scores.items() if is_chosen(name, seed) else ():
            means[row][kind].append(score)
    for row, by_kind in means.items():
        cells = {kind: np.mean(scores) for kind, scores in by_kind.items()}
        texts = (f"{cells[kind]:.2f}" if kind in cells else "" for kind in KINDS)
        yield row, *texts, f"{np.mean(list(cells.values())):.3f}"


def spectral_detectors(image, mask):
    """Return the cosine of the spectral angle to the mask's mean, and the matched filter."""
    spectra = image.reshape(len(image), -1).T.astype(float)
    target, mean = spectra[mask.ravel()].mean(axis=0), spectra.mean(axis=0)
    cosines = spectra @ target / np.linalg.norm(spectra, axis=1) / np.linalg.norm(target)
    weights = np.linalg.solve(np.cov(spectra.T), target - mean)
    return {"Spectral angle": cosines, "Matched filter": (spectra - mean) @ weights}


def false_finds_before(ids, example):
    """Return, for each other object, the false finds that rank above it."""
    others = [number for number in (1, 2, 3) if number != example]
    return ", ".join(str(ids[: ids.index(n)].count(0)) if n in ids else "missed" for n in others)


def aeroplanes():
    stem = DATA / "targets_abu" / "abu-airport-4"
    image, labels = read_raster(f"{stem}_image.tif"), np.squeeze(read_raster(f"{stem}_truth.tif"))
    for example in (1, 2, 3):
        score = f_score(find(image, labels, [example]).ids(labels), labels, [example])
        ranked = [find(image, labels, [example], sensitivity=0.95).ids(labels)]
        for values in spectral_detectors(image, labels == example).values():
            is_peak = values == ndimage.maximum_filter(values.reshape(labels.shape), 7).ravel()
            ranked.append(labels.ravel()[is_peak][np.argsort(-values[is_peak])].tolist())
        pixels = int((labels == example).sum())
        yield pixels, float(score), *(false_finds_before(ids, example) for ids in ranked)


def run(folder):
    if not has_data("Finding objects"):
        return
    results = {
        (kind, name, seed): scores_of(image, labels, seed)
        for kind in KINDS
        for name, image, labels in scenes_of(kind)
        for seed in SEEDS
    }
    for title, is_chosen in (
        ("All scenes, new draws of the examples", lambda _, seed: seed != SEEDS[0]),
        ("Scenes that chose no constant, all draws", lambda name, _: name in UNSEEN),
        ("All scenes, the first draw", lambda _, seed: seed == SEEDS[0]),
    ):
        table(title, ["F-score", *KINDS, "Mean"], rows_of(results, is_chosen))
    table(
        "Three aeroplanes from one: the false finds that rank above each of the other two",
        ["Pixels of the example", "F-score", "Ours", "Spectral angle", "Matched filter"],
        aeroplanes(),
    )
