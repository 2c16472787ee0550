"""The few values of a scene that free its pixels from the sensor's gain and offset."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.window import Block

# The percentile of the cells that counts as darkest. Lower finds a smaller sea, and faulty pixels.
_DARK_PERCENTILE = 1
# An open sea has no land to measure. The contrast is then the lesser of so many times the water's
# green above its NIR, and so many times its roughness. Lower magnifies waves into coasts.
_LAND_OVER_COLOUR, _LAND_OVER_WAVES = 5, 25
# What foam adds to SWIR for each unit that it adds to green.
_FOAM_SWIR = 0.25


@dataclass(frozen=True)
class Levels:
    """The bands begin with green, NIR and any SWIR or else red; or they are green, red and blue.

    Attributes
    ----------
    kind
        The role of the last of those bands, which tells the four sets apart.
    pixel
        The side of a pixel in metres, as far as sizes go.
    dark
        Those bands in the cells that are darkest in the second. That is water, if there is any.
    base
        How far `dark` is above the scene's black, in contrasts.
    contrast
        How far the land is above `dark` in the second band.
    """

    kind: str
    pixel: float
    dark: np.ndarray
    base: np.ndarray
    contrast: float

    @property
    def is_colour(self) -> bool:
        """Whether the scene has no infrared."""
        return self.kind == "blue"

    def scaled(self, block: Block) -> Block:
        """Return the first bands as Float32: 0 on dark water, and about 1 on land in the second."""
        bands = np.empty((len(self.dark), *block.valid.shape), np.float32)
        for band, own, dark in zip(bands, block.values, self.dark):
            np.subtract(own, np.array(dark, np.result_type(own.dtype, np.float32)), out=band)
        bands *= block.valid * np.float32(1 / self.contrast)
        return Block(bands, block.valid)

    def land_signal(self, bands: np.ndarray) -> np.ndarray:
        """Return, from scaled bands, the image in which land stands out best from sea and surf."""
        if self.is_colour:
            return bands[1] - bands[0]
        return bands[2] - np.float32(_FOAM_SWIR) * bands[0] if self.kind == "swir" else bands[1]


def find_levels(
    cells: np.ndarray, kind: str, pixel: float, sea: np.ndarray | None = None
) -> Levels:
    """Return the levels of a scene, which follow any gain and offset on its values.

    Parameters
    ----------
    cells
        The layers of :func:`~.cells.cells_of`, as ``(layers, cells)``.
    sea
        The bands at the user's marks of the sea, where the scene alone does not show which it is.
    """
    means = cells[: 2 + (kind != "nir")].astype(np.float64)
    darkest = np.percentile(means, _DARK_PERCENTILE, axis=1)
    is_dark = means[1] <= darkest[1]
    dark = np.median(means[:, is_dark] if sea is None else sea, axis=1)
    green, second = means[:2] - dark[:2, None]
    # Land adds more to the infrared than to green, unlike cloud, foam and turbid water.
    weights = np.ones(len(green)) if kind == "blue" else (second - green.clip(0)).clip(0) ** 2
    contrast = np.average(abs(second), weights=weights) if weights.any() else 0.0
    colour, waves = dark[0] - dark[1], np.median(cells[-2, is_dark])
    if kind != "blue" and np.percentile(means[0] - means[1], _DARK_PERCENTILE) > 0:
        contrast = max(contrast, min(_LAND_OVER_COLOUR * colour, _LAND_OVER_WAVES * waves))
    contrast = max(contrast, abs(colour) / 2) or 1.0
    return Levels(kind, pixel, dark, (dark - darkest.min()) / contrast, float(contrast))
