import numpy as np
import pytest

from morphospec.test.support.files import read_raster
from morphospec.test.support.qgis_app import run

TEMPORARY = "TEMPORARY_OUTPUT"


@pytest.mark.parametrize(("space", "regions"), [("image", None), ("factors", None), ("image", 12)])
def test_the_steps_chain_to_the_same_result(scene, space, regions):
    axes = run("factoranalysis", INPUT=scene.image, OUTPUT=TEMPORARY)["OUTPUT"]
    cores = run("cluster", INPUT=axes, CLASSES=4, OUTPUT=TEMPORARY, FILTERED=TEMPORARY)["FILTERED"]
    flooded = axes if space == "factors" else scene.image
    relief = run("contourprobability", INPUT=flooded, CLASSIFICATION=cores, OUTPUT=TEMPORARY)[
        "OUTPUT"
    ]
    markers = {"REGIONS": regions} if regions else {"MARKER_RASTER": cores}
    steps = run("watershed", INPUT=relief, OUTPUT=TEMPORARY, **markers)["OUTPUT"]
    whole = run(
        "stochasticwatershed",
        INPUT=scene.image,
        CLASSES=4,
        SPACE=space,
        REGIONS=regions,
        OUTPUT=TEMPORARY,
    )
    assert read_raster(steps).max() > 5
    np.testing.assert_array_equal(read_raster(steps), read_raster(whole["OUTPUT"]))


@pytest.mark.parametrize("bands", [[1, 2, 4], "1,2,4", "1;2;4"])
def test_a_choice_of_bands(scene, bands):
    results = run("factoranalysis", INPUT=scene.image, BANDS=bands, METHOD="pca", OUTPUT=TEMPORARY)
    assert len(results["INERTIA"]) == len(results["SNR"]) == 3
    assert sum(results["INERTIA"]) == pytest.approx(1)


def test_empty_bands_and_gaps_of_a_real_cube(data):
    image = data / "potsdam_enmap" / "image.tif"
    labels = run("stochasticwatershed", INPUT=image, SPACE="factors", OUTPUT=TEMPORARY)["OUTPUT"]
    np.testing.assert_array_equal(read_raster(labels) > 0, read_raster(image)[0] != -32768)
