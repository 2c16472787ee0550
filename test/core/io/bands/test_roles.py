"""Band roles come from all the evidence, and a doubt is never silent."""

import numpy as np
import pytest

from morphospec import core
from morphospec.core.io.bands.auxiliary import auxiliary_bands
from morphospec.core.io.bands.band import Band
from morphospec.core.io.bands.roles import detect_roles, doubts_about, resolve_roles
from morphospec.core.io.bands.wavelengths import wavelength_nm
from morphospec.test.support import coasts
from morphospec.test.support.files import write_raster

IMAGE = coasts.generated_scene(coasts.Coast(degrees=0, seed=1), 64)


def named(names):
    return [
        Band(number, np.dtype("u2"), name, wavelength_nm=wavelength_nm(name, {}))
        for number, name in enumerate(names.split(";"), start=1)
    ]


@pytest.mark.parametrize(
    ("name", "metadata", "expected"),
    [
        ("B1 (0.45-0.52 um)", {}, 485),
        ("Blue 450 \u2013 510 nm", {}, 480),
        ("450nm to 510nm", {}, 480),
        ("B8 - 842 nm", {}, 842),
        ("band 1 - 1.6 µm", {}, 1600),
        ("0,56 μm", {}, 560),
        ("SWIR (1,610 nm)", {}, 1610),
        ("560.0 Nanometers", {}, 560),
        ("rhos_560", {}, 560),
        ("B2 10m", {}, None),
        ("3 umbrellas", {}, None),
        ("", {"wavelength": "5.6e+02"}, 560),
        ("", {"WAVELENGTH": "5.6E-01", "wavelength_units": "Micrometers"}, 560),
        ("", {"wavelength": "17857.14", "wavelength_units": "Wavenumber"}, 560),
        ("", {"wavelength": "1", "wavelength_units": "Index"}, None),
        ("", {"wavelength": "0"}, None),
        ("865 nm", {"CENTRAL_WAVELENGTH_UM": ".56"}, 560),
    ],
)
def test_wavelengths(name, metadata, expected):
    assert wavelength_nm(name, metadata) == (expected and pytest.approx(expected, abs=0.01))


WORLDVIEW = "Coastal;Blue;Green;Yellow;Red;Red Edge;NIR1;NIR2"
TM = "B1 (0.45-0.52 um);B2 (0.52-0.60 um);B3 (0.63-0.69 um);B4 (0.76-0.90 um);B5 (1.55-1.75 um)"


@pytest.mark.parametrize(
    ("names", "green", "nir", "swir", "is_guess"),
    [
        (TM, 2, 4, 5, False),
        ("coastal_blue;blue;green_i;green;yellow;red;rededge;nir", 4, 8, None, False),
        ("Green I;Green II;NIR", 2, 3, None, False),
        ("B3 Green;B8 NIR;B10 SWIR - Cirrus;B11 SWIR;B12 SWIR", 1, 2, 4, False),
        ("green;narrow NIR;NIR;SWIR2;SWIR1", 1, 3, 5, False),
        ("green;nir09;nir08;swir22;swir16", 1, 3, 5, False),
        ("B3;B8;B11", 1, 2, 3, False),
        ("B2;B3;B4;B8;B12", 2, 4, None, False),
        ("B2;B3;B4;B8", 2, 4, None, True),
        ("T31TEL_20230821_B03_10m;T31TEL_20230821_B08_10m", 1, 2, None, False),
        ("SR_B2;SR_B3;SR_B4;SR_B5;SR_B6;SR_B7;QA_PIXEL", 2, 4, 5, False),
        ("SR_B1;SR_B2;SR_B3;SR_B4;SR_B5;SR_B7;ST_B6", 2, 4, 5, False),
        ("SR_B1;SR_B2;SR_B3;SR_B4;SR_B5;SR_B7", 2, 4, 5, True),
        ("SR_B2;SR_B3;SR_B4;SR_B5", 2, 4, None, True),
        ("SR_B1;SR_B2;SR_B3;SR_B4;SR_B5", None, None, None, False),
        ("SR_B2 green;SR_B3;SR_B4 nir;SR_B5", 1, 3, None, False),
        ("B1;B2;B3;B4;B5;B6;B7;B8;B9;B10;B11;QA_PIXEL", 3, 5, 6, False),
        (";".join(f"B{n}" for n in range(1, 13)), None, None, None, False),
        (";".join(f"b{n}" for n in range(3, 40)), None, None, None, False),
        ("sur_refl_b01;sur_refl_b02;sur_refl_b04;sur_refl_b06", 3, 2, 4, False),
        ("R;G;B;N", 2, 4, None, False),
        (WORLDVIEW + "".join(f";SWIR-{n}" for n in range(1, 9)), 3, 7, 11, False),
        ("BAND_G;BAND_N2;BAND_N", 1, 3, None, False),
        ("VNIR_1;VNIR_2;SWIR_1;SWIR_2;SWIR_3", None, None, None, False),
        ("VNIR 560 nm;VNIR 850 nm;SWIR 943 nm;SWIR 1606 nm;SWIR 2200 nm", 1, 2, 4, False),
        ("green (842 nm);nir (560 nm)", None, None, None, False),
        ("B8A, 865 nm;AOT, Aerosol Optical Thickness map (at 550nm)", None, 1, None, False),
        ("B3_stdDev;B3_median;B8_count;B8_median;B11_variance;B11_median", 2, 4, 6, False),
        ("Green NDVI;green_mean;nir_stdDev;nir_mean", 2, 4, None, False),
        ("green_mask;green;nir", 2, 3, None, False),
    ],
)
def test_roles(names, green, nir, swir, is_guess):
    bands = named(names)
    roles = detect_roles(bands)
    assert tuple(map(roles.get, ("green", "nir", "swir"))) == (green, nir, swir)
    assert ["are taken for" in text for text in doubts_about(bands, roles, {})] == [True] * is_guess


def test_of_two_dates_the_first_serves_with_a_warning():
    bands = named("green 2019;nir 2019;green 2021;nir 2021")
    assert detect_roles(bands) == {"green": 1, "nir": 2}
    (doubt,) = doubts_about(bands, {"green": 1, "nir": 2}, {"nir": 2})
    assert "band 3 (green 2021) would do as well" in doubt


def test_a_name_that_its_wavelength_contradicts_is_a_question():
    with pytest.raises(
        core.InputError, match=r"Band 1 \(green 842 nm\) lies at 842 nm.*as 'Green band'"
    ):
        resolve_roles(named("green 842 nm;nir"), {}, ["green"])


@pytest.mark.parametrize(
    ("number", "said"), [(1, "is red"), (2, "something else"), (3, "quality flags"), (4, None)]
)
def test_a_chosen_band_that_contradicts_its_name_gets_a_warning(number, said):
    doubts = doubts_about(named("red;red edge;QA60;"), {"nir": number}, {"nir": number})
    assert [said in text for text in doubts] == [True] * bool(said)


def test_only_true_auxiliary_names_are_left_out():
    spectral = "B1 Aerosols;Coastal aerosol;B9 Water vapour;ST_B10;masked_B3;Aqua;cloudfree_red"
    others = "QA60;SCL;MSK_CLDPRB;AOT;WVP;Fmask;SR_QA_AEROSOL;ST_CDIST;SZA;ViewZenith;TCI_R;BQA"
    assert list(auxiliary_bands(named(f"{spectral};{others}"))) == list(range(8, 20))
    assert auxiliary_bands(named("qa_filtered_red;qa_filtered_nir")) == {}


@pytest.mark.parametrize(("green", "nir"), [(2, 4), (4, 2)])
def test_swapped_green_and_nir_get_a_warning(log, green, nir):
    core.coastline(IMAGE, core.InMemory(), roles={"green": green, "nir": nir}, progress=log)
    assert any("look swapped" in text for text in log.warnings) == (green == 4)


@pytest.mark.parametrize("empty", [0, 2, 4])
@pytest.mark.parametrize("method", ["template", "bagli"])
def test_an_empty_band_that_the_coast_can_do_without_costs_nothing(tmp_path, log, empty, method):
    kept = [index for index in range(5) if index != empty]
    image = IMAGE * np.isin(range(5), kept)[:, None, None]
    whole = write_raster(tmp_path / "a.tif", image, names=coasts.BANDS, nodata=0)
    part = write_raster(tmp_path / "b.tif", IMAGE[kept], names=[coasts.BANDS[i] for i in kept])
    lines = core.InMemory(), core.InMemory()
    for path, output in zip((whole, part), lines):
        assert core.coastline(path, output, method=method, progress=log) == 1
    assert lines[0].wkb == lines[1].wkb
    with pytest.raises(core.InputError, match=f"Band {empty + 1}, which is nir, has no valid"):
        core.coastline(whole, core.InMemory(), roles={"nir": empty + 1}, progress=log)
