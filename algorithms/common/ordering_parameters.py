"""The parameters of the algorithms that order spectra, and their values."""

from __future__ import annotations

from typing import TypedDict

from ...core.base.progress import Progress
from ...core.io.raster.reader import Raster
from ...core.methods.morphology.options import ORDERINGS
from ...core.ops.geometry.feature import Feature
from . import parameters as declare
from .call import Call
from .parameters import Definition


def ordering() -> Definition:
    """Declare ORDERING."""
    help_text = (
        "Which of two spectra is the greater. Each band on its own can invent colours. The last "
        "three go by likeness to the samples; the very last puts all on the object's side above "
        "all on the background's."
    )
    return declare.choice("ORDERING", "Ordering", help_text, ORDERINGS)


def samples() -> list[Definition]:
    """Declare OBJECT and BACKGROUND."""
    fallback = "Without them, an endmember of the image stands in."
    return [
        declare.features(
            "OBJECT",
            "Object samples",
            f"What an ordering by likeness puts on top. {fallback}",
            optional=True,
        ),
        declare.features(
            "BACKGROUND",
            "Background samples",
            f"What the last two orderings put at the bottom. {fallback}",
            optional=True,
        ),
    ]


class _ImageAndOrder(TypedDict):
    raster: Raster
    bands: list[int] | None
    ordering: str
    object_samples: list[Feature] | None
    background_samples: list[Feature] | None
    seed: int
    progress: Progress


def read_image_and_order(call: Call) -> _ImageAndOrder:
    """Return the values of INPUT, BANDS, SEED, :func:`ordering` and :func:`samples`."""
    raster = call.raster("INPUT")
    return {
        "raster": raster,
        "bands": call.bands(),
        "ordering": call.choice("ORDERING"),
        "object_samples": call.features("OBJECT", raster.grid.crs),
        "background_samples": call.features("BACKGROUND", raster.grid.crs),
        "seed": call.integer("SEED"),
        "progress": call.progress,
    }
