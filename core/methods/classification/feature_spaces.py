"""The default classifier's two feature spaces: the scene's MNF axes, and its PCA axes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.matrix import product
from ...base.window import Block
from ...ops.spectral.factors import principal_axes
from ...ops.spectral.mnf import NoiseMoments, mnf_axes
from ...ops.spectral.projection import Projection
from .edge_aware_filters import EdgeStrengths, edges_of

# More axes keep fainter differences and more noise, and take longer.
_MNF_AXES, _PCA_AXES, _EDGE_AXES = 30, 12, 8
# In standard deviations of the scene. It keeps a wild value's square within Float32.
_FURTHEST = 1e4


@dataclass(frozen=True)
class FeatureSpaces:
    """The weights ``(axes, bands)`` of two projections of a spectrum less `centre`.

    Attributes
    ----------
    mnf
        Minimum noise fraction axes. They separate similar covers, such as two crops, but also two
        places of the same cover.
    pca
        Principal axes of the standardised bands, on which a mixed pixel lies between its covers.
    edge_weights
        The weight of each leading MNF axis in the strength of an edge.
    """

    centre: np.ndarray
    mnf: np.ndarray
    pca: np.ndarray
    edge_weights: np.ndarray

    @classmethod
    def of(cls, moments: NoiseMoments) -> FeatureSpaces:
        """Find them from a scene's moments. Each has a total variance of about 1."""
        spectra = moments.spectra
        mnf, variances = mnf_axes(moments, _MNF_AXES)
        unit_axes = principal_axes(spectra.correlation)[1][:_PCA_AXES]
        pca = unit_axes / np.sqrt(len(spectra.mean)) * spectra.standard_scale
        return cls(spectra.mean, mnf, pca, variances[:_EDGE_AXES] / variances[0])

    def project(self, spectra: np.ndarray) -> np.ndarray:
        """Return spectra ``(bands, ...)`` on the MNF axes and then the PCA axes, in Float32."""
        weights = np.vstack([self.mnf, self.pca])
        return Projection(self.centre, weights, limit=_FURTHEST).apply(spectra, product)

    def part(self, uses_mnf: bool) -> slice:
        """Return where one space lies among the projected axes."""
        return slice(len(self.mnf)) if uses_mnf else slice(len(self.mnf), None)

    def edges(self, axes: Block) -> EdgeStrengths:
        """Return the contrast between neighbours in a projected block."""
        weights = self.edge_weights.astype(np.float32)[:, None, None]
        return edges_of(axes.values[: len(weights)] * weights, axes.valid)
