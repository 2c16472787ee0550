"""A tide table that is a layer in QGIS, a sheet of a workbook or a table of a GeoPackage."""

import datetime
import zipfile

import pytest
from osgeo import ogr
from qgis.core import QgsFeature, QgsProcessingException, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, QTime

from morphospec.test.support import files
from morphospec.test.support.moving_coast import START, MovingCoast, tide_at, write_lines
from morphospec.test.support.qgis_app import run, start_qgis

HOUR = datetime.timedelta(hours=1)
HOURS = [START + n * HOUR for n in range(-24, 24 * 12)]


@pytest.fixture
def spread(tmp_path):
    """Return a function that gives the SCE of a still coast, on too few dates to show a zone."""
    start_qgis()
    coast, times = MovingCoast(rates=(0, 0), noise=0), [START + 24 * n * HOUR for n in (0, 4, 7)]
    lines = write_lines(tmp_path / "lines.gpkg", [(str(t), coast.line(t)) for t in times])
    across = files.write_vector(tmp_path / "across.gpkg", coast.transects()[1][:1])

    def measure(**tides):
        given = {"SHORELINES": lines, "TRANSECTS": across, "SLOPE": "0.08", **tides}
        rates = run("shorelinechange", **given, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"]
        return next(rates.getFeatures())["SCE"]

    yield measure
    QgsProject.instance().clear()


def memory_layer(fields, cells):
    layer = QgsVectorLayer(f"None?{'&'.join(f'field={own}' for own in fields)}", "tides", "memory")
    features = [QgsFeature(layer.fields()) for _ in HOURS]
    for feature, time in zip(features, HOURS):
        feature.setAttributes([*cells(time), float(100 * tide_at(time))])
    layer.dataProvider().addFeatures(features)
    return QgsProject.instance().addMapLayer(layer)


def write_table(path, driver, fields, rows):
    dataset = ogr.GetDriverByName(driver).CreateDataSource(str(path))
    layer = dataset.CreateLayer("gauge", geom_type=ogr.wkbNone)
    for name, kind in fields.items():
        layer.CreateField(ogr.FieldDefn(name, kind))
    layer.StartTransaction()
    for row in rows:
        feature = ogr.Feature(layer.GetLayerDefn())
        for index, cell in enumerate(row):
            feature.SetField(index, cell)
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return str(path)


def test_a_memory_layer_by_itself_or_by_its_id(spread):
    layer = memory_layer(["time:datetime", "level_cm:double"], lambda time: [QDateTime(time)])
    assert spread(TIDE_LAYER=layer, TIDE_UTC_OFFSET=0) < 0.05
    assert spread(TIDES=layer.id(), TIDE_UTC_OFFSET=0) < 0.05
    with pytest.raises(QgsProcessingException, match="TIDE_UTC_OFFSET"):
        spread(TIDE_LAYER=layer)
    with pytest.raises(QgsProcessingException, match="Clear one"):
        spread(TIDE_LAYER=layer, TIDES="tides.csv")


def test_a_field_of_dates_and_one_of_times(spread):
    fields = ["day:date", "time_utc:time", "level_cm:double"]
    layer = memory_layer(fields, lambda time: [QDate(time.date()), QTime(time.time())])
    assert spread(TIDE_LAYER=layer) < 0.05


@pytest.mark.parametrize(("driver", "ending"), [("XLSX", "xlsx"), ("ODS", "ods"), ("GPKG", "gpkg")])
@pytest.mark.parametrize("form", ["{}", "{}|layername=gauge"])
def test_a_workbook_or_a_geopackage(driver, ending, form, spread, tmp_path):
    fields = {"time": ogr.OFTDateTime, "level (ft)": ogr.OFTReal}
    rows = [(str(time + 10 * HOUR), tide_at(time) / 0.3048) for time in HOURS]
    source = form.format(write_table(tmp_path / f"tides.{ending}", driver, fields, rows))
    assert spread(TIDES=source, TIDE_UTC_OFFSET=10) < 0.05
    assert spread(TIDE_LAYER=source, TIDE_UTC_OFFSET=10) < 0.05


def test_a_file_of_several_tables_is_asked_about(spread, tmp_path):
    rows = [(f"{time}Z", tide_at(time)) for time in HOURS]
    fields = {"time": ogr.OFTString, "level_m": ogr.OFTReal}
    path = write_table(tmp_path / "tides.gpkg", "GPKG", fields, rows)
    dataset = ogr.Open(path, 1)
    dataset.CopyLayer(dataset.GetLayer(0), "another")
    del dataset
    with pytest.raises(QgsProcessingException, match=r"several tables.*TIDE_LAYER"):
        spread(TIDES=path)
    assert spread(TIDE_LAYER=f"{path}|layername=another") < 0.05


def test_a_workbook_whose_days_count_from_1904_is_refused(spread, tmp_path):
    fields = {"time": ogr.OFTDateTime, "level": ogr.OFTReal}
    usual = write_table(tmp_path / "usual.xlsx", "XLSX", fields, [(str(START), 1.0)])
    with zipfile.ZipFile(usual) as old, zipfile.ZipFile(tmp_path / "mac.xlsx", "w") as new:
        for name in old.namelist():
            setting = b'<workbookPr date1904="1"/><sheets>'
            new.writestr(name, old.read(name).replace(b"<sheets>", setting))
    with pytest.raises(QgsProcessingException, match="from 1904"):
        spread(TIDES=tmp_path / "mac.xlsx")


def test_the_title_of_a_sheet_is_heeded(spread, tmp_path):
    rows = [("time", "level"), *((str(t + 2 * HOUR), f"{100 * tide_at(t):.1f}") for t in HOURS)]
    fields = {"Levels in cm, at UTC+2": ogr.OFTString, "": ogr.OFTString}
    assert spread(TIDES=write_table(tmp_path / "tides.xlsx", "XLSX", fields, rows)) < 0.05


@pytest.mark.parametrize("provider", ["ogr", "delimitedtext"])
def test_so_is_that_of_a_text_file_which_qgis_has_loaded(provider, spread, tmp_path):
    rows = (f"{time + 2 * HOUR},{100 * tide_at(time):.1f}" for time in HOURS)
    path = tmp_path / "tides.csv"
    path.write_text("\n".join(["Time zone: +02:00", "Units: cm", "time,level", *rows]))
    source = str(path) if provider == "ogr" else f"{path.as_uri()}?skipLines=2&geomType=none"
    assert spread(TIDE_LAYER=QgsVectorLayer(source, "tides", provider)) < 0.05


def test_a_text_file_in_utf_16_is_read_once_qgis_has_decoded_it(spread, tmp_path):
    rows = (f"{time},{tide_at(time):.3f}" for time in HOURS)
    path = tmp_path / "tides.csv"
    path.write_text("\n".join(["time (UTC),level (m)", *rows]), "utf-16")
    source = f"{path.as_uri()}?encoding=UTF-16&geomType=none"
    assert spread(TIDE_LAYER=QgsVectorLayer(source, "tides", "delimitedtext")) < 0.05


@pytest.mark.parametrize("provider", ["ogr", "delimitedtext"])
def test_a_filter_chooses_the_station_and_offsets_are_kept(provider, spread, tmp_path):
    rows = (
        f"{station},{(time + 2 * HOUR).isoformat()}+02:00,{sign * tide_at(time):.3f}"
        for station, sign in (("north", 1), ("south", -1))
        for time in HOURS
    )
    path = tmp_path / "tides.csv"
    path.write_text("\n".join(["station,time,level_m", *rows]))
    source = str(path) if provider == "ogr" else f"{path.as_uri()}?geomType=none"
    layer = QgsVectorLayer(source, "tides", provider)
    layer.setSubsetString("station = 'north'")
    assert spread(TIDE_LAYER=layer) < 0.05
