"""The VRT of an imported scene: bands made of other files' numbers, through lookup tables.

A band starts as NaN. Each layer, a ``ComplexSource``, overwrites it except at the layer's own fill.
That needs no pixel function, so every version of GDAL reads it alike.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape
from typing import NamedTuple

import numpy as np
from osgeo import gdal

from ..bands.band import Band
from ..georeference.grid import Grid

_CAN_HIDE_OVERVIEWS = int(gdal.VersionInfo()) >= 3_03_00_00

# Pairs of a stored number and its value, between which GDAL interpolates.
LookupTable = Sequence[tuple[float, float]]


class SourceFile(NamedTuple):
    """A file that a VRT reads. A bare file name is beside the VRT. `block` is columns and rows."""

    path: str
    grid: Grid
    type_name: str = "Byte"
    block: Sequence[int] = (256, 256)

    def place_on(self, grid: Grid) -> tuple[float, ...]:
        """Return its column, row, width and height in the pixels of a grid."""
        corners = self.grid.to_map(np.array([[0, 0], self.grid.shape[::-1]]))
        first, last = grid.to_pixel(corners)
        return tuple((np.r_[first, last - first].round(6) + 0).tolist())


class VrtLayer(NamedTuple):
    """One band of a file.

    Attributes
    ----------
    covers_zero
        Whether it is a mask whose 0 goes through the table like any other number.
    fill
        Otherwise, the number that leaves the band as it is, if there is one.
    scaling
        A gain and a bias, for numbers that have no table since they have no bounds.
    """

    file: SourceFile
    table: LookupTable
    band: int = 1
    covers_zero: bool = False
    fill: float | None = 0
    scaling: tuple[float, float] = (1, 0)


def vrt_text(
    grid: Grid,
    bands: Sequence[tuple[Band, Sequence[VrtLayer]]],
    tags: Mapping[str, Mapping[str, str]],
) -> str:
    """Return the XML of a VRT. `tags` has the metadata of each domain."""
    lines = [
        f'<VRTDataset rasterXSize="{grid.shape[1]}" rasterYSize="{grid.shape[0]}">',
        f"  <SRS>{escape(grid.crs, quote=False)}</SRS>",
        f"  <GeoTransform>{', '.join(map(repr, grid.geotransform or ()))}</GeoTransform>",
        *(f"  {_metadata(items, domain)}" for domain, items in tags.items()),
    ]
    for number, (band, layers) in enumerate(bands, start=1):
        kind = "Byte" if band.stored_dtype == np.uint8 else "Float32"
        lines += [
            f'  <VRTRasterBand dataType="{kind}" band="{number}">',
            f"    <Description>{escape(band.name)}</Description>",
            f"    <ColorInterp>{band.colour.title()}</ColorInterp>",
            f"    {_metadata(dict(band.metadata), '')}",
            *([] if band.nodata is None else [f"    <NoDataValue>{band.nodata}</NoDataValue>"]),
            *(f"    {line}" for layer in layers for line in _source(layer, grid)),
            "  </VRTRasterBand>",
        ]
    return "\n".join([*lines, "</VRTDataset>", ""])


def _metadata(items: Mapping[str, str], domain: str) -> str:
    entries = "".join(f'<MDI key="{key}">{escape(text)}</MDI>' for key, text in items.items())
    return f'<Metadata domain="{domain}">{entries}</Metadata>'


def _source(layer: VrtLayer, grid: Grid) -> list[str]:
    file, (rows, cols) = layer.file, layer.file.grid.shape
    rectangle = 'xOff="{:.12g}" yOff="{:.12g}" xSize="{:.12g}" ySize="{:.12g}"'.format
    path = escape(file.path, quote=False)
    # A mask's reduced copies in a JPEG 2000 are means of classes, which are other classes.
    options = '<OpenOptions><OOI key="OVERVIEW_LEVEL">NONE</OOI></OpenOptions>'
    knots = ",".join(f"{number}:{value:.15g}" for number, value in layer.table)
    scaling = "<ScaleRatio>{!r}</ScaleRatio><ScaleOffset>{!r}</ScaleOffset>".format(*layer.scaling)
    has_fill = layer.fill is not None and not layer.covers_zero
    return [
        "<ComplexSource>",
        f'  <SourceFilename relativeToVRT="{int("/" not in path)}">{path}</SourceFilename>',
        *([f"  {options}"] if layer.covers_zero and _CAN_HIDE_OVERVIEWS else []),
        f"  <SourceBand>{layer.band}</SourceBand>",
        f'  <SourceProperties RasterXSize="{cols}" RasterYSize="{rows}" '
        f'DataType="{file.type_name}" BlockXSize="{file.block[0]}" BlockYSize="{file.block[1]}"/>',
        f"  <SrcRect {rectangle(0, 0, cols, rows)}/>",
        f"  <DstRect {rectangle(*file.place_on(grid))}/>",
        *([f"  <NODATA>{layer.fill:.17g}</NODATA>"] if has_fill else []),
        f"  <LUT>{knots}</LUT>" if knots else f"  {scaling}",
        "</ComplexSource>",
    ]
