"""The coastline's location error on known curves, beside Bagli and Soille's."""

from functools import partial

import numpy as np
from scipy import ndimage

from morphospec.core import coastline
from morphospec.core.methods.coast.comparison import compare_lines

from ..support.coasts import Coast, mix
from ..support.files import DATA, read_lines, read_raster, write_raster
from .bagli import bagli_coastline
from .coastline import TILES, labelled
from .measure import has_data, largest_square, mirrored, table

TILE_BANDS = ("red", "green", "blue", "nir")
METHODS = {
    "Ours": coastline,
    "Bagli, whole pixels": partial(coastline, method="bagli"),
    "Bagli, unmixed": partial(bagli_coastline, unmixed=True),
    "Bagli, generalised and unmixed": partial(bagli_coastline, unmixed=True, generalised=True),
    # The seeds with the best coast score.
    "The same, with tuned seeds": partial(
        bagli_coastline, unmixed=True, generalised=True, seeds=(0.1, 0.3)
    ),
}


def real_patches():
    """Yield a name, band roles, and the largest squares of land and of sea in some scenes."""
    olinda = read_raster(DATA / "coast_olinda_landsat7" / "image.tif")[:5]
    yield (
        "Olinda",
        ("blue", "green", "red", "nir", "swir"),
        olinda[:, :200, :200],
        olinda[:, 290:, 290:],
    )
    for path, land in list(labelled(TILES))[1::4]:
        squares = (largest_square(read_raster(path), side, margin=5) for side in (land, ~land))
        yield f"Tile {path.stem.removesuffix('_image')}", TILE_BANDS, *squares


def purified(patch, names, is_land):
    """Replace ponds in the land, or islets in the sea, by the nearest pixel that belongs.

    Either would be a true coast that is not on the known curve.
    """
    nir = patch[names.index("nir")]
    if is_land:
        foreign = (patch[names.index("green")] > nir) & (nir < 0.6 * np.percentile(nir, 75))
    else:
        foreign = ndimage.binary_dilation(nir > patch[names.index("green")], iterations=2)
    rows, cols = ndimage.distance_transform_edt(foreign, return_indices=True)[1]
    return patch[:, rows, cols]


def location_errors(folder, values, names, coast, size=30):
    """Return each method's error on one scene."""
    geotransform = (0, size, 0, 0, 0, -size)
    path = write_raster(
        folder / "mixed.tif", np.float32(values), names=names, geotransform=geotransform
    )
    errors, reference = [], coast.lines(values.shape[-1])
    for trace in METHODS.values():
        trace(path, folder / "lines.gpkg")
        lines = [line / (size, -size) for line in read_lines(folder / "lines.gpkg")]
        errors.append(compare_lines(lines, reference, 1))
    return errors


def locations(folder, with_ponds):
    """Yield each scene's mean errors."""
    for index, (name, names, land, sea) in enumerate(real_patches()):
        curves = [Coast(17 * index + 90 * turn, index + turn, island=turn % 2) for turn in range(4)]
        land = mirrored(land if with_ponds else purified(land, names, True), 200)
        sea = mirrored(purified(sea, names, False), 200)
        found = [location_errors(folder, mix(curve, land, sea), names, curve) for curve in curves]
        yield name, np.mean([[error.mean for error in errors] for errors in found], axis=0)


def location_rows(folder):
    dry, wet = (dict(locations(folder, with_ponds)) for with_ponds in (False, True))
    yield from ((name, *errors) for name, errors in dry.items())
    yield "Mean", *np.mean(list(dry.values()), axis=0)
    yield "Mean, ponds left in the land", *np.mean(list(wet.values()), axis=0)


def resolutions(folder):
    _, names, land, sea = next(real_patches())
    coast = Coast(island=True)
    finest = mix(coast, mirrored(purified(land, names, True), 720), mirrored(sea, 720))
    for size in (30, 20, 10, 5):
        step = size // 5
        values = finest.reshape(len(names), 720 // step, step, -1, step).mean(axis=(2, 4))
        errors = location_errors(folder, values, names, coast, size)
        yield f"{size} m", *(f"{error.mean:.3f}, {error.area_error:.3f}" for error in errors)


def run(folder):
    if has_data("The location error"):
        title = "Mean location error in pixels, four curves each"
        table(title, ["Pixels from", *METHODS], location_rows(folder))
        title = "One coast at four resolutions; mean and area error in pixels"
        table(title, ["Pixel", *METHODS], resolutions(folder))
