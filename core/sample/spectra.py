"""Typical spectra of water and land."""

BANDS = ("blue", "green", "red", "nir", "swir")
# Reflectance x 10000, in the order of BANDS.
DEEP_WATER = (520, 480, 260, 130, 70)
TURBID_WATER = (700, 920, 720, 300, 110)
SAND = (1500, 1950, 2350, 2900, 3500)
RIVER_WATER = (620, 760, 560, 420, 160)
# Forest, crops, bare soil, pasture and buildings.
COVERS = (
    (300, 560, 340, 3300, 1500),
    (420, 780, 560, 3900, 2100),
    (750, 1000, 1250, 2200, 2900),
    (500, 820, 800, 2900, 2400),
    (1100, 1250, 1350, 2000, 2200),
)
