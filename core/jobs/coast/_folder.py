"""Finding the scenes in a folder, and their cloud masks."""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...errors import InputError
from ...file_names import printable
from ...products.download import is_metadata, one_for_each_product
from ...raster.product_names import ARCHIVE_ENDINGS, LANDSAT_METADATA, SENTINEL_METADATA

_RASTER_ENDINGS = (".tif", ".tiff", ".vrt", ".jp2", ".img", ".nc", ".kea", ".png", ".jpg", ".jpeg")
_ENVI_ENDINGS = ("", ".dat", ".bsq", ".bil", ".bip", ".raw", ".bin")
# In one folder with those below it. Half a century of every satellite has some thousands of scenes.
MOST_SCENES, MOST_FILES = 20_000, 200_000
_FEWER = "Choose a folder that holds only the scenes of one coast."
_MASK = re.compile(r"(.+?)[-_. ](?:qa_?pixel|qa60|scl|udm2|cldprb|clouds?|(?:cloud_?)?mask)", re.I)


def files_in(folder: str) -> list[str]:
    """Return the rasters and the products in a folder and those below it, in order of name."""
    if not Path(folder).is_dir():
        raise InputError(f"{printable(folder)} is no folder. Choose the one that holds the scenes.")
    found = list(itertools.islice(_walk(Path(folder).absolute()), MOST_SCENES + 1))
    if len(found) > MOST_SCENES:
        raise InputError(
            f"{printable(folder)} holds more than the limit of {MOST_SCENES:,} scenes. {_FEWER}"
        )
    if not found:
        raise InputError(
            f"{printable(folder)} holds no raster, and no Sentinel-2 or Landsat product. Choose "
            "another."
        )
    return found


def is_product(path: str) -> bool:
    """Say whether a path is for the import: an archive, a product's folder, or its metadata."""
    is_packed = path.lower().endswith(ARCHIVE_ENDINGS) or Path(path).is_dir()
    return is_packed or is_metadata(Path(path).name)


def masks_among(paths: Sequence[str]) -> dict[str, str]:
    """Return the scene of each file that is named as its mask, as a_QA_PIXEL.tif is for a.tif."""
    scenes = {Path(path).with_suffix(""): path for path in paths if Path(path).name}
    scenes |= {Path(path): path for path in paths}
    matches = ((path, _MASK.fullmatch(Path(path).stem)) for path in paths)
    owners = {path: Path(path).parent / match[1] for path, match in matches if match}
    return {path: scenes[owner] for path, owner in owners.items() if owner in scenes}


def _counting(name: str) -> str:
    """Return what sorts s9 before s10, as a file manager does."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.lower())


def _walk(folder: Path) -> Iterator[str]:
    count = 0
    for place, folders, names in os.walk(folder):
        count += len(folders) + len(names)
        if count > MOST_FILES:
            raise InputError(
                f"{printable(str(folder))} holds more than the limit of {MOST_FILES:,} files and "
                f"folders. {_FEWER}"
            )
        shown = (name for name in folders if not name.startswith((".", "__MACOSX")))
        folders[:] = sorted(shown, key=_counting)
        names = sorted((name for name in names if not name.startswith(".")), key=_counting)
        metadata = one_for_each_product(filter(is_metadata, names))
        yield from (str(Path(place, name)) for name in sorted(metadata))
        if any(map(SENTINEL_METADATA.fullmatch, metadata)):
            folders.clear()
            continue
        # A Landsat product's bands lie beside its metadata, perhaps among other scenes.
        products = {m[1] or "" for m in map(LANDSAT_METADATA.fullmatch, metadata) if m}
        lengths = set(map(len, products))
        headers = {name.lower()[:-4] for name in names if name.lower().endswith(".hdr")}
        for name in names:
            stem, ending = Path(name.lower()).stem, Path(name.lower()).suffix
            is_envi = ending in _ENVI_ENDINGS and not headers.isdisjoint((stem, name.lower()))
            is_band = any(name[:length] in products for length in lengths)
            if (is_envi or ending in (*_RASTER_ENDINGS, *ARCHIVE_ENDINGS)) and not is_band:
                yield str(Path(place, name))
