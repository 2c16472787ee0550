"""One image in the many forms in which users have it. Each form returns a layer's source."""

import functools
import zipfile
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsProject, QgsRasterLayer, QgsRasterRange

from . import coasts
from .files import crs, write_raster

SIDE = 64
NORTH_UP = (500_000.0, 30.0, 0.0, 5_000_000.0, 0.0, -30.0)
COAST = coasts.Coast(degrees=0, seed=1)
# Green, red and NIR, from 1 to 120 so that every type holds them.
IMAGE = (coasts.generated_scene(COAST, SIDE)[1:4] // 45).clip(1, 120).astype(np.uint8)
# A corner, and a gap across the coast.
HOLES = np.add(*np.indices((SIDE, SIDE))) < 12
HOLES[40:44, 20:50] = True


def plain(path, values, **options):
    return write_raster(path, values, **{"geotransform": NORTH_UP, **options})


def of_type(dtype, path, values):
    return plain(path, values.astype(dtype))


def signed_bytes(path, values):
    if hasattr(gdal, "GDT_Int8"):
        return plain(path, (values - 128).view(np.int8), scale=(1, 128))
    return plain(path, values - 128, scale=(1, 128), options=["PIXELTYPE=SIGNEDBYTE"])


def translated(driver, suffix, options, path, values, dtype=np.uint16):
    target = str(path.with_suffix(suffix))
    source = plain(path.with_suffix(".source.tif"), values.astype(dtype))
    gdal.Translate(target, source, format=driver, creationOptions=options)
    return target


def in_geopackage(path, values):
    # Its tiles hold either bytes in colour, or one band of a wider type.
    dtype = np.uint8 if values.ndim == 3 else np.uint16
    return translated("GPKG", ".gpkg", ["TILE_FORMAT=PNG"], path, values, dtype)


def in_netcdf(path, values):
    source = gdal.Translate("", plain(path, values.astype(np.int16)), format="MEM")
    count = source.RasterCount
    levels = ",".join(map(str, range(count)))
    source.SetMetadata(
        {
            "NETCDF_DIM_EXTRA": "{band}",
            "NETCDF_DIM_band_DEF": f"{{{count},4}}",
            "NETCDF_DIM_band_VALUES": f"{{{levels}}}",
        }
    )
    for number in range(count):
        band = source.GetRasterBand(number + 1)
        band.SetMetadata({"NETCDF_VARNAME": "scene", "NETCDF_DIM_band": str(number)})
    gdal.Translate(str(path.with_suffix(".nc")), source, format="netCDF")
    return f'NETCDF:"{path.with_suffix(".nc")}":scene'


def in_zip(path, values):
    with zipfile.ZipFile(path.with_suffix(".zip"), "w") as archive:
        archive.write(plain(path, values), "inner.tif")
    return f"/vsizip/{path.with_suffix('.zip')}/inner.tif"


def filled(dtype, fill, is_declared, path, values):
    holed = np.where(HOLES, dtype(fill), values.astype(dtype))
    return plain(path, holed, nodata=fill if is_declared else None)


def in_half_floats(path, values):
    holed = np.where(HOLES, -9999, values.astype(np.float32))
    return plain(path, holed, nodata=-9999, options=["NBITS=16"])


def undeclared(dtype, path, values):
    """Leave zero fill undeclared in an image; a class map has to declare it."""
    return filled(dtype, 0, values.ndim == 2, path, values)


def with_extra_bands(path, values):
    """Add quality flags that are nodata in places, and angles."""
    if values.ndim == 2:
        return plain(path, values)
    extras = np.random.default_rng(0).integers(0, 2, (2, SIDE, SIDE)) * 1024
    names = ["", "", "", "QA60", "SolarZenith"]
    return plain(path, np.uint16([*values, *extras]), names=names, nodata=1024)


def with_bad_band(path, values):
    if values.ndim == 2:
        return plain(path, values)
    noise = np.random.default_rng(0).integers(1, 9000, (SIDE, SIDE))
    source = translated("ENVI", ".img", [], path, np.array([*values, noise]))
    with path.with_suffix(".hdr").open("a") as header:
        header.write("bbl = {1.0, 1.0,\n 1.0, 0.0}\n")
    Path(f"{source}.aux.xml").unlink(missing_ok=True)
    return source


def with_open_option(path, values):
    """Hide the image in the overview of a larger raster, where only an option finds it."""
    fine = (NORTH_UP[0], 15, 0, NORTH_UP[3], 0, -15)
    bands = values.reshape(-1, SIDE, SIDE)
    blank = np.ones((len(bands), 2 * SIDE, 2 * SIDE), np.uint8)
    dataset = gdal.Open(plain(path, blank, geotransform=fine), gdal.GA_Update)
    dataset.BuildOverviews("NEAREST", [2])
    for number, band in enumerate(bands, start=1):
        dataset.GetRasterBand(number).GetOverview(0).WriteArray(band)
    return f"{path}|option:OVERVIEW_LEVEL=0"


def with_alpha(path, values):
    bands = [*np.where(HOLES, 250, values).reshape(-1, SIDE, SIDE), ~HOLES * 255]
    dataset = gdal.Open(plain(path, np.uint8(bands)), gdal.GA_Update)
    dataset.GetRasterBand(len(bands)).SetColorInterpretation(gdal.GCI_AlphaBand)
    return str(path)


def with_mask(path, values):
    dataset = gdal.Open(plain(path, np.where(HOLES, 200, values).astype(np.uint8)), gdal.GA_Update)
    dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
    dataset.GetRasterBand(1).GetMaskBand().WriteArray(~HOLES * np.uint8(255))
    return str(path)


def with_layer_nodata(path, values):
    layer = QgsRasterLayer(filled(np.uint8, 222, False, path, values), path.stem)
    for number in range(1, layer.bandCount() + 1):
        layer.dataProvider().setUserNoDataValue(number, [QgsRasterRange(222, 222)])
    return QgsProject.instance().addMapLayer(layer)


def with_empty_band(path, values):
    if values.ndim == 2:
        return filled(np.uint8, 0, True, path, values)
    return plain(path, np.uint8([*values * ~HOLES, 0 * HOLES]), nodata=0)


def with_bands_to_leave_out(path, values, **options):
    """Add an empty band and quality flags to an image with holes."""
    if values.ndim == 2:
        return plain(path, values * ~HOLES, nodata=0, **options)
    flags = np.random.default_rng(0).integers(0, 2, HOLES.shape)
    bands = np.uint8([*values * ~HOLES, 0 * HOLES, flags])
    return plain(path, bands, names=["", "", "", "", "QA60"], nodata=0, **options)


def with_unequal_cover(path, values):
    holed = (values * ~HOLES).reshape(-1, SIDE, SIDE)
    holed[1:-1] = values[1:-1] if values.ndim == 3 else 0
    return plain(path, holed, nodata=0)


def with_control_points(path, values):
    dataset = gdal.Open(plain(path, values, geotransform=None, epsg=None), gdal.GA_Update)
    corners = [(x, y) for x in (0, SIDE) for y in (0, SIDE)]
    points = [gdal.GCP(*gdal.ApplyGeoTransform(NORTH_UP, x, y), 0, x, y) for x, y in corners]
    dataset.SetGCPs(points, crs(32631).ExportToWkt())
    return str(path)


def as_layer(source):
    """Return a form's result as a layer of the project."""
    if isinstance(source, QgsRasterLayer):
        return source
    return QgsProject.instance().addMapLayer(QgsRasterLayer(source, Path(source).stem))


_partial = functools.partial
_TYPES = (np.uint16, np.int16, np.uint32, np.int32, np.int64, np.uint64, np.float32, np.float64)
TYPED_FORMS = {dtype.__name__: _partial(of_type, dtype) for dtype in _TYPES}
TYPED_FORMS["signed bytes"] = signed_bytes
# Forms that must give what `plain` gives.
WHOLE_FORMS = {
    **TYPED_FORMS,
    "scale and offset": lambda path, values: plain(
        path, np.int16(values) * 4 - 400, scale=(0.25, 100)
    ),
    **{
        f"ENVI {order}": _partial(translated, "ENVI", ".img", [f"INTERLEAVE={order}"])
        for order in ("BSQ", "BIL", "BIP")
    },
    "VRT": _partial(translated, "VRT", ".vrt", []),
    "JPEG 2000": _partial(translated, "JP2OpenJPEG", ".jp2", ["REVERSIBLE=YES", "QUALITY=100"]),
    "COG": _partial(translated, "COG", ".cog.tif", []),
    "netCDF": in_netcdf,
    "GeoPackage": in_geopackage,
    "zip": in_zip,
    "quality bands": with_extra_bands,
    "a bad band": with_bad_band,
    "an open option": with_open_option,
}
# Forms that must give what the first gives.
HOLED_FORMS = {
    "nodata 0": _partial(filled, np.uint8, 0, True),
    "nodata 65535": _partial(filled, np.uint16, 65535, True),
    "NaN": _partial(filled, np.float32, np.nan, False),
    "-inf": _partial(filled, np.float32, -np.inf, True),
    "-3.4e38": _partial(filled, np.float32, -3.4e38, False),
    "half floats": in_half_floats,
    "int64": _partial(filled, np.int64, -(2**63), True),
    "uint64": _partial(filled, np.uint64, 2**64 - 1, True),
    "zero fill in bytes": _partial(undeclared, np.uint8),
    "zero fill in floats": _partial(undeclared, np.float32),
    "undeclared -9999": _partial(filled, np.int16, -9999, False),
    "undeclared -32768 in floats": _partial(filled, np.float32, -32768, False),
    "alpha": with_alpha,
    "mask band": with_mask,
    "layer properties": with_layer_nodata,
    "an empty band": with_empty_band,
    "unequal cover": with_unequal_cover,
}
# Each form, and the geotransform and EPSG code by which QGIS draws it.
PLACED_FORMS = {
    name: (_partial(plain, geotransform=geotransform, epsg=epsg), geotransform, epsg)
    for name, geotransform, epsg in (
        ("no CRS", NORTH_UP, None),
        ("south-up", (500_000, 30, 0, 5_000_000, 0, 30), 32631),
        ("rotated", (500_000, 24, 18, 5_000_000, 18, -24), 32631),
        ("oblong pixels", (500_000, 30, 0, 5_000_000, 0, -45), 32631),
        ("degrees", (3, 0.0004, 0, 45, 0, -0.0003), 4326),
    )
} | {
    "unplaced": (_partial(plain, geotransform=None, epsg=None), (0, 1, 0, 0, 0, -1), None),
    "control points": (with_control_points, NORTH_UP, 32631),
}
