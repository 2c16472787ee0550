"""Scenes that no agency's metadata lists: a file for each band, HLS and Planet."""

import datetime
import gc
import os
import shutil

import numpy as np
import pytest

from morphospec import core
from morphospec.core.base.window import Window
from morphospec.core.io.bands.roles import detect_roles
from morphospec.core.io.raster.acquisition import acquisition_date, scene_sensor
from morphospec.test.support import files, products
from morphospec.test.support.band_files import OLI, S2, WAYS, WORDS, Saver

TIME = datetime.datetime(2022, 3, 4, 10, 15, 29)
VALUES = np.random.default_rng(0).integers(50, 4000, (5, 24, 36)) / 10_000
CLOUD = np.indices(VALUES.shape[1:])[0] < 6
ROLES = ("blue", "green", "red", "nir", "swir")


@pytest.fixture
def saver(tmp_path):
    return Saver(tmp_path / "in", VALUES, TIME, CLOUD)


@pytest.fixture
def imported(tmp_path, log):
    def run(path, name="scene.vrt", **options):
        """Return the bands that have roles, which GDAL and our own reader must give alike."""
        if os.name == "nt":  # Windows replaces no file that is open.
            run.raster = None
            gc.collect()
        core.import_scene(path, tmp_path / name, progress=log, **options)
        run.raster = raster = core.Raster(tmp_path / name)
        roles = detect_roles(raster.bands)
        numbers = [roles[role] for role in ROLES if role in roles]
        values, valid = raster.select(numbers).read_by_band(Window(0, 0, *raster.grid.shape))
        plain = files.read_raster(tmp_path / name)[np.subtract(numbers, 1)]
        np.testing.assert_allclose(np.where(valid, values, np.nan), plain, atol=1e-6)
        return plain

    return run


def assert_reflectance(values, is_masked=False, expected=VALUES):
    expected = np.where(CLOUD & is_masked, np.nan, expected)
    np.testing.assert_allclose(values, expected[: max(len(values), 4)], atol=2e-5)


@pytest.mark.parametrize("name", ["scene.vrt", "scene.tif"])
@pytest.mark.parametrize("way", WAYS)
def test_every_way_of_saving_gives_the_same_scene(way, name, saver, imported, log):
    (sensor, has_time, has_mask), chosen = WAYS[way], getattr(saver, way)()
    for path in (chosen, chosen if way == "browser_zip" else chosen.parent):
        assert_reflectance(imported(path, name), has_mask)
    assert scene_sensor(imported.raster) == sensor
    assert acquisition_date(imported.raster) == f"2022-03-04{'T10:15:29Z' if has_time else ''}"
    assert_reflectance(imported(chosen, name, mask_clouds=False))
    assert log.warnings == []


@pytest.mark.parametrize(
    ("held", "stated", "applied", "warning"),
    [
        (1000, -0.1, False, None),
        (0, -0.1, True, None),
        (0, 0, False, None),
        (0, None, None, None),
        (0, -0.1, False, "gone already"),
        (1000, None, None, "so it is taken off"),
    ],
)
def test_sentinel_2s_offset_is_checked_against_the_pixels(
    held, stated, applied, warning, saver, imported, log
):
    assert_reflectance(imported(saver.earth_search(held, stated, applied)), True)
    assert [warning in text for text in log.warnings] == ([True] if warning else [])


def test_a_scene_with_nothing_dark_does_not_tell_its_offset(tmp_path, imported, log):
    imported(Saver(tmp_path / "in", VALUES + 0.3, TIME).earth_search(stated=None))
    assert "none is presumed" in log.warnings[0]


def test_bands_of_several_pixel_sizes_and_folders_lie_on_the_finest(saver, imported, log):
    name = "S2A_MSIL2A_20220304T101529_N0400_R022/R{0}m/T31TEK_20220304T101529_B{1}_{0}m.tif"
    numbers, expected = np.uint16(saver.numbers + 1000), VALUES.copy()
    path = saver.bands(name.format(10, "{}"), S2[:4], numbers)
    coarse = products.placed(20)
    saver.bands(name.format(20, "{}"), S2[::2], numbers[::2, ::2, ::2], geotransform=coarse)
    expected[4] = np.kron(VALUES[4, ::2, ::2], np.ones((2, 2)))
    for chosen in (path, saver.folder):
        assert_reflectance(imported(chosen), expected=expected)
    assert log.warnings == []


def test_converted_bands_take_only_the_time_from_the_metadata_beside_them(saver, imported):
    product = products.write_landsat(saver.folder, dict.fromkeys(range(1, 8), np.uint16(CLOUD)))
    for path in product.glob("*.TIF"):
        path.unlink()
    saver.bands(f"{product.name}/RT_{product.name}_SR_B{{}}.TIF", OLI, np.uint16(saver.numbers))
    for chosen in (product, *product.glob("*MTL.txt")):
        assert_reflectance(imported(chosen))
        assert acquisition_date(imported.raster) == "2021-05-03T10:19:15Z"


def test_clipped_bands_take_their_factors_from_it_too(saver, imported):
    bands = dict.fromkeys(range(1, 10), np.uint16(CLOUD))
    product = products.write_landsat(saver.folder, bands, level="L1TP")
    numbers = np.float32((VALUES * np.sin(np.radians(30)) + 0.1) / 2e-5)
    path = saver.bands(f"{product.name}/clip_{product.name}_B{{}}.TIF", OLI, numbers)
    assert_reflectance(imported(path))


def test_sentinel_2s_metadata_beside_renamed_bands_gives_the_offset_and_time(saver, imported, log):
    safe = products.write_sentinel(saver.folder.parent, products.numbered())
    saver.bands("beach_B{}.tif", S2, np.uint16(saver.numbers + 1000))
    for path in safe.rglob("MTD_*.xml"):
        shutil.copy(path, saver.folder)
    assert_reflectance(imported(saver.folder))
    assert (acquisition_date(imported.raster), log.warnings) == ("2023-08-21T10:28:07Z", [])


def test_planets_radiance_takes_its_factors_from_the_order(saver, imported, log):
    path = saver.planet(kind="4b")
    assert_reflectance(imported(path) / 10_000, True)
    assert "stay as they are" in log.warnings.pop()
    bands = "".join(
        f"<ps:bandSpecificMetadata><ps:bandNumber>{n}</ps:bandNumber><ps:reflectanceCoefficient>"
        f"{n}e-4</ps:reflectanceCoefficient></ps:bandSpecificMetadata>"
        for n in range(1, 5)
    )
    path.with_name(path.name.replace("clip.tif", "metadata_clip.xml")).write_text(f"<a>{bands}</a>")
    assert_reflectance(imported(path) / np.reshape([1, 2, 3, 4], (4, 1, 1)), True)
    assert log.warnings == []


def test_fmask_hides_cloud_its_rim_and_its_shadow_but_not_snow_or_water(saver, imported):
    path, flags = saver.hls(), np.full(CLOUD.shape, 64, np.uint8)
    flags[0, :9] = *(1 << np.arange(8)), 255
    saver.write(path.name.replace("B03", "Fmask"), flags, nodata=255)
    assert np.flatnonzero(np.isnan(imported(path)[0])).tolist() == [0, 1, 2, 3, 8]


@pytest.mark.parametrize("way", ["hls", "browser", "plugin_sentinel"])
def test_water_that_is_zero_in_one_band_is_no_fill(way, tmp_path, imported):
    values = VALUES.copy()
    values[:4, 8:16, 10:20], values[4, 8:16, 10:20] = 0.02, 0
    chosen = getattr(Saver(tmp_path / "in", values, TIME), way)()
    assert_reflectance(imported(chosen), expected=values)


def test_fill_is_nodata_and_negative_reflectance_is_not(tmp_path, imported):
    values = VALUES - 0.02
    chosen = Saver(tmp_path / "in", np.where(CLOUD, -0.9999, values), TIME).hls()
    assert_reflectance(imported(chosen), True, values)


def test_a_sensor_is_never_guessed_in_silence(saver, imported, log):
    values = np.float32(VALUES)
    with pytest.raises(core.InputError, match="which sensor"):
        imported(saver.bands("a/b/B{}.tif", "12345", values))
    assert_reflectance(imported(saver.bands("L5/b/B{}.tif", "12345", values)))
    assert_reflectance(imported(saver.bands("a/c/{}.tif", WORDS, values)))
    assert (scene_sensor(imported.raster), log.warnings) == (None, [])
    assert_reflectance(imported(saver.bands("a/d/B{}.tif", S2[:4], values)))
    assert "taken for those of Sentinel-2" in log.warnings[0]


def test_faults_are_named(saver, imported, log):
    folder = saver.earth_search()
    (item,) = folder.glob("*.json")
    for text in (item.read_text().replace("0.0001", "NaN"), "{"):
        item.write_text(text)
        assert_reflectance(imported(folder), True)
        assert "metadata beside it is not used" in log.warnings.pop()
    with pytest.raises(core.InputError, match="is also an input"):
        core.import_scene(folder / "B02.tif", folder / "SCL.tif")
    saver.write(folder / "B04.tif", np.uint16(saver.numbers[2, :9]))
    with pytest.raises(core.InputError, match=r"B04\.tif does not cover the same ground"):
        imported(folder)
    (folder / "B04.tif").write_text("Access denied")
    with pytest.raises(core.InputError, match=r"B04\.tif is cut off or damaged"):
        imported(folder)
    saver.hls(), saver.browser()
    with pytest.raises(core.InputError, match="holds 2 products"):
        imported(saver.folder)


@pytest.mark.parametrize(("offset", "year"), [(0, 2019), (-1000, 2023), (0, 2023)])
def test_sen2cors_own_product_has_the_offset_that_it_lists(offset, year, tmp_path, imported, log):
    pixels = products.numbered()
    safe = products.write_sentinel(tmp_path, pixels, offset=offset)
    for path in safe.rglob("MTD_*.xml"):
        text = path.read_text().replace("05.09", "99.99").replace("02.12", "99.99")
        # It was not asked for the bands of 60 m.
        path.write_text(text.replace("2023-", f"{year}-").replace("_B09_60m", "_other"))
    np.testing.assert_allclose(
        imported(safe)[1], (pixels("B03", 10) + float(offset)) / 10_000, 1e-6
    )
    assert len(log.warnings) == (offset == 0 and year == 2023)
