"""How pure and how smooth the segments are."""

import functools
import itertools

import numpy as np
from scipy import ndimage, sparse
from scipy.io import loadmat
from skimage.color import rgb2lab
from skimage.segmentation import felzenszwalb, slic

from morphospec import core
from morphospec.core.base.window import Window
from morphospec.core.methods.stochastic_watershed.jobs._segments import Segments, snap
from morphospec.core.ops.filters.smoothing import smooth
from morphospec.core.runner.labels import Labels
from morphospec.core.runner.workspace import Workspace

from ..support.files import DATA, read_raster, write_raster
from .measure import has_data, table

SCENES = {
    "indian_pines": ("cube", "gt"),
    "jasper_ridge": ("cube", "gt_argmax"),
    "nc_landsat7": ("image", "landclass96"),
}
SIGMAS = (0, 1, 3)


def best_accuracy(labels, truth):
    """Return the per cent of labelled pixels that are right when segments take their best class."""
    known = truth > 0
    votes = np.zeros((labels.max() + 1, truth.max() + 1))
    np.add.at(votes, (labels[known], truth[known]), 1)
    return 100 * votes.max(axis=1).sum() / known.sum()


def contour_length(labels):
    pairs = ((labels[1:], labels[:-1]), (labels[:, 1:], labels[:, :-1]))
    return sum(int(((one != other) & (one > 0) & (other > 0)).sum()) for one, other in pairs)


def with_count(segment, regions, low, high):
    """Search a coarseness setting for the segmentation nearest to that many regions."""
    tried = []
    for _ in range(10):
        middle = (low * high) ** 0.5
        tried.append(segment(middle))
        low, high = (middle, high) if len(np.unique(tried[-1])) > regions else (low, middle)
    return min(tried, key=lambda labels: abs(len(np.unique(labels)) - regions))


def ours(image, folder, **options):
    core.stochastic_watershed(image, folder / "ours.tif", **options)
    return read_raster(folder / "ours.tif")


def merged(image, scale):
    labels = core.InMemory()
    core.segment(image, labels, scale=scale)
    return np.asarray(labels.array)


def square_grid(shape, regions):
    """Return about that many blocks, whatever the image shows."""
    down = round((regions * shape[0] / shape[1]) ** 0.5)
    across = round(regions / down)
    rows, cols = np.indices(shape)
    return rows * down // shape[0] * across + cols * across // shape[1] + 1


def snapped(labels, image):
    """Apply our SNAP to any segments."""
    numbers = np.unique(labels, return_inverse=True)[1].reshape(labels.shape) + 1
    names, raster = np.arange(numbers.max() + 1, dtype=np.int32), core.Raster(image)
    with Workspace() as work:
        plane = work.plane(labels.shape, np.uint32)
        whole = Window(0, 0, *labels.shape)
        plane.write(whole, np.uint32(numbers))
        source = raster.select(raster.spectral_numbers)
        result = snap(work, Segments(Labels(plane, names), names), source, 1, core.Progress())
        return result.numbers.read(whole)


def purity(folder):
    for name, files in SCENES.items():
        values, truth = (read_raster(DATA / name / f"{file}.tif") for file in files)
        if name == "nc_landsat7":  # The peers know no nodata, so all get a wholly valid part.
            values, truth = values[:, 60:380, 70:420], truth[60:380, 70:420]
        image = write_raster(folder / "image.tif", values)
        core.factor_analysis(image, folder / "pca.tif", method="pca", min_snr=0)
        axes = read_raster(folder / "pca.tif")[:5].astype(float)
        channels = np.moveaxis(axes / axes[0].std(), 0, -1)
        relief = np.sqrt(sum(ndimage.morphological_gradient(axis, 3) ** 2 for axis in axes))
        for pixels in (400, 100):
            regions = truth.size // pixels
            core.watershed_transform(
                write_raster(folder / "g.tif", relief), folder / "w.tif", regions=regions
            )
            slics = (
                with_count(
                    lambda size: slic(
                        channels, truth.size / size, compactness, convert2lab=False, start_label=1
                    ),
                    *(regions, pixels / 6, pixels * 2),
                )
                for compactness in (0.05, 0.15, 0.4)
            )
            graphs = (
                with_count(
                    lambda scale: felzenszwalb(channels, scale, sigma, pixels // 5), regions, 1, 1e4
                )
                for sigma in (0.5, 0.8)
            )
            candidates = [
                [square_grid(truth.shape, regions)],
                [with_count(functools.partial(merged, image), regions, 0.01, 100)],
                [ours(image, folder, regions=regions)],
                [ours(image, folder, regions=regions, sigma=3)],
                [read_raster(folder / "w.tif")],
                slics,
                graphs,
            ]
            yield name, regions, *(cell(group, image, truth, regions) for group in candidates)


def cell(settings, image, truth, regions):
    """Give a method's best purity without and with SNAP, and its count if that is far short."""
    pairs = [(labels, snapped(labels, image)) for labels in settings]
    scores = np.max([[best_accuracy(labels, truth) for labels in pair] for pair in pairs], axis=0)
    count = max(len(np.unique(labels)) for labels, _ in pairs)
    return "{:.1f}, {:.1f}".format(*scores) + (f" ({count})" if count < 0.85 * regions else "")


def smoothness(folder):
    """Yield the contours' lengths from the same markers, with both reliefs smoothed alike."""
    cores, relief = folder / "cores.tif", folder / "relief.tif"
    for name, file in {**{n: f[0] for n, f in SCENES.items()}, "fields_sentinel2": "image"}.items():
        image = DATA / name / f"{file}.tif"
        plain = ours(image, folder, method="deterministic", probability=relief)
        core.factor_analysis(image, folder / "axes.tif")
        core.cluster(folder / "axes.tif", folder / "classes.tif", filtered=cores)
        gradient, valid, cells = read_raster(relief), plain > 0, []
        for sigma in SIGMAS:
            smoothed = np.where(valid, smooth(gradient, valid, sigma), np.nan)
            path = write_raster(
                folder / "smoothed.tif",
                np.float32(smoothed),
                nodata=np.nan,
                geotransform=core.Raster(image).grid.geotransform,
                epsg=None,
            )
            core.watershed_transform(path, folder / "w.tif", marker_raster=cores)
            deterministic = contour_length(read_raster(folder / "w.tif"))
            assert sigma or deterministic == contour_length(plain), "The markers differ."
            stochastic = contour_length(ours(image, folder, sigma=sigma))
            cells += [deterministic, f"{stochastic} ({stochastic / deterministic - 1:+.1%})"]
        yield name, *cells


def covering(labels, truth):
    """Return the mean, over a truth's pixels, of their region's best IoU with a segment."""
    shared = sparse.csr_matrix((np.ones(truth.size), (truth.ravel(), labels.ravel()))).tocoo()
    regions, segments = np.bincount(truth.ravel()), np.bincount(labels.ravel())
    best = np.zeros(len(regions))
    union = regions[shared.row] + segments[shared.col] - shared.data
    np.maximum.at(best, shared.row, shared.data / union)
    return regions @ best / truth.size


def photographs():
    """Yield each method's covering at the best setting for all photographs, and for each."""
    paths = sorted((DATA / "bsds500").glob("*.jpg"))
    images = [read_raster(path) for path in paths]
    truths = [
        [one["Segmentation"][0, 0] for one in loadmat(path.with_suffix(".mat"))["groundTruth"][0]]
        for path in paths
    ]

    def lab(image):
        return rgb2lab(np.moveaxis(image, 0, -1)) / 100

    def stochastic(image, regions):
        labels = core.InMemory()
        core.stochastic_watershed(image, labels, regions=regions)
        return np.asarray(labels.array)

    methods = {
        "Squares": (lambda image, count: square_grid(image.shape[1:], count), (2, 4, 6, 12)),
        "segment, default": (merged, (1,)),
        "segment": (merged, (2, 3, 4, 6, 8, 12, 16)),
        "stochasticwatershed": (stochastic, (4, 8, 16, 32)),
        "SLIC": (
            lambda image, pair: slic(np.moveaxis(image, 0, -1), *pair, start_label=1),
            list(itertools.product((4, 8, 16, 32), (3, 10, 30))),
        ),
        "Felzenszwalb": (
            lambda image, pair: felzenszwalb(lab(image), pair[0], 0.8, pair[1]),
            list(itertools.product((50, 100, 200, 400, 800), (200, 1000, 3000))),
        ),
    }
    for name, (method, settings) in methods.items():
        scores = np.zeros((len(settings), len(images)))
        for row, col in np.ndindex(scores.shape):
            labels = method(images[col], settings[row])
            scores[row, col] = np.mean([covering(labels, truth) for truth in truths[col]])
        means = scores.mean(axis=1)
        yield name, settings[means.argmax()], means.max(), scores.max(axis=0).mean()


def run(folder):
    if has_data("Purity and contour length"):
        methods = ["Squares", "segment", "Stochastic", "The same, sigma 3", "Volume watershed"]
        methods += ["SLIC", "Felzenszwalb"]
        table(
            "Best accuracy from labelling whole segments, per cent; as they come, and snapped",
            ["Scene", "Regions", *methods],
            purity(folder),
        )
        methods = [f"{m}, sigma {s}" for s in SIGMAS for m in ("Deterministic", "Stochastic")]
        table(
            "Total contour length from the same markers, in pixel edges",
            ["Scene", *methods],
            smoothness(folder),
        )
        header = ["Method", "Setting", "Best setting for all", "Best for each"]
        table("Covering of the regions that people drew on bsds500", header, photographs())
