"""Patches on a polar grid, and their circular harmonics.

Turning a patch only changes the phases of its harmonics, so one product compares two patches at
every heading (Hsu, Arsenault and April, "Rotation-invariant digital pattern recognition using
circular harmonic expansion", 1982). Harmonics are ``(order, 2, patches, rings * channels)``, with
the real and the imaginary part on the second axis. Angles run clockwise on screen.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
from ...base.matrix import product
from .channels import SINE

RINGS, TURNS = 6, 24
ORDERS = TURNS // 2
ANGLES = np.arange(TURNS) * 2 * np.pi / TURNS
# A sample with less of its weight on valid pixels repeats the one inside it.
_LEAST_WEIGHT = 0.25

_PHASES = np.arange(ORDERS)[:, None] * ANGLES
_WAVES = np.stack([np.cos(_PHASES), -np.sin(_PHASES)], axis=1)
# The orthonormal Fourier transform round a ring, less its highest order.
_FOURIER = _WAVES * np.sqrt(np.where(np.arange(ORDERS), 2, 1) / TURNS)[:, None, None]
_FOURIER = _FOURIER.reshape(TURNS, TURNS).astype(np.float32)
_SYNTHESIS = np.ascontiguousarray(_WAVES.reshape(TURNS, TURNS).T, np.float32)
_RAYS = np.column_stack([f(n * ANGLES) for n in (1, 2) for f in (np.sin, np.cos)]).astype(
    np.float32
)


def polar_patches(
    planes: np.ndarray, places: np.ndarray, spacings: np.ndarray | float
) -> np.ndarray:
    """Return bilinear samples ``(patches, turns, rings * channels)`` round rows and columns.

    Edge directions are measured from each ray, so that they turn with the patch.

    Parameters
    ----------
    planes
        ``(rows, cols, channels + 1)``. The last is the weight of valid pixels, and the others are
        multiplied by it.
    spacings
        The distance between rings, for all patches or for each. The first lies at half of it.
    """
    patches = np.empty((len(places), TURNS, RINGS, planes.shape[2] - 1), np.float32)
    _sample(
        planes, np.ascontiguousarray(places, float), np.ones(len(places)) * spacings, _RAYS, patches
    )
    return patches.reshape(len(places), TURNS, RINGS * patches.shape[3])


def harmonics_of(patches: np.ndarray) -> np.ndarray:
    """Return the harmonics of :func:`polar_patches`."""
    rays = patches.transpose(1, 0, 2).reshape(TURNS, -1)
    return product(_FOURIER, rays).reshape(ORDERS, 2, len(patches), patches.shape[2])


def patches_of(harmonics: np.ndarray) -> np.ndarray:
    """Return the patches that have some harmonics."""
    rays = product(_FOURIER.T, harmonics.reshape(TURNS, -1))
    return rays.reshape(TURNS, *harmonics.shape[2:]).transpose(1, 0, 2)


def lengths(harmonics: np.ndarray) -> np.ndarray:
    """Return the Euclidean norm of each patch."""
    return np.sqrt(np.einsum("mknd,mknd->n", harmonics, harmonics))


def normalised(harmonics: np.ndarray) -> np.ndarray:
    """Return each patch with a length of 1."""
    return np.asarray(harmonics / lengths(harmonics).clip(1e-6)[:, None])


def turned(harmonics: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """Return each patch turned by its angle."""
    phases = (np.arange(ORDERS)[:, None, None] * angles[:, None]).astype(np.float32)
    real, imaginary, cos, sin = harmonics[:, 0], harmonics[:, 1], np.cos(phases), np.sin(phases)
    return np.stack([real * cos + imaginary * sin, imaginary * cos - real * sin], axis=1)


def with_mirrored(harmonics: np.ndarray) -> np.ndarray:
    """Return the patches, and after them the same with their rows reversed."""
    mirrored = harmonics.copy()
    mirrored[:, 1] *= -1
    mirrored[..., SINE :: harmonics.shape[3] // RINGS] *= -1
    return np.concatenate([harmonics, mirrored], axis=2)


def correlations(harmonics: np.ndarray, templates: np.ndarray) -> np.ndarray:
    """Return the dot products ``(turns, patches, templates)`` with the templates at each turn."""
    count, size = harmonics.shape[2:]
    parts = np.empty((ORDERS, 2, count, templates.shape[2]), np.float32)
    for order in range(ORDERS):
        real, imaginary = (
            product(harmonics[order].reshape(-1, size), part.T).reshape(parts.shape[1:])
            for part in templates[order]
        )
        np.add(real[0], imaginary[1], out=parts[order, 0])
        np.subtract(real[1], imaginary[0], out=parts[order, 1])
    return product(_SYNTHESIS, parts.reshape(TURNS, -1)).reshape(TURNS, *parts.shape[2:])


def best_headings(turns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return if the top of each row of ``(n, 2 * TURNS)`` is in its second half, and its angle."""
    half, best = np.divmod(turns.argmax(axis=1), TURNS)
    around = (turns[np.arange(len(turns)), half * TURNS + (best + n) % TURNS] for n in (-1, 0, 1))
    return half > 0, (best + vertex(*around)) * ANGLES[1]


def vertex(before: np.ndarray, middle: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Return the place of the top of a parabola through values at -1, 0 and 1, up to 1.5 away.

    It is 0 if a value is missing.
    """
    is_known = np.isfinite(before + after)
    before, after = np.where(is_known, before, middle), np.where(is_known, after, middle)
    curvature = (2 * middle - before - after).clip(1e-9)
    return np.asarray((after - before) / (2 * curvature)).clip(-1.5, 1.5)


@kernel
def _sample(
    planes: np.ndarray,
    places: np.ndarray,
    spacings: np.ndarray,
    rays: np.ndarray,
    patches: np.ndarray,
) -> None:
    rows, cols, depth = planes.shape
    flat, out, one = planes.ravel(), patches.ravel(), np.float32(1)
    count, down = np.uint64(depth - 1), np.uint64(cols * depth)
    right, slot = np.uint64(depth), np.uint64(0)
    first, second = np.uint64(0), np.uint64(SINE)
    for index in range(len(places)):
        for ray in range(len(rays)):
            sin, cos = rays[ray, 2], rays[ray, 3]
            for ring in range(RINGS):
                radius = (ring + 0.5) * spacings[index]
                y = min(max(places[index, 0] + radius * rays[ray, 0], 0.0), rows - 1.001)
                x = min(max(places[index, 1] + radius * rays[ray, 1], 0.0), cols - 1.001)
                row, col = int(y), int(x)
                u, v = np.float32(y - row), np.float32(x - col)
                top = np.uint64((row * cols + col) * depth)
                bottom = top + down
                a, b, c, d = (one - u) * (one - v), (one - u) * v, u * (one - v), u * v
                weight = a * flat[top + count] + b * flat[top + right + count]
                weight += c * flat[bottom + count] + d * flat[bottom + right + count]
                if weight < _LEAST_WEIGHT and ring:
                    for channel in range(count):
                        out[slot + channel] = out[slot - count + channel]
                else:
                    share = one / max(weight, np.float32(1e-6))
                    a, b, c, d = a * share, b * share, c * share, d * share
                    for channel in range(count):
                        upper = a * flat[top + channel] + b * flat[top + right + channel]
                        lower = c * flat[bottom + channel] + d * flat[bottom + right + channel]
                        out[slot + channel] = upper + lower
                    p, q = out[slot + first], out[slot + second]
                    out[slot + first], out[slot + second] = p * cos + q * sin, q * cos - p * sin
                slot += count
