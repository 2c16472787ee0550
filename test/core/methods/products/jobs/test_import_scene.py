"""Products become reflectance, with nothing misread and every fault named."""

import math
import pickle
import shutil
import tarfile
import zipfile

import numpy as np
import pytest
from osgeo import gdal

from morphospec import core
from morphospec.core.base.window import Window
from morphospec.core.io.bands.roles import detect_roles
from morphospec.test.support import coasts, files, products
from morphospec.test.support.products import CLEAR, SENTINEL, numbered

PIXELS = numbered()
# It shifts a coarse band by a fine pixel where a window starts within a coarse one.
IS_OLD_GDAL = int(gdal.VersionInfo()) < 3_06_00_00
OLI = {number: np.full((6, 8), 10_000 + 1000 * number, np.uint16) for number in range(1, 12)}


def imported(product, folder, name="scene.vrt", **options):
    """Return the values as GDAL alone reads them."""
    core.import_scene(product, folder / name, **options)
    if IS_OLD_GDAL and "extent" in options:
        raster = core.Raster(folder / name)
        return raster.select(raster.spectral_numbers).read_by_band(
            Window(0, 0, *raster.grid.shape)
        )[0]
    return files.read_raster(folder / name)


def enlarged(image, factor):
    return np.kron(image, np.ones((factor, factor), image.dtype))


def reflectance(level, offsets, pixels=PIXELS):
    rows = zip(SENTINEL.items(), np.broadcast_to(offsets, 13))
    return np.array(
        [
            (enlarged(pixels(code, metres), metres // 10).astype(float) + offset) / 10_000
            for (code, (metres, _)), offset in rows
            if (level, code) != ("2A", "B10")
        ]
    )


def skip_without_jp2():
    if gdal.GetDriverByName("JP2OpenJPEG") is None:
        pytest.skip("this GDAL cannot read JPEG 2000")


@pytest.mark.parametrize("name", ["scene.vrt", "scene.tif"])
@pytest.mark.parametrize("level", ["1C", "2A"])
@pytest.mark.parametrize("offsets", [0, -1000, -1000 - 10 * np.arange(13)])
def test_sentinel_2_gets_each_bands_own_offset_and_finest_pixels(tmp_path, level, offsets, name):
    safe = products.write_sentinel(tmp_path, PIXELS, level=level, offset=offsets)
    np.testing.assert_allclose(imported(safe, tmp_path, name), reflectance(level, offsets), 1e-6)

    dataset, raster = gdal.Open(str(tmp_path / name)), core.Raster(tmp_path / name)
    assert dataset.GetGeoTransform() == files.UTM
    assert dataset.GetMetadataItem("ACQUISITION_TIME") == "2023-08-21T10:28:07Z"
    centres = [c for code, (_, c) in SENTINEL.items() if (level, code) != ("2A", "B10")]
    assert [band.wavelength_nm for band in raster.bands] == centres == sorted(centres)
    assert [band.colour for band in raster.bands[:5]][1:4] == ["blue", "green", "red"]
    assert detect_roles(raster.bands) == {
        "blue": 2,
        "green": 3,
        "red": 4,
        "nir": 8,
        "swir": len(centres) - 1,
    }


def test_every_way_of_giving_a_product_gives_the_same(tmp_path):
    folder = tmp_path / "côte d'été 海 (1) & #2"
    safe, scene = products.write_sentinel(folder / "s", PIXELS), products.write_landsat(folder, OLI)
    archive, tar = products.zipped(safe), products.tarred(scene)
    ways = [
        [safe.parent, f"{safe}/", safe / "MTD_MSIL2A.xml", *safe.rglob("MTD_TL.xml"), archive],
        [*scene.glob("*_MTL.*"), tar, products.tarred(scene, ".tar.gz")],
    ]
    for own, others, packed in zip((safe, scene), ways, (archive, tar)):
        expected = imported(own, tmp_path)
        for other in (*others, shutil.copy(packed, tmp_path / f"download-{packed.suffix[1:]}")):
            np.testing.assert_array_equal(imported(other, tmp_path), expected, str(other))


def test_fill_and_saturation_are_nodata_in_their_own_band(tmp_path):
    def pixels(code, metres):
        band = PIXELS(code, metres)
        band[0, :3] = (0, 65535, 1) if code == "B03" else band[0, :3]
        return band

    safe = products.write_sentinel(tmp_path, pixels)
    for name in ("scene.vrt", "scene.tif"):
        values = imported(safe, tmp_path, name)
        assert np.argwhere(np.isnan(values)).tolist() == [[2, 0, 0], [2, 0, 1]]
        assert values[2, 0, 2] == pytest.approx(-0.0999)


def test_scene_classes_hide_cloud_shadow_and_defects_but_not_water_or_snow(tmp_path):
    classes = np.tile(np.arange(12), (12, 1))
    safe = products.write_sentinel(tmp_path, PIXELS, clouds=classes)
    hidden = np.isnan(imported(safe, tmp_path))
    assert (hidden == enlarged(np.isin(classes, [0, 1, 3, 8, 9, 10]), 2)).all()
    assert not np.isnan(imported(safe, tmp_path, mask_clouds=False)).any()


def test_level_1c_hides_opaque_cloud_and_cirrus_but_not_snow(tmp_path, log):
    flags = np.zeros((3, 4, 4))
    flags[[0, 1, 2], [0, 1, 2], 1] = 1
    safe = products.write_sentinel(tmp_path, PIXELS, level="1C", clouds=flags)
    hidden = np.isnan(imported(safe, tmp_path, progress=log))
    assert (hidden == enlarged(flags[:2].any(axis=0), 6)).all()
    assert any("not its shadow" in text for text in log.infos)


def test_old_level_1c_hides_its_cloud_polygons(tmp_path):
    gml = products.cloud_gml(
        ("OPAQUE", (0, 0, 180, 180), (60, 60, 120, 120)), ("CIRRUS", (180, 180, 240, 240))
    )
    safe = products.write_sentinel(tmp_path, PIXELS, level="1C", offset=0, clouds=gml)
    expected = enlarged(np.array([[1, 1, 1, 0], [1, 0, 1, 0], [1, 1, 1, 0], [0, 0, 0, 1]]), 6)
    assert (np.isnan(imported(safe, tmp_path)) == expected).all()
    part = imported(safe, tmp_path, extent=(500_070, 4_999_770, 500_200, 4_999_950))
    assert (np.isnan(part) == expected[5:23, 7:20]).all()


@pytest.mark.parametrize(
    ("sensor", "level", "numbers", "roles"),
    [
        ("OLI_TIRS", "L2SP", [1, 2, 3, 4, 5, 6, 7], (3, 5, 6)),
        ("OLI_TIRS", "L1TP", [1, 2, 3, 4, 5, 9, 6, 7], (3, 5, 7)),
        ("ETM", "L2SR", [1, 2, 3, 4, 5, 7], (2, 4, 5)),
        ("TM", "L1GS", [1, 2, 3, 4, 5, 7], (2, 4, 5)),
        ("MSS", "L1TP", [1, 2, 3, 4], (1, 4, None)),
    ],
)
def test_landsat_gets_the_factors_of_its_level(tmp_path, sensor, level, numbers, roles):
    values = imported(products.write_landsat(tmp_path, OLI, sensor=sensor, level=level), tmp_path)
    stored = np.array([OLI[number] for number in numbers])
    top = (2e-5 * stored - 0.1) / math.sin(math.radians(30))
    np.testing.assert_allclose(values, 2.75e-5 * stored - 0.2 if "2" in level else top, 1e-6)
    found = detect_roles(core.Raster(tmp_path / "scene.vrt").bands)
    assert tuple(map(found.get, ("green", "nir", "swir"))) == roles


def test_landsats_first_five_quality_bits_hide_a_pixel(tmp_path):
    quality = np.full((6, 8), CLEAR)
    quality.flat[:16] = 1 << np.arange(16)
    scene = products.write_landsat(tmp_path, OLI, quality=quality)
    assert np.flatnonzero(np.isnan(imported(scene, tmp_path)[2])).tolist() == [0, 1, 2, 3, 4]
    part = imported(scene, tmp_path, extent=(500_090, 4_999_950, 500_240, 5_000_000))
    assert np.isnan(part[2]).tolist() == [[True, True, False, False, False], [False] * 5]


@pytest.mark.parametrize("seed", range(6))
def test_our_reader_and_gdal_agree_on_any_extent_and_window(tmp_path, seed):
    random = np.random.default_rng(seed)
    pixels, classes = numbered(60), random.choice([4, 4, 4, 9], (30, 30))
    safe = products.write_sentinel(tmp_path, pixels, clouds=classes)
    (top, left), (bottom, right) = random.integers(0, 20, 2), random.integers(40, 61, 2)
    (x0, y1), (x1, y0) = files.to_map([[left + 0.4, top], [right, bottom - 0.4]])
    values = imported(safe, tmp_path, extent=(x0, y0, x1, y1))
    whole = np.where(enlarged(classes == 9, 2), np.nan, reflectance("2A", -1000, pixels))
    np.testing.assert_allclose(values, whole[:, top:bottom, left:right], 1e-6)

    raster = core.Raster(tmp_path / "scene.vrt")
    assert raster.layered
    assert raster.grid.geotransform[::3] == tuple(files.to_map([left, top]))
    ours = pickle.loads(pickle.dumps(raster.select([1, 3, 11])))
    theirs = core.Raster(tmp_path / "scene.vrt", open_options=["NUM_THREADS=1"])
    assert not theirs.layered
    if IS_OLD_GDAL:
        pytest.skip("this GDAL is no reference for windows")
    for _ in range(20):
        window = Window(*random.integers(-9, 50, 2).tolist(), *random.integers(1, 30, 2).tolist())
        for own, other in zip(ours.read(window), theirs.select([1, 3, 11]).read(window)):
            np.testing.assert_array_equal(own, other)


def test_an_edited_vrt_is_read_as_edited(tmp_path):
    imported(products.write_landsat(tmp_path, OLI), tmp_path)
    path = tmp_path / "scene.vrt"
    dataset = gdal.Open(str(path))
    dataset.GetRasterBand(1).ComputeStatistics(False)  # As QGIS does; GDAL rewrites the file.
    del dataset
    assert core.Raster(path).layered
    path.write_text(path.read_text().replace("<NODATA>", "<ScaleRatio>2</ScaleRatio><NODATA>", 1))
    values, _ = core.Raster(path).select([1]).read(Window(0, 0, 6, 8))
    np.testing.assert_allclose(values, 2 * 2.75e-5 * OLI[1][None] - 0.2, 1e-5)


def test_an_extent_may_be_in_any_crs(tmp_path):
    safe = products.write_sentinel(tmp_path, PIXELS)
    # The scene's left edge is on the meridian of 3 degrees, where a degree is 78.6 km.
    part = imported(safe, tmp_path, extent=(3.0007, 45.1, 3.1, 45.2), extent_crs="EPSG:4326")
    assert part.shape == (12, 24, 19)
    world = imported(safe, tmp_path, extent=(-180, -90, 180, 90), extent_crs="EPSG:4326")
    assert world.shape == (12, 24, 24)
    with pytest.raises(core.InputError, match="outside the scene, which has x from 500000 to"):
        imported(safe, tmp_path, extent=(3, 45, 3.1, 45.2))
    with pytest.raises(core.InputError, match="left, bottom, right and top"):
        imported(safe, tmp_path, extent=(500_100, 4_999_900, 500_000, 5e6))


@pytest.mark.parametrize("settings", [{}, {"tile_side": 50, "memory_mb": 64}])
def test_a_coast_from_a_product_needs_no_bands_and_stops_at_cloud(tmp_path, limit, log, settings):
    skip_without_jp2()
    image = coasts.generated_scene(coasts.Coast(degrees=0, seed=1), 120) + 1000
    classes = np.full((60, 60), 4)
    classes[25:35] = 9

    def pixels(code, metres):
        step = metres // 10
        return image[{"B02": 0, "B03": 1, "B04": 2, "B11": 4}.get(code, 3), ::step, ::step]

    safe = products.write_sentinel(tmp_path, pixels, clouds=classes, ending=".jp2")
    limit(**settings)
    found = []
    for scene in (tmp_path / "scene.vrt", tmp_path / "scene.tif", core.InMemory()):
        core.import_scene(products.zipped(safe), scene)
        found.append(core.InMemory())
        assert core.coastline(scene, found[-1], progress=log) == 2
    assert found[0].wkb == found[1].wkb == found[2].wkb
    rows = np.vstack(found[0].paths)[:, 0]
    assert not ((rows > 50) & (rows < 69)).any()
    assert not log.warnings
    assert "Bands: green = 3, nir = 8, swir = 11" in log.infos


def test_a_missing_band_or_mask_is_named(tmp_path, log):
    safe = products.write_sentinel(tmp_path, PIXELS)
    next(safe.rglob("*B11_20m*")).unlink()
    with pytest.raises(core.InputError, match=r"lacks the band B11 \(T31TEL_B11_20m.*SKIP_MISSING"):
        imported(safe, tmp_path)
    assert len(imported(safe, tmp_path, skip_missing=True, progress=log)) == 11
    assert "B11" in log.warnings[0]
    scene = products.write_landsat(tmp_path, OLI)
    next(scene.glob("*QA_PIXEL*")).unlink()
    with pytest.raises(core.InputError, match=r"cloud mask QA_PIXEL.*turn off .*MASK_CLOUDS"):
        imported(scene, tmp_path)
    assert len(imported(scene, tmp_path, mask_clouds=False)) == 7


def cut_off(path, share=0.6):
    content = path.read_bytes()
    path.write_bytes(content[: int(share * len(content))])
    return path


@pytest.mark.parametrize("ending", [".tif", ".jp2"])
def test_a_cut_off_download_is_named_and_nothing_is_written(tmp_path, ending):
    skip_without_jp2()
    noise = np.random.default_rng(0).integers(1, 9999, (96, 96), np.uint16)
    safe = products.write_sentinel(
        tmp_path, lambda _, metres: noise[:: metres // 10, :: metres // 10], ending=ending
    )
    scene = products.write_landsat(tmp_path, dict.fromkeys(range(1, 8), noise))

    def refused(product, message):
        with pytest.raises(core.InputError, match=f"{message}.*Download the product again"):
            core.import_scene(product, tmp_path / "out" / "scene.vrt")

    refused(cut_off(products.zipped(safe)), r"\.zip is cut off")
    refused(cut_off(products.tarred(scene)), r"\.tar is cut off.*within LC08\w+_SR_B\d\.TIF")
    refused(cut_off(products.tarred(scene, ".tar.gz")), r"\.gz is cut off")
    for path in scene.glob("*MTL*"):
        refused(cut_off(path), r"MTL\.\w+ is cut off")
    cut_off(next(safe.rglob("*B08_10m*")), 0.9)
    refused(safe, r"Band B8 \(T31TEL_B08_10m.*cut off")
    refused(products.zipped(safe, zipfile.ZIP_STORED), "Band B8 .*cut off")
    refused(cut_off(safe / "MTD_MSIL2A.xml"), r"MSIL2A\.xml is cut off")
    assert not list(tmp_path.glob("out/*"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sensor": "TIRS"}, "sensor 'TIRS'"),
        ({"sensor": "MSS", "SPACECRAFT_ID": "LANDSAT_2"}, "Landsat 4 to 9"),
        ({"level": "L1TP", "SUN_ELEVATION": "-12"}, "night scene"),
        ({"REFLECTANCE_ADD_BAND_3": "NULL"}, "no number for REFLECTANCE_ADD_BAND_3"),
        ({"DATE_ACQUIRED": ""}, "no time of acquisition"),
    ],
)
def test_a_landsat_scene_without_reflectance_is_refused(tmp_path, changes, message):
    with pytest.raises(core.InputError, match=message):
        imported(products.write_landsat(tmp_path, OLI, **changes), tmp_path)


def test_what_is_no_single_product_is_refused(tmp_path):
    safe = products.write_sentinel(tmp_path, PIXELS)
    scene = products.write_landsat(tmp_path, OLI)
    (tmp_path / "empty").mkdir()
    old = scene.with_name("LC08_MTL.txt")
    for path, message in (
        (tmp_path, "holds 2 products"),
        (tmp_path / "empty", "no product's metadata"),
        (tmp_path / "absent.zip", "does not exist"),
        (files.write_raster(tmp_path / "photo.tif", OLI[2]), "not a satellite product"),
    ):
        with pytest.raises(core.InputError, match=message):
            imported(path, tmp_path)
    old.write_text("GROUP = L1_METADATA_FILE\n")
    with pytest.raises(core.InputError, match="Collection 1"):
        imported(old, tmp_path)
    with pytest.raises(core.InputError, match=r"in \.vrt or \.tif"):
        imported(safe, tmp_path, "scene.png")
    with pytest.raises(core.InputError, match="is also an input"):
        core.import_scene(scene, next(scene.glob("*B2.TIF")))
    files.write_raster(next(scene.glob("*B4.TIF")), OLI[4])
    with pytest.raises(core.InputError, match="does not cover the same ground"):
        imported(scene, tmp_path)


def test_a_later_baseline_without_its_offsets_is_refused(tmp_path):
    metadata = products.write_sentinel(tmp_path, PIXELS, offset=0) / "MTD_MSIL2A.xml"
    metadata.write_text(metadata.read_text().replace("02.12", "04.00"))
    with pytest.raises(core.InputError, match="no number for BOA_ADD_OFFSET"):
        imported(metadata, tmp_path)


def test_a_product_in_lower_case_imports(tmp_path):
    safe = products.write_sentinel(tmp_path, PIXELS)
    for path in sorted(safe.rglob("*"), reverse=True):
        path.rename(path.with_name(path.name.lower()))
    np.testing.assert_allclose(imported(safe, tmp_path), reflectance("2A", -1000), 1e-6)


def test_a_tar_that_gdal_cannot_read_or_that_ends_in_a_header_says_so(tmp_path):
    archive = products.tarred(products.write_landsat(tmp_path, OLI))
    with pytest.raises(core.InputError, match="Unpack it"):
        imported(shutil.copy(archive, tmp_path / "plain.tar.gz"), tmp_path)
    with tarfile.open(archive) as members:
        end = members.getmembers()[3].offset + 100
    archive.write_bytes(archive.read_bytes()[:end])
    with pytest.raises(core.InputError, match="cut off"):
        imported(archive, tmp_path)


@pytest.mark.parametrize("name", ["scene.vrt", "scene.tif"])
def test_an_imported_band_that_costs_many_pixels_is_named(tmp_path, log, name):
    bands = {**OLI, 6: OLI[6] * (np.arange(8) < 4)}
    imported(products.write_landsat(tmp_path, bands), tmp_path, name)
    core.gradient(tmp_path / name, core.InMemory(), progress=log)
    assert ["Band 6 (B6 swir1) is nodata on about 50%" in text for text in log.warnings] == [True]


def test_a_style_of_the_users_own_stays(tmp_path):
    scene, style = products.write_landsat(tmp_path, OLI), tmp_path / "scene.qml"
    imported(products.write_landsat(tmp_path, OLI, sensor="TM"), tmp_path)
    imported(scene, tmp_path)
    assert 'redBand="4"' in style.read_text()
    style.write_text("<qgis/>")
    imported(scene, tmp_path)
    assert style.read_text() == "<qgis/>"


def test_a_vrt_whose_product_has_gone_says_so(tmp_path):
    archive = products.tarred(products.write_landsat(tmp_path, OLI))
    core.import_scene(archive, tmp_path / "scene.vrt")
    archive.unlink()
    with pytest.raises(core.InputError, match="import the product again"):
        core.gradient(tmp_path / "scene.vrt", core.InMemory())


@pytest.mark.parametrize(
    ("pattern", "count", "time", "green", "gain", "bias"),
    [
        ("LC08*", 7, "2021-05-03T00:39:15Z", "SR_B3", 2.75e-5, -0.2),
        ("LT05*", 6, "1998-03-08T23:26:47Z", "SR_B2", 2.75e-5, -0.2),
    ],
)
def test_real_landsat_level_2(data, tmp_path, log, pattern, count, time, green, gain, bias):
    (scene,) = (data / "products").glob(pattern)
    values = imported(scene, tmp_path, progress=log)
    stored, quality = (files.read_raster(*scene.glob(f"*{n}.TIF")) for n in (green, "QA_PIXEL"))
    expected = np.where((quality & 31 == 0) & (stored > 0), gain * stored + bias, np.nan)
    np.testing.assert_allclose(values[int(green[-1]) - 1], expected, atol=1e-7)
    assert len(values) == count
    assert gdal.Open(str(tmp_path / "scene.vrt")).GetMetadataItem("ACQUISITION_TIME") == time
    assert ["73%" in text for text in log.warnings] == [True] * (pattern == "LC08*")


@pytest.mark.parametrize(("pattern", "count"), [("LC09*", 8), ("LE07*", 6), ("S2A*", 13)])
def test_real_level_1_is_brighter_in_blue_than_haze_alone_and_below_one(
    data, tmp_path, pattern, count
):
    skip_without_jp2()
    values = imported(*(data / "products").glob(pattern), tmp_path)
    blue = values[detect_roles(core.Raster(tmp_path / "scene.vrt").bands)["blue"] - 1]
    assert len(values) == count
    assert 0.05 < np.nanquantile(blue, 0.05) < np.nanmedian(blue) < 0.2
    assert 0.1 < np.isnan(blue).mean() < 0.6


@pytest.mark.parametrize(("baseline", "expected"), [("N0509", 0.2), ("N0212", 0.3)])
def test_real_level_2a_metadata(data, tmp_path, baseline, expected):
    (original,) = (data / "products" / "metadata_only").glob(f"*{baseline}*")
    safe = shutil.copytree(original, tmp_path / original.name, copy_function=shutil.copyfile)
    for entry in (safe / "MTD_MSIL2A.xml").read_text().split("<IMAGE_FILE>")[1:]:
        name = entry.partition("<")[0]
        metres, number = int(name[-3:-1]), 4 if "SCL" in name else 3000
        pixels = np.full((120 // metres,) * 2, number, np.uint8 if number == 4 else np.uint16)
        products.write_band(safe / f"{name}.tif", pixels, metres)
    np.testing.assert_allclose(imported(safe, tmp_path), np.full((12, 12, 12), expected), 1e-6)
