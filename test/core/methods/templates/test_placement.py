import numpy as np
import pytest
from scipy import ndimage

from morphospec.core import InputError
from morphospec.core.methods.templates.placement import place
from morphospec.core.methods.templates.shape_text import as_shape
from morphospec.core.methods.templates.shapes import Disc, Offsets, Rectangle, Segment

SHAPES = [
    Segment(-7, 9),
    Rectangle((1, -2), (6, 3)),
    Rectangle((0, 0), (9, 1)),
    Disc(3.2, (5, 0)),
    Offsets(((0, 0), (1, 0), (2, 0), (2, -1), (3, -2))),
]


def picture(offsets):
    image = np.zeros((101, 101), bool)
    image[offsets[:, 1] + 50, offsets[:, 0] + 50] = True
    return image


@pytest.mark.parametrize("shape", SHAPES)
def test_an_unturned_shape_is_as_drawn_and_a_quarter_turn_is_exact(shape):
    offsets, origins = place(shape, 0)
    assert offsets.tolist() == shape.pixels().tolist()
    assert origins.tolist() == list(range(len(offsets)))
    np.testing.assert_array_equal(picture(place(shape, 90)[0]), np.rot90(picture(offsets)))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("scale", [0.5, 1, 2.7])
def test_turned_shapes_stay_connected_and_get_no_holes(shape, scale):
    for degrees in range(0, 360, 5):
        image = picture(place(shape, degrees, scale)[0])
        assert ndimage.label(image, np.ones((3, 3)))[1] == 1, degrees
        assert (ndimage.binary_fill_holes(image) == image).all(), degrees


def test_a_ring_keeps_its_hole():
    assert not picture(place(Disc(5, inner_radius=4), 30)[0])[49:52, 49:52].any()


def test_metres_follow_the_pixel_size():
    segment = Segment(-60, -1)
    assert place(segment, 0, pixel_size=(30, 30))[0].tolist() == [[-2, 0], [-1, 0]]
    assert len(place(segment, 0, pixel_size=(5, 5))[0]) == 12
    assert place(segment, 90, pixel_size=(10, 20))[0].tolist() == [[0, 3], [0, 2], [0, 1]]


@pytest.mark.parametrize(
    ("shape", "scale"),
    [(Segment(0, 1e9), 1), (Disc(900), 1), (Segment(0, 10), 200), (Disc(9), 100)],
)
def test_limits(shape, scale):
    with pytest.raises(InputError, match="over the limit"):
        place(shape, 0, scale)


def test_typed_shapes():
    assert as_shape(" Ring 2, 3 ") == Disc(3, inner_radius=2)
    assert as_shape("offsets (0,0) (1,-1)") == Offsets(((0, 0), (1, -1)))
    assert as_shape('{"kind": "segment", "from": 1, "to": 2}') == Segment(1, 2)
    for text in ("", "disc", "disc 1,5", "disc nan", "blob 2"):
        with pytest.raises(InputError, match="Cannot read the shape"):
            as_shape(text)
