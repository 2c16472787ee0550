import pytest

from morphospec.test.support.clicks import river_scene
from morphospec.test.support.desktop import on_desktop
from morphospec.test.support.files import write_raster
from morphospec.test.support.marker_walk import walk


@pytest.mark.desktop
def test_from_the_menu_to_the_algorithm_and_out_again(tmp_path):
    on_desktop(tmp_path, walk, write_raster(tmp_path / "river.tif", river_scene()[0]))
