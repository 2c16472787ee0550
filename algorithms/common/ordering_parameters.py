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
        "Which of two spectra is the greater. Ordering each band on its own can create spectra "
        "that are not in the image. The last three rank by likeness to the samples. By side, "
        "every pixel that is more like the object ranks above every pixel that is more like the "
        "background."
    )
    return declare.choice("ORDERING", "Ordering", help_text, ORDERINGS)


def samples() -> list[Definition]:
    """Declare OBJECT and BACKGROUND."""
    fallback = "Without them, an endmember of the image is used."
    return [
        declare.features(
            "OBJECT",
            "Object samples",
            f"The cover that an ordering by likeness ranks highest. {fallback}",
            optional=True,
        ),
        declare.features(
            "BACKGROUND",
            "Background samples",
            f"The cover that the last two orderings rank lowest. {fallback}",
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
