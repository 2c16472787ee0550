"""How often `applymodel` notices an offset or swapped bands, and how often it cries wolf."""

import numpy as np

from morphospec import core
from morphospec.core.methods.classification.dataset_shift import better_order, doubt_about_values
from morphospec.core.methods.classification.jobs._model import SAMPLE_SIZE

from ..support.files import DATA
from .few_examples import usable_bands
from .measure import has_data, table

DATES = ("oscd", "landsat", "burns", "floods_s2", "levir", "sztaki")
PLACES = ("water_hls", "burns_california")
# Each makes the new scene's numbers wrong. The first two need reflectance times 10,000.
MISTAKES = {
    "Sentinel-2's offset of 1000": lambda values: values + 1000,
    "Landsat's digital numbers": lambda values: (values + 2000) / 0.275,
    "Bands 1 and 3 swapped": lambda values: np.r_[values[2::-1], values[3:]],
    "None": lambda values: values,
}


def sample(path, size):
    values, valid = usable_bands(core.Raster(path))
    return np.random.default_rng(0).choice(np.float64(values[:, valid]), size, axis=1)


def is_stopped(known, found):
    try:
        doubt_about_values(known, found)
    except core.InputError:
        return True
    return better_order(known, found) is not None


def counts(pairs):
    samples = [(sample(one, SAMPLE_SIZE), sample(other, 4000)) for one, other in pairs]
    for index, mistake in enumerate(MISTAKES.values()):
        own = [pair for pair in samples if index > 1 or pair[0].max() > 255]
        yield f"{sum(is_stopped(known, mistake(found)) for known, found in own)} of {len(own)}"


def run(folder):
    if has_data("A classifier on other scenes"):
        firsts = [path for name in DATES for path in DATA.glob(f"change_{name}/*_before.tif")]
        dates = [(path, str(path).replace("_before", "_after")) for path in firsts]
        sets = [sorted(DATA.glob(f"{name}/*_image.tif")) for name in PLACES]
        places = [pair for paths in sets for pair in zip(paths, paths[1:])]
        table(
            "Scenes that are refused or asked about, with no band names to go by",
            ["Mistake", "Another date", "Another place"],
            zip(MISTAKES, counts(dates), counts(places)),
        )
