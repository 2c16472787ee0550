"""The scenes of a series: what each is called, when it was taken, and opening it."""

from __future__ import annotations

import datetime
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from osgeo import gdal

from ...addresses import file_name
from ...change.dates import iso_texts, read_dates
from ...errors import InputError
from ...file_names import is_utf8, linked, printable
from ...gdal_errors import ensure, gdal_errors
from ...paths import PathLike
from ...products.placement import window_of
from ...progress import Progress
from ...raster.acquisition import acquisition_date, date_in_name, scene_name
from ...raster.reader import Raster, RasterLike, as_raster
from ..products.import_scene import import_scene
from ._folder import files_in, is_product, masks_among

_DAY_AND_MONTH = re.compile(r"(?<![^\W_])\d\d([-._])\d\d\1\d{4}(?![^\W_])")
_YEAR = re.compile(r"(?<![^\W_])(?:19[4-9]\d|20\d\d)(?![^\W_])")
_NO_DATE = (
    "It has no date: neither its metadata nor its name says when it was taken. Put that in its "
    "name, as 2022-01-04-00-06-04 in UTC."
)


class Opening(NamedTuple):
    """How scenes are opened."""

    zeros: str
    mask_clouds: bool
    use_masks: bool
    extent: Sequence[float] | None
    extent_crs: str | None


@dataclass
class Entry:
    """One input, and what became of it. A path is kept as such, so that no file stays open.

    Attributes
    ----------
    label, name
        What the user calls it, and the ``source`` of its lines.
    given_date, named_date, date
        ISO text: the user's, what a loose reading of its name gives, and that which holds.
    reason
        Why it is left out, if it is.
    """

    source: RasterLike
    label: str
    name: str = ""
    mask: str | None = None
    given_date: str | None = None
    named_date: str | None = None
    date: str | None = None
    date_fault: str = _NO_DATE
    reason: str = ""
    notes: list[str] = field(default_factory=list)
    _link: Path | None = None

    def __post_init__(self) -> None:
        self.label = printable(self.label)

    @property
    def files(self) -> list[str]:
        """What no output may replace."""
        own = [self.source] if isinstance(self.source, str) else getattr(self.source, "files", [])
        return [*own, *filter(None, [self.mask])]

    def open(self, opening: Opening, stem: Path, progress: Progress) -> Raster:
        """Return the raster, and learn its name and date. Scratch files start with `stem`."""
        source, extent = self.source, opening.extent
        if isinstance(source, str) and not is_utf8(source):
            self._link = linked(source, stem.parent)
            source = str(self._link)
        if isinstance(source, str) and is_product(source):
            imported = stem.with_suffix(".vrt")
            if not imported.exists():
                import_scene(
                    source,
                    imported,
                    mask_clouds=opening.mask_clouds,
                    extent=extent,
                    extent_crs=opening.extent_crs,
                    skip_missing=True,
                    progress=progress,
                )
            source, extent = str(imported), None
        raster = (
            Raster(source, zeros=opening.zeros) if isinstance(source, str) else as_raster(source)
        )
        self.name = scene_name(raster) or self.label
        self.date = self.given_date or acquisition_date(raster)
        if self.date is None:
            if self.named_date is None:
                raise InputError(self.date_fault)
            self.date = self.named_date
            progress.warn(f"Its name is read as the date {self.date}.")
        if extent is None:
            return raster
        return _cropped(raster, extent, opening.extent_crs, stem.with_suffix(".part.vrt"))

    def open_mask(self, stem: Path) -> Raster:
        """Return the cloud mask that lies beside it."""
        path = self.mask or ""
        return Raster(path if is_utf8(path) else linked(path, stem.parent))

    def with_own_path(self, message: str) -> str:
        """Return a message that names its folder, rather than that of a link to it."""
        if self._link is not None:
            message = message.replace(str(self._link.parent), str(Path(str(self.source)).parent))
        return printable(message)


def entries_of(
    scenes: PathLike | Sequence[RasterLike],
    dates: Sequence[str | datetime.date] | None,
    order: str,
    progress: Progress,
) -> list[Entry]:
    """Return an entry for each scene of a folder or a list. A mask goes with its scene."""
    entries = []
    for number, scene in enumerate(
        [scenes] if isinstance(scenes, (str, os.PathLike, Raster)) else scenes, start=1
    ):
        if not isinstance(scene, (str, os.PathLike)):
            name = scene.name if isinstance(scene, Raster) and not scene.is_array else ""
            entries.append(Entry(scene, name or f"scene {number}"))
        elif Path(scene).is_dir() or (scene is scenes and not Path(scene).exists()):
            root = Path(scene).absolute()
            entries += (
                Entry(path, Path(path).relative_to(root).as_posix())
                for path in files_in(os.fspath(scene))
            )
        else:
            entries.append(Entry(os.fspath(scene), file_name(os.fspath(scene))))
    if not entries:
        raise InputError(
            "No scene is given. Choose some as 'Scenes' (INPUTS), or a 'Folder of scenes' (FOLDER)."
        )
    paths = [(entry.files or [""])[0] for entry in entries]
    masks = masks_among(paths)
    mask_of = {scene: mask for mask, scene in masks.items()}
    for entry, path in zip(entries, paths):
        entry.mask = mask_of.get(path)
    entries = [entry for entry, path in zip(entries, paths) if path not in masks]
    if dates is None:
        _date_by_names(entries, order)
    else:
        _date_as_given(entries, [dates] if isinstance(dates, str) else dates, order, progress)
    return entries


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
        progress.info(f"{entry.label} is dated {entry.given_date}.")


def _date_by_names(entries: Sequence[Entry], order: str) -> None:
    """Date the entries by what :func:`acquisition_date` does not: a folder, a day first, a year."""
    found = {}
    for index, entry in enumerate(entries):
        folders = Path(entry.label).parent.as_posix()
        if match := _DAY_AND_MONTH.search(entry.label):
            found[index] = match[0]
        elif date := date_in_name(folders) or date_in_name(folders.replace("/", "-")):
            entry.named_date = date
        elif len(years := _YEAR.findall(entry.label)) == 1 and int(years[0]) <= _this_year():
            entry.named_date = f"{years[0]}-07-01"
    try:
        read = read_dates(list(found.values()), order, "scenes' names")
    except InputError as error:
        for index in found:
            entries[index].date_fault = str(error)
        return
    for index, seconds in zip(found, read.seconds):
        if np.isfinite(seconds):
            entries[index].named_date = iso_texts(np.array([seconds]), False)[0]


def _this_year() -> int:
    return datetime.datetime.now(datetime.timezone.utc).year


def _cropped(raster: Raster, extent: Sequence[float], crs: str | None, path: Path) -> Raster:
    if raster.is_array:
        raise InputError("An extent cannot cut an array. Cut it yourself, or give no extent.")
    row, col, rows, cols = window_of(raster.grid, extent, crs)
    with gdal_errors(f"Cannot cut {raster.path}", "Run without an 'Extent'."):
        whole = gdal.OpenEx(raster.path, gdal.OF_RASTER, open_options=list(raster.open_options))
        ensure(gdal.Translate(str(path), whole, srcWin=[col, row, cols, rows]) is not None)
    return Raster(
        path,
        crs=raster.grid.crs,
        nodata_ranges={band.number: band.nodata_ranges for band in raster.bands},
        ignore_nodata=[band.number for band in raster.bands if band.nodata is None],
        zeros=raster.zeros,
    )
