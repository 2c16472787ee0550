"""Describing a scene of separate band files, which has no agency's metadata to list them."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Mapping, Sequence

from ...base.errors import InputError
from ...base.file_names import printable
from ...io.bands import sensors
from ...io.bands.band import Band
from ...io.bands.sensors import SensorBand, sensor_in, sensor_of
from ...io.dates.iso import fullest, with_time_of
from ...io.dates.names import date_in_name
from ...io.raster.acquisition import date_in_metadata, sensor_in_metadata
from .band_names import BAND_WORDS, EXTRA, MASKS
from .headers import Header, kinds_in_stack, read_header
from .product import EITHER, SURFACE, TOP, UNSCALED, BandFile, CloudFile, Product
from .scaling import scaled, with_fill
from .scene_grouping import FileGroup
from .sidecars import SidecarFacts, read_sidecar

_Table = Mapping[str, SensorBand]
# Each file or band by its kind: its path, and what it declares.
_BandsByKind = Mapping[str, tuple[str, Band]]

_TABLES = (
    (r"Sentinel-2", sensors.SENTINEL_2),
    (r"Landsat [89]", sensors.OLI),
    (r"Landsat 7", sensors.ETM),
    (r"Landsat [45]", sensors.TM),
)
_IS_SURFACE = re.compile(r"L2A|L2S[PR]|_L2_|HLS|_SR[_.]", re.IGNORECASE)
# The Semi-Automatic Classification Plugin may or may not have corrected level 1.
_IS_TOP = re.compile(r"(?!.*RT_).*(L1C|L1[TG][PST]|_L1_|AnalyticMS|BGRN)", re.IGNORECASE)
# The folders above the files in whose names the sensor is sought.
_FOLDERS_SEARCHED = 2


def read_band_files(scene: FileGroup) -> Product:
    """Describe a scene by its files, their names, and the metadata beside them."""
    doubts: list[str] = []
    headers = {kind: read_header(path) for kind, path in scene.files if kind not in MASKS}
    first = next(iter(headers.values()))
    found = _bands_by_kind(scene, headers)
    stated = _stated(scene, doubts)
    folders = printable(scene.folder).split("/")[::-1][:_FOLDERS_SEARCHED]
    file_name = printable(posixpath.basename(first.path))
    products = [folder for folder in folders if sensor_in(folder) and date_in_name(folder)]
    names = "/".join([file_name, scene.name, *products, *(own.product for own in stated)])

    named_by_metadata = [sensor_in_metadata(first.metadata), *(own.sensor for own in stated)]
    sensor = next(filter(None, [*named_by_metadata, sensor_in(file_name)]), None)
    if scene.is_stack:
        sensor = sensor or "PlanetScope"
    sensor = sensor or _guess_sensor(list(found), folders, doubts)
    table = _table(sensor, names, len(first.bands))
    files = _band_files(found, table, scene.name)
    factors = {
        band.name if (band := _band_of(kind, table or sensors.SENTINEL_2)[1]) else kind: pair
        for own in stated
        for kind, pair in own.factors.items()
    }
    bands = scaled(files, names, factors, sensor == "Sentinel-2", doubts.append)
    reflectance = SURFACE if _IS_SURFACE.search(names) else TOP if _IS_TOP.match(names) else EITHER
    if bands is None:
        bands, reflectance = [with_fill(file, band, 0) for file, band in files.items()], UNSCALED
        doubts.append(
            "Nothing states how its numbers become reflectance, so they stay as they are. That "
            "will do for a coast. For reflectance, put the scene's metadata beside the bands."
        )
    dates = [own.acquired for own in sorted(stated, key=lambda own: own.is_of_the_pass)]
    dates += map(date_in_name, [scene.name, *products])
    date = fullest([date_in_metadata(first.metadata), *dates])
    return Product(
        name=scene.name,
        platform=sensor or "",
        reflectance=reflectance,
        acquired=with_time_of(date, date_in_name(folders[0])),
        cloud_cover=None,
        bands=bands,
        clouds=_clouds(scene, found, names),
        is_original=False,
        doubts=doubts,
    )


def _bands_by_kind(scene: FileGroup, headers: Mapping[str, Header]) -> _BandsByKind:
    if not scene.is_stack:
        return {kind: (header.path, header.bands[0]) for kind, header in headers.items()}
    (header,) = headers.values()
    if not (kinds := kinds_in_stack(header)):
        raise InputError(f"{scene.name} does not say which band is which. Name its bands.")
    return {kind: (header.path, band) for kind, band in zip(kinds, header.bands) if kind != EXTRA}


def _stated(scene: FileGroup, doubts: list[str]) -> list[SidecarFacts]:
    """Return what the metadata states, without that which is damaged or of another day."""
    named, stated = date_in_name(scene.name), []
    for path in scene.sidecars:
        try:
            own = read_sidecar(path)
        except InputError as error:
            doubts.append(f"Some metadata beside it is not used. {error}")
            continue
        day = (named or "")[:10]
        if day and own.acquired and fullest([day, own.acquired]) != own.acquired:
            doubts.append(f"{posixpath.basename(path)} is of another day, and is not used.")
        else:
            stated.append(own)
    return stated


def _guess_sensor(kinds: Sequence[str], folders: Sequence[str], doubts: list[str]) -> str | None:
    """Return the sensor that alone has these bands, or that a folder is named after."""
    coded = sensor_of([kind.lower() for kind in kinds])
    if coded and not coded.is_guess:
        return coded.name
    if named := next(filter(None, map(sensor_in, folders)), None):
        return named
    if coded:
        doubts.append(
            f"Nothing names its sensor, so its bands are taken for those of {coded.name}. If they "
            "are not, put the sensor in the name of their folder, as S2 or L8."
        )
    return coded.name if coded else None


def _table(sensor: str | None, names: str, count: int) -> _Table | None:
    """Return the bands of a sensor by their codes, or None if it has no table."""
    if sensor == "PlanetScope":
        return sensors.PLANET_8 if count == len(sensors.PLANET_8) else sensors.PLANET_4
    if re.search(r"(?i)(?<![a-z])(LM0?\d|MSS)", names):
        return sensors.MSS if re.match("Landsat [45]", sensor or "") else None
    return next((table for name, table in _TABLES if re.match(name, sensor or "")), None)


def _band_of(kind: str, table: _Table) -> tuple[str, SensorBand | None]:
    """Return the code and the band that a code or a word stands for."""
    if kind not in BAND_WORDS:
        return kind, table.get(kind)
    by_name = {band.name: (code, band) for code, band in table.items()}
    word = BAND_WORDS[kind]
    # STAC calls Landsat's only NIR band by the name of Sentinel-2's narrow one.
    return by_name.get(word) or by_name.get(word.removeprefix("narrow ")) or (kind, None)


def _band_files(found: _BandsByKind, table: _Table | None, name: str) -> dict[BandFile, Band]:
    """Return the reflective bands in order of wavelength, not yet scaled."""
    known = {}
    for kind, (path, declared) in found.items():
        code, band = _band_of(kind, table or sensors.SENTINEL_2)
        if band and (table or kind in BAND_WORDS):
            file = BandFile(code, *band, path, gain=1.0, bias=0.0, number=declared.number)
            if table is None:
                file = file._replace(code="", wavelength_nm=None)
            known[band.wavelength_nm] = file, declared
    if not known:
        raise InputError(
            f"Nothing says which sensor the bands of {name} are from, and {', '.join(found)} are "
            "other colours on each. Put it in their names or their folder's, as S2, L8 or L5."
        )
    return dict(known[centre] for centre in sorted(known))


def _clouds(scene: FileGroup, found: _BandsByKind, names: str) -> CloudFile | None:
    """Return the best cloud mask among the scene's files or bands."""
    beside = dict(scene.files)
    for kind, mask in MASKS.items():
        # Outside HLS, a file of that name holds the Fmask program's classes, and no bits.
        if kind == "fmask" and not re.search(r"(?i)HLS|[LS]30", names):
            continue
        if kind in beside:
            return mask._replace(path=beside[kind])
        if kind in found:
            return mask._replace(path=found[kind][0], bands=[found[kind][1].number])
    return None
