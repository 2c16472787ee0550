"""The coastline's score on labelled tiles, and its location error on known curves."""

import numpy as np
from scipy import ndimage

from morphospec.core import coastline
from morphospec.core.coast.comparison import compare_lines
from morphospec.core.vector import wkb
from morphospec.core.vector.geometry import Feature

from ..support.coasts import Coast, coast_score, land_edge, mix
from ..support.files import DATA, read_lines, read_raster, write_raster
from .measure import at_least, at_most, mirrored, table

TILES = DATA / "coast_china_landsat8"
TILE_BANDS = ("red", "green", "blue", "nir")


def labelled(folder):
    for path in sorted(folder.glob("*_image.tif")):
        yield path, read_raster(str(path).replace("_image", "_land")) > 0


def land_of(path, folder, **options):
    coastline(path, folder / "lines.gpkg", sea=folder / "sea.tif", **options)
    return read_raster(folder / "sea.tif") == 0


def random_points(mask, random):
    pixels = random.choice(np.argwhere(mask), 10, replace=False)
    return [Feature(wkb.point(col + 0.5, -row - 0.5)) for row, col in pixels]


def scores(folder):
    def mean_score(options_for):
        tiles = labelled(TILES)
        return float(
            np.mean(
                [coast_score(land_of(p, folder, **options_for(land)), land) for p, land in tiles]
            )
        )

    random = np.random.default_rng(0)

    def samples(land):
        return {
            "sea_samples": random_points(~land, random),
            "land_samples": random_points(land, random),
        }

    steered = float(np.mean([mean_score(samples) for _ in range(5)]))
    yield "Unaided", at_least(mean_score(lambda _: {}), 0.75)
    yield "10 sea and 10 land points, mean of 5 draws", at_least(steered, 0.82)
    yield "Bagli and Soille", mean_score(lambda _: {"method": "bagli"})


def invented(folder):
    for path, truth in labelled(TILES / "little_or_no_coast"):
        edge, true_edge = land_edge(land_of(path, folder)), land_edge(truth)
        far = ndimage.distance_transform_edt(~true_edge) > 10 if true_edge.any() else True
        yield path.stem.removesuffix("_image"), true_edge.sum(), edge.sum(), (edge & far).sum()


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
        values, squares = read_raster(path), []
        for side in (land, ~land):
            depth = ndimage.distance_transform_cdt(np.pad(side, 1))[1:-1, 1:-1]
            row, col = np.unravel_index(depth.argmax(), depth.shape)
            half = depth.max() - 6
            squares.append(values[:, row - half : row + half, col - half : col + half])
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


def location_error(folder, values, names, coast, size=30, **options):
    geotransform = (0, size, 0, 0, 0, -size)
    path = write_raster(
        folder / "mixed.tif", np.float32(values), names=names, geotransform=geotransform
    )
    coastline(path, folder / "lines.gpkg", **options)
    lines = [line / (size, -size) for line in read_lines(folder / "lines.gpkg")]
    return compare_lines(lines, coast.lines(values.shape[-1]), 1)


def locations(folder):
    errors = []
    for index, (name, names, land, sea) in enumerate(real_patches()):
        curves = [Coast(17 * index + 90 * turn, index + turn, island=turn % 2) for turn in range(4)]
        row, sea = [], purified(sea, names, False)
        for ground, method in (
            (purified(land, names, True), "template"),
            (land, "template"),
            (purified(land, names, True), "bagli"),
        ):
            scenes = [mix(curve, mirrored(ground, 200), mirrored(sea, 200)) for curve in curves]
            found = [
                location_error(folder, s, names, c, method=method) for s, c in zip(scenes, curves)
            ]
            row.append(float(np.mean([error.mean for error in found])))
        errors.append(row)
        yield name, *row
    dry, raw, bagli = np.mean(errors, axis=0).tolist()
    yield "Mean", at_most(dry, 0.15), raw, bagli


def resolutions(folder):
    _, names, land, sea = next(real_patches())
    coast = Coast(island=True)
    finest = mix(coast, mirrored(purified(land, names, True), 720), mirrored(sea, 720))
    for size in (30, 20, 10, 5):
        step = size // 5
        values = finest.reshape(len(names), 720 // step, step, -1, step).mean(axis=(2, 4))
        errors = [
            location_error(folder, values, names, coast, size, method=m)
            for m in ("template", "bagli")
        ]
        yield f"{size} m", *(value for error in errors for value in (error.mean, error.area_error))


def run(folder):
    if not DATA.is_dir():
        return
    table("Coast score on the 23 labelled tiles", ["Method", "Score"], scores(folder))
    table(
        "Tiles with little or no coast; edge pixels",
        ["Tile", "Labelled", "Found", "Found over 10 pixels from a labelled one"],
        invented(folder),
    )
    table(
        "Mean location error in pixels, four curves each",
        ["Pixels from", "Ours", "Ours, ponds left in the land", "Bagli and Soille"],
        locations(folder),
    )
    table(
        "One coast at four resolutions; pixels",
        ["Pixel", "Ours, mean", "Ours, area", "Bagli and Soille, mean", "Bagli and Soille, area"],
        resolutions(folder),
    )
