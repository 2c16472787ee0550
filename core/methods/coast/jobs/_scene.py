"""What every pass over a coast reads: the bands, the samples and the guide."""

from __future__ import annotations

import contextlib
import functools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....base.errors import InputError
from ....base.progress import Progress
from ....base.window import Source
from ....base.wording import named_role
from ....io.bands.auxiliary import words_of
from ....io.bands.roles import resolve_roles
from ....io.georeference.grid import Grid
from ....io.raster.reader import Raster
from ....io.vector.features import Features, features_on, is_array
from ....ops.geometry.feature import parts_of
from ....ops.graph.runs import Runs
from ....runner.steps.marking import MarkedPixels, mark_pixels
from ....runner.steps.spectra import without_empty_bands
from ....runner.workspace import Workspace
from ..guide import Guide

COLOURS = ("green", "red", "blue")
# In the order in which they are read.
_ROLES = ("green", "nir", "swir", "red", "blue")
# An image's band has more distinct values than this, and a mask no more than two.
_FEWEST_SHADES = 50
_POLARISATION = re.compile(r"\b(vv|vh|hh|hv|sigma ?0|gamma ?0|backscatter)\b")
# In metres: the pixels that the trees know. Sizes count a finer or a coarser one as the nearest.
FINEST, _COARSEST = 10, 60
# Taken for pixels of unknown size.
USUAL_METRES = 30


@dataclass(frozen=True)
class Scene:
    """The source's first bands are those that :class:`~..levels.Levels` names.

    Attributes
    ----------
    masked
        What the user's cloud raster hides, which is nodata in the source.
    step
        How many pixels of the grid, each way, a pixel of the source and of the sets stands for.
    """

    source: Source
    grid: Grid
    roles: tuple[str, ...]
    sea_samples: Runs
    land_samples: Runs
    guide: Guide | None
    masked: Runs
    step: int = 1

    @functools.cached_property
    def metres(self) -> float | None:
        """The side of a square of a pixel's area on the ground, if that is known."""
        with contextlib.suppress(InputError):
            return self.step * math.sqrt(math.prod(self.grid.pixel_size_in_metres()))
        return None

    @property
    def pixel_area(self) -> float:
        """In square metres; presumed without a CRS."""
        return (self.metres or self.step * USUAL_METRES) ** 2

    @property
    def pixel(self) -> float:
        """The side of a pixel in metres, by which the method's sizes become pixels."""
        return min(max(round(math.sqrt(self.pixel_area), 1), FINEST), _COARSEST)

    @property
    def kind(self) -> str:
        """The role of the last band that the trees read."""
        return self.roles[:3][-1]


def needed_roles(
    raster: Raster, chosen: Mapping[str, int] | None, may_use_colour: bool, is_steered: bool
) -> set[str]:
    """Return green and NIR or, for an image that has only those, the three colours."""
    known = resolve_roles(raster.bands, chosen, ())
    _refuse_radar(raster, known)
    if "nir" in known or not may_use_colour:
        return {"green", "nir"}
    if not {*COLOURS} <= {*known}:
        if is_steered and len(raster.spectral_numbers) == len(COLOURS):
            raise InputError(
                "The raster's metadata does not say which band is which. Set 'Green band' (GREEN) "
                "and 'Near-infrared band' (NIR) or, for an RGB image, the green with 'Red band' "
                "(RED) and 'Blue band' (BLUE)."
            )
        return {"green", "nir"}
    if not is_steered:
        raise InputError(
            "The raster's metadata does not say which band is near-infrared, and colour alone "
            "does not say which side is sea. Set 'Near-infrared band' (NIR) or, for an RGB image, "
            "give a 'Guide' or a few of both 'Sea samples' and 'Land samples'."
        )
    return {*COLOURS}


def _refuse_radar(raster: Raster, known: Mapping[str, int]) -> None:
    is_radar = any(_POLARISATION.search(words_of(band.name)) for band in raster.bands)
    if "green" not in known and (is_radar or len(raster.bands) == 1):
        raise InputError(
            f"The image {'is radar' if is_radar else 'has one band, as a radar image may'}, and a "
            "coastline cannot be traced from that: it needs a green and a near-infrared band, or "
            "red, green and blue. Use an optical image, or click on the sea with Extract object "
            "(extractobject), whose boundary is then the coast."
        )


def roles_in_use(
    work: Workspace,
    raster: Raster,
    roles: Mapping[str, int],
    needed: set[str],
    method: str,
    progress: Progress,
) -> dict[str, int]:
    """Order the bands that the method reads, without the optional ones that are empty."""
    order = _ROLES if "nir" in needed else COLOURS
    wanted = order if method == "bagli" else {*needed, "swir", "red"}
    roles = {role: roles[role] for role in order if role in wanted and role in roles}
    kept = without_empty_bands(work, raster.select(list(roles.values())), progress).bands
    empty = [role for role in roles if roles[role] not in [band.number for band in kept]]
    if role := min(needed.intersection(empty), default=""):
        raise InputError(
            f"Band {roles[role]}, which is {role}, has no valid pixel. Choose another as "
            f"{named_role(role)}."
        )
    if "nir" in roles:
        _refuse_a_mask(raster, roles["green"], roles["nir"])
    # SWIR tells all that red would.
    is_spare = "swir" in roles and "swir" not in empty and "red" not in needed and method != "bagli"
    return {role: roles[role] for role in roles if role not in [*empty, *["red"] * is_spare]}


def _refuse_a_mask(raster: Raster, green: int, nir: int) -> None:
    """Refuse an alpha band as NIR. Its tag will not do, as real NIR bands often have it too."""
    shades = [len(np.unique(values[valid])) for values, valid in map(raster.sampled, (green, nir))]
    if shades[0] > _FEWEST_SHADES and shades[1] <= 2:
        raise InputError(
            f"Band {nir}, which is near-infrared, has no shades, as if it were an alpha band. "
            "Choose another as 'Near-infrared band' (NIR) or, for an RGB image, give none."
        )


def mark_samples(
    work: Workspace,
    grid: Grid,
    source: Source,
    sea: Features | None,
    land: Features | None,
    progress: Progress,
) -> tuple[Runs, Runs]:
    """Return the pixels of the sea samples and of the land samples, less those that are both."""
    marks = [
        MarkedPixels.none()
        if features is None
        else mark_pixels(work, features_on(features, grid), grid, source, subject, part)
        for features, subject, part in zip(
            (sea, land), ("sea samples", "land samples"), progress.split(1, 1)
        )
    ]
    indices = [np.ravel_multi_index((side.rows, side.cols), grid.shape) for side in marks]
    contested = [np.isin(own, other) for own, other in (indices, indices[::-1])]
    if any(side.size and side.all() for side in contested):
        raise InputError("The sea and land samples mark the same pixels. Move them apart.")
    if contested[0].any():
        progress.warn(
            f"{contested[0].sum()} pixels are both sea and land samples, and are left out."
        )
    at_sea, on_land = (Runs.of_pixels(*own.where(~both)[:2]) for own, both in zip(marks, contested))
    return at_sea, on_land


def lay_guide(features: Features, distance: float, grid: Grid, progress: Progress) -> Guide:
    """Return a guide from lines, from the outlines of polygons, or from rows and columns."""
    if not 0 < distance < np.inf:
        raise InputError(f"The guide's distance is {distance:g}. Give metres above 0.")
    parts = [part for feature in features_on(features, grid) for part in parts_of(feature)]
    paths = [path for part in parts if part.dimension for path in part.paths]
    if is_array(features) and len(parts) > 1:
        paths = [np.vstack([part.paths[0] for part in parts])]
    if not paths:
        raise InputError("The guide holds no line. Draw one roughly along the coast.")
    try:
        size = grid.pixel_size_in_metres()
    except InputError:
        size = tuple(np.hypot(*(grid.to_map(np.eye(2)) - grid.to_map(np.zeros(2))).T))
        progress.info("The raster has no CRS, so the guide's distance is in its map units.")
    guide = Guide([grid.to_pixel(path) for path in paths], grid.shape, size, distance)
    if guide.is_empty:
        raise InputError(
            f"The guide does not come within {distance:g} m of the image. Check its CRS, or raise "
            "'Distance from the guide' (GUIDE_DISTANCE)."
        )
    return guide
