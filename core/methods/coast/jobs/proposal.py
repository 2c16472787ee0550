"""A template proposed from one stroke, which learns from the whole shore if it crosses one.

One place shows little of a coast: a threshold that suits it often fails a bay further on.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ....base.dependencies import missing
from ....base.errors import InputError
from ....base.progress import Progress, quietly
from ....base.window import Window
from ....io.bands.roles import resolve_roles
from ....io.memory.in_memory import InMemory
from ....io.raster.reader import Raster
from ...templates.jobs.proposal import Proposal, Stroke
from ...templates.learning.layouts import KINDS, PATCH_RADIUS
from ...templates.learning.patch_stack import darkens

# The share of a stroke that must lie on each side of the shore. Lower takes more strokes that only
# end at the water for strokes across it.
_LEAST_SHARE = 0.1
# Without named bands, one stands for the infrared if it is this much darker at one end, as a share
# of the sum of both. Lower looks for a sea beside more fields and woods.
_LEAST_DARKENING = 0.2


def propose_template(
    raster: Raster,
    start: np.ndarray,
    end: np.ndarray,
    progress: Progress,
    kind: str = KINDS[0],
    roles: Mapping[str, int] | None = None,
) -> Proposal:
    """Propose a template for the edge or line between two points, in pixel coordinates."""
    stroke = Stroke(raster, start, end, progress)
    may_be_shore = kind != "line" and not missing(("scipy", "skimage"))
    shore = _across_a_shore(raster, stroke, roles, progress) if may_be_shore else None
    return shore or stroke.proposal(kind)


def _across_a_shore(
    raster: Raster, stroke: Stroke, chosen: Mapping[str, int] | None, progress: Progress
) -> Proposal | None:
    """Return a template for the shore that `coastline` finds, if the stroke runs across it."""
    # Imported here, since the designer opens without SciPy.
    from ...templates.learning.outline_fitting import fit_to_outline

    roles = resolve_roles(raster.bands, chosen, ())
    if not {"green", "nir"} <= {*roles}:
        roles = _roles_by_darkening(stroke)
    window, area = stroke.surroundings(stroke.crossing("edge").position)
    sea = _sea_in(raster, window, roles, progress) if roles else None
    if sea is None:
        return None
    cols, rows = (stroke.pixels - (window.col, window.row)).T
    seen = np.flatnonzero((rows >= 0) & (rows < window.rows) & (cols >= 0) & (cols < window.cols))
    along = sea[rows[seen], cols[seen]]
    seen, along = seen[~np.ma.getmaskarray(along)], along.compressed()
    if not len(along) or along[0] == along[-1] or abs(along.mean() - 0.5) > 0.5 - _LEAST_SHARE:
        return None
    sides = (np.pad(sea.filled(2) == side, PATCH_RADIUS) & area.stack.valid for side in (1, 0))
    template = fit_to_outline(area, *sides)
    if template is None:
        return None
    position = int(seen[np.count_nonzero(along == along[0])])
    return Proposal(stroke.profiles, position, replace(template, name=""), "shore")


def _roles_by_darkening(stroke: Stroke) -> dict[str, int]:
    """Take the band that darkens most across the edge for the infrared, and the least for green."""
    numbers, profiles = [*stroke.profiles], np.array([*stroke.profiles.values()])
    halves = np.split(profiles, [stroke.crossing("edge").position], axis=1)
    if len(numbers) < 2 or any(np.isnan(half[0]).all() for half in halves):
        return {}
    one, other = (np.nanmedian(half, axis=1) for half in halves)
    darkening = (one - other) / (np.abs(one) + np.abs(other) + 1e-30)
    darkening *= 1 if darkens(one, other) else -1
    if darkening.max() < _LEAST_DARKENING or darkening.max() == darkening.min():
        return {}
    return {"green": numbers[darkening.argmin()], "nir": numbers[darkening.argmax()]}


def _sea_in(
    raster: Raster, window: Window, roles: Mapping[str, int], progress: Progress
) -> np.ma.MaskedArray | None:
    """Return the sea mask of a part of the raster, or None if its bands can give none."""
    from .coastline import coastline

    roles = {role: roles[role] for role in ("green", "nir", "swir", "red") if role in roles}
    values, valid = raster.select(list(roles.values())).read(window)
    image: np.ndarray = np.ma.masked_array(values, np.broadcast_to(~valid, values.shape))
    corners = np.add((window.col, window.row), [(0, 0), (1, 0), (0, 1)])
    origin, right, down = raster.grid.to_map(corners)
    geotransform = np.column_stack([origin, right - origin, down - origin]).ravel().tolist()
    part = Raster(image, crs=raster.grid.crs, geotransform=geotransform, channel_axis=0)
    sea, numbers = InMemory(), {role: number for number, role in enumerate(roles, start=1)}
    try:
        coastline(part, InMemory(), sea=sea, roles=numbers, progress=quietly(progress))
    except InputError:
        return None
    return sea.array
