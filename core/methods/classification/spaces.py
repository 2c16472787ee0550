"""The two spaces in which the default method compares spectra, and the edges that they show."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.matrix import product
from ...base.window import Block
from ...ops.spectral import mnf
from .evenness import Edges, edges_of

# More axes keep subtler differences and more noise, and take longer.
_SUBTLE_AXES, _BROAD_AXES, _EDGE_AXES = 30, 12, 8
# An axis with less variance than this share of its noise only repeats other bands.
_LEAST_RATIO = 0.01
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
    def of(cls, sums: np.ndarray, origin: np.ndarray) -> Spaces:
        """Find them from :func:`~.mnf.scatter_sums`. Each has a total variance of about 1."""
        offset, scale, correlation = mnf.standardised(sums)
        ratios, vectors = mnf.noise_fractions(sums)
        count = np.count_nonzero(ratios[:_SUBTLE_AXES] > _LEAST_RATIO) or 1
        roots = np.sqrt(ratios[:count].clip(_LEAST_RATIO))
        subtle = vectors[:count] / np.sqrt(roots[:, None] * roots.sum())
        broad = np.linalg.eigh(correlation)[1].T[::-1][:_BROAD_AXES] / np.sqrt(len(scale))
        return cls(origin + offset, subtle * scale, broad * scale, roots[:_EDGE_AXES] / roots[0])

    def project(self, spectra: np.ndarray) -> np.ndarray:
        """Return ``(bands, ...)`` spectra on the subtle axes and then the broad, in Float32."""
        flat = spectra.reshape(len(spectra), -1)
        weights = np.vstack([self.subtle, self.broad])
        axes = np.empty((len(weights), flat.shape[1]), np.float32)
        step = max(256, 2**17 // len(flat))
        for first in range(0, flat.shape[1], step):
            part = product(weights, flat[:, first : first + step] - self.centre[:, None])
            axes[:, first : first + step] = part.clip(-_FURTHEST, _FURTHEST, out=part)
        return axes.reshape(len(weights), *spectra.shape[1:])

    def part(self, is_subtle: bool) -> slice:
        """Return where one space lies among the projected axes."""
        return slice(len(self.subtle)) if is_subtle else slice(len(self.subtle), None)

    def edges(self, axes: Block) -> Edges:
        """Return the contrast between neighbours in a projected block."""
        weights = self.edge_weights.astype(np.float32)[:, None, None]
        return edges_of(axes.values[: len(weights)] * weights, axes.valid)
