"""Field recall: `segment` with its defaults, against peers at their best for each set."""

import itertools
import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from morphospec import core
from morphospec.core.base.window import Window
from morphospec.core.ops.spectral.local_mnf import LocalAxes

from ..support.files import write_raster
from .field_sets import SETS, UNSEEN_SETS, labelled_fields, recalls
from .measure import has_data, table
from .segment_quality import square_grid
from .segmenters import graph_segments, grass_command, labels_from, orfeo_command, standardised


def block_of(scene):
    raster = core.Raster(scene.image)
    return raster.select(raster.spectral_numbers).read(Window(0, 0, *scene.truth.shape))


def inputs_of(scene, stem):
    """Return standardised bands, and our axes at the same variance: as arrays and as files."""
    block = block_of(scene)
    axes = LocalAxes.of(block).raw(block)
    arrays = {
        "bands": standardised(*block),
        "axes": axes * np.float32((len(block.values) / axes.var(axis=(1, 2)).sum()) ** 0.5),
    }
    return {key: (array, write_raster(f"{stem}{key}.tif", array)) for key, array in arrays.items()}


def mean_shift(given, radius, min_size):
    output = f"{given[1]}.otb.tif"
    return labels_from(orfeo_command(given[1], output, ranger=radius, minsize=min_size), output)


def region_growing(given, threshold, min_size):
    output = f"{given[1]}.grass.tif"
    return labels_from(grass_command(given[1], output, threshold, min_size), output)


def peers():
    """Yield each peer's name and function, and the settings and smallest sizes to try."""

    def squares(given, side, _):
        return square_grid(given[0].shape[1:], given[0][0].size // side**2)

    yield "Squares", squares, (12, 18, 27, 40, 60), (1,)
    scales = (150, 300, 600, 1200, 2400)
    yield "Felzenszwalb", lambda given, *rest: graph_segments(given[0], *rest), scales, (30, 120)
    if shutil.which("otbcli_Segmentation"):
        yield "Orfeo mean shift", mean_shift, (0.1, 0.2, 0.3, 0.4, 0.8, 1.6), (30, 120)
    if shutil.which("grass"):
        yield "GRASS i.segment", region_growing, (0.01, 0.02, 0.05, 0.08, 0.12, 0.2), (30, 120)


def ours(job, scene):
    labels = core.InMemory()
    job(scene.image, labels)
    return scene.found(np.asarray(labels.array))


def rows(folder):
    def row(name, shares, settings=""):
        return name, *(f"{share:.2f}" for share in shares), f"{np.mean(shares):.3f}", settings

    scenes = list(labelled_fields())
    found = [ours(core.segment, scene) for scene in scenes]
    yield row("segment", recalls(scenes, found))
    yield row("segment, tuning fields", recalls(scenes, found, lambda scene: ~scene.held_out()))
    yield row("segment, held-out fields", recalls(scenes, found, lambda scene: scene.held_out()))
    found = [ours(core.stochastic_watershed, scene) for scene in scenes]
    yield row("stochasticwatershed", recalls(scenes, found))
    inputs = [inputs_of(scene, folder / str(index)) for index, scene in enumerate(scenes)]
    for name, method, *ranges in peers():
        for kind in ("bands", "axes")[: 1 if name == "Squares" else 2]:
            settings, shares = list(itertools.product(*ranges)), []
            for setting in settings:
                with ThreadPoolExecutor(os.cpu_count()) as pool:
                    results = pool.map(lambda given: method(given[kind], *setting), inputs)
                found = [scene.found(labels) for scene, labels in zip(scenes, results)]
                shares.append(recalls(scenes, found))
            best = np.mean(shares, axis=1).argmax()
            yield row(f"{name} on {kind}, one setting", shares[best], settings[best])
            chosen = [settings[index] for index in np.argmax(shares, axis=0)]
            yield row(f"{name} on {kind}, best for each", np.max(shares, axis=0), chosen)


def unseen_rows():
    """Yield the recalls on the unseen sets. The peers keep their best setting on the others."""
    scenes = list(labelled_fields(UNSEEN_SETS))
    found = {"segment": [ours(core.segment, scene) for scene in scenes]}
    found["Felzenszwalb"] = [
        scene.found(graph_segments(standardised(*block_of(scene)), 600, 30)) for scene in scenes
    ]
    found["Squares"] = [
        scene.found(square_grid(scene.truth.shape, scene.truth.size // 18**2)) for scene in scenes
    ]
    return [[name, *recalls(scenes, fields)] for name, fields in found.items()]


def run(folder):
    if has_data("Field recall"):
        table("Field recall on unseen sets", ["Method", *UNSEEN_SETS], unseen_rows())
        table("Field recall", ["Method", *SETS, "Mean", "Settings"], rows(folder))
