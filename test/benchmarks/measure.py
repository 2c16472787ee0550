"""Timing, tables and large scenes."""

import subprocess
import sys
import time

import numpy as np
from scipy import ndimage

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


def has_data(subject):
    """Tell whether the real scenes are present, and say what is skipped if they are not."""
    if not DATA.is_dir():
        print(f"\n{subject}: skipped, for want of the real scenes.")
    return DATA.is_dir()


def mirrored(values, side):
    """Repeat an image by reflection, which makes no false edge, to a square."""
    padding = [(0, 0)] + [(0, max(0, side - length)) for length in values.shape[1:]]
    return np.pad(values, padding, "symmetric")[:, :side, :side].copy()


def largest_square(values, mask, margin):
    """Return the largest square of an image that lies within a mask, less a margin."""
    depth = ndimage.distance_transform_cdt(np.pad(mask, 1))[1:-1, 1:-1]
    row, col = np.unravel_index(depth.argmax(), depth.shape)
    half = depth.max() - 1 - margin
    return values[:, row - half : row + half, col - half : col + half]


def large_scene(side, count=4):
    """Return UInt16 red, green, blue, NIR and more: real fields if they are present."""
    if DATA.is_dir():
        bands = read_raster(DATA / "fields_sentinel2" / "image.tif")
    else:
        bands = coasts.generated_scene(coasts.Coast(), 512)[[2, 1, 0, 3, 4]]
    return mirrored(bands[np.arange(count) % len(bands)], side)


def in_fresh_process(job, *arguments, **options):
    """Return the seconds that a core job takes, imports included, and the process's peak MB."""
    script = f"""
import re, time, warnings
from pathlib import Path, PosixPath
from morphospec import core
warnings.simplefilter("ignore")
start = time.perf_counter()
core.{job}(*{arguments!r}, **{options!r})
print(time.perf_counter() - start)
print(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1])
"""
    done = subprocess.run(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, check=True, text=True
    )
    seconds, kilobytes = map(float, done.stdout.split())
    return seconds, kilobytes / 1024
