"""From the folders, files and layers that the user gives, to an entry for each scene."""

from __future__ import annotations

import datetime
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ....base.addresses import file_name
from ....base.errors import InputError
from ....base.file_names import printable
from ....base.paths import PathLike
from ....base.progress import Progress
from ....io.dates.columns import read_dates
from ....io.dates.iso import fullest, iso_texts, with_time_of
from ....io.dates.names import date_in_name
from ....io.raster.reader import Raster, RasterLike
from ...products.scene_grouping import FileGroup, Scene
from ._entries import Entry
from ._folder import masks_among, owners_round, scenes_in, unpacked
from ._series_report import some_of

_DAY_AND_MONTH = re.compile(r"(?<![^\W_])\d\d([-._])\d\d\1\d{4}(?![^\W_])")
_YEAR = re.compile(r"(?<![^\W_])(?:19[4-9]\d|20\d\d)(?![^\W_])")


def entries_of(
    scenes: PathLike | Sequence[RasterLike],
    dates: Sequence[str | datetime.date] | None,
    order: str,
    has_roles: bool,
    progress: Progress,
) -> list[Entry]:
    """Return an entry for each scene of a folder or a list. A mask goes with its scene.

    Parameters
    ----------
    has_roles
        Whether the user gives band numbers, which count in a stack as it is stored.
    """
    if isinstance(scenes, (str, os.PathLike)) and not Path(scenes).exists():
        raise InputError(
            f"{printable(os.fspath(scenes))} is no folder. Choose the one that holds the scenes."
        )
    given = [scenes] if isinstance(scenes, (str, os.PathLike, Raster)) else list(scenes)
    entries = list(_entries(given, not has_roles))
    paths = [(entry.files or [""])[0] for entry in entries]
    masks = masks_among([p for e, p in zip(entries, paths) if not isinstance(e.source, FileGroup)])
    mask_of = {scene: mask for mask, scene in masks.items() if scene}
    for entry, path in zip(entries, paths):
        entry.mask = mask_of.get(path)
    entries = [entry for entry, path in zip(entries, paths) if path not in masks]
    if not entries:
        raise InputError(
            "No scene is given. Choose some as 'Scenes' (INPUTS), or a 'Folder of scenes' (FOLDER)."
        )
    if dates is None:
        _date_by_names(entries, order)
    else:
        _date_as_given(entries, [dates] if isinstance(dates, str) else dates, order, progress)
    return entries


def _entries(given: Sequence[RasterLike], takes_stacks: bool) -> Iterator[Entry]:
    """Yield the entries in their order. Any of a scene's band files stands for all of them."""
    paths = [_path_of(scene) for scene in given]
    owners, seen = owners_round(list(filter(None, paths)), takes_stacks), set()
    for number, (scene, path) in enumerate(zip(given, paths), start=1):
        if path in owners:
            if (owner := owners[path]) not in seen:
                seen.add(owner)
                yield Entry(owner, owner.name if isinstance(owner, FileGroup) else file_name(owner))
        elif not isinstance(scene, (str, os.PathLike)):
            name = scene.name if isinstance(scene, Raster) and not scene.is_array else ""
            yield Entry(scene, name or f"scene {number}")
        elif Path(path).is_dir():
            root = Path(path).absolute()
            for own in scenes_in(path, takes_stacks):
                yield from _named(own, _label(own, root))
        else:
            yield from _named(path, file_name(path))


def _path_of(scene: RasterLike) -> str:
    """Return a scene's path; none for an array, or a layer whose nodata an import would lose."""
    if isinstance(scene, Raster):
        is_edited = len(scene.bands) > 1 and any(band.nodata_ranges for band in scene.bands)
        return "" if scene.is_array or is_edited else scene.path
    return os.fspath(scene) if isinstance(scene, (str, os.PathLike)) else ""


def _label(scene: Scene, root: Path) -> str:
    if isinstance(scene, str):
        return Path(scene).relative_to(root).as_posix()
    folder = Path(scene.folder)
    place = folder.relative_to(root) if folder.is_relative_to(root) else Path()
    is_named_after_it = scene.name.startswith(printable(place.name))
    return ((place.parent if is_named_after_it else place) / scene.name).as_posix()


def _named(scene: Scene, label: str) -> Iterator[Entry]:
    for own in unpacked(scene):
        name = own.name if isinstance(own, FileGroup) else file_name(own)
        yield Entry(own, label if own == scene else f"{label}/{name}")


def _date_as_given(
    entries: Sequence[Entry], dates: Sequence[object], order: str, progress: Progress
) -> None:
    if len(dates) != len(entries):
        raise InputError(
            f"There are {len(entries)} scenes and {len(dates)} dates. Give one for each, in their "
            "order, or none to have them read from the scenes."
        )
    read = read_dates(dates, order, "scenes' dates")
    progress.warn_of(filter(None, [read.doubt]))
    for entry, date, seconds, has_time in zip(entries, dates, read.seconds, read.has_time):
        if np.isnan(seconds):
            raise InputError(f"The date '{date}' cannot be read. Write it as 2022-01-04T00:06:04Z.")
        entry.given_date = iso_texts(np.array([seconds]), has_time)[0]
    pairs = [f"{entry.label} is dated {entry.given_date}" for entry in entries]
    progress.info(f"The dates go with the scenes in their order: {some_of(pairs)}.")


def _date_by_names(entries: Sequence[Entry], order: str) -> None:
    """Date the entries by what :func:`acquisition_date` does not: a folder, a day first, a year."""
    found = {}
    for index, entry in enumerate(entries):
        folders = Path(entry.label).parent.as_posix()
        places = folders.split("/")[::-1]
        if match := _DAY_AND_MONTH.search(entry.label):
            found[index] = match
        elif date := fullest(map(date_in_name, [*places, folders.replace("/", "-")])):
            entry.named_date = date
        elif len(years := _YEAR.findall(entry.label)) == 1 and int(years[0]) <= _this_year():
            entry.named_date = f"{years[0]}-07-01"
    try:
        read = read_dates([match[0] for match in found.values()], order, "scenes' names")
    except InputError as error:
        for index in found:
            entries[index].date_fault = str(error)
        return
    for (index, match), seconds in zip(found.items(), read.seconds):
        if np.isfinite(seconds):
            (day,), rest = iso_texts(np.array([seconds]), False), match.string[match.end() :]
            entries[index].named_date = with_time_of(day, date_in_name(f"{day}{rest}"))


def _this_year() -> int:
    return datetime.datetime.now(datetime.timezone.utc).year
