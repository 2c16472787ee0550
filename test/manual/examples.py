"""The files that the manual's commands name: a generated coast with a river, and samples."""

import numpy as np
from scipy import ndimage

from morphospec.core.sample.spectra import RIVER_WATER

from ..support import coasts, files, products
from ..support.moving_coast import MovingCoast, write_tides

SIDE = 320
COAST = coasts.Coast(degrees=-15, seed=3, island=True)
CLASSES = {
    "Sea": coasts.DEEP_WATER,
    "Forest": coasts.COVERS[0],
    "Crops": coasts.COVERS[1],
    "Bare soil": coasts.COVERS[2],
    "Pasture": coasts.COVERS[3],
    "Built": coasts.COVERS[4],
}


def river_row(col):
    return SIDE * (0.3 + 0.07 * np.sin(col / 19) + 0.03 * np.sin(col / 41))


def scene():
    """Return the coast, with a river that widens towards a dam behind the shore."""
    rows, cols = np.indices((SIDE, SIDE))
    is_river = np.abs(rows - river_row(cols)) < 3 + cols / 45
    is_river |= (np.abs(cols - 70 - 9 * np.sin(rows / 13)) < 2.5) & (rows < river_row(cols))
    share = ndimage.gaussian_filter(1.0 * (is_river & (COAST.sampled(SIDE) > 0.04)), 0.6)
    noise = np.random.default_rng(0).normal(0, 18, (5, SIDE, SIDE))
    water = np.reshape(RIVER_WATER, (5, 1, 1)) + noise
    return np.uint16(share * water + (1 - share) * coasts.generated_scene(COAST, SIDE))


def write_examples(folder):
    values = scene()
    files.write_raster(folder / "image.tif", values, names=coasts.BANDS)
    products.zipped(write_product(folder, values)).rename(folder / "product.zip")
    lines = COAST.lines(SIDE)
    files.write_vector(folder / "survey.gpkg", [files.line_wkt(files.to_map(p)) for p in lines])
    shore = max(lines, key=len)[100:-100]
    files.write_raster(folder / "drone.tif", values[:3], names=coasts.BANDS[:3])
    files.write_vector(folder / "rough.gpkg", [files.line_wkt(files.to_map(shore[::50]))])
    for name, pixels in {
        "points": shore[:: len(shore) // 10, ::-1].astype(int),
        "examples": [(40, 30)],
        "seeds": [(int(river_row(col)), col) for col in (40, 110)],
    }.items():
        files.write_vector(folder / f"{name}.gpkg", [files.pixel_wkt(*p) for p in pixels])
    squares = list(_squares(values))
    for name, chosen in (("training", squares[::2]), ("check", squares[1::2])):
        wkts, covers = zip(*chosen)
        files.write_vector(folder / f"{name}.gpkg", wkts, cover=covers)


def write_series(folder, count=14):
    """Write the folder of scenes and the tide table, which few examples need."""
    coast = MovingCoast(shape=(150, 220), rates=(-7, 4))
    coast.write_series(folder / "scenes", times := coast.times(count, 8))
    write_tides(folder / "tides.csv", times)
    return coast


def write_product(folder, values):
    """Write the scene as Sentinel-2 would deliver it, with a cloud on the coast."""
    side = SIDE // 6 * 6
    rows, cols = np.indices((side // 2, side // 2))
    cloud = np.hypot(rows - 110, (cols - 85) / 1.6) + 2 * np.sin(cols / 4) < 14

    def pixels(code, metres):
        band = values[{"B02": 0, "B03": 1, "B04": 2, "B11": 4}.get(code, 3)]
        return band[: side : metres // 10, : side : metres // 10] + 1000

    clouds = np.where(cloud, 9, products.VEGETATION)
    return products.write_sentinel(folder / "unpacked", pixels, clouds=clouds)


def _squares(values):
    """Yield eight squares for each class, where the scene is most like it."""
    for name, spectrum in CLASSES.items():
        distance = np.linalg.norm(values - np.reshape(spectrum, (5, 1, 1)), axis=0)
        unlikeness = ndimage.maximum_filter(distance, 7, mode="constant", cval=np.inf)
        for _ in range(8):
            row, col = np.unravel_index(unlikeness.argmin(), unlikeness.shape)
            unlikeness[max(row - 25, 0) : row + 25, max(col - 25, 0) : col + 25] = np.inf
            corners = np.array([(-3, -3), (4, -3), (4, 4), (-3, 4), (-3, -3)]) + np.r_[col, row]
            yield (
                files.line_wkt(files.to_map(corners)).replace("LINESTRING ", "POLYGON (") + ")",
                name,
            )
