import pytest

from morphospec.core.methods.templates.shapes import Segment
from morphospec.core.methods.templates.template import Element, Template
from morphospec.test.support import coasts, files
from morphospec.test.support.designer_rig import Rig


@pytest.fixture(scope="session")
def coast():
    """Return five bands of 96x96 pixels, with land to the west and sea to the east."""
    return coasts.generated_scene(coasts.Coast(degrees=0, seed=1), 96)


@pytest.fixture
def shore():
    land, sea = (
        Element("erosion", 4, 1000, Segment(-4, -1)),
        Element("dilation", 4, 1000, Segment(0, 3)),
    )
    return Template((land, sea), orientations=8)


@pytest.fixture
def rig(tmp_path, coast, shore):
    rig = Rig(files.write_raster(tmp_path / "coast.tif", coast, names=coasts.BANDS, nodata=0))
    rig.document.reset(shore)
    rig.settle()
    yield rig
    rig.close()
