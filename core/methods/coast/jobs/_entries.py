"""A scene of a series: what it is called, when it was taken, and opening it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from osgeo import gdal

from ....base.errors import InputError
from ....base.file_names import is_utf8, linked, printable
from ....base.gdal_errors import ensure, gdal_errors
from ....base.progress import Progress
from ....io.bands.sensors import sensor_in
from ....io.dates.iso import with_time_of
from ....io.raster.acquisition import acquisition_date, scene_name, scene_sensor
from ....io.raster.reader import Raster, RasterLike, as_raster
from ...products.jobs.stacking import Importing, write_scene
from ...products.placement import window_of
from ...products.scene_grouping import FileGroup
from ...products.scene_search import find_scene
from ._folder import is_product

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

    source: RasterLike | FileGroup
    label: str
    name: str = ""
    sensor: str | None = None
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
        if isinstance(self.source, FileGroup):
            # A file in a zip stands for the zip.
            paths = self.source.paths
            return [re.sub(r"(?i)^/vsizip/(.+?\.zip)/.*", r"\1", path) for path in paths]
        own = [self.source] if isinstance(self.source, str) else getattr(self.source, "files", [])
        return [*own, *filter(None, [self.mask])]

    def open(self, opening: Opening, stem: Path, progress: Progress) -> Raster:
        """Return the raster, and learn its name and date. Scratch files start with `stem`."""
        source, extent = self.source, opening.extent
        if isinstance(source, str) and not is_utf8(source):
            self._link = linked(source, stem.parent)
            source = str(self._link)
        if isinstance(source, FileGroup) or (isinstance(source, str) and is_product(source)):
            imported = stem.with_suffix(".vrt")
            if not imported.exists():
                is_loose = isinstance(source, FileGroup)
                is_masked = opening.mask_clouds or (is_loose and opening.use_masks)
                found = (
                    _linked(source, stem) if isinstance(source, FileGroup) else find_scene(source)
                )
                options = Importing(is_masked, extent, opening.extent_crs, skip_missing=True)
                write_scene(found, imported, options, progress)
            source, extent = str(imported), None
        raster = (
            Raster(source, zeros=opening.zeros) if isinstance(source, str) else as_raster(source)
        )
        self.name = scene_name(raster) or self.label
        folders = map(sensor_in, self.label.split("/")[::-1])
        self.sensor = scene_sensor(raster) or next(filter(None, folders), None)
        own = with_time_of(acquisition_date(raster), self.named_date)
        self.date = with_time_of(self.given_date, own) or own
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


def _linked(scene: FileGroup, stem: Path) -> FileGroup:
    """Return a scene with links in place of the paths that GDAL cannot be given."""

    def usable(path: str) -> str:
        return path if is_utf8(path) else linked(path, stem.parent).as_posix()

    files = tuple((kind, usable(path)) for kind, path in scene.files)
    return scene._replace(files=files, sidecars=tuple(map(usable, scene.sidecars)))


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
