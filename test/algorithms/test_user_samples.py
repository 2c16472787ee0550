"""Every algorithm that takes samples, on layers as users have them."""

import numpy as np
import pytest
from osgeo import ogr, osr
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from morphospec.test.support import files
from morphospec.test.support.pairs import dealt
from morphospec.test.support.saved_forms import HOLED_FORMS, NORTH_UP
from morphospec.test.support.trials import SAMPLES, Trial, assert_same, kinds_of

every_algorithm = pytest.mark.parametrize("name", SAMPLES)
OUTSIDE, ON_NODATA = (files.pixel_wkt(*pixel, NORTH_UP) for pixel in ((-5, 9), (2, 2)))


def in_degrees(x, y):
    target = files.crs(4326)
    target.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return "POINT ({} {})".format(
        *osr.CoordinateTransformation(files.crs(32631), target).TransformPoint(x, y)
    )


def ring(x, y, *corners):
    return "POLYGON (({}))".format(
        ", ".join(f"{x + dx} {y + dy}" for dx, dy in (*corners, corners[0]))
    )


SHAPES = {
    "another CRS": in_degrees,
    "multipart": lambda x, y: f"MULTIPOINT (({x} {y}), ({x + 5} {y}))",
    "with Z": lambda x, y: f"POINT Z ({x} {y} 12)",
    "a short line": lambda x, y: f"LINESTRING ({x - 9} {y}, {x + 9} {y + 3})",
    "a polygon within a pixel": lambda x, y: ring(x, y, (4, 4), (9, 4), (9, 9)),
    "an invalid polygon": lambda x, y: ring(x, y, (-9, -9), (9, 9), (9, -9), (-9, 9)),
}


def layers_of(trial, shape=lambda x, y: f"POINT ({x} {y})", more=(), only=False, epsg=32631):
    """Write the trial's samples anew, with further features after them or in their place."""
    layers = {}
    for key, pixels in SAMPLES[trial.name].items():
        pixels = [] if only else pixels
        wkts = [shape(*files.to_map(np.add(pixel[::-1], 0.5), NORTH_UP)) for pixel in pixels]
        kinds = kinds_of(pixels) + [1] * len(more)
        path = trial.folder / f"{key} {only}.gpkg"
        layers[key] = files.write_vector(path, [*wkts, *more], epsg=epsg, kind=kinds)
    return layers


# Of these, tracing takes only points: it follows each line by itself, and refuses a polygon.
@pytest.mark.parametrize(
    ("name", "shape"),
    [
        *dealt([name for name in SAMPLES if name != "traceline"], SHAPES, each=2),
        *dealt(["traceline"], ["another CRS", "multipart", "with Z"], each=3),
    ],
)
def test_any_geometry_on_the_same_pixels_gives_the_same(name, shape, tmp_path, clean):
    trial = Trial(name, tmp_path / "a")
    layers = layers_of(trial, SHAPES[shape], epsg=4326 if shape == "another CRS" else 32631)
    assert_same(trial.run(**layers), clean(name))


@every_algorithm
def test_only_the_selection_of_a_memory_layer_with_a_fid_counts(name, tmp_path, clean):
    trial, sources = Trial(name, tmp_path / "a"), {}
    for key, pixels in SAMPLES[name].items():
        layer = QgsVectorLayer(
            "Point?crs=EPSG:32631&field=fid:string&field=kind:int", key, "memory"
        )
        for pixel, kind in zip([*pixels, (48, 12)], [*kinds_of(pixels), 2]):
            feature = QgsFeature(layer.fields())
            feature.setAttributes(["same", kind])
            feature.setGeometry(QgsGeometry.fromWkt(files.pixel_wkt(*pixel, NORTH_UP)))
            layer.dataProvider().addFeature(feature)
        QgsProject.instance().addMapLayer(layer).selectByIds([*range(1, len(pixels) + 1)])
        sources[key] = QgsProcessingFeatureSourceDefinition(layer.id(), selectedFeaturesOnly=True)
    assert_same(trial.run(**sources), clean(name))


@every_algorithm
def test_unusable_features_are_named_and_refused_if_there_are_no_others(name, tmp_path, clean):
    form, faulty = HOLED_FORMS["nodata 0"], [None, "POINT EMPTY", OUTSIDE, ON_NODATA]
    trial, count = Trial(name, tmp_path / "a", form), len(next(iter(SAMPLES[name].values())))
    assert_same(trial.run(**layers_of(trial, more=faulty)), clean(name, form))
    assert (
        f"2 without a usable geometry (features {count + 1}, {count + 2}); "
        f"1 outside the raster (feature {count + 3}); 1 on nodata (feature {count + 4})"
    ) in trial.feedback.textLog()
    with pytest.raises(QgsProcessingException, match=r"None of the .* can be used"):
        trial.run(**layers_of(trial, more=faulty, only=True))


def test_lines_to_compare_may_be_multipart_with_z_in_another_crs(tmp_path, clean):
    trial = Trial("lineerror", tmp_path / "a")
    (points,) = files.read_lines(trial.parameters["REFERENCE"])
    places = [
        "{} {} 5".format(*ogr.CreateGeometryFromWkt(in_degrees(*p)).GetPoint()) for p in points
    ]
    wkts = [None, f"MULTILINESTRING Z (({', '.join(places)}))"]
    reference = files.write_vector(tmp_path / "b.gpkg", wkts, epsg=4326)
    assert_same(trial.run(REFERENCE=reference), clean("lineerror"))
    assert "1 reference features have no line or polygon" in trial.feedback.textLog()
