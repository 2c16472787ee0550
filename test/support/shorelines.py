"""The Narrabeen series, and its scores: agreement with CoastSat, jitter, and errors under cloud."""

import csv
import json
from typing import NamedTuple

import numpy as np

from .files import DATA

FOLDER = DATA / "coast_narrabeen_2022"
# In metres along a transect: where the shore usually is.
USUAL = 100
BEACH_SLOPE = 0.1
# Five days, and the minutes by which two passes differ.
NEAR_IN_TIME = np.timedelta64(121, "h")


class Date(NamedTuple):
    time: str
    sky: str
    tide: float

    @property
    def path(self):
        return FOLDER / "scenes" / f"{self.time[:-1].replace('T', '-').replace(':', '-')}_S2.tif"


def dates():
    with (FOLDER / "scenes.csv").open() as file:
        return [Date(row["date"], row["sky"], float(row["tide"])) for row in csv.DictReader(file)]


def coastsat():
    """Return CoastSat's positions for each date that it has."""
    with (FOLDER / "coastsat.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    return {time: np.array([float(cell or "nan") for cell in cells]) for time, *cells in rows}


def positions(lines):
    """Return the metres along each transect to the crossing nearest its usual mark, or NaN."""
    features = json.loads((FOLDER / "transects.geojson").read_text())["features"]
    starts = np.vstack([np.empty((0, 2)), *(line[:-1] for line in lines)])
    stops = np.vstack([np.empty((0, 2)), *(line[1:] for line in lines)])
    found = []
    for feature in features:
        land, sea = np.array(feature["geometry"]["coordinates"])
        length = np.hypot(*(sea - land))
        along = (sea - land) / length
        before, after = ((ends - land) @ (along[1], -along[0]) for ends in (starts, stops))
        crosses = (before * after <= 0) & (before != after)
        share = before[crosses] / (before - after)[crosses]
        metres = (starts[crosses] + share[:, None] * (stops - starts)[crosses] - land) @ along
        metres = metres[(metres >= 0) & (metres <= length)]
        found.append(min(metres, key=lambda m: abs(m - USUAL), default=np.nan))
    return np.array(found)


class Scores(NamedTuple):
    agreement: float
    offset: float
    jitter: float
    wrong: float
    found: float
    silent: float


def scores(places, has_line, chosen):
    """Score some dates, given each date's positions and whether it has any line."""
    clear, cloudy, overcast = (
        [date for date in chosen if date.sky == sky] for sky in ("clear", "cloudy", "overcast")
    )
    ours, reference = np.array([places[date] for date in clear]), coastsat()
    theirs = np.array([reference.get(date.time, np.nan * ours[0]) for date in clear])
    errors = np.abs(ours - theirs)[np.isfinite(theirs)]
    changes = [
        places[late] - places[early] + (late.tide - early.tide) / BEACH_SLOPE
        for early, late in zip(clear, clear[1:])
        if np.datetime64(late.time[:-1]) - np.datetime64(early.time[:-1]) <= NEAR_IN_TIME
    ]
    strays = np.abs(np.array([places[date] for date in cloudy]) - np.nanmedian(ours, axis=0))
    return Scores(
        float((errors <= 20).mean()),
        float(np.nanmean(errors)),
        float(np.nanstd(changes) / np.sqrt(2)),
        float((strays[np.isfinite(strays)] > 40).mean()),
        float(np.isfinite(strays).mean()),
        float(np.mean([not has_line[date] for date in overcast])),
    )


def scores_of(trace, chosen):
    """Score a function from a date to its lines in map coordinates."""
    lines = {date: trace(date) for date in chosen}
    return scores({date: positions(own) for date, own in lines.items()}, lines, chosen)


def coastsat_scores(chosen):
    """Score CoastSat's own positions."""
    theirs, none = coastsat(), positions([])
    places = {date: theirs.get(date.time, none) for date in chosen}
    return scores(places, {date: date.time in theirs for date in chosen}, chosen)


def series_scores(columns, near=NEAR_IN_TIME):
    """Return the jitter from date to date, that over all near pairs, and the usual count."""
    transects, positions = np.asarray(columns["transect"]), np.asarray(columns["position"])
    times = np.array([text.rstrip("Z") for text in columns["date"]], "datetime64[s]")
    changes = [
        (positions[lag:] - positions[:-lag])[
            (transects[lag:] == transects[:-lag]) & (times[lag:] - times[:-lag] <= near)
        ]
        for lag in (1, 2, 3)
    ]
    jitters = (float(np.hstack(own).std() / np.sqrt(2)) for own in (changes[:1], changes))
    return *jitters, int(np.median(np.unique(transects, return_counts=True)[1]))
