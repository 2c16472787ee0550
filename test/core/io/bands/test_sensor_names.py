import pytest

from morphospec.core.io.bands.sensors import sensor_in

NAMES = {
    "Sentinel-2": [
        "S2",
        "sentinel2a",
        "Sentinel-2B",
        "2022-01-04-00-06-04_S2",
        "S2B_31TEK_20220104_0_L2A",
        "RT_T31TEL_20230821T101559_B03",
        "20220104T101529_20220104T101820_T31TEK",
        "HLS.S30.T31TEK.2022004T101529.v2.0",
    ],
    "Landsat 5": ["L5", "LT05_L2SP_090084_19980308_20200909_02_T1", "LT50900841998067ASA00"],
    "Landsat 7": ["LE07_L1TP_107068", "ls7"],
    "Landsat 8": [
        "Landsat-8",
        "LANDSAT_8",
        "byron_landsat8_2019-03-11",
        "s2_LC08_L2SP",
        "a_L8.tif",
    ],
    "Landsat 8 or 9": ["HLS.L30.T31TEK.2022004T101529.v2.0", "2022-01-04_Landsat_8-9_L2_B03_(Raw)"],
    "PlanetScope": ["PS", "20160909_213104_0e19_3B_AnalyticMS_SR_clip"],
    None: ["", "beach_2022", "L2A", "l1", "maps2", "L8_and_S2", "Sentinel-1", "S1A_IW_GRDH"],
}


@pytest.mark.parametrize(("sensor", "names"), NAMES.items())
def test_the_sensor_of_a_name_or_a_label(sensor, names):
    assert [sensor_in(name) for name in names] == [sensor] * len(names)
    assert sensor_in(sensor or "") == sensor
