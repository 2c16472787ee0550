"""Both desktop tools on rasters as users have them."""

import json

import numpy as np
import pytest

from morphospec.core.methods.templates.template_file import parse_template
from morphospec.test.support import saved_forms, trials
from morphospec.test.support.designer_rig import Rig
from morphospec.test.support.marker_user import MarkerUser
from morphospec.test.support.saved_forms import HOLED_FORMS, IMAGE, PLACED_FORMS, WHOLE_FORMS, plain
from morphospec.ui.markers.kinds import BACKGROUND, SEED
from morphospec.ui.markers.modes import TOLERANCE_MODE
from morphospec.ui.markers.panel import MarkerPanel

# The reader is tested on every form. These add to the layer, its bands or its values.
SOME_WHOLE = (
    "float32",
    "scale and offset",
    "netCDF",
    "quality bands",
    "a bad band",
    "an open option",
)
SOME_HOLED = (
    "nodata 0",
    "NaN",
    "zero fill in bytes",
    "mask band",
    "layer properties",
    "an empty band",
)


@pytest.fixture
def tools(tmp_path):
    """Return a function that puts a form of the image before both tools."""
    rig = Rig(plain(tmp_path / "first.tif", IMAGE))
    rig.document.reset(parse_template(json.dumps(trials.TEMPLATE)))
    user = MarkerUser(rig.canvas, MarkerPanel(rig.canvas))
    user.choose(TOLERANCE_MODE)

    def show(form, name):
        layer = rig.load(saved_forms.as_layer(form(tmp_path / f"{name}.tif", IMAGE)))
        rig.designer.layers.setLayer(layer)
        user.panel.start(layer)
        rig.settle()
        user.wait()
        return rig, user

    yield show
    user.close()
    rig.close()


def previews(rig, user):
    user.click(trials.SEA[1], SEED)
    user.click(trials.LAND[1], BACKGROUND)
    shown = user.panel.live.result
    assert shown.spectra[0].tolist() == [IMAGE[(..., *trials.SEA[1])].tolist()]
    user.press(user.panel.clear)
    return rig.settle().fit.tolist(), shown.pixel_count, shown.tolerance


@pytest.mark.parametrize(
    "forms",
    [
        {"plain": plain, **{name: WHOLE_FORMS[name] for name in SOME_WHOLE}},
        {name: HOLED_FORMS[name] for name in SOME_HOLED},
    ],
    ids=["types and formats", "nodata"],
)
def test_other_forms_give_the_same_previews(tools, forms):
    results = {name: previews(*tools(form, name)) for name, form in forms.items()}
    first = next(iter(results.values()))
    assert np.any(first[0])
    assert first[1] > 500
    assert [name for name, result in results.items() if result != first] == []


@pytest.mark.parametrize("name", PLACED_FORMS)
def test_any_georeferencing_gives_the_same_previews(tools, name):
    assert previews(*tools(PLACED_FORMS[name][0], "placed")) == previews(*tools(plain, "plain"))


def test_a_raster_without_spectra_gets_its_cause(tools):
    rig, user = tools(lambda path, values: plain(path, np.complex64(values)), "complex")
    assert "complex numbers" in user.status
    assert "complex numbers" in rig.designer.status.text()
