"""From scenes to rates: against the USGS, at Narrabeen, on generated series, and at scale."""

import datetime

import numpy as np
from osgeo import ogr

from morphospec import core
from morphospec.core.io.georeference.grid import Grid
from morphospec.core.io.vector.writer import VectorWriter
from morphospec.core.ops.geometry import wkb

from ..support import files, new_jersey, shorelines
from ..support.moving_coast import START, MovingCoast, write_tides
from .coast_series import thresholded
from .measure import has_data, in_fresh_process, table, timed

M = core.InMemory
TRANSECTS = shorelines.FOLDER / "transects.geojson"


def new_jersey_rows():
    for name, without in (("All shorelines", None), ("Without 1839", "07/01/1839")):
        differences = new_jersey.differences(without)
        chosen = differences if without is None else {22: differences[22]}
        matched = [gap for gap in chosen.values() if gap < new_jersey.TOLERANCE]
        yield name, f"{len(matched)} of {len(chosen)}", max(matched)


def jitter_of(lines, slope=shorelines.BEACH_SLOPE):
    rates, series = M(), M()
    tides = {"tides": shorelines.FOLDER / "scenes.csv", "slope": slope} if slope != 0 else {}
    core.shoreline_change(lines, TRANSECTS, rates, series=series, tide_unit="m", **tides)
    return shorelines.series_scores(series.fields), np.ma.median(rates.fields["slope_used"])


def lines_of(folder, name, trace):
    """Return a layer of what a function traces on each date, and its seconds a scene."""
    dates = shorelines.dates()
    seconds, found = timed(lambda: [(date.time, own) for date in dates for own in trace(date)], 1)
    times, lines = zip(*found)
    wkts = [*map(files.line_wkt, lines)]
    return files.write_vector(folder / f"{name}.gpkg", wkts, epsg=32756, date=times), seconds / len(
        dates
    )


def narrabeen_rows(folder):
    def alone(date):
        core.coastline(date.path, folder / "one.gpkg")
        return files.read_lines(folder / "one.gpkg")

    scenes, lines, unaligned = shorelines.FOLDER / "scenes", M(), M()
    seconds = timed(lambda: core.shorelines(scenes, lines), 2)[0] / 62
    yield "Ours", *jitter_of(lines)[0], seconds
    scores, slope = jitter_of(lines, None)
    yield f"Ours, with the slope estimated ({slope:.3f})", *scores, ""
    yield "Ours, not corrected for the tide", *jitter_of(lines, 0)[0], ""
    seconds = timed(lambda: core.shorelines(scenes, unaligned, align=False), 1)[0] / 62
    yield "Ours, not aligned", *jitter_of(unaligned)[0], seconds
    for name, trace in {
        "`coastline` on each": alone,
        "MNDWI and Otsu, with the guide": thresholded,
    }.items():
        layer, seconds = lines_of(folder, trace.__name__, trace)
        yield name, *jitter_of(layer)[0], seconds
    tides = {date.time: date.tide for date in shorelines.dates()}
    theirs = sorted(
        (number, time, position + tides[time] / shorelines.BEACH_SLOPE)
        for time, positions in shorelines.coastsat().items()
        for number, position in enumerate(positions)
        if np.isfinite(position)
    )
    columns = dict(zip(("transect", "date", "position"), map(np.array, zip(*theirs))))
    yield "CoastSat's positions", *shorelines.series_scores(columns), ""


def byron_rows():
    for name, options in {
        "Ours": {},
        "Not aligned": {"align": False},
        "With its QA_PIXEL masks": {"use_masks": True},
    }.items():
        lines, usual, across, series = M(), M(), M(), M()
        core.shorelines(files.DATA / "coast_hard" / "byron", lines, baseline=usual, **options)
        core.transects(usual, across)
        core.shoreline_change(lines, across, M(), series=series)
        yield name, *shorelines.series_scores(series.fields, np.timedelta64(17, "D"))[::2]


def generated_rows(folder, seeds=range(10)):
    for slope in (0.03, 0.08, 0.15):
        found = {"tide": [], "none": []}
        for seed in seeds:
            coast = MovingCoast(slope=slope, seed=seed + int(1000 * slope))
            times, (ys, wkts), lines = coast.times(50), coast.transects(), M()
            core.shorelines(coast.write_series(folder / f"{slope}-{seed}", times), lines)
            across = files.write_vector(folder / f"{slope}-{seed}.gpkg", wkts)
            for name, tides in (("tide", write_tides(folder / "tides.csv", times)), ("none", None)):
                core.shoreline_change(lines, across, rates := M(), tides=tides)
                own = {
                    key: values.filled(np.nan)
                    for key, values in rates.fields.items()
                    if key in ("LRR", "LCI", "slope_used")
                }
                found[name].append(
                    [own["LRR"] - coast.rate(ys), own["LCI"], own["slope_used"] / slope - 1]
                )
        errors, intervals, slopes = np.hstack(found["tide"])
        yield (
            slope,
            np.mean(abs(errors) <= intervals),
            np.mean(abs(slopes) <= 0.2),
            np.nanmedian(abs(slopes)),
            np.sqrt(np.mean(errors**2)),
            np.sqrt(np.mean(np.hstack(found["none"])[0] ** 2)),
        )


def write_long_coast(folder, transect_count, line_count):
    """Write transects 50 m apart on a slanting coast, and lines with a vertex every 25 m."""
    random, grid = np.random.default_rng(0), Grid((0, 0), crs=files.crs(32631).ExportToWkt())
    turn, origin = np.array([(0.96, -0.28), (0.28, 0.96)]), np.array([430e3, 4.8e6])
    along = np.arange(-25, 50 * transect_count + 25, 25.0)
    times = [START + datetime.timedelta(days=10 * index) for index in range(line_count)]

    def placed(across, along):
        return wkb.line(origin + np.column_stack(np.broadcast_arrays(across, along)) @ turn)

    lines = (
        (placed(random.normal(-0.03 * index, 5, len(along)), along), [f"{time.isoformat()}Z"])
        for index, time in enumerate(times)
    )
    VectorWriter(folder / "lines.gpkg", grid).write(ogr.wkbLineString, {"date": str}, lines)
    across = ((placed([-200, 200], 50 * index + 7.0), []) for index in range(transect_count))
    VectorWriter(folder / "across.gpkg", grid).write(ogr.wkbLineString, {}, across)
    write_tides(folder / "tides.csv", times)


def with_geos(folder, count=5):
    """Return the seconds that OGR's own intersection would take for the crossings alone."""
    lines, across = (ogr.Open(str(folder / f"{name}.gpkg")) for name in ("lines", "across"))
    together = ogr.Geometry(ogr.wkbMultiLineString)
    for row in across.GetLayer():
        together.AddGeometry(row.GetGeometryRef())
    rows = [lines.GetLayer().GetFeature(number + 1) for number in range(count)]
    seconds = timed(lambda: [row.GetGeometryRef().Intersection(together) for row in rows], 1)[0]
    return seconds / count * lines.GetLayer().GetFeatureCount()


def scale_rows(folder):
    paths = [folder / f"{name}.gpkg" for name in ("lines", "across", "rates")]
    everything = {"tides": folder / "tides.csv", "drop_outliers": True}
    everything |= {"series": folder / "series.gpkg", "report": folder / "report.html"}
    for size in ((2_500, 250), (10_000, 250), (2_500, 1_000), (10_000, 1_000)):
        for path in paths:
            path.unlink(missing_ok=True)
        write_long_coast(folder, *size)
        plain, full = (
            in_fresh_process("shoreline_change", *paths, **own) for own in ({}, everything)
        )
        yield *size, plain[0], round(plain[1]), full[0], round(full[1]), round(with_geos(folder))


def memory_rows(folder):
    coast = MovingCoast(shape=(512, 256))
    for count in (20, 200):
        scenes = coast.write_series(folder / f"{count} scenes", coast.times(count))
        seconds, megabytes = in_fresh_process("shorelines", scenes, folder / "many.gpkg")
        yield count, seconds, round(megabytes)


def run(folder):
    if has_data("New Jersey, Narrabeen and Byron Bay"):
        table("New Jersey", ["", "Transects matched", "Greatest difference"], new_jersey_rows())
        header = ["Method", "Jitter (m)", "Over all pairs (m)", "Dates", "Seconds a scene"]
        table("Narrabeen", header, narrabeen_rows(folder))
        table("Byron Bay", ["Method", "Jitter (m)", "Dates"], byron_rows())
    header = ["Slope", "Rates in their interval", "Slopes within 20%", "Median slope error"]
    header += ["Rate's RMS error", "Without the tide table"]
    table("Generated series", header, generated_rows(folder))
    header = ["Transects", "Shorelines", "Rates (s)", "MB", "With everything (s)", "MB", "GEOS (s)"]
    table("Many crossings", header, scale_rows(folder))
    table("Many scenes", ["Scenes", "Seconds", "MB"], memory_rows(folder))
