"""Bagli and Soille's method with those steps of ours that ``METHOD=bagli`` goes without."""

from functools import partial
from unittest.mock import patch

from morphospec import core
from morphospec.core.methods.coast import boundary, markers, subpixel
from morphospec.core.methods.coast.channels import Channels
from morphospec.core.methods.coast.markers import ThresholdFlagger


def seeds_at(sea, land):
    """Return their seeding with other thresholds than a quarter and three quarters of the rise."""
    return partial(ThresholdFlagger, sea, land)


def bagli_coastline(
    path, output, *, unmixed=False, generalised=False, seeding=ThresholdFlagger, **options
):
    """Run ``METHOD=bagli``, with the chosen steps put where the default method has them."""
    grow_sea = boundary.grow_sea

    def grow_and_finish(block, seeds, levels):
        sea, channels = grow_sea(block, seeds, levels), Channels(block, levels)
        if generalised:
            sea = boundary.generalise(sea, seeds, block.valid)
        return subpixel.sea_share(channels, sea, subpixel.Blur()) if unmixed else sea

    growing = patch.object(boundary, "grow_sea", side_effect=grow_and_finish)
    with growing as grown, patch.object(markers, "ThresholdFlagger", seeding):
        count = core.coastline(path, output, method="bagli", **options)
    assert grown.called or not count, "The product no longer grows the sea through grow_sea."
