import pickle
import zipfile

import numpy as np
import pytest
from osgeo import gdal

from morphospec.core import InputError, Raster
from morphospec.core.base.window import Window, tiles
from morphospec.core.io.bands.band import Band
from morphospec.core.io.bands.roles import detect_roles, resolve_roles
from morphospec.test.support.files import write_raster

CLEAN = np.arange(1, 25, dtype=np.uint8).reshape(2, 3, 4)
HOLE = np.arange(12).reshape(3, 4) == 6


def skip_without(driver):
    if gdal.GetDriverByName(driver) is None:
        pytest.skip(f"this GDAL has no {driver} driver")


def read_all(path, **options):
    raster = Raster(path, **options)
    return raster.select(raster.spectral_numbers).read(Window(0, 0, *raster.grid.shape))


def assert_clean_but_for_the_hole(block):
    np.testing.assert_array_equal(block.valid, ~HOLE)
    np.testing.assert_array_equal(block.values, CLEAN * ~HOLE)


@pytest.mark.parametrize(
    ("dtype", "fill", "declared"),
    [
        (np.uint8, 0, 0),
        (np.int16, -9999, -9999),
        (np.uint32, 2**32 - 1, 2**32 - 1),
        (np.float32, -9999.9, -9999.9),
        (np.float32, np.nan, np.nan),
        (np.float32, np.nan, None),
        (np.float32, -np.inf, None),
        (np.float32, -3.4028235e38, -3.4e38),
        (np.float64, -3.4e38, None),
    ],
)
def test_nodata_in_one_band_makes_the_pixel_invalid(tmp_path, dtype, fill, declared):
    values = CLEAN.astype(dtype)
    values[1, HOLE] = fill
    assert_clean_but_for_the_hole(
        read_all(write_raster(tmp_path / "a.tif", values, nodata=declared))
    )


def test_alpha_is_a_mask_unless_it_is_asked_for(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.vstack([CLEAN, np.uint8(~HOLE[None] * 200)]))
    dataset = gdal.Open(path, gdal.GA_Update)
    dataset.GetRasterBand(3).SetColorInterpretation(gdal.GCI_AlphaBand)
    del dataset
    assert_clean_but_for_the_hole(read_all(path))
    assert Raster(path).select([1, 3]).read(Window(0, 0, 3, 4)).valid.all()


def test_mask_band(tmp_path):
    dataset = gdal.Open(write_raster(tmp_path / "a.tif", CLEAN), gdal.GA_Update)
    dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
    dataset.GetRasterBand(1).GetMaskBand().WriteArray(np.uint8(~HOLE * 255))
    del dataset
    assert_clean_but_for_the_hole(read_all(tmp_path / "a.tif"))


def test_layer_properties_replace_the_declared_nodata(tmp_path):
    path = write_raster(tmp_path / "a.tif", CLEAN, nodata=1)
    block = read_all(path, nodata_ranges={1: [(6.5, 7)]}, ignore_nodata=[1, 2])
    assert_clean_but_for_the_hole(block)


def test_scale_and_offset_apply_after_nodata(tmp_path):
    path = write_raster(tmp_path / "a.tif", CLEAN, nodata=7, scale=(0.1, -1))
    values, valid = read_all(path)
    np.testing.assert_array_equal(valid, ~HOLE)
    assert values[0, 0].tolist() == np.float32([-0.9, -0.8, -0.7, -0.6]).tolist()


def test_signed_bytes(tmp_path):
    signed = np.array([[-128, -1, 127]], np.int8)
    if hasattr(gdal, "GDT_Int8"):
        path = write_raster(tmp_path / "a.tif", signed)
    else:
        path = write_raster(
            tmp_path / "a.tif", signed.view(np.uint8), options=["PIXELTYPE=SIGNEDBYTE"]
        )
    assert read_all(path).values.tolist() == [[[-128, -1, 127]]]


@pytest.mark.parametrize(
    ("driver", "options"),
    [("ENVI", ["INTERLEAVE=BIL"]), ("ENVI", ["INTERLEAVE=BIP"]), ("VRT", []), ("COG", [])],
)
def test_other_formats(tmp_path, driver, options):
    skip_without(driver)
    source = write_raster(tmp_path / "a.tif", CLEAN, nodata=7)
    gdal.Translate(str(tmp_path / "b.img"), source, format=driver, creationOptions=options)
    assert_clean_but_for_the_hole(read_all(tmp_path / "b.img"))


def test_inside_a_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "côte 海.zip", "w") as archive:
        archive.write(write_raster(tmp_path / "a.tif", CLEAN, nodata=7), "a.tif")
    assert_clean_but_for_the_hole(read_all(f"/vsizip/{tmp_path}/côte 海.zip/a.tif"))


def test_the_outside_is_not_valid_and_a_reader_survives_pickling(tmp_path):
    selection = pickle.loads(
        pickle.dumps(Raster(write_raster(tmp_path / "a.tif", CLEAN)).select([2]))
    )
    values, valid = selection.read(Window(-1, 3, 2, 2))
    assert values.tolist() == [[[0, 0], [16, 0]]]
    assert valid.tolist() == [[False, False], [True, False]]
    assert not selection.read(Window(9, -9, 2, 2)).valid.any()


def test_truncated_file(tmp_path):
    path = tmp_path / "a.tif"
    write_raster(path, np.ones((300, 300), np.uint16))
    gdal.Translate(str(tmp_path / "b.tif"), str(path))
    path.write_bytes((tmp_path / "b.tif").read_bytes()[:5000])
    with pytest.raises(InputError, match=r"Cannot read .*a\.tif.*is complete"):
        read_all(path)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("cint16.tif", "complex numbers"),
        ("test_average_palette.tif", "PCT to RGB"),
        ("two_vars_scale_offset.nc", "subdatasets: NETCDF"),
        ("absent.tif", "No such file"),
    ],
)
def test_rasters_without_spectra(data, name, message):
    skip_without("netCDF" if name.endswith(".nc") else "GTiff")
    with pytest.raises(InputError, match=message):
        read_all(data / "odd_rasters" / name)


def bands(**columns):
    rows = [dict(zip(columns, row)) for row in zip(*columns.values())]
    return [Band(number, np.dtype("u1"), **row) for number, row in enumerate(rows, start=1)]


@pytest.mark.parametrize(
    ("described", "expected"),
    [
        (
            bands(name=["Red Edge", "B4_Red", "Near Infrared", "SWIR 2", "swir1"]),
            {"red": 2, "nir": 3, "swir": 5},
        ),
        (bands(name=["Coastal Blue", "Blue", "nir/red", "near infra-red"]), {"blue": 2, "nir": 4}),
        (bands(name=["B02", "B03", "B8", "B8A"]), {"blue": 1, "green": 2, "nir": 3}),
        (bands(name=["B2", "B3", "B4", "B5"]), {}),
        (bands(wavelength_nm=[530, 561, 705, 830]), {"green": 2, "nir": 4}),
        (bands(colour=["red", "green", "blue"]), {"red": 1, "green": 2, "blue": 3}),
        (bands(colour=["red", "green"], name=["", "nir"]), {"nir": 2}),
    ],
)
def test_roles_from_metadata(described, expected):
    assert detect_roles(described) == expected


def test_a_chosen_band_loses_its_detected_role():
    described = bands(name=["green", "nir"])
    with pytest.raises(InputError, match="which band is green"):
        resolve_roles(described, {"nir": 1}, ["green", "nir"])
    with pytest.raises(InputError, match="both green and nir"):
        resolve_roles(described, {"green": 1, "nir": 1}, [])


def test_roles_of_a_hyperspectral_cube(data):
    raster = Raster(data / "potsdam_enmap" / "image.tif")
    assert raster.bands[detect_roles(raster.bands)["red"] - 1].wavelength_nm == pytest.approx(
        660, abs=4
    )


def test_the_files_behind_a_vrt_do_not_fill_gdals_cache(tmp_path, limit):
    skip_without("ENVI")
    values = np.random.default_rng(0).integers(0, 999, (8, 2048, 600), np.uint16)
    raw = gdal.Translate(
        str(tmp_path / "a.bil"), write_raster(tmp_path / "a.tif", values), format="ENVI"
    )
    gdal.Translate(str(tmp_path / "a.vrt"), raw, format="VRT")
    del raw
    limit(memory_mb=64)
    source, before = Raster(tmp_path / "a.vrt").select(range(1, 9)), gdal.GetCacheUsed()
    for window in tiles(source.shape, 128):
        np.testing.assert_array_equal(source.read(window).values, values[(..., *window.slices)])
        assert gdal.GetCacheUsed() - before < values.nbytes / 3
