"""The real scenes that the fits read, as ``registry.json`` lists them.

The fitters find their files here and never by looking in a folder. So they open no held-out tile,
and other files beside the listed ones change nothing. An entry's key is its folder, unless it
names one.
"""

import hashlib
import json
from fnmatch import fnmatchcase
from pathlib import Path

from ..support.files import DATA, read_raster

FOLDERS = json.loads(Path(__file__).with_suffix(".json").read_text("utf-8"))


def listed(method=None):
    """Return the SHA-256 of each ``folder/file``: of all, or of those of one method's fit."""
    return {
        f"{entry.get('folder', key)}/{name}": digest
        for key, entry in FOLDERS.items()
        if method is None or method in entry["fits"]
        for name, digest in entry["sha256"].items()
    }


def path_of(name):
    """Return the path of a listed ``folder/file``."""
    if name not in listed():
        raise KeyError(f"{name} is not in registry.json")
    return DATA / name


def pairs(*patterns, labels="truth"):
    """Yield the path of each image that fits a pattern, and its labels; none of the coastline's."""
    for pattern in patterns:
        for name in listed("extract_object"):
            if fnmatchcase(name, f"{pattern}_image.tif"):
                yield path_of(name), read_raster(path_of(name.replace("_image", f"_{labels}")))


def backgrounds():
    """Yield real ground to paint lines on: 256x256 pixels of eight tiles from each of four sets."""
    for folder in ("burns_california", "floods_ombria", "water_hls", "fields_usa"):
        for path, _ in list(pairs(f"{folder}/*"))[:8]:
            yield read_raster(path)[:, :256, :256]


def faults(methods):
    """Return lines on each file of some fits that is absent or differs, and on its source."""
    lines = []
    for key, entry in FOLDERS.items():
        folder = entry.get("folder", key)
        if not set(methods) & set(entry["fits"]):
            continue
        wrong = []
        for name, digest in entry["sha256"].items():
            path = DATA / folder / name
            if not path.is_file():
                wrong.append(f"{folder}/{name} is absent")
            elif (found := hashlib.sha256(path.read_bytes()).hexdigest()) != digest:
                wrong.append(f"{folder}/{name} differs: its SHA-256 is {found}")
        if wrong:
            lines += [*wrong, f"    Source: {entry['source']}", f"    Cut: {entry['cut']}"]
    return lines
