"""Colours for classes: easy to tell apart, with green kept for plants and blue for water."""

from __future__ import annotations

import colorsys
import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from .class_names import without_accents


class _CoverPalette(NamedTuple):
    """A land cover's shades, the customary one first, and its names in a few languages."""

    shades: str
    words: str


# The first to have one of a name's words takes it: a burnt forest is a burn, and a flooded field
# is water. A word that ends in * stands for any that starts so.
_COVERS = (
    _CoverPalette("#3a3a3a #5f5a66", "shadow* ombre* sombra* schatten"),
    _CoverPalette(
        "#f4f4f4 #c9c9d1", "cloud* snow* ice glacier* salt nuage* neige nube* nieve wolke*"
    ),
    _CoverPalette("#5c1f1f #8c3b2e #2e1a17", "burn* fire scar* charred brul* quemad* queimad*"),
    _CoverPalette(
        "#d9a066 #8a5a2b #ecd0a4 #b5651d",
        "clear* cut felled fallen logged deforest* loss dead dried dryout harvested ploughed "
        "plowed fallow stubble desmat* coupe*",
    ),
    _CoverPalette(
        "#4fb8b0 #2a7f7a #9adbd0",
        "wetland* marsh* mangrove* swamp* bog* fen fens reed* saltmarsh* marais humedal* moor",
    ),
    _CoverPalette(
        "#2b6cb8 #7db7e8 #16357a #29a9d6 #bcd8f5",
        "water waters waterbod* sea ocean* lake* river rivers stream* canal* channel* pond* "
        "reservoir* lagoon* flood flooded floods floodwater eau mer lac riviere* agua* mar rio "
        "lago wasser fluss acqua",
    ),
    _CoverPalette(
        "#77777f #b4b4ba #4a4a52",
        "road* street* pave* asphalt* concrete highway* runway* rail* parking route* strasse*",
    ),
    _CoverPalette(
        "#1e6b34 #4c9a52 #0c3d22 #5d7a2e #86bd8a",
        "forest* tree trees wood woods woodland* conifer* deciduous broadlea* evergreen pine* oak* "
        "orchard* plantation* rainforest* foret* bois bosque* floresta* wald bosco",
    ),
    _CoverPalette(
        "#a3cc51 #d3e8a0 #6f9e1f #4fd06a",
        "grass* pasture* meadow* herb* lawn* vegetat* park parks prairie* pasto* wiese* grunland",
    ),
    _CoverPalette("#8f9440 #5f6428 #bdbf7d", "shrub* scrub* bush* heath* savann* lande* matorral*"),
    _CoverPalette(
        "#f0d264 #e0a010 #f8efb0 #b8962e #f7e81e",
        "crop* agri* arable farmland* field fields cereal* wheat barley maize corn soy* rice oat "
        "oats potato* culture* cultiv* acker*",
    ),
    _CoverPalette(
        "#c4372b #f08a78 #861f2a #e8622c",
        "built* urban* developed town* city village* building* roof* house* residential "
        "industr* settlement* impervious bati* urbain* siedlung*",
    ),
    _CoverPalette(
        "#b08a5e #e6d3a8 #70533a #9a8f86",
        "bare* barren soil* rock* sediment* sand* beach* dune* mud* dirt desert* gravel quarr* "
        "sol sable suelo* boden",
    ),
)
# With one of these a name says what the ground is not, or no longer is.
_NEGATION = re.compile(r"\b(non?|not|without|except|former|ex|sans|sin|kein\w*|nicht)\b|\bnon\w")
# A river that is dry is not blue, but a dry forest is still green.
_DRY = re.compile(r"\b(dry|bed|banks?|sec|seco|trocken\w*)\b")
_WATER = _COVERS[5]
# In CIELAB units. Colours nearer than this are hard to tell apart in a speckled map.
LEAST_DISTANCE = 20.0


def class_colours(names: Sequence[str], chosen: Mapping[str, str] | None = None) -> list[str]:
    """Return ``#rrggbb`` for each name: a chosen one, a shade of its cover, or a neutral one.

    >>> class_colours(["Open water", "cleared forest", "forest"])
    ['#2b6cb8', '#d9a066', '#1e6b34']
    """
    colours = [(chosen or {}).get(name, "") for name in names]
    covers = [_cover_of(name) for name in names]
    # Customary colours go first, so that nothing else takes their place.
    for index in sorted(range(len(names)), key=lambda index: covers[index] is None):
        if not colours[index]:
            colours[index] = _next_colour(covers[index], list(filter(None, colours)))
    return colours


def as_colour(text: object, name: str) -> str:
    """Return a class's colour as ``#rrggbb``, or refuse it."""
    if not isinstance(text, str) or not re.fullmatch(r"#?[0-9a-fA-F]{6}", text.strip()):
        raise InputError(f"The colour of class '{name}' is '{text}'. Write it as #rrggbb.")
    return f"#{text.strip().lstrip('#').lower()}"


def lab_of(colours: Iterable[str]) -> np.ndarray:
    """Return ``(n, 3)`` CIELAB coordinates, in which distance is about what the eye sees."""
    rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]).reshape(-1, 3) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    to_xyz = [[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0177, 0.1095, 0.8728]]
    shares = linear @ np.transpose(to_xyz)
    x, y, z = np.where(shares > 0.008856, np.cbrt(shares), 7.787 * shares + 16 / 116).T
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def _cover_of(name: str) -> _CoverPalette | None:
    words = " ".join(
        re.findall(r"[a-z]+", without_accents(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
    )
    if _NEGATION.search(words):
        return None
    for cover in _COVERS:
        pattern = cover.words.replace("*", r"\w*").replace(" ", "|")
        if re.search(rf"\b({pattern})\b", words) and not (cover is _WATER and _DRY.search(words)):
            return cover
    return None


def _next_colour(cover: _CoverPalette | None, taken: Sequence[str]) -> str:
    """Return the first colour that is far enough from all the taken ones, or else the furthest."""
    shades = cover.shades.split() if cover else []
    options, places = [*shades, *_NEUTRAL], np.vstack([lab_of(shades), _NEUTRAL_PLACES])
    gaps = np.linalg.norm(places[:, None] - lab_of(taken), axis=2).min(axis=1, initial=np.inf)
    # A cover's own shade is worth a smaller gap.
    is_far = gaps >= np.where(np.arange(len(options)) < len(shades), 1, 2) * LEAST_DISTANCE
    return options[int(is_far.argmax() if is_far.any() else gaps.argmax())]


def _neutral_colours() -> list[str]:
    """Return purples, pinks, oranges and greys, which are neither plants nor water."""
    hues = (285, 30, 325, 50, 350, 305, 15, 275, 40, 338, 295, 2)
    found = [
        colorsys.hsv_to_rgb(hue / 360, saturation, value)
        for value, saturation, hue in itertools.product(
            (0.85, 1, 0.6, 0.4, 0.72), (0.65, 0.3, 0.95, 0.48, 0.8), hues
        )
        # A dark yellow is olive.
        if value > 0.7 or not 30 < hue < 60
    ]
    found += [(value, value, value) for value in (0.15, 0.35, 0.55, 0.75, 0.93)]
    return ["#" + bytes(round(255 * part) for part in rgb).hex() for rgb in found]


_NEUTRAL = _neutral_colours()
_NEUTRAL_PLACES = lab_of(_NEUTRAL)
