"""The parameters that the stochastic watershed shares with its steps, and their values."""

from __future__ import annotations

from typing import TypedDict

from ...core.base.paths import PathLike
from ...core.methods.stochastic_watershed import options
from . import parameters as declare
from . import styles
from .call import Call
from .parameters import Definition

ANALYSIS_HELP = (
    "Correspondence analysis compares the shapes of spectra and ignores brightness. Principal "
    "components keep brightness."
)
CLUSTERING_HELP = "Medoids resist outliers. K-means needs scikit-learn."


def classes() -> Definition:
    """Declare CLASSES."""
    help_text = "How many kinds of cover to tell apart. More classes give finer segments."
    return declare.integer(
        "CLASSES", "Number of classes", help_text, options.CLASSES, 1, options.MAX_CLASSES
    )


def min_snr() -> Definition:
    """Declare MIN_SNR."""
    help_text = "Axes below this ratio are dropped as noise, but the best is always kept."
    return declare.number("MIN_SNR", "Least signal-to-noise ratio", help_text, options.MIN_SNR, 0)


def class_filter() -> list[Definition]:
    """Declare the sizes of the filter that turns classes into markers."""
    return [
        declare.integer(
            "HOLE_SIZE",
            "Hole size (pixels)",
            "A hole in a class is filled unless a square of this odd side fits in it.",
            default=options.HOLE_SIZE,
            minimum=1,
            maximum=options.MAX_FILTER_SIZE,
        ),
        declare.integer(
            "EROSION_SIZE",
            "Erosion size (pixels)",
            "Each class is then eroded by a square of this odd side.",
            default=options.EROSION_SIZE,
            minimum=1,
            maximum=options.MAX_FILTER_SIZE,
        ),
    ]


class _ClassFilterArguments(TypedDict):
    hole_size: int
    erosion_size: int


def read_class_filter(call: Call) -> _ClassFilterArguments:
    """Return the values of :func:`class_filter`."""
    return {"hole_size": call.integer("HOLE_SIZE"), "erosion_size": call.integer("EROSION_SIZE")}


def simulation() -> list[Definition]:
    """Declare the settings of the random floodings."""
    germs, side = options.PAPER_GERMS, options.PAPER_SIDE
    return [
        declare.integer(
            "GERMS",
            "Germs",
            f"Markers drawn in each realisation. By default {germs}, or {germs} for every "
            f"{side}x{side} pixels.",
            default=None,
            minimum=2,
        ),
        declare.integer(
            "REALISATIONS",
            "Realisations",
            "Watersheds of each band, each from new random markers. More give a less noisy result.",
            default=options.REALISATIONS,
            minimum=1,
            maximum=options.MAX_REALISATIONS,
        ),
        declare.integer(
            "MIN_AREA",
            "Smallest marked patch (pixels)",
            "Smaller patches of a class get no random marker.",
            default=options.MIN_AREA,
            minimum=1,
        ),
        declare.integer(
            "MAX_RADIUS",
            "Greatest ball radius (pixels)",
            "Each ball's radius is drawn uniformly from 1 to this.",
            default=options.BALL_RADIUS,
            minimum=1,
            maximum=options.MAX_RADIUS,
        ),
        declare.number(
            "SIGMA",
            "Smoothing (pixels)",
            "The Gaussian's sigma. The paper's 3 gives rounder contours and loses small fields.",
            default=options.SIGMA,
            minimum=0,
            maximum=options.MAX_SIGMA,
        ),
        declare.optional(
            declare.integer(
                "MAX_BANDS",
                "Most bands flooded",
                "If the image has more bands, only this many are used, evenly spaced. The time is "
                "proportional to their number.",
                default=options.MAX_BANDS,
                minimum=1,
            )
        ),
        declare.seed(),
    ]


class _SimulationArguments(TypedDict):
    germs: int | None
    realisations: int
    min_area: int
    max_radius: int
    sigma: float
    max_bands: int
    seed: int


def read_simulation(call: Call) -> _SimulationArguments:
    """Return the values of :func:`simulation`."""
    return {
        "germs": call.optional_integer("GERMS"),
        "realisations": call.integer("REALISATIONS"),
        "min_area": call.integer("MIN_AREA"),
        "max_radius": call.integer("MAX_RADIUS"),
        "sigma": call.number("SIGMA"),
        "max_bands": call.integer("MAX_BANDS"),
        "seed": call.integer("SEED"),
    }


def cut() -> list[Definition]:
    """Declare REGIONS, CRITERION, MIN_SIZE and SNAP, which say how a relief is divided."""
    return [
        declare.integer(
            "REGIONS",
            "Number of regions",
            "Merges the basins down to this many segments, instead of flooding from markers.",
            default=None,
            minimum=1,
        ),
        declare.choice(
            "CRITERION",
            "Criterion for the regions",
            "Which basins become the regions: those of greatest volume, area or depth.",
            options.CRITERIA,
        ),
        declare.integer(
            "MIN_SIZE",
            "Smallest segment (pixels)",
            "A smaller segment merges with the neighbour across the lowest point of its border.",
            default=options.MIN_SIZE,
            minimum=1,
        ),
        declare.switch(
            "SNAP",
            "Snap borders to the spectra",
            "Moves borders a few pixels to where the image changes: purer but rougher segments.",
        ),
    ]


def smooth(default: bool = False) -> Definition:
    """Declare SMOOTH. It is optional, since models of release 0.1.0 lack it."""
    help_text = (
        "Simplifies the stair-stepped pixel outlines to a few straight sides. Neighbours still "
        "meet exactly."
    )
    return declare.switch("SMOOTH", "Smooth the polygons", help_text, default, optional=True)


def labels() -> Definition:
    """Declare OUTPUT."""
    return declare.raster_output("OUTPUT", "Segments", "A label from 1 for every valid pixel.")


def segment_outputs() -> list[Definition]:
    """Declare SMOOTH, OUTPUT and POLYGONS."""
    return [
        *declare.advanced(smooth()),
        labels(),
        declare.vector_output(
            "POLYGONS",
            "Segment polygons",
            "The segments, with their class, area in square metres and mean of each band.",
            declare.POLYGONS,
            optional=True,
        ),
    ]


class _SegmentArguments(TypedDict):
    regions: int | None
    criterion: str
    min_size: int
    snap: bool
    smooth: bool
    output: PathLike
    polygons: PathLike | None


def read_segments(call: Call) -> _SegmentArguments:
    """Return the values of :func:`cut` and :func:`segment_outputs`."""
    return {
        "regions": call.optional_integer("REGIONS"),
        "criterion": call.choice("CRITERION"),
        "min_size": call.integer("MIN_SIZE"),
        "snap": call.switch("SNAP"),
        "smooth": call.switch("SMOOTH"),
        "output": call.outputs.raster("OUTPUT", styles.segments),
        "polygons": call.outputs.optional_vector("POLYGONS", styles.outlines),
    }
