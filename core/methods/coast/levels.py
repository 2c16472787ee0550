"""The typical values of sea and land in a scene, which scale every threshold."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .calibration import Calibration, calibrate
from .cells import CELL, Cells

# The cells that it takes to show sea, or land. More resist stray cells, and miss a sliver.
_FEWEST_CELLS = 2

# A wet cell is calm if its roughness is within either share. Higher admits a choppier sea, and
# also ponds with their dikes.
_CALM_OF_CONTRAST = 0.15  # Of the land's infrared less its own.
_CALM_OF_BRIGHTNESS = 0.025  # Of its green plus its infrared.
# A sea cell's least NDWI by NIR alone. Lower finds a hazier sea, and takes cloud for it.
_LEAST_SEA_NDWI = 0.02
# With SWIR, cells above this one are preferred if they are this share of the sea's. Higher keeps
# more snow out of the sea's level, and more turbid water.
_CLEAR_SEA_NDWI, _CLEAR_SEA_SHARE = 0.15, 0.1
# Where no cells are calm, a noisy sea must pass all three of these. Looser finds a more turbid or
# a smaller one, and also a sea in inland scenes.
_NOISY_SEA_NDWI = 0.25  # Its least NDWI.
_NOISY_SEA_INFRARED = 0.35  # Its greatest infrared, as a share of the land's.
_NOISY_SEA_SHARE = 0.05  # The least share of the cells that it covers.
# If the user vouches for a sea, it is instead the cells from the greatest NDWI over this divisor
# (at least 0), or from this percentile if that is lower. A higher divisor or a lower percentile
# takes more cells, and more mixed ones.
_SAMPLED_SEA_DIVISOR, _SAMPLED_SEA_PERCENTILE = 2, 99.9
# Sea cells rougher than this many times this percentile of them are left out of its levels. Higher
# represents a varied sea better, and lets in surf and shore.
_ROUGH_SEA_FACTOR, _ROUGH_SEA_PERCENTILE = 3, 25

# The land's infrared is at least this share of that of the cells below this NDWI. Higher keeps
# specks of cloud over an ocean from setting it, and overlooks dark land.
_DRY_CELL_SHARE, _DRY_CELL_NDWI = 0.7, -0.15
# Stand-ins where the survey finds no land: its NDWI, and its infrared in multiples of the median of
# green plus infrared. Further from the sea's, they ignore more waves, and more faint islets.
_UNSEEN_LAND_NDWI, _UNSEEN_LAND_INFRARED = -0.2, 1.5
# The least infrared contrast of land and sea, as a share of the land's level. Higher keeps noise
# from being magnified, and understates a faint coast.
_LEAST_CONTRAST = 0.1

# A cell shows foam if its brightest pixel is above the sea, in green, by this share of the land's
# infrared, and in NIR by between these shares of that. Wider finds more surf, and white roofs.
_FOAM_BRIGHTNESS, _FOAM_NIR = 0.5, (0.4, 0.85)
# There is surf if this share of the shore's cells show foam, and so many times the inland share
# more. Lower finds a lighter surf, and takes more white quays for it.
_SURF_SHARE, _INLAND_FACTOR = 0.05, 10
# The shore is within so many metres of both sea and land, and this range of cells. Further spans a
# wider surf zone, and dilutes a narrow one.
_SHORE_METRES, _SHORE_CELLS = 160, (2, 12)
# Above this share of the land's infrared, the sea is too turbid for foam to be told.
_MOST_SURF_INFRARED = 0.4

# White noise gives a sea a grain of about 0.3 of its roughness. Higher knows a cruder resampling,
# and takes a swell for one.
_LEAST_GRAIN = 0.15

# Under overcast, NIR follows green with at least this correlation and a slope in this range, and
# is above it by a share in this range of the green's spread. Looser also knows cloud with holes in
# it, and takes desert for cloud.
_OVERCAST_CORRELATION, _OVERCAST_SLOPE, _OVERCAST_EXCESS = 0.93, (0.85, 1.45), (-0.15, 0.6)


@dataclass(frozen=True)
class Levels:
    """Typical values in a scene, after its calibration.

    Attributes
    ----------
    sea
        The sea's green, NIR and any SWIR.
    sea_ndwi, land_ndwi, land_infrared, sea_roughness
        Medians over their cells.
    sea_spectrum, land_spectrum
        The median of each band, as it is read.
    has_surf
        Whether foam lies along the shore, and nothing inland looks like it.
    is_resampled
        Whether the longest band lacks the noise that it would have on pixels of its own.
    """

    calibration: Calibration
    sea: np.ndarray
    sea_ndwi: float
    land_ndwi: float
    land_infrared: float
    sea_roughness: float
    sea_spectrum: np.ndarray
    land_spectrum: np.ndarray
    has_surf: bool
    is_resampled: bool

    @property
    def has_swir(self) -> bool:
        """Whether the scene has a short-wave infrared band."""
        return len(self.sea) > 2

    @property
    def contrast(self) -> float:
        """How far the land's infrared is above the sea's."""
        land = self.land_infrared
        return max(land - float(self.sea[1:].mean()), _LEAST_CONTRAST * land)


def find_levels(
    cells: Cells,
    stride: int,
    metres: float | None,
    has_swir: bool,
    samples: tuple[np.ndarray | None, np.ndarray | None],
    has_sea: bool,
) -> Levels | None:
    """Return the median levels of the sea and land cells; None if nothing looks like sea.

    Land cells have a negative NDWI. Sea cells have a positive one, and are calm.

    Parameters
    ----------
    stride
        How many cells each way a kept one stands for.
    metres
        The size of a pixel, if it is known.
    samples
        The bands at the user's sea samples and at the land samples.
    has_sea
        Whether the user says that there is a sea, so that the wettest cells will do.
    """
    calibration = calibrate(cells.means[: 2 + has_swir], cells.roughness, *samples)
    bands = calibration.applied(cells.means)
    infrared = bands[1:].mean(axis=0)
    ndwi = calibration.ndwi(bands[0], infrared)
    land = ndwi < 0
    has_land = land.sum() >= _FEWEST_CELLS
    if has_land:
        land_infrared = _land_infrared(calibration, bands, land)
    else:
        land_infrared = _UNSEEN_LAND_INFRARED * float(np.median(bands[0] + infrared))

    sea = _calm_sea(calibration, bands, cells.roughness, land_infrared if has_land else np.inf)
    if sea.sum() < _FEWEST_CELLS:
        # A noisy sea is not calm, but it is wide, very wet and far darker than the land.
        sea = (ndwi > _NOISY_SEA_NDWI) & (infrared < _NOISY_SEA_INFRARED * land_infrared)
        if has_sea:
            sea = _is_wettest(ndwi)
        elif sea.mean() < _NOISY_SEA_SHARE:
            return None
    smooth = np.percentile(cells.roughness[sea], _ROUGH_SEA_PERCENTILE)
    sea &= cells.roughness <= _ROUGH_SEA_FACTOR * smooth

    sea_bands = np.median(bands[:, sea], axis=1)
    sea_spectrum = np.median(cells.means[:, sea], axis=1)
    land_infrared = max(land_infrared, calibration.darkness)
    foam = _shows_foam(cells, calibration, sea_bands, land_infrared)
    return Levels(
        calibration=calibration,
        sea=sea_bands,
        sea_ndwi=float(np.median(ndwi[sea])),
        land_ndwi=float(np.median(ndwi[land])) if has_land else _UNSEEN_LAND_NDWI,
        land_infrared=land_infrared,
        sea_roughness=float(np.median(cells.roughness[sea])),
        sea_spectrum=sea_spectrum,
        land_spectrum=(
            np.median(cells.means[:, land], axis=1) if has_land else sea_spectrum + land_infrared
        ),
        has_surf=_has_surf(cells, stride, metres, foam, sea, land),
        is_resampled=bool(
            np.median(cells.grain[sea]) < _LEAST_GRAIN * np.median(cells.roughness[sea])
        ),
    )


def looks_overcast(cells: Cells) -> bool:
    """Say whether the whole scene varies from grey to white, with no colour of sea or land."""
    green, nir = cells.means[:2]
    spread = float(np.subtract(*np.percentile(green, [98, 2])))
    if spread <= 0 or not np.ptp(nir):
        return False
    (variance, covariance), (_, nir_variance) = np.cov(green, nir)
    return bool(
        covariance >= _OVERCAST_CORRELATION * np.sqrt(variance * nir_variance)
        and _OVERCAST_SLOPE[0] < covariance / variance < _OVERCAST_SLOPE[1]
        and _OVERCAST_EXCESS[0] < np.median(nir - green) / spread < _OVERCAST_EXCESS[1]
    )


def _land_infrared(calibration: Calibration, bands: np.ndarray, land: np.ndarray) -> float:
    infrared = bands[1:].mean(axis=0)
    is_dry = calibration.ndwi(bands[0], bands[1:].max(axis=0)) < _DRY_CELL_NDWI
    dry = np.median(infrared[is_dry]) if is_dry.sum() >= _FEWEST_CELLS else 0
    return float(max(np.median(infrared[land]), _DRY_CELL_SHARE * dry))


def _calm_sea(
    calibration: Calibration, bands: np.ndarray, roughness: np.ndarray, land_infrared: float
) -> np.ndarray:
    """Say which wet cells are smooth beside their contrast with the land, or their brightness."""
    green, infrared = bands[0], bands[1:].mean(axis=0)
    is_calm = roughness <= _CALM_OF_CONTRAST * (land_infrared - infrared)
    is_calm |= roughness <= _CALM_OF_BRIGHTNESS * (green + infrared)
    by_nir = calibration.ndwi(green, bands[1])
    sea = is_calm & (calibration.ndwi(green, infrared) > 0) & (by_nir > _LEAST_SEA_NDWI)
    clear = sea & (by_nir > _CLEAR_SEA_NDWI)
    is_enough = clear.sum() >= max(_CLEAR_SEA_SHARE * sea.sum(), _FEWEST_CELLS)
    return clear if len(bands) > 2 and is_enough else sea


def _is_wettest(ndwi: np.ndarray) -> np.ndarray:
    """Say which cells have the highest NDWI; at least one has."""
    top = np.percentile(ndwi, _SAMPLED_SEA_PERCENTILE)
    return ndwi >= min(top, max(ndwi.max() / _SAMPLED_SEA_DIVISOR, 0))


def _shows_foam(
    cells: Cells, calibration: Calibration, sea: np.ndarray, land_infrared: float
) -> np.ndarray:
    green, nir = calibration.applied(cells.peaks[[0, 1, 1]])[:2] - sea[:2, None]
    is_foam = (nir > _FOAM_NIR[0] * green) & (nir < _FOAM_NIR[1] * green)
    is_clear = sea[1] < _MOST_SURF_INFRARED * land_infrared
    return is_foam & (green > _FOAM_BRIGHTNESS * land_infrared) & is_clear


def _has_surf(
    cells: Cells,
    stride: int,
    metres: float | None,
    foam: np.ndarray,
    sea: np.ndarray,
    land: np.ndarray,
) -> bool:
    """Compare the shore with the inland, where a display stretch makes roofs look like foam."""
    reach = int(np.clip(_SHORE_METRES / (CELL * stride * (metres or np.inf)), *_SHORE_CELLS))
    shore, inland = cells.near(sea, reach) & cells.near(land, reach) & ~sea, ~cells.near(~land, 1)
    on_shore, on_land = ((foam & zone).sum() / max(zone.sum(), 1) for zone in (shore, inland))
    return bool(on_shore > _SURF_SHARE / stride + _INLAND_FACTOR * on_land)
