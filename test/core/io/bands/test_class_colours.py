import colorsys

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from skimage.color import rgb2lab

from morphospec.core.io.bands.class_colours import LEAST_DISTANCE, class_colours, lab_of


def rgb_of(colour):
    return np.array(list(bytes.fromhex(colour[1:]))) / 255


def looks(colour):
    hue, saturation, _ = colorsys.rgb_to_hsv(*rgb_of(colour))
    if saturation < 0.15 or not 60 < 360 * hue < 265:
        return "neither"
    return "green" if 360 * hue < 165 else "blue"


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("forest,Forêt,dry forest,Conifers,low vegetation,GrassLand,Bosque", "green"),
        ("water,Open water,SEA,lake,flooded field,deep_water,Agua,River", "blue"),
        (
            "cleared,fallen_dry,dryout,cleared forest,Burnt forest,deforestation,forest loss",
            "neither",
        ),
        (
            "non-forest,NonForest,not water,no vegetation,dry river bed,Dry land,land,other",
            "neither",
        ),
        ("1,2,3,village,road,bare soil,cloud,shadow,sediment,street,season,parking", "neither"),
    ],
)
def test_only_plants_are_green_and_only_water_is_blue(names, expected):
    for name in names.split(","):
        assert looks(class_colours([name])[0]) == expected, name


@pytest.mark.parametrize(
    "names",
    [
        ["cleared", "fallen_dry", "forest", "water"],
        ["developed", "agriculture", "herbaceous", "shrubland", "forest", "water", "sediment"],
        ["sea", "lake", "river", "oak", "pine", "mixed forest", "wheat", "maize", "barley"],
        [f"crop {number}" for number in range(12)],
        [*map(str, range(16))],
    ],
)
def test_colours_are_far_apart(names):
    colours = class_colours(names)
    assert pdist(rgb2lab(np.array([[*map(rgb_of, colours)]]))[0]).min() > LEAST_DISTANCE - 0.5


def test_255_unknown_classes_all_differ_and_suggest_no_cover():
    colours = class_colours([*map(str, range(255))])
    assert len(set(colours)) == 255
    assert set(map(looks, colours)) == {"neither"}


def test_a_chosen_colour_stays_and_the_others_avoid_it():
    sand, water = class_colours(["sand", "water"], {"sand": "#2b6cb8"})
    assert (sand, looks(water)) == ("#2b6cb8", "blue")
    assert pdist(lab_of([sand, water]))[0] >= LEAST_DISTANCE
