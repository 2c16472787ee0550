"""The coastline with each of its rules switched off in turn, on sites that its trees never saw."""

import contextlib
from unittest import mock

import numpy as np
from scipy import ndimage

from ..fitting import driver
from ..support import coast_rules
from ..support.files import DATA
from . import coast_trials as trials
from .coast_series import GUIDE
from .coast_unseen import inland_scores, probes_right, tile_scores
from .measure import has_data, table

# The value of a constant, or the stand-in for a function, at which a rule does nothing.
RULES = {
    "None": {},
    "Calm water joins the sea": {"markers._CALM": 0},
    "Less sure water counts on fine pixels": {"markers._DIKE": 3.2},
    "The loose template": {"markers._LOOSE_METRES": 0},
    "The strict template": {"markers._STRICT_METRES": 0},
    "Land marks start inland": {"markers._INLAND": 1},
    "Ridges mark land": {"markers._RIDGE": np.inf},
    "The sea runs out of the scene": {"jobs._bodies._MOUTH": 0, "jobs._bodies._SECOND_SHARE": 0},
    "A second sea is large": {"jobs._bodies._WIDE_MOUTH": 0},
    "Or it has a wide mouth": {"jobs._bodies._WIDE_MOUTH": np.inf},
    "Green comes off NIR in surf": {"boundary._SURF": np.inf},
    "Green comes off SWIR": {"levels._FOAM_SWIR": 0},
    "The watershed": {"boundary._REACH": 1},
    "The majority filter": {"boundary._MAJORITY": 1},
    "Unmixing": {"subpixel._LEAST_GAP": np.inf},
    "Thin land is not unmixed away": {"subpixel.THIN": 1},
    "Unseen stretches are hidden": {"jobs._clouds._DISBELIEF": 0},
    "But only beside cloud": {
        "jobs._clouds._CLOUD_REACH": 30,
        "jobs._clouds.erode": lambda m, _: m | True,
    },
    "Glimpses between clouds are hidden": {"jobs._clouds.SHORTEST": 0},
    "Cloud at sea is sea": {"jobs._clouds._LARGEST_CLOUD": 0},
}
CLEAR = ("coast_swed_sentinel2/image.tif", "coast_world/beirut/20171003.tif")
TOMBOLO = sorted((trials.WORLD / "mayreau").glob("*.tif"))
HEADER = [
    *("23 tiles", "Probes", "No SWIR", "Inland"),
    *(
        "Jitter",
        "No SWIR",
        "RGB",
        "Wrong",
        "No line",
        "RGB",
        "Ports hidden",
        "Reef lines",
        "Tombolos",
    ),
]


def scores():
    five, four = (trials.narrabeen(True, bands) for bands in (None, [1, 2, 3, 4]))
    three = trials.narrabeen(True, [1, 2, 3], guide=GUIDE)
    return [
        tile_scores("coast_china_landsat8", True),
        *(probes_right(has_swir, True) for has_swir in (True, False)),
        float(np.mean(list(inland_scores()), axis=0)[0]),
        *(five.jitter, four.jitter, three.jitter, five.wrong, five.silent, three.silent),
        sum(int((trials.traced(DATA / name, True).sea == 255).sum()) for name in CLEAR),
        len(trials.traced(DATA / "coast_hard" / "fiji.tif", True).lines),
        # Where the tombolo holds, no land is an island.
        sum(ndimage.label(trials.traced(path, True).sea == 0)[1] == 1 for path in TOMBOLO),
    ]


def row(name):
    with contextlib.ExitStack() as patches:
        for target, value in RULES[name].items():
            patches.enter_context(mock.patch(f"morphospec.core.methods.coast.{target}", value))
        return name, *scores()


def run(folder):
    print(f"\nHand-set constants: {len(list(coast_rules.constants()))}")
    if has_data("The coastline's rules"):
        trials.folds()
        with driver.workers(None) as starmap:
            table("Each rule off, each site left out", ["Rule", *HEADER], starmap(row, zip(RULES)))
