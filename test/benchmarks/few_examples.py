"""Classification from a few training squares, beside a random forest."""

import numpy as np

from morphospec import core
from morphospec.core.raster.window import Window

from ..support.files import DATA, read_raster, write_raster
from .class_maps import (
    commonest_class_map,
    forest_map,
    majority_filter,
    our_map,
    overall_accuracy,
)
from .measure import has_data, table
from .splits import few_squares, thin_pixels, without_rare_classes

# The image, the labels, and the side of a training square.
SCENES = {
    "indian_pines": ("cube", "gt", 5),
    "fields_denmark": ("dk_image", "dk_cropclass", 5),
    "zurich_quickbird": ("z14_image", "z14_truth", 11),
    "nc_landsat7": ("image", "landclass96", 5),
    "potsdam_enmap": ("image", "landcover", 5),
    "floods_sen1": ("india_optical_image", "india_optical_truth", 5),
}
METHODS = ("Commonest class", "Forest", "Forest, 5x5", "`svm`", "`svm`, 5x5", "`best`")
LEAST_THIN_PIXELS = 100


def usable_bands(raster):
    """Return what `classify` reads: the bands that hold data, and where all of them are valid."""
    values, valid = raster.select(raster.spectral_numbers).read_by_band(
        Window(0, 0, *raster.grid.shape)
    )
    kept = valid.any(axis=(1, 2))
    return values[kept], valid[kept].all(axis=0)


def draws(folder, name):
    """Yield each draw's accuracies by method, on all test pixels and on the thin ones."""
    image_file, label_file, side = SCENES[name]
    image = core.Raster(DATA / name / f"{image_file}.tif")
    values, valid = usable_bands(image)
    labels = without_rare_classes(read_raster(DATA / name / f"{label_file}.tif") * valid)
    thin = thin_pixels(labels)
    for seed in range(5):
        training, test = few_squares(labels, side, np.random.default_rng(seed))
        path = write_raster(
            folder / "training.tif", training, geotransform=image.grid.geotransform, epsg=None
        )
        forest = forest_map(values, valid, training, seed)
        svm, best = (our_map(image, folder, m, training_raster=path) for m in ("svm", "best"))
        maps = forest, majority_filter(forest, 5), svm, majority_filter(svm, 5), best
        yield [
            [overall_accuracy(result, part) for result in (commonest_class_map(part), *maps)]
            if np.count_nonzero(part) >= LEAST_THIN_PIXELS
            else [np.nan] * len(METHODS)
            for part in (test, test * thin)
        ]


def run(folder):
    if not has_data("Classification from a few examples"):
        return
    scores = np.array([list(draws(folder, name)) for name in SCENES])
    for part, pixels in zip(np.moveaxis(scores, 2, 0), ("all test pixels", "thin pixels")):
        rows = [
            [name, *(f"{mean:.1f}" for mean in own.mean(axis=0)), _lead(own)]
            for name, own in zip(SCENES, part)
            if not np.isnan(own).any()
        ]
        if len(rows) == len(SCENES):
            rows.append(["Mean", *(f"{mean:.1f}" for mean in part.mean(axis=(0, 1))), ""])
        table(
            f"Accuracy on {pixels} from three squares a class, per cent; mean of 5 draws",
            ["Scene", *METHODS, "`best` less `svm`, by draw"],
            rows,
        )


def _lead(scores):
    leads = scores[:, METHODS.index("`best`")] - scores[:, METHODS.index("`svm`")]
    return f"{leads.min():+.1f} to {leads.max():+.1f}"
