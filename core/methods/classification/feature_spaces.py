"""The two spaces in which the default method compares spectra, and the edges that they show."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.matrix import product
from ...base.window import Block
from ...ops.spectral.factors import principal_axes
from ...ops.spectral.mnf import NoiseMoments, mnf_axes
from ...ops.spectral.projection import Projection
from .edge_aware_filters import Edges, edges_of

# More axes keep subtler differences and more noise, and take longer.
_SUBTLE_AXES, _BROAD_AXES, _EDGE_AXES = 30, 12, 8
# In deviations of the scene. It keeps a wild value's square within Float32.
_FURTHEST = 1e4


@dataclass(frozen=True)
class Spaces:
    """Linear maps ``(axes, bands)`` of a spectrum less `centre`.

    Attributes
    ----------
    subtle
        Minimum noise fraction axes. They tell one crop from another, and also one place from
        another of the same cover.
    broad
        Principal axes of the standardised bands, on which a mixed pixel lies between its covers.
    edge_weights
        How much each of the leading subtle axes counts in an edge.
    """

    centre: np.ndarray
    subtle: np.ndarray
    broad: np.ndarray
    edge_weights: np.ndarray

    @classmethod
    def of(cls, moments: NoiseMoments) -> Spaces:
        """Find them from a scene's moments. Each has a total variance of about 1."""
        spectra = moments.spectra
        subtle, variances = mnf_axes(moments, _SUBTLE_AXES)
        unit_axes = principal_axes(spectra.correlation)[1][:_BROAD_AXES]
        broad = unit_axes / np.sqrt(len(spectra.mean)) * spectra.standard_scale
        return cls(spectra.mean, subtle, broad, variances[:_EDGE_AXES] / variances[0])

    def project(self, spectra: np.ndarray) -> np.ndarray:
        """Return ``(bands, ...)`` spectra on the subtle axes and then the broad, in Float32."""
        weights = np.vstack([self.subtle, self.broad])
        return Projection(self.centre, weights, limit=_FURTHEST).apply(spectra, product)

    def part(self, is_subtle: bool) -> slice:
        """Return where one space lies among the projected axes."""
        return slice(len(self.subtle)) if is_subtle else slice(len(self.subtle), None)

    def edges(self, axes: Block) -> Edges:
        """Return the contrast between neighbours in a projected block."""
        weights = self.edge_weights.astype(np.float32)[:, None, None]
        return edges_of(axes.values[: len(weights)] * weights, axes.valid)
