import pytest

from morphospec.test.support import coasts, files
from morphospec.test.support.designer_walk import walk
from morphospec.test.support.desktop import on_desktop


@pytest.mark.desktop
def test_from_a_scene_to_a_saved_coastline_on_the_real_desktop(coast, tmp_path):
    image = files.write_raster(tmp_path / "scene.tif", coast, names=coasts.BANDS)
    on_desktop(tmp_path, walk, image, tmp_path, "Night Mapping", "30 40 62 44")
    (line,) = files.read_lines(tmp_path / "coast.gpkg")
    x, y = ((line - files.to_map([0, 0])) / (960, -960)).T
    assert abs(coasts.Coast(degrees=0, seed=1).inland(x, y)).mean() * 96 < 0.7
