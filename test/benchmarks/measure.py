"""Timing, tables and large scenes."""

import time

import numpy as np

from ..support import coasts
from ..support.files import DATA, read_raster


def timed(call, repeats=3):
    """Return the best time of several calls, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def table(title, header, rows):
    def line(cells):
        texts = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells)
        return f"| {' | '.join(texts)} |"

    print(f"\n{title}\n\n{line(header)}\n{'|---' * len(header)}|")
    for row in rows:
        print(line(row), flush=True)


def at_least(value, target):
    return f"{value:.3g} ({'meets' if value >= target else 'MISSES'} {target})"


def at_most(value, target):
    return f"{value:.3g} ({'meets' if value <= target else 'MISSES'} {target})"


def mirrored(values, side):
    """Repeat an image by reflection, which makes no false edge, to a square."""
    padding = [(0, 0)] + [(0, max(0, side - length)) for length in values.shape[1:]]
    return np.pad(values, padding, "symmetric")[:, :side, :side].copy()


def large_scene(side):
    """Return UInt16 red, green, blue and NIR: real fields if they are present."""
    if DATA.is_dir():
        return mirrored(read_raster(DATA / "fields_sentinel2" / "image.tif")[:4], side)
    return mirrored(coasts.generated_scene(coasts.Coast(), 512)[[2, 1, 0, 3]], side)
