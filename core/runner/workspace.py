"""The resources of one run: threads, working memory, temporary files and outputs."""

from __future__ import annotations

import contextlib
import functools
import math
import os
import shutil
import weakref
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar, Union

import numpy as np

from ..base.errors import InputError
from ..base.notices import with_notices
from ..base.paths import PathLike, refuse_if_changed
from ..base.progress import Progress
from ..base.settings import current_settings
from ..base.window import Block, Source, Window, check_size, strips, tiles
from ..io.bands.band import Band
from ..io.georeference.grid import Grid
from ..io.memory.array_pixels import ArrayWriter
from ..io.memory.in_memory import Content, InMemory, Output, deliver
from ..io.memory.memory_layer import MemoryLayer
from ..io.raster.reader import Selection
from ..io.raster.vrt_reader import LayeredPixels
from ..io.raster.writer import RasterWriter
from ..io.vector.table_writer import TableWriter
from ..io.vector.writer import VectorWriter
from .dask_cluster import DaskCluster
from .folders import HeldFolder, scratch_folder, sweep_scratch
from .memory import TABLE_SHARE, TILE_SHARE, Forecast
from .pool import run_tasks
from .scratch import Plane, Stack
from .staging import Staging

Item = TypeVar("Item")
Result = TypeVar("Result")
AnyRasterWriter = Union[RasterWriter, ArrayWriter]

# Tile sides. The largest still fits the processor's cache, and ends soon on a cancel.
_TILE_SIDES = (1024, 512, 256, 128, 64)
# With a wider margin than this, smaller tiles repeat more work than the cache saves.
_NARROW_HALO = 32
# The share of the working memory for all scratch planes. Those that do not fit go to disk.
_PLANE_SHARE = 0.25
# The share for any one plane. A scene large enough to exceed it needs the room for its tables.
_ONE_PLANE_SHARE = 0.05
# The share for an imported scene's digital numbers. At the default, three bands of a Sentinel-2
# tile just fit: green, NIR and SWIR.
_HELD_SHARE = 0.3


class Workspace:
    """Threads, scratch space and outputs for one run, within the memory setting.

    Leaving the ``with`` block normally moves the outputs into place. Any other way out leaves
    the destinations as they were. Temporary files go in either case.

    Parameters
    ----------
    inputs
        Files that no output may replace. A cluster's workers must be able to see the first. The
        run fails if those of a raster change before it ends.
    is_local
        Whether to stay on this machine even if a cluster is set, as a live preview must.
    """

    def __init__(self, inputs: Iterable[str] = (), *, is_local: bool = False) -> None:
        self.settings = replace(current_settings(), dask="") if is_local else current_settings()
        self._held = 0.0
        self._memory = self.settings.memory_mb << 20
        self._inputs = list(inputs)
        self._staging = Staging(self._inputs)
        self._cluster: DaskCluster | None = None
        self._writers: list[RasterWriter] = []
        self._kept: dict[InMemory, Callable[[], Content]] = {}
        self._bytes_in_memory: weakref.WeakKeyDictionary[Plane, int] = weakref.WeakKeyDictionary()
        self._folder: HeldFolder | None = None
        self._file_count = 0
        self._scenes: list[LayeredPixels] = []
        self._said: set[str] = set()
        self.forecast = Forecast()

    def __enter__(self) -> Workspace:
        refuse_if_changed(self._inputs)
        sweep_scratch()
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        with self._staging:
            try:
                # An input that changed is also the true cause of a failure to read it.
                if error_type is None or issubclass(error_type, InputError):
                    refuse_if_changed(self._inputs)
                if error_type is None:
                    self._deliver()
            finally:
                self._release()

    def _deliver(self) -> None:
        for writer in self._writers:
            writer.close()
        contents = {result: read() for result, read in self._kept.items()}
        self._staging.commit()
        for result, content in contents.items():
            deliver(result, content)

    def _release(self) -> None:
        for writer in self._writers:
            # Any that is open is being thrown away, and the first error is the one to report.
            with contextlib.suppress(InputError):
                writer.close()
        for scene in self._scenes:
            scene.forget()
        if self._cluster is not None:
            self._cluster.close()
        if self._folder is not None:
            self._folder.remove()

    def output(self, destination: Output) -> Path:
        """Return where to write a text that is to reach `destination` when the run succeeds."""
        if not isinstance(destination, InMemory):
            return self._staging.stage(_as_path(destination))
        path = self.temporary_file()
        self._keep(destination, lambda: path.read_text("utf-8"))
        return path

    def raster_output(self, destination: Output, grid: Grid, *bands: Band) -> AnyRasterWriter:
        """Start a GeoTIFF or an array that is to reach `destination` when the run succeeds."""
        check_size(grid.shape)
        if isinstance(destination, InMemory):
            array = ArrayWriter(grid, bands)
            self._keep(destination, lambda: array.pixels)
            return array
        if Path(_as_path(destination)).suffix.lower() not in (".tif", ".tiff"):
            raise InputError(f"Rasters are written as GeoTIFF. Give {destination} the ending .tif.")
        writer = RasterWriter(self._staging.stage(destination), grid, bands, self.settings.threads)
        self._writers.append(writer)
        return writer

    def vector_output(self, destination: Output, grid: Grid) -> VectorWriter | MemoryLayer:
        """Start a layer that is to reach `destination` when the run succeeds."""
        if not isinstance(destination, InMemory):
            return VectorWriter(self._staging.stage(_as_path(destination)), grid)
        return self._memory_layer(destination, grid)

    def table_output(self, destination: Output) -> TableWriter | MemoryLayer:
        """Start a table without geometry that is to reach `destination` when the run succeeds."""
        if not isinstance(destination, InMemory):
            return TableWriter(self._staging.stage(_as_path(destination)))
        return self._memory_layer(destination, Grid((0, 0)))

    def temporary_file(self, suffix: str = "") -> Path:
        """Return a fresh path that is removed with the workspace."""
        self._file_count += 1
        return self._scratch_folder() / f"{self._file_count}{suffix}"

    def plane(self, shape: Sequence[int], dtype: np.dtype | type) -> Plane:
        """Return a raster-sized array of zeros: in memory while there is room, else on disk."""
        check_size(shape[-2:])
        size = math.prod(shape) * np.dtype(dtype).itemsize
        has_room = sum(self._bytes_in_memory.values()) + size <= _PLANE_SHARE * self._memory
        if has_room and size <= _ONE_PLANE_SHARE * self._memory and not self.settings.dask:
            plane = Plane(tuple(shape), dtype)
            self._bytes_in_memory[plane] = size
            return plane
        path = self.temporary_file()
        plane = Plane(tuple(shape), dtype, path)
        weakref.finalize(plane, path.unlink, missing_ok=True)
        return plane

    def stack(self, count: int, shape: tuple[int, int], dtype: np.dtype | type) -> Stack:
        """Return scratch planes for `count` bands and their validity."""
        valid = self.plane(shape, bool)
        return Stack(self.plane((count, *shape), dtype), valid)

    def load(self, source: Source, progress: Progress) -> Source:
        """Copy a source into scratch planes, so that several passes decode it only once.

        It is returned as it is on a Dask cluster, or if the disk has too little room.
        """
        pixel_bytes = source.count * source.dtype.itemsize + 1
        size = math.prod(source.shape) * pixel_bytes
        is_large = size > _ONE_PLANE_SHARE * self._memory
        if self.settings.dask or (is_large and size > self._free_scratch() / 4):
            return source
        stack = self.stack(source.count, source.shape, source.dtype)
        for window, block in self.map_tiles(source.read, source.shape, progress, 5 * pixel_bytes):
            stack.write(window, block)
        if isinstance(source, Selection) and source.raster.layered:
            source.raster.layered.forget()
        return stack

    def hold(self, selection: Selection, progress: Progress) -> Source:
        """Do as :meth:`load`, but cache an imported scene's digital numbers if they fit."""
        scene, room = selection.raster.layered, _HELD_SHARE * self._memory
        places = scene.hold(selection.bands, room) if scene and not self.settings.dask else []
        if not (scene and places):
            return self.load(selection, progress)
        self._scenes.append(scene)
        self._held += sum(place.size for place in places)
        deque(self.run(scene.block, places, 4 * max(place.size for place in places), progress), 0)
        return selection

    def map_tiles(
        self,
        task: Callable[[Window], Result],
        shape: tuple[int, int],
        progress: Progress,
        pixel_bytes: int,
        halo: int = 0,
        side: int = 0,
        is_wanted: Callable[[Window], bool] | None = None,
        is_light: bool = False,
        as_rows: bool = False,
    ) -> Iterator[tuple[Window, Result]]:
        """Run a task on each tile of a raster, and yield the tiles with their results in order.

        Parameters
        ----------
        task
            Reads what it needs for one window and changes nothing.
        pixel_bytes, halo
            The task's peak memory for each pixel, and the margin that it reads round a tile.
        side
            A fixed tile side, for a task whose result can depend on it.
        is_wanted
            Says which tiles need the task. By default all do.
        is_light
            Whether memory bandwidth limits the task, so that it gains from smaller tiles.
        as_rows
            Whether to take whole rows of about a tile's area. They read faster from a `Stack`.
        """
        budget = TILE_SHARE * self._memory
        side = self.settings.tile_side or side

        def cost(side: int) -> int:
            return pixel_bytes * math.prod(min(side, length) + 2 * halo for length in shape)

        if not side:
            sides = _TILE_SIDES[is_light and halo <= _NARROW_HALO :]
            fitting = (s for s in sides if cost(s) * self.settings.threads <= budget)
            side = next(fitting, _TILE_SIDES[-1])
        parts = strips(shape, side**2 // shape[1]) if as_rows else tiles(shape, side)
        windows = list(filter(is_wanted, parts)) if is_wanted else parts
        for index, result in enumerate(self.run(task, windows, cost(side), progress)):
            yield windows[index], result

    def compute(
        self,
        task: Callable[[Window], np.ndarray],
        shape: tuple[int, int],
        dtype: np.dtype | type,
        progress: Progress,
        pixel_bytes: int,
        halo: int = 0,
        side: int = 0,
    ) -> Plane:
        """Run a task as :meth:`map_tiles` does, and keep its tiles in a plane."""
        plane = self.plane(shape, dtype)
        for window, tile in self.map_tiles(task, shape, progress, pixel_bytes, halo, side):
            plane.write(window, tile)
        return plane

    def fill(
        self,
        writer: AnyRasterWriter | None,
        read: Callable[[Window], np.ndarray | Block],
        progress: Progress,
        pixel_bytes: int = 32,
    ) -> None:
        """Write a whole raster from a reader, unless the output is skipped."""
        if writer is not None:
            for window, tile in self.map_tiles(read, writer.shape, progress, pixel_bytes):
                writer.write(window, *(tile if isinstance(tile, Block) else (tile,)))

    def run(
        self, task: Callable[[Item], Result], items: Sequence[Item], size: float, progress: Progress
    ) -> Iterator[Result]:
        """Yield ``task(item)`` in order, from as many tasks of `size` bytes as fit at once."""
        self.require_memory(size / TILE_SHARE, "One tile with its margin")
        results = self._run(functools.partial(with_notices, task), items, size, progress)
        return self._handed_out(results, len(items), progress)

    def connect(self, progress: Progress) -> DaskCluster | None:
        """Return the Dask cluster if one is set, or refuse if it cannot do the work."""
        if self.settings.dask and self._cluster is None:
            shared = [*filter(os.path.exists, self._inputs[:1]), str(self._scratch_folder())]
            self._cluster = DaskCluster(self.settings.dask, shared, progress)
        return self._cluster

    def _handed_out(
        self, results: Iterator[tuple[Result, set[str]]], count: int, progress: Progress
    ) -> Iterator[Result]:
        self.forecast.start_pass()
        try:
            for done, (result, notices) in enumerate(results, start=1):
                progress.warn_of(sorted(notices - self._said))
                self._said |= notices
                self.forecast.tasks_left = count - done
                yield result
        finally:
            self.forecast.tasks_left = 0

    def _run(
        self, task: Callable[[Item], Result], items: Sequence[Item], size: float, progress: Progress
    ) -> Iterator[Result]:
        if cluster := self.connect(progress):
            return cluster.run(task, items, progress)
        room = min(TILE_SHARE * self._memory, 0.9 * self._memory - self._held)
        threads = min(self.settings.threads, max(1, int(room // size)))
        return run_tasks(task, items, threads, progress)

    @contextlib.contextmanager
    def holding(self, size: float, subject: str) -> Iterator[None]:
        """Set `size` bytes aside for tables, running fewer tasks at once meanwhile; or refuse."""
        self.require_tables(size, subject)
        self._held += size
        try:
            yield
        finally:
            self._held -= size

    def require_tables(self, size: float, subject: str, at_most: float = 0) -> None:
        """Refuse `size` bytes of tables if they exceed their share of the working memory."""
        self.require_memory(size / TABLE_SHARE, subject, at_most / TABLE_SHARE)

    def tallied(
        self,
        results: Iterable[Result],
        rows_of: Callable[[Result], int],
        row_bytes: float,
        subject: str,
        are_pieces: bool = False,
        later_factor: float = 1,
    ) -> Iterator[Result]:
        """Pass on the results of tiles that each add rows to a table, as long as the table fits.

        Once it does not, the remaining rows are only counted, so that the refusal names the true
        size.

        Parameters
        ----------
        rows_of, row_bytes
            The rows that a result adds, and the memory for each.
        subject
            What needs the memory, as the start of a sentence.
        are_pieces
            Whether the rows are the basins or pieces that later steps work on.
        later_factor
            How many times as many rows a later pass of the same kind may have.
        """
        rows = 0
        for result in results:
            rows += rows_of(result)
            if self.fits_in_tables(rows * row_bytes):
                yield result
        if are_pieces:
            self.forecast.most_pieces = rows
        self.require_tables(rows * row_bytes, subject, later_factor * rows * row_bytes)

    def fits_in_tables(self, size: float) -> bool:
        """Say whether :meth:`require_tables` allows `size` bytes."""
        return size / TABLE_SHARE <= self._memory

    def fits_in_tile(self, size: float) -> bool:
        """Say whether one task may use `size` bytes."""
        return size <= TILE_SHARE * self._memory

    def require_memory(self, size: float, subject: str, at_most: float = 0) -> None:
        """Refuse now, rather than be killed later, if `size` bytes exceed the working memory.

        Parameters
        ----------
        at_most
            What the step may come to, if `size` is only an estimate or its start. Amid a pass, the
            default allows for the tiles that are left.
        """
        at_most = at_most or self.forecast.by_end_of_pass(size)
        if size > self._memory:
            raise self.forecast.refusal(subject, size, at_most, self.settings.memory_mb)

    def _memory_layer(self, result: InMemory, grid: Grid) -> MemoryLayer:
        layer = MemoryLayer(grid)
        self._keep(result, lambda: layer)
        return layer

    def _keep(self, result: InMemory, read: Callable[[], Content]) -> None:
        if result in self._kept:
            raise InputError("One InMemory is given for two outputs. Give each its own.")
        self._kept[result] = read

    def _free_scratch(self) -> int:
        return shutil.disk_usage(self._scratch_folder()).free

    def _scratch_folder(self) -> Path:
        self._folder = self._folder or scratch_folder()
        return self._folder.path


def _as_path(destination: PathLike) -> PathLike:
    if not isinstance(destination, (str, os.PathLike)):
        raise InputError(
            f"An output cannot be written to a {type(destination).__name__}. Give a path or, "
            "to get an array, an InMemory()."
        )
    return destination
