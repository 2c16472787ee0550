"""The multivariate transform against the same result composed from OpenCV and from SciPy."""

import json

import cv2
import numpy as np
from scipy import ndimage

from morphospec.core import Progress
from morphospec.core.methods.templates.jobs.hit_or_miss import band_extremes, match_tiles
from morphospec.core.methods.templates.matcher import Matcher
from morphospec.core.methods.templates.template_file import parse_template
from morphospec.core.runner.scratch import Stack
from morphospec.core.runner.workspace import Workspace

from ..support import qgis_app
from ..support.files import read_raster, write_raster
from .measure import large_scene, table, timed

SIDE = 4096
SEGMENTS = (("erosion", -10, -1), ("dilation", 0, 19), ("dilation", 0, 14))


def template_text(bands, passing, numbers=(1, 2, 3)):
    """Return a template whose thresholds each pass that share of the pixels."""
    elements = [
        {
            "type": kind,
            "band": band,
            "threshold": int(
                np.quantile(
                    bands[band - 1, ::7, ::7], 1 - passing if kind == "erosion" else passing
                )
            ),
            "shape": {"kind": "segment", "from": start, "to": end},
        }
        for band, (kind, start, end) in zip(numbers, SEGMENTS)
    ]
    return json.dumps({"version": 1, "orientations": 12, "elements": elements})


def ours(stack, template):
    matcher = Matcher(template, {"b1": 0, "b2": 1, "b3": 2})
    work, valuation = Workspace(), np.empty(stack.shape, np.float32)
    extremes = band_extremes(work, stack, matcher, Progress())
    for window, (match, _) in match_tiles(work, stack, matcher, extremes, Progress()):
        valuation[window.slices] = match.valuation
    return valuation


def with_opencv(band, is_erosion, footprint, anchor):
    operate, outside = (cv2.erode, 0) if is_erosion else (cv2.dilate, 65535)
    return operate(
        band, footprint, anchor=anchor, borderType=cv2.BORDER_CONSTANT, borderValue=outside
    )


def with_scipy(band, is_erosion, footprint, anchor):
    operate, outside = (
        (ndimage.minimum_filter, 0) if is_erosion else (ndimage.maximum_filter, 65535)
    )
    origin = np.array(anchor[::-1]) - np.array(footprint.shape) // 2
    return operate(band, footprint=footprint, origin=origin, mode="constant", cval=outside)


def composed(bands, template, extreme_filter):
    """Filter with tight footprints, compare in UInt16, and value only the pixels that fit."""
    valuation = np.zeros(bands[0].size, np.float32)
    limits = [
        bands[e.band - 1].max() if e.type == "erosion" else bands[e.band - 1].min()
        for e in template.elements
    ]
    for pose in Matcher(template, {}).poses:
        fit, extremes = None, []
        for element, offsets in zip(template.elements, pose.offsets):
            corner = np.minimum(offsets.min(axis=0), 0)
            footprint = np.zeros((np.maximum(offsets.max(axis=0), 0) - corner + 1)[::-1], np.uint8)
            footprint[tuple((offsets - corner).T[::-1])] = 1
            is_erosion, threshold = element.type == "erosion", int(element.threshold)
            extreme = extreme_filter(
                bands[element.band - 1], is_erosion, footprint, tuple((-corner).tolist())
            ).ravel()
            passes = extreme >= threshold if is_erosion else extreme <= threshold
            fit = passes if fit is None else np.logical_and(fit, passes, out=fit)
            extremes.append(extreme)
        pixels = np.flatnonzero(fit)
        total = sum(
            (extreme[pixels].astype(np.float32) - element.threshold)
            / (float(limit) - element.threshold)
            for extreme, element, limit in zip(extremes, template.elements, limits)
        )
        valuation[pixels] = np.maximum(valuation[pixels], total / len(extremes))
    return valuation.reshape(bands[0].shape)


def run(folder):
    bands = large_scene(SIDE)[[3, 0, 1]]
    stack = Stack.of(bands, np.ones(bands.shape[1:], bool))
    image = write_raster(folder / "image.tif", bands, options=["TILED=YES"])
    rows = []
    for passing in (0.2, 0.3, 0.5):
        text = template_text(bands, passing)
        (folder / "template.json").write_text(text)
        template = parse_template(text)
        files = {"INPUT": image, "TEMPLATE": folder / "template.json", "OUTPUT": folder / "out.tif"}
        qgis_app.run("hitormiss", **files)
        mine, valuation = timed(lambda: ours(stack, template), 7)
        processing, _ = timed(lambda: qgis_app.run("hitormiss", **files))
        opencv, from_opencv = timed(lambda: composed(bands, template, with_opencv), 7)
        scipy, from_scipy = timed(lambda: composed(bands, template, with_scipy), 1)
        for other in (from_opencv, from_scipy, read_raster(files["OUTPUT"])):
            np.testing.assert_allclose(other, valuation, atol=1e-5)
        ratios = opencv / mine, scipy / mine, scipy / processing
        rows.append([f"{(valuation > 0).mean():.1%}", mine, processing, opencv, scipy, *ratios])
    table(
        f"{SIDE}x{SIDE} UInt16, segments of 10, 20 and 15 pixels, 12 orientations; seconds",
        [
            "Pixels that fit",
            "Ours",
            "Ours, file to file",
            "OpenCV",
            "SciPy",
            "OpenCV / ours",
            "SciPy / ours",
            "SciPy / file to file",
        ],
        rows,
    )
