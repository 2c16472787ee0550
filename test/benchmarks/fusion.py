"""Fusion's accuracy from random clicks against scikit-image's flood, and its response time."""

import numpy as np
from scipy import ndimage
from skimage.segmentation import flood

from morphospec.core import InputError, Progress, Raster
from morphospec.core.methods.fusion.jobs.preview import FusionPreviewer
from morphospec.core.runner.preview import ShapeRequest

from ..support.clicks import clicks, fuser_of, grown_mask, overlap, random_pixels
from ..support.files import DATA, read_raster, write_raster
from .measure import has_data, large_scene, table, timed

QUIET = Progress(on_warning=lambda message: None)


def largest(mask):
    labels = ndimage.label(mask)[0]
    return labels == np.bincount(labels[mask]).argmax()


def objects():
    """Yield a name, the number of draws, and (image, truth) pairs."""
    cubes = {name: DATA / name / "cube.tif" for name in ("jasper_ridge", "samson", "indian_pines")}
    jasper, samson = (read_raster(DATA / name / "gt_argmax.tif") for name in list(cubes)[:2])
    yield "Jasper Ridge, lake", 41, [(cubes["jasper_ridge"], jasper == 2)]
    yield "Samson, water", 41, [(cubes["samson"], samson == 3)]
    tiles = sorted(DATA.glob("coast_china_landsat8/*_image.tif"))
    seas = [(path, read_raster(str(path).replace("_image", "_land")) == 0) for path in tiles]
    yield "Sea, 23 coast tiles", 5, seas
    covers = [(cubes["jasper_ridge"], largest(jasper == k)) for k in (1, 4)]
    covers += [(cubes["samson"], largest(samson == k)) for k in (1, 2)]
    yield "Trees, road and rock, 4 objects", 5, covers
    crops = read_raster(DATA / "indian_pines" / "gt.tif")
    fields = [(cubes["indian_pines"], largest(crops == k)) for k in (2, 6, 8, 10, 11, 14)]
    yield "Indian Pines, 6 fields", 5, fields


def ours(fuser, truth, seeds, background, **options):
    try:
        return overlap(grown_mask(fuser, seeds, None, background, **options)[0], truth)
    except InputError:
        return 0.0


def floods(values, truth, seeds, shares):
    """Score the union of the seeds' floods for each band and tolerance."""
    scores = np.zeros((len(values), len(shares)))
    for index, band in enumerate(values):
        for step, tolerance in enumerate(shares * np.ptp(band)):
            masks = [
                flood(band, tuple(seed), connectivity=1, tolerance=tolerance) for seed in seeds
            ]
            scores[index, step] = overlap(np.any(masks, axis=0), truth)
    return scores


def nearest_spectrum(values, seeds, background):
    """Return the patches under the seeds whose pixels are most like a seed, of all the clicks."""
    distances = [
        np.linalg.norm(values - values[:, row, col, None, None], axis=0)
        for row, col in (*seeds, *background)
    ]
    patches = ndimage.label(np.argmin(distances, axis=0) < len(seeds))[0]
    return np.isin(patches, patches[tuple(seeds.T)])


def accuracy():
    shares = np.geomspace(0.01, 0.4, 12)
    for name, draws, cases in objects():
        own, peer = [], []
        for path, truth in cases:
            fuser = fuser_of(path)
            spectra = read_raster(path).astype(np.float32)
            values = spectra[np.unique(np.linspace(0, len(spectra) - 1, 12).astype(int))]
            scores, peer_scores = [], []
            for draw in range(draws):
                seeds, background = (random_pixels(side, 5, draw) for side in (truth, ~truth))
                scores.append(
                    [
                        ours(fuser, truth, seeds, background),
                        ours(fuser, truth, seeds, background, refine_edge=False),
                        ours(fuser, truth, seeds, []),
                        ours(fuser, truth, seeds[:1], []),
                        truth.mean(),
                        overlap(nearest_spectrum(spectra, seeds, background), truth),
                    ]
                )
                peer_scores.append(floods(values, truth, seeds, shares))
            own.append(np.median(scores, axis=0))
            peer.append(np.median(peer_scores, axis=0))
        best = [np.mean(peer, axis=0).max(), np.mean([scores.max() for scores in peer])]
        yield name, *np.mean(own, axis=0), *best


def response_times(image):
    """Yield the times from a click to its polygons, as the panel asks for them."""
    raster = Raster(image)
    # In the middle of the scene, which repeats the real one by reflection.
    origin = np.array([7 * 758, 4 * 1156])
    cases = {"A field": [(205, 60), (206, 62)], "A river, 110 km": [(310, 290), (335, 100)]}
    for name, pixels in cases.items():
        previewer = FusionPreviewer(raster, QUIET)

        def click(count, scale=1):
            seeds = clicks(raster.grid, origin + pixels[:count])
            request = ShapeRequest([seeds, [], []], tolerance_factor=scale)
            return timed(lambda: previewer.preview(request, QUIET), repeats=1)

        first, preview = click(1)
        later = min(click(count)[0] for count in (2, 1, 2))
        slider = min(click(2, scale)[0] for scale in (0.9, 0.8, 0.9))
        yield name, preview.pixel_count, first, later, slider


def run(folder):
    if has_data("Accuracy from clicks"):
        header = ["Object", "5 + 5 clicks", "Whole pieces", "5 markers", "1 marker"]
        header += ["Whole scene", "Nearest spectrum", "flood, one setting", "flood, best for each"]
        table("Median intersection over union", header, accuracy())
    options = ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1"]
    image = write_raster(folder / "scene.tif", large_scene(10980), options=options)
    header = ["Object", "Pixels", "First click", "Next click", "Slider"]
    table("Seconds to a preview, 10980x10980x4", header, response_times(image))
