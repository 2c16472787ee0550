"""What every pass over a coast reads: the bands, the samples and the guide."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....base.errors import InputError
from ....base.progress import Progress
from ....base.window import Source
from ....base.wording import named_role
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

COLOURS = ("red", "green", "blue")
# In the order in which they are read.
_ROLES = ("green", "nir", "swir", "red", "blue")
# An image's band has more distinct values than the first, and a mask no more than the second.
_FEWEST_SHADES, _MASK_SHADES = 50, 2


@dataclass(frozen=True)
class Scene:
    """The source's first bands are green, NIR and any SWIR; or else red, green and blue.

    `masked` is what the user's cloud raster hides, which is nodata in the source.
    """

    source: Source
    grid: Grid
    roles: tuple[str, ...]
    sea_samples: MarkedPixels
    land_samples: MarkedPixels
    guide: Guide | None
    masked: Runs

    @property
    def metres(self) -> float | None:
        """The shorter side of a pixel on the ground, if that is known."""
        with contextlib.suppress(InputError):
            return min(self.grid.pixel_size_in_metres())
        return None


def needed_roles(
    raster: Raster, chosen: Mapping[str, int] | None, may_use_colour: bool, is_steered: bool
) -> set[str]:
    """Return green and NIR or, for an image that has only those, the three colours."""
    known = resolve_roles(raster.bands, chosen, ())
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


def roles_in_use(
    work: Workspace,
    raster: Raster,
    roles: Mapping[str, int],
    needed: set[str],
    method: str,
    progress: Progress,
) -> dict[str, int]:
    """Order the bands that the method reads, without the optional ones that are empty."""
    wanted = {*needed, "swir", *(COLOURS if method == "bagli" else ())}
    order = _ROLES if "nir" in needed else COLOURS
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
    return {role: number for role, number in roles.items() if role not in empty}


def _refuse_a_mask(raster: Raster, green: int, nir: int) -> None:
    """Refuse an alpha band as NIR. Its tag will not do, as real NIR bands often have it too."""
    shades = [len(np.unique(values[valid])) for values, valid in map(raster.sampled, (green, nir))]
    if shades[0] > _FEWEST_SHADES and shades[1] <= _MASK_SHADES:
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
) -> tuple[MarkedPixels, MarkedPixels]:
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
    return marks[0].where(~contested[0]), marks[1].where(~contested[1])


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
