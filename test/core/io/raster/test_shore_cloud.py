"""A beach that a quality band takes for cloud comes back, and all else stays as the band has it."""

from typing import NamedTuple

import numpy as np
import pytest
from osgeo import gdal
from scipy import ndimage

from morphospec import core
from morphospec.core.base.window import Window, tiles
from morphospec.core.io.raster.quality import cloud_code
from morphospec.core.io.raster.shore_cloud import CloudReader
from morphospec.test.support import files, products


class Kind(NamedTuple):
    metres: int
    land: int
    water: int
    cloud: int
    shadow: int
    cirrus: int
    fill: int
    rim_bits: int = 0
    rim_pixels: int = 0


KINDS = {
    # Its rim also loses the bit for clear.
    "QA_PIXEL": Kind(30, 21824, 21952, 22280, 23888, 54596, 1, rim_bits=66, rim_pixels=3),
    "SCL": Kind(20, 4, 6, 8, 3, 10, 0),
    "HLS_Fmask": Kind(30, 64, 96, 66, 72, 65, 255, rim_bits=4, rim_pixels=5),
}
SHAPE, SHORE = (180, 60), 30


def with_rim(kind, cloud):
    return ndimage.maximum_filter(cloud, 2 * kind.rim_pixels + 1)


def painted(kind, cloud, is_sea):
    values = np.where(is_sea, kind.water, kind.land).astype(np.uint16)
    values[with_rim(kind, cloud)] ^= kind.rim_bits
    values[cloud] = kind.cloud
    return values


def coast(kind):
    """Return a quality band with the sea on its right, what is truly hidden, and the beach."""
    beads, real, other = np.zeros((3, *SHAPE), bool)
    beads[6:14, SHORE - 2 : SHORE] = beads[16:24, SHORE - 1 : SHORE + 1] = True
    real[45:57, 24:36] = real[59:61, 29:31] = True  # A wide cloud, and a shred of it.
    real[80:82, 8:10] = real[80:82, 50:52] = True  # Inland, and at sea.
    real[100:102, 5:55] = True  # A streak across the shore.
    values = painted(kind, beads | real, np.arange(SHAPE[1]) >= np.full((SHAPE[0], 1), SHORE))
    for row, value in ((125, kind.shadow), (145, kind.cirrus), (165, kind.fill)):
        values[row : row + 2, 29:31], other[row : row + 2, 29:31] = value, True
    return values, with_rim(kind, real) | other, with_rim(kind, beads)


def reader_of(folder, name, values, metres, **options):
    path = folder / f"{name}.tif"
    files.write_raster(path, values, geotransform=products.placed(metres), **options)
    raster = core.Raster(path)
    return CloudReader(raster.select([1], classes=True), cloud_code(raster), raster.grid)


def read(folder, name, values, metres, **options):
    return reader_of(folder, name, values, metres, **options).read(Window(0, 0, *values.shape))


@pytest.mark.parametrize("name", KINDS)
def test_only_the_beads_on_the_shore_and_their_rim_are_released(tmp_path, name):
    values, real, beach = coast(KINDS[name])
    hidden, released = read(tmp_path, name, values, KINDS[name].metres)
    assert (hidden == real).all()
    assert (released == beach).all()


def test_the_rim_of_a_shadow_stays_in_fmask(tmp_path):
    kind = KINDS["HLS_Fmask"]
    values, _, beach = coast(kind)
    shadow = np.zeros(SHAPE, bool)
    shadow[10, SHORE + 7] = True
    values[with_rim(kind, shadow)] |= kind.rim_bits
    values[shadow] = kind.shadow
    hidden, released = read(tmp_path, "HLS_Fmask", values, kind.metres)
    assert hidden[with_rim(kind, shadow)].all()
    assert (released[:, :SHORE] == beach[:, :SHORE]).all()


@pytest.mark.parametrize(("metres", "epsg"), [(60, 32631), (1, 32631), (30, None)])
def test_pixels_of_an_unfit_or_unknown_size_release_nothing(tmp_path, metres, epsg):
    values, real, beach = coast(KINDS["QA_PIXEL"])
    hidden, _ = read(tmp_path, "QA_PIXEL", values, metres, epsg=epsg)
    assert (hidden == real | beach).all()


@pytest.mark.parametrize("ground", ["land", "water"])
def test_specks_of_water_or_land_are_no_shore(tmp_path, ground):
    kind = KINDS["QA_PIXEL"]
    cloud, is_sea = np.zeros((40, 40), bool), np.full((40, 40), ground == "water")
    cloud[19:21, 19:21] = True
    is_sea[19:22, 22:25] ^= True
    hidden, _ = read(tmp_path, "QA_PIXEL", painted(kind, cloud, is_sea), kind.metres)
    assert (hidden == with_rim(kind, cloud)).all()


@pytest.mark.parametrize("name", KINDS)
def test_tiles_change_nothing(tmp_path, name):
    kind, random = KINDS[name], np.random.default_rng(0)
    sea, sky = (ndimage.gaussian_filter(random.normal(size=(200, 200)), n) for n in (9, 2))
    values = painted(kind, sky > 2 * sky.std(), sea > 0)
    reader = reader_of(tmp_path, name, values, kind.metres)
    whole = np.array(reader.read(Window(0, 0, *values.shape)))
    assert whole[0].any()
    assert whole[1].any()
    for window in tiles(values.shape, 23):
        assert (np.array(reader.read(window)) == whole[(..., *window.slices)]).all()


@pytest.mark.parametrize("output", ["scene.vrt", "scene.tif"])
@pytest.mark.parametrize("name", ["QA_PIXEL", "SCL", "HLS_Fmask"])
def test_an_import_keeps_the_beach(tmp_path, name, output, limit, log):
    kind, factor = KINDS[name], 1
    values, real, beach = coast(kind)
    band = np.full(SHAPE, 9000, np.uint16)
    if name == "SCL":
        factor = 2
        product = products.write_sentinel(
            tmp_path,
            lambda _, metres: np.full(np.multiply(SHAPE, 20) // metres, 2000, np.uint16),
            clouds=values,
        )
    elif name == "QA_PIXEL":
        product = products.write_landsat(tmp_path, dict.fromkeys(range(1, 8), band), quality=values)
    else:
        for code, pixels in {"Fmask": np.uint8(values), "B03": band, "B05": band}.items():
            product = tmp_path / f"HLS.L30.T31TEK.2022004T101529.v2.0.{code}.tif"
            products.write_band(product, pixels, kind.metres)
    limit(tile_side=32)
    core.import_scene(product, tmp_path / output, progress=log)
    hidden = np.isnan(files.read_raster(tmp_path / output))
    assert (hidden == real.repeat(factor, 0).repeat(factor, 1)).all()
    area = f"{beach.sum() * kind.metres**2 / 10_000:.2f} ha of narrow cloud"
    assert sum(text.startswith(area) for text in log.infos) == 1


def test_an_extent_is_judged_with_what_lies_round_it(tmp_path):
    values, real, _ = coast(KINDS["QA_PIXEL"])
    bands = dict.fromkeys(range(1, 8), np.full(SHAPE, 9000, np.uint16))
    product = products.write_landsat(tmp_path, bands, quality=values)
    extent = files.to_map([[28, 70], [32, 8]], products.placed(30)).ravel().tolist()
    core.import_scene(product, tmp_path / "part.vrt", extent=extent)
    assert (np.isnan(files.read_raster(tmp_path / "part.vrt")) == real[8:70, 28:32]).all()


@pytest.mark.parametrize("crs", [None, "EPSG:4326"])
def test_byrons_clear_beach_is_traced_with_its_mask_on_any_grid(data, tmp_path, crs, log):
    scene = data / "coast_hard" / "byron" / "2019-03-11.tif"
    mask = scene.with_name("2019-03-11_QA_PIXEL.tif")
    if crs:
        gdal.Warp(str(tmp_path / mask.name), str(mask), dstSRS=crs)
        mask = tmp_path / mask.name
    core.coastline(scene, tmp_path / "coast.gpkg", clouds=mask, progress=log)
    assert sum(line.Length() for line, _ in files.read_vector(tmp_path / "coast.gpkg")) > 1850
    assert any("narrow cloud on the shore" in text for text in log.infos)


@pytest.mark.parametrize("date", ["01-22", "02-07", "03-04", "04-05", "05-23"])
def test_byrons_real_cloud_stays_hidden(data, date):
    raster = core.Raster(data / "coast_hard" / "byron" / f"2019-{date}_QA_PIXEL.tif")
    reader = CloudReader(raster.select([1], classes=True), cloud_code(raster), raster.grid)
    hidden, released = reader.read(Window(0, 0, *raster.grid.shape))
    assert hidden.any()
    assert not released.any()
