"""How often the reader notices a fault that is put into a real scene, and one that is not there."""

import numpy as np
from osgeo import gdal

from morphospec.core import InputError, Raster
from morphospec.core.io.bands.roles import resolve_roles
from morphospec.core.io.raster.doubts import doubts_about_roles

from ..support.files import DATA
from .measure import has_data, table


def scenes():
    """Yield the scenes with a green and a NIR band as masked arrays, and those bands."""
    for path in sorted(DATA.rglob("*.tif")):
        if {"products", "odd_rasters"}.isdisjoint(path.parts):
            raster = Raster(path)
            try:
                roles = resolve_roles(raster.bands, None, {"green", "nir"})
            except InputError:
                continue
            values, nodata = gdal.Open(str(path)).ReadAsArray(), raster.bands[0].nodata
            yield np.ma.masked_array(values, values == nodata), roles["green"], roles["nir"]


def planted_fills(shape):
    rows, cols = np.indices(shape)
    return {
        "A collar of zeros": rows / shape[0] + cols / shape[1] < 0.3,
        "Stripes of zeros": (rows + cols // 9) % 32 < 4,
        "A cloud of zeros": np.hypot(rows - shape[0] / 2, cols - shape[1] / 2) < min(shape) / 8,
    }


def findings(values, green, nir):
    """Yield each fault, and whether it is reported with it and without it."""
    raster = Raster(values, channel_axis=0)
    orders = ({"green": nir, "nir": green}, {"green": green, "nir": nir})
    yield "Green and NIR swapped", *(any(doubts_about_roles(raster, o, o)) for o in orders)
    # A scene with nodata or solid zeros of its own would be judged by those.
    if not values.mask.any() and (values == 0).all(axis=0).mean() < 0.001:
        for name, fill in planted_fills(values.shape[1:]).items():
            filled = Raster(values.data * ~fill, channel_axis=0)
            yield name, filled.fill.is_found, raster.fill.is_found
        filled = Raster(np.where(fill, np.float32(-9999), values.data), channel_axis=0)
        yield "A cloud of -9999", bool(filled.number_fill.seen), bool(raster.number_fill.seen)


def run(folder):
    if has_data("Misreads"):
        results = {}
        for scene in scenes():
            for name, *reported in findings(*scene):
                results.setdefault(name, []).append(reported)
        rows = [(name, len(pairs), *np.sum(pairs, axis=0)) for name, pairs in results.items()]
        table("Faults in real scenes", ["Fault", "Scenes", "Noticed", "Reported without it"], rows)
