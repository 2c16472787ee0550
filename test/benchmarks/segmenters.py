"""Other programs' segmentations, from file to file."""

import subprocess

import numpy as np
from skimage.segmentation import felzenszwalb

from ..support.files import read_raster


def orfeo_command(image, output, method="meanshift", **settings):
    options = [x for key, value in settings.items() for x in (f"-filter.{method}.{key}", value)]
    options += ["-mode", "raster", "-mode.raster.out", output, "uint32"]
    return ["otbcli_Segmentation", *map(str, ["-in", image, "-filter", method, *options])]


def grass_command(image, output, threshold, min_size):
    script = (
        f"r.in.gdal input={image} output=a && "
        f"i.segment group=a output=s threshold={threshold} minsize={min_size} memory=2000 && "
        f"r.out.gdal --overwrite -c input=s output={output}"
    )
    return ["grass", "--tmp-location", str(image), "--exec", "sh", "-c", script]


def labels_from(command, output):
    subprocess.run(command, check=True, capture_output=True)
    return read_raster(output)


def standardised(values, valid):
    """Return the bands with mean 0 and deviation 1, and 0 on nodata."""
    spectra = np.float64(values[:, valid])[..., None]
    scaled = (values - spectra.mean(axis=1, keepdims=True)) / spectra.std(axis=1, keepdims=True)
    return np.float32(scaled * valid)


def graph_segments(bands, scale, min_size=30):
    return felzenszwalb(np.moveaxis(bands, 0, -1), scale, 0.3, min_size)
