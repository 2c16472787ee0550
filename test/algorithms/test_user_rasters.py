"""Every algorithm on rasters as users have them."""

import contextlib
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer

from morphospec.test.support import saved_forms, trials
from morphospec.test.support.any_scene import outcomes, rasters_in
from morphospec.test.support.disks import full_disk
from morphospec.test.support.saved_forms import HOLED_FORMS, HOLES, PLACED_FORMS, WHOLE_FORMS, plain
from morphospec.test.support.trials import NAMES, ON_CLASSES, ON_RASTERS, Trial, assert_same

every_algorithm = pytest.mark.parametrize("name", ON_RASTERS)


@every_algorithm
@pytest.mark.parametrize("form", WHOLE_FORMS)
def test_any_type_or_format_gives_the_same(name, form, tmp_path, clean):
    assert_same(Trial(name, tmp_path / "a", WHOLE_FORMS[form]).run(), clean(name))


@every_algorithm
@pytest.mark.parametrize("form", HOLED_FORMS)
@pytest.mark.filterwarnings("error:.*has no band")
def test_any_kind_of_nodata_gives_the_same_and_stays_nodata(name, form, tmp_path, clean):
    trial = Trial(name, tmp_path / "a", HOLED_FORMS[form])
    results = trial.run()
    assert_same(results, clean(name, HOLED_FORMS["nodata 0"]))
    for key, path in trial.outputs.items():
        if path.endswith(".tif"):
            assert np.isnan(results[key][:, HOLES]).all(), key
            assert key in ("FILTERED", "ORIENTATION") or not np.isnan(results[key][:, ~HOLES]).any()
    if form == "an empty band" and trials.registered(name).parameterDefinition("BANDS"):
        assert "only nodata, and are left out: 4" in trial.feedback.textLog()


@every_algorithm
@pytest.mark.parametrize("form", PLACED_FORMS)
def test_any_georeferencing_gives_the_same_pixels_in_the_same_place(name, form, tmp_path, clean):
    trial = Trial(name, tmp_path / "a", *PLACED_FORMS[form])
    assert_same(trial.run(), clean(name))
    source = QgsRasterLayer(trial.parameters["INPUT"])
    for path in trial.folder.glob("out/*.tif"):
        layer = QgsRasterLayer(str(path))
        assert (layer.extent(), layer.crs()) == (source.extent(), source.crs())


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
def test_paths_in_any_script_work(name, tmp_path, clean):
    assert_same(Trial(name, tmp_path / "côte d'été 海 (1) & #2").run(), clean(name))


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
    trial.run()
    earlier = {path: path.read_bytes() for path in trial.folder.glob("out/*")}
    with full_disk(200), pytest.raises(QgsProcessingException, match="full"):
        trial.run()
    assert {path: path.read_bytes() for path in trial.folder.glob("out/*")} == earlier


@pytest.mark.slow
def test_odd_rasters_get_a_result_or_a_message(data, tmp_path):
    faults = {
        (path.name, name): said
        for path in rasters_in(data / "odd_rasters")
        for name, said in outcomes(path, tmp_path).items()
        if "Traceback" in said
    }
    assert not faults
