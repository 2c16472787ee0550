"""Grouping files into scenes by their names, where no agency's metadata lists them."""

from __future__ import annotations

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, Union

from ...base.errors import InputError
from ...base.file_names import is_utf8, printable
from ...io.bands.sensors import sensor_in
from ...io.dates.names import date_in_name
from ...io.raster.product_names import LANDSAT_METADATA, SENTINEL_METADATA
from .band_names import EXTRA, MASKS, STACK, ScenePart, origin_of, part_in
from .headers import kinds_in_stack, read_header

_BAND_ENDINGS = (".tif", ".tiff", ".jp2", ".img", ".vrt")
_PICTURE_ENDINGS = (".jpg", ".jpeg", ".png")
_SIDECAR_ENDINGS = (".json", ".xml", ".txt")
# Sentinel-2 keeps a folder for each pixel size.
PIXEL_SIZE_FOLDER = re.compile(r"/R[126]0m$", re.IGNORECASE)
# A band's file may have a mask as its second band.
_MOST_BANDS_IN_A_FILE = 2


class FileGroup(NamedTuple):
    """A scene that is a file for each band, or a stack that is named as HLS's or Planet's.

    Attributes
    ----------
    name, folder
        The scene's name, and the folder of its files.
    files
        The kind of each file, as a :class:`~.band_names.ScenePart` has it, and its path.
    sidecars
        The files that may be its metadata.
    """

    name: str
    folder: str
    files: tuple[tuple[str, str], ...]
    sidecars: tuple[str, ...]

    @property
    def paths(self) -> list[str]:
        """All its files, with a band first."""
        return [*(path for _, path in self.files), *self.sidecars]

    @property
    def is_stack(self) -> bool:
        """Whether its bands are in one file."""
        return self.files[0][0] == STACK


# A product is given by the path of its metadata.
Scene = Union[str, FileGroup]
_Files = Mapping[str, ScenePart]


def owners_of(paths: Iterable[str]) -> dict[str, Scene]:
    """Return the scene of each file that is part of one. Paths have forward slashes."""
    folders = defaultdict(list)
    for path in paths:
        folders[PIXEL_SIZE_FOLDER.sub("", posixpath.dirname(path))].append(path)
    owners: dict[str, Scene] = {}
    for folder, own in folders.items():
        owners |= _owners_in(folder, own)
    return owners


def without_repeats(scenes: Sequence[Scene]) -> list[Scene]:
    """Keep one form of each scene in a folder: the product, or else a copy of its band files.

    A copy is a conversion or a clip, which the user has made in order to use it.
    """
    products = {
        (posixpath.dirname(scene), origin_of(_stem(scene)))
        for scene in scenes
        if isinstance(scene, str) and is_metadata(posixpath.basename(scene))
    }
    groups = [scene for scene in scenes if isinstance(scene, FileGroup) and not scene.is_stack]
    copied = {
        (scene.folder, scene.name[gap.end() :])
        for scene in groups
        for gap in re.finditer("_", scene.name)
        if origin_of(scene.name[gap.end() :]) == origin_of(scene.name)
    }
    repeats = {
        scene
        for scene in groups
        if (scene.folder, scene.name) in copied or (scene.folder, origin_of(scene.name)) in products
    }
    return [scene for scene in scenes if scene not in repeats]


def _stem(path: str) -> str:
    return printable(posixpath.splitext(posixpath.basename(path))[0])


def _owners_in(folder: str, paths: Sequence[str]) -> dict[str, Scene]:
    """Return the scene of each file in one folder that is part of one."""
    if any(path.upper().endswith("/GRANULE") for path in paths):
        return {}  # The metadata here is that of a whole Sentinel-2 product.
    rasters = [path for path in paths if path.lower().endswith(_BAND_ENDINGS + _PICTURE_ENDINGS)]
    parts = {path: part for path in rasters if (part := part_in(_stem(path)))}
    sidecars = defaultdict(list)
    for path in paths:
        if path.lower().endswith(_SIDECAR_ENDINGS) and not path.lower().endswith(".aux.xml"):
            sidecars[origin_of(_stem(path))].append(path)
    groups = list(_groups(parts))
    origins = {next(iter(group.values())).origin for group in groups}
    # Metadata that names no scene is that of the only one.
    shared = [
        path
        for origin, own in sidecars.items()
        if len(origins) == 1
        and origin not in origins
        and not (date_in_name(origin) and date_in_name(min(origins)))
        for path in own
    ]
    owners: dict[str, Scene] = {}
    by_origin: dict[str, Scene] = {}
    for group in groups:
        first = next(iter(group.values()))
        beside = [*sidecars.get(first.origin, ()), *shared]
        scene = _product(first, beside) or _file_group(folder, group, beside)
        if scene:
            owners |= dict.fromkeys(group, scene)
            if isinstance(scene, str) or first.origin not in by_origin:
                by_origin[first.origin] = scene
                owners |= dict.fromkeys(beside, scene)
    for path in rasters:
        if path not in owners and (scene := _accompanied(path, parts.get(path), by_origin)):
            owners[path] = scene
    return owners


def _groups(parts: _Files) -> Iterator[dict[str, ScenePart]]:
    """Yield the files that may be a scene: its finest bands first, and its masks last."""
    bands: dict[str, dict[str, ScenePart]] = defaultdict(dict)
    masks: dict[str, dict[str, ScenePart]] = defaultdict(dict)
    for path, part in sorted(parts.items(), key=lambda item: (item[1].metres, item[0])):
        if not path.lower().endswith(_BAND_ENDINGS):
            continue
        if part.kind in MASKS:
            masks[part.origin][path] = part
        elif part.kind != EXTRA:
            bands[path if part.kind == STACK else part.scene.lower()][path] = part
    for group in bands.values():
        first = next(iter(group.values()))
        if first.kind == STACK or len({part.kind for part in group.values()}) > 1:
            # A copy may use the mask of its original, if it has none of its own.
            found = masks[first.origin].items()
            own = {path: part for path, part in found if part.scene.lower() == first.scene.lower()}
            yield group | (own or (dict(found) if date_in_name(first.origin) else {}))


def _product(first: ScenePart, sidecars: Sequence[str]) -> str | None:
    """Return the metadata that lists some band files, if they are Landsat's own."""
    listing = [
        path
        for path in sidecars
        if LANDSAT_METADATA.fullmatch(posixpath.basename(path))
        and origin_of(_stem(path)) == first.scene.lower() != ""
    ]
    return max(listing, key=lambda path: path.lower().endswith(".txt"), default=None)


def _file_group(folder: str, group: _Files, sidecars: Sequence[str]) -> FileGroup | None:
    """Return a scene, unless its first file shows that the names only look like a scene's."""
    path, first = next(iter(group.items()))
    try:
        header = read_header(path) if is_utf8(path) else None
    except InputError:
        header = None  # The import says what is wrong with it.
    if header and first.kind == STACK and not (header.is_north_up and kinds_in_stack(header)):
        return None
    if header and first.kind != STACK and len(header.bands) > _MOST_BANDS_IN_A_FILE:
        return None
    name = first.scene
    if not re.search(r"\d{4}", name):
        place = re.sub(r"(?i)\.zip}?$", "", printable(posixpath.basename(folder)))
        name = f"{place} {name}".strip()
    files: dict[str, str] = {}
    for path, part in group.items():
        files.setdefault(part.kind, path)
    return FileGroup(name, folder, tuple(files.items()), tuple(sidecars))


def _accompanied(path: str, part: ScenePart | None, by_origin: Mapping[str, Scene]) -> Scene | None:
    """Return the scene that a preview, an index or a band of angles came with."""
    if part and (part.kind == EXTRA or part.kind in MASKS) and part.origin in by_origin:
        return by_origin[part.origin]
    name = origin_of(_stem(path))
    starts = (name[: gap.start()] for gap in re.finditer(r"[-_. ]", name))
    # A day alone is not enough, as another camera's image of that day may start with it too.
    known = (s for s in starts if s in by_origin and date_in_name(s) and sensor_in(s))
    return next((by_origin[start] for start in known), None)


def is_metadata(name: str) -> bool:
    """Say whether a file's name is that of a product's metadata."""
    is_resource_fork = name.startswith("._")
    return not is_resource_fork and bool(
        SENTINEL_METADATA.fullmatch(name) or LANDSAT_METADATA.fullmatch(name)
    )
