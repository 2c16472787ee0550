"""A fast reader of the VRTs that :mod:`.vrt_writer` writes. Its values are the same as GDAL's.

GDAL would decode a JPEG 2000 tile once for each window and thread that touches it, and work out
the cloud mask again for each band.
"""

from __future__ import annotations

import math
import threading
from collections import OrderedDict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...base.errors import InputError
from ...base.settings import current_settings
from ...base.window import Block, Window
from ...base.xml_tree import Node, parse_xml
from ..bands.band import ZEROS_ARE_DATA, Band
from .dataset import FilePixels

# Of the working memory. It holds a row of a Sentinel-2 tile's blocks in all bands; with less,
# some are decoded twice.
_CACHE_SHARE = 1 / 8
# Small blocks are read together, up to about this side.
_LEAST_BLOCK_SIDE = 512
# Rows that are looked up at a time, so that numpy's copy of them stays in the cache.
_STRIP_ROWS = 32
_NAN = np.float32(np.nan)
_SOURCE_TAGS = {"SourceFilename", "SourceBand", "SrcRect", "DstRect", "NODATA", "LUT"}
_BAND_TAGS = {"Description", "ColorInterp", "Metadata", "NoDataValue", "Histograms"}


class _Layer(NamedTuple):
    """A band of a file, each pixel of which covers `factor` by `factor` of the scene's."""

    path: str
    band: int
    place: Window
    factor: int
    table: str


class BlockPlace(NamedTuple):
    """A block of one band of a file, and its size in bytes."""

    path: str
    band: int
    window: Window
    size: int


class _Slot:
    """A block, and the lock that lets one thread decode it while others wait."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.numbers: np.ndarray | None = None


class LayeredPixels:
    """The pixels of an imported scene, from a cache of decoded blocks that all threads share.

    Each band has layers, which are the VRT's sources: its digital numbers, and then any masks.
    """

    def __init__(self, scene: FilePixels, layers: Sequence[Sequence[_Layer]]) -> None:
        self.path, self.files, self.grid, self.bands = (
            scene.path,
            scene.files,
            scene.grid,
            scene.bands,
        )
        self.metadata = scene.metadata
        self.block_shape, self._layers = [_LEAST_BLOCK_SIDE] * 2, layers
        self.forget()

    def __getstate__(self) -> dict[str, Any]:
        unshared = ("_lock", "_blocks", "_files", "_tables")
        return {name: value for name, value in vars(self).items() if name not in unshared}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.forget()

    @property
    def is_slow(self) -> bool:
        """Whether sampling it takes long: it is JPEG 2000 of more than one block."""
        is_jp2 = self._layers[0][0].path.lower().endswith(".jp2")
        return is_jp2 and math.prod(self.grid.shape) > _LEAST_BLOCK_SIDE**2

    def forget(self) -> None:
        """Empty the cache of decoded blocks."""
        self._lock, self._size, self._held = threading.Lock(), 0, 0
        self._blocks: OrderedDict[BlockPlace, _Slot] = OrderedDict()
        self._files: dict[str, FilePixels] = {}
        self._tables: dict[str, np.ndarray] = {}

    def hold(self, bands: Sequence[Band], most_bytes: float) -> list[BlockPlace]:
        """Enlarge the cache for all blocks of some bands and list them, unless they do not fit."""
        layers = dict.fromkeys(layer for band in bands for layer in self._layers[band.number - 1])
        whole = Window(0, 0, *self.grid.shape)
        places = [p for layer in layers for p in self._places(layer, _under(layer, whole)[0])]
        size = sum(place.size for place in places)
        self._held = size if size <= most_bytes else 0
        return places if self._held else []

    def read(self, bands: Sequence[Band], window: Window) -> tuple[list[np.ndarray], np.ndarray]:
        """Return the values of a window inside the raster, with NaN where they are hidden."""
        stored = []
        for band in bands:
            values, valid = self.read_block([band], window)
            stored.append(values[0] if valid.all() else np.where(valid, values[0], _NAN))
        return stored, np.ones(window.shape, bool)

    def read_block(self, bands: Sequence[Band], window: Window) -> Block:
        """Return the values of any window, valid where they are so in every band."""
        layers = [self._layers[band.number - 1] for band in bands]
        values = np.empty((len(bands), *window.shape), np.float32)
        valid, inner = np.zeros(window.shape, bool), window.clipped(self.grid.shape)
        valid[inner.within(window)] = True
        for mask in dict.fromkeys(mask for _, *masks in layers for mask in masks):
            numbers, part = self._numbers(mask, window)
            if numbers.any():
                valid &= _enlarged(numbers == 0, mask.factor)[part]
        for own, (layer, *_) in zip(values, layers):
            numbers, part = self._numbers(layer, window)
            table = self._table(layer.table)
            if layer.factor == 1:
                _look_up(table, numbers, own)
            else:
                own[:] = _enlarged(table.take(numbers), layer.factor)[part]
            # As a rule only the ends of the table are NaN, so most windows need no search.
            if np.isnan(table[numbers.min() : int(numbers.max()) + 1]).any():
                valid &= ~np.isnan(own)
        if not valid.all():
            np.copyto(values, np.float32(0), where=~valid)
        return Block(values, valid)

    def _numbers(self, layer: _Layer, window: Window) -> tuple[np.ndarray, tuple[slice, slice]]:
        """Return the file's numbers under a window, and where it is once they are enlarged."""
        wanted, inner = _under(layer, window)
        numbers = np.zeros(wanted.shape, np.uint16)
        for place in self._places(layer, wanted):
            part = wanted.overlap(place.window)
            numbers[part.within(wanted)] = self.block(place)[part.within(place.window)]
        return numbers, inner

    def _places(self, layer: _Layer, wanted: Window) -> list[BlockPlace]:
        file = self._file(layer.path)
        rows, cols = (side * math.ceil(_LEAST_BLOCK_SIDE / side) for side in file.block_shape)
        row, col, height, width = wanted.clipped(file.grid.shape)
        dtype, (whole_rows, whole_cols) = file.bands[layer.band - 1].stored_dtype, file.grid.shape
        fits = layer.place.shape == (layer.factor * whole_rows, layer.factor * whole_cols)
        if not fits or dtype not in (np.uint8, np.uint16):
            raise InputError(
                f"{layer.path} is not what {self.path} expects. Import the product again."
            )
        blocks = (
            Window(top, left, rows, cols).clipped(file.grid.shape)
            for top in range(row - row % rows, row + height, rows)
            for left in range(col - col % cols, col + width, cols)
        )
        return [
            BlockPlace(layer.path, layer.band, block, dtype.itemsize * math.prod(block.shape))
            for block in blocks
            if height and width
        ]

    def block(self, place: BlockPlace) -> np.ndarray:
        """Return a block's numbers, which are decoded unless they are still kept."""
        budget = max(self._held, _CACHE_SHARE * current_settings().memory_mb * 2**20)
        with self._lock:
            if place not in self._blocks:
                self._blocks[place] = _Slot()
                self._size += place.size
            self._blocks.move_to_end(place)
            slot = self._blocks[place]
            while self._size > budget:
                self._size -= self._blocks.popitem(last=False)[0].size
        with slot.lock:
            if slot.numbers is None:
                file = self._file(place.path)
                slot.numbers = file.read([file.bands[place.band - 1]], place.window)[0][0]
            return slot.numbers

    def _file(self, path: str) -> FilePixels:
        if path not in self._files:
            try:
                self._files[path] = FilePixels(path)
            except InputError as error:
                raise InputError(
                    f"{error} {self.path} only points to its product and its cloud mask. If they "
                    "were moved, import the product again; a .tif needs neither."
                ) from error
        return self._files[path]

    def _table(self, text: str) -> np.ndarray:
        if text not in self._tables:
            knots = np.array([knot.split(":") for knot in text.split(",")], float)
            table = np.interp(np.arange(2**16), *knots.T)
            table[knots[:, 0].astype(int)], table[0] = knots[:, 1], np.nan
            self._tables[text] = table.astype(np.float32)
        return self._tables[text]


def fastest_reader(scene: FilePixels) -> FilePixels | LayeredPixels:
    """Return :class:`LayeredPixels` for a VRT that still is as we write it, or else `scene`."""
    is_ours = all(
        b.stored_dtype == np.float32 and ZEROS_ARE_DATA in b.metadata for b in scene.bands
    )
    if not (scene.is_plain_vrt and is_ours):
        return scene
    try:
        document = parse_xml(Path(scene.path).read_text("utf-8"), "", "")
        folder = Path(scene.path).parent
        layers = [_layers_of(band, folder) for band in document.find_all("VRTRasterBand")]
    except (InputError, OSError, ValueError, KeyError):
        return scene
    return LayeredPixels(scene, layers) if len(layers) == len(scene.bands) else scene


def _layers_of(band: Node, folder: Path) -> list[_Layer]:
    """Return a band's numbers and then its masks; raise a ValueError if it is made otherwise."""
    sources = [child for child in band.children if child.tag not in _BAND_TAGS]
    layers = [_layer_of(source, folder) for source in sources]
    values = [[knot.partition(":")[2] for knot in layer.table.split(",")] for layer in layers]
    are_masks = all(value == "nan" for table in values[1:] for value in table)
    if not (layers and are_masks) or band.text_of("NoDataValue") != "nan":
        raise ValueError(band.tag)
    if "subClass" in band.attributes:
        raise ValueError(band.tag)
    return layers


def _layer_of(source: Node, folder: Path) -> _Layer:
    parts = {child.tag: child for child in source.children}
    parts.pop("SourceProperties", None)  # GDAL drops some when it saves statistics.
    origin, place = (
        Window(*(int(parts[tag].attributes[key]) for key in ("yOff", "xOff", "ySize", "xSize")))
        for tag in ("SrcRect", "DstRect")
    )
    factor, name = place.rows // max(origin.rows, 1), parts["SourceFilename"]
    is_plain = (
        (source.tag, set(parts), parts["NODATA"].text) == ("ComplexSource", _SOURCE_TAGS, "0")
        and "resampling" not in source.attributes
        and origin[:2] == (0, 0)
        and place.shape == (factor * origin.rows, factor * origin.cols)
        and all(0 <= int(knot.partition(":")[0]) < 2**16 for knot in parts["LUT"].text.split(","))
    )
    if not is_plain:
        raise ValueError(source.tag)
    path = str(folder / name.text) if name.attributes.get("relativeToVRT") == "1" else name.text
    return _Layer(path, int(parts["SourceBand"].text), place, factor, parts["LUT"].text)


def _under(layer: _Layer, window: Window) -> tuple[Window, tuple[slice, slice]]:
    """Return the window of a layer's file that covers the scene's, and the slices that crop it."""
    (row, top), (col, left) = (divmod(a - b, layer.factor) for a, b in zip(window[:2], layer.place))
    rows, cols = (-(-n // layer.factor) for n in (top + window.rows, left + window.cols))
    return Window(row, col, rows, cols), Window(top, left, *window.shape).slices


def _look_up(table: np.ndarray, numbers: np.ndarray, values: np.ndarray) -> None:
    for top in range(0, len(numbers), _STRIP_ROWS):
        rows = slice(top, top + _STRIP_ROWS)
        table.take(numbers[rows], out=values[rows], mode="wrap")


def _enlarged(image: np.ndarray, factor: int) -> np.ndarray:
    if factor == 1:
        return image
    # Far quicker than repeating single values.
    wide = np.stack([image] * factor, axis=-1).reshape(len(image), -1)
    return wide.repeat(factor, axis=0)
