"""A VRT of up to a million pixels square, in which small rasters are the only data."""

from pathlib import Path

from osgeo import gdal

SIDE = 1_000_000


def vast_vrt(path, source, places, side=SIDE):
    """Put a raster at some rows and columns. At the first, it keeps its place on the map."""
    small = gdal.Open(str(source))
    vast = gdal.GetDriverByName("VRT").Create(str(path), side, side, 0)
    (x, width, _, y, _, height), (row, col) = small.GetGeoTransform(), places[0]
    vast.SetGeoTransform((x - col * width, width, 0, y - row * height, 0, height))
    vast.SetProjection(small.GetProjection())
    size = f'xSize="{small.RasterXSize}" ySize="{small.RasterYSize}"'
    for number in range(1, small.RasterCount + 1):
        own = small.GetRasterBand(number)
        vast.AddBand(own.DataType)
        band = vast.GetRasterBand(number)
        band.SetDescription(own.GetDescription())
        if own.GetNoDataValue() is not None:
            band.SetNoDataValue(own.GetNoDataValue())
        for row, col in places:
            text = (
                f"<SimpleSource><SourceFilename>{Path(source)}</SourceFilename>"
                f'<SourceBand>{number}</SourceBand><SrcRect xOff="0" yOff="0" {size}/>'
                f'<DstRect xOff="{col}" yOff="{row}" {size}/></SimpleSource>'
            )
            band.SetMetadataItem("source_0", text, "new_vrt_sources")
    vast.FlushCache()
    return str(path)
