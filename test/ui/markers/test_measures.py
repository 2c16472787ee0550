import pytest

from morphospec.core.io.georeference.grid import Grid, as_wkt
from morphospec.ui.markers.measures import area_text, line_text

PLACED = Grid((1, 1), crs=as_wkt(32631))


@pytest.mark.parametrize(
    ("area", "text"),
    [(0.09, "0.09 m²"), (8200.4, "8,200 m²"), (124_400, "12.4 ha"), (2.5e9, "2,500 km²")],
)
def test_an_area_has_the_unit_that_suits_it(area, text):
    assert area_text(area, PLACED) == text


def test_a_width_is_the_mean_along_all_lines():
    assert line_text([(900, 10), (300, 30)], PLACED) == "1.2 km long, 15 m wide"


def test_without_a_crs_there_are_no_metres():
    assert area_text(20_000, Grid((1, 1))) == "20,000 square map units"
