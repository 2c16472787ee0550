"""The scenes that the coastline's trees learn from, and their labels.

Only the Chinese tiles come with labels. In other clear scenes a water index teaches, with SWIR
wherever there is one. In a series, each date's difference from the clear ones marks its cloud.
"""

import csv
import functools
from fnmatch import fnmatchcase
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu
from skimage.morphology import disk, remove_small_objects

from morphospec import core
from morphospec.core.base.window import Window
from morphospec.core.io.bands.roles import detect_roles
from morphospec.core.io.raster.reader import without_fill
from morphospec.core.methods.coast.jobs._scene import USUAL_METRES

from ..support import coasts
from ..support.files import read_raster
from . import registry

UNLABELLED, LAND, WATER, CLOUD = range(4)
FOLDS = 3
# Model-labelled. Byron's other dates are cloudy in part.
BYRON_CLEAR = ("01-31", "02-23", "03-11", "04-12", "05-07", "05-30", "06-08")
BYRON_OVERCAST = ("02-07", "03-27", "05-14", "05-23")


class Scene(NamedTuple):
    """`is_water` is the whole truth, also under cloud. `weight` is how many variants it gives."""

    name: str
    bands: dict
    valid: np.ndarray
    metres: float
    labels: np.ndarray
    is_water: np.ndarray
    weight: int
    sky: str = "clear"


def site_of(name):
    """Return the place that a file shows: a folder of dates, or else the file itself."""
    path = PurePosixPath(name)
    is_dated = path.parent.name in ("scenes", "byron") or path.parts[0] == "coast_world"
    return str(path.parent) if is_dated else name


@functools.cache
def _sites():
    return sorted({site_of(name) for name in images("*")})


def fold_of(name):
    """Deal the sites out in turn. Return None for a file whose site no fit reads."""
    return _sites().index(site_of(name)) % FOLDS if site_of(name) in _sites() else None


def images(pattern):
    names = (name for name in registry.listed("coastline") if fnmatchcase(name, pattern))
    return [name for name in names if not name.endswith(("_land.tif", "_truth.tif", ".csv"))]


def read(name):
    raster = without_fill(core.Raster(registry.path_of(name)))
    roles = detect_roles(raster.bands)
    values, valid = raster.select(list(roles.values())).read(Window(0, 0, *raster.grid.shape))
    metres = np.prod(raster.grid.pixel_size_in_metres()) ** 0.5 if raster.grid.crs else USUAL_METRES
    return dict(zip(roles, np.float32(values))), valid, float(metres)


def by_index(bands, valid, threshold=None):
    """Return the labels by MNDWI or NDWI, less those near the threshold; and all the water."""
    green, infrared = bands["green"], bands.get("swir", bands["nir"])
    black = min(np.percentile(band[valid], 0.1) for band in (green, infrared))
    black -= 0.05 * (np.percentile(infrared[valid], 98) - black)
    index = ((green - infrared) / np.maximum(green + infrared - 2 * black, 1e-9)).clip(-1, 1)
    threshold = threshold_otsu(index[valid]) if threshold is None else threshold
    is_water = valid & (index > threshold)
    margin = 0.1 * (np.median(index[is_water]) - np.median(index[valid & ~is_water]))
    water = remove_small_objects(valid & (index > threshold + margin), 30)
    land = valid & (index < threshold - margin)
    if "swir" in bands:
        # The index takes white concrete and wet sand for water, but they are bright in SWIR.
        signal = infrared - green / 4
        low, high = np.median(signal[is_water]), np.median(signal[valid & ~is_water])
        rise = (signal - low) / (high - low)
        water, land, is_water = water & (rise < 0.25), land | (rise > 0.5), is_water & (rise < 0.4)
    return np.uint8(LAND * (land & valid) + WATER * water), is_water


def chinese_tile(name):
    """Leave out what the outlines generalise: ponds on land, and bridges and islets at sea."""
    bands, valid, metres = read(name)
    land = read_raster(registry.path_of(name.replace("_image", "_land"))) > 0
    green, nir = bands["green"], bands["nir"]
    contrast = np.percentile(nir[land], 75) - np.percentile(nir, 1) if land.any() else 100
    is_calm = ndimage.morphological_gradient(nir, 3) < 0.15 * contrast
    ponds = ndimage.binary_opening((green > nir) & is_calm, disk(2))
    islets = (ndimage.white_tophat(nir, 5) > 0.35 * contrast) | (nir - green > 0.3 * contrast)
    ashore, afloat = (
        ndimage.binary_erosion(side, border_value=1) & ~ndimage.binary_dilation(foreign)
        for side, foreign in ((land, ponds), (~land, islets))
    )
    labels = np.uint8(LAND * ashore + WATER * afloat)
    return Scene(name, bands, valid, metres, labels, ~land, 12 if "little" in name else 54)


def clear_scene(name):
    bands, valid, metres = read(name)
    if "abudhabi" in name or "burns" in name:
        labels = np.uint8(valid & (bands["nir"] > bands["green"]))
        return Scene(
            name, bands, valid, metres, labels, 0 * valid > 0, 5 if "burns" in name else 30
        )
    # Otsu's threshold would part the reef from the deep water.
    labels, is_water = by_index(bands, valid, 0 if "seribu" in name else None)
    if "olinda" in name:
        # Its reefs are awash, and are no land.
        reefs = ndimage.binary_closing(is_water, disk(3), border_value=1) & ~is_water
        reefs[:, :300] = reefs[150:] = False
        labels[reefs], is_water = WATER, is_water | reefs
    if name.endswith("_image.tif"):
        labels *= labels == read_raster(registry.path_of(name.replace("_image", "_truth")))
    weight = 7 if "mayreau" in name else 14 if "water_hls" in name else 26
    # Ports are few here, and common in use.
    weight *= 3 if "swed" in name else 2 if "beirut" in name else 1
    return Scene(name, bands, valid, metres, labels, is_water, weight)


def fiji(name):
    """Its sea is black, its islands are wooded, and all else that is bright in SWIR is cumulus."""
    bands, valid, metres = read(name)
    land = ndimage.binary_opening(bands["nir"] > 3 * bands["green"] + 1000)
    is_off = ndimage.distance_transform_edt(~land) > 12
    afloat = is_off * (WATER * (bands["swir"] < 250) + CLOUD * (bands["swir"] > 1200))
    return Scene(name, bands, valid, metres, np.uint8(LAND * land + afloat), ~land, 26, "cloudy")


def series(skies, offset_of):
    """Yield the dates of one place, given the sky of each."""
    dates = {name: read(name) for name in skies}
    clear = {name: by_index(*dates[name][:2]) for name, sky in skies.items() if sky == "clear"}
    shares = [np.mean([own == side for own, _ in clear.values()], axis=0) for side in (LAND, WATER)]
    usual = np.uint8(LAND * (shares[0] > 0.85) + WATER * (shares[1] > 0.85))
    blue, swir = (
        np.median([dates[name][0][role] - offset_of(name) for name in clear], axis=0)
        for role in ("blue", "swir")
    )
    for name, (bands, valid, metres) in dates.items():
        if name in clear:
            yield Scene(name, bands, valid, metres, *clear[name], 10)
            continue
        # Foam is bright in blue alone, and cloud in both.
        excess = np.minimum(bands["blue"] - blue, bands["swir"] - swir / 2) - offset_of(name)
        excess = ndimage.gaussian_filter(excess * valid, 1.5) / np.median(swir[usual == LAND])
        if skies[name] == "overcast":
            labels, weight = CLOUD * (excess > 0.5), 5
        else:
            labels, weight = np.where(excess > 1.1, CLOUD, usual * (excess < 0.6)), 14
        labels = np.uint8(labels * valid)
        yield Scene(name, bands, valid, metres, labels, shares[1] > 0.5, weight, skies[name])


def narrabeen():
    with registry.path_of("coast_narrabeen_2022/scenes.csv").open(encoding="utf-8") as file:
        skies = [row["sky"] for row in sorted(csv.DictReader(file), key=lambda row: row["date"])]
    names = sorted(images("coast_narrabeen_2022/*"))
    return series(
        dict(zip(names, skies)), lambda name: 1000 * (name.split("/")[-1] >= "2022-01-25")
    )


def byron():
    skies = dict.fromkeys(BYRON_CLEAR, "clear") | dict.fromkeys(BYRON_OVERCAST, "overcast")
    names = images("coast_hard/byron/*")
    return series({name: skies.get(name[-9:-4], "cloudy") for name in names}, lambda _: 0)


def generated():
    """Yield coasts that are smoother than any real one, as a resampled or a clipped image is."""
    for seed in range(10):
        coast = coasts.Coast(36 * seed, 100 + seed, island=seed % 2)
        values, share = coasts.generated_scene(coast, 200), coast.land_share(200)
        if seed < 5:
            land, sea = (
                np.reshape(own, (-1, 1, 1)) for own in (coasts.COVERS[seed], coasts.DEEP_WATER)
            )
            values = sea + share * (land - sea)
        labels = np.uint8(LAND * (share > 0.7) + WATER * (share < 0.3))
        bands = dict(zip(coasts.BANDS, np.float32(values)))
        yield Scene(
            f"generated {seed}", bands, share >= 0, 10 + seed % 2 * 20, labels, share < 0.5, 14
        )


def generated_fields():
    """Yield dark, even ground beside brighter ground, where there is no water at all."""
    for seed, cover in enumerate(coasts.COVERS):
        share = coasts.Coast(70 * seed, 200 + seed).land_share(200)
        dark, bright = (np.reshape(own, (-1, 1, 1)) for own in (cover, coasts.COVERS[seed // 2]))
        bands = dict(zip(coasts.BANDS, np.float32(0.5 * dark * (1 - share) + bright * share)))
        labels = np.full(share.shape, LAND, np.uint8)
        yield Scene(f"fields {seed}", bands, share >= 0, 10, labels, share < 0, 8)


def training_set():
    yield from map(chinese_tile, images("coast_china_landsat8/*"))
    yield from narrabeen()
    yield from byron()
    for name in images("*"):
        if not name.startswith(("coast_china", "coast_narrabeen", "coast_hard/byron")):
            yield fiji(name) if "fiji" in name else clear_scene(name)
    yield from generated()
    yield from generated_fields()
