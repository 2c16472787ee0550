"""Bagli and Soille's method with those steps of ours that ``METHOD=bagli`` goes without."""

from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from morphospec import core
from morphospec.core.coast import boundary, markers, subpixel
from morphospec.core.coast.channels import Channels
from morphospec.core.coast.markers import ThresholdFlagger
from morphospec.core.raster.roles import resolve_roles


def seeds_at(sea, land):
    """Return their seeding with other thresholds than a quarter and three quarters of the rise."""

    def flagger(levels, roles):
        def rise(channels):
            return 0.25 + 0.5 * (levels.rise(channels) - sea) / (land - sea)

        return ThresholdFlagger(SimpleNamespace(rise=rise), roles)

    return flagger


def bagli_coastline(
    path, output, *, unmixed=False, generalised=False, seeding=ThresholdFlagger, **options
):
    """Run ``METHOD=bagli``, with the chosen steps put where the default method has them."""
    grow_sea = boundary.grow_sea
    roles = list(resolve_roles(core.Raster(path).bands, None, ()))

    def grow_and_finish(block, seeds, levels):
        sea, channels = grow_sea(block, seeds, levels), Channels.of(block, roles)
        if generalised:
            sea = boundary.generalise(sea, seeds, block.valid)
            if "swir" in roles:
                sea = boundary.add_lagoons(sea, channels, levels, np.zeros_like(sea))
        return subpixel.sea_share(channels, sea, levels) if unmixed else sea

    growing = patch.object(boundary, "grow_sea", side_effect=grow_and_finish)
    with growing as grown, patch.object(markers, "ThresholdFlagger", seeding):
        count = core.coastline(path, output, method="bagli", **options)
    assert grown.called or not count, "The product no longer grows the sea through grow_sea."
