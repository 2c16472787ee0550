"""Bagli and Soille's method with those steps of ours that ``METHOD=bagli`` goes without."""

from unittest.mock import patch

from morphospec import core
from morphospec.core.methods.coast import bagli, boundary, subpixel


def bagli_coastline(
    path, output, *, unmixed=False, generalised=False, seeds=bagli._SEEDS, **options
):
    """Run ``METHOD=bagli``, with the chosen steps put where the default method has them.

    `seeds` are shares of the rise from sea to land, in place of a quarter and three quarters.
    """
    grow_sea = bagli.BagliFlagger.grow_sea

    def grow_and_finish(flagger, block, marks):
        sea, levels = grow_sea(flagger, block, marks), flagger.levels
        if generalised:
            sea = boundary.generalise(sea, ~block.valid, block.valid, levels.pixel)
        signal = levels.land_signal(levels.scaled(block).values)
        return subpixel.sea_share(signal, sea, block.valid, levels) if unmixed else sea

    growing = patch.object(
        bagli.BagliFlagger, "grow_sea", autospec=True, side_effect=grow_and_finish
    )
    with growing as grown, patch.object(bagli, "_SEEDS", seeds):
        count = core.coastline(path, output, method="bagli", **options)
    assert grown.called or not count, "The product no longer grows the sea through grow_sea."
