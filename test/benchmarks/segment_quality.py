"""How pure and how smooth the segments are."""

import numpy as np
from scipy import ndimage
from skimage.segmentation import felzenszwalb, slic

from morphospec import core

from ..support.files import DATA, read_raster, write_raster
from .measure import table

SCENES = {
    "indian_pines": ("cube", "gt"),
    "jasper_ridge": ("cube", "gt_argmax"),
    "nc_landsat7": ("image", "landclass96"),
}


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
                [ours(image, folder, regions=regions)],
                [ours(image, folder, regions=regions, snap=True)],
                [ours(image, folder, regions=regions, sigma=3)],
                [read_raster(folder / "w.tif")],
                slics,
                graphs,
            ]
            yield (
                name,
                regions,
                *(max(best_accuracy(labels, truth) for labels in group) for group in candidates),
            )


def smoothness(folder):
    for name, file in {**{n: f[0] for n, f in SCENES.items()}, "fields_sentinel2": "image"}.items():
        image = DATA / name / f"{file}.tif"
        plain, *stochastic = (
            contour_length(ours(image, folder, **options))
            for options in ({"method": "deterministic"}, {}, {"sigma": 3})
        )
        yield name, plain, *(f"{length} ({length / plain - 1:+.0%})" for length in stochastic)


def run(folder):
    if DATA.is_dir():
        table(
            "Best accuracy from labelling whole segments, per cent",
            [
                "Scene",
                "Regions",
                "Ours",
                "Ours, snapped",
                "Ours, sigma 3",
                "Volume watershed",
                "SLIC",
                "Felzenszwalb",
            ],
            purity(folder),
        )
        table(
            "Total contour length from the same markers, in pixel edges",
            ["Scene", "Deterministic", "Stochastic", "Stochastic, sigma 3"],
            smoothness(folder),
        )
