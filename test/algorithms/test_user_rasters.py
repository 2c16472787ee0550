"""Rasters as users have them: every form on the reader, and a few on each algorithm."""

import contextlib
import functools
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import QgsProcessingException, QgsRasterLayer

from morphospec.algorithms.common.layers import raster_of
from morphospec.core.base.window import Window
from morphospec.core.runner.steps.spectra import select_spectra
from morphospec.core.runner.workspace import Workspace
from morphospec.test.support import files, saved_forms, trials
from morphospec.test.support.any_scene import outcome, rasters_in
from morphospec.test.support.disks import full_disk
from morphospec.test.support.pairs import dealt
from morphospec.test.support.saved_forms import (
    HOLED_FORMS,
    HOLES,
    IMAGE,
    PLACED_FORMS,
    SIDE,
    TYPED_FORMS,
    WHOLE_FORMS,
    plain,
)
from morphospec.test.support.trials import (
    CLASSES,
    NAMES,
    ON_CLASSES,
    ON_RASTERS,
    Trial,
    assert_same,
)

every_algorithm = pytest.mark.parametrize("name", ON_RASTERS)
FORMATS = [form for form in WHOLE_FORMS if form not in TYPED_FORMS]


def read(source, log):
    """Return the raster of a layer, and the pixels that an algorithm gets from it."""
    raster = raster_of(saved_forms.as_layer(source))
    with Workspace() as work:
        return raster, select_spectra(work, raster, None, log).read(
            Window(0, 0, *raster.grid.shape)
        )


@pytest.mark.parametrize("values", [IMAGE, CLASSES], ids=["image", "classes"])
@pytest.mark.parametrize("form", [*WHOLE_FORMS, *HOLED_FORMS])
def test_the_reader_gets_the_same_pixels_from_any_type_format_or_nodata(
    form, values, tmp_path, log
):
    raster, block = read((WHOLE_FORMS | HOLED_FORMS)[form](tmp_path / "a.tif", values), log)
    valid = ~HOLES if form in HOLED_FORMS else np.ones_like(HOLES)
    np.testing.assert_array_equal(block.valid, valid)
    np.testing.assert_array_equal(block.values.squeeze(), values * valid)
    np.testing.assert_allclose(raster.grid.geotransform, saved_forms.NORTH_UP)
    assert files.crs(32631).IsSame(osr.SpatialReference(raster.grid.crs))


@pytest.mark.parametrize("form", PLACED_FORMS)
def test_the_reader_puts_the_pixels_where_qgis_draws_them(form, tmp_path, log):
    write, geotransform, epsg = PLACED_FORMS[form]
    raster, block = read(write(tmp_path / "a.tif", IMAGE), log)
    corners = np.array([(0, 0), (SIDE, 0), (0, SIDE)])
    np.testing.assert_array_equal(block.values, IMAGE)
    np.testing.assert_allclose(raster.grid.to_map(corners), files.to_map(corners, geotransform))
    assert bool(raster.grid.crs) == bool(epsg)


@pytest.mark.cold
@every_algorithm
def test_the_kernels_compile_for_any_type_and_give_the_same(name, tmp_path, clean):
    for label, form in TYPED_FORMS.items():
        assert_same(Trial(name, tmp_path / label, form).run(), clean(name))


@pytest.mark.parametrize(("name", "form"), dealt(ON_RASTERS, FORMATS))
def test_any_format_gives_the_same(name, form, tmp_path, clean):
    assert_same(Trial(name, tmp_path / "a", WHOLE_FORMS[form]).run(), clean(name))


@pytest.mark.parametrize(("name", "form"), dealt(ON_RASTERS, HOLED_FORMS))
@pytest.mark.filterwarnings("error:.*has no band")
def test_any_kind_of_nodata_gives_the_same_and_stays_nodata(name, form, tmp_path, clean):
    trial = Trial(name, tmp_path / "a", HOLED_FORMS[form])
    results = trial.run()
    assert_same(results, clean(name, HOLED_FORMS["nodata 0"]))
    for key, path in trial.outputs.items():
        if path.endswith(".tif"):
            assert np.isnan(results[key][:, HOLES]).all(), key
            assert key in ("FILTERED", "ORIENTATION") or not np.isnan(results[key][:, ~HOLES]).any()


def assert_outputs_overlay_the_input(trial):
    source = QgsRasterLayer(trial.parameters["INPUT"])
    for path in trial.folder.glob("out/*.tif"):
        layer = QgsRasterLayer(str(path))
        assert (layer.extent(), layer.crs()) == (source.extent(), source.crs())


@pytest.mark.parametrize(
    ("name", "form"), dealt(ON_RASTERS, [form for form in PLACED_FORMS if form != "rotated"])
)
def test_any_georeferencing_gives_the_same_pixels_in_the_same_place(name, form, tmp_path, clean):
    trial = Trial(name, tmp_path / "a", *PLACED_FORMS[form])
    assert_same(trial.run(), clean(name))
    assert_outputs_overlay_the_input(trial)


@every_algorithm
def test_a_rotated_raster_with_bands_to_leave_out_gives_the_same(name, tmp_path, clean):
    """Each job chooses its own bands and places its own outputs, so each meets this form."""
    _, rotated, epsg = PLACED_FORMS["rotated"]
    form = functools.partial(saved_forms.with_bands_to_leave_out, geotransform=rotated)
    trial = Trial(name, tmp_path / "a", form, rotated, epsg)
    assert_same(trial.run(), clean(name, HOLED_FORMS["nodata 0"]))
    assert_outputs_overlay_the_input(trial)
    if trials.registered(name).parameterDefinition("BANDS"):
        assert "only nodata, and are left out: 4" in trial.feedback.textLog()


@pytest.mark.parametrize("name", ["gradient", "mosaic", "watershed", "greyhitormiss", "classify"])
def test_negative_values_change_nothing_that_only_compares(name, tmp_path, clean):
    lowered = Trial(name, tmp_path / "a", lambda path, values: plain(path, np.int16(values) - 60))
    key = {"mosaic": "PIECES"}.get(name, "OUTPUT")
    np.testing.assert_allclose(lowered.run()[key], clean(name)[key], atol=1e-4)


@every_algorithm
def test_no_valid_pixel_is_said(name, tmp_path):
    trial = Trial(name, tmp_path / "a", lambda path, values: plain(path, 0 * values, nodata=0))
    try:
        assert np.isnan(trial.run()["OUTPUT"]).all()
        said = trial.feedback.textLog()
    except QgsProcessingException as error:
        said = str(error)
    assert any(words in said for words in ("no valid", "No pixel is valid", "on nodata")), said


@every_algorithm
@pytest.mark.parametrize("shape", [(1, 1), (1, 64), (64, 64)])
def test_a_constant_raster_gets_a_constant_result_or_a_message(name, shape, tmp_path):
    def constant(path, values):
        return plain(path, np.full((*values.shape[:-2], *shape), 7, np.uint8))

    trial = Trial(name, tmp_path / "a", constant)
    try:
        results = trial.run()
    except QgsProcessingException as error:
        assert "Traceback" not in str(error)
        assert not list(trial.folder.glob("out/*"))
    else:
        if name not in ("contourprobability", "watershed") and "tif" in trial.outputs.get(
            "OUTPUT", ""
        ):
            assert np.ptp(results["OUTPUT"]) == 0


@every_algorithm
def test_complex_and_palette_bands_are_to_be_converted(name, tmp_path):
    trial = Trial(name, tmp_path / "a", lambda path, values: plain(path, np.complex64(values)))
    with pytest.raises(QgsProcessingException, match=r"complex numbers\. Convert"):
        trial.run()

    def with_palette(path, values):
        dataset = gdal.Open(saved_forms.translated("VRT", ".vrt", [], path, values, np.uint8), 1)
        for number in range(1, dataset.RasterCount + 1):
            dataset.GetRasterBand(number).SetColorInterpretation(gdal.GCI_PaletteIndex)
        return dataset.GetDescription()

    trial = Trial(name, tmp_path / "b", with_palette)
    refusal = pytest.raises(QgsProcessingException, match="PCT to RGB")
    with contextlib.nullcontext() if name in ON_CLASSES else refusal:
        trial.run()


@pytest.mark.parametrize("name", NAMES)
def test_an_output_may_not_replace_an_input_or_go_where_it_cannot(name, tmp_path):
    trial = Trial(name, tmp_path / "a")
    source = Path(
        next(
            own for key, own in trial.parameters.items() if key in ("INPUT", "INPUTS", "TRANSECTS")
        )
    )
    before = source.read_bytes()
    for key, path in trial.outputs.items():
        alias = trial.folder / f"alias{Path(path).suffix}"
        alias.unlink(missing_ok=True)
        alias.symlink_to(source)
        with pytest.raises(QgsProcessingException, match="is also an input"):
            trial.run(**{key: alias})
        with pytest.raises(QgsProcessingException, match="Cannot write in"):
            trial.run(**{key: source / Path(path).name})
    assert source.read_bytes() == before
    assert not list(trial.folder.glob("out/*"))


@pytest.mark.parametrize("name", NAMES)
def test_a_full_disk_is_said_and_keeps_the_earlier_outputs(name, tmp_path):
    trial = Trial(name, tmp_path / "a")
    (trial.folder / "out").mkdir()
    earlier = {Path(path): b"earlier" for path in trial.outputs.values()}
    for path, content in earlier.items():
        path.write_bytes(content)
    with full_disk(200), pytest.raises(QgsProcessingException, match="full"):
        trial.run()
    assert {path: path.read_bytes() for path in trial.folder.glob("out/*")} == earlier


def test_odd_rasters_get_a_result_or_a_message(data, tmp_path):
    faults = {
        (path.name, name): said
        for path, name in dealt(rasters_in(data / "odd_rasters"), ON_RASTERS, each=2)
        if "Traceback" in (said := outcome(name, path, tmp_path / f"{name} {path.name}"))
    }
    assert not faults
