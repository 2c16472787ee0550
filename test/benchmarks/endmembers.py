"""How near the endmembers come to pure materials, beside random pixels and k-means."""

import numpy as np
from sklearn.cluster import KMeans

from morphospec import core
from morphospec.core.methods.morphology.laam import spectral_angles

from ..support.files import DATA, read_raster
from .measure import has_data, table

MATERIALS = {"jasper_ridge": ("tree", "water", "dirt", "road"), "samson": ("rock", "tree", "water")}


def candidates(folder, path, spectra, seed):
    """Return our endmembers, and as many random pixels and k-means centres."""
    ours = core.endmembers(path, folder / "endmembers.gpkg", seed=seed)
    chance = np.random.default_rng(seed).choice(spectra, len(ours), replace=False)
    centres = KMeans(len(ours), n_init=3, random_state=seed).fit(spectra).cluster_centers_
    return ours, chance, centres


def angles(folder):
    for name, materials in MATERIALS.items():
        path = DATA / name / "cube.tif"
        cube, shares = read_raster(path), read_raster(DATA / name / "abundance.tif")
        spectra = cube.reshape(len(cube), -1).T.astype(float)
        purest = np.array(
            [spectra[np.argsort(-share.ravel())[:20]].mean(axis=0) for share in shares]
        )
        runs = [candidates(folder, path, spectra, seed) for seed in range(5)]
        nearest = [[spectral_angles(purest, found).min(axis=1) for found in run] for run in runs]
        count = np.median([len(run[0]) for run in runs])
        for material, methods in zip(materials, np.degrees(nearest).T):
            cells = (f"{np.median(seeds):.1f}, {seeds.max():.1f}" for seeds in methods)
            yield name, material, count, *cells


def run(folder):
    if has_data("Endmembers"):
        table(
            "Degrees from a material to the nearest spectrum; median and worst of 5 seeds",
            ["Scene", "Material", "Spectra", "Ours", "Random pixels", "k-means centres"],
            angles(folder),
        )
