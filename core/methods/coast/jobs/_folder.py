"""Finding the scenes in a folder, and their cloud masks."""

from __future__ import annotations

import os
import posixpath
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from ....base.errors import InputError
from ....base.file_names import is_utf8, printable
from ....io.raster.product_names import ARCHIVE_ENDINGS, LANDSAT_METADATA, SENTINEL_METADATA
from ...products.band_names import MASKS, part_in
from ...products.scene_grouping import FileGroup, Scene, is_metadata, owners_of, without_repeats
from ...products.scene_search import files_round, find_scenes, one_for_each_product

_RASTER_ENDINGS = (".tif", ".tiff", ".vrt", ".jp2", ".img", ".nc", ".kea", ".png", ".jpg", ".jpeg")
_ENVI_ENDINGS = ("", ".dat", ".bsq", ".bil", ".bip", ".raw", ".bin")
# In one folder with those below it. Half a century of every satellite has some thousands of scenes.
MOST_SCENES, MOST_FILES = 20_000, 200_000
_FEWER = "Choose a folder that holds only the scenes of one coast."
_MASK = re.compile(
    r"(.+?)[-_. ](?:qa_?pixel|qa60|scl|udm2|cldprb|clouds?|(?:cloud_?|f)?mask)", re.I
)


def scenes_in(folder: str, takes_stacks: bool) -> list[Scene]:
    """Return the rasters and the products in a folder and those below it, in order of name.

    Unless it `takes_stacks`, those of HLS and Planet are rasters like any other.
    """
    listed = dict(_walk(Path(folder).absolute()))
    owners = _owners((f"{p}/{n}" for p, names in listed.items() for n in names), takes_stacks)
    scenes = (own for place, names in listed.items() for own in _scenes(place, names, owners))
    found = without_repeats(list(dict.fromkeys(scenes)))
    if len(found) > MOST_SCENES:
        raise InputError(
            f"{printable(folder)} holds more than the limit of {MOST_SCENES:,} scenes. {_FEWER}"
        )
    if not found:
        raise InputError(
            f"{printable(folder)} holds no raster, and no satellite product. Choose another."
        )
    return found


def owners_round(paths: Sequence[str], takes_stacks: bool) -> dict[str, Scene]:
    """Return the scene of each of some files that is a band or a mask of one."""
    full = {path: Path(path).absolute().as_posix() for path in paths if Path(path).is_file()}
    parts = {path: own for path, own in full.items() if is_utf8(own) and part_in(Path(own).stem)}
    one_in_each = {posixpath.dirname(own): own for own in parts.values()}.values()
    files = dict.fromkeys(file for own in one_in_each for file in files_round(own))
    owners = _owners(files, takes_stacks)
    return {path: owners[own] for path, own in parts.items() if own in owners}


def unpacked(scene: Scene) -> list[Scene]:
    """Return the scenes in a zip of band files or in a Planet order; anything else as it is."""
    if isinstance(scene, FileGroup) or not scene.lower().endswith(".zip"):
        return [scene]
    try:
        found = find_scenes(scene)
    except InputError:
        return [scene]  # Its import says what is wrong with it.
    return found if any(isinstance(own, FileGroup) for own in found) else [scene]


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
    masks = {path: scenes[owner] for path, owner in owners.items() if owner in scenes}
    # Planet's end in other words than their scene, and are no scenes even without it.
    parts = {path: part for path in paths if (part := part_in(Path(path).stem))}
    items = {
        (Path(p).parent, part.origin): p for p, part in parts.items() if part.kind not in MASKS
    }
    for path, part in parts.items():
        if part.kind in ("udm", "udm2") and path not in masks:
            masks[path] = (
                items.get((Path(path).parent, part.origin), "") if part.kind == "udm2" else ""
            )
    return masks


def _owners(paths: Iterable[str], takes_stacks: bool) -> dict[str, Scene]:
    owners = owners_of(paths).items()
    return {p: s for p, s in owners if takes_stacks or isinstance(s, str) or not s.is_stack}


def _counting(name: str) -> str:
    """Return what sorts s9 before s10, as a file manager does."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.lower())


def _walk(folder: Path) -> Iterator[tuple[str, list[str]]]:
    """Yield each folder and its files, but not those inside a Sentinel-2 product."""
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
        if any(map(SENTINEL_METADATA.fullmatch, names)):
            if "GRANULE" in map(str.upper, folders):
                names = list(filter(is_metadata, names))
            folders[:] = filter(re.compile(r"R[126]0m").fullmatch, folders)
        yield Path(place).as_posix().rstrip("/"), names


def _scenes(place: str, names: Sequence[str], owners: Mapping[str, Scene]) -> Iterator[Scene]:
    """Yield the scenes of one folder's files, some of them more than once."""
    free = [name for name in names if not isinstance(owners.get(f"{place}/{name}"), FileGroup)]
    metadata = one_for_each_product(filter(is_metadata, free))
    yield from (f"{place}/{name}" for name in sorted(metadata))
    if any(map(SENTINEL_METADATA.fullmatch, metadata)):
        return
    # A Landsat product's bands lie beside its metadata, perhaps among other scenes.
    products = {m[1] or "" for m in map(LANDSAT_METADATA.fullmatch, metadata) if m}
    lengths = set(map(len, products))
    headers = {name.lower()[:-4] for name in names if name.lower().endswith(".hdr")}
    for name in names:
        stem, ending = Path(name.lower()).stem, Path(name.lower()).suffix
        is_envi = ending in _ENVI_ENDINGS and not headers.isdisjoint((stem, name.lower()))
        is_band = any(name[:length] in products for length in lengths)
        if is_band or not (is_envi or ending in (*_RASTER_ENDINGS, *ARCHIVE_ENDINGS)):
            continue
        scene = owners.get(f"{place}/{name}")
        if scene is None:
            yield f"{place}/{name}"
        elif isinstance(scene, FileGroup):
            yield scene
