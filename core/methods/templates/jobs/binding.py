"""Binding a template to one raster: to its band numbers, and to its pixel size."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ....base.errors import InputError
from ....base.progress import Progress
from ....io.bands.roles import resolve_roles
from ....io.raster.doubts import doubts_about_roles, doubts_about_selection
from ....io.raster.reader import Raster, Selection
from ....runner.pool import run_cancellable
from ..matcher import Matcher
from ..template import Template

# Where the pixel size varies over a raster, sizes in metres may be off by this share, or else by so
# many pixels, which rounding to the grid costs anyway.
_MOST_VARIATION, _MOST_SHIFT = 0.05, 0.5


def bind_with_roles(
    template: Template, raster: Raster, chosen: Mapping[str, int] | None, progress: Progress
) -> tuple[Matcher, Selection]:
    """Find the bands of the template's roles, bind it to them, and report them."""
    roles = resolve_roles(raster.bands, chosen, template.roles)
    bound = bind_template(template, raster, roles, progress)
    report_roles(raster, {r: roles[r] for r in roles if r in template.roles}, chosen, progress)
    return bound


def bind_template(
    template: Template,
    raster: Raster,
    roles: Mapping[str, int],
    progress: Progress,
    leading: Sequence[int] = (),
) -> tuple[Matcher, Selection]:
    """Return a matcher and the bands for it to read, which begin with the `leading` ones."""
    names = {name for element in template.elements for name in element.expression.names}
    number_of = {name: roles[name] if name in roles else int(name[1:]) for name in names}
    numbers = list(dict.fromkeys([*leading, *sorted(number_of.values())]))
    selection = raster.select(numbers)
    progress.warn_of(doubts_about_selection(selection))
    pixel_size = raster.grid.pixel_size_in_metres() if template.unit == "metre" else (1.0, 1.0)
    band_index = {name: numbers.index(number) for name, number in number_of.items()}
    laying_out = progress.split(0, 1)[0]
    matcher = run_cancellable(lambda: Matcher(template, band_index, pixel_size), laying_out)
    share = raster.grid.pixel_size_variation() if template.unit == "metre" else 0.0
    if share > _MOST_VARIATION and share * matcher.halo > _MOST_SHIFT:
        raise InputError(
            f"This raster's pixels differ on the ground, so the template's sizes in metres would "
            f"be off by up to {share:.0%}. Reproject it to a local CRS, such as UTM, clip it to a "
            "smaller area, or give the sizes in pixels."
        )
    return matcher, selection


def report_roles(
    raster: Raster, roles: Mapping[str, int], chosen: Mapping[str, int] | None, progress: Progress
) -> None:
    """Log which band plays which role, and warn where that is in doubt."""
    if roles:
        progress.info("Bands: " + ", ".join(f"{role} = {band}" for role, band in roles.items()))
    progress.warn_of(doubts_about_roles(raster, roles, chosen))
