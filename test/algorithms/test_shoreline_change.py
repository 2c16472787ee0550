"""From scenes to rates, as QGIS gives the inputs and shows the outputs."""

import datetime
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsDateTimeRange,
    QgsExpressionContext,
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsRenderContext,
    QgsVectorLayer,
    QgsVectorLayerTemporalContext,
)
from qgis.PyQt.QtCore import QDateTime

from morphospec.algorithms.common.tables import cell_from
from morphospec.test.support import files
from morphospec.test.support.moving_coast import MovingCoast, write_lines, write_tides
from morphospec.test.support.qgis_app import run
from morphospec.test.support.trials import registered
from morphospec.ui.series.panel import SeriesPanel

COAST = MovingCoast(rates=(-6, 6), noise=1)
TIMES = COAST.times(12)
HOUR = datetime.timedelta(hours=1)


def loaded(name, outputs, **parameters):
    """Run as the dialog does, and return the outputs as styled layers of the project."""
    context, feedback, project = (
        QgsProcessingContext(),
        QgsProcessingFeedback(),
        QgsProject.instance(),
    )
    context.setProject(project)
    targets = {k: QgsProcessingOutputLayerDefinition(str(v), project) for k, v in outputs.items()}
    results, succeeded = registered(name).run({**parameters, **targets}, context, feedback)
    assert succeeded, feedback.textLog()
    layers = [QgsProcessingUtils.mapLayerFromString(results[key], context) for key in outputs]
    for key, layer in zip(outputs, layers):
        if styler := context.layerToLoadOnCompletionDetails(results[key]).postProcessor():
            styler.postProcessLayer(layer, context, feedback)
        project.addMapLayer(context.temporaryLayerStore().takeMapLayer(layer))
    return layers


def colours(layer):
    context, renderer = QgsRenderContext(), layer.renderer().clone()
    context.setExpressionContext(QgsExpressionContext())
    renderer.startRender(context, layer.fields())
    found = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        found.append(renderer.symbolForFeature(feature, context).color())
    renderer.stopRender(context)
    return found


@pytest.fixture
def given(tmp_path):
    """Return the inputs of Shoreline change. The last transect is far out at sea."""
    lines = write_lines(tmp_path / "lines.gpkg", [(str(t), COAST.line(t)) for t in TIMES])
    wkts = [*COAST.transects()[1], files.line_wkt([(6e5, 5e6), (6e5 + 9, 5e6)])]
    across = files.write_vector(tmp_path / "across.gpkg", wkts, tan=[COAST.slope] * 17)
    tides = write_tides(tmp_path / "tides.csv", TIMES)
    return {"SHORELINES": lines, "TRANSECTS": across, "TIDES": str(tides), "SLOPE": "tan"}


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "lines.gpkg", "lines.shp"])
def test_the_temporal_controller_shows_one_date_at_a_time(output, tmp_path):
    for time in TIMES[:3]:
        COAST.write(tmp_path / "in", time)
    target = tmp_path / output if "." in output else output
    (layer,) = loaded("shorelines", {"OUTPUT": target}, FOLDER=str(tmp_path / "in"))
    context, timing = QgsVectorLayerTemporalContext(), layer.temporalProperties()
    context.setLayer(layer)
    for time in TIMES[:3]:
        span = QgsDateTimeRange(*(QDateTime(time + n * 24 * HOUR) for n in (-1, 1)))
        request = QgsFeatureRequest().setFilterExpression(timing.createFilterString(context, span))
        assert [row["source"][:10] for row in layer.getFeatures(request)] == [str(time.date())]
    assert colours(layer)[0] != colours(layer)[-1]


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "lines.gpkg", "lines.shp"])
def test_a_day_without_a_time_is_shown_on_that_day_and_nothing_is_yellow(output, tmp_path):
    for time in TIMES[:3]:
        path = Path(COAST.write(tmp_path / "in", time))
        path.rename(path.with_name(f"{time.date()}.tif"))
    target = tmp_path / output if "." in output else output
    (layer,) = loaded("shorelines", {"OUTPUT": target}, FOLDER=str(tmp_path / "in"))
    context, timing = QgsVectorLayerTemporalContext(), layer.temporalProperties()
    context.setLayer(layer)
    noon = datetime.datetime.combine(TIMES[1].date(), datetime.time(12))
    for days, count in ((-1, 0), (0, 1), (1, 0)):
        span = QgsDateTimeRange(*(QDateTime(noon + (24 * days + n) * HOUR) for n in (-1, 1)))
        request = QgsFeatureRequest().setFilterExpression(timing.createFilterString(context, span))
        assert len([*layer.getFeatures(request)]) == count
    assert not any(30 < colour.hue() < 90 for colour in colours(layer))


def test_a_brief_series_is_drawn_and_told_in_metres(given):
    until = str(TIMES[0].date() + datetime.timedelta(650))
    outputs = {"OUTPUT": "TEMPORARY_OUTPUT", "CORRECTED": "TEMPORARY_OUTPUT"}
    rates, corrected = loaded("shorelinechange", outputs, **given, TO=until)
    assert rates.renderer().ranges()[0].label().endswith(" m")
    assert colours(corrected)[0] != colours(corrected)[-1]
    rates.selectByExpression("transect = 3")
    (panel := SeriesPanel()).start(rates)
    assert panel.status.text().startswith(f"Transect 3: moved {rates.getFeature(3)['NSM']:+.1f} m")


def test_inputs_may_be_layers_paths_and_broken_files(tmp_path):
    paths, feedback = [COAST.write(tmp_path, time) for time in TIMES[:3]], QgsProcessingFeedback()
    (tmp_path / "broken.tif").write_text("no image")
    layers = [QgsRasterLayer(path, "scene") for path in paths[:2]]
    QgsProject.instance().addMapLayers(layers)
    inputs = [layers[0], layers[1].id(), str(tmp_path / "broken.tif"), paths[2]]
    results = run("shorelines", feedback, INPUTS=inputs, OUTPUT="TEMPORARY_OUTPUT")
    assert results["SCENES"] == results["OUTPUT"].featureCount() == 3
    assert "Left out broken.tif" in feedback.textLog()


def test_erosion_is_red_accretion_blue_and_no_rate_grey(given):
    (rates,) = loaded("shorelinechange", {"OUTPUT": "TEMPORARY_OUTPUT"}, **given)
    *drawn, empty = colours(rates)
    blueness = [colour.blue() - colour.red() for colour in drawn]
    assert max(blueness[:6]) < -50 < 50 < min(blueness[-6:])
    assert empty.name() == "#999999"


def test_a_time_keeps_its_zone_in_a_field_of_any_type(given, tmp_path):
    local = [(f"{(t + 10 * HOUR).isoformat()}+10:00", COAST.line(t)) for t in TIMES]
    text, typed = write_lines(tmp_path / "text.gpkg", local), str(tmp_path / "typed.geojson")
    gdal.VectorTranslate(typed, text)
    assert QgsVectorLayer(typed).fields().field("date").isDateOrTime()
    for lines in (text, typed):
        outputs = {"OUTPUT": "TEMPORARY_OUTPUT", "SERIES": "TEMPORARY_OUTPUT"}
        series = run("shorelinechange", **{**given, "SHORELINES": lines}, **outputs)["SERIES"]
        assert cell_from(next(series.getFeatures())["date"])[:19] == TIMES[0].isoformat()


def test_only_the_selected_transects_are_measured(given):
    QgsProject.instance().addMapLayer(across := QgsVectorLayer(given["TRANSECTS"], "across"))
    across.selectByIds([9, 2])
    given["TRANSECTS"] = QgsProcessingFeatureSourceDefinition(across.id(), True)
    rates = run("shorelinechange", **given, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"]
    expected = COAST.rate(COAST.transects()[0][[1, 8]])
    np.testing.assert_allclose([row["LRR"] for row in rates.getFeatures()], expected, atol=0.6)


@pytest.mark.parametrize("series", ["TEMPORARY_OUTPUT", "series.gpkg", "series.csv"])
def test_the_panel_plots_the_selected_transect_from_its_own_run(series, given, tmp_path):
    temporary = {"OUTPUT": "TEMPORARY_OUTPUT", "SERIES": "TEMPORARY_OUTPUT"}
    loaded("shorelinechange", temporary, **{**given, "TIDES": None, "SLOPE": None})
    target, panel = tmp_path / series if "." in series else series, SeriesPanel()
    rates, table = loaded("shorelinechange", {**temporary, "SERIES": target}, **given)
    rates.selectByExpression("transect = 3")
    panel.start(rates)
    (row,), found = rates.selectedFeatures(), panel.plot.series
    slope = np.polyfit(found.seconds / 86400 / 365.25, found.positions, 1)[0]
    assert slope == pytest.approx(row["LRR"])
    assert panel.status.text().startswith(f"Transect 3: {slope:+.2f} ±")

    QgsProject.instance().removeMapLayer(table)
    for number, words in ((3, "Add the table Series"), (17, "No shoreline crosses it")):
        rates.selectByExpression(f"transect = {number}")
        panel.start(rates)
        assert (panel.plot.series, words in panel.status.text()) == (None, True)
